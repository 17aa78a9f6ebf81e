import type { ParquetWriteOptions } from "../../contract/files.js";
import { anIntegerFrom, asList, oneOf, oneOrMoreNames } from "../../support/checks.js";
import { type ChecksFor, defineFormat, type ReadOptions, type WriteOptions } from "./format.js";

/**
 * For `readParquet`.
 *
 * @example
 * const options: ReadParquetOptions = { memory: true };
 */
export interface ReadParquetOptions extends ReadOptions {}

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
  /** Columns to give Bloom filters, so that a search for one value skips the row groups without it. */
  readonly bloomFilters?: string | readonly string[];
}

export const parquet = defineFormat({
  title: "Parquet",
  extension: /\.(parquet|parq|pq)$/i,
  hasSchema: true,
  readChecks: {},
  writeChecks: {
    compression: oneOf("none", "snappy", "gzip", "zstd", "brotli", "lz4"),
    rowGroupSize: anIntegerFrom(1),
    bloomFilters: oneOrMoreNames,
  } satisfies ChecksFor<ParquetWriteOptions>,
  readOptions: () => ({ kind: "parquet" }),
  writeOptions: ({ bloomFilters, ...given }) => ({
    kind: "parquet",
    compression: "snappy",
    ...given,
    bloomFilters: asList(bloomFilters),
  }),
});
