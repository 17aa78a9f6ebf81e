// The rules by which every engine picks and orders the files of a table.
import type { FileFormat } from "./files.js";

export const NULL_FOLDER = "__HIVE_DEFAULT_PARTITION__";
const EXTENSIONS: Readonly<Record<FileFormat, RegExp>> = {
  csv: /\.(csv|tsv|psv|tab)(\.(gz|zst|zstd))?$/i,
  json: /\.(json|jsonl|ndjson)(\.(gz|zst|zstd))?$/i,
  parquet: /\.(parquet|parq|pq)$/i,
  arrow: /\.(arrow|arrows|feather|ipc)$/i,
};

export const isDataFile = (name: string): boolean =>
  Object.values(EXTENSIONS).some((extension) => extension.test(name));

/** Leaves out a README and its like. Files with no extension are data, as Hive writes them. */
export function withoutForeignFiles(paths: string[], format: FileFormat): string[] {
  if (!paths.some((path) => EXTENSIONS[format].test(path))) return paths;
  const isForeign = (path: string) =>
    !EXTENSIONS[format].test(path) && /\.\w+$|[/\\](readme|licen[cs]e)$/i.test(path);
  return paths.filter((path) => !isForeign(path));
}

/** Orders runs of digits by value, so that part-2 comes before part-10, in any locale. */
export function inNaturalOrder<T>(items: readonly T[], nameOf: (item: T) => string): T[] {
  const keyOf = (name: string) =>
    `${name.replace(/\d+/g, (run) => run.padStart(20, "0"))}\0${name}`;
  return items
    .map((item) => ({ item, key: keyOf(nameOf(item)) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ item }) => item);
}

export function unescapeFolderName(text: string): string {
  return text.replace(/(%[0-9a-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll("%", ""), "hex").toString(),
  );
}
