// Batches cross to and from native code with their dictionaries listed apart, and named by number.
import type { Batch, ColumnData } from "../batch.js";

const SMALLEST_LENT = 16_384;

type WireColumn = Omit<ColumnData, "dictionary"> & { dictionary?: number | ColumnData };

export interface Portion {
  readonly batches: readonly { rows: number; columns: WireColumn[] }[];
  readonly dictionaries: readonly ColumnData[];
}

/** `known` holds the dictionaries of earlier portions of the same result, and gains this one's. */
export function unpackPortion(
  { batches, dictionaries }: Portion,
  known: ColumnData[] = [],
): Batch[] {
  for (const dictionary of dictionaries) known.push(dictionary);
  for (const { columns } of batches) {
    for (const column of columns) {
      if (typeof column.dictionary === "number") column.dictionary = known[column.dictionary];
    }
  }
  return [...batches] as Batch[];
}

/** The engine copies what it keeps on a thread of its own, so this one only lends. */
function borrow(values: ColumnData["values"]): object | undefined {
  if (!values) return undefined;
  if (values.byteLength < SMALLEST_LENT) return values;
  const { buffer } = values;
  if (!(buffer instanceof ArrayBuffer) || (buffer as { resizable?: boolean }).resizable)
    return values;
  // A transfer to another thread could free the memory under the engine.
  process.getBuiltinModule("node:worker_threads").markAsUntransferable(buffer);
  return { borrowed: values };
}

export function packBatches(batches: readonly Batch[]): {
  batches: object[];
  dictionaries: object[];
} {
  const numbers = new Map<ColumnData, number>();
  const dictionaries: object[] = [];
  const numberOf = (dictionary: ColumnData): number => {
    if (!numbers.has(dictionary)) numbers.set(dictionary, dictionaries.push(pack(dictionary)) - 1);
    return numbers.get(dictionary) as number;
  };
  const pack = ({
    validity,
    values,
    offsets,
    dictionary,
    pieces,
    children,
    ...rest
  }: ColumnData): object => ({
    ...rest,
    validity: borrow(validity),
    values: borrow(values),
    offsets: borrow(offsets),
    dictionary: dictionary && numberOf(dictionary),
    pieces: pieces?.map(pack),
    children: children?.map(pack),
  });
  return {
    batches: batches.map(({ rows, columns }) => ({ rows, columns: columns.map(pack) })),
    dictionaries,
  };
}
