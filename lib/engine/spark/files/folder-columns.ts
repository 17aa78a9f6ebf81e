// `key=value` folders become columns. They are read from a file's path, so filters on them skip files.

import { sqlText } from "../../../expr/spark-sql/literals.js";
import { describeType } from "../../../expr/types.js";
import { TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import {
  checkInference,
  folderValue,
  NULL_FOLDER,
  unescapeFolderName,
} from "../../partition-folders.js";
import { sqlRelation } from "../relations.js";
import type { ReadColumn } from "../types.js";
import { chooseTypes, profileCells } from "./infer-types.js";
import { declaredTypes, type ScanOptions } from "./scan-options.js";

/** A path is escaped twice: by whoever named the folder, and then as a URI. */
const unescaped = (text: string): string => unescapeFolderName(decodeURIComponent(text));

/** `empties` are the ends of the paths, from the key's value on, that stand for empty text. */
function valueSql(
  key: string,
  values: ReadonlySet<string>,
  empties: readonly string[],
  depth: number,
): string {
  const below = `^(?:[^/]*/){${depth}}(?:.*/)?\\Q${key}\\E=`;
  const found = `regexp_extract(_file, ${sqlText(`${below}([^/]*)/`)}, 1)`;
  const rest = `regexp_extract(_file, ${sqlText(`${below}(.*/.*)`)}, 1)`;
  const absent = empties.length > 0 ? `IF(${rest} IN (${empties.map(sqlText)}), '', NULL)` : "NULL";
  const stored = `IF(${found} IN ('', '${NULL_FOLDER}'), ${absent}, ${found})`;
  const escaped = [...values].filter((value) => unescaped(value) !== value);
  if (escaped.length === 0) return stored;
  const pairs = escaped.flatMap((value) => [value, unescaped(value)]).map(sqlText);
  return `coalesce(try_element_at(map(${pairs.join(", ")}), ${stored}), ${stored})`;
}

export async function folderColumns(
  scanOptions: ScanOptions,
  stored: readonly ReadColumn[],
): Promise<ReadColumn[]> {
  const { files, depth } = scanOptions.found;
  const values = new Map<string, Set<string>>();
  const empties = new Map<string, string[]>();
  for (const path of files.map((file) => file.split("/").slice(depth))) {
    for (const [place, folder] of path.slice(0, -1).entries()) {
      const [, key, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
      if (!key || stored.some(({ name }) => name === unescaped(key))) continue;
      const [seen, below] = [values.get(key) ?? new Set<string>(), path.slice(place + 1)];
      const text = folderValue(value, below);
      values.set(key, text ? seen.add(value) : seen);
      if (text === "") empties.set(key, [...(empties.get(key) ?? []), [value, ...below].join("/")]);
    }
  }
  if (values.size === 0) return [];
  const names = [...values.keys()].map(unescaped);
  const declared = declaredTypes(scanOptions, names);
  for (const [i, [key, seen]] of [...values].entries()) {
    if (declared[i]) continue;
    const { isText, warning } = checkInference(names[i], [...seen].map(unescaped));
    if (isText || empties.has(key)) declared[i] = "string";
    else if (warning) scanOptions.access.warn("AMBIGUOUS_FILE", warning);
  }
  const inference = { names, declared, decimal: "." } as const;
  const cells = [...values.values()].flatMap((seen, place) =>
    [...seen].map((value) => `(${place}, ${sqlText(unescaped(value))}, 1L)`),
  );
  const relation = sqlRelation(
    `SELECT * FROM VALUES ${["(-1, '', 0L)", ...cells].join(", ")} AS cells(place, text, times)`,
  );
  const columns = chooseTypes(
    scanOptions,
    inference,
    await profileCells(scanOptions, relation, inference),
  );
  return [...values].map(([key, seen], i) => {
    const { name, type, read, misfit } = columns[i];
    if (misfit)
      throw new TindraError(
        "TYPE_MISMATCH",
        `The folders named ${quote(`${name}=…`)} have values that are not of type ${describeType(type)}. Declare another type in columns.`,
      );
    return { name, type, text: read(valueSql(key, seen, empties.get(key) ?? [], depth)) };
  });
}
