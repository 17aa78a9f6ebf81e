// One stage of each kind, to be fitted to mixedRows.
import { ft, ml } from "tindra";
import { mixedRows } from "./rows.mjs";

/** Other rows than the stages are fitted to, some with nulls. */
export const servedRows = mixedRows(120, 2).map((row, i) =>
  i % 10 === 9 ? { ...row, [["a", "g", "v"][i % 3]]: null } : row,
);

const terms = "g + a + flag + v + a:b + g:b + I(b^3)";
const small = { maxDepth: 3, maxIter: 5 };
const keep = { handleInvalid: "keep" };

export const servedStages = {
  linear: ml.linearRegression(`y ~ ${terms} + offset(w) + v:a`),
  logistic: ml.logisticRegression(`high ~ ${terms}`, { threshold: 0.3, positiveClass: false }),
  multinomial: ml.logisticRegression(`band ~ ${terms}`, { regParam: 0.01, elasticNetParam: 0.5 }),
  probit: ml.generalizedLinearRegression("high ~ a + g", { family: "binomial", link: "probit" }),
  gamma: ml.generalizedLinearRegression("time ~ a + g", { family: "gamma", link: "log" }),
  survival: ml.survivalRegression("time ~ a + g", { censorCol: "event" }),
  bayes: ml.naiveBayes("band ~ v + g + b"),
  gaussianBayes: ml.naiveBayes(`band ~ ${terms}`, { modelType: "gaussian" }),
  tree: ml.decisionTree(`y ~ ${terms}`),
  forest: ml.randomForest(`band ~ ${terms}`, { numTrees: 5, maxDepth: 3 }),
  boosting: ml.gradientBoostedTrees("high ~ a + b + g", small),
  newton: ml.gradientBoostedTrees("band ~ a + b + g", { ...small, method: "newton" }),
  learnt: ml.randomForest("band ~ a + g + v", { numTrees: 3, maxDepth: 3, missing: "learn" }),
  auto: ml.gradientBoostedTrees("high ~ a + b + g", { ...small, method: "auto" }),
  counts: ml.gradientBoostedTrees("time ~ a + b + g", {
    ...small,
    method: "newton",
    lossType: "poisson",
    monotone: { a: 1 },
  }),
  balanced: ml.logisticRegression("band ~ a + g", { classWeight: "balanced" }),
  network: ml.multilayerPerceptron(`band ~ ${terms}`, { hidden: [5, 4], maxIter: 15 }),
  oneVsRest: ml.oneVsRest("band ~ a + g", {
    classifier: ml.logisticRegression({ regParam: 0.01 }),
  }),
  kmeans: ml.kmeans("~ a + g + v", { k: 4 }),
  pca: ml.pca("~ a + g + v", { k: 3, scale: true }),
  lda: ml.lda("~ v + g", { k: 3 }),
  tuned: ml.crossValidator(ml.linearRegression("y ~ a + g"), {
    grid: { regParam: [0, 1] },
    folds: 2,
  }),
  formula: ft.rFormula(`band ~ ${terms}`),
  numbers: ml.pipeline(
    ft.imputer({ inputCol: "a" }),
    ft.standardScaler({ inputCols: ["a", "v"], withMean: true }),
    ft.minMaxScaler({ inputCol: "w" }),
    ft.binarizer({ inputCol: "w", outputCol: "heavy", threshold: 0.5 }),
    ft.quantileDiscretizer({ inputCol: "b", numBuckets: 4 }),
    ft.bucketizer({
      inputCol: "y",
      splits: [Number.NEGATIVE_INFINITY, 0, Number.POSITIVE_INFINITY],
    }),
    ft.dct({ inputCol: "v" }),
    ft.elementwiseProduct({ inputCol: "v", scalingVec: [1, 2, 3, 4] }),
    ft.normalizer({ inputCol: "v" }),
  ),
  words: ml.pipeline(
    ft.tokenizer({ inputCol: "g", outputCol: "words" }),
    ft.stopWordsRemover({ inputCol: "words", stopWords: ["G1"] }),
    ft.countVectorizer({ inputCol: "words", outputCol: "counts" }),
    ft.idf({ inputCol: "counts" }),
  ),
  pipeline: ml.pipeline(
    ft.stringIndexer({ inputCol: "g", outputCol: "id", ...keep }),
    ft.indexToString({ inputCol: "id", outputCol: "name" }),
    ml.pipeline(
      ft.oneHotEncoder({ inputCol: "id" }),
      ft.vectorAssembler({ inputCols: ["a", "id", "v"], ...keep }),
    ),
    ml.logisticRegression("high ~ features", { regParam: 0.01 }),
  ),
};
