// Exact SHAP values of trees for one row, in time linear in the edges. native/ml/score/tree_shap.cpp
// takes the same steps in the same order.
//
// On the way to a leaf of value v, let p be the share of the weight that follows all the splits on a
// feature, and s be 1 if the row does and 0 if not. With f(t) = p(1 - t) + st for each feature, the
// leaf gives a feature the integral over [0, 1] of v (s - p) / f times the product of every f. That is
// a polynomial, so a quadrature rule gives it exactly, and no f is negative, so deep trees lose no
// digits. A walk carries the product down and the sum over leaves up. Each edge credits its feature
// with that sum times the slope (s - p) / f, less the slope of the feature's edge above.
import type { TreeWalks } from "../../contract/contributions.js";
import { goesLeft } from "../scoring/trees.js";

/** One walk serves this many points of a rule. */
const POINTS = 4;

/** Adds each edge's credit to `totals` at its target. `x` has a row's values by feature. */
export type ShapFunction = (x: Float64Array, totals: Float64Array) => void;

export function treeShap(
  walks: TreeWalks,
  targets: Int32Array,
  isCategory: readonly boolean[],
): ShapFunction {
  const { starts, depths, earlierDepths, sides, shares, values } = walks;
  const { features, thresholds, levels, missingLefts } = walks;
  // These are by depth, for the edge that is open there.
  const size = depths.reduce((most, depth) => Math.max(most, depth), 0) + 1;
  const edges = new Int32Array(size);
  const follows = new Uint8Array(size).fill(1);
  const kept = new Float64Array(size).fill(1);
  const [products, inverses] = [0, 0].map(() => new Float64Array(size * POINTS).fill(1));
  const [slopes, sums, credits] = [0, 0, 0].map(() => new Float64Array(size * POINTS));

  const sideOf = (edge: number, x: Float64Array): number => {
    const value = x[features[edge]];
    if (Number.isNaN(value)) return missingLefts?.[edge] ? 0 : 1;
    if (isCategory[features[edge]]) return +!goesLeft(levels, thresholds[edge] | 0, value | 0);
    return +(value > thresholds[edge]);
  };

  const walk = (tree: number, first: number, x: Float64Array, totals: Float64Array) => {
    const { points, weights } = walks.rules[walks.ruleOfTree[tree]];
    const count = Math.min(POINTS, points.length - first);
    for (let edge = starts[tree], end = starts[tree + 1]; edge < end; edge++) {
      const depth = depths[edge];
      const earlier = earlierDepths[edge];
      const next = edge + 1 < end ? depths[edge + 1] : 1;
      const scale = next > depth ? 1 : values[edge];
      const followed = follows[earlier] === 1;
      const isFollowing = followed && sideOf(edge, x) === sides[edge];
      const share = kept[earlier] * shares[edge];
      edges[depth] = edge;
      follows[depth] = +isFollowing;
      kept[depth] = share;
      for (let q = 0; q < count; q++) {
        const own = depth * POINTS + q;
        const above = earlier * POINTS + q;
        const t = points[first + q];
        const absent = share * (1 - t);
        let factor = shares[edge];
        let credit = 0;
        if (isFollowing) {
          inverses[own] = 1 / (absent + t);
          slopes[own] = (1 - share) * inverses[own];
          factor = (absent + t) * inverses[above];
          credit = slopes[own] - slopes[above];
        } else if (followed) {
          factor = absent * inverses[above];
          credit = -1 / (1 - t) - slopes[above];
        }
        credits[own] = weights[first + q] * credit;
        products[own] = products[own - POINTS] * (factor * scale);
        sums[own] = next > depth ? 0 : products[own];
      }
      for (let open = depth; open >= next; open--) {
        let total = 0;
        for (let own = open * POINTS, stop = own + count; own < stop; own++) {
          sums[own - POINTS] += sums[own];
          total += sums[own] * credits[own];
        }
        totals[targets[edges[open]]] += total;
      }
    }
  };

  return (x, totals) => {
    for (let tree = 0; tree + 1 < starts.length; tree++) {
      const { length } = walks.rules[walks.ruleOfTree[tree]].points;
      for (let first = 0; first < length; first += POINTS) walk(tree, first, x, totals);
    }
  };
}
