import {
  aName,
  aNumber,
  aNumberFrom,
  anInteger,
  anIntegerFrom,
  type Check,
  type Checks,
  check,
  checkOptions,
  oneOf,
} from "../support/checks.js";
import { TindraError } from "../support/errors.js";

/** An option that has a default. */
export interface Defaulted<T> extends Check<T> {
  readonly fallback: T;
}

export function orElse<T>(rule: Check<T>, fallback: NoInfer<T>): Defaulted<T> {
  return { ...rule, fallback };
}

type ValueOf<Rule> = Rule extends Check<infer T> ? T : never;

/** Options as a caller gives them. */
export type Given<Rules> = { readonly [K in keyof Rules]?: ValueOf<Rules[K]> };

/** Options with their defaults filled in. */
export type Resolved<Rules> = {
  readonly [K in keyof Rules]: Rules[K] extends { fallback: unknown }
    ? ValueOf<Rules[K]>
    : ValueOf<Rules[K]> | undefined;
};

export function resolveOptions<Rules extends Checks>(
  where: string,
  given: unknown,
  rules: Rules,
): Resolved<Rules> {
  const options: Record<string, unknown> = checkOptions(where, given, rules);
  for (const [name, rule] of Object.entries(rules)) {
    if (Array.isArray(options[name])) options[name] = structuredClone(options[name]);
    if ("fallback" in rule) options[name] ??= rule.fallback;
  }
  return options as Resolved<Rules>;
}

export function invalidArgument(where: string, message: string): TindraError {
  return new TindraError("INVALID_ARGUMENT", `${where}: ${message}`);
}

export function required<T>(where: string, name: string, value: T | undefined): T {
  if (value === undefined) throw invalidArgument(where, `the option ${name} is required.`);
  return value;
}

/**
 * One of a category's values.
 *
 * @example
 * const classes: readonly Label[] = logistic.classes;
 */
export type Label = string | number | boolean;

export const aLabel = check<Label>(
  "a string, a number or a boolean",
  (value) => typeof value === "string" || typeof value === "boolean" || Number.isFinite(value),
);
export const aPositiveNumber = check<number>(
  "a number above 0",
  (v) => aNumber.accepts(v) && v > 0,
);
export const aShare = check<number>(
  "a number above 0 and at most 1",
  (value) => aPositiveNumber.accepts(value) && value <= 1,
);
export const anInnerShare = check<number>(
  "a number above 0 and below 1",
  (value) => aPositiveNumber.accepts(value) && value < 1,
);

export const anInvalidPolicy = oneOf("error", "skip", "keep");
export type InvalidPolicy = "error" | "skip" | "keep";

export const seedOption = {
  /** Fixes every random draw. Default 0. */
  seed: orElse(anInteger, 0),
};

export const weightOption = {
  /** A column of weights. Rows whose weight is 0 are left out. */
  weightCol: aName,
};

export function iterationOptions(maxIter: number, tol: number) {
  return {
    /** The most iterations. */
    maxIter: orElse(anIntegerFrom(1, 1e9), maxIter),
    /** The fit ends once an iteration changes less than this. */
    tol: orElse(aNumberFrom(0), tol),
  };
}
