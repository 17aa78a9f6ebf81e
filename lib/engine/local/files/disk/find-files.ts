import { readdir, readFile, realpath, stat } from "node:fs/promises";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { TindraError } from "../../../../support/errors.js";
import { quote, suggest } from "../../../../support/names.js";
import { unlessMissing, withSystemErrors } from "../../../../support/system-errors.js";
import { inNaturalOrder, withoutForeignFiles } from "../../../file-names.js";
import type { FileFormat } from "../../../files.js";
import { folderValue, recordedTypes, unescapeFolderName } from "../../../partition-folders.js";
import type { Listing } from "../file-system.js";
import { expandGlob, isGlob, isHidden } from "./glob.js";

const MAX_MARKER_BYTES = 1 << 20;

async function filesBelow(folder: string, above: readonly string[] = []): Promise<string[]> {
  const real = await realpath(folder);
  if (above.includes(real)) return [];
  const found: string[][] = [];
  const entries = await readdir(folder, { withFileTypes: true });
  for (const entry of inNaturalOrder(entries, ({ name }) => name)) {
    if (isHidden(entry.name)) continue;
    const path = join(folder, entry.name);
    const kind = entry.isSymbolicLink() ? await stat(path) : entry;
    if (kind.isDirectory()) found.push(await filesBelow(path, [...above, real]));
    else if (kind.isFile()) found.push([path]);
  }
  return found.flat();
}

async function notFound(path: string): Promise<TindraError> {
  if (/^[a-z][a-z0-9+]*:\/\//i.test(path)) {
    return new TindraError(
      "UNSUPPORTED",
      `${quote(path)} is a URL, and a local session reads only local files. Download it first.`,
    );
  }
  const folder = dirname(resolve(path));
  const siblings = await readdir(folder).catch(() => undefined);
  let hint = `The folder ${quote(folder)} does not exist either. Check the path.`;
  if (siblings) {
    const visible = siblings.filter((name) => !isHidden(name));
    hint = `Looked in ${quote(folder)}. ${suggest(basename(path), visible, "files there")}`;
  }
  const problem = isGlob(path) ? `No file matches ${quote(path)}` : `${quote(path)} does not exist`;
  const remedy = isGlob(path) && !siblings ? "Check the pattern." : hint;
  return new TindraError("FILE_NOT_FOUND", `${problem}. ${remedy}`);
}

function keysBetween(base: string, file: string): Map<string, string | null> {
  const keys = new Map<string, string | null>();
  const names = relative(base, file).split(sep);
  for (const [depth, folder] of names.slice(0, -1).entries()) {
    const [, key, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
    if (key) keys.set(unescapeFolderName(key), folderValue(value, names.slice(depth + 1)));
  }
  return keys;
}

/** Of the marker that lies above a file's `key=value` folders, or among them. */
async function typesRecordedAbove(file: string): Promise<Map<string, string>> {
  for (let folder = dirname(file); basename(folder).includes("="); ) {
    folder = dirname(folder);
    const marker = join(folder, "_SUCCESS");
    const entry = await stat(marker).catch(() => undefined);
    if (entry?.isFile() && entry.size <= MAX_MARKER_BYTES)
      return recordedTypes(await readFile(marker, "utf8").catch(() => ""));
  }
  return new Map();
}

async function commonRecordedTypes(files: readonly string[]): Promise<Map<string, string>> {
  const tableOf = (file: string) => dirname(file).replace(/([/\\][^/\\]*=[^/\\]*)+$/, "");
  const oneOfEachTable = new Map(files.map((file) => [tableOf(file), file]));
  const types = new Map<string, string>();
  for (const file of oneOfEachTable.values()) {
    for (const [key, type] of await typesRecordedAbove(file)) {
      const other = types.get(key) ?? type;
      // Text loses nothing, and any other disagreement is left to inference.
      types.set(key, other === type ? type : [other, type].includes("string") ? "string" : "");
    }
  }
  return types;
}

function commonFolder(folders: readonly string[]): string {
  return folders.reduce((common, folder) => {
    let shared = common;
    while (relative(shared, folder).split(sep)[0] === "..") shared = dirname(shared);
    return shared;
  });
}

/** The files that a path stands for, and the folder below which `key=value` names count. */
async function expand(
  path: string,
  format: FileFormat,
): Promise<{ base: string; files: string[] }> {
  const entry = await stat(path).catch(unlessMissing);
  if (entry && !entry.isDirectory()) return { base: dirname(path), files: [path] };
  const matched = entry ? [path] : isGlob(path) ? await expandGlob(path) : [];
  if (matched.length === 0) throw await notFound(path);
  const found: string[][] = [];
  for (const match of matched) {
    found.push(
      (await stat(match)).isDirectory()
        ? withoutForeignFiles(await filesBelow(match), format)
        : [match],
    );
  }
  const files = [...new Set(found.flat())];
  if (files.length === 0) {
    throw new TindraError(
      "FILE_NOT_FOUND",
      `${quote(path)} holds no data files. Names that start with "." or "_" are skipped, unless they are named in full.`,
    );
  }
  let base = path;
  while (!entry && /[*?[{]/.test(base)) base = dirname(base);
  return { base, files };
}

export async function findFiles(
  paths: readonly string[],
  format: FileFormat,
  signal: AbortSignal | undefined,
): Promise<Listing> {
  const expanded = [];
  for (const path of paths) {
    signal?.throwIfAborted();
    expanded.push(await withSystemErrors("read", path, () => expand(path, format)));
  }
  const base = commonFolder(expanded.map((found) => resolve(found.base)));
  const files = expanded
    .flatMap((found) => found.files)
    .map((path) => ({ path: resolve(path), keys: keysBetween(base, path) }));
  const keys = [...new Set(files.flatMap((file) => [...file.keys.keys()]))];
  return {
    partitionKeys: keys,
    recordedTypes: await commonRecordedTypes(keys.length > 0 ? files.map(({ path }) => path) : []),
    files: files.map((file) => ({
      path: file.path,
      partitionValues: keys.map((key) => file.keys.get(key) ?? null),
    })),
  };
}
