// The rules by which every engine picks and orders the files of a table.
import { type FileFormat, FORMATS } from "./formats/index.js";

export const isDataFile = (name: string): boolean =>
  Object.values(FORMATS).some(({ extension }) => extension.test(name));

/** Leaves out a README and its like. Files with no extension are data, as Hive writes them. */
export function withoutForeignFiles(paths: string[], format: FileFormat): string[] {
  const { extension } = FORMATS[format];
  if (!paths.some((path) => extension.test(path))) return paths;
  const isForeign = (path: string) =>
    !extension.test(path) && /\.\w+$|[/\\](readme|licen[cs]e)$/i.test(path);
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
