// Trees as the walks that give their SHAP values. lib/ml/contributions/tree-shap.ts has the method.
import type { Index } from "./primitives.js";

/** Gauss and Legendre's, on [0, 1]. */
export interface QuadratureRule {
  readonly points: Float64Array;
  readonly weights: Float64Array;
}

/** The edges of some trees in depth-first order, left before right. An edge is named by its child. */
export interface TreeWalks {
  /** Where each tree's edges start, and then the count of all. */
  readonly starts: Int32Array;
  /** Each tree's place among `rules`. */
  readonly ruleOfTree: Int32Array;
  readonly rules: readonly QuadratureRule[];
  /** 1 for the root's children. An edge leads to a leaf unless the next one is deeper. */
  readonly depths: Int32Array;
  /** The depth of the nearest edge above that tests the same feature, or 0. */
  readonly earlierDepths: Int32Array;
  /** 0 for a left child, and 1 for a right one. */
  readonly sides: Int32Array;
  /** The child's share of its parent's weight. */
  readonly shares: Float64Array;
  /** Of a leaf. */
  readonly values: Float64Array;
  /** These are the parent's, and mean what they do in TreeStructure. */
  readonly features: Int32Array;
  readonly thresholds: Float64Array;
  readonly levels: Int32Array;
  readonly missingLefts?: Int32Array;
}

/** Where the values of a sparse vector lie. */
export interface Scatter {
  readonly size: Index;
  /** Ascending, and one for each sum. */
  readonly indices: Int32Array;
}

/** A row gets `width` sums of its features' SHAP values. */
export interface TreeContributions {
  readonly walks: TreeWalks;
  readonly width: Index;
  /** For each edge, the sum that its feature goes to, or `width` for none. */
  readonly targets: Int32Array;
  /** Without it, the sums are a dense vector. */
  readonly scatter?: Scatter;
}
