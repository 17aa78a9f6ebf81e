import type { ValueMessage } from "../../contract/ml-kernels.js";
import type { Expr } from "../../expr/expr.js";
import { coalesce, desc, ifElse } from "../../expr/functions.js";
import type { Value } from "../../expr/types.js";
import {
  aListOf,
  aNumber,
  aNumberFrom,
  anIntegerFrom,
  check,
  oneOf,
} from "../../support/checks.js";
import { quote } from "../../support/names.js";
import { notesOf } from "../frame.js";
import {
  anInvalidPolicy,
  type InvalidPolicy,
  invalidArgument,
  orElse,
  required,
} from "../options.js";
import { asNumber, asVector, valueError } from "../scoring/row-values.js";
import {
  type ColumnTask,
  type EstimatorBuilder,
  estimatorBuilder,
  nothingToLearn,
  oneByOne,
  type StageBuilder,
  stageBuilder,
} from "./builders.js";
import { NUMBERS, NUMBERS_OR_VECTORS, type Operation, SKIP } from "./column-stage.js";
import {
  aggregateEach,
  fitByEngine,
  knownNumbers,
  orderStatistics,
  valuesOf,
} from "./statistics.js";

const anyNumber = check<number>("a number", (value) => typeof value === "number");

function ownOf<T>(
  where: string,
  name: string,
  each: readonly T[] | undefined,
  index: number,
  count: number,
): T | undefined {
  if (each && each.length !== count)
    throw invalidArgument(where, `${name} must have an entry for each of the ${count} columns.`);
  return each?.[index];
}

export const binarizerOptions = {
  /** Default 0. */
  threshold: orElse(aNumber, 0),
  /** One for each column, in place of `threshold`. */
  thresholds: aListOf(aNumber),
};

const binarize: Operation<{ threshold: number }> = {
  name: "binarizer",
  takes: NUMBERS_OR_VECTORS,
  params: { threshold: aNumber },
  seesNull: true,
  onColumn: (frame, column, _, { threshold }) =>
    column.type === "vector"
      ? frame.call("ml.binarize", "vector", [column], { threshold })
      : frame.derive([column], (x) =>
          ifElse(knownNumbers(x).gt(threshold).fillNull(false), 1, 0).asDouble(),
        ),
  notes: (_, input) => ({ slots: notesOf(input).slots }),
  onValue(value, name, { threshold }) {
    const flag = (x: number) => (x > threshold ? 1 : 0);
    return typeof value === "object" && value
      ? Array.from(asVector(name, value), flag)
      : flag(asNumber(name, value));
  },
};

/**
 * Gives 1 for a number, or an element, above `threshold`, and 0 otherwise. As in MLlib, a null or
 * NaN number gives 0.
 * @example flights.transform(ft.binarizer({ inputCol: "arr_delay", outputCol: "late", threshold: 15 }));
 */
export const binarizer: StageBuilder<typeof binarizerOptions, Value> = stageBuilder(
  binarize,
  binarizerOptions,
  (options, ...place) => ({
    threshold:
      ownOf("ft.binarizer", "thresholds", options.thresholds, ...place) ?? options.threshold,
  }),
);

const splitsRising = (least: number) =>
  check<readonly number[]>(
    `an array of at least ${least} rising numbers`,
    (value) =>
      aListOf(anyNumber).accepts(value) &&
      value.length >= least &&
      value.every((split, i) => i === 0 || split > value[i - 1]),
  );

const invalidOption = {
  /** NaN is an "error", or with "keep" has a bucket of its own. "skip" drops it and null. Default "error". */
  handleInvalid: orElse(anInvalidPolicy, "error"),
};

export const bucketizerOptions = {
  ...invalidOption,
  /** The buckets' edges. A value outside them is always an error, so end them with ±Infinity. */
  splits: splitsRising(3),
  /** One list for each column, in place of `splits`. */
  splitsArray: aListOf(splitsRising(3)),
};

export interface Buckets {
  readonly splits: readonly number[];
  readonly handleInvalid: InvalidPolicy;
}

const outsideMessage = (name: string, splits: readonly number[]): ValueMessage => ({
  before: `Column ${quote(name)} holds `,
  after: `, which is in no bucket from ${splits[0]} to ${splits.at(-1)}. End the splits with -Infinity and Infinity; for NaN, set handleInvalid to "skip" or "keep".`,
});

const bucketize: Operation<Buckets> = {
  name: "bucketizer",
  takes: NUMBERS,
  params: { ...invalidOption, splits: splitsRising(2) },
  seesNull: true,
  onColumn(frame, column, name, { splits, handleInvalid }) {
    const options = {
      splits: Float64Array.from(splits),
      invalid: handleInvalid,
      message: outsideMessage(name, splits),
    };
    const buckets = frame.call(
      "ml.bucket",
      "double",
      [frame.typed(column, "double")],
      options,
      true,
    );
    if (handleInvalid === "skip") frame.keepWhere([buckets], (bucket) => bucket.isNotNull());
    return buckets;
  },
  onValue(value, name, { splits, handleInvalid }) {
    const x = asNumber(name, value);
    if (Number.isNaN(x) && handleInvalid === "skip") return SKIP;
    if (value === null) return null;
    if (Number.isNaN(x) && handleInvalid === "keep") return splits.length - 1;
    if (!(x >= splits[0] && x <= splits[splits.length - 1])) {
      throw valueError("INVALID_VALUE", outsideMessage(name, splits), String(x));
    }
    return Math.min(
      splits.findLastIndex((split) => split <= x),
      splits.length - 2,
    );
  },
};

/**
 * Numbers each value's bucket from 0. A bucket holds its lower edge, and the last its upper too.
 * @example ft.bucketizer({ inputCol: "size", outputCol: "band", splits: [1, 2, 5, 12] });
 */
export const bucketizer: StageBuilder<typeof bucketizerOptions, number | null> = stageBuilder(
  bucketize,
  bucketizerOptions,
  (options, ...place) => ({
    splits: required(
      "ft.bucketizer",
      "splits",
      ownOf("ft.bucketizer", "splitsArray", options.splitsArray, ...place) ?? options.splits,
    ),
    handleInvalid: options.handleInvalid,
  }),
);

const aBucketCount = anIntegerFrom(2, 1e6);

export const quantileDiscretizerOptions = {
  ...invalidOption,
  /** Default 2. There are fewer where quantiles coincide. */
  numBuckets: orElse(aBucketCount, 2),
  /** One for each column, in place of `numBuckets`. */
  numBucketsArray: aListOf(aBucketCount),
  /** MLlib's bound on a quantile's error. The quantiles here are exact, and so within any. */
  relativeError: aNumberFrom(0, 1),
};

async function splitsOf(task: ColumnTask<unknown>, count: number): Promise<number[]> {
  const shares = Array.from({ length: count - 1 }, (_, i) => (i + 1) / count);
  const inner = await orderStatistics(task, shares);
  return [...new Set([Number.NEGATIVE_INFINITY, ...inner, Number.POSITIVE_INFINITY])];
}

/**
 * Learns buckets that hold about as many rows each.
 * @example const { splits } = await ft.quantileDiscretizer({ inputCol: "hp", numBuckets: 4 }).fit(cars);
 */
export const quantileDiscretizer: EstimatorBuilder<
  typeof quantileDiscretizerOptions,
  number | null,
  Buckets
> = estimatorBuilder(
  "quantileDiscretizer",
  bucketize,
  quantileDiscretizerOptions,
  async (tasks) => {
    const { where, options } = tasks[0];
    const { numBuckets, numBucketsArray, handleInvalid } = options;
    const counts = tasks.map(
      (_, i) => ownOf(where, "numBucketsArray", numBucketsArray, i, tasks.length) ?? numBuckets,
    );
    const request = { learner: "splits", options: { bucketCounts: counts } } as const;
    const found =
      (await fitByEngine(tasks, request, (x) => knownNumbers(x))) ??
      (await oneByOne((task, i) => splitsOf(task, counts[i]))(tasks));
    return found.map((splits) => ({ splits, handleInvalid }));
  },
);

export const imputerOptions = {
  /** Default "mean". As in MLlib, the median is the lower middle value, and the mode the least. */
  strategy: orElse(oneOf("mean", "median", "mode"), "mean"),
  /** A value that counts as missing, besides null and NaN. */
  missingValue: orElse(anyNumber, Number.NaN),
};

export interface Imputation {
  /** What stands in for a missing value. */
  readonly surrogate: number;
  readonly missingValue: number;
}

const impute: Operation<Imputation> = {
  name: "imputer",
  takes: NUMBERS,
  params: { surrogate: anyNumber, missingValue: anyNumber },
  seesNull: true,
  onColumn: (frame, column, _, { surrogate, missingValue }) =>
    frame.derive([column], (x) => coalesce(knownNumbers(x, missingValue), surrogate)),
  onValue(value, name, { surrogate, missingValue }) {
    const x = asNumber(name, value);
    return Number.isNaN(x) || x === missingValue ? surrogate : x;
  },
};

async function middleOf(task: ColumnTask<typeof imputerOptions>): Promise<number[]> {
  const { strategy, missingValue } = task.options;
  if (strategy === "median") return orderStatistics(task, [0.5], missingValue);
  const modes = await valuesOf(task, missingValue)
    .count("x")
    .arrange(desc("n"), "x")
    .head(1)
    .pull("x", task.control);
  if (modes.length === 0) throw nothingToLearn(task);
  return modes as number[];
}

/**
 * Fills missing numbers with a value learnt from the others. The result is a double.
 * @example await ft.imputer({ inputCols: ["Age", "Fare"], strategy: "median" }).fit(train);
 */
export const imputer: EstimatorBuilder<typeof imputerOptions, number, Imputation> =
  estimatorBuilder(impute.name, impute, imputerOptions, async (tasks) => {
    const { strategy, missingValue } = tasks[0].options;
    const known = (x: Expr) => knownNumbers(x, missingValue);
    const aggregated = () =>
      strategy === "mean"
        ? aggregateEach(tasks, (x) => [known(x).mean()])
        : oneByOne(middleOf)(tasks);
    const found =
      (await fitByEngine(tasks, { learner: "surrogate", options: { strategy } }, known)) ??
      (await aggregated()).flat();
    return found.map((surrogate) => ({ surrogate: surrogate as number, missingValue }));
  });

/** @internal */
export const numberOperations = [binarize, bucketize, impute];
