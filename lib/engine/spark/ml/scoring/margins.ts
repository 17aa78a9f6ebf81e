// Each scorer of lib/contract/scoring.ts in Spark SQL.
import type {
  DistanceScorer,
  LinearScorer,
  Scorer,
  TreeScorer,
} from "../../../../contract/scoring.js";
import type { DesignRow } from "../design-row.js";
import { bind, constants, double, ints, sumOver, upTo } from "../sql.js";
import { fromArray, type Values } from "./steps.js";
import { topicShares } from "./topics.js";

/** For each output `_k`, the sum of `term` over the row's entries `_e`. */
const overEntries = (row: DesignRow, outputs: number, term: string): string =>
  bind(
    "_entries",
    row.entries,
    `transform(${upTo(outputs)}, _k -> ${sumOver("_entries", "_e", term)})`,
  );

function linearMargins(row: DesignRow, { outputs, weights }: LinearScorer): Values {
  if (outputs === 1) return { sql: row.dot(weights), width: 1 };
  const term = `${constants(weights)}[_e.position * ${outputs} + _k] * _e.value`;
  return { sql: overEntries(row, outputs, term), width: outputs };
}

function distanceMargins(row: DesignRow, { outputs, centers, scales }: DistanceScorer): string {
  // Every entry x takes (x - a)(x - b) times a scale from the margin, the intercept's too.
  const dense = new Set(row.densePositions);
  const isDense = (at: number) => dense.has(Math.floor(at / outputs));
  const a = centers.map((center, at) => (isDense(at) ? center : 0));
  const b = centers.map((center, at) => (at < outputs ? 0 : isDense(at) ? center : 2 * center));
  const factors = scales.map((scale, at) => (at < outputs ? centers[at] : -scale));
  const at = `[_e.position * ${outputs} + _k]`;
  const term = `(_e.value - ${constants(a)}${at}) * (_e.value - ${constants(b)}${at}) * ${constants(factors)}${at}`;
  return overEntries(row, outputs, term);
}

function treeMargins(row: DesignRow, scorer: TreeScorer): string {
  const { roots, features, values, bases, divisor } = scorer;
  const depths = new Int32Array(features.length);
  for (const [node, feature] of features.entries()) {
    if (feature >= 0) depths.fill(depths[node] + 1, scorer.lefts[node], scorer.lefts[node] + 2);
  }
  // A leaf leads to itself, so every tree takes as many steps. A category's feature is complemented.
  const isLeaf = (node: number) => features[node] < 0;
  const takesAll = (cut: number, node: number) =>
    cut === Number.MAX_VALUE && scorer.missingLefts?.[node] === 0;
  const nodes = [
    `'left', ${ints(scorer.lefts.map((left, node) => (isLeaf(node) ? node : left)))}`,
    `'feature', ${ints(features.map((f) => (row.categories.has(f) ? ~f : Math.max(f, 0))))}`,
    `'cut', ${constants(scorer.thresholds.map((cut, node) => (isLeaf(node) || takesAll(cut, node) ? Infinity : cut)))}`,
  ];
  const byNumber = "int(_x[_nodes.feature[_n]] > _nodes.cut[_n])";
  const code = "int(_x[~_nodes.feature[_n]])";
  const word = `${ints(scorer.levels)}[int(_nodes.cut[_n]) + shiftright(${code}, 5)]`;
  const byValue =
    scorer.levels.length === 0
      ? byNumber
      : `IF(_nodes.feature[_n] >= 0, ${byNumber}, 1 - getbit(${word}, ${code} & 31))`;
  const read = "_x[IF(_nodes.feature[_n] >= 0, _nodes.feature[_n], ~_nodes.feature[_n])]";
  const missingRights = scorer.missingLefts?.map((left, node) => (isLeaf(node) ? 0 : 1 - left));
  if (missingRights) nodes.push(`'missing', ${ints(missingRights)}`);
  const goesRight = missingRights
    ? `IF(nanvl(${read}, NULL) IS NULL, _nodes.missing[_n], ${byValue})`
    : byValue;
  const steps = `array_repeat(0, ${depths.reduce((max, depth) => Math.max(max, depth), 0)})`;
  const leaves = `transform(${ints(roots)}, _root -> aggregate(${steps}, _root, (_n, _step) -> _nodes.left[_n] + ${goesRight}))`;

  const outputs = bases.length;
  const base = `${constants(bases)}[_k]`;
  const takesTurns = values.length !== features.length * outputs;
  const sum = takesTurns
    ? sumOver(
        `sequence(_k, ${roots.length - 1}, ${outputs})`,
        "_t",
        `${constants(values)}[_leaves[_t]]`,
        base,
      )
    : sumOver("_leaves", "_leaf", `${constants(values)}[_leaf * ${outputs} + _k]`, base);
  const margins = bind(
    "_leaves",
    leaves,
    `transform(${upTo(outputs)}, _k -> ${sum} / ${double(divisor)})`,
  );
  return bind("_x", row.columns, bind("_nodes", `named_struct(${nodes.join(", ")})`, margins));
}

export function marginsOf(row: DesignRow, scorer: Scorer): Values {
  switch (scorer.kind) {
    case "linear":
      return linearMargins(row, scorer);
    case "distances":
      return fromArray(distanceMargins(row, scorer), scorer.outputs);
    case "trees":
      return fromArray(treeMargins(row, scorer), scorer.bases.length);
    case "topics":
      return fromArray(topicShares(row, scorer), scorer.alpha.length);
  }
}
