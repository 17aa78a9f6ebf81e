import type { FileFormat } from "../engine/files.js";
import { describeType, isNested } from "../expr/types.js";
import type { Query } from "../plan/nodes.js";
import {
  aBoolean,
  anIntegerFrom,
  asList,
  type Checks,
  check,
  checkArgument,
  checkOptions,
  oneOf,
  oneOrMoreNames,
} from "../support/checks.js";
import { type Control, controlChecks } from "../support/control.js";
import { TindraError } from "../support/errors.js";
import { quote, suggest } from "../support/names.js";
import type { SessionContext } from "./context.js";
import { aDelimiter, aPath, FORMAT_NAMES, pathText } from "./file-checks.js";

interface WriteOptions extends Control {
  /** Whether to replace what is at the path. The old data stays until the new is complete. */
  readonly overwrite?: boolean;
  /** Writes a folder, with a `key=value` folder for each value of these columns. */
  readonly partitionBy?: string | readonly string[];
}

interface WriteTextOptions extends WriteOptions {
  /** By default gzip for a path that ends in `.gz`, zstd for `.zst`, and otherwise none. */
  readonly compression?: "none" | "gzip" | "zstd";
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

/**
 * For `writeJson`.
 *
 * @example
 * const options: WriteJsonOptions = { partitionBy: "year" };
 */
export interface WriteJsonOptions extends WriteTextOptions {
  /** False writes one array instead of an object per line. */
  readonly lines?: boolean;
}

/**
 * For `writeParquet`.
 *
 * @example
 * const options: WriteParquetOptions = { compression: "zstd" };
 */
export interface WriteParquetOptions extends WriteOptions {
  /** By default snappy. */
  readonly compression?: "none" | "snappy" | "gzip" | "zstd" | "brotli" | "lz4";
  /** The most rows in a row group. */
  readonly rowGroupSize?: number;
}

/**
 * For `writeArrow`.
 *
 * @example
 * const options: WriteArrowOptions = { overwrite: true };
 */
export interface WriteArrowOptions extends WriteOptions {
  /** True writes the IPC stream format, which is the default for a path that ends in `.arrows`. */
  readonly stream?: boolean;
}

const commonChecks = { ...controlChecks, overwrite: aBoolean, partitionBy: oneOrMoreNames };
const textCompression = oneOf("none", "gzip", "zstd");
const formatChecks: Readonly<Record<FileFormat, Checks>> = {
  csv: {
    compression: textCompression,
    delimiter: aDelimiter,
    header: aBoolean,
    nullValue: check(
      "a string without quotes or line ends",
      (value) => typeof value === "string" && !/["\r\n]/.test(value),
    ),
    guardFormulas: aBoolean,
    bom: aBoolean,
  },
  json: { compression: textCompression, lines: aBoolean },
  parquet: {
    compression: oneOf("none", "snappy", "gzip", "zstd", "brotli", "lz4"),
    rowGroupSize: anIntegerFrom(1),
  },
  arrow: { stream: aBoolean },
};

function impliedByName(format: FileFormat, path: string): Record<string, unknown> {
  if (format === "parquet") return { compression: "snappy" };
  if (format === "arrow") return { stream: /\.arrows$/i.test(path) };
  return {
    compression: /\.gz$/i.test(path) ? "gzip" : /\.zstd?$/i.test(path) ? "zstd" : "none",
    delimiter: /\.tsv(\.\w+)?$/i.test(path) ? "\t" : ",",
  };
}

function positionOfKey(where: string, query: Query, name: string): number {
  const { names } = query;
  const alike = names.filter((other) => other.toLowerCase() === name.toLowerCase());
  const position = names.indexOf(alike.length === 1 ? alike[0] : name);
  if (position < 0) {
    throw new TindraError(
      "UNKNOWN_COLUMN",
      `${where}: there is no column ${quote(name)} to partition by. ${suggest(name, names, "columns")}`,
    );
  }
  const { type } = query.columns[position];
  if (isNested(type) || type === "binary") {
    throw new TindraError(
      "TYPE_MISMATCH",
      `${where}: ${quote(name)} is of type ${describeType(type)}, which cannot name a folder. Partition by text, numbers, booleans or times.`,
    );
  }
  return position;
}

export async function writeFiles(
  context: SessionContext,
  format: FileFormat,
  query: Query,
  path: string | URL,
  options: unknown,
): Promise<void> {
  const where = `write${FORMAT_NAMES[format]}`;
  const target = pathText(checkArgument(where, "path", path, aPath));
  const { signal, onProgress, overwrite, partitionBy, ...rest } = checkOptions(where, options, {
    ...formatChecks[format],
    ...commonChecks,
  });
  const keys = [...new Set(asList(partitionBy).map((name) => positionOfKey(where, query, name)))];
  if (keys.length === query.columns.length) {
    throw new TindraError(
      "INVALID_ARGUMENT",
      `${where}: no column is left to put in the files. Keep at least one that is not in partitionBy.`,
    );
  }
  const unfit = query.columns.findIndex(({ type }) => isNested(type) || type === "binary");
  if (format === "csv" && unfit >= 0) {
    throw new TindraError(
      "TYPE_MISMATCH",
      `${where}: CSV cannot hold ${quote(query.names[unfit])}, which is of type ${describeType(query.columns[unfit].type)}. Drop the column, or use writeParquet or writeJson.`,
    );
  }
  await context.engine.files.write(
    query,
    {
      format,
      path: target,
      overwrite: overwrite ?? false,
      partitionBy: keys,
      options: { ...impliedByName(format, target), ...rest },
    },
    { signal, onProgress },
  );
}
