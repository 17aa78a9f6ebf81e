import { castToSql } from "../../../expr/spark-sql/casts.js";
import { sqlName } from "../../../expr/spark-sql/literals.js";
import {
  commonType,
  type DataType,
  describeType,
  isInteger,
  sameType,
} from "../../../expr/types.js";
import { TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import type { Relation } from "../protocol/codec.js";
import { projected, stacked } from "../relations.js";
import { type ReadColumn, readColumns } from "../types.js";
import { POSITION } from "../views.js";
import {
  dataSource,
  declaredTypes,
  type FileRows,
  pathsOf,
  type Reading,
  runsOf,
} from "./reading.js";

function asDeclared(column: ReadColumn, declared: DataType | undefined): string {
  const { name, type, text } = column;
  if (!declared || sameType(type, declared)) return text;
  const isAllowed =
    commonType(type, declared) === declared ||
    (isInteger(type) && declared === "int") ||
    (declared === "string" && (isInteger(type) || type === "binary"));
  if (isAllowed) return castToSql(text, type, declared);
  throw new TindraError(
    "TYPE_MISMATCH",
    `readParquet: column ${quote(name)} is stored as ${describeType(type)}, and cannot be read as ${describeType(declared)}. Cast it with mutate.`,
  );
}

interface Run {
  readonly relation: Relation;
  readonly columns: readonly ReadColumn[];
}

/** Spark unites files by name, but widens no type. Files that it refuses are halved until it does not. */
async function runsIn(reading: Reading, files: readonly string[], whole?: string): Promise<Run[]> {
  const options = { mergeSchema: String(files.length > 1) };
  const scan = dataSource({ format: "parquet", paths: pathsOf(files, whole), options });
  try {
    return [await readColumns(reading.access, scan, reading.control)];
  } catch (error) {
    const isConflict = error instanceof TindraError && error.code === "TYPE_MISMATCH";
    if (!isConflict || files.length === 1) throw error;
    const half = files.length >> 1;
    return [
      ...(await runsIn(reading, files.slice(0, half))),
      ...(await runsIn(reading, files.slice(half))),
    ];
  }
}

export async function readParquet(reading: Reading): Promise<FileRows> {
  const runs: Run[] = [];
  for (const { files, whole } of runsOf(reading.found))
    runs.push(...(await runsIn(reading, files, whole)));
  const types = new Map<string, DataType>();
  for (const { columns } of runs) {
    for (const { name, type } of columns) {
      const common = commonType(types.get(name) ?? "null", type);
      if (!common)
        throw new TindraError(
          "TYPE_MISMATCH",
          `readParquet: column ${quote(name)} is ${describeType(type)} in some files, and ${describeType(types.get(name) as DataType)} in others. Read them apart.`,
        );
      types.set(name, common);
    }
  }
  const names = [...types.keys()];
  const declared = declaredTypes(reading, names);
  const parts = runs.map(({ relation, columns }, run) => {
    const byName = new Map(columns.map((column) => [column.name, column]));
    const items = names.map((name, i) => {
      const column = byName.get(name) ?? { name, type: "null", text: "NULL" };
      return `${asDeclared(column, declared[i] ?? types.get(name))} AS _column${i}`;
    });
    const order = [
      `${run} AS _run`,
      "_metadata.file_path AS _file",
      `_metadata.row_index AS ${sqlName(POSITION.name)}`,
    ];
    return projected(relation, [...items, ...order]);
  });
  return {
    relation: stacked(parts),
    columns: names.map((name, i) => ({
      name,
      type: declared[i] ?? (types.get(name) as DataType),
      text: `_column${i}`,
    })),
    position: [POSITION],
    isInOrder: true,
    isNumbered: true,
  };
}
