import type { FormatReadOptions, FormatWriteOptions } from "../contract/files.js";
import type { Field } from "../expr/types.js";
import type { Query, Source } from "../plan/nodes.js";
import type { Control } from "../support/control.js";

export type { FileFormat } from "./formats/index.js";

export interface ReadRequest<Options = FormatReadOptions> {
  readonly format: Options;
  /** Files, folders and globs, as the user gave them. */
  readonly paths: readonly string[];
  readonly label: string;
  /** Whether to read the rows now and keep them. */
  readonly memory: boolean;
  /** The columns whose types the user fixed. */
  readonly declared: readonly Field[];
  /** Whether stored decimals stay decimals, and do not arrive as doubles. */
  readonly exactDecimals: boolean;
  /** The name of a last column, which holds each row's path. */
  readonly sourceColumn?: string;
}

export interface WriteRequest {
  readonly format: FormatWriteOptions;
  readonly path: string;
  readonly overwrite: boolean;
  /** Positions among the query's columns. With any, `path` becomes a folder. */
  readonly partitionBy: readonly number[];
}

/** The part of an engine that reads and writes files. */
export interface FileEngine {
  read(request: ReadRequest, control: Control): Promise<Source>;
  /** The result appears whole or not at all. */
  write(query: Query, request: WriteRequest, control: Control): Promise<void>;
}
