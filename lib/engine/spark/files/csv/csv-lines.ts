// Writes rows as lines of CSV, in SQL. Spark's CSV writer does not quote text that could pass for null.

import type { CsvWriteOptions } from "../../../../contract/files.js";
import { doubleToText } from "../../../../expr/spark-sql/casts.js";
import { sqlText } from "../../../../expr/spark-sql/literals.js";
import type { DataType } from "../../../../expr/types.js";
import type { ReadColumn } from "../../types.js";
import { utcText } from "../utc-text.js";

function quoted(text: string, { delimiter, nullValue, guardFormulas }: CsvWriteOptions): string {
  const guarded = guardFormulas ? `regexp_replace(${text}, '^(?=[=+@\\t\\r-])', '\\'')` : text;
  const needsQuotes = `${text} IN ('', 'NA', ${sqlText(nullValue)}) OR contains(${text}, ${sqlText(delimiter)}) OR ${text} RLIKE ${sqlText('["\r\n,;\t|]|^[\\s\u00a0\ufeff]|[\\s\u00a0]$')}`;
  return `IF(${needsQuotes}, concat('"', replace(${guarded}, '"', '""'), '"'), ${guarded})`;
}

function formatted(text: string, type: DataType, style: CsvWriteOptions): string {
  if (type === "string") return quoted(text, style);
  let plain = `CAST(${text} AS STRING)`;
  if (type === "timestamp") plain = utcText(text);
  // A whole double keeps its type.
  if (type === "double") plain = `regexp_replace(${doubleToText(text)}, '^-?[0-9]+$', '$0.0')`;
  if (!/[\w.:+-]/.test(style.delimiter)) return plain;
  return `concat('"', ${plain}, '"')`;
}

/** SQL for a row. */
export function csvLine(columns: readonly ReadColumn[], style: CsvWriteOptions): string {
  const { delimiter, nullValue } = style;
  const cells = columns.map(
    ({ text, type }) => `coalesce(${formatted(text, type, style)}, ${sqlText(nullValue)})`,
  );
  const line = `concat_ws(${sqlText(delimiter)}, ${cells.join(", ")})`;
  if (nullValue !== "") return line;
  // Readers skip a row of nothing but delimiters.
  const nulls = `${columns[0].type === "string" ? "NA" : '""'}${delimiter.repeat(columns.length - 1)}`;
  return `IF(${columns.map(({ text }) => `${text} IS NULL`).join(" AND ")}, ${sqlText(nulls)}, ${line})`;
}

/** SQL for what comes before the first row of a file. */
export function csvOpening(columns: readonly ReadColumn[], style: CsvWriteOptions): string {
  const names = columns.map(({ name }) => quoted(sqlText(name), style));
  const header = !style.header
    ? "''"
    : `concat(concat_ws(${sqlText(style.delimiter)}, ${names.join(", ")}), '\\n')`;
  return style.bom ? `concat('\\ufeff', ${header})` : header;
}
