import { getHeapStatistics } from "node:v8";
import type * as arrow from "apache-arrow";
import type { Batch, ColumnData } from "../../engine/batch.js";
import {
  type DataType,
  type Field,
  isDecimal,
  structFields,
  type Value,
} from "../../expr/types.js";
import type { Control } from "../../support/control.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import { Pacer } from "../../support/pacer.js";
import { hasUnsafeLong, rowsOf, ValueReader } from "../convert/to-values.js";
import { queryOf, type TableState } from "../state.js";

/**
 * For the calls that bring values into JavaScript.
 *
 * @example
 * const options: CollectOptions = { long: "bigint" };
 */
export interface CollectOptions extends Control {
  /** "bigint" gives every long as a bigint. By default only a column with a value past 2^53 does. */
  readonly long?: "bigint" | "number";
  /** "string" gives each decimal as text, with all its digits. By default it is the nearest number. */
  readonly decimal?: "number" | "string";
}

/** Past this, V8 aborts the process when an array grows. */
const MAX_ARRAY_LENGTH = 100_000_000;
const ROW_OBJECT_BYTES = 40;

const fieldsOf = ({ schema }: TableState): Field[] =>
  schema.entries.map(({ name, column }) => ({ name, type: column.type }));

/** What one value takes of JavaScript's heap, leaving out its text and elements. */
function cellBytes(type: DataType): number {
  if (type === "date" || type === "timestamp" || type === "binary") return 110;
  if (type === "double" || type === "long") return 24;
  if (isDecimal(type)) return 48;
  return typeof type === "string" && type !== "vector" ? 8 : 56;
}

function heapBytes(type: DataType, data: ColumnData): number {
  const text =
    type === "string" && !data.dictionary ? (data.values?.length ?? 0) + data.length * 20 : 0;
  const childType = (i: number) =>
    structFields(type)?.[i].type ??
    (typeof type === "object" && "element" in type ? type.element : "double");
  return (data.children ?? []).reduce(
    (total, child, i) => total + heapBytes(childType(i), child),
    data.length * cellBytes(type) + text,
  );
}

/** Turns the batches of one result into values. */
class ResultReader {
  readonly #state: TableState;
  readonly #options: CollectOptions;
  readonly #fields: readonly Field[];
  readonly #readers: readonly ValueReader[];
  readonly #warned = new Set<number>();
  readonly pacer: Pacer;

  constructor(state: TableState, options: CollectOptions) {
    this.#state = state;
    this.#options = options;
    this.#fields = fieldsOf(state);
    this.#readers = this.#fields.map(() =>
      Object.assign(new ValueReader(), {
        bigints: options.long === "bigint",
        decimalTexts: options.decimal === "string",
      }),
    );
    this.pacer = new Pacer(options.signal);
  }

  /** Call it for all batches first, so that each column is all numbers or all bigints. */
  inspect({ columns }: Batch): void {
    this.#fields.forEach(({ name, type }, i) => {
      if (this.#readers[i].bigints || !hasUnsafeLong(type, columns[i])) return;
      if (this.#options.long !== "number") this.#readers[i].bigints = true;
      else
        this.#warnOnce(
          i,
          `Column ${quote(name)} has longs past 2^53, which lose digits as numbers. Leave out long: "number" to keep them.`,
        );
    });
  }

  async columns({ columns }: Batch): Promise<Value[][]> {
    const values: Value[][] = [];
    for (const [i, { name, type }] of this.#fields.entries()) {
      values.push(this.#readers[i].read(type, columns[i]));
      if (this.#readers[i].droppedMicroseconds) {
        this.#warnOnce(
          i,
          `Column ${quote(name)} has microseconds, which a Date drops. Use toArrow() or asString() to keep them, or truncate("millisecond").`,
        );
      }
      if (this.#readers[i].droppedDigits) {
        this.#warnOnce(
          i,
          `Column ${quote(name)} has decimals with more digits than a number holds. Pass decimal: "string" to keep them.`,
        );
      }
      if (columns[i].length > 256) await this.pacer.pause();
    }
    return values;
  }

  async rows(batch: Batch): Promise<Record<string, Value>[]> {
    return rowsOf(this.#state.schema.names, await this.columns(batch), batch.rows);
  }

  #warnOnce(column: number, message: string): void {
    if (!this.#warned.has(column)) this.#state.context.warn("PRECISION_LOST", message);
    this.#warned.add(column);
  }
}

/** Runs a table, unless its values would not fit in JavaScript's heap. */
async function fetchForHeap(
  state: TableState,
  options: CollectOptions,
  rowBytes: number,
): Promise<{ batches: Batch[]; reader: ResultReader }> {
  const { heap_size_limit: limit, used_heap_size: used } = getHeapStatistics();
  const room = Math.max((limit - used) * 0.7, 1 << 22);
  const fields = fieldsOf(state);
  const leastPerRow = fields.reduce((total, { type }) => total + cellBytes(type), rowBytes + 1);
  const { signal, onProgress } = options;
  const batches = await state.context.engine.collect(
    queryOf(state),
    Math.min(Math.floor(room / leastPerRow), MAX_ARRAY_LENGTH),
    { signal, onProgress },
  );
  const reader = new ResultReader(state, options);
  let bytes = 0;
  for (const batch of batches ?? []) {
    bytes += fields.reduce(
      (total, { type }, i) => total + heapBytes(type, batch.columns[i]),
      batch.rows * rowBytes,
    );
    reader.inspect(batch);
    await reader.pacer.pause();
  }
  if (batches && bytes <= room) return { batches, reader };
  throw new TindraError(
    "OUT_OF_MEMORY",
    `The result is too large for JavaScript's heap, which has ${Math.round((limit - used) / 1e6)} MB free. Read it a part at a time with batches(), take it as Arrow with toArrow(), or write it to a file.`,
  );
}

const countRows = (batches: readonly Batch[]): number =>
  batches.reduce((total, { rows }) => total + rows, 0);

function copyInto<T>(whole: T[], start: number, part: readonly T[]): void {
  for (let i = 0; i < part.length; i++) whole[start + i] = part[i];
}

export async function collectRows(
  state: TableState,
  options: CollectOptions,
): Promise<Record<string, Value>[]> {
  const { batches, reader } = await fetchForHeap(state, options, ROW_OBJECT_BYTES);
  if (batches.length === 1) return reader.rows(batches[0]);
  const rows = new Array<Record<string, Value>>(countRows(batches));
  let start = 0;
  for (const batch of batches) {
    copyInto(rows, start, await reader.rows(batch));
    start += batch.rows;
    await reader.pacer.pause();
  }
  return rows;
}

export async function collectColumns(
  state: TableState,
  options: CollectOptions,
): Promise<Value[][]> {
  const { batches, reader } = await fetchForHeap(state, options, 0);
  const rows = countRows(batches);
  const columns = state.schema.entries.map(() => new Array<Value>(rows));
  let start = 0;
  for (const batch of batches) {
    for (const [i, values] of (await reader.columns(batch)).entries())
      copyInto(columns[i], start, values);
    start += batch.rows;
  }
  return columns;
}

export async function collectArrow(state: TableState, control: Control): Promise<arrow.Table> {
  const batches = await state.context.engine.collect(
    queryOf(state),
    Number.MAX_SAFE_INTEGER,
    control,
  );
  const { toArrowTable } = await import("../../engine/arrow/to-arrow.js");
  return toArrowTable(fieldsOf(state), batches ?? [], new Pacer(control.signal));
}

export async function* streamRows(
  state: TableState,
  options: CollectOptions,
): AsyncGenerator<Record<string, Value>[], void, undefined> {
  const reader = new ResultReader(state, options);
  for await (const batch of state.context.engine.stream(queryOf(state), options)) {
    reader.inspect(batch);
    yield await reader.rows(batch);
  }
}

export async function* streamArrow(
  state: TableState,
  control: Control,
): AsyncGenerator<arrow.RecordBatch, void, undefined> {
  const { toArrowTable } = await import("../../engine/arrow/to-arrow.js");
  for await (const batch of state.context.engine.stream(queryOf(state), control)) {
    yield* (await toArrowTable(fieldsOf(state), [batch], new Pacer(control.signal), false)).batches;
  }
}
