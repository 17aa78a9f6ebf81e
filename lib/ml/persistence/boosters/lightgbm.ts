// Reads the text that LightGBM saves a model as: a header and then each tree, in lines of key=value.
import { TindraError } from "../../../support/errors.js";
import type { ImportedLink } from "../../models/imported-trees.js";
import { demand } from "../validate.js";
import {
  type Booster,
  type BoosterNode,
  type Choices,
  checkLimit,
  MAX_CLASSES,
  MAX_FEATURES,
  type Objective,
  roundsToUse,
  unknownObjective,
  unsupported,
  ZERO_BOUND,
} from "./booster.js";
import { previousDouble } from "./floats.js";
import { withCategories } from "./pandas-categories.js";

type Section = ReadonlyMap<string, string>;

const LINKS = new Map<string, ImportedLink>([
  ["regression", "identity"],
  ["regression_l1", "identity"],
  ["huber", "identity"],
  ["fair", "identity"],
  ["quantile", "identity"],
  ["mape", "identity"],
  ["poisson", "log"],
  ["gamma", "log"],
  ["tweedie", "log"],
  ["cross_entropy", "logit"],
  ["cross_entropy_lambda", "softplus"],
  ["lambdarank", "identity"],
  ["rank_xendcg", "identity"],
  ["custom", "identity"],
  ["binary", "logit"],
  ["multiclass", "softmax"],
  ["multiclassova", "logit"],
]);

/** The bits of a decision_type. */
const IS_CATEGORY = 1;
const DEFAULT_LEFT = 2;
const MISSING_KIND = 12;
const MISSING_ZERO = 4;
const MISSING_NAN = 8;

const WORDS = new Map([
  ["inf", Number.POSITIVE_INFINITY],
  ["-inf", Number.NEGATIVE_INFINITY],
]);

function sectionOf(text: string): Section {
  return new Map(
    text.split("\n").map((line) => {
      const at = line.includes("=") ? line.indexOf("=") : line.length;
      return [line.slice(0, at), line.slice(at + 1)];
    }),
  );
}

function words(section: Section, key: string, length?: number): string[] {
  const found = (section.get(key) ?? "").split(" ").filter(Boolean);
  demand(length === undefined || found.length === length, `${key} is of the wrong length`);
  return found;
}

const numbers = (section: Section, key: string, length?: number): number[] =>
  words(section, key, length).map((word) => WORDS.get(word) ?? Number(word));

function count(section: Section, key: string): number {
  const text = section.get(key) ?? "";
  demand(/^\d{1,10}$/.test(text), `${key} is no count`);
  return Number(text);
}

function objectiveOf(header: Section, outputs: number): Objective {
  const [name = "custom", ...settings] = words(header, "objective");
  const link = LINKS.get(name);
  if (!link) throw unknownObjective(name, LINKS.keys());
  if (name === "custom" && outputs > 1)
    throw unsupported("an objective of your own for many classes");
  demand(name.startsWith("multiclass") === outputs > 1, "its classes do not suit its objective");
  if (link === "identity" && settings.includes("sqrt"))
    return { name, link: "sqrt", classifies: false };
  const classifies = name === "binary" || outputs > 1;
  if (!classifies || link !== "logit") return { name, link, classifies };
  const slope = Number(settings.find((setting) => setting.startsWith("sigmoid:"))?.slice(8));
  demand(slope > 0 && Number.isFinite(slope), "its objective has no sigmoid");
  return { name, link, classifies, slope };
}

/** The codes whose bits are set, for each split of a category. */
function codeSets(tree: Section): number[][] {
  const size = count(tree, "num_cat");
  if (size === 0) return [];
  const bounds = numbers(tree, "cat_boundaries", size + 1);
  const bits = numbers(tree, "cat_threshold", bounds[size]);
  demand(
    bits.every((word) => word === word >>> 0),
    "cat_threshold holds what are no bits",
  );
  return bounds.slice(1).map((end, i) => {
    demand(
      bounds[i] >= 0 && bounds[i] <= end && end <= bits.length,
      "cat_boundaries is out of order",
    );
    const codes: number[] = [];
    for (const [w, word] of bits.slice(bounds[i], end).entries())
      for (let bit = 0; word !== 0 && bit < 32; bit++)
        if ((word >>> bit) & 1) codes.push(32 * w + bit);
    return codes;
  });
}

/** Moves a threshold so that all the values which LightGBM takes for zero are on zero's side. */
function besideZeros(threshold: number): number {
  if (Math.abs(threshold) > ZERO_BOUND) return threshold;
  return threshold < 0 ? previousDouble(-ZERO_BOUND) : ZERO_BOUND;
}

/** The splits, and then the leaves. */
function nodesOf(tree: Section, divisor: number): BoosterNode[] {
  if ((tree.get("is_linear") ?? "0") !== "0")
    throw unsupported("linear trees", "Train without linear_tree.");
  const size = count(tree, "num_leaves") - 1;
  const values = numbers(tree, "leaf_value", size + 1);
  const counts =
    size === 0 ? [numbers(tree, "leaf_count")[0] ?? 0] : numbers(tree, "leaf_count", size + 1);
  const leaves = values.map((value, leaf) => ({ weight: counts[leaf], value: value / divisor }));
  if (size === 0) return leaves;
  const [features, gains, thresholds, types, lefts, rights, weights] = [
    "split_feature",
    "split_gain",
    "threshold",
    "decision_type",
    "left_child",
    "right_child",
    "internal_count",
  ].map((key) => numbers(tree, key, size));
  const sets = codeSets(tree);
  const placeOf = (child: number) => (child < 0 ? size - child - 1 : child < size ? child : -1);
  const splits = types.map((type, node): BoosterNode => {
    const [threshold, missing] = [thresholds[node], type & MISSING_KIND];
    demand(
      Number.isInteger(type) && type >= 0 && type < MISSING_KIND,
      "a decision_type is unknown",
    );
    const test = type & IS_CATEGORY ? sets[threshold] : besideZeros(threshold);
    demand(test !== undefined && !Number.isNaN(threshold), "a threshold is wrong");
    // Where training met no missing value, one counts as zero. In a category it always goes right.
    const hasSide = missing === MISSING_ZERO || missing === MISSING_NAN;
    const isNumber = typeof test === "number";
    const split = {
      feature: features[node],
      left: placeOf(lefts[node]),
      right: placeOf(rights[node]),
      test,
      missingGoesLeft: isNumber && (hasSide ? (type & DEFAULT_LEFT) !== 0 : threshold >= 0),
      zeroIsMissing: isNumber && missing === MISSING_ZERO,
      gain: gains[node],
    };
    return { weight: weights[node], value: 0, split };
  });
  return [...splits, ...leaves];
}

export function readLightgbm(bytes: Buffer, choices: Choices): Booster {
  if (!/^(\xef\xbb\xbf)?\s*tree\r?\n/.test(bytes.toString("latin1", 0, 256))) {
    throw new TindraError(
      "INVALID_MODEL_FILE",
      'it is not a model in LightGBM\'s text format. Write one with booster.save_model("model.txt"), and not with pickle or dump_model.',
    );
  }
  const text = bytes.toString("utf8").replaceAll("\r\n", "\n");
  const end = text.indexOf("\nend of trees");
  demand(end >= 0, "it ends too soon");
  const [header, ...trees] = text.slice(0, end).split("\nTree=").map(sectionOf);
  if (header.has("tree_sizes")) words(header, "tree_sizes", trees.length);
  const outputs = checkLimit(count(header, "num_tree_per_iteration"), MAX_CLASSES, "classes");
  demand(outputs > 0 && trees.length % outputs === 0, "its last round is not whole");
  const objective = objectiveOf(header, outputs);
  const size = checkLimit(count(header, "max_feature_idx") + 1, MAX_FEATURES, "features");
  const features = choices.featuresOf(words(header, "feature_names", size));
  // LightGBM leaves out the rounds after the best when it saves.
  const wanted = typeof choices.iterations === "number" ? choices.iterations : undefined;
  const rounds = roundsToUse(wanted, trees.length / outputs);
  const divisor = header.has("average_output") ? rounds : 1;
  return {
    objective,
    features: withCategories(features, words(header, "feature_infos", size), text.slice(end)),
    bases: Array.from({ length: outputs }, () => 0),
    trees: trees
      .slice(0, rounds * outputs)
      .map((tree, t) => ({ output: t % outputs, nodes: nodesOf(tree, divisor) })),
    refusesUnseen: false,
  };
}
