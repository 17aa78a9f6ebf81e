import type { TreeOptions } from "../../contract/learners.js";
import {
  aBoolean,
  aName,
  aNumber,
  aNumberFrom,
  anIntegerFrom,
  type Checks,
  check,
  either,
  oneOf,
} from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import { categoriesByFeature, featureCount } from "../formula/design.js";
import {
  anInnerShare,
  aShare,
  invalidArgument,
  orElse,
  seedOption,
  weightOption,
} from "../options.js";
import { type Builder, builder, type Learner } from "./learner.js";
import {
  classesOf,
  classOptions,
  doubles,
  type FitShape,
  ints,
  type ModelData,
  modelOptions,
  NUMBER,
  optional,
  type Recipe,
  type Setup,
} from "./recipe.js";
import { type TreeFit, TreeModel } from "./tree-model.js";

const MAX_DEPTH = 30;
const MAX_BINS = 65_536;

const growthOptions = {
  ...modelOptions,
  ...classOptions,
  ...weightOption,
  ...seedOption,
  /** By default "classification" for text, booleans and `factor()`, and else "regression". */
  type: oneOf("classification", "regression"),
  /** Default 5. */
  maxDepth: orElse(anIntegerFrom(0, MAX_DEPTH), 5),
  /** The most ranges that a number is cut into. Default 32, and 256 for Newton boosting. */
  maxBins: anIntegerFrom(2, MAX_BINS),
  /** The fewest rows on each side of a split. Default 1. */
  minInstancesPerNode: orElse(anIntegerFrom(1), 1),
  /** The least share of the whole weight on each side of a split. Default 0. */
  minWeightFractionPerNode: orElse(aNumberFrom(0, 0.5), 0),
  /** The least fall in impurity for a split; in Newton boosting, XGBoost's gamma. Default 0. */
  minInfoGain: orElse(aNumberFrom(0), 0),
};

export const decisionTreeOptions = {
  ...growthOptions,
  /** Default "gini" for classification. Regression has only "variance". */
  impurity: oneOf("gini", "entropy", "variance"),
  /** Merges sibling leaves that predict the same class. Default true. */
  pruneTree: orElse(aBoolean, true),
};

const aSubset = either(
  oneOf("auto", "all", "sqrt", "log2", "onethird"),
  check<number | `${number}`>("a share up to 1, or a whole number", (value) => {
    const size = typeof value === "string" ? Number(value) : value;
    return aNumber.accepts(size) && size > 0 && (size < 1 || Number.isInteger(size));
  }),
);

const ensembleOptions = {
  /** The share of the rows that each tree sees. Default 1. */
  subsamplingRate: orElse(aShare, 1),
  /**
   * How many features each split chooses among: a rule, a share below 1, or a count. For a forest,
   * "auto" is "sqrt" in classification and "onethird" in regression; for boosting it is "all".
   */
  featureSubsetStrategy: orElse(aSubset, "auto"),
};

export const forestOptions = {
  ...decisionTreeOptions,
  ...ensembleOptions,
  /** Merges sibling leaves that predict the same class, which blurs probabilities. Default false. */
  pruneTree: orElse(aBoolean, false),
  /** Default 20. */
  numTrees: orElse(anIntegerFrom(1, 1e6), 20),
  /** Whether each tree draws its rows with replacement. Default true. */
  bootstrap: orElse(aBoolean, true),
};

export const boostingOptions = {
  ...growthOptions,
  ...ensembleOptions,
  /** "gradient" boosts as MLlib does, and "newton" as XGBoost does. Default "gradient". */
  method: orElse(oneOf("gradient", "newton"), "gradient"),
  /** The most rounds. Default 20. */
  maxIter: orElse(anIntegerFrom(1, 1e6), 20),
  /** What each tree's values are multiplied by. Default 0.1. */
  stepSize: orElse(aShare, 0.1),
  /** Default "logistic" for classification, and "squared" for regression. */
  lossType: oneOf("squared", "absolute", "logistic"),
  /** For "newton": the L2 penalty on leaf values, XGBoost's lambda. Default 1. */
  regParam: aNumberFrom(0),
  /** For "newton": the least sum of Hessians on each side of a split. Default 1. */
  minChildWeight: aNumberFrom(0),
  /** A boolean column that marks the rows on which early stopping is judged. */
  validationIndicatorCol: aName,
  /** Sets aside this share of the rows at random for early stopping. */
  validationFraction: anInnerShare,
  /** A round helps if it lowers the validation loss by this share. Default 0.01; 0 for "newton". */
  validationTol: aNumberFrom(0),
  /** Boosting stops after this many rounds in a row that do not help. Default 1; 10 for "newton". */
  earlyStoppingRounds: anIntegerFrom(1),
};

type GrowthSetup = Setup<typeof growthOptions>;

function featuresPerNode(setup: GrowthSetup, strategy: string | number): number {
  const count = featureCount(setup.design, "codes");
  const rules: Record<string, number> = {
    all: count,
    sqrt: Math.sqrt(count),
    log2: Math.log2(count),
    onethird: count / 3,
  };
  // As in MLlib, the text "1.0" is a share, where "1" is a count.
  const isShare =
    Number(strategy) < 1 || (Number(strategy) === 1 && String(strategy).includes("."));
  return Math.max(Math.ceil(rules[strategy] ?? Number(strategy) * (isShare ? count : 1)), 1);
}

function checkLevels({ kind, design }: GrowthSetup): void {
  const wide = categoriesByFeature(design).find((variable) => variable && variable.size > MAX_BINS);
  if (!wide) return;
  throw new TindraError(
    "LIMIT_EXCEEDED",
    `${kind}: ${quote(wide.name)} has ${wide.size} levels, and trees take at most ${MAX_BINS}. Leave it out if it is an identifier, or merge its rare levels.`,
  );
}

function checkSuits(
  setup: GrowthSetup,
  option: string,
  value: string | undefined,
  forClasses: readonly string[],
): void {
  const classifies = classesOf(setup).length > 0;
  if (value === undefined || forClasses.includes(value) === classifies) return;
  throw invalidArgument(
    setup.kind,
    `${option} "${value}" does not suit a ${classifies ? "classification" : "regression"}. Change it, or set type.`,
  );
}

function treeOptionsOf(
  setup: Setup<typeof growthOptions & typeof ensembleOptions>,
  strategy: string | number,
  defaultBins: number,
): TreeOptions {
  const { options } = setup;
  return {
    maxDepth: options.maxDepth,
    maxBins: options.maxBins ?? defaultBins,
    minInstancesPerNode: options.minInstancesPerNode,
    minWeightFractionPerNode: options.minWeightFractionPerNode,
    minInfoGain: options.minInfoGain,
    featuresPerNode: featuresPerNode(setup, strategy),
    subsamplingRate: options.subsamplingRate,
    seed: options.seed,
  };
}

function forestRequest(setup: Setup<typeof forestOptions>): ReturnType<Recipe["request"]> {
  const { options } = setup;
  checkLevels(setup);
  checkSuits(setup, "impurity", options.impurity, ["gini", "entropy"]);
  const automatic =
    options.numTrees === 1 ? "all" : classesOf(setup).length > 0 ? "sqrt" : "onethird";
  const strategy =
    options.featureSubsetStrategy === "auto" ? automatic : options.featureSubsetStrategy;
  const { numTrees, bootstrap, pruneTree } = options;
  return {
    learner: "forest",
    options: {
      ...treeOptionsOf(setup, strategy, 32),
      numTrees,
      bootstrap,
      pruneTree,
      entropy: options.impurity === "entropy",
    },
  };
}

const outputsOf = (setup: GrowthSetup) =>
  classesOf(setup).length > 2 ? classesOf(setup).length : 1;

function nodeShape(fit: Readonly<Record<string, unknown>>, perNode: number): FitShape {
  const nodes = fit.features instanceof Int32Array ? fit.features.length : 0;
  return {
    roots: ints(-1),
    features: ints(nodes),
    lefts: ints(nodes),
    thresholds: doubles(nodes),
    levels: ints(-1),
    values: doubles(nodes * perNode),
    weights: doubles(nodes),
    gains: doubles(nodes),
  };
}

/** Whether the nodes form trees, each within its own range, that read only what exists. */
function areSoundTrees({ design, fit }: ModelData<typeof growthOptions, TreeFit>): boolean {
  const { roots, features, lefts, thresholds, levels } = fit;
  const categories = categoriesByFeature(design);
  const depths = new Int32Array(features.length).fill(-1);
  const isSoundNode = (node: number, end: number) => {
    const [feature, left, start] = [features[node], lefts[node], thresholds[node]];
    if (depths[node] < 0 || feature === -1) return depths[node] >= 0;
    if (feature < 0 || feature >= categories.length || depths[node] >= MAX_DEPTH) return false;
    if (left <= node || left + 1 >= end || depths[left] >= 0 || depths[left + 1] >= 0) return false;
    depths.fill(depths[node] + 1, left, left + 2);
    const size = categories[feature]?.size;
    return (
      size === undefined ||
      (Number.isInteger(start) && start >= 0 && start + (size >> 5) < levels.length)
    );
  };
  return (
    roots[0] === 0 &&
    roots.every((root, tree) => {
      const end = roots[tree + 1] ?? features.length;
      if (end <= root || end > features.length) return false;
      depths[root] = 0;
      for (let node = root; node < end; node++) if (!isSoundNode(node, end)) return false;
      return true;
    })
  );
}

type TreeRecipe<Rules extends Checks> = Recipe<Rules, TreeFit, TreeModel>;

const common: Omit<TreeRecipe<typeof growthOptions>, "name" | "options" | "request"> = {
  coding: "codes",
  response: ({ type }, isLabel) => ({
    kind: (type ? type === "classification" : isLabel) ? "category" : "number",
  }),
  shape: (setup, fit) => ({
    ...nodeShape(fit, Math.max(classesOf(setup).length, 1)),
    outOfBag: optional(NUMBER),
  }),
  isSound: areSoundTrees,
  model: (data) => new TreeModel(data),
};

const ONE_TREE = {
  numTrees: 1,
  bootstrap: false,
  subsamplingRate: 1,
  featureSubsetStrategy: "all",
} as const;

const decisionTreeRecipe: TreeRecipe<typeof decisionTreeOptions> = {
  ...common,
  name: "decisionTree",
  options: decisionTreeOptions,
  request: (setup) => forestRequest({ ...setup, options: { ...setup.options, ...ONE_TREE } }),
};

const forestRecipe: TreeRecipe<typeof forestOptions> = {
  ...common,
  name: "randomForest",
  options: forestOptions,
  request: forestRequest,
};

const boostingRecipe: TreeRecipe<typeof boostingOptions> = {
  ...common,
  name: "gradientBoostedTrees",
  options: boostingOptions,
  check(options) {
    const refuse = (problem: string) => invalidArgument("gradientBoostedTrees", problem);
    const validations = [options.validationIndicatorCol, options.validationFraction].filter(
      Boolean,
    ).length;
    if (validations > 1)
      throw refuse("give validationIndicatorCol or validationFraction, not both.");
    if (validations === 0 && options.earlyStoppingRounds !== undefined) {
      throw refuse("earlyStoppingRounds needs validationIndicatorCol or validationFraction.");
    }
    if (options.method === "newton" && options.lossType === "absolute") {
      throw refuse('the absolute loss has no second derivative. Use method: "gradient".');
    }
    if (options.method !== "newton" && (options.regParam ?? options.minChildWeight) !== undefined) {
      throw refuse('regParam and minChildWeight go only with method: "newton".');
    }
  },
  flag: ({ validationIndicatorCol: name }) =>
    name === undefined
      ? undefined
      : {
          name,
          domain: {
            min: 0,
            max: 1,
            whole: true,
            rule: "validationIndicatorCol must be true or false",
          },
        },
  request(setup) {
    const { options } = setup;
    checkLevels(setup);
    checkSuits(setup, "lossType", options.lossType, ["logistic"]);
    const newton = options.method === "newton";
    const strategy = options.featureSubsetStrategy;
    return {
      learner: "boosting",
      options: {
        ...treeOptionsOf(setup, strategy === "auto" ? "all" : strategy, newton ? 256 : 32),
        maxIter: options.maxIter,
        stepSize: options.stepSize,
        newton,
        absolute: options.lossType === "absolute",
        regParam: options.regParam ?? 1,
        minChildWeight: options.minChildWeight ?? 1,
        validationFraction: options.validationFraction ?? 0,
        validationTol: options.validationTol ?? (newton ? 0 : 0.01),
        earlyStoppingRounds: options.earlyStoppingRounds ?? (newton ? 10 : 1),
      },
    };
  },
  shape: (setup, fit) => ({
    ...nodeShape(fit, 1),
    bases: doubles(outputsOf(setup)),
    validationLosses: doubles(-1),
  }),
};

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
