// What naive Bayes adds to its variances and counts, and the warnings for when that swamps the data.
import { isRounding } from "../../engine/learning/rounding.js";
import { listNames } from "../../support/names.js";
import { featureNames } from "../formula/design.js";
import { classesOf, type Diagnosis, type MemberReader, type Setup } from "./recipe.js";

/** MLlib's, and scikit-learn's. */
const VAR_SMOOTHING = 1e-9;

export interface FeatureSpread {
  /** The variance over all the rows, or 0 for a constant. */
  readonly overall: number;
  /** The mean variance within a class. */
  readonly within: number;
  readonly added: number;
}

/** By position. `sums` and `squares` are those of a NaiveBayesAnswer. */
export function featureSpreads(
  sums: ArrayLike<number>,
  squares: ArrayLike<number>,
  classes: number,
  varSmoothing = VAR_SMOOTHING,
): FeatureSpread[] {
  const overClasses = (term: (k: number) => number) => {
    let sum = 0;
    for (let k = 0; k < classes; k++) sum += term(k);
    return sum;
  };
  const total = overClasses((k) => sums[k]);
  const spreads = Array.from({ length: sums.length / classes }, (_, position) => {
    const row = position * classes;
    const mean = overClasses((k) => sums[row + k]) / total;
    const between = (k: number) => sums[k] * (sums[row + k] / (sums[k] || 1) - mean) ** 2;
    const overall = overClasses((k) => squares[row + k] + between(k)) / total;
    const within = overClasses((k) => squares[row + k]) / total;
    const isConstant = position === 0 || isRounding(mean, Math.sqrt(overall));
    return { overall: isConstant ? 0 : overall, within };
  });
  const largest = spreads.reduce((most, { overall }) => Math.max(most, overall), 0) || 1;
  return spreads.map((spread) => ({
    ...spread,
    added: Math.max(varSmoothing * largest, VAR_SMOOTHING * (spread.overall || largest)),
  }));
}

export function diagnoseVariances(
  setup: Setup,
  varSmoothing: number | undefined,
  read: MemberReader,
): Diagnosis[] {
  if (varSmoothing !== undefined) return [];
  const spreads = featureSpreads(read("sums"), read("squares"), classesOf(setup).length);
  const swamped = featureNames(setup.design).filter((_, j) => {
    const { overall, within, added } = spreads[j + 1];
    // A feature that all but gives the class away loses nothing to a little more variance.
    return overall > 0 && added > Math.max(within, overall / 20);
  });
  if (swamped.length === 0) return [];
  const message = `a billionth of the largest feature's variance is added to every variance, which drowns out ${listNames(swamped)}. Set varSmoothing: 0, or scale the features with ft.standardScaler`;
  return [["MISLEADING_DEFAULT", message]];
}

export function diagnoseCounts(
  setup: Setup,
  { smoothing, weightCol }: { smoothing: number; weightCol?: string },
  read: MemberReader,
): Diagnosis[] {
  if (weightCol === undefined || smoothing !== 1) return [];
  const sums = read("sums");
  const weights = classesOf(setup)
    .map((_, k) => sums[k])
    .filter((weight) => weight > 0);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  if (total > setup.rows / 5 || Math.min(...weights) > 100) return [];
  const mean = Number((total / setup.rows).toPrecision(2));
  const message = `a row's mean weight is ${mean}, so a smoothing of 1 counts as many rows and flattens the probabilities. Set smoothing: ${mean}, or scale the weights to a mean of 1`;
  return [["MISLEADING_DEFAULT", message]];
}
