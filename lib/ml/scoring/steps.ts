// What follows a scorer: the steps that models are built from, and each on one row's values.
import type { Link } from "../../contract/learners.js";
import type { Activation, AffineStep, ScoringStep } from "../../contract/scoring.js";
import { exponential, normalCdf, sigmoid, softplus } from "./special.js";

export const activationStep = (activation: Activation): ScoringStep => ({
  kind: "activation",
  activation,
});

export const EXP = activationStep("exp");
export const SIGMOID = activationStep("sigmoid");
export const SOFTMAX: ScoringStep = { kind: "softmax" };

export const powerStep = (exponent: number): ScoringStep => ({ kind: "power", exponent });
export const binaryStep = (positive: number): ScoringStep => ({ kind: "binary", positive });

/** `weights` has a row of biases, and then a row for each input. */
export function affineStep(weights: Float64Array, outputs = 1): ScoringStep {
  return { kind: "affine", outputs, weights };
}

/** From a linear predictor to its mean. */
export function inverseLink(link: Link): ScoringStep[] {
  switch (link) {
    case "logit":
      return [SIGMOID];
    case "probit":
      return [activationStep("normalCdf")];
    case "cloglog":
      // 1 - exp(-exp(x))
      return [EXP, affineStep(Float64Array.of(0, -1)), EXP, affineStep(Float64Array.of(1, -1))];
    case 0:
      return [EXP];
    case 1:
      return [];
    default:
      return [powerStep(1 / link)];
  }
}

/** The Euclidean length of `width` values. */
export function euclideanLength(width: number): ScoringStep[] {
  const sum = new Float64Array(width + 1).fill(1, 1);
  return [powerStep(2), affineStep(sum), powerStep(0.5)];
}

export function widthAfter(width: number, step: ScoringStep): number {
  if (step.kind === "affine") return step.outputs;
  return step.kind === "binary" ? 2 : width;
}

/** It may overwrite the values, or return an array of its own that the next call overwrites. */
type StepFunction = (values: Float64Array) => Float64Array;

// A loop for each function, since a shared one would box every number that it passed on.
const ACTIVATIONS: Readonly<Record<Activation, StepFunction>> = {
  exp(values) {
    for (let k = 0; k < values.length; k++) values[k] = exponential(values[k]);
    return values;
  },
  sigmoid(values) {
    for (let k = 0; k < values.length; k++) values[k] = sigmoid(values[k]);
    return values;
  },
  normalCdf(values) {
    for (let k = 0; k < values.length; k++) values[k] = normalCdf(values[k]);
    return values;
  },
  softplus(values) {
    for (let k = 0; k < values.length; k++) values[k] = softplus(values[k]);
    return values;
  },
  signedSquare(values) {
    for (let k = 0; k < values.length; k++) values[k] *= Math.abs(values[k]);
    return values;
  },
};

/** Where it can, it avoids `**`, whose last digit differs from the engine's. */
function power(x: number, exponent: number): number {
  if (exponent === 2) return x * x;
  if (exponent === -1) return 1 / x;
  return exponent === 0.5 ? Math.sqrt(x) : x ** exponent;
}

function affine({ outputs, weights }: AffineStep): StepFunction {
  const results = new Float64Array(outputs);
  return (values) => {
    for (let k = 0; k < outputs; k++) {
      let sum = weights[k];
      for (let j = 0; j < values.length; j++) sum += weights[(j + 1) * outputs + k] * values[j];
      results[k] = sum;
    }
    return results;
  };
}

function softmax(values: Float64Array): Float64Array {
  let largest = Number.NEGATIVE_INFINITY;
  for (let k = 0; k < values.length; k++) if (values[k] > largest) largest = values[k];
  let total = 0;
  for (let k = 0; k < values.length; k++) {
    values[k] = exponential(values[k] - largest);
    total += values[k];
  }
  for (let k = 0; k < values.length; k++) values[k] /= total;
  return values;
}

export function stepFunction(step: ScoringStep): StepFunction {
  switch (step.kind) {
    case "affine":
      return affine(step);
    case "activation":
      return ACTIVATIONS[step.activation];
    case "softmax":
      return softmax;
    case "power": {
      const { exponent } = step;
      return (values) => {
        for (let k = 0; k < values.length; k++) values[k] = power(values[k], exponent);
        return values;
      };
    }
    case "binary": {
      const { positive } = step;
      const both = new Float64Array(2);
      return (values) => {
        both[positive] = values[0];
        both[1 - positive] = 1 - values[0];
        return both;
      };
    }
  }
}
