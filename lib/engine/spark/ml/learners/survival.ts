import type { LearnerAnswer, LearnerOptions } from "../../../../contract/learners.js";
import { TindraError } from "../../../../support/errors.js";
import { integer, lacking } from "../mllib.js";
import type { Problem } from "../problem.js";
import { double } from "../sql.js";
import { dot, NormalEquations, unshifted, variancesOf } from "./normal-equations.js";
import {
  coefficientsAt,
  equationsOf,
  MAX_GRAM_WIDTH,
  reported,
  someFeaturesAt,
  sumProducts,
  tightened,
} from "./regression.js";
import { hasGroupLackingOutcome } from "./separation.js";

const MIN_SCALE = 1e-7;

export async function fitSurvival(
  problem: Problem,
  { maxIter, tol }: LearnerOptions<"survival">,
): Promise<LearnerAnswer<"survival">> {
  if (problem.column("weight")) throw lacking("weightCol in a survival regression");
  if (problem.column("offset")) throw lacking("offset in a survival regression");
  const row = problem.row("centered");
  const { width, shifts } = row;
  if (width > MAX_GRAM_WIDTH) {
    const message = `On Spark, a survival model takes fewer than ${MAX_GRAM_WIDTH} columns. Use fewer features.`;
    throw new TindraError("LIMIT_EXCEEDED", message);
  }
  const event = problem.column("flag")?.sql as string;
  const [plain] = await sumProducts(problem, row, { weight: "1D", targets: [event] });
  const [events] = plain.targets[0];
  if (events === 0) {
    const message = "Every row is censored. In censorCol, 1 marks an observed event.";
    throw new TindraError("CANNOT_FIT", message);
  }
  const positions = equationsOf(problem, row, plain).kept;
  const estimation = {
    estimator: "regression.AFTSurvivalRegression",
    params: {
      fitIntercept: problem.design.intercept,
      maxIter: integer(maxIter),
      tol: tightened(tol),
    },
    dataset: problem.dataset({
      features: someFeaturesAt(row, positions),
      others: { censor: event },
    }),
  };
  const { fit, scale } = await problem.estimate(estimation, async (model) => ({
    fit: await coefficientsAt(model, row, positions),
    scale: await model.number("scale"),
  }));
  if (!(scale > MIN_SCALE)) {
    throw new TindraError(
      "CANNOT_FIT",
      "The features give the times exactly, so no scale can be estimated. Use more rows or fewer features.",
    );
  }

  // The information matrix at the top, in the coefficients and the logarithm of the scale.
  const standardized = `(ln(${problem.y}) - ${row.dot(fit)}) / ${double(scale)} AS z`;
  const [{ gram, targets }] = await sumProducts(problem, row, {
    from: `(SELECT *, ${standardized} FROM ${problem.rows.from})`,
    weight: "exp(z)",
    targets: [
      `exp(z) - ${event}`,
      "exp(z) * z",
      "exp(z) * z * z",
      `${event} * (z - ln(${problem.y} * ${double(scale)})) - exp(z)`,
    ],
  });
  const [scores, crossed, [curvature], [logLik]] = targets;
  const equations = new NormalEquations(gram, width, positions);
  const follow = equations.solve(crossed);
  const logScaleVariance = 1 / (curvature + events - dot(follow, crossed));
  const moves = unshifted(follow, shifts);
  const variances = variancesOf(equations.root(shifts), width).map(
    (variance, j) => scale ** 2 * (variance + moves[j] ** 2 * logScaleVariance),
  );
  // MLlib does not say how its search ended, but the scores show what one more step would gain.
  const gain = dot(equations.solve(scores), scores);
  return {
    coefficients: reported(fit, shifts, positions),
    ...{ variances, scale, logScaleVariance, logLik, events },
    converged: Number(gain <= Math.max(tol, 1e-6) ** 2 * events * 100),
    separated: Number(await hasGroupLackingOutcome(problem, event, 1)),
  };
}
