// Dates and timestamps, where Spark's own functions mean something slightly different.
import { TindraError } from "../../support/errors.js";
import { sqlText } from "./literals.js";

const MICROSECONDS: Readonly<Record<string, number>> = {
  hour: 3_600_000_000,
  minute: 60_000_000,
  second: 1_000_000,
  millisecond: 1000,
  microsecond: 1,
};
const MONTHS: Readonly<Record<string, number>> = { year: 12, quarter: 3, month: 1 };

export const ISO_DATE = String.raw`(\d{4}|[+-]\d{4,6})-\d\d?-\d\d?`;
export const ISO_CLOCK = String.raw`[T ]([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?( ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?))?`;
const WEEKDAY = "(?i)(Mon|Tues?|Wed(nes)?|Thu(rs)?|Fri|Sat(ur)?|Sun)(day)?";

const times = (amount: string, factor: number): string =>
  factor === 1 ? amount : `${amount} * ${factor}L`;

export const wallMidnight = (date: string): string => `CAST(${date} AS TIMESTAMP_NTZ)`;

/** Spark adds 24 hours as a day on the wall clock, so units below a day go by the instant. */
export function plusToSql(time: string, amount: string, unit: string, isDate: boolean): string {
  if (unit in MICROSECONDS)
    return `timestamp_micros(unix_micros(${time}) + ${times(amount, MICROSECONDS[unit])})`;
  if (!isDate) return `timestampadd(${unit.toUpperCase()}, ${amount}, ${time})`;
  return unit in MONTHS
    ? `add_months(${time}, CAST(${times(amount, MONTHS[unit])} AS INT))`
    : `date_add(${time}, CAST(${times(amount, unit === "week" ? 7 : 1)} AS INT))`;
}

export function diffToSql(end: string, start: string, unit: string, isDate: boolean): string {
  if (unit in MICROSECONDS)
    return `((unix_micros(${end}) - unix_micros(${start})) DIV ${MICROSECONDS[unit]}L)`;
  if (isDate && !(unit in MONTHS))
    return `(datediff(${end}, ${start}) DIV ${unit === "week" ? 7 : 1})`;
  const [from, to] = isDate ? [start, end].map(wallMidnight) : [start, end];
  return `timestampdiff(${unit.toUpperCase()}, ${from}, ${to})`;
}

export function truncateToSql(time: string, unit: string, isDate: boolean): string {
  if (!isDate) return `date_trunc('${unit}', ${time})`;
  return unit in MONTHS || unit === "week" ? `trunc(${time}, '${unit}')` : time;
}

/** Runs of one letter, quoted texts, and single characters. */
const partsOf = (format: string): string[] => format.match(/'[^']*'|([a-zA-Z])\1*|./gsu) ?? [];
const quotedIfReserved = (part: string): string => (/^[[\]{}#]$/.test(part) ? `'${part}'` : part);
const isDigits = (part = ""): boolean => /^([ydDHhmsS]+|MM?)$/.test(part);

function writingPart(part: string): string {
  if (/^[MEa]/.test(part)) return part.slice(0, part[0] === "a" ? 1 : 4);
  if (part[0] === "X") return part.length < 3 ? "XX" : "XXX";
  return part[0] === "Z" ? "Z" : part[0] === "Q" ? part.slice(0, 2) : quotedIfReserved(part);
}

/** The clock and the offset of a date, which is the same day in every zone. */
function partOfDate(part: string): string {
  const fixed: Readonly<Record<string, string>> = { X: "Z", Z: "+0000", h: "12", a: "AM" };
  if (Object.hasOwn(fixed, part[0])) return `'${fixed[part[0]]}'`;
  return /^[HmsS]/.test(part) ? "0".repeat(part.length) : writingPart(part);
}

export function formatToSql(time: string, format: string, isDate: boolean): string {
  const parts = partsOf(format).map(isDate ? partOfDate : writingPart);
  // Two quoted texts side by side would read as one with an apostrophe in it.
  const joined = parts.reduce(
    (text, part) =>
      text.endsWith("'") && /^'[^']/.test(part) && !text.endsWith("''")
        ? text.slice(0, -1) + part.slice(1)
        : text + part,
    "",
  );
  return `date_format(${time}, ${sqlText(joined)})`;
}

/** Reading is lenient: a number may lack its leading zero, and a name may be short or long. */
function readingPart(part: string, i: number, parts: readonly string[]): string {
  if (part[0] === "Q")
    throw new TindraError("UNSUPPORTED", "Spark cannot read a quarter, Q, in a time format.");
  if (part[0] === "E") return "";
  if (part[0] === "y") return part.length === 2 ? part : "yyyy";
  if (/^MMM/.test(part)) return "[MMMM][MMM]";
  if (/^[XZ]/.test(part)) return "[XXX][XX][X]";
  if (part[0] === "a") return "a";
  if (!isDigits(part) || isDigits(parts[i - 1]) || isDigits(parts[i + 1]))
    return quotedIfReserved(part);
  return part[0] === "S" ? "SSSSSSSSS" : part[0];
}

/** Null for text that does not parse. Without a format, Spark would also take "2024" as a date. */
export function parseTimeToSql(text: string, type: "date" | "timestamp", format?: string): string {
  if (format !== undefined) {
    const parts = partsOf(format);
    const trimmed = `btrim(${text}, ' \\t\\r\\n')`;
    const read = parts.some((part) => part[0] === "E")
      ? `regexp_replace(${trimmed}, '${WEEKDAY}', '')`
      : trimmed;
    const time = `try_to_timestamp(${read}, ${sqlText(parts.map(readingPart).join(""))})`;
    return type === "date" ? `CAST(${time} AS DATE)` : time;
  }
  const iso = `regexp_extract(${text}, ${sqlText(`^\\s*(${ISO_DATE}(${ISO_CLOCK})?)\\s*$`)}, 1)`;
  if (type === "date") return `TRY_CAST(${iso} AS DATE)`;
  const withoutSeconds = sqlText(String.raw`([T ]\d\d?:\d\d)(?!:)`);
  return `TRY_CAST(regexp_replace(${iso}, ${withoutSeconds}, '$1:00') AS TIMESTAMP)`;
}
