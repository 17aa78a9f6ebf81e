// Expands one JavaScript row into the entries of a design matrix. They come in the order in which
// the engine adds them up, so that a sum over them has the same bits.
import type { ValueMessage } from "../../contract/ml-kernels.js";
import { describeValue } from "../../support/checks.js";
import type { TindraError } from "../../support/errors.js";
import { listNames, quote } from "../../support/names.js";
import {
  type Design,
  factorWidth,
  isCategoryAlone,
  termWidth,
  type Variable,
} from "../formula/design.js";
import type { InvalidPolicy, Label } from "../options.js";
import {
  asNumber,
  asVector,
  type InputRow,
  rowFunction,
  valueError,
  wrongValue,
} from "./row-values.js";

export function unseenLevelMessage(name: string, levels: readonly Label[]): ValueMessage {
  return {
    before: `Column ${quote(name)} holds `,
    after: `, which was not seen in fitting. Its levels are ${listNames(levels.map(String))}. Set handleInvalid to "skip" to leave such rows out, or to "keep" to go on with them.`,
  };
}

export function unseenLevel(name: string, levels: readonly Label[], value: unknown): TindraError {
  return valueError("UNSEEN_LEVEL", unseenLevelMessage(name, levels), describeValue(value));
}

/** The code of a row that is to be left out for its unseen level. */
const SKIPPED = -1;

/** Gives a level's code, or NaN for a null. */
function levelReader({ name, expression, levels = [] }: Variable, policy: InvalidPolicy) {
  const read = rowFunction(expression);
  const codes = new Map<unknown, number>(levels.map((level, code) => [level, code]));
  const isText = typeof levels[0] === "string";
  const retype =
    typeof levels[0] === "boolean" ? (x: number) => (x === 0 || x === 1 ? x === 1 : x) : Number;
  return (row: InputRow): number => {
    const value = read(row);
    const known = codes.get(value);
    if (known !== undefined) return known;
    if (value === null || Number.isNaN(value)) return Number.NaN;
    if (isText && typeof value !== "string") throw wrongValue(name, "a string", value);
    const code = isText ? undefined : codes.get(retype(asNumber(name, value)));
    if (code !== undefined) return code;
    if (policy === "error") throw unseenLevel(name, levels, value);
    return policy === "keep" ? levels.length : SKIPPED;
  };
}

/** Fills an array that it owns, and returns it. */
export type MarginFunction = (row: RowEncoder) => Float64Array;

interface PlacedTerm {
  readonly position: number;
  readonly numbers: readonly number[];
  readonly categories: readonly {
    variable: number;
    baseline: number;
    stride: number;
    size: number;
  }[];
  readonly vector?: { readonly variable: number; readonly stride: number };
}

/**
 * Turns rows into the entries of a design matrix, in the order in which the engine adds them up:
 * those of the terms with numbers alone, and then the others.
 */
export class RowEncoder {
  positions = new Int32Array(16);
  values = new Float64Array(16);
  count = 0;
  /** How many of the entries belong to terms with numbers alone. */
  readonly denseCount: number;
  offset = 0;

  readonly #design: Design;
  readonly #takesMissing: boolean;
  readonly #categories: readonly number[];
  /** The name of each variable that is a numeric column as it stands. */
  readonly #plainNames: (string | undefined)[];
  readonly #readers: ((row: InputRow) => number)[];
  readonly #cells: Float64Array;
  readonly #vectors: ArrayLike<number>[] = [];
  /** The variables of the leading terms that are one number, or one code, each. */
  readonly #leading: Int32Array;
  readonly #terms: PlacedTerm[];

  /** With `asCodes`, a category by itself gives its code. */
  constructor(design: Design, policy: InvalidPolicy, asCodes: boolean, takesMissing = false) {
    this.#design = design;
    this.#takesMissing = takesMissing;
    this.#categories = design.variables.flatMap(({ kind }, v) => (kind === "category" ? v : []));
    this.#cells = new Float64Array(design.variables.length);
    this.#plainNames = design.variables.map(({ kind, expression }) =>
      kind === "number" && expression.op === "column" ? expression.name : undefined,
    );
    this.#readers = design.variables.map((variable, v) => this.#readerOf(variable, v, policy));
    const terms = this.#place(asCodes);
    const isDense = (term: PlacedTerm) => term.categories.length === 0 && !term.vector;
    const ordered = [...terms.filter(isDense), ...terms.filter((term) => !isDense(term))];
    this.denseCount = terms.filter(isDense).length;
    const firstOther = ordered.findIndex((term) => !isDense(term) || term.numbers.length > 1);
    const leading = ordered.splice(0, firstOther < 0 ? ordered.length : firstOther);
    for (const term of leading) this.#add(term.position, 0);
    this.#leading = Int32Array.from(leading, (term) => term.numbers[0]);
    this.#terms = ordered;
  }

  /** False where the row can have no result. */
  encode(row: InputRow): boolean {
    const cells = this.#cells;
    const names = this.#plainNames;
    let complete = true;
    for (let v = 0; v < cells.length; v++) {
      const name = names[v];
      const plain = name === undefined ? undefined : row[name];
      const value = typeof plain === "number" ? plain : this.#readers[v](row);
      if (Number.isNaN(value)) complete = false;
      cells[v] = value;
    }
    if (!complete && !this.#takesMissing) return false;
    for (const v of this.#categories) if (cells[v] === SKIPPED) return false;
    const leading = this.#leading;
    const values = this.values;
    for (let i = 0; i < leading.length; i++) values[i] = cells[leading[i]];
    this.count = leading.length;
    for (const term of this.#terms) this.#addTerm(term);
    if (this.#design.offset !== undefined) this.offset = cells[this.#design.offset];
    return true;
  }

  #readerOf(variable: Variable, v: number, policy: InvalidPolicy): (row: InputRow) => number {
    if (variable.kind === "category") return levelReader(variable, policy);
    const read = rowFunction(variable.expression);
    if (variable.kind === "number") return (row) => asNumber(variable.name, read(row));
    return (row) => {
      const value = read(row);
      this.#vectors[v] = value === null ? [] : asVector(variable.name, value, variable.size);
      if (value === null) return Number.NaN;
      return Array.prototype.includes.call(value, Number.NaN) ? Number.NaN : 0;
    };
  }

  #place(asCodes: boolean): PlacedTerm[] {
    const design = this.#design;
    let next = 1;
    return design.terms.map((term) => {
      const position = next;
      next += termWidth(design, term, asCodes ? "codes" : undefined);
      if (asCodes && isCategoryAlone(design, term)) {
        return { position, numbers: [term[0].variable], categories: [] };
      }
      let width = 1;
      const factors = term.map((factor) => {
        const { kind, size } = design.variables[factor.variable];
        const stride = width;
        width *= factorWidth(design, factor);
        return { ...factor, kind, size, stride };
      });
      return {
        position,
        numbers: factors.filter(({ kind }) => kind === "number").map(({ variable }) => variable),
        categories: factors.filter(({ kind }) => kind === "category"),
        vector: factors.find(({ kind }) => kind === "vector"),
      };
    });
  }

  #addTerm(term: PlacedTerm): void {
    let position = term.position;
    for (const { variable, baseline, stride, size } of term.categories) {
      const code = this.#cells[variable];
      if (code === baseline || !(code < size)) return;
      position += (baseline >= 0 && code > baseline ? code - 1 : code) * stride;
    }
    let product = 1;
    for (const variable of term.numbers) product *= this.#cells[variable];
    if (!term.vector) {
      this.#add(position, product);
      return;
    }
    const vector = this.#vectors[term.vector.variable];
    for (let j = 0; j < vector.length; j++) {
      if (vector[j] !== 0) this.#add(position + j * term.vector.stride, product * vector[j]);
    }
  }

  #add(position: number, value: number): void {
    if (this.count === this.values.length) {
      const [positions, values] = [
        new Int32Array(2 * this.count),
        new Float64Array(2 * this.count),
      ];
      positions.set(this.positions);
      values.set(this.values);
      [this.positions, this.values] = [positions, values];
    }
    this.positions[this.count] = position;
    this.values[this.count++] = value;
  }
}
