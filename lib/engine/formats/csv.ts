import type { CsvReadOptions, CsvWriteOptions } from "../../contract/files.js";
import { isNested } from "../../expr/types.js";
import {
  aBoolean,
  aListOf,
  aName,
  anIntegerFrom,
  aString,
  asList,
  check,
  either,
  oneOf,
} from "../../support/checks.js";
import {
  aTextCompression,
  type ChecksFor,
  compressionOfName,
  defineFormat,
  type ReadTextOptions,
  textReadChecks,
  type WriteTextOptions,
} from "./format.js";

/**
 * For `readCsv`. What is left out is worked out from the file.
 *
 * @example
 * const options: ReadCsvOptions = { delimiter: ";", decimal: ",", onBadRow: "skip" };
 */
export interface ReadCsvOptions extends Omit<ReadTextOptions, "onBadRow"> {
  /**
   * A broken row is an error. "skip" leaves such rows out, and a warning counts them. "fill" pads
   * those that have too few fields with nulls.
   */
  readonly onBadRow?: "error" | "skip" | "fill";
  /** False makes every column text that `columns` does not name. */
  readonly inferSchema?: boolean;
  /** A comma, semicolon, tab or pipe is recognised. "whitespace" splits on runs of spaces and tabs. */
  readonly delimiter?: string;
  /** Lines that start with this, such as "#", are left out wherever they are. */
  readonly comment?: string;
  /** Reads only the first so many rows, and takes the types from those. */
  readonly maxRows?: number;
  /** Whether a row names the columns. Without one they are `column_1`, `column_2` and so on. */
  readonly header?: boolean;
  /** The lines to leave out above the header. By default, title rows are recognised. */
  readonly skip?: number;
  /** The rows to leave out below the header, such as one of units. */
  readonly skipAfterHeader?: number;
  /** The lines to leave out at the end, such as one of totals. Blank ones do not count. */
  readonly skipFooter?: number;
  /** False reads a row with nothing but separators as a row of nulls. */
  readonly skipEmptyRows?: boolean;
  /** The unquoted fields that are null, in place of `["", "NA"]`. */
  readonly nullValues?: string | readonly string[];
  /** The decimal mark. The other one may then group thousands. */
  readonly decimal?: "." | ",";
  /** How dates or timestamps are written, such as "dd/MM/yyyy". */
  readonly dateFormat?: string;
  /** The first of the hundred years that a two-digit year may be. By default 1969. */
  readonly twoDigitYearStart?: number;
  /** The character around quoted fields, or "" for a file that quotes nothing. */
  readonly quote?: '"' | "'" | "";
  /** For files that write a quote inside quotes as `\"`, as Spark does. */
  readonly escape?: "\\";
}

/**
 * For `writeCsv`.
 *
 * @example
 * const options: WriteCsvOptions = { delimiter: "\t", header: false };
 */
export interface WriteCsvOptions extends WriteTextOptions {
  /** By default a tab for a path that ends in `.tsv`, and otherwise a comma. */
  readonly delimiter?: string;
  readonly header?: boolean;
  /** What a null is written as. By default, nothing. */
  readonly nullValue?: string;
  /** Puts an apostrophe before text that a spreadsheet would run as a formula. */
  readonly guardFormulas?: boolean;
  /** Starts the file with a byte-order mark, by which Excel recognises UTF-8. */
  readonly bom?: boolean;
}

const aDelimiter = check<string>(
  'one ASCII character that is no letter, digit, quote or line end, such as ";" or "\\t"',
  (value) => typeof value === "string" && /^[^\w"\r\n\0\u0080-\uffff]$/.test(value),
);

export const csv = defineFormat({
  title: "Csv",
  extension: /\.(csv|tsv|psv|tab)(\.(gz|zst|zstd))?$/i,
  hasSchema: false,
  canHold: (type) => !isNested(type) && type !== "binary",
  readChecks: {
    ...textReadChecks,
    onBadRow: oneOf("error", "skip", "fill"),
    inferSchema: aBoolean,
    delimiter: either(aDelimiter, oneOf("whitespace")),
    comment: check<string>(
      'the text that starts a comment, such as "#"',
      (value) => typeof value === "string" && /^[^\r\n\0]+$/.test(value),
    ),
    maxRows: anIntegerFrom(0),
    header: aBoolean,
    skip: anIntegerFrom(0),
    skipAfterHeader: anIntegerFrom(0),
    skipFooter: anIntegerFrom(0),
    skipEmptyRows: aBoolean,
    nullValues: either(aString, aListOf(aString)),
    decimal: oneOf(".", ","),
    dateFormat: aName,
    twoDigitYearStart: anIntegerFrom(1, 9900),
    quote: oneOf('"', "'", ""),
    escape: oneOf("\\"),
  } satisfies ChecksFor<CsvReadOptions>,
  writeChecks: {
    compression: aTextCompression,
    delimiter: aDelimiter,
    header: aBoolean,
    nullValue: check<string>(
      "a string without quotes or line ends",
      (value) => typeof value === "string" && !/["\r\n]/.test(value),
    ),
    guardFormulas: aBoolean,
    bom: aBoolean,
  } satisfies ChecksFor<CsvWriteOptions>,
  readOptions: ({ nullValues, ...given }) => ({
    kind: "csv",
    ...given,
    nullValues: nullValues === undefined ? undefined : asList(nullValues),
  }),
  writeOptions: (given, path) => ({
    kind: "csv",
    compression: compressionOfName(path),
    delimiter: /\.tsv(\.\w+)?$/i.test(path) ? "\t" : ",",
    header: true,
    nullValue: "",
    guardFormulas: false,
    bom: false,
    ...given,
  }),
});
