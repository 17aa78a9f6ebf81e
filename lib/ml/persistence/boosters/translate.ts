// Lays a booster out as tindra's own trees: breadth first, with siblings side by side and the trees
// taking turns among the outputs. Only the nodes that a root leads to are kept, each at most once.
import { quote } from "../../../support/names.js";
import type { Variable } from "../../formula/design.js";
import { columnNamed, type Expression } from "../../formula/expression.js";
import { MAX_DEPTH } from "../../models/tree-shape.js";
import { aLabel } from "../../options.js";
import { demand } from "../validate.js";
import {
  type Booster,
  type BoosterFeature,
  type BoosterNode,
  checkLimit,
  labelsNeeded,
  type Split,
  unsupported,
  ZERO_BOUND,
} from "./booster.js";

const MAX_LEVEL_WORDS = 2 ** 26;
const MAX_PADDED_TREES = 2 ** 22;
const EMPTY_TREE: readonly BoosterNode[] = [{ weight: 0, value: 0 }];

/** x / (abs(x) > bound), since a division by zero gives null. */
function nullForZero(x: Expression): Expression {
  const bound = { op: "constant", value: ZERO_BOUND } as const;
  return { op: "/", left: x, right: { op: ">", left: { op: "abs", of: x }, right: bound } };
}

function numberVariable(name: string, splits: readonly Split[]): Variable {
  const column = columnNamed(name);
  if (!splits.some(({ zeroIsMissing }) => zeroIsMissing))
    return { name, expression: column, kind: "number", size: 1 };
  const agrees = (split: Split) =>
    split.zeroIsMissing || split.missingGoesLeft === Number(split.test) >= 0;
  if (!splits.every(agrees))
    throw unsupported(`zeros of ${quote(name)} that are missing in only some trees`);
  return { name, expression: nullForZero(column), kind: "number", size: 1 };
}

function variableOf(
  { name, labels, codes = [] }: BoosterFeature,
  splits: readonly Split[],
): Variable {
  const sets = splits.map(({ test }) => test).filter((test) => typeof test !== "number");
  if (!labels && sets.length === 0) return numberVariable(name, splits);
  const known = new Set(labels ? [] : codes);
  for (const set of new Set(sets)) for (const code of set) known.add(code);
  const sorted = [...known].sort((a, b) => a - b);
  demand(
    sorted.every((code) => Number.isInteger(code) && code >= 0),
    `a code of ${quote(name)} is wrong`,
  );
  demand(labels || sets.length === splits.length, `${quote(name)} is both a number and a category`);
  const levels = labels ?? (sorted.length > 0 ? sorted : [0]);
  if (labels && (sorted.at(-1) ?? 0) >= labels.length)
    throw labelsNeeded(`it has more codes of ${quote(name)} than there are levels`);
  const isAlike = levels.every(
    (level) => aLabel.accepts(level) && typeof level === typeof levels[0],
  );
  if (!isAlike || new Set(levels).size < levels.length)
    throw labelsNeeded(`the levels of ${quote(name)} are not distinct values of one type`);
  return { name, expression: columnNamed(name), kind: "category", size: levels.length, levels };
}

/** The trees in turns. An output with fewer than the others gets empty ones. */
function inTurns({ trees, bases }: Booster): (readonly BoosterNode[])[] {
  const byOutput = bases.map((): (readonly BoosterNode[])[] => []);
  for (const { output, nodes } of trees) {
    demand(byOutput[output], "a tree belongs to no class");
    byOutput[output].push(nodes);
  }
  const turns = byOutput.reduce((most, own) => Math.max(most, own.length), 1);
  const length = checkLimit(turns * bases.length, MAX_PADDED_TREES, "trees");
  return Array.from(
    { length },
    (_, t) => byOutput[t % bases.length][Math.floor(t / bases.length)] ?? EMPTY_TREE,
  );
}

/** An unseen level must go right. Where a split of ordered codes would send it left, the sides swap. */
const swapsSides = ({ test, missingGoesLeft }: Split, { labels }: BoosterFeature): boolean =>
  labels !== undefined && typeof test === "number" && missingGoesLeft;

function layOut(booster: Booster): { roots: number[]; nodes: BoosterNode[]; lefts: number[] } {
  const [roots, lefts, depths]: number[][] = [[], [], []];
  const nodes: BoosterNode[] = [];
  for (const tree of inTurns(booster)) {
    const isReached = new Uint8Array(tree.length);
    const reach = (place: number, depth: number) => {
      demand(isReached[place] === 0, "the nodes of a tree do not form one");
      isReached[place] = 1;
      nodes.push(tree[place]);
      depths.push(checkLimit(depth, MAX_DEPTH, "splits or more on one path"));
    };
    roots.push(nodes.length);
    reach(0, 0);
    for (let at = lefts.length; at < nodes.length; at++) {
      const { split, weight, value } = nodes[at];
      demand(
        Number.isFinite(weight) && (split || Number.isFinite(value)),
        "a node's value is no number",
      );
      lefts.push(split ? nodes.length : 0);
      if (!split) continue;
      const feature = booster.features[split.feature];
      demand(feature, "a split reads no feature");
      const children = [split.left, split.right];
      for (const child of swapsSides(split, feature) ? children.reverse() : children)
        reach(child, depths[at] + 1);
    }
  }
  return { roots, nodes, lefts };
}

/** A split gets the mean of the leaves below it. */
function valuesOf(
  nodes: readonly BoosterNode[],
  lefts: readonly number[],
  weights: Float64Array,
): Float64Array {
  const values = new Float64Array(nodes.length);
  for (let node = nodes.length - 1; node >= 0; node--) {
    const left = lefts[node];
    const total = weights[left] + weights[left + 1];
    const share = total > 0 ? weights[left] / total : 0.5;
    values[node] = nodes[node].split
      ? share * values[left] + (1 - share) * values[left + 1]
      : nodes[node].value;
  }
  return values;
}

/** The places among a category's levels of those that go left. */
function levelsLeft(
  split: Split,
  feature: BoosterFeature,
  places: ReadonlyMap<unknown, number>,
): readonly number[] {
  const { test, zeroIsMissing, missingGoesLeft } = split;
  if (typeof test !== "number")
    return feature.labels ? test : test.map((code) => places.get(code) as number);
  const goesLeft = (code: number) => (code === 0 && zeroIsMissing ? missingGoesLeft : code <= test);
  return [...places.values()].filter((code) => goesLeft(code) !== missingGoesLeft);
}

export function translate(booster: Booster): {
  variables: Variable[];
  fit: Record<string, Float64Array | Int32Array>;
} {
  demand(booster.bases.every(Number.isFinite), "its base score is out of range");
  const { roots, nodes, lefts } = layOut(booster);
  const splitsOf = booster.features.map((): Split[] => []);
  for (const { split } of nodes) if (split) splitsOf[split.feature].push(split);
  const variables = booster.features.map((feature, j) => variableOf(feature, splitsOf[j]));
  const places = variables.map(
    ({ levels }) => levels && new Map(levels.map((level, place) => [level, place])),
  );
  const wordsOf = variables.map(({ levels }) => (levels ? (levels.length >> 5) + 1 : 0));
  const allWords = wordsOf.reduce((sum, words, j) => sum + words * splitsOf[j].length, 0);

  const levels = new Int32Array(
    checkLimit(allWords, MAX_LEVEL_WORDS, "words of levels in its splits"),
  );
  const thresholds = new Float64Array(nodes.length);
  const missingLefts = new Int32Array(nodes.length);
  let start = 0;
  for (const [node, { split }] of nodes.entries()) {
    if (!split) continue;
    const [feature, own] = [booster.features[split.feature], places[split.feature]];
    missingLefts[node] = Number(split.missingGoesLeft && !swapsSides(split, feature));
    thresholds[node] = own ? start : (split.test as number);
    for (const place of own ? levelsLeft(split, feature, own) : [])
      levels[start + (place >> 5)] |= 1 << (place & 31);
    start += wordsOf[split.feature];
  }
  const weights = Float64Array.from(nodes, ({ weight }) => Math.max(weight, 0));
  const fit = {
    roots: Int32Array.from(roots),
    features: Int32Array.from(nodes, ({ split }) => split?.feature ?? -1),
    lefts: Int32Array.from(lefts),
    ...{ thresholds, levels, missingLefts, weights },
    values: valuesOf(nodes, lefts, weights),
    gains: Float64Array.from(nodes, ({ split }) =>
      split && Number.isFinite(split.gain) ? Math.max(split.gain, 0) : 0,
    ),
    bases: Float64Array.from(booster.bases),
  };
  return { variables, fit };
}
