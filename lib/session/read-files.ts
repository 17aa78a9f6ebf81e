import type { FileFormat } from "../engine/files.js";
import { SCALAR_TYPES, type ScalarTypeName } from "../expr/types.js";
import type { Source } from "../plan/nodes.js";
import {
  aBoolean,
  aListOf,
  aName,
  anIntegerFrom,
  anObject,
  aString,
  asList,
  type Checks,
  check,
  checkArgument,
  checkOptions,
  either,
  oneOf,
} from "../support/checks.js";
import { type Control, controlChecks } from "../support/control.js";
import { quote } from "../support/names.js";
import type { SessionContext } from "../table/context.js";
import { aDelimiter, aPath, FORMAT_NAMES, pathText } from "../table/file-checks.js";

/**
 * A file, a folder, a glob, or a list of them.
 *
 * @example
 * const paths: FilePaths = ["2023.csv", "2024/*.csv"];
 */
export type FilePaths = string | URL | readonly (string | URL)[];

interface ReadOptions extends Control {
  /**
   * Whether to read the rows once and keep them. Otherwise each query streams the files.
   * By default true for CSV and JSON, and false for Parquet and Arrow.
   */
  readonly memory?: boolean;
  /** Fixes the types of some or all columns. */
  readonly columns?: Readonly<Record<string, ScalarTypeName>>;
}

interface ReadTextOptions extends ReadOptions {
  /** Such as "windows-1252" or "shift_jis". UTF-8, UTF-16 and UTF-32 are recognised. */
  readonly encoding?: string;
  /** A broken row is an error, unless this is "skip": a warning then counts such rows. */
  readonly onBadRow?: "error" | "skip";
}

/**
 * For `readCsv`. What is left out is worked out from the file.
 *
 * @example
 * const options: ReadCsvOptions = { delimiter: ";", decimal: ",", onBadRow: "skip" };
 */
export interface ReadCsvOptions extends ReadTextOptions {
  /** False makes every column text that `columns` does not name. */
  readonly inferSchema?: boolean;
  /** A comma, semicolon, tab or pipe is recognised. */
  readonly delimiter?: string;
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
  /** How dates or timestamps are spelt, such as "dd/MM/yyyy". */
  readonly dateFormat?: string;
  /** The character around quoted fields, or "" for a file that quotes nothing. */
  readonly quote?: '"' | "'" | "";
  /** For files that write a quote inside quotes as `\"`, as Spark does. */
  readonly escape?: "\\";
}

/**
 * For `readJson`.
 *
 * @example
 * const options: ReadJsonOptions = { memory: false };
 */
export interface ReadJsonOptions extends ReadTextOptions {}

/**
 * For `readParquet`.
 *
 * @example
 * const options: ReadParquetOptions = { memory: true };
 */
export interface ReadParquetOptions extends ReadOptions {}

/**
 * For `readArrow`.
 *
 * @example
 * const options: ReadArrowOptions = { memory: true };
 */
export interface ReadArrowOptions extends ReadOptions {}

const commonChecks = { ...controlChecks, memory: aBoolean, columns: anObject };
const textChecks = { encoding: aName, onBadRow: oneOf("error", "skip") };
const formatChecks: Readonly<Record<FileFormat, Checks>> = {
  csv: {
    ...textChecks,
    inferSchema: aBoolean,
    delimiter: aDelimiter,
    header: aBoolean,
    skip: anIntegerFrom(0),
    skipAfterHeader: anIntegerFrom(0),
    skipFooter: anIntegerFrom(0),
    skipEmptyRows: aBoolean,
    nullValues: either(aString, aListOf(aString)),
    decimal: oneOf(".", ","),
    dateFormat: aName,
    quote: oneOf('"', "'", ""),
    escape: oneOf("\\"),
  },
  json: textChecks,
  parquet: {},
  arrow: {},
};

const somePaths = check<FilePaths>(
  "a file, a folder, a glob, or a list of one or more of them",
  (value) => aPath.accepts(value) || (aListOf(aPath).accepts(value) && value.length > 0),
);

export async function readFiles(
  context: SessionContext,
  format: FileFormat,
  path: FilePaths,
  options: unknown,
  label?: string,
): Promise<Source> {
  const where = `read${FORMAT_NAMES[format]}`;
  const paths = asList(checkArgument(where, "path", path, somePaths)).map(pathText);
  const { signal, onProgress, memory, columns, ...rest } = checkOptions(where, options, {
    ...formatChecks[format],
    ...commonChecks,
  });
  const declared = Object.entries(columns ?? {}).map(([name, type]) => ({
    name,
    type: checkArgument(where, `the type of ${quote(name)}`, type, oneOf(...SCALAR_TYPES)),
  }));
  return context.engine.files.read(
    {
      format,
      paths,
      label: label ?? (paths.length > 1 ? `${paths[0]} and ${paths.length - 1} more` : paths[0]),
      memory: memory ?? (format === "csv" || format === "json"),
      declared,
      options: rest,
    },
    { signal, onProgress },
  );
}
