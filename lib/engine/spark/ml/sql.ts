// Fragments of Spark SQL. A model travels as constant arrays that loops read, and never as one branch
// or term for each of its parts, so its size tries neither the parser nor the code generator.

import { sqlFailure, sqlLiteral, sqlText, sqlType } from "../../../expr/spark-sql/literals.js";
import type { DataType } from "../../../expr/types.js";
import type { ErrorCode } from "../../../support/errors.js";

export type Level = string | number | boolean | bigint;

/** Up to this many values are compared one by one, and more are bisected. */
const MAX_SCANNED = 24;

export const NAN = sqlLiteral("double", Number.NaN);

export const double = (value: number): string => sqlLiteral("double", value);

/** A constant array, as one token that the optimiser turns into a value. */
export function constants(values: ArrayLike<Level>, type: DataType = "double"): string {
  const list = Array.from(values);
  const array = `ARRAY<${sqlType(type)}>`;
  if (list.length === 0) return `CAST(array() AS ${array})`;
  if (type === "string") return `from_json(${sqlText(JSON.stringify(list))}, '${array}')`;
  return `CAST(split('${list.join()}', ',') AS ${array})`;
}

export const ints = (values: ArrayLike<number>): string => constants(values, "int");

/** Computes `value` once, and lets `body` read it as `name`. */
export const bind = (name: string, value: string, body: string): string =>
  `transform(array(${value}), ${name} -> ${body})[0]`;

/** The whole numbers below a count of at least 1. */
export const upTo = (count: number): string => `sequence(0, ${count - 1})`;

/** The sum of `term` over an array, whose elements it reads as `name`. */
export const sumOver = (array: string, name: string, term: string, start = "0D"): string =>
  `aggregate(${array}, ${start}, (${name}_sum, ${name}) -> ${name}_sum + ${term})`;

/** `size` zeros, but for `value` at `place`. */
export const oneAmongZeros = (size: number, place: string, value: string): string =>
  `concat(array_repeat(0D, ${place}), array(${value}), array_repeat(0D, ${size - 1} - ${place}))`;

/** Division that gives NaN for a zero divisor, whether or not the session is in ANSI mode. */
export const ratio = (top: string, bottom: string): string =>
  `coalesce(try_divide(${top}, ${bottom}), ${NAN})`;

/** How many of some ascending values are at most `value`. */
export function rank(sorted: ArrayLike<Level>, type: DataType, value: string): string {
  const steps: number[] = [];
  for (let step = 1; step <= sorted.length; step *= 2) steps.unshift(step);
  const isWithin = `get(${constants(sorted, type)}, _rank + _step - 1) <= _sought`;
  const search = `aggregate(${ints(steps)}, 0, (_rank, _step) -> IF(${isWithin}, _rank + _step, _rank))`;
  return bind("_sought", value, search);
}

export function compareLevels(a: Level, b: Level): number {
  if (typeof a === "string") return Buffer.compare(Buffer.from(a), Buffer.from(b as string));
  return Number(a > b || Number.isNaN(a)) - Number(a < b || Number.isNaN(b));
}

/** The place of a value among `levels`, or null. */
export function placeAmong(levels: readonly Level[], type: DataType, value: string): string {
  if (levels.length <= MAX_SCANNED)
    return `CAST(nullif(array_position(${constants(levels, type)}, ${value}), 0) - 1 AS INT)`;
  const order = [...levels.keys()].sort((a, b) => compareLevels(levels[a], levels[b]));
  const sorted = order.map((place) => levels[place]);
  const found = `IF(get(${constants(sorted, type)}, _below) = _level, ${ints(order)}[_below], NULL)`;
  return bind("_level", value, bind("_below", `${rank(sorted, type, "_level")} - 1`, found));
}

/** Fails the query with a TindraError, whose message is these fragments of SQL text end to end. */
export const failure = (code: ErrorCode, ...fragments: string[]): string =>
  sqlFailure(code, `concat(${fragments.join(", ")})`);

/** A value as a message shows it. */
export function shown(value: string, type: DataType): string {
  const text =
    type === "string"
      ? `concat('"', ${value}, '"')`
      : `regexp_replace(CAST(${value} AS STRING), '[.]0$', '')`;
  return `coalesce(${text}, 'null')`;
}

/** Fails where a vector is not of this size, and is otherwise false. */
export function checkSize(vector: string, size: number, name: string): string {
  const before = sqlText(`Column "${name}" holds a vector of `);
  const after = `' values, where ${size} are expected.'`;
  const refusal = failure("INVALID_VALUE", before, `array_size(${vector})`, after);
  return `IF(array_size(${vector}) <> ${size}, ${refusal}, FALSE)`;
}
