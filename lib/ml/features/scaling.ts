import { isRounding, isRoundingRange } from "../../engine/learning/rounding.js";
import type { Expr } from "../../expr/expr.js";
import type { Value } from "../../expr/types.js";
import { aBoolean, aListOf, aNumber, anIntegerFrom, asList, either } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import { notesOf } from "../frame.js";
import { invalidArgument, orElse, required } from "../options.js";
import { asNumber, asVector } from "../scoring/row-values.js";
import {
  type ColumnTask,
  type EstimatorBuilder,
  estimatorBuilder,
  oneByOne,
  type StageBuilder,
  stageBuilder,
} from "./builders.js";
import { NUMBERS_OR_VECTORS, type Operation, VECTORS } from "./column-stage.js";
import { aggregateEach, fitByEngine, knownNumbers, summarizeVectors } from "./statistics.js";

/** One number for a column of numbers, and one for each element of a column of vectors. */
export type PerElement = number | readonly number[];

const aPerElement = either(aNumber, aListOf(aNumber));

/** An element x becomes (x - before) * factor + after. */
type Line = readonly [before: number, factor: number, after: number];

/** @internal A stage that takes each element along a line. */
export interface Rescaling<Params> extends Operation<Params> {
  /** The three parts of each element's Line. */
  linesOf(params: Params): Float64Array[];
  isOfVectors(params: Params): boolean;
}

/** `sample` is any parameter that has the column's shape. */
function rescaling<Params extends object>(
  base: Pick<Operation<Params>, "name" | "takes" | "params" | "isSound">,
  sample: (params: Params) => PerElement,
  lineOf: (params: Params, element: (values: PerElement) => number) => Line,
): Rescaling<Params> {
  const known = new WeakMap<Params, Float64Array[]>();
  const linesOf = (params: Params): Float64Array[] => {
    if (!known.has(params)) {
      const lines = asList(sample(params)).map((_, j) =>
        lineOf(params, (values) => asList(values)[j]),
      );
      known.set(
        params,
        [0, 1, 2].map((part) => Float64Array.from(lines, (line) => line[part])),
      );
    }
    return known.get(params) as Float64Array[];
  };
  return {
    ...base,
    linesOf,
    isOfVectors: (params) => typeof sample(params) !== "number",
    onColumn(frame, column, name, params) {
      const [before, factors, after] = linesOf(params);
      const isVector = typeof sample(params) !== "number";
      if (isVector !== (column.type === "vector")) {
        throw new TindraError(
          "TYPE_MISMATCH",
          `ft.${base.name}: column ${quote(name)} must hold ${isVector ? "vectors" : "numbers"}, as it did in fitting.`,
        );
      }
      if (!isVector)
        return frame.derive([column], (x) =>
          x.asDouble().sub(before[0]).mul(factors[0]).add(after[0]),
        );
      const keepsZeros = before.every((shift, j) => shift * factors[j] === 0 && after[j] === 0);
      return frame.call(
        "ml.rescale",
        "vector",
        [column],
        { before, factors, after, keepsZeros, name },
        true,
      );
    },
    notes: (_, input) => ({ slots: notesOf(input).slots }),
    onValue(value, name, params) {
      const [before, factors, after] = linesOf(params);
      const rescale = (x: number, j: number) => (x - before[j]) * factors[j] + after[j];
      if (typeof sample(params) === "number") return rescale(asNumber(name, value), 0);
      return Array.from(asVector(name, value, factors.length), rescale);
    },
  };
}

const haveOneShape = (a: PerElement, b: PerElement) =>
  typeof a === typeof b && asList(a).length === asList(b).length;

function perElement(
  a: PerElement,
  b: PerElement,
  combine: (a: number, b: number) => number,
): PerElement {
  const others = asList(b);
  return typeof a === "number"
    ? combine(a, others[0])
    : a.map((value, j) => combine(value, others[j]));
}

/** Two statistics of each column. The columns of numbers are read together. */
async function pairsOf<Rules>(
  tasks: readonly ColumnTask<Rules>[],
  learner: "moments" | "ranges",
  ofNumbers: (value: Expr<number | null>) => Expr<number | null>[],
  ofVectors: (task: ColumnTask<Rules>) => Promise<number[][]>,
): Promise<PerElement[][]> {
  const plain = tasks.filter(({ column }) => column.type !== "vector");
  const found =
    (await fitByEngine(plain, { learner, options: {} }, (x) => knownNumbers(x))) ??
    (await aggregateEach(plain, (x) => ofNumbers(knownNumbers(x))));
  return oneByOne(async (task: ColumnTask<Rules>): Promise<PerElement[]> => {
    if (task.column.type === "vector") return ofVectors(task);
    const pair = found[plain.indexOf(task)].map((value) => value ?? 0);
    if (pair.every(Number.isFinite)) return pair;
    throw new TindraError(
      "INVALID_VALUE",
      `${task.where}: column ${quote(task.name)} holds an infinite value. Filter out such rows, or make the values null.`,
    );
  })(tasks);
}

export const standardScalerOptions = {
  /** Whether the mean is taken away. Default false. */
  withMean: orElse(aBoolean, false),
  /** Whether values are divided by the standard deviation. Default true. */
  withStd: orElse(aBoolean, true),
};

export interface Standardization {
  readonly mean: PerElement;
  readonly std: PerElement;
  readonly withMean: boolean;
  readonly withStd: boolean;
}

const standardize = rescaling<Standardization>(
  {
    name: "standardScaler",
    takes: NUMBERS_OR_VECTORS,
    params: { ...standardScalerOptions, mean: aPerElement, std: aPerElement },
    isSound: ({ mean, std }) => haveOneShape(mean, std),
  },
  ({ mean }) => mean,
  ({ mean, std, withMean, withStd }, at) => [
    withMean ? at(mean) : 0,
    withStd ? at(std) && 1 / at(std) : 1,
    0,
  ],
);

/**
 * Scales numbers or vectors to a standard deviation of 1 and, `withMean`, a mean of 0. A constant
 * becomes 0, as does a column that varies only by rounding.
 * @example await ft.standardScaler({ inputCols: ["wt", "hp"], withMean: true }).fit(train);
 */
export const standardScaler: EstimatorBuilder<
  typeof standardScalerOptions,
  Value,
  Standardization
> = estimatorBuilder(standardize.name, standardize, standardScalerOptions, async (tasks) => {
  const pairs = await pairsOf(
    tasks,
    "moments",
    (x) => [x.mean(), x.sd()],
    async (task) => {
      const { means, variances } = await summarizeVectors(task, "moments");
      return [means, variances.map(Math.sqrt)];
    },
  );
  return pairs.map(([mean, std]) => ({
    mean,
    std: perElement(mean, std, (m, s) => (isRounding(m, s) ? 0 : s)),
    ...tasks[0].options,
  }));
});

export const minMaxScalerOptions = {
  /** What the least value becomes. Default 0. */
  min: orElse(aNumber, 0),
  /** What the greatest value becomes. Default 1. */
  max: orElse(aNumber, 1),
};

export interface Ranges {
  readonly originalMin: PerElement;
  readonly originalMax: PerElement;
  readonly min: number;
  readonly max: number;
}

const fitRange = rescaling<Ranges>(
  {
    name: "minMaxScaler",
    takes: NUMBERS_OR_VECTORS,
    params: { ...minMaxScalerOptions, originalMin: aPerElement, originalMax: aPerElement },
    isSound: ({ originalMin, originalMax }) => haveOneShape(originalMin, originalMax),
  },
  ({ originalMin }) => originalMin,
  ({ originalMin, originalMax, min, max }, at) => {
    const span = at(originalMax) - at(originalMin);
    return span === 0 ? [0, 0, (min + max) / 2] : [at(originalMin), (max - min) / span, min];
  },
);

/**
 * Maps the range of numbers or vectors onto `min` to `max`. A constant goes to the middle.
 * @example await ft.minMaxScaler({ inputCol: "features", outputCol: "scaled" }).fit(train);
 */
export const minMaxScaler: EstimatorBuilder<typeof minMaxScalerOptions, Value, Ranges> =
  estimatorBuilder(fitRange.name, fitRange, minMaxScalerOptions, async (tasks) => {
    const { where, options } = tasks[0];
    if (options.min >= options.max) throw invalidArgument(where, "min must be below max.");
    const pairs = await pairsOf(
      tasks,
      "ranges",
      (x) => [x.min(), x.max()],
      async (task) => {
        const { minima, maxima } = await summarizeVectors(task, "ranges");
        return [minima, maxima];
      },
    );
    return pairs.map(([originalMin, greatest]) => ({
      originalMin,
      originalMax: perElement(originalMin, greatest, (min, max) =>
        isRoundingRange(min, max) ? min : max,
      ),
      ...options,
    }));
  });

export const elementwiseProductOptions = {
  /** What each element is multiplied by. Required. */
  scalingVec: aListOf(aNumber),
};

const multiplyEach = rescaling<{ scalingVec: readonly number[] }>(
  { name: "elementwiseProduct", takes: VECTORS, params: elementwiseProductOptions },
  ({ scalingVec }) => scalingVec,
  ({ scalingVec }, at) => [0, at(scalingVec), 0],
);

/**
 * Multiplies vectors by another, element by element.
 * @example ft.elementwiseProduct({ inputCol: "features", scalingVec: [1, 10, 0] });
 */
export const elementwiseProduct: StageBuilder<typeof elementwiseProductOptions, number[] | null> =
  stageBuilder(multiplyEach, elementwiseProductOptions, ({ scalingVec }) => ({
    scalingVec: required("ft.elementwiseProduct", "scalingVec", scalingVec),
  }));

export const idfOptions = {
  /** A term in fewer documents than this gets a weight of 0. Default 0. */
  minDocFreq: orElse(anIntegerFrom(0), 0),
};

const weighTerms = rescaling<{ readonly idf: readonly number[] }>(
  { name: "idf", takes: VECTORS, params: { idf: aListOf(aNumber) } },
  (params) => params.idf,
  (params, at) => [0, at(params.idf), 0],
);

/**
 * Weighs counts of terms by log((documents + 1) / (documents with the term + 1)).
 * @example await ft.idf({ inputCol: "counts", outputCol: "tfidf" }).fit(documents);
 */
export const idf: EstimatorBuilder<
  typeof idfOptions,
  number[] | null,
  { readonly idf: readonly number[] }
> = estimatorBuilder(
  weighTerms.name,
  weighTerms,
  idfOptions,
  oneByOne(async (task) => {
    const { rows, nonZero } = await summarizeVectors(task, "frequencies");
    return {
      idf: nonZero.map((count) =>
        count >= task.options.minDocFreq ? Math.log((rows + 1) / (count + 1)) : 0,
      ),
    };
  }),
);

/** @internal */
export const scalingOperations = [standardize, fitRange, multiplyEach, weighTerms];
