export { compare } from "./evaluation/compare.js";
export {
  binaryMetrics,
  multiclassMetrics,
  regressionMetrics,
  rocCurve,
  silhouette,
} from "./evaluation/metrics.js";
export { crossValidator, trainValidationSplit } from "./evaluation/tuning.js";
export { partialDependence } from "./inspection/partial-dependence.js";
export { permutationImportance } from "./inspection/permutation.js";
export { gradientBoostedTrees } from "./models/boosting.js";
export { generalizedLinearRegression, logisticRegression } from "./models/glm.js";
export { kmeans } from "./models/kmeans.js";
export { lda } from "./models/lda.js";
export { linearRegression } from "./models/linear.js";
export { naiveBayes } from "./models/naive-bayes.js";
export { multilayerPerceptron } from "./models/network.js";
export { oneVsRest } from "./models/one-vs-rest.js";
export { pca } from "./models/pca.js";
export { survivalRegression } from "./models/survival.js";
export { decisionTree, randomForest } from "./models/trees.js";
export { load, loadLightgbm, loadSpark, loadXgboost } from "./persistence/load.js";
export { pipeline } from "./pipeline.js";
