// The learners that rest on each column's mean and variance.
import { TindraError } from "../../../../support/errors.js";
import type { Answer, Learners } from "../../../learning.js";
import { integer } from "../mllib.js";
import type { Problem } from "../problem.js";
import { constants } from "../sql.js";

/** The rows' weights play no part. */
export async function summarizeColumns(problem: Problem): Promise<Answer<"columnSummary">> {
  const { width, entries } = problem.row();
  const rows = problem.rows.count;
  const found = await problem.fetch<{ j: number; values: number[] }>(
    `SELECT j, array(double(count(*)), avg(x), var_pop(x), min(x), max(x)) AS values FROM ${problem.rows.from} LATERAL VIEW inline(${entries}) e AS j, x WHERE x <> 0 GROUP BY j`,
  );
  const zeros = () => new Float64Array(width);
  const [means, variances, least, greatest, nonZero] = Array.from({ length: 5 }, zeros);
  for (const { j, values } of found) {
    // These are of the values that are not 0, which the zeros now join.
    const [count, mean, variance, low, high] = values;
    const squares = count * (variance + (mean * mean * (rows - count)) / rows);
    nonZero[j] = count;
    means[j] = count === rows ? mean : (mean * count) / rows;
    variances[j] = rows > 1 ? squares / (rows - 1) : 0;
    least[j] = count === rows ? low : Math.min(low, 0);
    greatest[j] = count === rows ? high : Math.max(high, 0);
  }
  return { means, variances, least, greatest, nonZero };
}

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
  { k, scale }: Learners["pca"]["options"],
): Promise<Answer<"pca">> {
  if (problem.rows.count < 2)
    throw new TindraError("CANNOT_FIT", "Principal components need at least two rows.");
  const { means, variances } = await summarizeColumns(problem);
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
