import { aBoolean, aName, asList, check, oneOrMoreNames } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { quote, setOwn } from "../../support/names.js";
import type { Table, TableOf } from "../../table/table.js";
import { type Extended, Frame, notesOf } from "../frame.js";
import {
  anInvalidPolicy,
  type Given,
  invalidArgument,
  orElse,
  type Resolved,
  resolveOptions,
} from "../options.js";
import { asNumber, asVector, cellOf } from "../scoring/row-values.js";
import { type FittedStage, type SavedStage, Transformer } from "../stage.js";
import { type StageBuilder, stageBuilder } from "./builders.js";
import { inputColumn, NUMBERS_OR_VECTORS, type Operation, VECTORS } from "./column-stage.js";

export const normalizerOptions = {
  /** Default 2. It may be Infinity. */
  p: orElse(
    check<number>("a number of at least 1", (value) => typeof value === "number" && value >= 1),
    2,
  ),
};

function normOf(values: readonly number[], p: number): number {
  if (p === 1) return values.reduce((sum, x) => sum + Math.abs(x), 0);
  if (p === 2) return Math.sqrt(values.reduce((sum, x) => sum + x * x, 0));
  if (p === Number.POSITIVE_INFINITY)
    return values.reduce((most, x) => Math.max(most, Math.abs(x) || 0), 0);
  return values.reduce((sum, x) => sum + Math.abs(x) ** p, 0) ** (1 / p);
}

const normalize: Operation<{ p: number }> = {
  name: "normalizer",
  takes: VECTORS,
  params: normalizerOptions,
  onColumn: (frame, column, _, { p }) => frame.call("ml.normalize", "vector", [column], { p }),
  notes: (_, input) => notesOf(input),
  onValue(value, name, { p }) {
    const values = Array.from(asVector(name, value));
    const norm = normOf(values, p);
    return norm === 0 ? values : values.map((x) => x / norm);
  },
};

/**
 * Divides each vector by its p-norm. A vector of zeros stays as it is.
 * @example ft.normalizer({ inputCol: "tfidf", p: 2 });
 */
export const normalizer: StageBuilder<typeof normalizerOptions, number[] | null> = stageBuilder(
  normalize,
  normalizerOptions,
  (options) => options,
);

export const dctOptions = {
  /** Default false. */
  inverse: orElse(aBoolean, false),
};

/** cos(pi * i / (2 * size)), by the series of native/ml/features/vectors.cpp. */
function cosineOf(i: number, size: number): number {
  const angle = (Math.PI * (size - Math.min(i, 4 * size - i))) / (2 * size);
  let sum = 1;
  for (let k = 24; k > 0; k -= 2) sum = 1 - (sum * angle * angle) / (k * (k + 1));
  return angle * sum;
}

const cosineTransform: Operation<{ inverse: boolean }> = {
  name: "dct",
  takes: VECTORS,
  params: dctOptions,
  onColumn: (frame, column, _, { inverse }) =>
    frame.call("ml.dct", "vector", [column], { inverse }),
  onValue(value, name, { inverse }) {
    const x = Array.from(asVector(name, value), (element, j) =>
      inverse && j === 0 ? element * Math.SQRT1_2 : element,
    );
    const size = x.length;
    const cosines = Array.from({ length: 4 * size }, (_, i) => cosineOf(i, size));
    return x.map((_, k) => {
      const turn = (j: number) => (inverse ? j * (2 * k + 1) : k * (2 * j + 1)) % (4 * size);
      const sum = x.reduce((total, element, j) => total + element * cosines[turn(j)], 0);
      return sum * Math.sqrt(2 / size) * (!inverse && k === 0 ? Math.SQRT1_2 : 1);
    });
  },
};

/**
 * The orthonormal discrete cosine transform (type II) of each vector, or its inverse.
 * @example ft.dct({ inputCol: "signal", outputCol: "spectrum" });
 */
export const dct: StageBuilder<typeof dctOptions, number[] | null> = stageBuilder(
  cosineTransform,
  dctOptions,
  (options) => options,
);

export const assemblerOptions = {
  /** Columns of numbers, booleans or vectors. */
  inputCols: oneOrMoreNames,
  inputCol: oneOrMoreNames,
  /** Default "features". */
  outputCol: orElse(aName, "features"),
  /** A null or NaN is an "error", or "skip" drops its row, or "keep" writes NaN. Default "error". */
  handleInvalid: orElse(anInvalidPolicy, "error"),
};

/** @internal */
export class Assembler extends Transformer {
  readonly #options: Resolved<typeof assemblerOptions>;
  readonly #inputs: readonly string[];

  /** The inputs that are known to be vectors, of which a null has no length to fill. */
  readonly #vectors: readonly string[];

  constructor(options: unknown, vectors: readonly string[] = []) {
    super();
    this.#vectors = vectors;
    this.#options = resolveOptions("ft.vectorAssembler", options, assemblerOptions);
    this.#inputs = [...asList(this.#options.inputCol), ...asList(this.#options.inputCols)];
    if (this.#inputs.length === 0)
      throw invalidArgument("ft.vectorAssembler", "name some columns with inputCols.");
  }

  override transform<Row>(table: TableOf<Row>): Table<Extended<Row, object>> {
    const { outputCol, handleInvalid } = this.#options;
    const frame = new Frame(table, "ft.vectorAssembler");
    const names = this.#inputs.map((name) => frame.nameOf(name));
    const columns = names.map((name) =>
      inputColumn("vectorAssembler", frame, name, NUMBERS_OR_VECTORS),
    );
    const args = columns.map((column) =>
      column.type === "null" ? frame.typed(column, "double") : column,
    );
    const vectors = frame.call(
      "ml.assemble",
      "vector",
      args,
      { names, invalid: handleInvalid },
      handleInvalid === "error",
    );
    if (handleInvalid === "skip") frame.keepWhere([vectors], (vector) => vector.isNotNull());
    const slots = columns.map((column, i) =>
      column.type === "vector" ? notesOf(column).slots : [names[i]],
    );
    frame.set(
      outputCol,
      vectors,
      slots.every((known) => known !== undefined) ? { slots: slots.flat() } : {},
    );
    return frame.table();
  }

  override boundTo(table: Table): FittedStage {
    const frame = new Frame(table, "ft.vectorAssembler");
    return new Assembler(
      this.#options,
      this.#inputs.filter((name) => frame.column(name).type === "vector"),
    );
  }

  override extendRow(row: Record<string, unknown>): boolean {
    const { outputCol, handleInvalid } = this.#options;
    const values: number[] = [];
    let isKnown = true;
    for (const name of this.#inputs) {
      const cell = cellOf(row, name);
      if (typeof cell === "object" && cell !== null) {
        const vector = asVector(name, cell);
        for (let j = 0; j < vector.length; j++) values.push(vector[j]);
        continue;
      }
      const value = asNumber(name, cell);
      values.push(value);
      if (cell === null && this.#vectors.includes(name)) isKnown = false;
      if (!Number.isNaN(value) || handleInvalid === "keep") continue;
      if (handleInvalid === "skip") return false;
      throw new TindraError(
        "INVALID_VALUE",
        `ft.vectorAssembler: column ${quote(name)} holds ${cell}. Fill such values first, or set handleInvalid to "skip" or "keep".`,
      );
    }
    setOwn(row, outputCol, isKnown ? values : null);
    return true;
  }

  override saved(): SavedStage {
    return { kind: "vectorAssembler", options: this.#options, vectors: this.#vectors };
  }
}

/**
 * Joins numbers and vectors into one vector. A model names its terms after the columns they came from.
 * @example cars.transform(ft.vectorAssembler({ inputCols: ["wt", "hp"], outputCol: "features" }));
 */
export function vectorAssembler<const Out extends string = "features">(
  options: Given<typeof assemblerOptions> & { readonly outputCol?: Out },
): Transformer<Record<Out, number[] | null>> {
  return new Assembler(options) as never;
}

/** @internal */
export const vectorOperations = [normalize, cosineTransform];
