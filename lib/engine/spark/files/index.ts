import type { FormatReadOptions } from "../../../contract/files.js";
import { sqlName } from "../../../expr/spark-sql/literals.js";
import { withEmptyFields } from "../../../plan/empty-fields.js";
import type { Source } from "../../../plan/nodes.js";
import type { SqlTable } from "../../../sql/to-sql/target.js";
import type { Control } from "../../../support/control.js";
import { TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import type { FileEngine, ReadRequest } from "../../files.js";
import type { SparkAccess } from "../access.js";
import { projected, selecting } from "../relations.js";
import type { ReadColumn } from "../types.js";
import { columnNames } from "../views.js";
import { readCsv } from "./csv/read-csv.js";
import { findFiles } from "./find-files.js";
import { folderColumns } from "./folder-columns.js";
import { readJson } from "./read-json.js";
import { readParquet } from "./read-parquet.js";
import { checkDeclaredNames, FILE_ORDER, type FileRows, type ScanOptions } from "./scan-options.js";
import { writeFiles } from "./write-files.js";

type Reader = (scanOptions: ScanOptions) => Promise<FileRows>;

function readerFor(format: FormatReadOptions): Reader {
  const taking =
    <Format>(
      own: Format,
      reader: (scanOptions: ScanOptions<Format>) => Promise<FileRows>,
    ): Reader =>
    (scanOptions) =>
      reader({ ...scanOptions, request: { ...scanOptions.request, format: own } });
  switch (format.kind) {
    case "csv":
      return taking(format, readCsv);
    case "json":
      return taking(format, readJson);
    case "parquet":
      return readParquet;
    case "arrow":
      throw new TindraError(
        "UNSUPPORTED",
        "readArrow: Spark cannot read Arrow files. Read the file with apache-arrow, and pass the table to copyTo.",
      );
  }
}

/** Each row's file: a path on the server's own disk, and otherwise a URL. */
function sourceColumn(name: string, others: readonly ReadColumn[]): ReadColumn {
  if (others.some((other) => other.name === name))
    throw new TindraError(
      "DUPLICATE_COLUMN",
      `sourceColumn is ${quote(name)}, but the data has a column of that name. Choose another.`,
    );
  const text = "regexp_replace(url_decode(replace(_file, '+', '%2B')), '^file:(//)?', '')";
  return { name, type: "string", text };
}

async function read(access: SparkAccess, request: ReadRequest, control: Control): Promise<Source> {
  const { label, memory } = request;
  const format = request.format.kind;
  const reader = readerFor(request.format);
  const found = await findFiles(access, request.paths, format, control);
  const scanOptions = { access, request, found, control };
  const {
    relation,
    columns: stored,
    emptyColumns = [],
    position,
    isInOrder,
    isNumbered,
  } = await reader(scanOptions);
  const columns = [...stored, ...(await folderColumns(scanOptions, stored))];
  checkDeclaredNames(scanOptions, columns);
  if (request.sourceColumn !== undefined) columns.push(sourceColumn(request.sourceColumn, columns));
  const fields = columns.map(({ name, type }) => ({ name, type }));
  const items = columnNames(fields).map((name, i) => `${columns[i].text} AS ${sqlName(name)}`);
  const isOneFile = found.files.length === 1;
  const order: SqlTable["order"] = [...(isOneFile ? [] : FILE_ORDER), ...position];
  const keys = order.flatMap(({ name, isCounted }) => (isCounted && !memory ? [] : name));
  const rows = projected(relation, [...items, ...keys]);
  if (memory) {
    const sorted =
      isOneFile && isInOrder
        ? rows
        : selecting(rows, `SELECT * FROM _rows ORDER BY ${keys.join(", ")}`);
    return withEmptyFields(await access.views.cache(sorted, label, fields, control), emptyColumns);
  }
  const layout = { order, isInOrder: isOneFile && isInOrder, isNumbered: isOneFile && isNumbered };
  return withEmptyFields(
    await access.views.lazy(rows, { label, format, fields }, layout, control),
    emptyColumns,
  );
}

export function sparkFiles(access: SparkAccess): FileEngine {
  return {
    read: (request, control) => access.watch(control, (watched) => read(access, request, watched)),
    write: (query, request, control) =>
      access.watch(control, (watched) => writeFiles(access, query, request, watched)),
  };
}
