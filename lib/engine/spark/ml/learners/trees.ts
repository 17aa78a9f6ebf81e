import type { LearnerAnswer, LearnerOptions, TreeFindings } from "../../../../contract/learners.js";
import { TindraError } from "../../../../support/errors.js";
import { flattenTrees } from "../../../learning/mllib.js";
import type { DesignRow } from "../design-row.js";
import { integer, lacking, type Params, type RemoteModel } from "../mllib.js";
import type { Problem } from "../problem.js";
import { double } from "../sql.js";
import {
  completeTree,
  type Features,
  parseTrees,
  readClassLeaves,
  scaleTree,
  weighLeaves,
} from "./read-trees.js";

type ForestOptions = LearnerOptions<"forest">;
type BoostingOptions = LearnerOptions<"boosting">;

const MLLIB_LOSSES = ["squared", "absolute", "logistic"];

async function findingsOf(problem: Problem): Promise<TreeFindings> {
  if (problem.classes > 0) return {};
  const [{ isBinary }] = await problem.fetch<{ isBinary: boolean }>(
    `SELECT every(y IN (0, 1)) AND min(y) < max(y) AS isBinary FROM ${problem.select({ y: problem.y })}`,
  );
  return isBinary ? { hasBinaryResponse: 1 } : {};
}

/** To MLlib, a category of one level is a number. */
const featuresOf = ({ width, categories }: DesignRow): Features => ({
  width: width - 1,
  sizes: new Map([...categories].filter(([, size]) => size > 1)),
});

function growthParams(
  problem: Problem,
  { sizes }: Features,
  options: ForestOptions | BoostingOptions,
): Params {
  if (options.binning === "adaptive") throw lacking('binning: "adaptive"');
  if (options.minWeightFractionPerNode >= 0.5)
    throw lacking("minWeightFractionPerNode of 0.5", "Lower it");
  // MLlib needs a bin for each level, and has one count of bins for all the features.
  const maxBins = [...sizes.values()].reduce((most, size) => Math.max(most, size), options.maxBins);
  return {
    ...problem.weighting,
    maxDepth: integer(options.maxDepth),
    maxBins: integer(maxBins),
    minInstancesPerNode: integer(options.minInstancesPerNode),
    minWeightFractionPerNode: options.minWeightFractionPerNode,
    minInfoGain: options.minInfoGain,
    seed: BigInt(options.seed),
  };
}

const samplingParams = ({ width }: Features, options: ForestOptions | BoostingOptions): Params => ({
  subsamplingRate: options.subsamplingRate,
  featureSubsetStrategy: String(Math.min(options.featuresPerNode, width)),
});

const lacksPruneTree = (error: unknown): boolean =>
  error instanceof TindraError && /pruneTree does not exist/.test(error.message);

export async function fitForest(
  problem: Problem,
  options: ForestOptions,
): Promise<LearnerAnswer<"forest">> {
  const { numTrees, bootstrap, entropy } = options;
  const row = problem.row("codes");
  const features = featuresOf(row);
  const classifies = problem.classes > 0;
  const isEnsemble =
    numTrees > 1 ||
    bootstrap ||
    options.subsamplingRate < 1 ||
    options.featuresPerNode < features.width;
  const kind = isEnsemble ? "RandomForest" : "DecisionTree";
  const estimator = classifies ? `classification.${kind}Classifier` : `regression.${kind}Regressor`;
  const params = {
    ...growthParams(problem, features, options),
    ...(isEnsemble && {
      ...samplingParams(features, options),
      numTrees: integer(numTrees),
      bootstrap,
    }),
    impurity: entropy ? "entropy" : undefined,
  };
  const dataset = problem.dataset({ features: row.columns, categories: features });

  async function read(model: RemoteModel): Promise<LearnerAnswer<"forest">> {
    const roots = parseTrees(await model.text("toDebugString")).map(({ root }) => root);
    if (!classifies) await weighLeaves(problem, model, roots, dataset, isEnsemble);
    else {
      const models = isEnsemble ? await model.parts("trees") : [model];
      await readClassLeaves(problem, models, roots, features);
    }
    for (const root of roots) completeTree(root, entropy);
    const nodes = flattenTrees(roots, (feature) => row.categories.get(feature));
    return { ...nodes, ...(await findingsOf(problem)) };
  }

  const pruned = () => problem.estimate({ estimator, params, dataset }, read);
  if (!classifies || options.pruneTree) return pruned();
  // Early releases of Spark 4 lack the option, and always prune.
  return problem
    .estimate({ estimator, params: { ...params, pruneTree: false }, dataset }, read)
    .catch((error) => (lacksPruneTree(error) ? pruned() : Promise.reject(error)));
}

/** Whether a row is set aside for early stopping, in SQL. */
async function validationOf(
  problem: Problem,
  options: BoostingOptions,
): Promise<string | undefined> {
  const flag = problem.column("flag");
  if (!flag && options.validationFraction === 0) return undefined;
  if (options.earlyStoppingRounds > 1) throw lacking("earlyStoppingRounds above 1");
  // The kept rows never move, so every pass over them draws the same numbers.
  const draw = `rand(${options.seed}L) < ${double(options.validationFraction)}`;
  const isAside = flag ? `${flag.sql} = 1` : draw;
  const [{ count }] = await problem.fetch<{ count: bigint }>(
    `SELECT count_if(aside) AS count FROM ${problem.select({ aside: isAside })}`,
    { _kept: problem.rows.kept },
  );
  if (count > 0 && count < problem.rows.count) return isAside;
  throw new TindraError(
    "CANNOT_FIT",
    `Early stopping needs both training and validation rows, but ${count > 0 ? "every" : "no"} row is for validation.`,
  );
}

export async function fitBoosting(
  problem: Problem,
  options: BoostingOptions,
): Promise<LearnerAnswer<"boosting">> {
  const { method, loss: lossType } = options;
  if (method !== "gradient") throw lacking(`boosting with method: "${method}"`);
  if (!MLLIB_LOSSES.includes(lossType)) throw lacking(`boosting with lossType: "${lossType}"`);
  if (options.monotone.length > 0) throw lacking("monotone");
  if (options.shapes[0].maxLeaves !== undefined) throw lacking("maxLeaves", "Set maxDepth");
  if (problem.classes > 2)
    throw lacking("boosting of more than two classes", "Wrap it in ml.oneVsRest");
  const row = problem.row("codes");
  const features = featuresOf(row);
  const classifies = problem.classes > 0;
  const isAside = await validationOf(problem, options);
  const instances = {
    features: row.columns,
    categories: features,
    others: { aside: isAside ?? "FALSE" },
  };
  const estimation = {
    estimator: classifies ? "classification.GBTClassifier" : "regression.GBTRegressor",
    params: {
      ...growthParams(problem, features, options),
      ...samplingParams(features, options),
      ...(isAside && { validationIndicatorCol: "aside", validationTol: options.validationTol }),
      maxIter: integer(options.maxIter),
      stepSize: options.stepSize,
      lossType,
    },
    dataset: problem.dataset(instances),
  };
  return problem.estimate(estimation, async (model) => {
    const trees = parseTrees(await model.text("toDebugString"));
    const roots = trees.map(({ root }) => root);
    await weighLeaves(problem, model, roots, problem.dataset(instances, "NOT aside"), true);
    // MLlib's margin is half the log-odds, and its logistic loss twice the usual one.
    const factor = classifies ? 2 : 1;
    for (const { root, rate } of trees) {
      completeTree(root, false);
      scaleTree(root, rate * factor);
    }
    const held = { input: problem.dataset(instances, "aside") };
    const args = classifies ? [held] : [held, { param: { string: lossType } }];
    const losses = isAside ? await model.list("evaluateEachIteration", ...args) : [];
    return {
      ...flattenTrees(roots, (feature) => row.categories.get(feature)),
      ...(await findingsOf(problem)),
      bases: new Float64Array(1),
      validationLosses: Float64Array.from(losses, (loss) => loss / factor),
    };
  });
}
