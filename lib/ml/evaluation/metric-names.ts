import { oneOf } from "../../support/checks.js";
import { listNames, quote } from "../../support/names.js";
import { invalidArgument } from "../options.js";

const LOWER_IS_BETTER = [
  "rmse",
  "mse",
  "mae",
  "logLoss",
  "cost",
  "perplexity",
  "logPerplexity",
] as const;
const HIGHER_IS_BETTER = [
  "r2",
  "accuracy",
  "f1",
  "precision",
  "recall",
  "areaUnderROC",
  "areaUnderPR",
  "silhouette",
  "logLikelihood",
] as const;
/** The first of these that a model has is its default. */
const USUAL_METRICS = ["rmse", "areaUnderROC", "f1", "silhouette", "perplexity"] as const;

/**
 * What tuning can choose by.
 *
 * @example
 * const metric: MetricName = "areaUnderROC";
 */
export type MetricName = (typeof LOWER_IS_BETTER | typeof HIGHER_IS_BETTER)[number];
/** @internal */
export const aMetric = oneOf(...LOWER_IS_BETTER, ...HIGHER_IS_BETTER);

/** @internal What evaluating any model gives. */
export type Scores = Readonly<Record<string, unknown>>;

/** @internal 1 where higher is better, and -1 where lower is. */
export const signOf = (metric: MetricName): number =>
  (LOWER_IS_BETTER as readonly string[]).includes(metric) ? -1 : 1;

/**
 * @internal The metric that was asked for, or the usual one. A fold may lack a rare class, but
 * between them the folds have all the table's.
 */
export function chooseMetric(
  where: string,
  folds: readonly Scores[],
  asked?: MetricName,
): MetricName {
  const classes = new Set(folds.flatMap(({ byClass }) => Object.keys(byClass ?? {})));
  const all = Object.keys(folds[0]).filter(aMetric.accepts);
  const known = all.filter((name) => folds.every((fold) => name in fold));
  const suits = (name: MetricName) => classes.size <= 2 || name !== "areaUnderROC";
  const metric = asked ?? USUAL_METRICS.find((name) => known.includes(name) && suits(name));
  if (metric && known.includes(metric)) return metric;
  throw invalidArgument(
    where,
    `this model has no metric ${quote(String(metric))}. Its metrics are ${listNames(known)}.`,
  );
}
