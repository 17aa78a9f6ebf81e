// The options that all tree models share, and what the learners are told of them.
import type { Binning, TreeOptions } from "../../contract/learners.js";
import { aNumber, aNumberFrom, anIntegerFrom, check, either, oneOf } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import { categoriesByFeature, featureCount } from "../formula/design.js";
import {
  anInvalidPolicy,
  aShare,
  invalidArgument,
  orElse,
  seedOption,
  weightOption,
} from "../options.js";
import { classesOf, classOptions, modelOptions, type Setup } from "./recipe.js";

export const MAX_DEPTH = 30;
const MAX_BINS = 65_536;

export const growthOptions = {
  ...modelOptions,
  ...classOptions,
  ...weightOption,
  ...seedOption,
  /** By default "classification" for text, booleans and `factor()`, and else "regression". */
  type: oneOf("classification", "regression"),
  /** What predicting does with a level that fitting never saw. Default "error", and "keep" for `method: "auto"`. */
  handleInvalid: anInvalidPolicy,
  /** With "learn", each split learns a side for nulls and NaN. The default, "drop", leaves out their rows. */
  missing: oneOf("drop", "learn"),
  /** Default 5. */
  maxDepth: anIntegerFrom(0, MAX_DEPTH),
  /** The most ranges that a number is cut into. Default 32, and 256 for Newton boosting. */
  maxBins: anIntegerFrom(2, MAX_BINS),
  /** "quantile" is MLlib's rule. "adaptive" gives a frequent value one bin, and spreads the others. */
  binning: oneOf("quantile", "adaptive"),
  /** The fewest rows on each side of a split. Default 1. */
  minInstancesPerNode: orElse(anIntegerFrom(1), 1),
  /** The least share of the whole weight on each side of a split. Default 0. */
  minWeightFractionPerNode: orElse(aNumberFrom(0, 0.5), 0),
  /** The least fall in impurity for a split; in Newton boosting, XGBoost's gamma. Default 0. */
  minInfoGain: orElse(aNumberFrom(0), 0),
};

const aSubset = either(
  oneOf("auto", "all", "sqrt", "log2", "onethird"),
  check<number | `${number}`>("a share up to 1, or a whole number", (value) => {
    const size = typeof value === "string" ? Number(value) : value;
    return aNumber.accepts(size) && size > 0 && (size < 1 || Number.isInteger(size));
  }),
);

export const ensembleOptions = {
  /** The share of the rows that each tree sees. Default 1. */
  subsamplingRate: aShare,
  /**
   * How many features each split chooses among: a rule, a share below 1, or a count. For a forest,
   * "auto" is "sqrt" in classification and "onethird" in regression; for boosting it is "all".
   */
  featureSubsetStrategy: orElse(aSubset, "auto"),
};

export type GrowthSetup = Setup<typeof growthOptions>;

/** What a kind of tree model does where the caller does not say. */
export interface TreeDefaults {
  readonly maxDepth: number;
  readonly maxBins: number;
  readonly binning: Binning;
  readonly subsamplingRate: number;
  readonly featureSubsetStrategy: string;
}

export const MLLIB_TREES: TreeDefaults = {
  maxDepth: 5,
  maxBins: 32,
  binning: "quantile",
  subsamplingRate: 1,
  featureSubsetStrategy: "all",
};

export const learnsMissing = ({
  missing,
  method,
}: {
  missing?: string;
  method?: string;
}): boolean => (missing ? missing === "learn" : method === "auto");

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

function checkLevels({ kind, design, options }: GrowthSetup): void {
  const most = MAX_BINS - Number(learnsMissing(options));
  const wide = categoriesByFeature(design).find((variable) => variable && variable.size > most);
  if (!wide) return;
  throw new TindraError(
    "LIMIT_EXCEEDED",
    `${kind}: ${quote(wide.name)} has ${wide.size} levels, and trees take at most ${most}. Leave it out if it is an identifier, or merge its rare levels.`,
  );
}

export function checkSuits(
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

export function treeOptionsOf(
  setup: Setup<typeof growthOptions & typeof ensembleOptions>,
  defaults: TreeDefaults,
): TreeOptions {
  checkLevels(setup);
  const { options } = setup;
  const strategy = options.featureSubsetStrategy;
  return {
    learnsMissing: learnsMissing(options),
    binning: options.binning ?? defaults.binning,
    maxDepth: options.maxDepth ?? defaults.maxDepth,
    maxBins: options.maxBins ?? defaults.maxBins,
    minInstancesPerNode: options.minInstancesPerNode,
    minWeightFractionPerNode: options.minWeightFractionPerNode,
    minInfoGain: options.minInfoGain,
    featuresPerNode: featuresPerNode(
      setup,
      strategy === "auto" ? defaults.featureSubsetStrategy : strategy,
    ),
    subsamplingRate: options.subsamplingRate ?? defaults.subsamplingRate,
    seed: options.seed,
  };
}
