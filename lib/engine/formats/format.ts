// What TypeScript knows of a file format, and the options that formats share.
import type { FormatReadOptions, FormatWriteOptions } from "../../contract/files.js";
import type { DataType, DecimalType, ScalarTypeName } from "../../expr/types.js";
import { aName, type Check, type Checked, type Checks, oneOf } from "../../support/checks.js";
import type { Control } from "../../support/control.js";

export interface Format<Read extends Checks = Checks, Write extends Checks = Checks> {
  /** As in the names of the public methods. */
  readonly title: string;
  readonly extension: RegExp;
  /** Its files carry their columns' types, so they are streamed by default, and keep those types. */
  readonly hasSchema: boolean;
  /** By default it holds every type. */
  canHold?(type: DataType): boolean;
  /** Of the options that only this format has. */
  readonly readChecks: Read;
  readonly writeChecks: Write;
  readOptions(given: Checked<Read>): FormatReadOptions;
  writeOptions(given: Checked<Write>, path: string): FormatWriteOptions;
}

export const defineFormat = <Read extends Checks, Write extends Checks>(
  format: Format<Read, Write>,
): Format => format;

/** A check for each of the contract's options and for no other, so that a renamed one is noticed. */
export type ChecksFor<Options> = Record<Exclude<keyof Options, "kind">, Check<unknown>>;

export interface ReadOptions extends Control {
  /**
   * Whether to read the rows once and keep them. Otherwise each query streams the files.
   * By default true for CSV and JSON, and false for Parquet and Arrow.
   */
  readonly memory?: boolean;
  /** Fixes the types of some or all columns, such as "long" or "decimal(12,2)". */
  readonly columns?: Readonly<Record<string, ScalarTypeName | DecimalType>>;
  /** Adds a last column of this name, with the path of each row's file. */
  readonly sourceColumn?: string;
}

export interface ReadTextOptions extends ReadOptions {
  /** Such as "windows-1252" or "shift_jis". Unicode is recognised, and other encodings are guessed with a warning. */
  readonly encoding?: string;
  /** A broken row is an error, unless this is "skip": a warning then counts such rows. */
  readonly onBadRow?: "error" | "skip";
}

export interface WriteOptions extends Control {
  /** Whether to replace what is at the path. The old data stays until the new is complete. */
  readonly overwrite?: boolean;
  /** Writes a folder, with a `key=value` folder for each value of these columns. */
  readonly partitionBy?: string | readonly string[];
}

export interface WriteTextOptions extends WriteOptions {
  /** By default gzip for a path that ends in `.gz`, zstd for `.zst`, and otherwise none. */
  readonly compression?: "none" | "gzip" | "zstd";
}

export const textReadChecks = { encoding: aName, onBadRow: oneOf("error", "skip") };
export const aTextCompression = oneOf("none", "gzip", "zstd");

export function compressionOfName(path: string): "none" | "gzip" | "zstd" {
  if (/\.gz$/i.test(path)) return "gzip";
  return /\.zstd?$/i.test(path) ? "zstd" : "none";
}
