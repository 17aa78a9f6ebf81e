import { byPosition, moveBiases, varianceFloor } from "../../../engine/learning/mllib.js";
import { aBoolean, aListOf, anIntegerFrom } from "../../../support/checks.js";
import type { Design } from "../../formula/design.js";
import { columnNamed } from "../../formula/expression.js";
import { demand } from "../validate.js";
import type { Translator } from "./columns.js";
import { aDouble, type Fields } from "./folder.js";
import { aClassCount, setupOf, UNKNOWN } from "./setup.js";

const PENALTY = ["regParam", "elasticNetParam", "standardization"];
const UNDESCRIBED = { deviance: UNKNOWN, nullDeviance: UNKNOWN, converged: 1, iterations: UNKNOWN };

function lineOf(data: Fields): { size: number; coefficients: Float64Array } {
  const slopes = data.vector("coefficients");
  return { size: slopes.length, coefficients: byPosition([data.number("intercept")], [slopes]) };
}

function linearDesign(design: Design, params: Fields): Design {
  const intercept = params.get("fitIntercept", aBoolean, true);
  const name = params.text("offsetCol", "");
  if (name === "") return { ...design, intercept };
  const offset = { name, expression: columnNamed(name), kind: "number", size: 1 } as const;
  return { ...design, intercept, variables: [...design.variables, offset], offset: 1 };
}

const linear: Translator = async (folder, translation) => {
  const { size, coefficients } = lineOf(await folder.data());
  const options = folder.params.pick(...PENALTY);
  const setup = setupOf("linearRegression", folder, translation, { size, classes: 0, options });
  const design = linearDesign(setup.design, folder.params);
  return { ...setup, design, fit: { ...UNDESCRIBED, coefficients } };
};

const generalized: Translator = async (folder, translation) => {
  const { params } = folder;
  const { size, coefficients } = lineOf(await folder.data());
  const family = params.text("family", "gaussian").toLowerCase();
  const link =
    family === "tweedie"
      ? params.pick("variancePower", "linkPower")
      : { link: params.text("link", "").toLowerCase() || undefined };
  const options = { family, ...link, ...params.pick("regParam") };
  const shape = { size, classes: 0, options };
  const setup = setupOf("generalizedLinearRegression", folder, translation, shape);
  const design = linearDesign(setup.design, params);
  return { ...setup, design, fit: { ...UNDESCRIBED, coefficients } };
};

function thresholdOf(params: Fields, isMultinomial: boolean): number {
  if (!params.has("thresholds")) return isMultinomial ? 0.5 : params.number("threshold", 0.5);
  const [negative, positive] = params.numeric("thresholds", aListOf(aDouble));
  return 1 / (1 + negative / positive);
}

const logistic: Translator = async (folder, translation) => {
  const { params } = folder;
  const data = await folder.data();
  const classes = data.get("numClasses", aClassCount);
  const isMultinomial = data.get("isMultinomial", aBoolean);
  const [intercepts, rows] = [data.vector("interceptVector"), data.matrix("coefficientMatrix")];
  demand(intercepts.length === rows.length, "the intercepts do not match the coefficients");
  const options = {
    ...params.pick(...PENALTY),
    family: isMultinomial ? "multinomial" : "binomial",
    threshold: classes === 2 ? thresholdOf(params, isMultinomial) : undefined,
  };
  const shape = { size: rows[0].length, classes, options };
  const setup = setupOf("logisticRegression", folder, translation, shape);
  const fit = { ...UNDESCRIBED, coefficients: byPosition(intercepts, rows) };
  return { ...setup, design: linearDesign(setup.design, params), fit };
};

const survival: Translator = async (folder, translation) => {
  const { params } = folder;
  const data = await folder.data();
  const { size, coefficients } = lineOf(data);
  const options = {
    ...params.pick("censorCol", "quantileProbabilities"),
    quantilesCol: params.text("quantilesCol", "") || undefined,
  };
  const setup = setupOf("survivalRegression", folder, translation, { size, classes: 0, options });
  const fit = {
    coefficients,
    variances: coefficients.map(() => UNKNOWN),
    scale: data.number("scale"),
    ...{ logScaleVariance: UNKNOWN, logLik: UNKNOWN, events: UNKNOWN, iterations: UNKNOWN },
    converged: 1,
  };
  return { ...setup, design: linearDesign(setup.design, params), fit };
};

const perceptron: Translator = async (folder, translation) => {
  const data = await folder.data();
  const layers = (data.has("layers") ? data : folder.params).get(
    "layers",
    aListOf(anIntegerFrom(1)),
  );
  const weights = data.vector("weights");
  const count = layers.slice(1).reduce((sum, units, i) => sum + (layers[i] + 1) * units, 0);
  demand(layers.length >= 2 && count === weights.length, "the weights do not match the layers");
  const shape = { size: layers[0], classes: layers[layers.length - 1], options: { layers } };
  const fit = {
    weights: moveBiases(weights, layers, "front"),
    losses: Float64Array.of(UNKNOWN),
    converged: 1,
  };
  return { ...setupOf("multilayerPerceptron", folder, translation, shape), fit };
};

/** Spark saves probabilities where we keep sums, so these are sums that give them unsmoothed. */
const naiveBayes: Translator = async (folder, translation) => {
  const modelType = folder.params.text("modelType", "multinomial");
  if (modelType === "complement")
    throw folder.unsupported('has the modelType "complement". Fit it again with ml.naiveBayes');
  const data = await folder.data();
  const [priors, theta] = [data.vector("pi").map(Math.exp), data.matrix("theta")];
  demand(priors.length === theta.length, "pi does not match theta");
  const weighed = (rows: number[][], value: (entry: number) => number) =>
    byPosition(
      priors,
      rows.map((row, k) => row.map((entry) => value(entry) * priors[k])),
    );
  const shape = {
    size: theta[0].length,
    classes: priors.length,
    options: { modelType, smoothing: 0 },
  };
  const setup = setupOf("naiveBayes", folder, translation, shape);
  if (modelType !== "gaussian") return { ...setup, fit: { sums: weighed(theta, Math.exp) } };
  const sigma = data.matrix("sigma");
  const added = varianceFloor(priors, theta, sigma);
  const fit = {
    sums: weighed(theta, (mean) => mean),
    squares: weighed(sigma, (variance) => variance - added),
  };
  return { ...setup, fit };
};

const kmeans: Translator = async (folder, translation) => {
  const centers = (await folder.rows())
    .sort((a, b) => a.number("clusterIdx") - b.number("clusterIdx"))
    .map((row) => row.vector("clusterCenter"));
  const options = { k: centers.length, ...folder.params.pick("distanceMeasure") };
  const fit = {
    centers: Float64Array.from(centers.flat()),
    sizes: Float64Array.from(centers, () => UNKNOWN),
    ...{ cost: UNKNOWN, iterations: UNKNOWN, converged: 1 },
  };
  return { ...setupOf("kmeans", folder, translation, { size: centers[0].length, options }), fit };
};

const pca: Translator = async (folder, translation) => {
  const { params } = folder;
  const data = await folder.data();
  const [loadings, shares] = [data.matrix("pc"), data.vector("explainedVariance")];
  const [size, predictionCol] = [loadings.length, params.text("outputCol")];
  const options = { k: shares.length, center: false, predictionCol };
  const shape = { size, options, featuresCol: params.text("inputCol") };
  const setup = setupOf("pca", folder, translation, shape);
  translation.known.set(predictionCol, {
    isVector: true,
    slots: shares.map((_, c) => `PC${c + 1}`),
  });
  const fit = {
    axes: Float64Array.from(loadings[0].flatMap((_, c) => loadings.map((row) => row[c]))),
    variances: Float64Array.from(shares),
    totalVariance: 1,
    means: new Float64Array(size + 1),
    deviations: new Float64Array(size + 1).fill(1),
  };
  return { ...setup, fit };
};

export const MODELS: Readonly<Record<string, Translator>> = {
  LinearRegressionModel: linear,
  LogisticRegressionModel: logistic,
  GeneralizedLinearRegressionModel: generalized,
  AFTSurvivalRegressionModel: survival,
  MultilayerPerceptronClassificationModel: perceptron,
  NaiveBayesModel: naiveBayes,
  KMeansModel: kmeans,
  PCAModel: pca,
};
