import type { ParquetWriteOptions } from "../../contract/files.js";
import { anIntegerFrom, oneOf } from "../../support/checks.js";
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
}

export const parquet = defineFormat({
  title: "Parquet",
  extension: /\.(parquet|parq|pq)$/i,
  hasSchema: true,
  readChecks: {},
  writeChecks: {
    compression: oneOf("none", "snappy", "gzip", "zstd", "brotli", "lz4"),
    rowGroupSize: anIntegerFrom(1),
  } satisfies ChecksFor<ParquetWriteOptions>,
  readOptions: () => ({ kind: "parquet" }),
  writeOptions: (given) => ({ kind: "parquet", compression: "snappy", ...given }),
});
