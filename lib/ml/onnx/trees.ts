// A tree ensemble as one TreeEnsemble operator, in doubles. A split on a category becomes one on a
// column of 0 and 1 that is looked up by the level, since runtimes copy a subtree for each level of
// a set. A leaf has one value there, so a tree of shares is repeated for each class.
import type { TreeScorer } from "../../contract/scoring.js";
import { isCategoryAlone, termWidth } from "../formula/design.js";
import { goesLeft } from "../scoring/trees.js";
import type { DesignTensors } from "./design.js";
import { doubles, type Graph, upTo, type Wire } from "./graph.js";

const BRANCH_IF_AT_MOST = 0;

/** The operator's input, and where in it each node that splits finds its value. */
function splitColumns(graph: Graph, tensors: DesignTensors, scorer: TreeScorer) {
  const { design, cells } = tensors;
  const { features, levels, thresholds, missingLefts } = scorer;
  const nodesOf = new Map<number, number[]>();
  for (const [node, feature] of features.entries()) {
    if (!nodesOf.has(feature)) nodesOf.set(feature, []);
    nodesOf.get(feature)?.push(node);
  }
  const [columns, cuts] = [new Int32Array(features.length), thresholds.slice()];
  const blocks: Wire[] = [];
  let [feature, width] = [0, 0];
  for (const term of design.terms) {
    if (!isCategoryAlone(design, term)) {
      for (let left = termWidth(design, term); left > 0; left--, width++)
        for (const node of nodesOf.get(feature++) ?? []) columns[node] = width;
      blocks.push(tensors.columnsOf(term));
      continue;
    }
    // A digit for each level, one for an unseen level and one for a null: 1 where it goes right.
    const codes = upTo(design.variables[term[0].variable].size + 1);
    const sides = new Map<string, number>();
    for (const node of nodesOf.get(feature++) ?? []) {
      const digits = codes.map((code) => Number(!goesLeft(levels, thresholds[node], code)));
      const key = `${digits.join("")}${1 - (missingLefts?.[node] ?? 0)}`;
      if (!sides.has(key)) sides.set(key, sides.size);
      columns[node] = width + (sides.get(key) as number);
      cuts[node] = 0.5;
    }
    const count = Math.max(sides.size, 1);
    const values = new Uint8Array((codes.length + 1) * count);
    for (const [key, s] of sides)
      for (let code = 0; code < key.length; code++) values[code * count + s] = Number(key[code]);
    const table = { type: "uint8", values, shape: [codes.length + 1, count] } as const;
    blocks.push(graph.asDouble(graph.rowsAt(table, cells[term[0].variable])));
    width += count;
  }
  return { input: graph.concat(blocks), columns, cuts };
}

export function treeMargins(graph: Graph, tensors: DesignTensors, scorer: TreeScorer): Wire {
  const { roots, features, lefts, values, bases, divisor, missingLefts } = scorer;
  const { input, columns, cuts } = splitColumns(graph, tensors, scorer);
  const perNode = values.length / features.length;
  const lists = {
    tree_roots: [] as number[],
    nodes_featureids: [] as number[],
    nodes_missing_value_tracks_true: [] as number[],
    nodes_trueleafs: [] as number[],
    nodes_truenodeids: [] as number[],
    nodes_falseleafs: [] as number[],
    nodes_falsenodeids: [] as number[],
    leaf_targetids: [] as number[],
  };
  const [splits, weights]: number[][] = [[], []];
  const addTree = (root: number, output: number, slot: number) => {
    const first = splits.length;
    const queue = [root];
    const place = (node: number) => {
      if (features[node] >= 0) return first + queue.push(node) - 1;
      lists.leaf_targetids.push(output);
      return weights.push(values[node * perNode + slot]) - 1;
    };
    lists.tree_roots.push(first);
    for (const node of queue) {
      // A tree that is one leaf needs a split all the same, with that leaf on both sides.
      const isLeaf = features[node] < 0;
      const [left, right] = isLeaf ? [node, node] : [lefts[node], lefts[node] + 1];
      splits.push(isLeaf ? 0 : cuts[node]);
      lists.nodes_featureids.push(columns[node]);
      lists.nodes_missing_value_tracks_true.push(missingLefts?.[node] ?? 0);
      lists.nodes_trueleafs.push(Number(features[left] < 0));
      lists.nodes_truenodeids.push(place(left));
      lists.nodes_falseleafs.push(Number(features[right] < 0));
      lists.nodes_falsenodeids.push(place(right));
    }
  };
  for (const [t, root] of roots.entries()) {
    if (perNode === 1) addTree(root, t % bases.length, 0);
    else for (let k = 0; k < perNode; k++) addTree(root, k, k);
  }
  const sums = graph.node("TreeEnsemble", [input], {
    ...lists,
    n_targets: bases.length,
    nodes_modes: {
      type: "uint8",
      values: splits.map(() => BRANCH_IF_AT_MOST),
      shape: [splits.length],
    },
    nodes_splits: doubles(splits),
    leaf_weights: doubles(weights),
  });
  return graph.op("Div", graph.op("Add", sums, doubles(bases)), divisor);
}
