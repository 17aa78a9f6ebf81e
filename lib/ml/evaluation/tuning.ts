import {
  anIntegerFrom,
  asList,
  check,
  checkArgument,
  either,
  isPlainObject,
  oneOf,
  oneOrMoreNames,
} from "../../support/checks.js";
import { mapConcurrently } from "../../support/concurrently.js";
import { TindraError, type WarningCode } from "../../support/errors.js";
import { quote, suggest } from "../../support/names.js";
import type { Table } from "../../table/table.js";
import type { Model } from "../models/model.js";
import { SupervisedModel } from "../models/supervised.js";
import {
  anInnerShare,
  type Given,
  orElse,
  type Resolved,
  resolveOptions,
  seedOption,
} from "../options.js";
import { Composite, PipelineModel, stepsOf } from "../pipeline.js";
import {
  anEstimator,
  Estimator,
  type FittedStage,
  type Fitting,
  type SavedStage,
} from "../stage.js";
import { Pool, type Shuffled, shuffle } from "./folds.js";
import { aMetric, chooseMetric, type MetricName, type Scores, signOf } from "./metric-names.js";

/** Warnings that the last fit, to all the rows, puts better than a fold's. */
const ABOUT_THE_TABLE: readonly WarningCode[] = [
  "VALUES_DROPPED",
  "BINARY_RESPONSE",
  "MISLEADING_DEFAULT",
];

/** Values for some of a stage's options. */
export type Params = Readonly<Record<string, unknown>>;

const tuningOptions = {
  ...seedOption,
  /**
   * The values to try for each option, in every combination; or a list of the combinations. In a
   * pipeline a name means the last stage that has it, and "imputer.strategy" or "0.strategy" another.
   */
  grid: either(
    check<Readonly<Record<string, readonly unknown[]>>>(
      "an object such as { regParam: [0, 0.1] }",
      (value) =>
        isPlainObject(value) &&
        Object.values(value).every((list) => Array.isArray(list) && list.length > 0),
    ),
    check<readonly Params[]>(
      "an array of objects",
      (value) => Array.isArray(value) && value.length > 0 && value.every(isPlainObject),
    ),
  ),
  /** By default "rmse", "areaUnderROC" for two classes, "f1" for more, "silhouette" or "perplexity". */
  metric: aMetric,
  /** Rows that share these columns' values stay on one side of each split. */
  groupBy: oneOrMoreNames,
};

export const crossValidatorOptions = {
  ...tuningOptions,
  /** Default 5. "loo" leaves out each row, or group, in turn and scores all predictions together. */
  folds: orElse(either(anIntegerFrom(2), oneOf("loo")), 5),
};

export const trainValidationOptions = {
  ...tuningOptions,
  /** The share of the rows, or groups, that trains. Default 0.75. */
  trainRatio: orElse(anInnerShare, 0.75),
};

/**
 * One combination of options, and its score: the mean over the folds, and their spread.
 *
 * @example
 * const tuned = await ml.crossValidator(ml.decisionTree(formula), { grid: { maxDepth: [2, 4] } }).fit(train);
 * const [first]: readonly TuningResult[] = tuned.results;
 */
export type TuningResult = Params & {
  /** What `mean`, `sd` and `scores` measure. Every row that tuning gives has it. */
  readonly metric?: MetricName;
  readonly mean: number;
  readonly sd: number | null;
  readonly scores: readonly number[];
};

/** @internal */
export interface Tuning {
  readonly metric: MetricName;
  readonly bestParams: Params;
  readonly results: readonly TuningResult[];
}

/**
 * What tuning fits. It predicts and evaluates as `best` does.
 *
 * @example
 * const tuned = await ml.crossValidator(ml.decisionTree(formula), { grid: { maxDepth: [2, 4] } }).fit(train);
 * console.log(tuned.bestParams);
 */
export class TunedModel<Best extends FittedStage = FittedStage> extends Composite<
  Best["added"],
  Best
> {
  /** The stage with the best options, fitted to all the rows. */
  readonly best: Best;
  readonly bestParams: Params;
  readonly metric: MetricName;
  /** A row for each combination, in the grid's order. */
  readonly results: readonly TuningResult[];
  /** @internal */
  override readonly steps: readonly FittedStage[];

  /** @internal */
  constructor(best: Best, { metric, bestParams, results }: Tuning) {
    super();
    this.best = best;
    this.bestParams = bestParams;
    this.metric = metric;
    this.results = results.map((result) => ({ ...result, metric }));
    this.steps = stepsOf(best);
  }

  /** @internal */
  override saved(): SavedStage {
    const { metric, bestParams, results } = this;
    return { kind: "tuned", best: this.best.saved(), metric, bestParams, results };
  }
}

function combinations(grid: Resolved<typeof tuningOptions>["grid"] = {}): readonly Params[] {
  if (Array.isArray(grid)) return grid;
  return Object.entries(grid as Record<string, unknown[]>).reduce<Params[]>(
    (earlier, [name, values]) =>
      earlier.flatMap((params) => values.map((value) => ({ ...params, [name]: value }))),
    [{}],
  );
}

function describeScores(
  params: Params,
  metric: MetricName,
  scores: readonly number[],
): TuningResult {
  // A fold with one class has no area under its curve, and says nothing either way.
  const known = scores.filter((score) => !Number.isNaN(score));
  const mean = known.reduce((sum, score) => sum + score, 0) / known.length;
  const squares = known.reduce((sum, score) => sum + (score - mean) ** 2, 0);
  return {
    ...params,
    metric,
    mean,
    sd: known.length > 1 ? Math.sqrt(squares / (known.length - 1)) : null,
    scores,
  };
}

type TunerOptions = Resolved<typeof tuningOptions> & {
  readonly folds?: number | "loo";
  readonly trainRatio?: number;
};

class Tuner<Best extends FittedStage> extends Estimator<TunedModel<Best>> {
  override readonly name: string;
  readonly #stage: Estimator<Best>;
  readonly #options: TunerOptions;
  readonly #candidates: readonly { params: Params; stage: Estimator<Best> }[];

  constructor(name: string, stage: Estimator<Best>, options: TunerOptions) {
    super();
    this.name = name;
    this.#stage = checkArgument(name, "the stage", stage, anEstimator) as Estimator<Best>;
    this.#options = options;
    const known = stage.optionNames();
    this.#candidates = combinations(options.grid).map((params) => {
      const unknown = Object.keys(params).find((key) => !known.includes(key));
      if (unknown === undefined) return { params, stage: stage.withOptions(params) };
      const hint = suggest(unknown, known, "options");
      throw new TindraError(
        "UNKNOWN_OPTION",
        `${name}: grid names ${quote(unknown)}, which is no option of ${stage.name}. ${hint}`,
      );
    });
  }

  override optionNames(): readonly string[] {
    return this.#stage.optionNames();
  }

  override withOptions(changes: Params): Tuner<Best> {
    return new Tuner(this.name, this.#stage.withOptions(changes), this.#options);
  }

  override async fitWith(table: Table, fitting: Fitting): Promise<TunedModel<Best>> {
    const { control, warn } = fitting;
    const warned = new Set<string>();
    const heldBack = new Map<WarningCode, string>();
    const inFolds: Fitting = {
      control: { signal: control.signal },
      isFold: true,
      warn: (code, message) => {
        const text = `${this.name}, in a fold: ${message}`;
        if (ABOUT_THE_TABLE.includes(code)) heldBack.set(code, heldBack.get(code) ?? text);
        else if (!warned.has(code)) warn(code, text);
        warned.add(code);
      },
    };
    const shuffled = await shuffle(
      table,
      asList(this.#options.groupBy),
      this.#options.seed,
      control,
    );
    const scores: Scores[][] = [];
    try {
      for (const [c, { stage }] of this.#candidates.entries()) {
        const report = (share: number) =>
          control.onProgress?.({
            stage: "tuning",
            fraction: (c + share) / this.#candidates.length,
          });
        scores.push(await this.#score(stage, shuffled, inFolds, report));
      }
    } finally {
      await shuffled.release();
    }
    const metric = chooseMetric(this.name, scores.flat(), this.#options.metric);
    const results = this.#candidates.map(({ params }, c) =>
      describeScores(
        params,
        metric,
        scores[c].map((all) => Number(all[metric])),
      ),
    );
    const sign = signOf(metric);
    const best = results.reduce(
      (chosen, { mean }, c) =>
        sign * mean > sign * results[chosen].mean || Number.isNaN(results[chosen].mean)
          ? c
          : chosen,
      0,
    );
    if (Number.isNaN(results[best].mean)) {
      throw new TindraError(
        "CANNOT_FIT",
        `${this.name}: ${metric} is undefined on every fold. Use fewer folds, or another metric.`,
      );
    }
    const { params, stage } = this.#candidates[best];
    const fitted = await stage.fitWith(table, {
      ...fitting,
      warn: (code, message) => {
        heldBack.delete(code);
        warn(code, message);
      },
    });
    for (const [code, message] of heldBack) warn(code, message);
    return new TunedModel(fitted, { metric, bestParams: params, results });
  }

  #foldCount(units: number): number {
    const { folds = 1, groupBy } = this.#options;
    const count = folds === "loo" ? units : folds;
    if (units >= Math.max(count, 2)) return count;
    throw new TindraError(
      units === 0 ? "EMPTY_TABLE" : "CANNOT_FIT",
      `${this.name} needs at least ${Math.max(count, 2)} ${groupBy ? "groups" : "rows"}, and has ${units}. Use fewer folds, or more data.`,
    );
  }

  /** A candidate's metrics on each fold or, for leave-one-out, on all the folds together. */
  async #score(
    stage: Estimator<Best>,
    shuffled: Shuffled,
    fitting: Fitting,
    report: (share: number) => void,
  ): Promise<Scores[]> {
    const { folds, trainRatio } = this.#options;
    const { units } = shuffled;
    const count = this.#foldCount(units);
    const trained = Math.min(Math.max(Math.round(units * (trainRatio ?? 0)), 1), units - 1);
    const pooled = new Pool(fitting.control);
    const scoreFold = async (fold: number): Promise<Scores[]> => {
      const { held, rest } = shuffled.split((place) =>
        trainRatio ? place.ge(trained) : place.mod(count).eq(fold),
      );
      const fitted = new PipelineModel([await stage.fitWith(rest, fitting)]);
      const model: Model = fitted.finalModel(this.name);
      // A rare level may lie wholly in the held rows, which is no fault of the data.
      const policy = model.policy() === "skip" ? "skip" : "keep";
      if (folds === "loo" && model instanceof SupervisedModel) {
        await pooled.add(model, model.outcomes(fitted.prepared(held), policy));
        return [];
      }
      const own = (await model.computeMetrics(
        fitted.prepared(held),
        policy,
        fitting.control,
      )) as Scores;
      chooseMetric(this.name, [own], this.#options.metric);
      return [own];
    };
    try {
      let done = 0;
      const all = Array.from({ length: count }, (_, fold) => fold);
      const found = await mapConcurrently(all, shuffled.foldsAtOnce, async (fold) => {
        const own = await scoreFold(fold);
        report(++done / count);
        return own;
      });
      const scores = found.flat();
      return scores.length > 0 ? scores : [await pooled.score()];
    } finally {
      await pooled.release();
    }
  }
}

/**
 * Picks a stage's options by cross-validation, and fits it with the best. Every stage of a
 * pipeline is fitted anew inside each fold.
 * @example
 * const grid = { regParam: [0, 0.01, 0.1] };
 * const tuned = await ml.crossValidator(ml.linearRegression("mpg ~ ."), { grid }).fit(cars);
 * console.table(tuned.results);
 */
export function crossValidator<Best extends FittedStage>(
  stage: Estimator<Best>,
  options?: Given<typeof crossValidatorOptions>,
): Estimator<TunedModel<Best>> {
  return new Tuner(
    "crossValidator",
    stage,
    resolveOptions("crossValidator", options, crossValidatorOptions),
  );
}

/**
 * Picks a stage's options on one random split, and fits it with the best.
 * @example await ml.trainValidationSplit(ml.randomForest(formula), { grid: { maxDepth: [4, 8] } }).fit(train);
 */
export function trainValidationSplit<Best extends FittedStage>(
  stage: Estimator<Best>,
  options?: Given<typeof trainValidationOptions>,
): Estimator<TunedModel<Best>> {
  return new Tuner(
    "trainValidationSplit",
    stage,
    resolveOptions("trainValidationSplit", options, trainValidationOptions),
  );
}
