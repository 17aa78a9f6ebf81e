// Lists the edges of an ensemble in depth-first order, with all that their SHAP values need and that
// no row changes. The same pass finds the margin that is expected of a row of which nothing is known.
import type { TreeWalks } from "../../contract/contributions.js";
import type { TreeScorer } from "../../contract/scoring.js";
import { quadratureRule } from "./quadrature.js";

interface Visit {
  readonly node: number;
  readonly parent: number;
  readonly depth: number;
  /** The node's share of the root's weight. */
  readonly reach: number;
  /** How many different features are tested above the parent. */
  readonly distinct: number;
}

/** Below a node that no row reached, either side is as likely. */
const shareOf = (weights: Float64Array, node: number, parent: number): number =>
  weights[parent] > 0 ? weights[node] / weights[parent] : 0.5;

/** The walks for one of the scorer's outputs times `sign`, and that output's expected value. */
export function treeWalks(
  scorer: TreeScorer,
  weights: Float64Array,
  output: number,
  sign: number,
): { walks: TreeWalks; bias: number } {
  const { roots, features, lefts, bases, divisor } = scorer;
  const perNode = scorer.values.length / features.length;
  const takesTurns = perNode !== bases.length;
  const trees = [...roots.keys()].filter((t) => !takesTurns || t % bases.length === output);
  const valueAt = (node: number) =>
    (sign * scorer.values[takesTurns ? node : node * perNode + output]) / divisor;
  const size = trees.reduce((sum, t) => sum + (roots[t + 1] ?? features.length) - roots[t] - 1, 0);
  const [parents, depths, earlierDepths, sides] = [0, 0, 0, 0].map(() => new Int32Array(size));
  const [shares, values] = [0, 0].map(() => new Float64Array(size));
  const starts = [0];
  const pointCounts: number[] = [];
  let bias = (sign * bases[output]) / divisor;
  let edge = 0;
  for (const tree of trees) {
    const root = roots[tree];
    if (features[root] < 0) {
      bias += valueAt(root);
      continue;
    }
    // The features that are tested on the way to the node in hand.
    const path: number[] = [];
    const pending: Visit[] = [];
    const addChildren = (parent: number, depth: number, reach: number, distinct: number) => {
      for (const node of [lefts[parent] + 1, lefts[parent]])
        pending.push({
          node,
          parent,
          depth,
          reach: reach * shareOf(weights, node, parent),
          distinct,
        });
    };
    let mostDistinct = 0;
    addChildren(root, 1, 1, 0);
    for (let visit = pending.pop(); visit; visit = pending.pop(), edge++) {
      const { node, parent, depth, reach } = visit;
      const earlier = depth > 1 ? path.lastIndexOf(features[parent], depth - 2) + 1 : 0;
      const distinct = visit.distinct + (earlier === 0 ? 1 : 0);
      mostDistinct = Math.max(mostDistinct, distinct);
      path[depth - 1] = features[parent];
      parents[edge] = parent;
      depths[edge] = depth;
      earlierDepths[edge] = earlier;
      sides[edge] = node - lefts[parent];
      shares[edge] = shareOf(weights, node, parent);
      if (features[node] >= 0) addChildren(node, depth + 1, reach, distinct);
      else values[edge] = valueAt(node);
      bias += reach * values[edge];
    }
    starts.push(edge);
    pointCounts.push(Math.ceil(mostDistinct / 2));
  }
  const counts = [...new Set(pointCounts)];
  const { missingLefts, thresholds, levels } = scorer;
  // As in scoring, a split that only parts the missing values from the others sends infinity left.
  const thresholdOf = (node: number) =>
    thresholds[node] === Number.MAX_VALUE && missingLefts?.[node] === 0
      ? Infinity
      : thresholds[node];
  const walks = {
    starts: Int32Array.from(starts),
    ruleOfTree: Int32Array.from(pointCounts, (count) => counts.indexOf(count)),
    rules: counts.map(quadratureRule),
    ...{ depths, earlierDepths, sides, shares, values, levels },
    features: parents.map((parent) => features[parent]),
    thresholds: shares.map((_, at) => thresholdOf(parents[at])),
    missingLefts: missingLefts && parents.map((parent) => missingLefts[parent]),
  };
  return { walks, bias };
}
