// Loaded on first use, as apache-arrow takes longer to load than all the rest.
import * as arrow from "apache-arrow";
import {
  type DataType,
  digitsOf,
  elementType,
  type Field,
  isDecimal,
  MAX_INT64_PRECISION,
  structFields,
} from "../../expr/types.js";
import type { Pacer } from "../../support/pacer.js";
import type { Batch, ColumnData } from "../batch.js";
import { resizeIntegers } from "../decimal-words.js";
import { VECTOR_MARK } from "./from-arrow.js";

function arrowType(type: DataType): arrow.DataType {
  const element = elementType(type);
  if (element) return new arrow.List(new arrow.Field("item", arrowType(element), true));
  const fields = structFields(type);
  if (fields)
    return new arrow.Struct(fields.map((field) => arrowField(field, arrowType(field.type))));
  if (isDecimal(type))
    return new arrow.Decimal(digitsOf(type).scale, digitsOf(type).precision, 128);
  const makers = {
    null: () => new arrow.Null(),
    boolean: () => new arrow.Bool(),
    int: () => new arrow.Int32(),
    long: () => new arrow.Int64(),
    double: () => new arrow.Float64(),
    string: () => new arrow.Utf8(),
    binary: () => new arrow.Binary(),
    date: () => new arrow.DateDay(),
    timestamp: () => new arrow.TimestampMicrosecond("UTC"),
  };
  return makers[type as keyof typeof makers]();
}

function arrowField({ name, type }: Field, stored: arrow.DataType): arrow.Field {
  return new arrow.Field(
    name,
    stored,
    true,
    type === "vector" ? new Map([VECTOR_MARK]) : undefined,
  );
}

function packBits(bytes: Uint8Array): Uint8Array {
  const bits = new Uint8Array(((bytes.length + 63) >> 6) << 3);
  for (let i = 0; i < bytes.length; i++) bits[i >> 3] |= bytes[i] << (i & 7);
  return bits;
}

function decodeDictionary({ length, validity, values, dictionary }: ColumnData): ColumnData {
  const codes = values as Int32Array;
  const { values: entries, offsets: starts } = dictionary as {
    values: Uint8Array;
    offsets: Int32Array;
  };
  const offsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++)
    offsets[row + 1] = offsets[row] + starts[codes[row] + 1] - starts[codes[row]];
  const bytes = new Uint8Array(offsets[length]);
  for (let row = 0, at = 0; row < length; row++) {
    for (let from = starts[codes[row]]; at < offsets[row + 1]; ) bytes[at++] = entries[from++];
  }
  return { length, validity, offsets, values: bytes };
}

function arrowValues(
  type: arrow.DataType,
  { values, length }: ColumnData,
): ArrayBufferView | undefined {
  if (arrow.DataType.isBool(type)) return packBits(values as Uint8Array);
  if (!arrow.DataType.isDecimal(type)) return values;
  return resizeIntegers(
    values as BigInt64Array,
    length,
    type.precision <= MAX_INT64_PRECISION ? 2 : 4,
    4,
  );
}

function arrowData(type: arrow.DataType, given: ColumnData, entries?: arrow.Vector): arrow.Data {
  const column = given.dictionary && !entries ? decodeDictionary(given) : given;
  const { length, validity, values, offsets, children = [] } = column;
  const nested = children.map((child, i) => arrowData(type.children[i].type, child));
  // The engine trusts its codes, so those are never shared with code that could change them.
  const data = entries ? values?.slice() : arrowValues(type, column);
  const nulls = validity ? { nullBitmap: packBits(validity), nullCount: -1 } : { nullCount: 0 };
  return arrow.makeData({
    type,
    length,
    ...nulls,
    data,
    valueOffsets: offsets,
    child: nested[0],
    children: nested,
    dictionary: entries,
  } as never);
}

/** Text stays dictionary-encoded where all batches share one dictionary that is worth it. */
function sharedEntries(type: DataType, columns: readonly ColumnData[]): arrow.Vector | undefined {
  const dictionary = columns[0]?.dictionary;
  if (
    !dictionary ||
    type !== "string" ||
    columns.some((column) => column.dictionary !== dictionary)
  )
    return undefined;
  const rows = columns.reduce((total, column) => total + column.length, 0);
  return rows >= 1024 && dictionary.length <= rows / 2
    ? new arrow.Vector([arrowData(arrowType(type), dictionary)])
    : undefined;
}

export async function toArrowTable(
  fields: readonly Field[],
  batches: readonly Batch[],
  pacer: Pacer,
  keepDictionaries = true,
): Promise<arrow.Table> {
  const entries = fields.map(({ type }, i) =>
    keepDictionaries
      ? sharedEntries(
          type,
          batches.map(({ columns }) => columns[i]),
        )
      : undefined,
  );
  const schema = new arrow.Schema(
    fields.map((field, i) =>
      arrowField(
        field,
        entries[i]
          ? new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32())
          : arrowType(field.type),
      ),
    ),
  );
  const type = new arrow.Struct(schema.fields);
  const records: arrow.RecordBatch[] = [];
  for (const { rows, columns } of batches) {
    const children = columns.map((column, i) =>
      arrowData(schema.fields[i].type, column, entries[i]),
    );
    records.push(
      new arrow.RecordBatch(schema, arrow.makeData({ type, length: rows, nullCount: 0, children })),
    );
    await pacer.pause();
  }
  return new arrow.Table(schema, records);
}
