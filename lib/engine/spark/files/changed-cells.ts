// Warns of CSV cells whose meaning a guess may have changed, by the rules of the local engine:
// NA among codes, codes like exponents, two-digit years, and amounts.
import { type DataType, isNumeric, isTemporal } from "../../../expr/types.js";
import { quote } from "../../../support/names.js";
import { isAmount, isCurrency, isKnownUnit, unitOf } from "./amounts.js";
import type { ScanOptions } from "./scan-options.js";
import {
  DEFAULT_YEAR_START,
  formatted,
  hasShortYear,
  matches,
  type ValueFormatOptions,
} from "./value-formats.js";

const FIRST_DOUBTFUL_YEAR = 2040;

/** Counts of one column's cells, and examples. */
export interface CellEvidence {
  /** Those that are not null, though they may look missing. */
  readonly written: bigint;
  readonly filled: bigint;
  readonly nas: bigint;
  readonly quoted: bigint;
  readonly codes: bigint;
  /** The length that all the codes have, if they have one. */
  readonly codeLength: number | null;
  readonly exponent: string | null;
  readonly hasFraction: boolean | null;
  readonly farYear: string | null;
  readonly numerals: bigint;
  readonly amounts: bigint;
  readonly withUnit: bigint;
  readonly amount: string | null;
  readonly hasKnownUnit: boolean | null;
  readonly hasCurrency: boolean | null;
  readonly mixesUnits: boolean | null;
}

/**
 * SQL for the `items` of a table of distinct cells, and for the `aggregate` of those. The table has
 * `raw`, `cell` (trimmed, or null where it looks missing), `isNa`, `isQuoted` and `times`.
 */
export function evidenceSql(options: ValueFormatOptions): { items: string; aggregate: string } {
  const { dateFormat = "", twoDigitYearStart } = options;
  const isFar =
    hasShortYear(dateFormat) && twoDigitYearStart === undefined
      ? `year(${formatted(dateFormat).value("cell", "timestamp")}) >= ${FIRST_DOUBTFUL_YEAR}`
      : "FALSE";
  const count = (test: string) => `sum(IF(${test}, times, 0L))`;
  const example = (test: string) => `left(min(IF(${test}, cell, NULL)), 60)`;
  const stem = "regexp_replace(nullif(unit, ''), '(?<=..)s$', '')";
  const members: Record<keyof CellEvidence, string> = {
    written: count("raw IS NOT NULL"),
    filled: count("cell IS NOT NULL"),
    nas: count("isNa"),
    quoted: count("isQuoted AND cell IS NOT NULL"),
    codes: count("codeLength IS NOT NULL"),
    codeLength: "IF(min(codeLength) = max(codeLength), min(codeLength), NULL)",
    exponent: example(matches("cell", String.raw`(\d\d+[eE]|\dE|0e)\d+|\de0\d*`)),
    hasFraction: `max(NOT ${matches("cell", "[+-]?[0-9eE]+")})`,
    farYear: example(isFar),
    numerals: count(matches("cell", "[+-]?[0-9.,' ]+")),
    amounts: count("unit IS NOT NULL"),
    withUnit: count("unit <> ''"),
    amount: example("unit IS NOT NULL"),
    hasKnownUnit: `max(${isKnownUnit("unit")})`,
    hasCurrency: `max(${isCurrency("unit")})`,
    mixesUnits: `min(${stem}) <> max(${stem})`,
  };
  const pairs = Object.entries(members).map(([name, value]) => `'${name}', ${value}`);
  return {
    items: `raw, cell, isNa, isQuoted, IF(${isAmount("cell")}, ${unitOf("cell")}, NULL) AS unit,
      IF(${matches("cell", "(?=.*[A-Z])[A-Z0-9]{1,5}")}, length(cell), NULL) AS codeLength`,
    aggregate: `named_struct(${pairs.join(", ")})`,
  };
}

export interface CheckedColumn {
  readonly name: string;
  readonly type: DataType;
  readonly declared: DataType | undefined;
  readonly evidence: CellEvidence;
}

function mayHoldNa({ declared, evidence }: CheckedColumn, naMarksMissing: boolean): boolean {
  const { filled, quoted, codes, codeLength } = evidence;
  if (filled > 0n && quoted === filled) return false;
  // NA is not one of M and F, nor one of USD and EUR.
  const hasCodes = codes > 0n && codes * 4n >= filled * 3n && codeLength !== 1 && codeLength !== 3;
  return hasCodes || (declared === "string" && !naMarksMissing);
}

function holdsAmounts(evidence: CellEvidence): boolean {
  const { filled, numerals, amounts, withUnit, hasKnownUnit, mixesUnits } = evidence;
  if ((numerals + amounts) * 10n < filled * 9n) return false;
  if (withUnit === 0n) return amounts > 0n && amounts < filled;
  return hasKnownUnit === true || (!mixesUnits && withUnit > 1n && withUnit * 2n > filled);
}

/** A cell, and what to say of it. */
type Doubt = readonly [cell: string | null, message: string];

function doubtOf(column: CheckedColumn, infers: boolean): Doubt | undefined {
  const { name, type, declared, evidence } = column;
  const { filled, amount, withUnit } = evidence;
  if (isTemporal(type) && evidence.farYear)
    return [
      evidence.farYear,
      `has a two-digit year. Such years were put from ${DEFAULT_YEAR_START} to ${DEFAULT_YEAR_START + 99}. Pass twoDigitYearStart, such as 1930, to say which hundred years are meant.`,
    ];
  if (declared) {
    const lacksUnit = withUnit > 0n && withUnit < filled && !evidence.hasCurrency;
    if (!isNumeric(declared) || !(evidence.mixesUnits || lacksUnit)) return undefined;
    return [
      amount,
      'has a unit that other values lack. The numbers were read as written, and not converted. Declare the column as "string" in columns to keep the units.',
    ];
  }
  if (type === "double" && evidence.exponent && !evidence.hasFraction)
    return [
      evidence.exponent,
      'was read as a number with an exponent, but could be a code. Declare the column as "string" or "double" in columns.',
    ];
  if (type !== "string" || !infers || !holdsAmounts(evidence)) return undefined;
  return [
    amount,
    `is a number with a currency, a unit or an accountant's sign, so the column was left as text. Pass columns: { ${quote(name)}: "double" } to read the numbers, or "string" to keep the text.`,
  ];
}

const NA_DOUBT: Doubt = [
  "NA",
  'was read as null, but could be a code, as it is for Namibia or North America. Pass nullValues: [""] to keep it as text, or nullValues: ["", "NA"] if it marks a missing value.',
];

export function warnOfChangedCells(
  { access, request }: ScanOptions,
  columns: readonly CheckedColumn[],
  infers: boolean,
): void {
  const withNa = columns.filter(({ evidence }) => evidence.nas > 0n);
  const naMarksMissing = withNa.some(({ type }) => type !== "string");
  for (const column of columns) {
    const losesNa =
      column.type === "string" && column.evidence.nas > 0n && mayHoldNa(column, naMarksMissing);
    const doubt = losesNa ? NA_DOUBT : doubtOf(column, infers);
    if (!doubt) continue;
    const [cell, message] = doubt;
    access.warn(
      "AMBIGUOUS_FILE",
      `${quote(request.paths[0])}: ${quote(cell ?? "")} in column ${quote(column.name)} ${message}`,
    );
  }
}
