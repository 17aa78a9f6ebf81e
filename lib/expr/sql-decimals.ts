// SQL's decimal literals and casts are exact inside a query. What comes of them alone leaves it as a
// double, unless the session keeps decimals. Their types carry that origin, as a word after the digits.
import { castTo } from "./coerce.js";
import { fewestDigits, parseDecimal, rescale } from "./decimal.js";
import { type Literal, literal, type Scalar } from "./scalar.js";
import {
  type DataType,
  decimalOf,
  isDecimal,
  listOf,
  MAX_PRECISION,
  type Origin,
  originOf,
  structOf,
  withOrigin,
} from "./types.js";

/** Undefined where the number has more than 38 digits. */
export function decimalLiteral(text: string, origin: Origin): Literal | undefined {
  const written = parseDecimal(text);
  if (!written) return undefined;
  const scale = Math.max(written.scale, 0);
  const unscaled = rescale(written, scale).nearest;
  const { precision } = fewestDigits({ unscaled, scale });
  return precision > MAX_PRECISION
    ? undefined
    : literal(withOrigin(decimalOf(precision, scale), origin), unscaled);
}

function typeOutsideSql(type: DataType, exactDecimals: boolean): DataType {
  if (isDecimal(type) && originOf(type) !== "declared")
    return exactDecimals ? withOrigin(type, "declared") : "double";
  if (typeof type === "string") return type;
  if (type.kind === "list") return listOf(typeOutsideSql(type.element, exactDecimals));
  return structOf(
    type.fields.map((field) => ({ ...field, type: typeOutsideSql(field.type, exactDecimals) })),
  );
}

/** A value as it leaves a query, or an sql`` expression. */
export const leavingSql = (value: Scalar, exactDecimals: boolean): Scalar =>
  castTo(value, typeOutsideSql(value.type, exactDecimals));
