// Batches cross to and from native code with their dictionaries listed apart, and named by number.
import type { TypedArray } from "../../contract/primitives.js";
import type { ColumnBuffers, ResultPage, StoreRequest } from "../../contract/tables.js";
import type { Batch, ColumnData } from "../batch.js";

const MIN_LENT_BYTES = 16_384;

/** The engine sends typed arrays of the kinds that ColumnData names, and dictionaries only at the top. */
const asColumnData = (column: ColumnBuffers): ColumnData => column as unknown as ColumnData;

/** `known` holds the dictionaries of earlier pages of the same result, and gains this one's. */
export function unpackPage(
  { batches, dictionaries }: ResultPage,
  known: ColumnData[] = [],
): Batch[] {
  for (const dictionary of dictionaries) known.push(asColumnData(dictionary));
  const unpack = (column: ColumnBuffers): ColumnData =>
    column.dictionary === undefined
      ? asColumnData(column)
      : { ...asColumnData(column), dictionary: known[column.dictionary] };
  return batches.map(({ rows, columns }) => ({ rows, columns: columns.map(unpack) }));
}

/** The engine copies what it keeps on a thread of its own, so this one only lends. */
function lend(values: ColumnData["values"]): TypedArray | undefined {
  if (!values || values.byteLength < MIN_LENT_BYTES) return values;
  const { buffer } = values;
  if (!(buffer instanceof ArrayBuffer) || (buffer as { resizable?: boolean }).resizable)
    return values;
  // A transfer to another thread could free the memory under the engine.
  process.getBuiltinModule("node:worker_threads").markAsUntransferable(buffer);
  return new DataView(buffer, values.byteOffset, values.byteLength);
}

export function packBatches(
  batches: readonly Batch[],
): Pick<StoreRequest, "batches" | "dictionaries"> {
  const numbers = new Map<ColumnData, number>();
  const dictionaries: ColumnBuffers[][] = [];
  const numberOf = (dictionary: ColumnData): number => {
    if (!numbers.has(dictionary)) {
      const chunks = (dictionary.chunks ?? []).map(pack);
      numbers.set(dictionary, dictionaries.push(chunks) - 1);
    }
    return numbers.get(dictionary) as number;
  };
  const pack = (column: ColumnData): ColumnBuffers => ({
    length: column.length,
    shared: column.shared,
    validity: lend(column.validity),
    values: lend(column.values),
    offsets: lend(column.offsets),
    dictionary: column.dictionary && numberOf(column.dictionary),
    children: column.children?.map(pack),
  });
  return {
    batches: batches.map(({ rows, columns }) => ({ rows, columns: columns.map(pack) })),
    dictionaries,
  };
}
