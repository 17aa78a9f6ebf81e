import type { ArrowWriteOptions } from "../../contract/files.js";
import { aBoolean } from "../../support/checks.js";
import { type ChecksFor, defineFormat, type ReadOptions, type WriteOptions } from "./format.js";

/**
 * For `readArrow`.
 *
 * @example
 * const options: ReadArrowOptions = { memory: true };
 */
export interface ReadArrowOptions extends ReadOptions {}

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

export const arrow = defineFormat({
  title: "Arrow",
  extension: /\.(arrow|arrows|feather|ipc)$/i,
  hasSchema: true,
  readChecks: {},
  writeChecks: { stream: aBoolean } satisfies ChecksFor<ArrowWriteOptions>,
  readOptions: () => ({ kind: "arrow" }),
  writeOptions: (given, path) => ({ kind: "arrow", stream: /\.arrows$/i.test(path), ...given }),
});
