// Cuts the client's rows into pieces that each fit in a message.
import { type DataType, elementType, type Field, structFields } from "../../expr/types.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { Batch, ColumnData } from "../batch.js";
import { damageOf } from "./check-column.js";

/** A row of one of several columns. Where `piece` is undefined, a null. */
interface Cell {
  readonly piece: ColumnData | undefined;
  readonly row: number;
}

const NULL_CELL: Cell = { piece: undefined, row: 0 };
const STORAGE = {
  null: Uint8Array,
  boolean: Uint8Array,
  int: Int32Array,
  date: Int32Array,
  long: BigInt64Array,
  timestamp: BigInt64Array,
  double: Float64Array,
} as const;

/** Where a row's value is, through any dictionary. */
function locate({ piece, row }: Cell): Cell {
  if (!piece || piece.validity?.[row] === 0) return NULL_CELL;
  if (piece.dictionary)
    return locate({ piece: piece.dictionary, row: Number(piece.values?.[row]) });
  if (!piece.pieces) return { piece, row };
  let rest = row;
  for (const part of piece.pieces) {
    if (rest < part.length) return locate({ piece: part, row: rest });
    rest -= part.length;
  }
  return NULL_CELL;
}

const spanOf = ({ piece, row }: Cell): [number, number] =>
  piece?.offsets ? [piece.offsets[row], piece.offsets[row + 1]] : [0, 0];

const cellsIn = (piece: ColumnData | undefined, start: number, end: number): Cell[] =>
  Array.from({ length: end - start }, (_, i) => ({ piece, row: start + i }));

/** A column of these cells that has no dictionary. */
function gather(type: DataType, given: readonly Cell[]): ColumnData {
  const cells = given.map(locate);
  const { length } = cells;
  const validity = Uint8Array.from(cells, ({ piece }) => (piece ? 1 : 0));
  const fields = structFields(type);
  if (fields) {
    const childCells = (i: number) =>
      cells.map(({ piece, row }) => ({ piece: piece?.children?.[i], row }));
    return {
      length,
      validity,
      children: fields.map((field, i) => gather(field.type, childCells(i))),
    };
  }
  const element = elementType(type);
  if (!element && type !== "string" && type !== "binary") {
    const values = new STORAGE[type as keyof typeof STORAGE](length);
    cells.forEach(({ piece, row }, i) => {
      if (piece?.values) values[i] = piece.values[row];
    });
    return { length, validity, values };
  }
  const spans = cells.map(spanOf);
  const offsets = new Int32Array(length + 1);
  for (const [i, [start, end]] of spans.entries()) offsets[i + 1] = offsets[i] + end - start;
  if (element) {
    const elements = cells.flatMap(({ piece }, i) => cellsIn(piece?.children?.[0], ...spans[i]));
    return { length, validity, offsets, children: [gather(element, elements)] };
  }
  const values = new Uint8Array(offsets[length]);
  cells.forEach(({ piece }, i) => {
    if (piece) values.set((piece.values as Uint8Array).subarray(...spans[i]), offsets[i]);
  });
  return { length, validity, offsets, values };
}

const hasDictionary = ({ dictionary, children = [] }: ColumnData): boolean =>
  dictionary !== undefined || children.some(hasDictionary);

/** Some rows of a column that has no dictionary. Values are shared. */
function sliced(column: ColumnData, start: number, end: number): ColumnData {
  const { validity, values, offsets, children } = column;
  const [from, to] = offsets ? [offsets[start], offsets[end]] : [start, end];
  return {
    length: end - start,
    validity: validity?.subarray(start, end),
    values: values?.subarray(from, to),
    offsets: offsets?.slice(start, end + 1).map((offset) => offset - from),
    children: children?.map((child) => sliced(child, from, to)),
  };
}

function columnBytes({ length, values, offsets, children = [] }: ColumnData): number {
  const own = length / 8 + (values?.byteLength ?? 0) + (offsets?.byteLength ?? 0);
  // The last term is for Arrow's padding, and its description of the buffers.
  return children.reduce((total, child) => total + columnBytes(child), own + 128);
}

export const batchBytes = ({ columns }: Batch): number =>
  columns.reduce((total, column) => total + columnBytes(column), 0);

function* halved(batch: Batch, mostBytes: number): Generator<Batch> {
  const { rows, columns } = batch;
  if (rows <= 1 || batchBytes(batch) <= mostBytes) return yield batch;
  for (const [start, end] of [
    [0, rows >> 1],
    [rows >> 1, rows],
  ])
    yield* halved(
      { rows: end - start, columns: columns.map((column) => sliced(column, start, end)) },
      mostBytes,
    );
}

/** At least one chunk. Each row gains a last column, its position. */
export function* chunksOf(
  fields: readonly Field[],
  batches: readonly Batch[],
  mostBytes: number,
): Generator<{ batches: Batch[]; bytes: number; isLast: boolean }> {
  let chunk = { batches: [] as Batch[], bytes: 0, isLast: false };
  let position = 0n;
  const sound = new Set<ColumnData>();
  for (const { rows, columns: given } of batches) {
    fields.forEach(({ name, type }, i) => {
      const damage = damageOf(type, given[i], sound);
      if (damage)
        throw new TindraError("INVALID_ARGUMENT", `copyTo: column ${quote(name)} has ${damage}.`);
    });
    const columns = given.map((column, i) =>
      hasDictionary(column) ? gather(fields[i].type, cellsIn(column, 0, rows)) : column,
    );
    const positions = new BigInt64Array(rows);
    for (let row = 0; row < rows; row++) positions[row] = position++;
    columns.push({ length: rows, values: positions });
    for (const part of halved({ rows, columns }, mostBytes)) {
      if (chunk.bytes > 0 && chunk.bytes + batchBytes(part) > mostBytes) {
        yield chunk;
        chunk = { batches: [], bytes: 0, isLast: false };
      }
      chunk.batches.push(part);
      chunk.bytes += batchBytes(part);
    }
  }
  yield { ...chunk, isLast: true };
}
