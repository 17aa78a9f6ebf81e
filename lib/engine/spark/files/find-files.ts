// The server lists the files, since only it can see them.
import { resolve } from "node:path";
import type { Control } from "../../../support/control.js";
import { TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import { inNaturalOrder, withoutForeignFiles } from "../../file-names.js";
import type { FileFormat } from "../../files.js";
import type { SparkAccess } from "../access.js";

export interface FoundFiles {
  /** As Spark's URIs, in the order that their rows are to have. */
  readonly files: readonly string[];
  /** One path that stands for exactly these files, if there is one. */
  readonly whole?: string;
  /** How many of a URI's folders lead to the given path. `key=value` names count below them. */
  readonly depth: number;
}

const GLOB = /[*?[\]{}\\]/g;
export const literalPath = (path: string): string => path.replace(GLOB, "\\$&");

/** Spark writes one file as file:/a or as file:///a, depending on where it is asked. */
export const canonicalUri = (uri: string): string => uri.replace(/^([\w+.-]+):\/\/\//, "$1:/");

/** For messages. */
export const pathOfUri = (uri: string): string => decodeURIComponent(uri).replace(/^file:/, "");

/** A server on this machine has a working folder of its own, which is not the one that is meant. */
export function serverPath({ client }: SparkAccess, path: string): string {
  return client.address.isLoopback && !/^[\w+.-]{2,}:\//.test(path) ? resolve(path) : path;
}

/** The files at or below a path, without hidden ones. Undefined if nothing is there. */
export async function listFiles(
  { client }: SparkAccess,
  path: string,
  control: Control,
): Promise<string[] | undefined> {
  const dataSource = { format: "text", paths: [path], options: { recursiveFileLookup: "true" } };
  try {
    const plan = { root: { read: { dataSource } } };
    const { inputFiles } = await client.analyze({ inputFiles: { plan } }, control);
    return inNaturalOrder((inputFiles?.files ?? []).map(canonicalUri), (uri) =>
      uri.replaceAll("/", "\x01"),
    );
  } catch (error) {
    if (error instanceof TindraError && error.code === "FILE_NOT_FOUND") return undefined;
    throw error;
  }
}

/** The folders of `file` down to the last one that the given path names outright. */
function depthOf(given: string, file: string): number {
  const fixed = given.replace(/[^/]*[*?[{].*/s, "").replace(/^[\w+.-]{2,}:\/+|^\.\/|\/+$/g, "");
  const path = `${decodeURIComponent(file)}/`;
  const start = path.indexOf(`${fixed}/`);
  return start < 0 ? 0 : path.slice(0, start + fixed.length).split("/").length;
}

async function expand(
  access: SparkAccess,
  given: string,
  format: FileFormat,
  control: Control,
): Promise<FoundFiles> {
  if (given.includes("**"))
    throw new TindraError(
      "UNSUPPORTED",
      `Spark's globs have no **, as in ${quote(given)}. Name the folder, which is searched to any depth.`,
    );
  const path = serverPath(access, given);
  // A name that only looks like a glob comes first.
  for (const candidate of new Set([literalPath(path), path])) {
    const listed = await listFiles(access, candidate, control);
    if (!listed) continue;
    const isFileGlob = candidate !== literalPath(path) && /[*?[{][^/]*\.\w+$/.test(path);
    const files = isFileGlob ? listed : withoutForeignFiles(listed, format);
    if (files.length === 0)
      throw new TindraError(
        "FILE_NOT_FOUND",
        `${quote(given)} holds no data files. Spark skips names that start with "." or "_".`,
      );
    const whole = files.length === listed.length ? candidate : undefined;
    return { files, whole, depth: depthOf(path, files[0]) };
  }
  throw new TindraError(
    "FILE_NOT_FOUND",
    `${path === literalPath(path) ? `${quote(given)} does not exist` : `No file matches ${quote(given)}`} on the cluster. The server reads the files, so give a path that it can see.`,
  );
}

export async function findFiles(
  access: SparkAccess,
  paths: readonly string[],
  format: FileFormat,
  control: Control,
): Promise<FoundFiles> {
  const found: FoundFiles[] = [];
  for (const path of paths) found.push(await expand(access, path, format, control));
  if (found.length === 1) return found[0];
  const files = found.flatMap((each) => each.files);
  const folders = files.map((file) => file.split("/"));
  const shared = folders[0].findIndex((name, i) => folders.some((other) => other[i] !== name));
  const depths = [...found.map(({ depth }) => depth), shared < 0 ? Infinity : shared];
  return { files, depth: depths.reduce((a, b) => Math.min(a, b)) };
}
