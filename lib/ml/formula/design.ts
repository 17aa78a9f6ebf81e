import type { Factor, VariableKind } from "../../contract/design.js";
import { TindraError } from "../../support/errors.js";
import type { Label } from "../options.js";
import type { Expression } from "./expression.js";

export const INTERCEPT = "(Intercept)";
export const MAX_COLUMNS = 2 ** 24;

export interface Variable {
  readonly name: string;
  readonly expression: Expression;
  readonly kind: VariableKind;
  /** The count of levels, or a vector's length; 1 for a number. */
  readonly size: number;
  /** Of a category, in ascending order. */
  readonly levels?: readonly Label[];
  /** What a vector's elements are called, where that is known. */
  readonly slots?: readonly string[];
}

/** How rows become the columns that a model was fitted to. Plain data. */
export interface Design {
  readonly variables: readonly Variable[];
  readonly terms: readonly (readonly Factor[])[];
  readonly intercept: boolean;
  /** A position among the variables. */
  readonly offset?: number;
}

/**
 * "contrasts" leaves a level out wherever R would, "indicators" leaves none out, and "codes" is
 * "indicators" with one column for a category by itself.
 */
export type Coding = "contrasts" | "indicators" | "codes";

/** Decides which categories of which terms lose their baseline, by R's rule. */
export function codeTerms(
  terms: readonly (readonly number[])[],
  variables: readonly Variable[],
  intercept: boolean,
  baselineOf: (variable: Variable) => number,
): Factor[][] {
  let needsAllLevels = !intercept;
  return terms.map((term, t) =>
    term.map((variable) => {
      if (variables[variable].kind !== "category") return { variable, baseline: -1 };
      const rest = term.filter((other) => other !== variable);
      const isCovered =
        rest.length === 0 ||
        terms.slice(0, t).some((earlier) => rest.every((other) => earlier.includes(other)));
      const dropsLevel = isCovered && !needsAllLevels && variables[variable].size > 1;
      needsAllLevels = false;
      return { variable, baseline: dropsLevel ? baselineOf(variables[variable]) : -1 };
    }),
  );
}

export const factorWidth = (design: Design, { variable, baseline }: Factor): number =>
  design.variables[variable].size - (baseline >= 0 ? 1 : 0);

export const isCategoryAlone = (design: Design, term: readonly Factor[]): boolean =>
  term.length === 1 && design.variables[term[0].variable].kind === "category";

export function termWidth(design: Design, term: readonly Factor[], coding?: Coding): number {
  if (coding === "codes" && isCategoryAlone(design, term)) return 1;
  return term.reduce((width, factor) => width * factorWidth(design, factor), 1);
}

/** The count of columns, leaving out the intercept. */
export function featureCount(design: Design, coding?: Coding): number {
  return design.terms.reduce((count, term) => count + termWidth(design, term, coding), 0);
}

export function checkWidth(where: string, design: Design, coding: Coding): void {
  const count = featureCount(design, coding);
  if (count <= MAX_COLUMNS) return;
  throw new TindraError(
    "LIMIT_EXCEEDED",
    `${where}: the terms make ${count} columns, and the most is ${MAX_COLUMNS}. Leave out identifiers, or interactions of wide categories.`,
  );
}

function factorNames({ name, kind, size, levels, slots }: Variable, baseline: number): string[] {
  if (kind === "number") return [name];
  if (!levels) return Array.from({ length: size }, (_, i) => slots?.[i] ?? `${name}_${i}`);
  return levels.filter((_, i) => i !== baseline).map((level) => `${name}_${level}`);
}

const knownNames = new WeakMap<Design, readonly string[]>();

/** The columns' names, leaving out the intercept. A design is always asked with one coding. */
export function featureNames(design: Design, coding?: Coding): readonly string[] {
  const known = knownNames.get(design);
  if (known) return known;
  const seen = new Set([INTERCEPT]);
  const unique = (name: string) => {
    let chosen = name;
    for (let i = 1; seen.has(chosen); i++) chosen = `${name}.${i}`;
    seen.add(chosen);
    return chosen;
  };
  const names = design.terms.flatMap((term) => {
    if (coding === "codes" && isCategoryAlone(design, term)) {
      return [design.variables[term[0].variable].name];
    }
    return term
      .map(({ variable, baseline }) => factorNames(design.variables[variable], baseline))
      .reduce((earlier, parts) =>
        parts.flatMap((part) => earlier.map((name) => `${name}:${part}`)),
      );
  });
  knownNames.set(design, names.map(unique));
  return featureNames(design);
}

/** For each column under "codes", the category that it holds, if it holds one. */
export function categoriesByFeature(design: Design): (Variable | undefined)[] {
  return design.terms.flatMap((term) =>
    isCategoryAlone(design, term)
      ? [design.variables[term[0].variable]]
      : Array.from({ length: termWidth(design, term) }, () => undefined),
  );
}
