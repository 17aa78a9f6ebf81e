import { describeValue } from "../support/checks.js";
import { TindraError } from "../support/errors.js";
import { decimalText } from "./decimal.js";
import { type Literal, literal } from "./scalar.js";
import { type DataType, digitsOf, isDecimal } from "./types.js";

export const MILLISECONDS_PER_DAY = 86_400_000;
export const NULL = literal("null", null);
export const TRUE = literal("boolean", true);
export const FALSE = literal("boolean", false);

export const isInt32 = (value: number): boolean => Object.is(value | 0, value);
export const fitsLong = (value: bigint): boolean => BigInt.asIntN(64, value) === value;
export const isDate = (value: unknown): value is Date =>
  Object.prototype.toString.call(value) === "[object Date]";

export const longLiteral = (value: number): Literal => literal("long", BigInt(value));

export function numberType(value: number): DataType {
  if (isInt32(value)) return "int";
  return value !== 0 && Number.isSafeInteger(value) ? "long" : "double";
}

/** A JavaScript value as a constant of a plan. */
export function literalOf(value: unknown): Literal {
  if (value === null) return NULL;
  if (typeof value === "boolean") return literal("boolean", value);
  if (typeof value === "string") return literal("string", value);
  if (typeof value === "number") {
    const type = numberType(value);
    return type === "long" ? longLiteral(value) : literal(type, value);
  }
  if (typeof value === "bigint") {
    if (fitsLong(value)) return literal("long", value);
    throw new TindraError(
      "OVERFLOW",
      `${value} does not fit in a long. Pass it as a number or as text.`,
    );
  }
  if (value instanceof Uint8Array) return literal("binary", Uint8Array.from(value));
  if (isDate(value) && !Number.isNaN(value.getTime())) {
    const days = value.getTime() / MILLISECONDS_PER_DAY;
    if (value.getTime() % MILLISECONDS_PER_DAY === 0)
      return { ...literal("date", days), isInstant: true };
    return literal("timestamp", BigInt(value.getTime()) * 1000n);
  }
  const what = isDate(value) ? "an invalid Date" : describeValue(value);
  throw new TindraError(
    "INVALID_EXPRESSION",
    `An expression cannot hold ${what}. Use a column, as in c.name, or a number, bigint, string, boolean, Date, Uint8Array or null.`,
  );
}

/** As it would be written in JavaScript, but with dates in ISO form. */
export function describeLiteral({ type, value }: Literal): string {
  if (value === null) return "null";
  if (type === "date")
    return new Date(Number(value) * MILLISECONDS_PER_DAY).toISOString().split("T")[0];
  if (type === "timestamp") return new Date(Number((value as bigint) / 1000n)).toISOString();
  if (isDecimal(type)) return decimalText(value as bigint, digitsOf(type).scale);
  if (type === "binary") return `0x${Buffer.from(value as Uint8Array).toString("hex")}`;
  return type === "string" ? describeValue(value) : String(value);
}
