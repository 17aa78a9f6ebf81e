import {
  commonType,
  type DataType,
  describeType,
  isInteger,
  sameType,
} from "../../../expr/types.js";
import { castToSql } from "../../../sql/to-sql/casts.js";
import { sqlName } from "../../../sql/to-sql/literals.js";
import { TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import type { Relation } from "../protocol/codec.js";
import { projected, stacked } from "../relations.js";
import { type ReadColumn, readColumns } from "../types.js";
import { POSITION } from "../views.js";
import { dataSource, declaredTypes, type FileRows, type Reading, runsOf } from "./reading.js";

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

export async function readParquet(reading: Reading): Promise<FileRows> {
  const { access, found, control } = reading;
  const runs: { scan: Relation; columns: ReadColumn[] }[] = [];
  const types = new Map<string, DataType>();
  for (const paths of runsOf(found)) {
    const options = { mergeSchema: String(found.files.length > 1) };
    const scan = dataSource({ format: "parquet", paths, options });
    const columns = await readColumns(access, scan, control);
    for (const { name, type } of columns) {
      const common = commonType(types.get(name) ?? "null", type);
      if (!common)
        throw new TindraError(
          "TYPE_MISMATCH",
          `readParquet: column ${quote(name)} is ${describeType(type)} in some files, and ${describeType(types.get(name) as DataType)} in others. Read them apart.`,
        );
      types.set(name, common);
    }
    runs.push({ scan, columns });
  }
  const names = [...types.keys()];
  const declared = declaredTypes(reading, names);
  const parts = runs.map(({ scan, columns }, run) => {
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
    return projected(scan, [...items, ...order]);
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
