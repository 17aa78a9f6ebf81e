// The executors write a folder of parts, whose names are in the order of the rows.

import type {
  CsvWriteOptions,
  FormatWriteOptions,
  JsonWriteOptions,
  ParquetWriteOptions,
} from "../../../contract/files.js";
import { sqlDouble, sqlName, sqlText, sqlType } from "../../../expr/spark-sql/literals.js";
import { type DataType, elementType, listOf, structFields, structOf } from "../../../expr/types.js";
import { scanOf } from "../../../plan/build.js";
import type { Query } from "../../../plan/nodes.js";
import type { Control } from "../../../support/control.js";
import { TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import { isDataFile } from "../../file-names.js";
import type { WriteRequest } from "../../files.js";
import type { SparkAccess } from "../access.js";
import type { ExecuteResponse } from "../client.js";
import type { Message, Relation } from "../protocol/codec.js";
import { SaveMode } from "../protocol/plan-messages.js";
import { withPlainNames } from "../queries.js";
import { fetchRows, projected, selecting, sqlRelation } from "../relations.js";
import type { ReadColumn } from "../types.js";
import { csvLine, csvOpening } from "./csv/csv-lines.js";
import { listFiles, literalPath, pathOfUri, serverPath } from "./find-files.js";
import { dataSource } from "./scan-options.js";
import { utcText } from "./utc-text.js";

type Write = (operation: Message<"WriteOperation">) => Promise<ExecuteResponse[]>;

interface Job {
  readonly access: SparkAccess;
  readonly control: Control;
  readonly path: string;
  readonly rows: Relation;
  /** Those that go in the files, and those that name folders. */
  readonly columns: readonly ReadColumn[];
  readonly keys: readonly ReadColumn[];
  readonly write: Write;
}

const named = ({ text, name }: ReadColumn): string => `${text} AS ${sqlName(name)}`;

function unsupported(problem: string): never {
  throw new TindraError("UNSUPPORTED", problem);
}

/** Whether something is to be replaced. Spark would delete any folder, whatever it holds. */
async function checkTarget(
  access: SparkAccess,
  path: string,
  request: WriteRequest,
  control: Control,
): Promise<boolean> {
  const files = await listFiles(access, literalPath(path), control);
  if (!files) return false;
  const refuse = (problem: string) =>
    new TindraError("FILE_EXISTS", `${quote(request.path)} ${problem}`);
  if (!request.overwrite) throw refuse("exists. Pass { overwrite: true } to replace it.");
  const last = path.replace(/\/+$/, "").split("/").at(-1);
  const foreign = files.map(pathOfUri).find((file) => {
    const [name, ...folders] = file.split("/").reverse();
    if (files.length === 1 && name === last) return false;
    const isPart = /^part-\d+-/.test(name) || (isDataFile(name) && /^(part|data|\d)/.test(name));
    return !isPart || folders.find((folder) => folder === last || !folder.includes("=")) !== last;
  });
  if (foreign)
    throw refuse(
      `is a folder that holds ${quote(foreign)}, which is no part of a table, so it is not replaced.`,
    );
  return true;
}

/** Parquet has no type for a column of nothing but nulls. */
function storable(type: DataType): DataType {
  const [element, fields] = [elementType(type), structFields(type)];
  if (element) return listOf(storable(element));
  if (fields) return structOf(fields.map((field) => ({ ...field, type: storable(field.type) })));
  return type === "null" ? "string" : type;
}

async function writeParquet(
  { rows, columns, keys, write }: Job,
  { compression, rowGroupSize, bloomFilters }: ParquetWriteOptions,
): Promise<void> {
  const stored = columns.map((column) => ({
    ...column,
    text: `CAST(${column.text} AS ${sqlType(storable(column.type))})`,
  }));
  await write({
    source: "parquet",
    input: projected(rows, [...stored, ...keys].map(named)),
    options: {
      compression: compression === "lz4" ? "lz4_raw" : compression,
      ...Object.fromEntries(
        bloomFilters.map((name) => [`parquet.bloom.filter.enabled#${name}`, "true"]),
      ),
      ...(rowGroupSize !== undefined && {
        "parquet.block.row.count.limit": String(Math.min(rowGroupSize, 2 ** 31 - 1)),
      }),
    },
  });
}

const isNotFinite = (text: string): string => `abs(${text}) >= ${sqlDouble(Infinity)}`;

/** A value as JSON can hold it, and SQL for whether anything was lost. */
function forJson(text: string, type: DataType, depth = 0): { text: string; losses: string[] } {
  if (type === "double")
    return { text: `IF(${isNotFinite(text)}, NULL, ${text})`, losses: [isNotFinite(text)] };
  if (type === "timestamp") return { text: utcText(text), losses: [] };
  const [element, fields] = [elementType(type), structFields(type)];
  if (element) {
    const item = `_item${depth}`;
    const inner = forJson(item, element, depth + 1);
    const losses = inner.losses.map((loss) => `exists(${text}, ${item} -> ${loss})`);
    return { text: `transform(${text}, ${item} -> ${inner.text})`, losses };
  }
  if (!fields) return { text, losses: [] };
  const parts = fields.map((field) =>
    forJson(`(${text}).${sqlName(field.name)}`, field.type, depth),
  );
  const items = parts.map((part, i) => `${sqlText(fields[i].name)}, ${part.text}`);
  return {
    text: `IF(${text} IS NULL, NULL, named_struct(${items.join(", ")}))`,
    losses: parts.flatMap(({ losses }) => losses),
  };
}

async function writeJson(
  { access, rows, columns, keys, write }: Job,
  { compression }: JsonWriteOptions,
): Promise<void> {
  const stored = columns.map((column) => ({ ...column, ...forJson(column.text, column.type) }));
  const metrics = stored.map(({ losses }) => ({
    expressionString: { expression: `max(${["FALSE", ...losses].join(" OR ")})` },
  }));
  const observed = {
    common: { planId: 1n },
    collectMetrics: { input: rows, name: "losses", metrics },
  };
  const responses = await write({
    source: "json",
    input: projected(observed, [...stored, ...keys].map(named)),
    options: { compression, ignoreNullFields: "false" },
  });
  const lost = responses.flatMap(({ observedMetrics = [] }) => observedMetrics)[0]?.values ?? [];
  const column = stored.find((_, i) => lost[i]?.boolean);
  if (column)
    access.warn(
      "VALUES_DROPPED",
      `writeJson: column ${quote(column.name)} has NaN or an infinity, which JSON lacks. They were written as null.`,
    );
}

async function writeCsv(
  { access, control, path, rows, columns, keys, write }: Job,
  style: CsvWriteOptions,
): Promise<void> {
  const options = { compression: style.compression };
  const folders = keys.map(({ text }) => text).join(", ");
  // Each task writes one file, or one for each of its folders. The low bits of the id count its rows.
  const isFirst = folders
    ? `row_number() OVER (PARTITION BY ${folders} ORDER BY _id) = 1`
    : `(_id & ${2 ** 33 - 1}L) = 0`;
  const line = `concat(IF(${isFirst}, ${csvOpening(columns, style)}, ''), ${csvLine(columns, style)}) AS _line`;
  // Without the lateral view, the driver would count a small table's rows before it distributes them.
  const counted =
    "SELECT *, monotonically_increasing_id() AS _id FROM _rows LATERAL VIEW explode(array(0)) AS _once";
  const input = selecting(
    rows,
    `SELECT ${[line, ...keys.map(named)].join(", ")} FROM (${counted})`,
  );
  await write({ source: "text", input, options });
  if (folders || !style.header) return;
  const written = dataSource({ format: "text", paths: [literalPath(path)] });
  if (
    (await fetchRows(access.client, selecting(written, "SELECT 1 FROM _rows LIMIT 1"), control))
      .length > 0
  )
    return;
  const header = sqlRelation(`SELECT trim(TRAILING '\\n' FROM ${csvOpening(columns, style)})`);
  await write({ source: "text", input: header, options, mode: SaveMode.overwrite });
}

function writerFor(format: FormatWriteOptions): (job: Job) => Promise<void> {
  switch (format.kind) {
    case "csv":
      return (job) => writeCsv(job, format);
    case "json":
      if (!format.lines)
        unsupported("writeJson: Spark writes one object to a line. Leave out lines: false.");
      return (job) => writeJson(job, format);
    case "parquet":
      if (format.compression === "brotli")
        unsupported('writeParquet: Spark has no brotli. Use compression: "zstd".');
      return (job) => writeParquet(job, format);
    case "arrow":
      return unsupported(
        "writeArrow: Spark cannot write Arrow files. Use writeParquet, or toArrow() and apache-arrow.",
      );
  }
}

function keyText({ text, type }: ReadColumn): string {
  if (type === "timestamp") return utcText(text);
  return type === "null" ? "CAST(NULL AS STRING)" : text;
}

export async function writeFiles(
  access: SparkAccess,
  query: Query,
  request: WriteRequest,
  control: Control,
): Promise<void> {
  const { client, queries, views } = access;
  const writer = writerFor(request.format);
  const path = serverPath(access, request.path);
  const replaces = await checkTarget(access, path, request, control);
  // Spark deletes the old data first, so the new rows, which may come from it, are computed before.
  const staged = replaces ? await queries.cache("(to write)", query, control) : undefined;
  try {
    const scan = staged && scanOf(staged);
    const plain = withPlainNames(scan ? { ...query, plan: scan, columns: scan.columns } : query);
    const all = plain.columns.map(({ type }, i) => ({
      name: query.names[i],
      type,
      text: sqlName(plain.names[i]),
    }));
    const keys = request.partitionBy.map((i) => ({ ...all[i], text: keyText(all[i]) }));
    const columns = all.filter((_, i) => !request.partitionBy.includes(i));
    const target = {
      path,
      mode: replaces ? SaveMode.overwrite : SaveMode.errorIfExists,
      partitioningColumns: keys.map(({ name }) => name),
    };
    const write: Write = (operation) =>
      client.command({ writeOperation: { ...target, ...operation } }, control);
    await queries.run(plain, { nested: true }, control, (sql) =>
      writer({
        access,
        control,
        path,
        rows: sqlRelation(sql),
        columns,
        keys,
        write,
      }),
    );
  } finally {
    if (staged) void views.release(staged);
  }
}
