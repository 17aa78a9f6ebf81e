// Each scorer as an array of margins. lib/ml/scoring has the twins.
import type { Scorer } from "../../../learning/scorers.js";
import type { DesignRow } from "../design-row.js";
import { sigmoid } from "../special.js";
import { bind, constants, double, ints, sumOver, upTo } from "../sql.js";
import { topicShares } from "./topics.js";

/** For each output `_k`, the sum of `term` over the row's entries `_e`. */
const overEntries = (row: DesignRow, outputs: number, term: string): string =>
  bind(
    "_entries",
    row.entries,
    `transform(${upTo(outputs)}, _k -> ${sumOver("_entries", "_e", term)})`,
  );

function layerMargins(row: DesignRow, { sizes, weights }: Scorer & { kind: "layers" }): string {
  let start = row.width * sizes[0];
  const first = constants(weights.subarray(0, start));
  let margins = overEntries(row, sizes[0], `${first}[_e.position * ${sizes[0]} + _k] * _e.value`);
  for (let layer = 1; layer < sizes.length; layer++) {
    const [inputs, outputs] = [sizes[layer - 1] + 1, sizes[layer]];
    const own = constants(weights.subarray(start, start + inputs * outputs));
    const sum = sumOver(upTo(inputs), "_u", `${own}[_u * ${outputs} + _k] * _active[_u]`);
    const active = `concat(array(1D), transform(${margins}, _m -> ${sigmoid("_m")}))`;
    margins = bind("_active", active, `transform(${upTo(outputs)}, _k -> ${sum})`);
    start += inputs * outputs;
  }
  return margins;
}

function gaussianMargins(row: DesignRow, scorer: Scorer & { kind: "gaussian" }): string {
  const { outputs, means, precisions } = scorer;
  // Every entry x takes (x - a)(x - b) times a precision from the margin, the intercept's too.
  const dense = new Set(row.densePositions);
  const isDense = (at: number) => dense.has(Math.floor(at / outputs));
  const a = means.map((mean, at) => (isDense(at) ? mean : 0));
  const b = means.map((mean, at) => (at < outputs ? 0 : isDense(at) ? mean : 2 * mean));
  const factors = precisions.map((precision, at) => (at < outputs ? means[at] : -precision));
  const at = `[_e.position * ${outputs} + _k]`;
  const term = `(_e.value - ${constants(a)}${at}) * (_e.value - ${constants(b)}${at}) * ${constants(factors)}${at}`;
  return overEntries(row, outputs, term);
}

function treeMargins(row: DesignRow, scorer: Scorer & { kind: "trees" }): string {
  const { roots, features, values, bases, divisor } = scorer;
  const depths = new Int32Array(features.length);
  for (const [node, feature] of features.entries()) {
    if (feature >= 0) depths.fill(depths[node] + 1, scorer.lefts[node], scorer.lefts[node] + 2);
  }
  // A leaf leads to itself, so every tree takes as many steps. A category's feature is complemented.
  const isLeaf = (node: number) => features[node] < 0;
  const nodes = [
    `'left', ${ints(scorer.lefts.map((left, node) => (isLeaf(node) ? node : left)))}`,
    `'feature', ${ints(features.map((f) => (row.categories.has(f) ? ~f : Math.max(f, 0))))}`,
    `'cut', ${constants(scorer.thresholds.map((cut, node) => (isLeaf(node) ? Infinity : cut)))}`,
  ];
  const byNumber = "int(_x[_nodes.feature[_n]] > _nodes.cut[_n])";
  const code = "int(_x[~_nodes.feature[_n]])";
  const word = `${ints(scorer.levels)}[int(_nodes.cut[_n]) + shiftright(${code}, 5)]`;
  const goesRight =
    scorer.levels.length === 0
      ? byNumber
      : `IF(_nodes.feature[_n] >= 0, ${byNumber}, 1 - getbit(${word}, ${code} & 31))`;
  const steps = `array_repeat(0, ${depths.reduce((most, depth) => Math.max(most, depth), 0)})`;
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

export function marginsOf(row: DesignRow, scorer: Scorer): string {
  switch (scorer.kind) {
    case "layers":
      return layerMargins(row, scorer);
    case "gaussian":
      return gaussianMargins(row, scorer);
    case "trees":
      return treeMargins(row, scorer);
    case "topics":
      return topicShares(row, scorer);
  }
}

export function softmax(margins: string): string {
  const odds = bind("_top", "array_max(_margins)", "transform(_margins, _m -> exp(_m - _top))");
  const chances = bind(
    "_total",
    sumOver("_odds", "_o", "_o"),
    "transform(_odds, _o -> _o / _total)",
  );
  return bind("_margins", margins, bind("_odds", odds, chances));
}
