import type { ErrorCode } from "../../support/errors.js";
import { decimalText, fewestDigits } from "../decimal.js";
import { MILLISECONDS_PER_DAY } from "../literals.js";
import type { LiteralValue } from "../scalar.js";
import { type DataType, digitsOf, elementType, isDecimal, structFields } from "../types.js";

const KEYWORDS = new Set(
  `all and anti any as between by case cast cluster cross current_date current_timestamp distinct distribute div else end escape except exists false fetch
  filter for from full group having in inner intersect interval into is join lateral left like limit minus natural not null offset on or order outer over
  pivot qualify right select semi some sort table tablesample then true union unpivot user using values when where window with`.split(
    /\s+/,
  ),
);

/** The largest INT, which is what Spark takes for counts and offsets. */
export const MAX_INT = 2 ** 31 - 1;

const TYPE_NAMES: Readonly<Record<string, string>> = { long: "BIGINT", null: "VOID" };

export function sqlName(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) && !KEYWORDS.has(name.toLowerCase())
    ? name
    : `\`${name.replaceAll("`", "``")}\``;
}

/** `$` is escaped too, since Spark substitutes variables in the text of a query. */
export function sqlText(text: string): string {
  const escapeChar = (char: string) =>
    "\\'".includes(char) ? `\\${char}` : `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const wellFormed = text.replace(/\p{Cs}/gu, "\ufffd");
  return `'${wellFormed.replace(/[\\'\p{Cc}]|\$(?=\{)/gu, escapeChar)}'`;
}

export function sqlType(type: DataType): string {
  const [element, fields] = [elementType(type), structFields(type)];
  if (element) return `ARRAY<${sqlType(element)}>`;
  if (fields)
    return `STRUCT<${fields.map((field) => `${sqlName(field.name)}: ${sqlType(field.type)}`).join(", ")}>`;
  if (isDecimal(type)) return `DECIMAL(${digitsOf(type).precision}, ${digitsOf(type).scale})`;
  return TYPE_NAMES[type as string] ?? (type as string).toUpperCase();
}

function timestampText(micros: bigint): string {
  const fraction = ((micros % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const seconds = new Date(Number((micros - fraction) / 1000n))
    .toISOString()
    .slice(0, -5)
    .replace("T", " ");
  return `${seconds}${fraction ? `.${String(fraction).padStart(6, "0")}` : ""}Z`;
}

/** Whether a count of days since 1970 is well within the years that have four digits. */
const hasPlainYear = (days: number): boolean => days > -350_000 && days < 2_900_000;

export function sqlLiteral(type: DataType, value: LiteralValue): string {
  if (value === null) return type === "null" ? "NULL" : `CAST(NULL AS ${sqlType(type)})`;
  const signed = (text: string) => (text.startsWith("-") ? `(${text})` : text);
  if (isDecimal(type)) {
    const { precision, scale } = digitsOf(type);
    const text = `${decimalText(value as bigint, scale)}BD`;
    const isNatural = fewestDigits({ unscaled: value as bigint, scale }).precision === precision;
    return isNatural ? signed(text) : `CAST(${text} AS ${sqlType(type)})`;
  }
  switch (type) {
    case "string":
      return sqlText(value as string);
    case "binary":
      return `X'${Buffer.from(value as Uint8Array).toString("hex")}'`;
    case "date":
      if (!hasPlainYear(value as number)) return `date_from_unix_date(${value})`;
      return `DATE '${new Date((value as number) * MILLISECONDS_PER_DAY).toISOString().split("T")[0]}'`;
    case "timestamp":
      if (!hasPlainYear(Number(value) / 1000 / MILLISECONDS_PER_DAY))
        return `timestamp_micros(${value}L)`;
      return `TIMESTAMP '${timestampText(value as bigint)}'`;
    case "double":
      return Number.isFinite(value)
        ? signed(`${Object.is(value, -0) ? "-0" : value}D`)
        : `CAST('${value}' AS DOUBLE)`;
    default:
      return signed(type === "long" ? `${value}L` : String(value).toUpperCase());
  }
}

export const sqlDouble = (value: number): string => sqlLiteral("double", value);

/** Fails the query in a way that reaches the user as a TindraError. `message` is an expression. */
export function sqlFailure(code: ErrorCode, message: string): string {
  return `raise_error(concat('[tindra:${code}] ', ${message}))`;
}
