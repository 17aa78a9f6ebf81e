// @ts-check
// The stages that scripts/check-onnx.mjs exports, to be fitted to the rows of mixedRows.
import { ft, ml } from "tindra";
import { servedStages } from "../../test/ml/served-stages.mjs";

const { lda: _lda, formula: _formula, numbers: _numbers, words: _words, ...served } = servedStages;
const keep = /** @type {const} */ ({ handleInvalid: "keep" });
const learn = /** @type {const} */ ({ missing: "learn" });
const glm = ml.generalizedLinearRegression;

/** @type {Record<string, import("tindra").Estimator>} */
export const stages = {
  ...served,
  functions: ml.linearRegression(
    'y ~ log(w) + log2(time) + log10(b) + log1p(b) + sqrt(b) + exp(a) + abs(a) + sin(a) + cos(a) + I(-a / k) + I(w^0.3) + I(a > 0) + I(k != 1) + I(g == "g2")',
  ),
  levelsAlone: ml.linearRegression("y ~ g + factor(k)", { referenceLevels: { g: "g3" }, ...keep }),
  crossed: ml.linearRegression("y ~ g:factor(k):a + flag:v - 1", keep),
  cloglog: glm("high ~ a + b", { family: "binomial", link: "cloglog" }),
  inverse: glm("time ~ w", { family: "gamma" }),
  root: glm("k ~ a + g", { family: "poisson", link: "sqrt" }),
  tweedie: glm("time ~ w", { family: "tweedie", variancePower: 1.3 }),
  numberClasses: ml.logisticRegression("k ~ a + g"),
  stump: ml.decisionTree("band ~ a", { maxDepth: 0 }),
  deepForest: ml.randomForest("high ~ a + b + g + factor(k) + v", { maxDepth: 12, ...keep }),
  learntTree: ml.decisionTree("y ~ a + g + flag + a:g + a:v", { ...learn, ...keep }),
  learntForest: ml.randomForest("band ~ a + b + g + factor(k)", learn),
  automatic: ml.gradientBoostedTrees("band ~ a + b + g", { method: "auto", maxIter: 30 }),
  poissonTrees: ml.gradientBoostedTrees("k ~ a + g", { lossType: "poisson", method: "newton" }),
  closeThresholds: ml.decisionTree("y ~ close", { maxDepth: 10, maxBins: 256 }),
  numbers: ml.pipeline(
    ft.imputer({ inputCol: "a" }),
    ft.standardScaler({ inputCols: ["a", "v"], withMean: true }),
    ft.minMaxScaler({ inputCol: "w" }),
    ft.binarizer({ inputCol: "w", outputCol: "heavy", threshold: 0.5 }),
    ft.quantileDiscretizer({ inputCol: "b", numBuckets: 4 }),
    ft.elementwiseProduct({ inputCol: "v", scalingVec: [1, 2, 3, 4] }),
    ft.normalizer({ inputCol: "v" }),
    ml.linearRegression("time ~ a + v + w + heavy + factor(b)"),
  ),
  formula: ml.pipeline(
    ft.rFormula("band ~ a * g + factor(k)", keep),
    ml.logisticRegression("label ~ features", { regParam: 0.1 }),
  ),
  indexed: ml.pipeline(
    ft.imputer({ inputCol: "b", missingValue: 0 }),
    ft.stringIndexer({
      inputCols: ["band", "g", "k"],
      outputCols: ["label", "gi", "ki"],
      handleInvalid: "skip",
    }),
    ft.oneHotEncoder({ inputCols: ["gi", "ki"], dropLast: false, ...keep }),
    ft.bucketizer({ inputCol: "w", splits: [0.6, 1, 1.5] }),
    ft.vectorAssembler({ inputCols: ["a", "b", "gi", "ki", "k", "w", "flag"] }),
    ft.minMaxScaler({ inputCol: "features" }),
    ml.gradientBoostedTrees("factor(label) ~ features", { maxIter: 5 }),
  ),
  stacked: ml.pipeline(
    ml.pca("~ b + v", { k: 2, predictionCol: "axes" }),
    ml.logisticRegression("band ~ a", { predictionCol: "guess", probabilityCol: "chance" }),
    ft.normalizer({ inputCol: "axes", p: 3 }),
    ml.linearRegression("y ~ PC2 + axes + guess + chance_top", { regParam: 0.01 }),
  ),
};
