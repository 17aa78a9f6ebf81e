import type { TreeContributions } from "../../contract/contributions.js";
import type { TreeScorer } from "../../contract/scoring.js";
import { categoriesByFeature, type Design } from "../formula/design.js";
import { designCall } from "../scoring/plan.js";
import { type Explainer, isWide, type Part, placesOf } from "./parts.js";
import { treeShap } from "./tree-shap.js";
import { treeWalks } from "./tree-walks.js";

type Sums = Pick<TreeContributions, "width" | "targets">;

/** Gives a sum to each different key, in ascending order. The edges with a key of -1 get none. */
function sumsBy(keys: Int32Array): Sums & { keys: Int32Array; places: Map<number, number> } {
  const used = Int32Array.from(new Set(keys))
    .filter((key) => key >= 0)
    .sort();
  const places = new Map(Array.from(used, (key, place) => [key, place]));
  const targets = keys.map((key) => places.get(key) ?? used.length);
  return { keys: used, places, width: used.length, targets };
}

export function treeExplainer(
  { design, scorer, weights }: { design: Design; scorer: TreeScorer; weights: Float64Array },
  parts: readonly Part[],
  output: number,
  sign: number,
): Explainer {
  const { walks, bias } = treeWalks(scorer, weights, output, sign);
  const partOf = placesOf(parts);
  const byPart = sumsBy(walks.features.map((feature) => partOf[feature]));
  const wide = parts.filter(isWide).map(({ first, width: size }) => {
    const own = walks.features.map((f) => (f >= first && f < first + size ? f - first : -1));
    const { keys, width, targets } = sumsBy(own);
    return { width, targets, scatter: { size, indices: keys } };
  });
  const isCategory = categoriesByFeature(design).map((variable) => variable !== undefined);
  const shapByPart = treeShap(
    walks,
    walks.features.map((feature) => partOf[feature]),
    isCategory,
  );
  const shapInWide = wide.map(({ targets }) => treeShap(walks, targets, isCategory));
  const [x, totals] = [new Float64Array(partOf.length), new Float64Array(parts.length + 1)];
  return {
    columns(frame, policy) {
      const { args, options, fallible } = designCall(frame, design, policy, true);
      const call = (sums: Omit<TreeContributions, "walks">) =>
        frame.call(
          "ml.contributions",
          "vector",
          args,
          { ...options, model: { walks, ...sums } },
          fallible,
        );
      // One more sum stays 0, and is null where the others are.
      const all = call({ width: byPart.width + 1, targets: byPart.targets });
      const own = parts.map((_, part) =>
        frame.element(all, byPart.places.get(part) ?? byPart.width),
      );
      const biases = frame.derive([frame.element(all, byPart.width)], (zero) => zero.add(bias));
      return { totals: [...own, biases], details: wide.map(call) };
    },
    row({ positions, values, count }) {
      x.fill(0);
      for (let i = 0; i < count; i++) x[positions[i] - 1] = values[i];
      shapByPart(x, totals.fill(0));
      totals[parts.length] = bias;
      const details = wide.map(({ width, scatter }, w) => {
        const sums = new Float64Array(width + 1);
        shapInWide[w](x, sums);
        const vector = new Array<number>(scatter.size).fill(0);
        for (const [k, index] of scatter.indices.entries()) vector[index] = sums[k];
        return vector;
      });
      return { totals, details };
    },
  };
}
