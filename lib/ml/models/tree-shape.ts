// What the nodes of a loaded tree model are checked against.
import { categoriesByFeature } from "../formula/design.js";
import { doubles, type FitShape, ints, type ModelData, optional } from "./recipe.js";
import type { TreeFit } from "./tree-model.js";

/** Trees that were grown elsewhere may be far deeper than ours. */
export const MAX_DEPTH = 2048;

export function nodeShape(fit: Readonly<Record<string, unknown>>, perNode: number): FitShape {
  const nodes = fit.features instanceof Int32Array ? fit.features.length : 0;
  return {
    roots: ints(-1),
    features: ints(nodes),
    lefts: ints(nodes),
    thresholds: doubles(nodes),
    levels: ints(-1),
    values: doubles(nodes * perNode),
    weights: doubles(nodes),
    gains: doubles(nodes),
    missingLefts: optional(ints(nodes)),
  };
}

/** Whether the nodes form trees, each within its own range, that read only what exists. */
export function areSoundTrees({
  design,
  fit,
}: Pick<ModelData<unknown, TreeFit>, "design" | "fit">): boolean {
  const { roots, features, lefts, thresholds, levels } = fit;
  const categories = categoriesByFeature(design);
  const depths = new Int32Array(features.length).fill(-1);
  const isSoundNode = (node: number, end: number) => {
    const [feature, left, start] = [features[node], lefts[node], thresholds[node]];
    if (depths[node] < 0 || feature === -1) return depths[node] >= 0;
    if (feature < 0 || feature >= categories.length || depths[node] >= MAX_DEPTH) return false;
    if (left <= node || left + 1 >= end || depths[left] >= 0 || depths[left + 1] >= 0) return false;
    depths.fill(depths[node] + 1, left, left + 2);
    const size = categories[feature]?.size;
    return (
      size === undefined ||
      (Number.isInteger(start) && start >= 0 && start + (size >> 5) < levels.length)
    );
  };
  return (
    roots[0] === 0 &&
    (fit.missingLefts?.every((side) => side === 0 || side === 1) ?? true) &&
    roots.every((root, tree) => {
      const end = roots[tree + 1] ?? features.length;
      if (end <= root || end > features.length) return false;
      depths[root] = 0;
      for (let node = root; node < end; node++) if (!isSoundNode(node, end)) return false;
      return true;
    })
  );
}
