// How any model is applied: a scorer takes a row of the design to some margins, and steps take those
// to the result. Each engine implements these forms, and none knows of any one model. Matrices have
// a row for each position of the design, or for each input after one of biases, and a column for
// each output.
import type { TopicParameters, TreeStructure } from "./learners.js";
import type { Index } from "./primitives.js";

/** A linear map. The nearest of some centres is the largest of its outputs. */
export interface LinearScorer {
  readonly kind: "linear";
  readonly outputs: Index;
  readonly weights: Float64Array;
}

/** A tree ensemble. Where nodes have one value, the trees take turns among the outputs. */
export interface TreeScorer extends TreeStructure {
  readonly kind: "trees";
  readonly bases: Float64Array;
  readonly divisor: number;
}

/**
 * Minus the squared distance to each centre, with a scale for each of its coordinates. Row 0 of
 * `centers` is the margin where terms of numbers alone are at the centre, and the others are zero.
 */
export interface DistanceScorer {
  readonly kind: "distances";
  readonly outputs: Index;
  readonly centers: Float64Array;
  readonly scales: Float64Array;
}

/** The shares of topics in a row of counts. They come from an iteration, and fit no other form. */
export interface TopicScorer extends TopicParameters {
  readonly kind: "topics";
}

export type Scorer = LinearScorer | TreeScorer | DistanceScorer | TopicScorer;

export interface AffineStep {
  readonly kind: "affine";
  readonly outputs: Index;
  readonly weights: Float64Array;
}

/** "softplus" is log(1 + exp(x)), and "signedSquare" is x times its absolute value. */
export type Activation = "exp" | "sigmoid" | "normalCdf" | "softplus" | "signedSquare";

/** A function of each value. */
export interface ActivationStep {
  readonly kind: "activation";
  readonly activation: Activation;
}

/** Each value to a power. */
export interface PowerStep {
  readonly kind: "power";
  readonly exponent: number;
}

export interface SoftmaxStep {
  readonly kind: "softmax";
}

/** From one probability to two. The given one goes to the place `positive`. */
export interface BinaryStep {
  readonly kind: "binary";
  readonly positive: Index;
}

export type ScoringStep = AffineStep | ActivationStep | PowerStep | SoftmaxStep | BinaryStep;
