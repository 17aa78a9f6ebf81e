import type { CastOptions } from "../../contract/kernels.js";
import { type DataType, type DecimalType, isDecimal, isInteger, isNested } from "../types.js";
import { sqlDouble, sqlFailure, sqlText, sqlType } from "./literals.js";
import { parseTimeToSql } from "./times.js";

const NUMERAL = String.raw`^\s*[+-]?(\d+[.]?\d*|[.]\d+)([eE][+-]?\d+)?\s*$`;
const EXACT_WHOLE_NUMBERS = sqlDouble(2 ** 53);

/** Java would also read "1d", "1f" and hexadecimal. */
function textToDouble(text: string): string {
  const javaOnly = sqlText(String.raw`[\d.][dDfF]\s*$|[xX]`);
  return `IF(${text} RLIKE ${javaOnly}, NULL, TRY_CAST(${text} AS DOUBLE))`;
}

/** A whole number may be written as a double, such as 12.00. */
function textToInteger(text: string, type: string): string {
  const real = textToDouble(text);
  const isWhole = `${real} % 1 = 0 AND abs(${real}) < ${EXACT_WHOLE_NUMBERS}`;
  return `coalesce(TRY_CAST(${text} AS ${type}), TRY_CAST(IF(${isWhole}, ${real}, NULL) AS ${type}))`;
}

/** As JavaScript writes it. Java agrees from 0.001 to ten million, and the rest is slower. */
export function doubleToText(x: string): string {
  const candidates = `transform(sequence(0, 16), _n -> format_string(concat('%.', _n, 'e'), ${x}))`;
  const shortest = `filter(${candidates}, _t -> CAST(_t AS DOUBLE) = ${x})[0]`;
  const plain = (scale: number) =>
    `regexp_replace(CAST(CAST(${shortest} AS DECIMAL(38, ${scale})) AS STRING), '[.]?0+$', '')`;
  return [
    `CASE WHEN abs(${x}) < ${EXACT_WHOLE_NUMBERS} AND ${x} = rint(${x}) THEN CAST(CAST(${x} AS BIGINT) AS STRING)`,
    `WHEN abs(${x}) BETWEEN 0.001D AND 1e7D OR abs(${x}) >= ${sqlDouble(Infinity)} THEN CAST(${x} AS STRING)`,
    `WHEN abs(${x}) BETWEEN 1e-6D AND 1D THEN ${plain(30)}`,
    `WHEN abs(${x}) >= 1D AND abs(${x}) < 1e21D THEN ${plain(15)}`,
    `WHEN ${x} IS NOT NULL THEN regexp_replace(${shortest}, '(?<=e[+-])0+', '') END`,
  ].join(" ");
}

function fromText(text: string, to: DataType, format: string | undefined): string {
  if (to === "date" || to === "timestamp") return parseTimeToSql(text, to, format);
  if (to === "double") return textToDouble(text);
  return isInteger(to) ? textToInteger(text, sqlType(to)) : `TRY_CAST(${text} AS ${sqlType(to)})`;
}

function secondsToTimestamp(x: string): string {
  const micros = `floor(${x}) * 1000000L + floor((${x} - floor(${x})) * 1e6D + 0.5D)`;
  return `IF(isnan(${x}), NULL, timestamp_micros(${micros}))`;
}

/** Spark's own cast fails on text that is no number, and gives null for an infinity. */
function toDecimal(value: string, from: DataType, to: DecimalType, nullOnOverflow = false): string {
  const number =
    from === "date"
      ? `unix_date(${value})`
      : from === "timestamp"
        ? `(CAST(unix_micros(${value}) AS DECIMAL(19, 0)) * 0.000001BD)`
        : value;
  const tried = `TRY_CAST(${number} AS ${sqlType(to)})`;
  if (nullOnOverflow) return tried;
  if (from !== "string" && from !== "double") return `CAST(${number} AS ${sqlType(to)})`;
  const isNumber =
    from === "double" ? `nanvl(${value}, NULL) IS NOT NULL` : `${value} RLIKE ${sqlText(NUMERAL)}`;
  const overflow = sqlFailure(
    "OVERFLOW",
    `concat(${value}, ${sqlText(` overflows ${sqlType(to).toLowerCase()}.`)})`,
  );
  return `coalesce(${tried}, IF(${isNumber}, ${overflow}, NULL))`;
}

export function castToSql(
  value: string,
  from: DataType,
  to: DataType,
  { format, nullOnOverflow }: CastOptions = {},
): string {
  const plain = (text: string, type = to) => `CAST(${text} AS ${sqlType(type)})`;
  if (to === "vector" && from !== "vector")
    return `transform(${value}, _e -> coalesce(CAST(_e AS DOUBLE), ${sqlDouble(Number.NaN)}))`;
  if (isNested(to)) return plain(value);
  if (isDecimal(to)) return toDecimal(value, from, to, nullOnOverflow);
  if (isDecimal(from) && to === "timestamp") return secondsToTimestamp(plain(value, "double"));
  if (from === "string") return fromText(value, to, format);
  if (from === "binary") return `try_validate_utf8(${plain(value)})`;
  if (to === "string") return from === "double" ? doubleToText(value) : plain(value);
  if (from === "date") return plain(to === "timestamp" ? value : `unix_date(${value})`);
  if (from === "timestamp") return plain(value);
  if (to === "timestamp")
    return from === "double" ? secondsToTimestamp(value) : `timestamp_seconds(${value})`;
  const number = from === "double" && to !== "boolean" ? `nanvl(${value}, NULL)` : value;
  return to === "date" ? `date_from_unix_date(${plain(number, "int")})` : plain(number);
}
