// Scores a tree ensemble on one row, by predicated traversal. A leaf leads to itself, so a group of
// trees can take the same count of steps. Leaves are added in the order of the trees, as in the
// engine.
import type { TreeScorer } from "../../contract/scoring.js";
import { categoriesByFeature, type Design } from "../formula/design.js";
import type { MarginFunction } from "./encode-row.js";

export const goesLeft = (levels: Int32Array, start: number, code: number): boolean =>
  ((levels[start + (code >> 5)] >> (code & 31)) & 1) === 1;

/** Trees go down four at a time and without branching on the row, so no step waits for another. */
export function treeMargins(model: TreeScorer, design: Design): MarginFunction {
  const { roots, features, levels, values, bases, divisor, missingLefts } = model;
  const isCategory = categoriesByFeature(design).map((variable) => variable !== undefined);
  // Each feature by position, and then again with NaN raised to infinity, for the nodes that send it right.
  const width = isCategory.length + 1;
  const x = new Float64Array(missingLefts ? 2 * width : width);
  const margins = new Float64Array(bases.length);
  const perNode = values.length / features.length;

  // Each node has its position and its left child side by side. A category's position is negated,
  // and a leaf leads to itself.
  const links = new Int32Array(2 * features.length);
  const thresholds = model.thresholds.slice();
  const depths = new Int32Array(features.length);
  const groupDepths = new Int32Array(Math.ceil(roots.length / 4));
  for (let node = 0, tree = 0; node < features.length; node++) {
    if (node === roots[tree + 1]) tree++;
    groupDepths[tree >> 2] = Math.max(groupDepths[tree >> 2], depths[node]);
    const feature = features[node];
    const left = feature < 0 ? node : model.lefts[node];
    const isRaised = feature >= 0 && missingLefts?.[node] === 0;
    if (isRaised) thresholds[node] = Math.min(thresholds[node], Number.MAX_VALUE);
    links[2 * node] = isCategory[feature] ? -feature - 1 : feature + 1 + (isRaised ? width : 0);
    links[2 * node + 1] = left;
    if (feature < 0) thresholds[node] = Number.POSITIVE_INFINITY;
    else depths[left] = depths[left + 1] = depths[node] + 1;
  }
  const starts = Int32Array.from(
    { length: 4 * groupDepths.length },
    (_, t) => roots[t] ?? roots[t & ~3],
  );
  const leaves = new Int32Array(starts.length);

  const step = (node: number): number => {
    const position = links[2 * node];
    const left = links[2 * node + 1];
    // A unary plus turns a test into 0 or 1 without a branch.
    if (position >= 0) return left + +(x[position] > thresholds[node]);
    const code = x[-position];
    if (Number.isNaN(code)) return left + 1 - (missingLefts as Int32Array)[node];
    return left + +!goesLeft(levels, thresholds[node] | 0, code | 0);
  };

  return (row) => {
    x.fill(0);
    for (let i = 0; i < row.count; i++) x[row.positions[i]] = row.values[i];
    for (let i = 0; missingLefts && i < row.count; i++)
      x[width + row.positions[i]] = Number.isNaN(row.values[i])
        ? Infinity
        : Math.min(row.values[i], Number.MAX_VALUE);
    for (let t = 0; t < starts.length; t += 4) {
      let a = starts[t];
      let b = starts[t + 1];
      let c = starts[t + 2];
      let d = starts[t + 3];
      for (let left = groupDepths[t >> 2]; left > 0; left--) {
        const before = a + b + c + d;
        a = step(a);
        b = step(b);
        c = step(c);
        d = step(d);
        // Children come after their parents, so the sum stays only if all four are at leaves.
        if (a + b + c + d === before) break;
      }
      leaves[t] = a;
      leaves[t + 1] = b;
      leaves[t + 2] = c;
      leaves[t + 3] = d;
    }
    const takesTurns = perNode !== margins.length;
    for (let k = 0; k < margins.length; k++) {
      let sum = bases[k];
      if (takesTurns)
        for (let t = k; t < roots.length; t += margins.length) sum += values[leaves[t]];
      else for (let t = 0; t < roots.length; t++) sum += values[leaves[t] * perNode + k];
      margins[k] = sum / divisor;
    }
    return margins;
  };
}
