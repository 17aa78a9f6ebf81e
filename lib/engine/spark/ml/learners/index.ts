import type { Answer, FitRequest, LearnerName, Learners } from "../../../learning.js";
import type { Problem } from "../problem.js";
import { fitKMeans, scoreClusters } from "./clusters.js";
import { fitGlm } from "./glm.js";
import { fitLeastSquares } from "./least-squares.js";
import { fitFrequencies, fitMoments, fitPca, fitRanges } from "./moments.js";
import { fitMultinomial } from "./multinomial.js";
import { fitNaiveBayes } from "./naive-bayes.js";
import { fitNetwork } from "./network.js";
import { fitSurvival } from "./survival.js";
import { fitTopics, scoreTopics } from "./topics.js";
import { fitBoosting, fitForest } from "./trees.js";

const LEARNERS: {
  readonly [L in LearnerName]: (
    problem: Problem,
    options: Learners[L]["options"],
  ) => Promise<Answer<L>>;
} = {
  leastSquares: fitLeastSquares,
  glm: fitGlm,
  multinomial: fitMultinomial,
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

export const learn = <L extends LearnerName>(
  problem: Problem,
  { learner, options }: FitRequest<L>,
): Promise<Answer<L>> => LEARNERS[learner](problem, options);
