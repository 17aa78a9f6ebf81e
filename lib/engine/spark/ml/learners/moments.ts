// The learners that rest on each column's own statistics.
import type { LearnerAnswer, LearnerOptions } from "../../../../contract/learners.js";
import { TindraError } from "../../../../support/errors.js";
import { isRounding } from "../../../learning/rounding.js";
import { integer, type RemoteModel } from "../mllib.js";
import type { Problem } from "../problem.js";
import { constants } from "../sql.js";

/** Has an estimator of MLlib's that takes one vector learn from the row's columns. */
function learnFromColumns<T>(
  problem: Problem,
  estimator: string,
  read: (model: RemoteModel) => Promise<T>,
): Promise<T> {
  const dataset = problem.dataset({ features: problem.row().columns });
  const params = { inputCol: "features" };
  return problem.estimate({ estimator: `feature.${estimator}`, params, dataset }, read);
}

const afterIntercept = (own: number, values: readonly number[]): Float64Array =>
  Float64Array.from([own, ...values]);

export const fitMoments = (problem: Problem): Promise<LearnerAnswer<"moments">> =>
  learnFromColumns(problem, "StandardScaler", async (model) => {
    const [means, deviations] = [await model.vector("mean"), await model.vector("std")];
    const variances = deviations.map((own, j) => (isRounding(means[j], own) ? 0 : own ** 2));
    return { means: afterIntercept(1, means), variances: afterIntercept(0, variances) };
  });

export const fitRanges = (problem: Problem): Promise<LearnerAnswer<"ranges">> =>
  learnFromColumns(problem, "MinMaxScaler", async (model) => ({
    minima: afterIntercept(1, await model.vector("originalMin")),
    maxima: afterIntercept(1, await model.vector("originalMax")),
  }));

export const fitFrequencies = (problem: Problem): Promise<LearnerAnswer<"frequencies">> =>
  learnFromColumns(problem, "IDF", async (model) => ({
    nonZero: afterIntercept(problem.rows.count, await model.list("docFreq")),
  }));

/** The row's columns, each less its mean and over its deviation. Both are by position. */
export function standardized(
  problem: Problem,
  means: Float64Array,
  deviations: Float64Array,
): string {
  const [center, scale] = [means, deviations].map((values) => constants(values.subarray(1)));
  return `transform(${problem.row().columns}, (_x, _j) -> (_x - ${center}[_j]) / ${scale}[_j])`;
}

export async function fitPca(
  problem: Problem,
  { k, scale }: LearnerOptions<"pca">,
): Promise<LearnerAnswer<"pca">> {
  if (problem.rows.count < 2)
    throw new TindraError("CANNOT_FIT", "Principal components need at least two rows.");
  const { means, variances } = await fitMoments(problem);
  const deviations = variances.map((variance) => (scale && Math.sqrt(variance)) || 1);
  const totalVariance = variances.reduce((sum, own, j) => sum + own / deviations[j] ** 2, 0);
  if (!(totalVariance > 0))
    throw new TindraError("CANNOT_FIT", "Every feature is constant, so there is no axis to find.");
  const estimation = {
    estimator: "feature.PCA",
    params: { k: integer(k), inputCol: "features", outputCol: "projections" },
    dataset: problem.dataset({ features: standardized(problem, means, deviations) }),
  };
  const { loadings, shares } = await problem.estimate(estimation, async (model) => ({
    loadings: await model.matrix("pc"),
    shares: await model.vector("explainedVariance"),
  }));
  const axes = shares.flatMap((_, c) => {
    // An axis's sign is arbitrary, so its largest loading is made positive.
    const axis = loadings.map((row) => row[c]);
    const largest = axis.reduce((most, x) => (Math.abs(x) > Math.abs(most) ? x : most));
    return axis.map((loading) => loading * Math.sign(largest));
  });
  return {
    axes: Float64Array.from(axes),
    variances: Float64Array.from(shares, (share) => share * totalVariance),
    ...{ totalVariance, means, deviations },
  };
}
