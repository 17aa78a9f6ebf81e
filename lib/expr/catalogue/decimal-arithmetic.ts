// How the arithmetic entries plan a call on decimals. The types of results are Spark's.
import { castTo, unscaledOf } from "../coerce.js";
import {
  adjustedType,
  fewestDigits,
  rescale,
  resultDigits,
  roundedType,
  wholeDigits,
} from "../decimal.js";
import { call, literal, type Scalar } from "../scalar.js";
import {
  type DecimalType,
  decimalOf,
  digitsOf,
  isDecimal,
  MAX_PRECISION,
  originOf,
  withOrigin,
} from "../types.js";

type Operator = "add" | "sub" | "mul" | "mod";

/** An integer constant takes only the digits that it needs. */
function asDecimal(value: Scalar): Scalar {
  if (isDecimal(value.type)) return value;
  const constant = unscaledOf(value);
  const { precision } = constant ? fewestDigits(constant) : digitsOf(value.type);
  return castTo(value, decimalOf(precision, 0));
}

/** A constant result lets a scan skip row groups by it. */
function folded(
  operator: Operator,
  args: readonly Scalar[],
  type: DecimalType,
): Scalar | undefined {
  const [a, b] = args.map(unscaledOf);
  if (!a || !b || operator === "mod") return undefined;
  if (operator === "mul") return literal(type, a.unscaled * b.unscaled);
  const [x, y] = [a, b].map((term) => rescale(term, digitsOf(type).scale).nearest);
  return literal(type, operator === "add" ? x + y : x - y);
}

/** Undefined where the operator is to work on integers or on doubles. */
export function decimalOperation(operator: Operator, given: readonly Scalar[]): Scalar | undefined {
  const types = given.map(({ type }) => type);
  if (!types.some(isDecimal) || types.includes("double")) return undefined;
  const args = given.map(asDecimal);
  const digits = resultDigits(operator, digitsOf(args[0].type), digitsOf(args[1].type));
  const origin = originOf(...types);
  const type = withOrigin(adjustedType(digits), origin);
  if (digits.precision <= MAX_PRECISION)
    return folded(operator, args, type) ?? call(operator, type, args);
  // A query that never asked for decimals must neither overflow nor lose its small digits.
  if (origin === "literal") return undefined;
  return { ...call(operator, type, args), fallible: true };
}

export function roundedDecimal(value: Scalar, places: number): Scalar {
  const digits = digitsOf(value.type);
  const type = withOrigin(roundedType(digits, places), originOf(value.type));
  if (places >= digits.scale) return castTo(value, type);
  const fallible = Math.max(wholeDigits(digits), -places) >= MAX_PRECISION;
  return { ...call("round", type, [value], { digits: places }), fallible };
}

export function wholeDecimal(kernel: "floor" | "ceil", value: Scalar): Scalar {
  const digits = digitsOf(value.type);
  if (digits.scale === 0) return value;
  return call(kernel, withOrigin(roundedType(digits, 0), originOf(value.type)), [value]);
}
