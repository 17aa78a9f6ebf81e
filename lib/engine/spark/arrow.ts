// Rows travel to and from Spark as Arrow IPC streams.
import { RecordBatchStreamWriter, StructRow, type Table, tableFromIPC, Vector } from "apache-arrow";
import {
  type DataType,
  describeType,
  elementType,
  type Field,
  structFields,
} from "../../expr/types.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { Pacer } from "../../support/pacer.js";
import { importArrow } from "../arrow/from-arrow.js";
import { toArrowTable } from "../arrow/to-arrow.js";
import type { Batch, Imported } from "../batch.js";

export const ARROW_CODEC = "spark.sql.execution.arrow.compression.codec";

export async function encodeRows(
  fields: readonly Field[],
  batches: readonly Batch[],
  pacer: Pacer,
): Promise<Uint8Array> {
  const table = await toArrowTable(fields, batches, pacer, false);
  // tableToIPC would merge the buffers of neighbouring columns that share memory.
  const chunks: Uint8Array[] = [];
  for await (const chunk of RecordBatchStreamWriter.writeAll(table)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

function tableOf(bytes: Uint8Array): Table {
  try {
    // A copy is aligned, as a part of a message is not.
    return tableFromIPC(new Uint8Array(bytes));
  } catch (error) {
    if (!/is compressed/.test(String(error))) throw error;
    throw new TindraError(
      "UNSUPPORTED",
      `Spark sent compressed rows, which tindra cannot read. Have the cluster allow ${ARROW_CODEC}=none.`,
    );
  }
}

export function decodeRows(bytes: Uint8Array, pacer: Pacer): Promise<Imported> {
  return importArrow(tableOf(bytes), pacer, {
    exactDecimals: true,
    warn() {},
  });
}

function plain(value: unknown): unknown {
  if (value instanceof Vector) return Array.from(value, plain);
  if (!(value instanceof StructRow)) return value;
  return Object.fromEntries(Array.from(value, ([name, field]) => [name, plain(field)]));
}

export function decodeObjects(bytes: Uint8Array): unknown[] {
  return Array.from(tableOf(bytes), plain);
}

function layoutOf(type: DataType): string {
  const [element, fields] = [elementType(type), structFields(type)];
  if (element) return `[${layoutOf(element)}]`;
  return fields ? `{${fields.map((field) => layoutOf(field.type))}}` : (type as string);
}

/** Bytes that were read as another type would give wrong values without a word. */
export function checkTypes(found: readonly Field[], wanted: readonly Field[]): void {
  wanted.forEach(({ name, type }, i) => {
    if (layoutOf(type) === layoutOf(found[i].type)) return;
    throw new TindraError(
      "INTERNAL",
      `Spark gave column ${quote(name)} the type ${describeType(found[i].type)} instead of ${describeType(type)}.`,
    );
  });
}
