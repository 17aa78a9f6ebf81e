// Reads the model that XGBoost saves as JSON or UBJSON, from version 1.0 on.
import { isPlainObject } from "../../../support/checks.js";
import { TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import type { ImportedLink } from "../../models/imported-trees.js";
import type { Label } from "../../options.js";
import { demand } from "../validate.js";
import {
  type Booster,
  type BoosterFeature,
  type BoosterNode,
  type BoosterTree,
  type Choices,
  checkLimit,
  labelsNeeded,
  MAX_CLASSES,
  MAX_FEATURES,
  type Objective,
  roundsToUse,
  unknownObjective,
  unsupported,
} from "./booster.js";
import { lastDoubleBelow } from "./floats.js";
import { parseUbjson } from "./ubjson.js";

type Part = Record<string, unknown>;

const LINKS = new Map<string, ImportedLink>([
  ["reg:squarederror", "identity"],
  ["reg:linear", "identity"],
  ["reg:squaredlogerror", "identity"],
  ["reg:pseudohubererror", "identity"],
  ["reg:absoluteerror", "identity"],
  ["reg:quantileerror", "identity"],
  ["reg:logistic", "logit"],
  ["reg:gamma", "log"],
  ["reg:tweedie", "log"],
  ["count:poisson", "log"],
  ["survival:cox", "log"],
  ["survival:aft", "log"],
  ["rank:pairwise", "identity"],
  ["rank:ndcg", "identity"],
  ["rank:map", "identity"],
  ["binary:logistic", "logit"],
  ["binary:logitraw", "identity"],
  ["binary:hinge", "sign"],
  ["multi:softprob", "softmax"],
  ["multi:softmax", "softmax"],
]);

/** XGBoost writes NaN and Infinity bare, which JSON does not allow. */
function parseJson(text: string): unknown {
  const mend = (token: string) => (token[0] === '"' ? token : token === "NaN" ? "null" : "1e999");
  const isPlain = !text.includes("NaN") && !text.includes("Infinity");
  return JSON.parse(isPlain ? text : text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"?|NaN|Infinity/g, mend));
}

function parse(bytes: Buffer): unknown {
  const head = bytes.toString("latin1", 0, 256);
  if (/^\{[iUIlL$#]/.test(head)) return parseUbjson(bytes);
  if (/^(\xef\xbb\xbf)?\s*\{/.test(head)) return parseJson(bytes.toString("utf8").trimStart());
  return undefined;
}

function part(parent: Part, name: string): Part {
  const value = parent[name];
  demand(isPlainObject(value), `it has no ${name}`);
  return value;
}

function list(parent: Part, name: string, length?: number): unknown[] {
  const value = parent[name] ?? [];
  demand(Array.isArray(value), `${name} is no list`);
  demand(length === undefined || value.length === length, `${name} is of the wrong length`);
  return value;
}

/** Some versions write flags as booleans. A null stands for NaN. */
function numbers(parent: Part, name: string, length?: number): number[] {
  return list(parent, name, length).map((value) => {
    demand(
      value === null || typeof value === "number" || typeof value === "boolean",
      `${name} holds what is no number`,
    );
    return Number(value ?? Number.NaN);
  });
}

const singles = (parent: Part, name: string, length: number) =>
  numbers(parent, name, length).map(Math.fround);

/** Parameters are saved as text. */
function count(parent: Part, name: string, fallback?: number): number {
  const value = parent[name] ?? fallback;
  demand(typeof value !== "object" && /^\d{1,10}$/.test(String(value)), `${name} is no count`);
  return Number(value);
}

function objectiveOf(learner: Part): Objective {
  const { name } = part(learner, "objective");
  demand(typeof name === "string", "its objective has no name");
  const link = LINKS.get(name);
  if (!link) throw unknownObjective(name, LINKS.keys());
  return { name, link, classifies: link !== "identity" && /^(binary|multi):/.test(name) };
}

/** The base score is one number, or since 3.1 a list, on the scale of the predictions. */
function basesOf({ base_score: text }: Part, { link }: Objective, outputs: number): number[] {
  demand(typeof text === "string", "it has no base_score");
  const scores = text.replace(/^\[|\]$/g, "").split(",");
  demand(scores.length === 1 || scores.length === outputs, "base_score is of the wrong length");
  return Array.from({ length: outputs }, (_, k) => {
    const score = Math.fround(Number((scores[k] ?? scores[0]).trim() || Number.NaN));
    if (link !== "logit") return link === "log" ? Math.log(score) : score;
    // In float32, as XGBoost does it, since near 1 the rounding shows.
    return -Math.log(Math.fround(Math.fround(1 / score) - 1));
  });
}

function textLabels(encoding: Part, name: string, isCutShort: boolean): string[] {
  const bytes = Uint8Array.from(numbers(encoding, "values"));
  if (isCutShort && bytes.some((byte) => byte > 127))
    throw labelsNeeded(`XGBoost cut short the levels of ${quote(name)}, as they are not ASCII`);
  const offsets = numbers(encoding, "offsets");
  const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  return offsets.slice(1).map((end, i) => {
    demand(offsets[i] >= 0 && offsets[i] <= end && end <= bytes.length, "a level is out of place");
    return decoder.decode(bytes.subarray(offsets[i], end));
  });
}

/** Since 3.1, a model that was fitted to a data frame has the levels of its categories. */
function storedLabels(encoding: unknown, name: string, root: Part): Label[] | undefined {
  demand(isPlainObject(encoding), `the levels of ${quote(name)} are malformed`);
  // Up to 3.2, the levels of a pandas column are measured in characters but stored in bytes.
  const [major, minor] = numbers(root, "version");
  const labels =
    "offsets" in encoding
      ? textLabels(encoding, name, major === 3 && minor <= 2)
      : numbers(encoding, "values");
  return labels.length > 0 ? labels : undefined;
}

function featuresOf(root: Part, model: Part, choices: Choices): BoosterFeature[] {
  const learner = part(root, "learner");
  const size = count(part(learner, "learner_model_param"), "num_feature");
  checkLimit(size, MAX_FEATURES, "features");
  const given = list(learner, "feature_names");
  demand(given.length === 0 || given.length === size, "feature_names is of the wrong length");
  const names = Array.from({ length: size }, (_, j) => given[j] ?? `f${j}`);
  demand(
    names.every((name) => typeof name === "string"),
    "a feature's name is not text",
  );
  const encodings = model.cats === undefined ? [] : list(part(model, "cats"), "enc");
  return choices
    .featuresOf(names)
    .map((feature, j) =>
      feature.labels || encodings.length === 0
        ? feature
        : { ...feature, labels: storedLabels(encodings[j], feature.name, root) },
    );
}

/** The codes that each node of a category sends to the right. */
function codesByNode(tree: Part): Map<number, number[]> {
  const nodes = numbers(tree, "categories_nodes");
  const starts = numbers(tree, "categories_segments", nodes.length);
  const sizes = numbers(tree, "categories_sizes", nodes.length);
  const codes = numbers(tree, "categories");
  let end = 0;
  return new Map(
    nodes.map((node, i) => {
      demand(starts[i] === end && sizes[i] >= 0, "a split's categories are out of place");
      end += sizes[i];
      demand(end <= codes.length, "a split's categories are missing");
      return [node, codes.slice(starts[i], end)];
    }),
  );
}

/** With a `leafValue`, a leaf's value is not its split condition. It is found by its right child. */
function nodesOf(tree: Part, scale: number, leafValue?: (leaf: number) => number): BoosterNode[] {
  const size = count(part(tree, "tree_param"), "num_nodes");
  const [lefts, rights, features, defaultLefts] = [
    "left_children",
    "right_children",
    "split_indices",
    "default_left",
  ].map((name) => numbers(tree, name, size));
  const [conditions, weights, gains] = ["split_conditions", "sum_hessian", "loss_changes"].map(
    (name) => singles(tree, name, size),
  );
  const types = numbers(tree, "split_type");
  const categories = codesByNode(tree);
  return lefts.map((left, node) => {
    const [weight, value] = [
      weights[node],
      (leafValue ? leafValue(rights[node]) : conditions[node]) * scale,
    ];
    if (left === -1) return { weight, value };
    const [feature, right, gain] = [features[node], rights[node], gains[node]];
    const missingGoesLeft = defaultLefts[node] !== 0;
    if (!types[node]) {
      demand(!Number.isNaN(conditions[node]), "a threshold is no number");
      const test = lastDoubleBelow(conditions[node]);
      return { weight, value, split: { feature, left, right, test, missingGoesLeft, gain } };
    }
    const test = categories.get(node);
    demand(test, "a split's categories are missing");
    const swapped = { left: right, right: left, missingGoesLeft: !missingGoesLeft };
    return { weight, value, split: { feature, test, gain, ...swapped } };
  });
}

/** A tree with a vector in each leaf becomes a tree for each output. */
function treesFrom(tree: unknown, output: number, outputs: number, scale: number): BoosterTree[] {
  demand(isPlainObject(tree), "a tree is malformed");
  const width = count(part(tree, "tree_param"), "size_leaf_vector", 1);
  if (width <= 1) return [{ output, nodes: nodesOf(tree, scale) }];
  if (!("leaf_weights" in tree))
    throw unsupported("vectors in its leaves, in a form older than XGBoost 3.2's");
  const values = numbers(tree, "leaf_weights").map(Math.fround);
  const leaves = numbers(tree, "left_children").length / 2;
  demand(
    width === outputs && values.length >= leaves * width,
    "leaf_weights is of the wrong length",
  );
  return Array.from({ length: width }, (_, k) => ({
    output: k,
    nodes: nodesOf(tree, scale, (leaf) => values[leaf * width + k]),
  }));
}

/** By default, those that the class which saved the file would use. */
function roundsOf(learner: Part, available: number, { iterations }: Choices): number {
  if (typeof iterations === "number") return roundsToUse(iterations, available);
  const attributes = learner.attributes === undefined ? {} : part(learner, "attributes");
  const wantsBest = iterations ? iterations === "best" : "scikit_learn" in attributes;
  if (!wantsBest || attributes.best_iteration === undefined) return available;
  return Math.min(count(attributes, "best_iteration") + 1, available);
}

function treesOf(learner: Part, model: Part, outputs: number, choices: Choices): BoosterTree[] {
  const parameters = part(model, "gbtree_model_param");
  const trees = list(model, "trees", count(parameters, "num_trees"));
  const groups = numbers(model, "tree_info", trees.length);
  const booster = part(learner, "gradient_booster");
  // Dart weighs its trees.
  const holder = [booster, model].find((candidate) => "weight_drop" in candidate);
  const scales = holder && singles(holder, "weight_drop", trees.length);
  const starts = numbers(model, "iteration_indptr");
  const perRound = outputs * Math.max(count(parameters, "num_parallel_tree", 1), 1);
  const available = starts.length > 0 ? starts.length - 1 : Math.ceil(trees.length / perRound);
  const rounds = roundsOf(learner, available, choices);
  const end = rounds === available ? trees.length : (starts[rounds] ?? rounds * perRound);
  demand(Number.isInteger(end) && end >= 0 && end <= trees.length, "its rounds are out of place");
  return trees
    .slice(0, end)
    .flatMap((tree, t) => treesFrom(tree, groups[t], outputs, scales?.[t] ?? 1));
}

export function readXgboost(bytes: Buffer, choices: Choices): Booster {
  const root = parse(bytes);
  if (!isPlainObject(root) || !("learner" in root)) {
    throw new TindraError(
      "INVALID_MODEL_FILE",
      'it is not a model in XGBoost\'s JSON or UBJSON. Write one with save_model("model.json"), and not with pickle or dump_model.',
    );
  }
  const learner = part(root, "learner");
  const booster = part(learner, "gradient_booster");
  if (booster.name === "gblinear") throw unsupported("a linear booster");
  const model = part(booster.name === "dart" ? part(booster, "gbtree") : booster, "model");
  const objective = objectiveOf(learner);
  const parameters = part(learner, "learner_model_param");
  const classes = checkLimit(count(parameters, "num_class"), MAX_CLASSES, "classes");
  const isMulticlass = objective.link === "softmax";
  if (count(parameters, "num_target", 1) > 1 || (classes > 1 && !isMulticlass))
    throw unsupported("several targets", "Train a model for each.");
  demand(!isMulticlass || classes > 1, "it has fewer than two classes");
  const outputs = isMulticlass ? classes : 1;
  const features = featuresOf(root, model, choices);
  return {
    objective,
    features,
    bases: basesOf(parameters, objective, outputs),
    trees: treesOf(learner, model, outputs, choices),
    refusesUnseen: features.some(({ labels }) => labels),
  };
}
