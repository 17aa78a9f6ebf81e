import type { LearnerAnswer, LearnerOptions } from "../../../../contract/learners.js";
import { TindraError } from "../../../../support/errors.js";
import { logGamma } from "../../../learning/gamma.js";
import { topicTotals } from "../../../learning/topics.js";
import { doubles, integer, lacking } from "../mllib.js";
import type { Problem } from "../problem.js";
import { documentBound, logAffinities } from "../scoring/topics.js";
import { sumOver } from "../sql.js";

const MIN_DOCUMENTS_PER_TOPIC = 40;

export async function fitTopics(
  problem: Problem,
  options: LearnerOptions<"topics">,
): Promise<LearnerAnswer<"topics">> {
  const { docConcentration, topicConcentration, learningOffset, learningDecay } = options;
  if (learningOffset === 0) throw lacking("learningOffset of 0", "Raise it");
  const { columns } = problem.row();
  const some = await problem.fetch(
    `SELECT 1 FROM ${problem.rows.from} WHERE array_max(${columns}) > 0 LIMIT 1`,
  );
  if (some.length === 0)
    throw new TindraError("CANNOT_FIT", "Every document is empty, so there are no topics to find.");
  const k = docConcentration.length;
  const least = Math.min((MIN_DOCUMENTS_PER_TOPIC * k) / problem.rows.count, 1);
  const params = {
    ...{ topicConcentration, learningOffset, learningDecay },
    optimizer: "online",
    k: integer(k),
    maxIter: integer(options.maxIter),
    docConcentration: doubles(docConcentration),
    subsamplingRate: Math.max(options.subsamplingRate, least),
    optimizeDocConcentration: options.optimizeDocConcentration,
    seed: BigInt(options.seed),
  };
  const dataset = problem.dataset({ features: columns });
  return problem.estimate({ estimator: "clustering.LDA", params, dataset }, async (model) => {
    const terms = await model.matrix("topicsMatrix");
    return {
      // The intercept's row is unused, but must be as valid as the others.
      lambda: Float64Array.from([new Array<number>(k).fill(1), ...terms].flat()),
      alpha: Float64Array.from(await model.vector("estimatedDocConcentration")),
    };
  });
}

/** The part of the bound that the topics' own terms make. */
function priorBound(model: LearnerOptions<"topicScore">): number {
  const { lambda, alpha, topicConcentration: prior } = model;
  const topics = alpha.length;
  const terms = lambda.length / topics - 1;
  const expected = logAffinities(model);
  let bound = topics * (logGamma(prior * terms) - terms * logGamma(prior));
  for (const total of topicTotals(lambda, topics)) bound -= logGamma(total);
  for (let at = topics; at < lambda.length; at++)
    bound += (prior - lambda[at]) * expected[at] + logGamma(lambda[at]);
  return bound;
}

export async function scoreTopics(
  problem: Problem,
  model: LearnerOptions<"topicScore">,
): Promise<LearnerAnswer<"topicScore">> {
  const row = problem.row();
  const length = sumOver(row.columns, "_x", "greatest(_x, 0D)");
  const [{ bound, tokens }] = await problem.fetch<{ bound: number; tokens: number }>(
    `SELECT sum(${documentBound(row, model)}) AS bound, sum(${length}) AS tokens FROM ${problem.rows.from}`,
  );
  return { logLikelihood: bound + priorBound(model), tokens };
}
