import type { LearnerAnswer, LearnerName, LearnerOptions } from "../../../../contract/learners.js";
import { TindraError } from "../../../../support/errors.js";
import type { LearnerCall } from "../../../learning.js";
import { withClassWeights } from "../class-weights.js";
import type { Problem } from "../problem.js";
import { fitKMeans, scoreClusters } from "./clusters.js";
import { fitGlm } from "./glm.js";
import { fitLeastSquares } from "./least-squares.js";
import { withMeans } from "./means.js";
import { fitFrequencies, fitMoments, fitPca, fitRanges } from "./moments.js";
import { fitMultinomial } from "./multinomial.js";
import { fitNaiveBayes } from "./naive-bayes.js";
import { fitNetwork } from "./network.js";
import { fitSurvival } from "./survival.js";
import { fitTopics, scoreTopics } from "./topics.js";
import { fitBoosting, fitForest } from "./trees.js";

/** A learner that is not here runs on the local engine only. */
const LEARNERS: {
  readonly [L in LearnerName]?: (
    problem: Problem,
    options: LearnerOptions<L>,
  ) => Promise<LearnerAnswer<L>>;
} = {
  leastSquares: withMeans(fitLeastSquares),
  glm: withMeans(fitGlm),
  multinomial: withMeans(fitMultinomial),
  survival: fitSurvival,
  naiveBayes: fitNaiveBayes,
  forest: fitForest,
  boosting: fitBoosting,
  network: fitNetwork,
  kmeans: fitKMeans,
  pca: fitPca,
  topics: fitTopics,
  moments: fitMoments,
  ranges: fitRanges,
  frequencies: fitFrequencies,
  clusterScore: scoreClusters,
  topicScore: scoreTopics,
};

export async function learn<L extends LearnerName>(
  problem: Problem,
  { learner, options }: LearnerCall<L>,
): Promise<LearnerAnswer<L>> {
  const run = LEARNERS[learner];
  if (run) return run(await withClassWeights(problem), options);
  throw new TindraError(
    "UNSUPPORTED",
    `Spark cannot run the learner ${learner}. Fit the model in a local session. It then also predicts on Spark.`,
  );
}
