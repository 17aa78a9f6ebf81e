// Spark Connect gives a tree only as text, which lacks its nodes' weights and shares of classes.
// Those of the leaves are asked of the model itself, and the other nodes' follow from them.
import { TindraError } from "../../../../support/errors.js";
import { type MllibNode, splitsOf } from "../../../learning/mllib.js";
import type { Relation } from "../../protocol/codec.js";
import { fetchRows, sqlRelation, stacked } from "../../relations.js";
import { asArray, asVector, named, type RemoteModel, sqlExpression } from "../mllib.js";
import type { Problem } from "../problem.js";
import { constants, ints, upTo } from "../sql.js";

const TREES_PER_QUERY = 25;
const NUMBERS_PER_QUERY = 250_000;

export interface ParsedTree {
  readonly root: MllibNode;
  /** What its values are multiplied by in boosting. */
  readonly rate: number;
}

/** Each leaf has MLlib's prediction as its value, and no node has a weight yet. */
export function parseTrees(text: string): ParsedTree[] {
  const lines = text.split("\n").map((line) => line.trim());
  let at = 1;
  const expect = (shape: RegExp): string[] => {
    const found = shape.exec(lines[at++] ?? "");
    if (found) return found;
    const message = `This release of Spark describes a tree in an unknown way: "${lines[at - 1]}".`;
    throw new TindraError("UNSUPPORTED", message);
  };
  function parseNode(): MllibNode {
    const [, value, feature, threshold, categories] = expect(
      /^(?:Predict: (\S+)|If \(feature (\d+) (?:<= (\S+)|in \{(.*)\})\))$/,
    );
    if (value) return { values: [Number(value)], weight: 0, gain: 0 };
    const left = parseNode();
    expect(/^Else /);
    const test = threshold ? Number(threshold) : categories.split(",").map(Number);
    const split = { feature: Number(feature), test, left, right: parseNode() };
    return { values: [], weight: 0, gain: 0, split };
  }
  if (!lines[at]?.startsWith("Tree ")) return [{ root: parseNode(), rate: 1 }];
  const trees: ParsedTree[] = [];
  while (lines[at]) {
    const rate = Number(expect(/^Tree \d+ \(weight (\S+)\):$/)[1]);
    trees.push({ root: parseNode(), rate });
  }
  return trees;
}

/** From left to right, as MLlib numbers them. */
const leavesOf = (node: MllibNode): MllibNode[] =>
  node.split ? [...leavesOf(node.split.left), ...leavesOf(node.split.right)] : [node];

/** For each leaf, values of the `used` features that lead to it. */
function probesOf(root: MllibNode, used: readonly number[], sizes: ReadonlyMap<number, number>) {
  /** A number's bounds, the lower one open, or a category's codes. */
  type Allowed = { low: number; high: number } | readonly number[];
  const valueIn = (allowed: Allowed): number => {
    if (!("high" in allowed)) return allowed[0] ?? 0;
    if (allowed.high < Infinity) return allowed.high;
    return allowed.low > -Infinity ? allowed.low + Math.abs(allowed.low) + 1 : 0;
  };
  const narrowed = (
    allowed: Allowed,
    test: number | readonly number[],
    isLeft: boolean,
  ): Allowed => {
    if (!("high" in allowed)) {
      const left = new Set(test as readonly number[]);
      return allowed.filter((code) => left.has(code) === isLeft);
    }
    return isLeft
      ? { ...allowed, high: Math.min(allowed.high, test as number) }
      : { ...allowed, low: Math.max(allowed.low, test as number) };
  };
  const probes: number[] = [];
  const visit = ({ split }: MllibNode, allowed: readonly Allowed[]): void => {
    if (!split) {
      for (const own of allowed) probes.push(valueIn(own));
      return;
    }
    const place = used.indexOf(split.feature);
    visit(split.left, allowed.with(place, narrowed(allowed[place], split.test, true)));
    visit(split.right, allowed.with(place, narrowed(allowed[place], split.test, false)));
  };
  const anything = (feature: number): Allowed =>
    sizes.has(feature)
      ? Array.from({ length: sizes.get(feature) as number }, (_, code) => code)
      : { low: -Infinity, high: Infinity };
  visit(root, used.map(anything));
  return probes;
}

export interface Features {
  readonly width: number;
  /** The count of levels of each feature that MLlib takes for a category. */
  readonly sizes: ReadonlyMap<number, number>;
}

/** A relation of a tree's `counts` of each class at each `leaf`, and the count of numbers in it. */
function leafCounts(model: RemoteModel, root: MllibNode, tree: number, { width, sizes }: Features) {
  const used = [...new Set(splitsOf(root).map(({ feature }) => feature))];
  const probes = probesOf(root, used, sizes);
  const places = new Int32Array(width).fill(-1);
  for (const [place, feature] of used.entries()) places[feature] = place;
  const point = `transform(${ints(places)}, _place -> IF(_place < 0, 0D, get(${constants(probes)}, leaf * ${used.length} + _place)))`;
  const leaves = `explode(${upTo(leavesOf(root).length)}) AS leaves(leaf)`;
  const points = sqlRelation(`SELECT ${tree} AS tree, leaf, ${point} AS point FROM ${leaves}`);
  const keys = ["tree", "leaf"].map(sqlExpression);
  const input = {
    project: { input: points, expressions: [...keys, named(asVector("point"), "features")] },
  };
  const scored = model.transform(input, { predictionCol: "", probabilityCol: "" });
  const expressions = [...keys, named(asArray("rawPrediction"), "counts")];
  const relation: Relation = { project: { input: scored, expressions } };
  return { relation, numbers: probes.length + width };
}

/** Gives each leaf the weight and the shares that MLlib found in its tree's sample of the rows. */
export async function readClassLeaves(
  { rows, control }: Problem,
  models: readonly RemoteModel[],
  roots: readonly MllibNode[],
  features: Features,
): Promise<void> {
  const leaves = roots.map(leavesOf);
  let [waiting, numbers]: [Relation[], number] = [[], 0];
  for (const [tree, root] of roots.entries()) {
    const own = leafCounts(models[tree], root, tree, features);
    waiting.push(own.relation);
    numbers += own.numbers;
    const hasRoom = waiting.length < TREES_PER_QUERY && numbers < NUMBERS_PER_QUERY;
    if (hasRoom && tree < roots.length - 1) continue;
    type Found = { tree: number; leaf: number; counts: number[] };
    for (const found of await fetchRows<Found>(rows.client, stacked(waiting), control)) {
      const leaf = leaves[found.tree][found.leaf];
      leaf.weight = found.counts.reduce((sum, count) => sum + count);
      leaf.values = found.counts.map((count) => count / (leaf.weight || 1));
    }
    [waiting, numbers] = [[], 0];
  }
}

/** Gives each leaf the weight of the rows of `dataset` that reach it. */
export async function weighLeaves(
  problem: Problem,
  model: RemoteModel,
  roots: readonly MllibNode[],
  dataset: Relation,
  isEnsemble: boolean,
): Promise<void> {
  const unwanted = problem.classes > 0 && { probabilityCol: "", rawPredictionCol: "" };
  const input = model.transform(dataset, { leafCol: "leaf", predictionCol: "", ...unwanted });
  const reached = isEnsemble ? asArray("leaf") : sqlExpression("array(leaf)");
  const expressions = [sqlExpression("weight"), named(reached, "leaves")];
  const found = await problem.fetch<{ tree: number; leaf: number; weight: number }>(
    "SELECT tree, leaf, sum(weight) AS weight FROM _reached LATERAL VIEW posexplode(leaves) e AS tree, leaf GROUP BY tree, leaf",
    { _reached: { project: { input, expressions } } },
  );
  const leaves = roots.map(leavesOf);
  for (const { tree, leaf, weight } of found) leaves[tree][leaf].weight = weight;
}

const entropy = (shares: readonly number[]): number =>
  -shares.reduce((sum, share) => sum + (share > 0 ? share * Math.log2(share) : 0), 0);

/** Fills in the inner nodes from the leaves. */
export function completeTree(node: MllibNode, isEntropy: boolean): void {
  if (!node.split) return;
  const { left, right } = node.split;
  completeTree(left, isEntropy);
  completeTree(right, isEntropy);
  node.weight = left.weight + right.weight;
  const share = left.weight / (node.weight || 1);
  node.values = left.values.map((value, k) => share * value + (1 - share) * right.values[k]);
  // The fall in Gini's impurity, or in the variance, is the spread between the two sides.
  const apart = left.values.reduce((sum, value, k) => sum + (value - right.values[k]) ** 2, 0);
  const fall = isEntropy
    ? entropy(node.values) - share * entropy(left.values) - (1 - share) * entropy(right.values)
    : share * (1 - share) * apart;
  node.gain = fall * node.weight;
}

/** Multiplies a boosted tree's values and gains by its rate. */
export function scaleTree(node: MllibNode, rate: number): void {
  node.values = node.values.map((value) => value * rate);
  node.gain *= rate;
  for (const child of node.split ? [node.split.left, node.split.right] : []) scaleTree(child, rate);
}
