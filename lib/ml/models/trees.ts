import type { ForestOptions } from "../../contract/learners.js";
import { aBoolean, anIntegerFrom, type Checks, oneOf } from "../../support/checks.js";
import { orElse } from "../options.js";
import { type Builder, builder, type Learner } from "./learner.js";
import { classesOf, NUMBER, optional, type Recipe, type Setup } from "./recipe.js";
import { type TreeFit, TreeModel } from "./tree-model.js";
import {
  checkSuits,
  ensembleOptions,
  growthOptions,
  learnsMissing,
  MLLIB_TREES,
  treeOptionsOf,
} from "./tree-options.js";
import { areSoundTrees, nodeShape } from "./tree-shape.js";
import {
  diagnosePruning,
  diagnoseSubsets,
  diagnoseTrees,
  withoutFindings,
} from "./tree-warnings.js";

export const decisionTreeOptions = {
  ...growthOptions,
  /** Default "gini" for classification. Regression has only "variance". */
  impurity: oneOf("gini", "entropy", "variance"),
  /** Merges sibling leaves that predict the same class. Default true. */
  pruneTree: aBoolean,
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

function forestOptionsOf(setup: Setup<typeof forestOptions>): ForestOptions {
  const { numTrees, bootstrap, pruneTree, impurity } = setup.options;
  checkSuits(setup, "impurity", impurity, ["gini", "entropy"]);
  const featureSubsetStrategy =
    numTrees === 1 ? "all" : classesOf(setup).length > 0 ? "sqrt" : "onethird";
  const shared = treeOptionsOf(setup, { ...MLLIB_TREES, featureSubsetStrategy });
  return { ...shared, numTrees, bootstrap, pruneTree, entropy: impurity === "entropy" };
}

/** @internal */
export type TreeRecipe<Rules extends Checks> = Recipe<Rules, TreeFit, TreeModel>;

/** @internal What the recipes of all tree models share. */
export const treeRecipe: Omit<TreeRecipe<typeof growthOptions>, "name" | "options" | "request"> = {
  coding: "codes",
  keepsMissing: learnsMissing,
  response: ({ type }, isLabel) => ({
    kind: (type ? type === "classification" : isLabel) ? "category" : "number",
  }),
  shape: (setup, fit) => ({
    ...nodeShape(fit, Math.max(classesOf(setup).length, 1)),
    outOfBag: optional(NUMBER),
  }),
  isSound: areSoundTrees,
  model(data) {
    const isAuto = (data.options as { method?: string }).method === "auto";
    const handleInvalid = data.options.handleInvalid ?? (isAuto ? "keep" : "error");
    const options = { ...data.options, handleInvalid };
    return new TreeModel({ ...data, options, fit: withoutFindings(data.fit) });
  },
};

const ONE_TREE = {
  numTrees: 1,
  bootstrap: false,
  subsamplingRate: 1,
  featureSubsetStrategy: "all",
} as const;

const decisionTreeRecipe: TreeRecipe<typeof decisionTreeOptions> = {
  ...treeRecipe,
  name: "decisionTree",
  options: decisionTreeOptions,
  request(setup) {
    const options = { ...setup.options, ...ONE_TREE, pruneTree: setup.options.pruneTree ?? true };
    return { learner: "forest", options: forestOptionsOf({ ...setup, options }) };
  },
  diagnose: (setup, read) => [
    ...diagnoseTrees(setup, read),
    ...(setup.options.pruneTree === undefined ? diagnosePruning(read) : []),
  ],
};

const forestRecipe: TreeRecipe<typeof forestOptions> = {
  ...treeRecipe,
  name: "randomForest",
  options: forestOptions,
  request: (setup) => ({ learner: "forest", options: forestOptionsOf(setup) }),
  diagnose: (setup, read) => [
    ...diagnoseTrees(setup, read),
    ...diagnoseSubsets(setup, forestOptionsOf(setup).featuresPerNode, read),
  ],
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
