// What an "ml.score" call carries, which every engine can apply.
import type { Link, TreeNodes } from "./learners.js";

/**
 * What gives a row's margins, as plain data. Matrices have a row per position of the design, and a
 * column per output.
 */
export type Scorer =
  /** Layers with a sigmoid between each and the next. One layer is a linear model. */
  | { readonly kind: "layers"; readonly sizes: readonly number[]; readonly weights: Float64Array }
  | (Omit<TreeNodes, "weights" | "gains"> & {
      readonly kind: "trees";
      readonly bases: Float64Array;
      readonly divisor: number;
    })
  /** Row 0 of `means` is the margin where dense columns are at their means and others are zero. */
  | {
      readonly kind: "gaussian";
      readonly outputs: number;
      readonly means: Float64Array;
      readonly precisions: Float64Array;
    }
  | { readonly kind: "topics"; readonly lambda: Float64Array; readonly alpha: Float64Array };

/** What is made of the margins, once any offset is added. */
export type Output =
  | { readonly kind: "values"; readonly link?: Link }
  /** Two probabilities, of which the link gives the one at `positive`. */
  | { readonly kind: "binary"; readonly link: Link; readonly positive: number }
  | { readonly kind: "softmax" }
  /** The margins' Euclidean length. */
  | { readonly kind: "length" };

/** The sum of each topic's parameters. Row 0 of `lambda` is the intercept's, and is unused. */
export function topicTotals(lambda: Float64Array, topics: number): Float64Array {
  const totals = new Float64Array(topics);
  for (let at = topics; at < lambda.length; at++) totals[at % topics] += lambda[at];
  return totals;
}
