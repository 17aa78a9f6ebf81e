import { castToSql } from "../../../expr/spark-sql/casts.js";
import { sqlName } from "../../../expr/spark-sql/literals.js";
import {
  commonType,
  type DataType,
  describeType,
  digitsOf,
  elementType,
  isDecimal,
  isInteger,
  isNumeric,
  sameType,
  structFields,
} from "../../../expr/types.js";
import { TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import type { Relation } from "../protocol/codec.js";
import { fetchRows, projected, selecting, stacked } from "../relations.js";
import { type ReadColumn, readColumns } from "../types.js";
import { POSITION } from "../views.js";
import {
  dataSource,
  declaredTypes,
  type FileRows,
  pathsOf,
  runsOf,
  type ScanOptions,
} from "./scan-options.js";

function asDeclared(column: ReadColumn, declared: DataType | undefined): string {
  const { name, type, text } = column;
  if (!declared || sameType(type, declared)) return text;
  const isAllowed =
    sameType(commonType(type, declared) ?? type, declared) ||
    (isInteger(type) && declared === "int") ||
    (isNumeric(type) && isDecimal(declared)) ||
    (declared === "string" && (isInteger(type) || isDecimal(type) || type === "binary"));
  if (isAllowed) return castToSql(text, type, declared);
  throw new TindraError(
    "TYPE_MISMATCH",
    `readParquet: column ${quote(name)} is stored as ${describeType(type)}, and cannot be read as ${describeType(declared)}. Cast it with mutate.`,
  );
}

/** Whether a cast gives up places after the point. */
function mayRound(from: DataType, to: DataType): boolean {
  if (isDecimal(to)) return from === "double" || digitsOf(from).scale > digitsOf(to).scale;
  const partsOf = (type: DataType) =>
    structFields(type)?.map((field) => field.type) ?? [elementType(type) ?? []].flat();
  const targets = partsOf(to);
  return partsOf(from).some((part, i) => i < targets.length && mayRound(part, targets[i]));
}

interface Run {
  readonly relation: Relation;
  readonly columns: readonly ReadColumn[];
}

/** A column that is declared as a decimal never passes through a double. */
async function runOf(scanOptions: ScanOptions, scan: Relation): Promise<Run> {
  const { access, request, control } = scanOptions;
  if (request.exactDecimals || !request.declared.some(({ type }) => isDecimal(type)))
    return readColumns(access, scan, control);
  const exactly = { ...access, exactDecimals: true };
  const { relation, columns } = await readColumns(exactly, scan, control);
  const declared = declaredTypes(
    scanOptions,
    columns.map(({ name }) => name),
  );
  const others = columns.filter((_, i) => !isDecimal(declared[i] ?? "null"));
  const names = others.map(({ name }) => sqlName(name));
  const usual =
    names.length > 0 ? await readColumns(access, projected(scan, names), control) : undefined;
  const asUsual = (column: ReadColumn) =>
    column.type === "vector" ? column : (usual?.columns[others.indexOf(column)] ?? column);
  return { relation, columns: columns.map(asUsual) };
}

/** Spark unites files by name, but widens no type. Files that it refuses are halved until it does not. */
async function runsIn(
  scanOptions: ScanOptions,
  files: readonly string[],
  whole?: string,
): Promise<Run[]> {
  const options = { mergeSchema: String(files.length > 1) };
  const scan = dataSource({ format: "parquet", paths: pathsOf(files, whole), options });
  try {
    return [await runOf(scanOptions, scan)];
  } catch (error) {
    const isConflict = error instanceof TindraError && error.code === "TYPE_MISMATCH";
    if (!isConflict || files.length === 1) throw error;
    const half = files.length >> 1;
    return [
      ...(await runsIn(scanOptions, files.slice(0, half))),
      ...(await runsIn(scanOptions, files.slice(half))),
    ];
  }
}

/** Where types are in conflict, the columns that hold only nulls give theirs up. */
async function withoutEmptyConflicts(
  { access, control }: ScanOptions,
  runs: readonly Run[],
): Promise<Run[]> {
  const all = runs.flatMap(({ columns }) => columns);
  const types = new Map<string, DataType | undefined>();
  for (const { name, type } of all) {
    const known = types.has(name) ? types.get(name) : "null";
    types.set(name, known && commonType(known, type));
  }
  const kept: Run[] = [];
  for (const { relation, columns } of runs) {
    const doubted = columns.filter(({ name }) => !types.get(name));
    const query = `SELECT array(${doubted.map(({ text }) => `count(${text})`).join(", ")}) AS counts FROM _rows`;
    const [totals] =
      doubted.length > 0
        ? await fetchRows<{ counts: bigint[] }>(access.client, selecting(relation, query), control)
        : [];
    const isEmpty = (column: ReadColumn) => totals?.counts[doubted.indexOf(column)] === 0n;
    kept.push({
      relation,
      columns: columns.map((column) =>
        isEmpty(column) ? { name: column.name, type: "null", text: "NULL" } : column,
      ),
    });
  }
  return kept;
}

export async function readParquet(scanOptions: ScanOptions): Promise<FileRows> {
  const stored: Run[] = [];
  for (const { files, whole } of runsOf(scanOptions.found))
    stored.push(...(await runsIn(scanOptions, files, whole)));
  const runs = await withoutEmptyConflicts(scanOptions, stored);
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
  const declared = declaredTypes(scanOptions, names);
  const rounded = new Map<string, DataType>();
  const parts = runs.map(({ relation, columns }, run) => {
    const byName = new Map(columns.map((column) => [column.name, column]));
    const items = names.map((name, i) => {
      const column = byName.get(name) ?? { name, type: "null", text: "NULL" };
      const type = declared[i] ?? (types.get(name) as DataType);
      if (mayRound(column.type, type)) rounded.set(name, type);
      return `${asDeclared(column, type)} AS _column${i}`;
    });
    const order = [
      `${run} AS _run`,
      "_metadata.file_path AS _file",
      `_metadata.row_index AS ${sqlName(POSITION.name)}`,
    ];
    return projected(relation, [...items, ...order]);
  });
  for (const [name, type] of rounded)
    scanOptions.access.warn(
      "PRECISION_LOST",
      `Column ${quote(name)} is stored with more places than ${describeType(type)}, so its values may be rounded.`,
    );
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
