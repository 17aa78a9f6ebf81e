import { formulaOf } from "./formula/parse.js";
import {
  type GeneralizedLinearModel,
  type glmOptions,
  glmRecipe,
  type LogisticModel,
  type logisticOptions,
  logisticRecipe,
} from "./models/glm.js";
import { type KMeansModel, type kmeansOptions, kmeansRecipe } from "./models/kmeans.js";
import { type LdaModel, type ldaOptions, ldaRecipe } from "./models/lda.js";
import { type Builder, builder, type Learner, readArguments } from "./models/learner.js";
import { type LinearModel, linearRecipe, type linearRegressionOptions } from "./models/linear.js";
import {
  type NaiveBayesModel,
  type naiveBayesOptions,
  naiveBayesRecipe,
} from "./models/naive-bayes.js";
import { type NetworkModel, type networkOptions, networkRecipe } from "./models/network.js";
import { OneVsRest, type OneVsRestModel, oneVsRestOptions } from "./models/one-vs-rest.js";
import { type PcaModel, type pcaOptions, pcaRecipe } from "./models/pca.js";
import { type SurvivalModel, type survivalOptions, survivalRecipe } from "./models/survival.js";
import type { TreeModel } from "./models/tree-model.js";
import {
  type boostingOptions,
  boostingRecipe,
  type decisionTreeOptions,
  decisionTreeRecipe,
  type forestOptions,
  forestRecipe,
} from "./models/trees.js";
import type { Estimator } from "./stage.js";

export { compare } from "./evaluation/compare.js";
export {
  binaryMetrics,
  multiclassMetrics,
  regressionMetrics,
  rocCurve,
  silhouette,
} from "./evaluation/metrics.js";
export { crossValidator, trainValidationSplit } from "./evaluation/tuning.js";
export { load, loadSpark } from "./persistence/load.js";
export { pipeline } from "./pipeline.js";

/**
 * Least squares, with R's answers; or with `regParam`, ridge, lasso or elastic net.
 * @example const model = await ml.linearRegression("price ~ carat + cut").fit(diamonds);
 */
export const linearRegression: Builder<
  typeof linearRegressionOptions,
  Learner<LinearModel>
> = builder(linearRecipe);

/**
 * Logistic regression for two classes or more, with any elastic-net penalty.
 * @example await ml.logisticRegression("Survived ~ Sex + Age").fit(titanic);
 */
export const logisticRegression: Builder<typeof logisticOptions, Learner<LogisticModel>> = builder(
  logisticRecipe,
);

/**
 * A Gaussian, binomial, Poisson, gamma or Tweedie model.
 * @example await ml.generalizedLinearRegression("breaks ~ wool", { family: "poisson" }).fit(looms);
 */
export const generalizedLinearRegression: Builder<
  typeof glmOptions,
  Learner<GeneralizedLinearModel>
> = builder(glmRecipe);

/**
 * A Weibull model of times to an event, some of them censored.
 * @example await ml.survivalRegression("futime ~ age", { censorCol: "fustat" }).fit(ovarian);
 */
export const survivalRegression: Builder<typeof survivalOptions, Learner<SurvivalModel>> = builder(
  survivalRecipe,
);

/**
 * A naive Bayes classifier.
 * @example await ml.naiveBayes("Species ~ .", { modelType: "gaussian" }).fit(iris);
 */
export const naiveBayes: Builder<typeof naiveBayesOptions, Learner<NaiveBayesModel>> = builder(
  naiveBayesRecipe,
);

/**
 * One tree, for classes or numbers.
 * @example console.log((await ml.decisionTree("Species ~ .").fit(iris)).formatTree());
 */
export const decisionTree: Builder<typeof decisionTreeOptions, Learner<TreeModel>> = builder(
  decisionTreeRecipe,
);

/**
 * The mean of many trees, each grown on a sample of the rows.
 * @example await ml.randomForest("Species ~ .", { numTrees: 100, seed: 1 }).fit(iris);
 */
export const randomForest: Builder<typeof forestOptions, Learner<TreeModel>> = builder(
  forestRecipe,
);

/**
 * Trees that each correct the errors of those before.
 * @example await ml.gradientBoostedTrees("price ~ .", { method: "newton", maxIter: 200 }).fit(diamonds);
 */
export const gradientBoostedTrees: Builder<typeof boostingOptions, Learner<TreeModel>> = builder(
  boostingRecipe,
);

/**
 * A neural classifier with sigmoid layers. It standardises its inputs itself.
 * @example await ml.multilayerPerceptron("Species ~ .", { hidden: [8] }).fit(iris);
 */
export const multilayerPerceptron: Builder<typeof networkOptions, Learner<NetworkModel>> = builder(
  networkRecipe,
);

/**
 * Finds `k` clusters.
 * @example const { centers } = await ml.kmeans("~ Petal_Length + Petal_Width", { k: 3 }).fit(iris);
 */
export const kmeans: Builder<typeof kmeansOptions, Learner<KMeansModel>> = builder(kmeansRecipe);

/**
 * Finds the axes along which the rows vary most.
 * @example const { explainedVariance } = await ml.pca({ k: 2, scale: true }).fit(iris);
 */
export const pca: Builder<typeof pcaOptions, Learner<PcaModel>> = builder(pcaRecipe);

/**
 * Finds topics in counts of terms, by online variational Bayes.
 * @example (await ml.lda({ features: "counts", k: 20 }).fit(documents)).describeTopics(8);
 */
export const lda: Builder<typeof ldaOptions, Learner<LdaModel>> = builder(ldaRecipe);

/**
 * Fits a binary classifier for each class against the others.
 * @example ml.oneVsRest("Species ~ .", { classifier: ml.logisticRegression({ regParam: 0.01 }) });
 */
export const oneVsRest: Builder<typeof oneVsRestOptions, Estimator<OneVsRestModel>> = (
  first?: unknown,
  second?: unknown,
) => {
  const { formula = formulaOf(undefined), options } = readArguments(
    "oneVsRest",
    oneVsRestOptions,
    first,
    second,
  );
  return new OneVsRest(formula, options);
};
