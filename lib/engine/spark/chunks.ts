// Cuts the client's rows into chunks that each fit in a message.
import {
  type DataType,
  elementType,
  type Field,
  isDecimal,
  structFields,
} from "../../expr/types.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { Batch, ColumnData } from "../batch.js";
import { wordsPerDecimal } from "../decimal-words.js";
import { damageOf } from "./check-column.js";

/** A row of one of several columns. Where `source` is undefined, a null. */
interface Cell {
  readonly source: ColumnData | undefined;
  readonly row: number;
}

const NULL_CELL: Cell = { source: undefined, row: 0 };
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
function locate({ source, row }: Cell): Cell {
  if (!source || source.validity?.[row] === 0) return NULL_CELL;
  if (source.dictionary)
    return locate({ source: source.dictionary, row: Number(source.values?.[row]) });
  if (!source.chunks) return { source, row };
  let rest = row;
  for (const part of source.chunks) {
    if (rest < part.length) return locate({ source: part, row: rest });
    rest -= part.length;
  }
  return NULL_CELL;
}

const spanOf = ({ source, row }: Cell): [number, number] =>
  source?.offsets ? [source.offsets[row], source.offsets[row + 1]] : [0, 0];

const cellsIn = (source: ColumnData | undefined, start: number, end: number): Cell[] =>
  Array.from({ length: end - start }, (_, i) => ({ source, row: start + i }));

/** A column of these cells that has no dictionary. */
function gather(type: DataType, given: readonly Cell[]): ColumnData {
  const cells = given.map(locate);
  const { length } = cells;
  const validity = Uint8Array.from(cells, ({ source }) => (source ? 1 : 0));
  const fields = structFields(type);
  if (fields) {
    const childCells = (i: number) =>
      cells.map(({ source, row }) => ({ source: source?.children?.[i], row }));
    return {
      length,
      validity,
      children: fields.map((field, i) => gather(field.type, childCells(i))),
    };
  }
  if (isDecimal(type)) {
    const words = wordsPerDecimal(type);
    const values = new BigInt64Array(length * words);
    cells.forEach(({ source, row }, i) => {
      if (source)
        values.set(
          (source.values as BigInt64Array).subarray(row * words, (row + 1) * words),
          i * words,
        );
    });
    return { length, validity, values };
  }
  const element = elementType(type);
  if (!element && type !== "string" && type !== "binary") {
    const values = new STORAGE[type as keyof typeof STORAGE](length);
    cells.forEach(({ source, row }, i) => {
      if (source?.values) values[i] = source.values[row];
    });
    return { length, validity, values };
  }
  const spans = cells.map(spanOf);
  const offsets = new Int32Array(length + 1);
  for (const [i, [start, end]] of spans.entries()) offsets[i + 1] = offsets[i] + end - start;
  if (element) {
    const elements = cells.flatMap(({ source }, i) => cellsIn(source?.children?.[0], ...spans[i]));
    return { length, validity, offsets, children: [gather(element, elements)] };
  }
  const values = new Uint8Array(offsets[length]);
  cells.forEach(({ source }, i) => {
    if (source) values.set((source.values as Uint8Array).subarray(...spans[i]), offsets[i]);
  });
  return { length, validity, offsets, values };
}

const hasDictionary = ({ dictionary, children = [] }: ColumnData): boolean =>
  dictionary !== undefined || children.some(hasDictionary);

/** Some rows of a column that has no dictionary. Values are shared. */
function sliced(type: DataType, column: ColumnData, start: number, end: number): ColumnData {
  const { validity, values, offsets, children } = column;
  const [from, to] = offsets ? [offsets[start], offsets[end]] : [start, end];
  const words = isDecimal(type) ? wordsPerDecimal(type) : 1;
  const typeOf = (i: number) => structFields(type)?.[i].type ?? (elementType(type) as DataType);
  return {
    length: end - start,
    validity: validity?.subarray(start, end),
    values: values?.subarray(from * words, to * words),
    offsets: offsets?.slice(start, end + 1).map((offset) => offset - from),
    children: children?.map((child, i) => sliced(typeOf(i), child, from, to)),
  };
}

function columnBytes({ length, values, offsets, children = [] }: ColumnData): number {
  const own = length / 8 + (values?.byteLength ?? 0) + (offsets?.byteLength ?? 0);
  // The last term is for Arrow's padding, and its description of the buffers.
  return children.reduce((total, child) => total + columnBytes(child), own + 128);
}

export const batchBytes = ({ columns }: Batch): number =>
  columns.reduce((total, column) => total + columnBytes(column), 0);

function* halved(types: readonly DataType[], batch: Batch, maxBytes: number): Generator<Batch> {
  const { rows, columns } = batch;
  if (rows <= 1 || batchBytes(batch) <= maxBytes) return yield batch;
  for (const [start, end] of [
    [0, rows >> 1],
    [rows >> 1, rows],
  ])
    yield* halved(
      types,
      {
        rows: end - start,
        columns: columns.map((column, i) => sliced(types[i], column, start, end)),
      },
      maxBytes,
    );
}

export interface Chunk {
  readonly batches: readonly Batch[];
  readonly bytes: number;
  readonly isLast: boolean;
}

/** At least one chunk. Each row gains a last column, its position. */
export function* chunksOf(
  fields: readonly Field[],
  batches: readonly Batch[],
  maxBytes: number,
): Generator<Chunk, undefined> {
  let chunk = { batches: [] as Batch[], bytes: 0, isLast: false };
  const types: DataType[] = [...fields.map(({ type }) => type), "long"];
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
    for (const part of halved(types, { rows, columns }, maxBytes)) {
      if (chunk.bytes > 0 && chunk.bytes + batchBytes(part) > maxBytes) {
        yield chunk;
        chunk = { batches: [], bytes: 0, isLast: false };
      }
      chunk.batches.push(part);
      chunk.bytes += batchBytes(part);
    }
  }
  yield { ...chunk, isLast: true };
}
