// Writes a row of a design matrix in Spark SQL. Its positions are those of the local engine, so
// that a model fitted on either predicts on both.
import type { Factor, VariableKind } from "../../../contract/design.js";
import { constants, double, oneAmongZeros, sumOver, upTo } from "./sql.js";

/** Up to this many terms make a plain sum, which Spark compiles. */
const MAX_UNROLLED_TERMS = 64;
/** Up to this many columns of a category are each written out. */
const MAX_UNROLLED_COLUMNS = 16;

/** A variable, and the SQL of its double, its category's code, or its array. */
export interface RowVariable {
  readonly kind: VariableKind;
  readonly size: number;
  readonly sql: string;
  /** What is taken from a number to keep sums of its squares small. */
  readonly center?: number;
}

/** A term's columns. One of them has `value`, or for a vector each `stride`-th has an element times it. */
interface PlacedTerm {
  readonly start: number;
  readonly width: number;
  /** Which of its columns that is, or the first of them. Absent where the term has no category. */
  readonly place?: string;
  readonly value: string;
  readonly vector?: { readonly sql: string; readonly size: number; readonly stride: number };
  readonly shift: number;
  readonly isIndicator?: boolean;
}

const isDense = (term: PlacedTerm): boolean => term.place === undefined && !term.vector;

function placeTerm(
  term: readonly Factor[],
  variables: readonly RowVariable[],
  start: number,
): PlacedTerm {
  const [numbers, places, tests]: string[][] = [[], [], []];
  let vector: PlacedTerm["vector"];
  let [width, shift] = [1, 1];
  for (const { variable, baseline } of term) {
    const { kind, size, sql, center = 0 } = variables[variable];
    shift *= center;
    if (kind === "number") numbers.push(sql);
    else if (kind === "vector") vector = { sql, size, stride: width };
    else {
      // An unseen level's code is the count of levels.
      tests.push(`${sql} < ${size}${baseline < 0 ? "" : ` AND ${sql} <> ${baseline}`}`);
      places.push(`${baseline < 0 ? sql : `(${sql} - int(${sql} > ${baseline}))`} * ${width}`);
    }
    width *= size - (baseline < 0 ? 0 : 1);
  }
  const product = numbers.join(" * ") || "1D";
  if (tests.length > 0) {
    const hasColumn = tests.join(" AND ");
    const place = `IF(${hasColumn}, ${places.join(" + ")}, 0)`;
    const [value, isIndicator] = [`IF(${hasColumn}, ${product}, 0D)`, tests.length === term.length];
    return { start, width, place, value, vector, shift: 0, isIndicator };
  }
  if (vector || shift === 0) return { start, width, value: `(${product})`, vector, shift: 0 };
  return { start, width, value: `(${product} - ${double(shift)})`, shift };
}

function columnsOf({ width, place, value, vector }: PlacedTerm): string {
  if (!vector) {
    if (width > MAX_UNROLLED_COLUMNS) return oneAmongZeros(width, place as string, value);
    const columns = Array.from({ length: width }, (_, j) => `IF(${place} = ${j}, ${value}, 0D)`);
    return `array(${columns.join(", ")})`;
  }
  if (place === undefined)
    return value === "(1D)"
      ? vector.sql
      : `transform(${vector.sql}, _x -> IF(_x = 0, 0D, ${value} * _x))`;
  const element = `int(_j div ${vector.stride}) % ${vector.size}`;
  const column = `IF(_j - ${element} * ${vector.stride} = ${place} AND ${vector.sql}[${element}] <> 0, ${value} * ${vector.sql}[${element}], 0D)`;
  return `transform(${upTo(width)}, _j -> ${column})`;
}

const entry = (position: string, value: string): string =>
  `named_struct('position', ${position}, 'value', ${value})`;

/** One row of a design matrix, in SQL. Positions are those of DesignMatrix. */
export class DesignRow {
  /** The count of positions, with the intercept's. */
  readonly width: number;
  /** For each column that holds a category's code, the count of its levels. */
  readonly categories = new Map<number, number>();
  readonly #terms: PlacedTerm[] = [];

  /** With `asCodes`, a category by itself is one column. */
  constructor(
    variables: readonly RowVariable[],
    terms: readonly (readonly Factor[])[],
    asCodes = false,
  ) {
    let start = 1;
    for (const term of terms) {
      const { kind, size, sql } = variables[term[0].variable];
      const isCode = asCodes && term.length === 1 && kind === "category";
      if (isCode) this.categories.set(start - 1, size);
      const placed = isCode
        ? { start, width: 1, value: `double(${sql})`, shift: 0 }
        : placeTerm(term, variables, start);
      if (placed.width > 0) this.#terms.push(placed);
      start += placed.width;
    }
    this.width = start;
  }

  /** By position, what the variables' centres take from each column. */
  get shifts(): Float64Array {
    const shifts = new Float64Array(this.width);
    for (const { start, shift } of this.#terms) shifts[start] = shift;
    return shifts;
  }

  /** The positions of the terms of numbers alone. */
  get densePositions(): number[] {
    return this.#terms.filter(isDense).map(({ start }) => start);
  }

  /** The positions of the terms of categories alone. */
  get indicatorPositions(): number[] {
    return this.#terms
      .filter(({ isIndicator }) => isIndicator)
      .flatMap(({ start, width }) => Array.from({ length: width }, (_, j) => start + j));
  }

  /** An array of every column but the intercept. */
  get columns(): string {
    const fragments: (string | string[])[] = [];
    for (const term of this.#terms) {
      const last = fragments.at(-1);
      if (!isDense(term)) fragments.push(columnsOf(term));
      else if (Array.isArray(last)) last.push(term.value);
      else fragments.push([term.value]);
    }
    const arrays = fragments.map((fragment) =>
      Array.isArray(fragment) ? `array(${fragment.join(", ")})` : fragment,
    );
    return arrays.length > 1 ? `concat(${arrays.join(", ")})` : (arrays[0] ?? constants([]));
  }

  /** An array of a `position` and a `value` for the intercept, and for each column that may not be 0. */
  get entries(): string {
    const singles = [entry("0", "1D")];
    const spread: string[] = [];
    for (const { start, place = "0", value, vector } of this.#terms) {
      if (!vector) {
        singles.push(entry(`${start} + ${place}`, value));
        continue;
      }
      const stored = `filter(${upTo(vector.size)}, _j -> ${vector.sql}[_j] <> 0)`;
      const each = entry(
        `${start} + ${place} + _j * ${vector.stride}`,
        `${value} * ${vector.sql}[_j]`,
      );
      spread.push(`transform(${stored}, _j -> ${each})`);
    }
    return `concat(${[`array(${singles.join(", ")})`, ...spread].join(", ")})`;
  }

  /** Whether `dot` needs no lambda. */
  get isShort(): boolean {
    return this.#terms.length <= MAX_UNROLLED_TERMS && !this.#terms.some(({ vector }) => vector);
  }

  /** The row's product with some weights by position. */
  dot(weights: Float64Array): string {
    if (!this.isShort)
      return sumOver(this.entries, "_e", `${constants(weights)}[_e.position] * _e.value`);
    const products = this.#terms.map(({ start, width, place, value }) =>
      place === undefined
        ? `${double(weights[start])} * ${value}`
        : `${constants(weights.subarray(start, start + width))}[${place}] * ${value}`,
    );
    return `(${[double(weights[0]), ...products].join(" + ")})`;
  }
}
