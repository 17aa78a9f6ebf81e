// The ways in which text may hold numbers, times and booleans, as SQL that reads each.

import { sqlText, sqlType } from "../../../expr/spark-sql/literals.js";
import { ISO_CLOCK, ISO_DATE, parseTimeToSql } from "../../../expr/spark-sql/times.js";
import { type DataType, digitsOf, isDecimal } from "../../../expr/types.js";

export type StyleName =
  "format" | "boolean" | "plain" | "grouped" | "comma" | "iso" | "dayFirst" | "monthFirst";

/** One format of values. */
export interface Style {
  readonly name: StyleName;
  /** From the narrowest. */
  readonly types: readonly DataType[];
  /** For a style that is rare, and costly to try: a pattern that all its texts match. */
  readonly outline?: string;
  /** The text in its plain form, or null where it is not in this style. */
  plain(text: string): string;
  /** A declared type takes more forms than would suggest it. */
  fits(plain: string, type: DataType, isDeclared: boolean): string;
  /** Null for a text that stands for no value. */
  value(plain: string, type: DataType): string;
}

export interface ValueFormatOptions {
  readonly decimal?: string;
  /** Decimals are tried only where they are declared. */
  readonly declared: readonly (DataType | undefined)[];
  readonly dateFormat?: string;
  readonly twoDigitYearStart?: number;
}

export const DEFAULT_YEAR_START = 1969;

const MISSING = String.raw`(?i)\s*(|#?n/?a|<na>|n\.a\.|null|\(null\)|#null!|none|nil|nat|\\n|--?|[\u2013\u2014?.])\s*`;

/** Among numbers, times or booleans, these are null. */
export const looksMissing = (text: string): string => matches(text, MISSING);

export const matches = (text: string, pattern: string): string =>
  `(${text} RLIKE ${sqlText(`^(?:${pattern})\\z`)})`;

/** SQL for a number's plain form as a decimal, or null where it is none or is too large. */
export function decimalValue(plain: string, type: DataType): string {
  const shape = String.raw`(?i)[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,4})?`;
  return `TRY_CAST(IF(${matches(plain, shape)}, ${plain}, NULL) AS ${sqlType(type)})`;
}

/** SQL for whether a number's plain form has a digit past the scale of a decimal type. */
export function isRounded(plain: string, type: DataType): string {
  const part = (pattern: string) => `regexp_extract(${plain}, ${sqlText(pattern)}, 1)`;
  const digits = `replace(${part(String.raw`([\d.]+)`)}, '.', '')`;
  const significant = `length(trim(TRAILING '0' FROM ${digits}))`;
  const whole = `length(${part(String.raw`^[+-]?(\d*)`)}) + coalesce(TRY_CAST(${part("[eE](.+)")} AS BIGINT), 0)`;
  return `(${significant} > greatest(${whole} + ${digitsOf(type).scale}, 0))`;
}

function numberFits(plain: string, type: DataType, isDeclared: boolean): string {
  if (isDecimal(type)) return isDeclared ? `${decimalValue(plain, type)} IS NOT NULL` : "FALSE";
  // Leading zeros, telephone numbers, and hashes such as 1234e567 are codes.
  const notCode = isDeclared
    ? ""
    : String.raw`(?![+-]?0\d|\+\d{10,}$|.*e\+?(309|3[1-9]\d|[4-9]\d\d|\d{4,})$)`;
  if (type !== "double") {
    const shape = String.raw`${notCode}[+-]?\d+${isDeclared ? String.raw`(\.0{0,2})?` : ""}`;
    return `${matches(plain, shape)} AND ${numberValue(plain, type)} IS NOT NULL`;
  }
  const keepsDigits = isDeclared ? "" : String.raw`(?!-?(9\d{15}|\d{17,})$)`;
  const number = String.raw`[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)|nan`;
  return matches(plain, `(?i)${notCode}${keepsDigits}(${number})`);
}

function numberValue(plain: string, type: DataType): string {
  if (isDecimal(type)) return decimalValue(plain, type);
  const digits = type === "double" ? plain : `substring_index(${plain}, '.', 1)`;
  return `TRY_CAST(${digits} AS ${sqlType(type)})`;
}

const NUMBER_OUTLINE = "(?i)[0-9e.,+' \u00a0\u202f\u2009\u2019\u2212-]+|[+-]?inf(inity)?|nan";
const TIME_OUTLINE = String.raw`(?=.*\d{4})(\d+[ /.-]\w+[ /.-]|[A-Za-z]{3,9} \d\d?,? )\d.*`;

/** The other mark, a space or an apostrophe may group thousands. India groups in twos above them. */
function ungrouped(decimal: "." | ","): Style["plain"] {
  const marks = `${decimal === "." ? "," : "."} '\u00a0\u202f\u2009\u2019`;
  const indian = decimal === "." ? String.raw`|[1-9]\d?(,\d\d)+,\d{3}` : "";
  const whole = String.raw`[1-9]\d{0,2}([${marks}])\d{3}(\2\d{3})*${indian}|\d*`;
  const shape = String.raw`(?i)[+\u2212-]?(${whole})([${decimal}]\d*)?(e[+-]?\d+)?|[+-]?inf(inity)?|nan`;
  return (text) =>
    `IF(${matches(text, shape)}, translate(${text}, ${sqlText(`\u2212${decimal}${marks}`)}, '-.'), NULL)`;
}

function times(name: StyleName, plain: Style["plain"], outline?: string): Style {
  const value = (text: string, type: DataType) => parseTimeToSql(text, type as "date");
  const midnight = String.raw`([T ]00:00(:00(\.0+)?)?Z?)?`;
  return {
    name,
    outline,
    types: ["date", "timestamp"],
    plain,
    value,
    fits(text, type, isDeclared) {
      const clock = type === "timestamp" ? `(${ISO_CLOCK})?` : isDeclared ? midnight : "";
      return `${matches(text, ISO_DATE + clock)} AND ${value(text, type)} IS NOT NULL`;
    },
  };
}

/** Rewrites a date, and the clock after it, as ISO 8601. */
function asIso(order: "d/M" | "M/d"): Style["plain"] {
  const dates: readonly (readonly [string, string])[] = [
    [String.raw`\d{4}[/.-]\d\d?[/.-]\d\d?`, "yyyy/M/d"],
    [String.raw`\d\d?[.]\d\d?[.]\d{4}`, "d/M/yyyy"],
    [String.raw`\d\d?[/-]\d\d?[/-]\d{4}`, `${order}/yyyy`],
    [String.raw`\d\d?[ -][A-Za-z]{3,9}[ -]\d{4}`, "d/[MMMM][MMM]/yyyy"],
    [String.raw`[A-Za-z]{3,9} \d\d?,? \d{4}`, "[MMMM][MMM]/d/yyyy"],
  ];
  const clockPattern = sqlText(String.raw`[T ](\d\d?:\d\d.*)$`);
  return (text) => {
    const date = `translate(regexp_replace(${text}, ${clockPattern}, ''), '.- ,', '///')`;
    const clock = `regexp_extract(${text}, ${clockPattern}, 1)`;
    const twelve = `date_format(try_to_timestamp(concat('2000 ', replace(${clock}, ' ', '')), 'yyyy h:mm[:ss]a'), ' HH:mm:ss')`;
    const rest = `CASE WHEN ${clock} = '' THEN '' WHEN ${text} RLIKE '(?i)[ap]m$' THEN ${twelve} ELSE concat(' ', ${clock}) END`;
    const branches = dates.map(
      ([shape, format]) =>
        `WHEN ${matches(text, `${shape}([T ].*)?`)} THEN try_to_timestamp(${date}, '${format}')`,
    );
    return `concat(date_format(CASE ${branches.join(" ")} END, 'yyyy-MM-dd'), ${rest})`;
  };
}

const BOOLEAN: Style = {
  name: "boolean",
  types: ["boolean"],
  plain: (text) => text,
  fits: (text, _, isDeclared) =>
    matches(text, `(?i)true|false${isDeclared ? "|[01tfyn]|yes|no" : ""}`),
  value: (text) => `TRY_CAST(${text} AS BOOLEAN)`,
};

const lettersOf = (format: string): string => format.replace(/'[^']*'/g, "");
export const hasShortYear = (format: string): boolean => /(?<!y)yy(?!y)/.test(lettersOf(format));

export function formatted(format: string, yearStart = DEFAULT_YEAR_START): Style {
  const type = /[Hh]/.test(lettersOf(format)) ? "timestamp" : "date";
  const value = (text: string, as: DataType) => {
    const time = parseTimeToSql(text, as as "date", format);
    if (!hasShortYear(format)) return time;
    // Spark puts two-digit years from 2000.
    const years = `${yearStart} + pmod(year(${time}) - ${yearStart}, 100) - year(${time})`;
    return as === "date"
      ? `add_months(${time}, 12 * (${years}))`
      : `timestampadd(YEAR, ${years}, ${time})`;
  };
  return {
    name: "format",
    types: type === "date" ? ["date", "timestamp"] : ["timestamp"],
    plain: (text) => text,
    fits: (text, as) => `${value(text, as)} IS NOT NULL`,
    value,
  };
}

export const ISO_TIMES = times("iso", (text) => text);

/** In the order in which they are preferred. */
export function stylesFor(options: ValueFormatOptions): Style[] {
  const { decimal, dateFormat, twoDigitYearStart, declared } = options;
  const decimals = new Set(declared.flatMap((type) => (type && isDecimal(type) ? type : [])));
  const numbers = (name: StyleName, plain: Style["plain"], outline?: string): Style => ({
    name,
    outline,
    types: ["int", "long", "double", ...decimals],
    plain,
    fits: numberFits,
    value: numberValue,
  });
  return [
    ...(dateFormat === undefined ? [] : [formatted(dateFormat, twoDigitYearStart)]),
    BOOLEAN,
    ...(decimal === ","
      ? []
      : [numbers("plain", (text) => text), numbers("grouped", ungrouped("."), NUMBER_OUTLINE)]),
    ...(decimal === "." ? [] : [numbers("comma", ungrouped(","), NUMBER_OUTLINE)]),
    ISO_TIMES,
    times("dayFirst", asIso("d/M"), TIME_OUTLINE),
    times("monthFirst", asIso("M/d"), TIME_OUTLINE),
  ];
}
