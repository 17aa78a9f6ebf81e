import type { LearnerAnswer, LearnerOptions } from "../../../../contract/learners.js";
import { moveBiases } from "../../../learning/mllib.js";
import { integer, integers, lacking } from "../mllib.js";
import type { Problem } from "../problem.js";
import { fitMoments, standardized } from "./moments.js";

/** The weights for inputs x, from those for inputs (x - shift) * factor. Both are by position. */
function forInputs(
  weights: Float64Array,
  units: number,
  shifts: Float64Array,
  factors: Float64Array,
): Float64Array {
  const changed = weights.slice();
  for (let at = units; at < shifts.length * units; at++) {
    const j = Math.floor(at / units);
    changed[at] *= factors[j];
    changed[at % units] -= changed[at] * shifts[j];
  }
  return changed;
}

export async function fitNetwork(
  problem: Problem,
  options: LearnerOptions<"network">,
): Promise<LearnerAnswer<"network">> {
  const { layers, maxIter, initialWeights } = options;
  if (problem.column("weight")) throw lacking("classWeight or weightCol in a perceptron");
  if (options.regParam > 0 && !options.hasDefaultDecay) throw lacking("regParam in a perceptron");
  const { means, variances } = await fitMoments(problem);
  const deviations = variances.map((variance) => Math.sqrt(variance) || 1);
  // Scaling a level by its own spread would let the rarest ones pull hardest, and overfit.
  for (const j of problem.row().indicatorPositions) deviations[j] = 0.5;
  const rawShifts = means.map((mean, j) => -mean / deviations[j]);
  const start = initialWeights && forInputs(initialWeights, layers[1], rawShifts, deviations);
  const estimation = {
    estimator: "classification.MultilayerPerceptronClassifier",
    params: {
      layers: integers(layers),
      solver: options.plainDescent ? "gd" : "l-bfgs",
      maxIter: integer(maxIter),
      tol: options.tol,
      stepSize: options.stepSize,
      seed: BigInt(options.seed),
      initialWeights: start && moveBiases(start, layers, "back"),
    },
    dataset: problem.dataset({ features: standardized(problem, means, deviations) }),
  };
  return problem.estimate(estimation, async (model) => {
    const found = moveBiases(await model.vector("weights"), layers, "front");
    const losses = Float64Array.from(await model.list("summary.objectiveHistory"));
    const factors = deviations.map((deviation) => 1 / deviation);
    // Gradient descent has no loss from after its last step.
    const iterations = losses.length - (options.plainDescent ? 0 : 1);
    return {
      weights: forInputs(found, layers[1], means, factors),
      losses,
      converged: Number(iterations < maxIter),
    };
  });
}
