import { isPlainObject } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import { fileError } from "./file-error.js";
import { replaceFile } from "./replace-file.js";

const FORMAT = "tindra-model";
const VERSION = 2;
const HEAD = /^\{"format":"tindra-model","version":(\d+),"sha256":"([0-9a-f]{64})","stage":/;
const TAIL = "}\n";

const ARRAYS = { $float64: Float64Array, $int32: Int32Array };

/** What is wrong with a file, as in "its checksum does not match". */
export class Damage extends Error {}

function encode(_key: string, value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value)) return { $number: String(value) };
  if (value instanceof Float64Array || value instanceof Int32Array) {
    const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
    return { [value instanceof Float64Array ? "$float64" : "$int32"]: bytes.toString("base64") };
  }
  // A user's own key may look like a tag, so an object that has one is wrapped.
  const isAmbiguous = isPlainObject(value) && Object.keys(value).some((key) => key.startsWith("$"));
  return isAmbiguous ? { $entries: Object.entries(value) } : value;
}

function decode(_key: string, value: unknown): unknown {
  if (!isPlainObject(value)) return value;
  const [tag] = Object.keys(value);
  const content = value[tag];
  if (tag === "$number") return Number(content);
  if (tag === "$entries") return Object.fromEntries(content as [string, unknown][]);
  if (tag !== "$float64" && tag !== "$int32") return value;
  if (typeof content !== "string") throw new Damage("an array is not text");
  return new ARRAYS[tag](Uint8Array.from(Buffer.from(content, "base64")).buffer);
}

async function digest(text: string): Promise<string> {
  const { createHash } = await import("node:crypto");
  return createHash("sha256").update(text).digest("hex");
}

export async function writeStage(path: string, stage: object, signal?: AbortSignal): Promise<void> {
  let body: string;
  try {
    body = JSON.stringify(stage, encode);
  } catch (cause) {
    throw new TindraError(
      "LIMIT_EXCEEDED",
      "save: the model is too large for one file of 512 MB. Use fewer or shallower trees.",
      { cause },
    );
  }
  const head = `{"format":"${FORMAT}","version":${VERSION},"sha256":"${await digest(body)}","stage":`;
  await replaceFile(path, head + body + TAIL, signal);
}

/** The stage that a file holds, as `revive` makes it of the data. */
export async function readStage<T>(
  path: string,
  revive: (data: unknown) => T,
  signal?: AbortSignal,
): Promise<T> {
  const { readFile } = await import("node:fs/promises");
  const text = await readFile(path, { encoding: "utf8", signal }).catch((cause) => {
    signal?.throwIfAborted();
    throw fileError("read", path, cause);
  });
  const version = Number(
    /^\s*\{\s*"format":\s*"tindra-model",\s*"version":\s*(\d+)/.exec(text)?.[1],
  );
  if (Number.isNaN(version)) {
    throw new TindraError(
      "INVALID_MODEL_FILE",
      `${quote(path)} is not a tindra model. Give ml.load a file that save wrote.`,
    );
  }
  if (version > VERSION) {
    throw new TindraError(
      "NEWER_MODEL_FILE",
      `${quote(path)} has format version ${version}, and this release reads up to ${VERSION}. Update tindra.`,
    );
  }
  try {
    const head = HEAD.exec(text);
    const body = text.slice(head?.[0].length).trimEnd().slice(0, -1);
    if (head?.[2] !== (await digest(body))) throw new Damage("its checksum does not match");
    return revive(JSON.parse(body, decode));
  } catch (cause) {
    const reason = (cause as Error).message.replace(/\.$/, "");
    throw new TindraError(
      "INVALID_MODEL_FILE",
      `${quote(path)} is damaged: ${reason}. Save the model again, or restore the file.`,
      { cause },
    );
  }
}
