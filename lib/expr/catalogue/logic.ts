import { TindraError } from "../../support/errors.js";
import { castTo, describeTyped, unify } from "../coerce.js";
import { FALSE, NULL, TRUE } from "../literals.js";
import { allOf, anyOf, asKey, coalesce, guarded, ifElse, not, test } from "../operators.js";
import { call, type Scalar } from "../scalar.js";
import {
  type DataType,
  describeType,
  elementType,
  isNested,
  isNumeric,
  isTemporal,
} from "../types.js";
import {
  ANY,
  BOOLEAN,
  type Catalogue,
  conform,
  DOUBLE,
  each,
  FLAT,
  scalarFunction,
} from "./definition.js";

const compare = (name: string, a: Scalar, b: Scalar, where = name): Scalar =>
  test(name, ...unify(where, [a, b]).map(asKey));

/** As in SQL, a null among the candidates makes a miss null. */
function isIn(args: readonly Scalar[]): Scalar {
  const [value, ...candidates] = unify("isIn", args);
  const constants = candidates.flatMap((c) =>
    c.kind === "literal" && c.value !== null ? [c.value] : [],
  );
  const others = candidates.filter((c) => c.kind !== "literal" || c.value === null);
  return anyOf([
    call("isIn", "boolean", [value], { values: constants }),
    ...others.map((other) => test("eq", value, other)),
  ]);
}

/** Conditions and values in turn, and then perhaps a value for when none holds. */
function caseWhen(args: readonly Scalar[], where: string): Scalar {
  const count = args.length >> 1;
  const isValue = (_: Scalar, i: number) => i % 2 === 1;
  const values = unify(where, [
    ...args.filter(isValue),
    args.length % 2 === 1 ? args[args.length - 1] : NULL,
  ]);
  const branches: [Scalar, Scalar][] = [];
  let undecided: Scalar = TRUE;
  for (let i = 0; i < count; i++) {
    const given = conform(where, args[2 * i], BOOLEAN);
    const condition = i === 0 ? given : guarded(given, undecided);
    branches.push([condition, guarded(values[i], allOf([undecided, condition]))]);
    undecided = allOf([undecided, not(coalesce(condition, FALSE))]);
  }
  return branches.reduceRight(
    (no, [condition, yes]) => ifElse(condition, yes, no),
    guarded(values[count], undecided),
  );
}

function canCast(from: DataType, to: DataType): boolean {
  if (from === "null") return true;
  if (isNested(from) || isNested(to)) {
    const [element, wanted] = [elementType(from), elementType(to)];
    return (
      !!element && !!wanted && (element === "null" || (isNumeric(element) && wanted === "double"))
    );
  }
  if (from === "binary" || to === "binary")
    return from === to || from === "string" || to === "string";
  return !(from === "boolean" && isTemporal(to)) && !(to === "boolean" && isTemporal(from));
}

function cast(value: Scalar, type: DataType, format: string | undefined): Scalar {
  if (!canCast(value.type, type)) {
    throw new TindraError(
      "TYPE_MISMATCH",
      `There is no cast to ${describeType(type)}, because ${describeTyped(value)}.`,
    );
  }
  // With a format, a number such as 20240309 is read as its digits.
  return castTo(
    format !== undefined && isNumeric(value.type) ? castTo(value, "string") : value,
    type,
    format,
  );
}

const sameTypeCall = (args: readonly Scalar[], name: string, where = name): Scalar => {
  const values = unify(where, args);
  return call(name, values[0].type, values);
};

export const logicFunctions: Catalogue = {
  ...each(
    ["eq", "ne", "lt", "le", "gt", "ge"],
    scalarFunction([ANY], ([a, b], { name }) => compare(name, a, b)),
  ),
  ...each(
    ["isNull", "isNotNull"],
    scalarFunction([ANY], (args, { name }) => test(name, ...args)),
  ),
  ...each(
    ["greatest", "least"],
    scalarFunction([FLAT], (args, { name }) => sameTypeCall(args, name)),
  ),
  ...each(
    ["coalesce", "fillNull"],
    scalarFunction([ANY], (args, { name }) => sameTypeCall(args, "coalesce", name)),
  ),
  ...each(
    ["ifElse", "caseWhen"],
    scalarFunction([ANY], (args, { name }) => caseWhen(args, name)),
  ),
  and: scalarFunction([BOOLEAN], allOf),
  or: scalarFunction([BOOLEAN], anyOf),
  not: scalarFunction([BOOLEAN], ([x]) => not(x)),
  between: scalarFunction([FLAT], ([x, low, high]) =>
    allOf([compare("ge", x, low, "between"), compare("le", x, high, "between")]),
  ),
  isIn: scalarFunction([FLAT], isIn),
  isNaN: scalarFunction([DOUBLE], ([x]) => test("isNaN", x)),
  cast: scalarFunction([ANY], ([x], { options }) =>
    cast(x, options.type as DataType, options.format as string | undefined),
  ),
};
