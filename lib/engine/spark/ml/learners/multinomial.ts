import type { LearnerOptions, RegressionAnswer } from "../../../../contract/learners.js";
import { byPosition } from "../../../learning/mllib.js";
import { integer, type Params } from "../mllib.js";
import type { Problem } from "../problem.js";
import { marginsOf } from "../scoring/margins.js";
import { softmax } from "../scoring/steps.js";
import { dot } from "./normal-equations.js";
import {
  equationsOf,
  MAX_GRAM_WIDTH,
  positionsOf,
  progressOf,
  someFeaturesAt,
  sumProducts,
  tightened,
} from "./regression.js";
import { hasGroupLackingOutcome } from "./separation.js";

type Options = LearnerOptions<"multinomial">;

export function logisticParams(problem: Problem, family: string, options: Options): Params {
  const { regParam, elasticNetParam, standardization } = options;
  return {
    ...{ family, regParam, elasticNetParam, standardization },
    ...problem.weighting,
    fitIntercept: problem.design.intercept,
    maxIter: integer(options.maxIter),
    tol: tightened(options.tol),
  };
}

async function redundantPositions(problem: Problem): Promise<Int32Array> {
  const row = problem.row("centered");
  const [products] = await sumProducts(problem, row, { weight: problem.weight, targets: [] });
  const kept = new Set(equationsOf(problem, row, products).kept);
  return Int32Array.from(positionsOf(problem, row).filter((j) => j > 0 && !kept.has(j)));
}

export async function fitMultinomial(
  problem: Problem,
  options: Options,
): Promise<RegressionAnswer> {
  const { classes, design } = problem;
  const centered = problem.row("centered");
  const estimation = {
    estimator: "classification.LogisticRegression",
    params: logisticParams(problem, "multinomial", options),
    dataset: problem.dataset({
      features: someFeaturesAt(centered, positionsOf(problem, centered)),
    }),
  };
  const { intercepts, slopes, iterations, converged } = await problem.estimate(
    estimation,
    async (model) => ({
      intercepts: await model.vector("interceptVector"),
      slopes: (await model.matrix("coefficientMatrix")).map((own) =>
        own.slice(0, centered.width - 1),
      ),
      ...(await progressOf(model, options)),
    }),
  );
  // Adding one number to every intercept changes no probability, so they are given about 0.
  const shifts = centered.shifts.subarray(1);
  const moved = intercepts.map((intercept, k) => intercept - dot(shifts, slopes[k]));
  const mean = moved.reduce((sum, intercept) => sum + intercept) / classes;
  const coefficients = byPosition(
    moved.map((intercept) => intercept - mean),
    slopes,
  );

  const scorer = { kind: "linear", outputs: classes, weights: coefficients } as const;
  const chances = softmax(marginsOf(problem.row(), scorer).sql);
  const rows = problem.select({ y: problem.y, w: problem.weight, chances });
  const found = await problem.fetch<{ weight: number; loss: number; worst: number }>(
    `SELECT sum(IF(k = y, w, 0D)) AS weight, sum(IF(k = y, -w * ln(greatest(p, 1e-300D)), 0D)) AS loss, max(abs(p - int(k = y))) AS worst FROM ${rows} LATERAL VIEW posexplode(chances) c AS k, p GROUP BY k`,
  );
  const present = found.filter(({ weight }) => weight > 0);
  const sum = (term: (own: (typeof found)[number]) => number) =>
    present.reduce((total, own) => total + term(own), 0);
  const total = sum(({ weight }) => weight);
  const nullLoss = sum(
    ({ weight }) => weight * Math.log(design.intercept ? total / weight : classes),
  );
  // A class is separated where the fit tells every row, rightly, whether it belongs to it.
  const isSeparated =
    options.regParam === 0 &&
    (present.some(({ worst }) => worst < 0.5) ||
      (await hasGroupLackingOutcome(problem, problem.y)));
  return {
    coefficients,
    deviance: 2 * sum(({ loss }) => loss),
    nullDeviance: 2 * nullLoss,
    iterations,
    converged,
    separated: Number(isSeparated),
    ...(options.regParam === 0 &&
      centered.width <= MAX_GRAM_WIDTH && { redundant: await redundantPositions(problem) }),
  };
}
