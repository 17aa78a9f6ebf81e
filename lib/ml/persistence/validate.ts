import {
  aBoolean,
  aListOf,
  anIntegerFrom,
  aString,
  type Check,
  type Checks,
  check,
  checkOptions,
  isPlainObject,
  oneOf,
} from "../../support/checks.js";
import {
  type Coding,
  checkWidth,
  type Design,
  MAX_COLUMNS,
  type Variable,
} from "../formula/design.js";
import { isExpression } from "../formula/expression.js";
import type { FitShape, Response } from "../models/recipe.js";
import { aLabel } from "../options.js";
import { Damage } from "./file.js";

export function demand(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new Damage(problem);
}

/** An object with no members but those of `rules`, and all of those that are not `optional`. */
export function record<T>(
  what: string,
  value: unknown,
  rules: Checks,
  optional: readonly string[] = [],
): T {
  demand(isPlainObject(value), `${what} is not an object`);
  const members = checkOptions(what, value, rules);
  const missing = Object.keys(rules).find((name) => !(name in members) && !optional.includes(name));
  demand(missing === undefined, `${what} has no ${missing}`);
  return members as T;
}

export const aList: Check<readonly unknown[]> = check("an array", Array.isArray);

const variableChecks = {
  name: aString,
  expression: check("an expression", (value) => isExpression(value)),
  kind: oneOf("number", "category", "vector"),
  size: anIntegerFrom(0, 2 ** 31 - 2),
  levels: aListOf(aLabel),
  slots: aListOf(aString),
};

export function readVariable<V extends Variable = Variable>(value: unknown, more: Checks = {}): V {
  const variable = record<V>("a variable", value, { ...variableChecks, ...more }, [
    "levels",
    "slots",
  ]);
  const { name, kind, size, levels, slots } = variable;
  const areLevelsSound =
    levels?.length &&
    new Set(levels).size === size &&
    levels.length === size &&
    levels.every((level) => typeof level === typeof levels[0]);
  demand(kind === "category" ? areLevelsSound : !levels, `the levels of ${name} are wrong`);
  demand(
    kind === "number" ? size === 1 : size <= MAX_COLUMNS || levels,
    `the size of ${name} is wrong`,
  );
  demand(!slots || slots.length === size, `the slots of ${name} are wrong`);
  return variable;
}

export function readResponse(value: unknown): Response {
  const response = readVariable<Response>(value, {
    type: oneOf("string", "boolean", "int", "long", "double"),
  });
  const { kind, type, levels } = response;
  const bound = { int: 2 ** 31, long: 2 ** 53 }[type as string];
  const fits = (level: unknown) =>
    bound
      ? Number.isInteger(level) && Number(level) < bound && Number(level) >= -bound
      : typeof level === (type === "double" ? "number" : type);
  demand(
    levels ? levels.length >= 2 && levels.every(fits) : kind === "number" && type !== "string",
    "the response is wrong",
  );
  return response;
}

export function readDesign(value: unknown, coding: Coding): Design {
  const rules = {
    variables: aList,
    terms: aListOf(aList),
    intercept: aBoolean,
    offset: anIntegerFrom(0),
  };
  const saved = record<Design>("the design", value, rules, ["offset"]);
  const variables = saved.variables.map((variable) => readVariable(variable));
  const factorChecks = {
    variable: anIntegerFrom(0, variables.length - 1),
    baseline: anIntegerFrom(-1),
  };
  for (const term of saved.terms) {
    for (const factor of term) {
      record("a term", factor, factorChecks);
      const { levels = [] } = variables[factor.variable];
      demand(
        factor.baseline < 0 || (factor.baseline < levels.length && levels.length > 1),
        "a baseline is no level",
      );
    }
    const vectors = term.filter(({ variable }) => variables[variable].kind === "vector");
    demand(term.length > 0 && vectors.length <= 1, "a term is malformed");
  }
  demand(
    saved.offset === undefined || variables[saved.offset]?.kind === "number",
    "the offset is no number",
  );
  const design = { ...saved, variables };
  checkWidth("the design", design, coding);
  return design;
}

export function readFit(value: unknown, shape: FitShape): unknown {
  const rules = Object.entries(shape).map(([name, member]) => {
    if (member.type === "number")
      return [name, check("a number", (given) => typeof given === "number")];
    const Kind = member.type === "doubles" ? Float64Array : Int32Array;
    const fits = (given: unknown) =>
      given instanceof Kind && (member.length < 0 || given.length === member.length);
    return [
      name,
      check(`an array of ${member.length < 0 ? "" : `${member.length} `}${member.type}`, fits),
    ];
  });
  const optional = Object.keys(shape).filter((name) => shape[name].optional);
  return record("the fit", value, Object.fromEntries(rules), optional);
}
