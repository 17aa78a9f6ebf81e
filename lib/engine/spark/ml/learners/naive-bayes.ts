import type { LearnerAnswer, LearnerOptions } from "../../../../contract/learners.js";
import { byPosition, varianceFloor } from "../../../learning/mllib.js";
import type { Problem } from "../problem.js";
import { sumOver } from "../sql.js";
import { fitMoments, standardized } from "./moments.js";

/**
 * MLlib's unsmoothed shares, times each class's totals, are the sums from which every type of model
 * follows.
 */
export async function fitNaiveBayes(
  problem: Problem,
  { squares }: LearnerOptions<"naiveBayes">,
): Promise<LearnerAnswer<"naiveBayes">> {
  const row = problem.row();
  // MLlib adds a share of the largest variance to each, so they must be of one size to be read back.
  const { means, variances } = squares
    ? await fitMoments(problem)
    : { means: new Float64Array(0), variances: new Float64Array(0) };
  const deviations = variances.map((variance) => Math.sqrt(variance) || 1);
  const features = squares ? standardized(problem, means, deviations) : row.columns;
  const { weight: w, y } = problem;
  // MLlib has a row for each class that is there, which in a group of fitEach may not be all.
  const present = await problem.fetch<{ label: number; weight: number; total: number }>(
    `SELECT ${y} AS label, sum(${w}) AS weight, sum(${w} * ${sumOver(features, "_x", "_x")}) AS total FROM ${problem.rows.from} GROUP BY 1`,
  );
  present.sort((a, b) => a.label - b.label);
  const estimation = {
    estimator: "classification.NaiveBayes",
    params: { modelType: squares ? "gaussian" : "multinomial", smoothing: 0, ...problem.weighting },
    dataset: problem.dataset({ features }),
  };
  const { theta, sigma } = await problem.estimate(estimation, async (model) => ({
    theta: await model.matrix("theta"),
    sigma: squares ? await model.matrix("sigma") : [],
  }));

  const weights = new Array<number>(problem.classes).fill(0);
  for (const { label, weight } of present) weights[label] = weight;
  const table = (firsts: readonly number[], entry: (k: number, j: number) => number) => {
    const rows = weights.map(() => new Array<number>(row.width - 1).fill(0));
    for (const [k, { label }] of present.entries())
      rows[label] = theta[k].map((_, j) => entry(k, j));
    return byPosition(firsts, rows);
  };
  if (!squares)
    return {
      sums: table(weights, (k, j) => present[k].total && Math.exp(theta[k][j]) * present[k].total),
    };
  const whole = weights.reduce((sum, weight) => sum + weight);
  const priors = present.map(({ weight }) => weight / whole);
  const added = varianceFloor(priors, theta, sigma);
  return {
    sums: table(
      weights,
      (k, j) => (theta[k][j] * deviations[j + 1] + means[j + 1]) * present[k].weight,
    ),
    squares: table(
      weights.map(() => 0),
      (k, j) => Math.max(sigma[k][j] - added, 0) * deviations[j + 1] ** 2 * present[k].weight,
    ),
  };
}
