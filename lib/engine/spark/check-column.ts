// An Arrow table from elsewhere may be damaged, and Spark would not say how.
import { isUtf8 } from "node:buffer";
import { powerOfTen } from "../../expr/decimal.js";
import {
  type DataType,
  type DecimalType,
  digitsOf,
  elementType,
  isDecimal,
  structFields,
} from "../../expr/types.js";
import type { ColumnData } from "../batch.js";
import { readUnscaled, wordsPerDecimal } from "../decimal-words.js";

function hasValidText({ length, validity, values, offsets }: ColumnData): boolean {
  const [bytes, starts] = [values as Uint8Array, offsets as Int32Array];
  const startsCharacter = (offset: number) => (bytes[offset] & 0xc0) !== 0x80;
  if (isUtf8(bytes) && starts.every(startsCharacter)) return true;
  for (let row = 0; row < length; row++)
    if (validity?.[row] !== 0 && !isUtf8(bytes.subarray(starts[row], starts[row + 1])))
      return false;
  return true;
}

function fitsDigits(type: DecimalType, { length, validity, values }: ColumnData): boolean {
  const bound = powerOfTen(digitsOf(type).precision);
  const words = wordsPerDecimal(type);
  for (let row = 0; row < length; row++) {
    const unscaled = readUnscaled(values as BigInt64Array, words, row);
    if (validity?.[row] !== 0 && (unscaled >= bound || unscaled <= -bound)) return false;
  }
  return true;
}

/** What is wrong with a column, if anything is. `sound` remembers the dictionaries that were checked. */
export function damageOf(
  type: DataType,
  column: ColumnData,
  sound: Set<ColumnData>,
): string | undefined {
  const { length, validity, values, offsets, dictionary, chunks, children = [] } = column;
  if (chunks) return chunks.map((chunk) => damageOf(type, chunk, sound)).find(Boolean);
  if (dictionary) {
    const isStray = (code: number, row: number) =>
      validity?.[row] !== 0 && (code < 0 || code >= dictionary.length);
    if ((values as Int32Array).some(isStray)) return "codes that are not in its dictionary";
    return sound.has(dictionary) ? undefined : damageOf(type, dictionary, sound.add(dictionary));
  }
  const end = children[0]?.length ?? values?.length ?? 0;
  if (offsets?.some((offset, row) => offset < (offsets[row - 1] ?? 0) || offset > end))
    return "offsets that are out of order or out of range";
  if (!offsets && end < length && (values || children.length > 0)) return "fewer values than rows";
  if (type === "string" && !hasValidText(column)) return "text that is not UTF-8";
  if (isDecimal(type) && !fitsDigits(type, column))
    return "a decimal with more digits than its type";
  const typeOf = (i: number) => structFields(type)?.[i].type ?? (elementType(type) as DataType);
  return children.map((child, i) => damageOf(typeOf(i), child, sound)).find(Boolean);
}
