// A batch holds each decimal as one 64-bit word, or as two with the low one first.
import { type DecimalType, digitsOf, MAX_INT64_PRECISION } from "../expr/types.js";

export const wordsPerDecimal = (type: DecimalType): 1 | 2 =>
  digitsOf(type).precision <= MAX_INT64_PRECISION ? 1 : 2;

export function readUnscaled(values: BigInt64Array, words: number, row: number): bigint {
  return words === 1
    ? values[row]
    : (values[2 * row + 1] << 64n) + BigInt.asUintN(64, values[2 * row]);
}

export function writeUnscaled(
  values: BigInt64Array,
  words: number,
  row: number,
  unscaled: bigint,
): void {
  values[words * row] = unscaled;
  if (words === 2) values[2 * row + 1] = unscaled >> 64n;
}

/**
 * Integers of `from` 32-bit words each, as integers of `to`. Undefined where one that is not null
 * does not fit.
 */
export function resizeIntegers(
  given: ArrayBufferView,
  rows: number,
  from: number,
  to: number,
  validity?: Uint8Array,
): Int32Array | undefined {
  const words = new Int32Array(given.buffer, given.byteOffset, rows * from);
  if (from === to) return words;
  const resized = new Int32Array(rows * to);
  const kept = Math.min(from, to);
  for (let row = 0; row < rows; row++) {
    if (validity?.[row] === 0) continue;
    const sign = words[row * from + kept - 1] >> 31;
    for (let i = 0; i < to; i++) resized[row * to + i] = i < kept ? words[row * from + i] : sign;
    for (let i = kept; i < from; i++) if (words[row * from + i] !== sign) return undefined;
  }
  return resized;
}
