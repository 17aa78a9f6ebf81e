// Columns of batches to JavaScript values.
import { isAscii } from "node:buffer";
import type { ColumnData } from "../../engine/batch.js";
import { readUnscaled, wordsPerDecimal } from "../../engine/decimal-words.js";
import { decimalText, nearestNumber, standsFor } from "../../expr/decimal.js";
import { MILLISECONDS_PER_DAY } from "../../expr/literals.js";
import {
  type DataType,
  type DecimalType,
  digitsOf,
  elementType,
  isDecimal,
  structFields,
  type Value,
} from "../../expr/types.js";
import { setOwn } from "../../support/names.js";

const HIGH_WORDS_OF_SAFE_INTEGERS = 2 ** 21;
/** A double holds any 15 digits, and is exactly a power of ten up to this exponent. */
const EXACT_DIGITS_BOUND = 1e15;
const MAX_EXACT_EXPONENT = 22;
/** V8 keeps a whole string alive for the sake of a slice of it that is longer than this. */
const MAX_COPIED_SLICE_LENGTH = 12;
const MAX_SLICED_TEXT_LENGTH = 1 << 20;

function wordsOf(data: ColumnData): Int32Array {
  const values = data.values as BigInt64Array;
  return new Int32Array(values.buffer, values.byteOffset, data.length * 2);
}

function childTypes(type: DataType): readonly DataType[] {
  const element = elementType(type);
  return element ? [element] : (structFields(type)?.map((field) => field.type) ?? []);
}

/** Whether a column, or anything in it, has a long that a number cannot hold. */
export function hasUnsafeLong(type: DataType, data: ColumnData): boolean {
  if (type !== "long")
    return childTypes(type).some((child, i) =>
      hasUnsafeLong(child, (data.children as ColumnData[])[i]),
    );
  const words = wordsOf(data);
  for (let i = 0; i < data.length; i++) {
    const high = words[2 * i + 1];
    const safe =
      high < HIGH_WORDS_OF_SAFE_INTEGERS &&
      (high > -HIGH_WORDS_OF_SAFE_INTEGERS ||
        (high === -HIGH_WORDS_OF_SAFE_INTEGERS && words[2 * i] !== 0));
    if (!safe && data.validity?.[i] !== 0) return true;
  }
  return false;
}

function filled<T>(length: number, valueAt: (row: number) => T): T[] {
  const values = new Array<T>(length);
  for (let row = 0; row < length; row++) values[row] = valueAt(row);
  return values;
}

function textReader(data: ColumnData): (row: number) => string {
  const offsets = data.offsets as Int32Array;
  const { buffer, byteOffset, byteLength } = data.values as Uint8Array;
  const bytes = Buffer.from(buffer, byteOffset, byteLength);
  const whole =
    byteLength <= MAX_SLICED_TEXT_LENGTH && isAscii(bytes) ? bytes.toString("latin1") : undefined;
  return (row) => {
    const [start, end] = [offsets[row], offsets[row + 1]];
    return whole !== undefined && end - start <= MAX_COPIED_SLICE_LENGTH
      ? whole.slice(start, end)
      : bytes.toString("utf8", start, end);
  };
}

/** Reads the batches of one column of one result. */
export class ValueReader {
  /** Whether longs come as bigints. */
  bigints = false;
  /** Whether decimals come as text. */
  decimalTexts = false;
  /** Set once a decimal has lost digits in becoming a number. */
  droppedDigits = false;
  /** Set once a timestamp has lost digits in becoming a Date. */
  droppedMicroseconds = false;
  readonly #dictionaries = new WeakMap<ColumnData, (code: number) => string>();

  read(type: DataType, data: ColumnData): Value[] {
    const values = this.#readAll(type, data);
    const { validity } = data;
    for (let row = 0; validity && row < data.length; row++) {
      if (validity[row] === 0) values[row] = null;
    }
    return values;
  }

  #readAll(type: DataType, data: ColumnData): Value[] {
    const { length } = data;
    const numbers = data.values as Int32Array;
    switch (type) {
      case "null":
      case "boolean":
        return filled(length, (row) => numbers[row] !== 0);
      case "int":
      case "double":
        return filled(length, (row) => numbers[row]);
      case "date":
        return filled(length, (row) => new Date(numbers[row] * MILLISECONDS_PER_DAY));
      case "long": {
        if (this.bigints) return Array.from(data.values as BigInt64Array);
        const words = wordsOf(data);
        return filled(length, (row) => words[2 * row + 1] * 2 ** 32 + (words[2 * row] >>> 0));
      }
      case "timestamp":
        return this.#readTimestamps(data);
      case "string": {
        if (!data.dictionary) return filled(length, textReader(data));
        const entry = this.#dictionary(data.dictionary);
        return filled(length, (row) => entry(numbers[row]));
      }
      case "binary": {
        const { values, offsets } = (data.dictionary ?? data) as {
          values: Uint8Array;
          offsets: Int32Array;
        };
        const bytesOf = (entry: number) => values.slice(offsets[entry], offsets[entry + 1]);
        return filled(length, (row) => bytesOf(data.dictionary ? numbers[row] : row));
      }
      default:
        return isDecimal(type) ? this.#readDecimals(type, data) : this.#readNested(type, data);
    }
  }

  #dictionary(data: ColumnData): (code: number) => string {
    let entry = this.#dictionaries.get(data);
    if (!entry) {
      const decode = textReader(data);
      const known = new Array<string | undefined>(data.length);
      entry = (code) => {
        known[code] ??= decode(code);
        return known[code];
      };
      this.#dictionaries.set(data, entry);
    }
    return entry;
  }

  #readTimestamps(data: ColumnData): Date[] {
    const words = wordsOf(data);
    return filled(data.length, (row) => {
      // Split so that every step is exact: 2^32 microseconds are 4,294,967 milliseconds and 296 over.
      const high = words[2 * row + 1];
      const rest = high * 296 + (words[2 * row] >>> 0);
      if (rest % 1000 !== 0 && data.validity?.[row] !== 0) this.droppedMicroseconds = true;
      return new Date(high * 4_294_967 + Math.floor(rest / 1000));
    });
  }

  #readDecimals(type: DecimalType, data: ColumnData): (number | string)[] {
    const { scale } = digitsOf(type);
    const words = wordsPerDecimal(type);
    const values = data.values as BigInt64Array;
    if (this.decimalTexts)
      return filled(data.length, (row) => decimalText(readUnscaled(values, words, row), scale));
    const halves = new Int32Array(values.buffer, values.byteOffset, data.length * words * 2);
    const unit = Number(`1e${scale}`);
    return filled(data.length, (row) => {
      const at = row * words * 2;
      const sign = halves[at + 1] >> 31;
      const fitsWord = words === 1 || (halves[at + 2] === sign && halves[at + 3] === sign);
      const low = halves[at + 1] * 2 ** 32 + (halves[at] >>> 0);
      if (fitsWord && Math.abs(low) < EXACT_DIGITS_BOUND && scale <= MAX_EXACT_EXPONENT)
        return low / unit;
      const decimal = { unscaled: readUnscaled(values, words, row), scale };
      const number = nearestNumber(decimal);
      if (!this.droppedDigits && data.validity?.[row] !== 0)
        this.droppedDigits = !standsFor(number, decimal);
      return number;
    });
  }

  #readNested(type: DataType, data: ColumnData): Value[] {
    const children = childTypes(type).map((child, i) =>
      this.read(child, (data.children as ColumnData[])[i]),
    );
    const fields = structFields(type);
    if (fields)
      return rowsOf(
        fields.map(({ name }) => name),
        children,
        data.length,
      );
    const offsets = data.offsets as Int32Array;
    return filled(data.length, (row) => children[0].slice(offsets[row], offsets[row + 1]));
  }
}

export function rowsOf(
  names: readonly string[],
  columns: readonly Value[][],
  length: number,
): Record<string, Value>[] {
  const template: Record<string, Value> = {};
  for (const name of names) setOwn(template, name, null);
  // A copy made by spreading has a fixed layout, as one that grew name by name may not.
  const blank = { ...template };
  const rows = filled(length, () => ({ ...blank }));
  names.forEach((name, i) => {
    const values = columns[i];
    for (let row = 0; row < length; row++) rows[row][name] = values[row];
  });
  return rows;
}
