import type { TreeNodes } from "../../contract/learners.js";
// MLlib's layouts, turned into those of learners.ts. Models reach us in them both from a cluster
// and from the folders that Spark saves.

/** MLlib's vector, as it is stored. Type 0 is sparse, and 1 dense. */
export interface StoredVector {
  readonly type: number;
  readonly size?: number | null;
  readonly indices?: readonly number[] | null;
  readonly values: readonly number[];
}

/** MLlib's matrix, as it is stored: by column, or by row if it `isTransposed`. */
export interface StoredMatrix {
  readonly type: number;
  readonly numRows: number;
  readonly numCols: number;
  readonly colPtrs?: readonly number[] | null;
  readonly rowIndices?: readonly number[] | null;
  readonly values: readonly number[];
  readonly isTransposed: boolean;
}

export function denseVector({ type, size, indices, values }: StoredVector): number[] {
  if (type === 1) return [...values];
  const dense = new Array<number>(size ?? 0).fill(0);
  for (const [i, index] of (indices ?? []).entries()) dense[index] = values[i];
  return dense;
}

export function matrixRows(matrix: StoredMatrix): number[][] {
  const { type, numRows, numCols, values, isTransposed } = matrix;
  const rows = Array.from({ length: numRows }, () => new Array<number>(numCols).fill(0));
  const [lines, length] = isTransposed ? [numRows, numCols] : [numCols, numRows];
  const startOf = (line: number) => (type === 1 ? line * length : (matrix.colPtrs?.[line] ?? 0));
  for (let line = 0; line < lines; line++) {
    for (let at = startOf(line); at < Math.min(startOf(line + 1), values.length); at++) {
      const place = type === 1 ? at - startOf(line) : (matrix.rowIndices?.[at] ?? 0);
      if (isTransposed) rows[line][place] = values[at];
      else rows[place][line] = values[at];
    }
  }
  return rows;
}

/** A matrix by position, from each output's constant and its row of features. */
export function byPosition(
  constants: readonly number[],
  rows: readonly (readonly number[])[],
): Float64Array {
  const outputs = rows.length;
  const matrix = new Float64Array((rows[0].length + 1) * outputs);
  for (const [k, row] of rows.entries()) {
    matrix[k] = constants[k];
    for (const [j, value] of row.entries()) matrix[(j + 1) * outputs + k] = value;
  }
  return matrix;
}

/** MLlib puts each layer's biases after its other weights, and we put them before. */
export function moveBiases(
  weights: ArrayLike<number>,
  layers: readonly number[],
  to: "front" | "back",
): Float64Array {
  const given = Float64Array.from(weights);
  const moved = new Float64Array(given.length);
  for (let layer = 1, start = 0; layer < layers.length; layer++) {
    const end = start + (layers[layer - 1] + 1) * layers[layer];
    const cut = to === "front" ? end - layers[layer] : start + layers[layer];
    moved.set(given.subarray(cut, end), start);
    moved.set(given.subarray(start, cut), start + end - cut);
    start = end;
  }
  return moved;
}

export interface MllibSplit {
  readonly feature: number;
  /** The threshold of a number, or the categories that go left. */
  readonly test: number | readonly number[];
  readonly left: MllibNode;
  readonly right: MllibNode;
}

/** A node of one of MLlib's trees, with `values`, `weight` and `gain` as TreeNodes has them. */
export interface MllibNode {
  values: readonly number[];
  weight: number;
  gain: number;
  readonly split?: MllibSplit;
}

export function splitsOf({ split }: MllibNode): MllibSplit[] {
  return split ? [split, ...splitsOf(split.left), ...splitsOf(split.right)] : [];
}

/** `levelsOf` is undefined for a feature that we hold as a number, though it may be 0 or 1 to MLlib. */
export function flattenTrees(
  trees: readonly MllibNode[],
  levelsOf: (feature: number) => number | undefined,
): TreeNodes {
  const nodes: MllibNode[] = [];
  const [roots, features, lefts, thresholds, levels]: number[][] = [[], [], [], [], []];

  /** Returns the node's threshold, and whether its children change places. */
  function place({ feature, test, left, right }: MllibSplit): [number, boolean] {
    if (typeof test === "number") return [test, false];
    const count = levelsOf(feature);
    if (count === undefined) return [0.5, test.includes(1)];
    // Unseen levels go right, which must therefore be the larger side.
    const swaps = left.weight > right.weight;
    const [start, chosen] = [levels.length, new Set(test)];
    for (let word = 0; word <= count >> 5; word++) levels.push(0);
    for (let code = 0; code < count; code++) {
      if (chosen.has(code) !== swaps) levels[start + (code >> 5)] |= 1 << (code & 31);
    }
    return [start, swaps];
  }

  for (const tree of trees) {
    roots.push(nodes.length);
    for (let at = nodes.push(tree) - 1; at < nodes.length; at++) {
      const { split } = nodes[at];
      const [threshold, swaps] = split ? place(split) : [0, false];
      features.push(split?.feature ?? -1);
      lefts.push(split ? nodes.length : 0);
      thresholds.push(threshold);
      if (split) nodes.push(...(swaps ? [split.right, split.left] : [split.left, split.right]));
    }
  }
  return {
    roots: Int32Array.from(roots),
    features: Int32Array.from(features),
    lefts: Int32Array.from(lefts),
    thresholds: Float64Array.from(thresholds),
    levels: Int32Array.from(levels),
    values: Float64Array.from(nodes.flatMap((node) => node.values)),
    weights: Float64Array.from(nodes, (node) => node.weight),
    gains: Float64Array.from(nodes, (node) => node.gain),
  };
}

/** What Gaussian naive Bayes added to each of `variances`: a billionth of any feature's largest. */
export function varianceFloor(
  priors: readonly number[],
  means: readonly (readonly number[])[],
  variances: readonly (readonly number[])[],
): number {
  const overClasses = (term: (k: number) => number) =>
    priors.reduce((sum, prior, k) => sum + prior * term(k), 0);
  const largest = means[0].reduce((most, _, j) => {
    const mean = overClasses((k) => means[k][j]);
    return Math.max(
      most,
      overClasses((k) => variances[k][j] + (means[k][j] - mean) ** 2),
    );
  }, 0);
  return largest / (1e9 + 1);
}
