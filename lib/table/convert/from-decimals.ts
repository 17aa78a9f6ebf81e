// JavaScript values to a column that is declared as a decimal.
import { wordsPerDecimal, writeUnscaled } from "../../engine/decimal-words.js";
import { fitsPrecision, parseDecimal, rescale } from "../../expr/decimal.js";
import { type DecimalType, digitsOf } from "../../expr/types.js";
import { describeValue } from "../../support/checks.js";
import { type ErrorCode, TindraError } from "../../support/errors.js";

/** Whether it is a number that the type holds without rounding. */
export function isExactly(type: DecimalType, value: unknown): boolean {
  const decimal = typeof value === "number" ? parseDecimal(String(value)) : undefined;
  if (!decimal) return false;
  const { precision, scale } = digitsOf(type);
  const { floor, ceil } = rescale(decimal, scale);
  return floor === ceil && fitsPrecision(floor, precision);
}

/** Takes numbers, by the digits that they print with, and bigints and text. */
export class DecimalEncoder {
  /** The first value that had more digits after the point than the type. */
  firstRounded: unknown;
  readonly #type: DecimalType;
  readonly #where: string;

  /** `where` starts a message, and names the column. */
  constructor(type: DecimalType, where: string) {
    this.#type = type;
    this.#where = where;
  }

  encode(values: ArrayLike<unknown>, firstRow: number): BigInt64Array {
    const { precision, scale } = digitsOf(this.#type);
    const words = wordsPerDecimal(this.#type);
    const encoded = new BigInt64Array(values.length * words);
    for (let row = 0; row < values.length; row++) {
      const value = values[row];
      if (value === null || value === undefined) continue;
      const decimal = typeof value === "object" ? undefined : parseDecimal(String(value).trim());
      if (!decimal)
        throw this.#problem(
          "TYPE_MISMATCH",
          firstRow + row,
          `${describeValue(value)} is not a decimal. Pass a finite number, a bigint, or text such as "19.99"`,
        );
      const { floor, ceil, nearest } = rescale(decimal, scale);
      if (!fitsPrecision(nearest, precision))
        throw this.#problem(
          "OVERFLOW",
          firstRow + row,
          `${describeValue(value)} overflows ${this.#type}. Declare more digits`,
        );
      if (floor !== ceil) this.firstRounded ??= value;
      writeUnscaled(encoded, words, row, nearest);
    }
    return encoded;
  }

  #problem(code: ErrorCode, row: number, message: string): TindraError {
    return new TindraError(code, `${this.#where} at index ${row}, ${message}.`);
  }
}
