import type { JsonReadOptions, JsonWriteOptions } from "../../contract/files.js";
import { aBoolean } from "../../support/checks.js";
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
 * For `readJson`.
 *
 * @example
 * const options: ReadJsonOptions = { memory: false };
 */
export interface ReadJsonOptions extends ReadTextOptions {}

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

export const json = defineFormat({
  title: "Json",
  extension: /\.(json|jsonl|ndjson)(\.(gz|zst|zstd))?$/i,
  hasSchema: false,
  readChecks: textReadChecks satisfies ChecksFor<JsonReadOptions>,
  writeChecks: {
    compression: aTextCompression,
    lines: aBoolean,
  } satisfies ChecksFor<JsonWriteOptions>,
  readOptions: (given) => ({ kind: "json", ...given }),
  writeOptions: (given, path) => ({
    kind: "json",
    compression: compressionOfName(path),
    lines: true,
    ...given,
  }),
});
