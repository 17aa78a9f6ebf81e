import type { BoostingOptions } from "../../contract/learners.js";
import type { Domain } from "../../contract/training.js";
import {
  aName,
  aNumber,
  aNumberFrom,
  anIntegerFrom,
  check,
  isPlainObject,
  oneOf,
} from "../../support/checks.js";
import { quote, suggest } from "../../support/names.js";
import { categoriesByFeature, type Design, featureNames, termWidth } from "../formula/design.js";
import { columnsOf } from "../formula/expression.js";
import {
  anInnerShare,
  aPositiveNumber,
  aShare,
  invalidArgument,
  orElse,
  type Resolved,
} from "../options.js";
import { boostingDefaults } from "./boosting-defaults.js";
import { type Builder, builder, type Learner } from "./learner.js";
import { classesOf, doubles, type Setup } from "./recipe.js";
import type { TreeModel } from "./tree-model.js";
import {
  checkSuits,
  ensembleOptions,
  growthOptions,
  MAX_DEPTH,
  treeOptionsOf,
} from "./tree-options.js";
import { nodeShape } from "./tree-shape.js";
import { diagnoseBoosting, diagnoseSubsets, diagnoseTrees } from "./tree-warnings.js";
import { type TreeRecipe, treeRecipe } from "./trees.js";

const NAME = "gradientBoostedTrees";

export const boostingOptions = {
  ...growthOptions,
  ...ensembleOptions,
  /**
   * "gradient" boosts as MLlib does, and "newton" as XGBoost does. "auto" needs no tuning: it sets every option that
   * is not given from the table, learns nulls, and stops early. Default "gradient".
   */
  method: orElse(oneOf("gradient", "newton", "auto"), "gradient"),
  /** The most rounds. Default 20. */
  maxIter: anIntegerFrom(1, 1e6),
  /** What each tree's values are multiplied by. Default 0.1. */
  stepSize: aShare,
  /** Grows each tree best leaf first, up to this many, and by default to any depth. */
  maxLeaves: anIntegerFrom(2, 65_536),
  /** Default "logistic" for classification, and "squared" for regression. */
  lossType: oneOf("squared", "absolute", "logistic", "quantile", "huber", "poisson", "tweedie"),
  /** For the "quantile" loss: the share of responses that lie below the prediction. Default 0.5. */
  quantile: anInnerShare,
  /** For the "huber" loss: larger errors count only linearly. By default it is twice the median error. */
  huberDelta: aPositiveNumber,
  /** For the "tweedie" loss. Default 1.5. */
  variancePower: check<number>(
    "a number above 1 and below 2",
    (value) => aNumber.accepts(value) && value > 1 && value < 2,
  ),
  /** 1 for each feature with which predictions may only rise, and -1 where they may only fall. */
  monotone: check<Readonly<Record<string, 1 | 0 | -1>>>(
    "an object such as { carat: 1, age: -1 }",
    (value) =>
      isPlainObject(value) &&
      Object.values(value).every((sign) => sign === 1 || sign === 0 || sign === -1),
  ),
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

type Options = Resolved<typeof boostingOptions>;
type BoostingSetup = Setup<typeof boostingOptions>;

const AMOUNTS: Domain = {
  min: 0,
  max: Number.MAX_VALUE,
  rule: "the Poisson and Tweedie losses take no negative response",
};
const FLAGS: Domain = {
  min: 0,
  max: 1,
  whole: true,
  rule: "validationIndicatorCol must be true or false",
};
const LOSS_OF_OPTION = [
  ["quantile", "quantile"],
  ["huberDelta", "huber"],
  ["variancePower", "tweedie"],
] as const;

const refuse = (problem: string) => invalidArgument(NAME, problem);
const validationsIn = (options: Options) =>
  [options.validationIndicatorCol, options.validationFraction].filter(Boolean).length;

function checkTogether(options: Options): void {
  const validations = validationsIn(options);
  if (validations > 1) throw refuse("give validationIndicatorCol or validationFraction, not both.");
  if (validations === 0 && options.method !== "auto" && options.earlyStoppingRounds !== undefined)
    throw refuse("earlyStoppingRounds needs validationIndicatorCol or validationFraction.");
  if (options.method === "gradient" && (options.regParam ?? options.minChildWeight) !== undefined)
    throw refuse('regParam and minChildWeight go only with method: "newton" or "auto".');
  for (const [option, loss] of LOSS_OF_OPTION) {
    if (options[option] !== undefined && options.lossType !== loss)
      throw refuse(`${option} goes only with lossType: "${loss}".`);
  }
}

/** A term such as `x:z` could undo the constraint on `x`. */
function checkConstrainedThroughout(design: Design, directions: Int32Array): void {
  let first = 0;
  const terms = design.terms.map((term) => {
    const isConstrained = directions[first] !== 0;
    const feature = first;
    first += termWidth(design, term, "codes");
    const variables = term.map(({ variable }) => design.variables[variable]);
    const numbers = variables.filter(({ kind }) => kind !== "vector");
    return {
      feature,
      isConstrained,
      columns: numbers.flatMap(({ expression }) => columnsOf(expression)),
    };
  });
  const constrained = new Set(
    terms.flatMap((term) => (term.isConstrained && term.columns.length === 1 ? term.columns : [])),
  );
  const free = terms.find(
    (term) => !term.isConstrained && term.columns.some((name) => constrained.has(name)),
  );
  if (!free) return;
  const name = quote(featureNames(design, "codes")[free.feature]);
  throw refuse(
    `the term ${name} reads a monotone column, and could undo its constraint. Leave that term out.`,
  );
}

/** For each feature, the way in which the margin may move with it. */
function directionsOf(setup: BoostingSetup): Int32Array {
  const { monotone = {}, positiveClass } = setup.options;
  const constrained = Object.entries(monotone).filter(([, sign]) => sign !== 0);
  if (constrained.length === 0) return new Int32Array(0);
  const classes = classesOf(setup);
  if (classes.length > 2) throw refuse("monotone needs a response of numbers, or of two classes.");
  const names = featureNames(setup.design, "codes");
  const categories = categoriesByFeature(setup.design);
  const directions = new Int32Array(names.length);
  for (const [name, sign] of constrained) {
    const feature = names.indexOf(name);
    if (feature < 0)
      throw refuse(
        `monotone names ${quote(name)}, which is no feature. ${suggest(name, names, "features")}`,
      );
    if (categories[feature])
      throw refuse(
        `monotone names ${quote(name)}, which is a category and has no order. Convert it to a number.`,
      );
    // The margin is always that of the second class.
    directions[feature] = classes.length === 2 && positiveClass === classes[0] ? -sign : sign;
  }
  checkConstrainedThroughout(setup.design, directions);
  return directions;
}

function boostingOptionsOf(setup: BoostingSetup): BoostingOptions {
  const { options } = setup;
  const { method, maxLeaves } = options;
  checkSuits(setup, "lossType", options.lossType, ["logistic"]);
  const defaults = boostingDefaults(method, setup);
  return {
    ...treeOptionsOf(setup, maxLeaves ? { ...defaults, maxDepth: MAX_DEPTH } : defaults),
    method,
    loss: options.lossType ?? (classesOf(setup).length > 0 ? "logistic" : "squared"),
    quantile: options.quantile ?? 0.5,
    huberDelta: options.huberDelta,
    variancePower: options.variancePower ?? 1.5,
    monotone: directionsOf(setup),
    maxIter: options.maxIter ?? defaults.maxIter,
    stepSize: options.stepSize ?? defaults.stepSize,
    regParam: options.regParam ?? defaults.regParam,
    minChildWeight: options.minChildWeight ?? defaults.minChildWeight,
    hasDefaultRegParam: options.regParam === undefined,
    hasDefaultMinChildWeight: options.minChildWeight === undefined,
    shapes: defaults.shapes.map((shape) => ({
      ...shape,
      maxLeaves: maxLeaves ?? shape.maxLeaves,
      featureShare: options.featureSubsetStrategy === "auto" ? shape.featureShare : 1,
    })),
    levelSmoothing: defaults.levelSmoothing,
    selection: validationsIn(options) === 0 ? defaults.selection : undefined,
    validationFraction: options.validationFraction ?? 0,
    validationTol: options.validationTol ?? defaults.validationTol,
    earlyStoppingRounds: options.earlyStoppingRounds ?? defaults.earlyStoppingRounds,
  };
}

const boostingRecipe: TreeRecipe<typeof boostingOptions> = {
  ...treeRecipe,
  name: NAME,
  options: boostingOptions,
  check: checkTogether,
  response({ type, lossType }, isLabel) {
    if (type ? type === "classification" : isLabel) return { kind: "category" };
    return {
      kind: "number",
      domain: lossType === "poisson" || lossType === "tweedie" ? AMOUNTS : undefined,
    };
  },
  flag: ({ validationIndicatorCol: name }) =>
    name === undefined ? undefined : { name, domain: FLAGS },
  request: (setup) => ({ learner: "boosting", options: boostingOptionsOf(setup) }),
  diagnose: (setup, read) => [
    // A loss for numbers says as much as `type` would.
    ...diagnoseTrees(setup, read).filter(
      ([code]) => code !== "BINARY_RESPONSE" || !setup.options.lossType,
    ),
    ...diagnoseSubsets(setup, boostingOptionsOf(setup).featuresPerNode, read),
    ...diagnoseBoosting(setup, read),
  ],
  shape: (setup, fit) => ({
    ...nodeShape(fit, 1),
    bases: doubles(classesOf(setup).length > 2 ? classesOf(setup).length : 1),
    validationLosses: doubles(-1),
  }),
};

/**
 * Trees that each correct the errors of those before.
 * @example await ml.gradientBoostedTrees("price ~ .", { method: "newton", maxIter: 200 }).fit(diamonds);
 */
export const gradientBoostedTrees: Builder<typeof boostingOptions, Learner<TreeModel>> = builder(
  boostingRecipe,
);
