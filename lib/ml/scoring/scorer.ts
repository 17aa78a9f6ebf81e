// native/ml/score has the twin of each function here.
import type { Output, Scorer } from "../../engine/learning/scorers.js";
import { type Design, featureCount } from "../formula/design.js";
import type { InvalidPolicy } from "../options.js";
import { RowEncoder } from "./encode-row.js";
import type { InputRow } from "./row-values.js";
import { meanOf, sigmoid, softmax } from "./special.js";
import { topicScorer } from "./topics.js";
import { treeScorer } from "./trees.js";

export type { Output, Scorer };

export interface Scoring {
  readonly design: Design;
  readonly scorer: Scorer;
  readonly output: Output;
  /** The count of values for each row. */
  readonly size: number;
}

/** Fills an array that it owns, and returns it. */
export type MarginFunction = (row: RowEncoder) => Float64Array;

export const linearScorer = (weights: Float64Array, outputs = 1): Scorer => ({
  kind: "layers",
  sizes: [outputs],
  weights,
});

function layerScorer(
  { sizes, weights }: Scorer & { kind: "layers" },
  design: Design,
): MarginFunction {
  const layers = sizes.map((size) => new Float64Array(size));
  const firstSize = (featureCount(design) + 1) * sizes[0];
  return ({ positions, values, count }) => {
    let inputs = layers[0];
    const units = inputs.length;
    for (let k = 0; k < units; k++) {
      let sum = weights[k];
      for (let i = 0; i < count; i++) sum += weights[positions[i] * units + k] * values[i];
      inputs[k] = sum;
    }
    for (let layer = 1, at = firstSize; layer < layers.length; layer++) {
      const outputs = layers[layer];
      for (let k = 0; k < outputs.length; k++) outputs[k] = weights[at++];
      for (let u = 0; u < inputs.length; u++) {
        const active = sigmoid(inputs[u]);
        for (let k = 0; k < outputs.length; k++) outputs[k] += weights[at++] * active;
      }
      inputs = outputs;
    }
    return inputs;
  };
}

function gaussianScorer({
  outputs,
  means,
  precisions,
}: Scorer & { kind: "gaussian" }): MarginFunction {
  const margins = new Float64Array(outputs);
  return ({ positions, values, count, denseCount }) => {
    for (let k = 0; k < outputs; k++) {
      let sum = means[k];
      for (let i = 0; i < count; i++) {
        const at = positions[i] * outputs + k;
        const x = values[i];
        sum -=
          (i < denseCount ? (x - means[at]) * (x - means[at]) : x * (x - 2 * means[at])) *
          precisions[at];
      }
      margins[k] = sum;
    }
    return margins;
  };
}

function marginFunction(scorer: Scorer, design: Design): MarginFunction {
  switch (scorer.kind) {
    case "layers":
      return layerScorer(scorer, design);
    case "trees":
      return treeScorer(scorer, design);
    case "gaussian":
      return gaussianScorer(scorer);
    case "topics":
      return topicScorer(scorer);
  }
}

/** Scores rows in plain JavaScript. The function gives null where a feature is missing. */
export function rowScorer(
  { design, scorer, output }: Scoring,
  policy: InvalidPolicy,
): (row: InputRow) => number[] | null {
  const encoder = new RowEncoder(design, policy, scorer.kind === "trees");
  const marginsOf = marginFunction(scorer, design);
  const link = ("link" in output ? output.link : undefined) ?? 1;
  return (row) => {
    if (!encoder.encode(row)) return null;
    const margins = marginsOf(encoder);
    if (output.kind === "softmax") return softmax(margins);
    if (output.kind === "length") return [Math.sqrt(margins.reduce((sum, x) => sum + x * x, 0))];
    const first = meanOf(link, margins[0] + encoder.offset);
    if (output.kind === "binary")
      return output.positive === 1 ? [1 - first, first] : [first, 1 - first];
    const values = [first];
    for (let k = 1; k < margins.length; k++) values.push(margins[k]);
    return values;
  };
}

/** Picks one of two by whether the value at `positive` is above `threshold`. */
export interface Cutoff {
  readonly threshold: number;
  readonly positive: number;
}

/** The index of the first largest value, or the one that the cutoff picks. */
export function choose(values: readonly number[], cutoff?: Cutoff): number {
  if (cutoff)
    return values[cutoff.positive] > cutoff.threshold ? cutoff.positive : 1 - cutoff.positive;
  let best = 0;
  for (let k = 1; k < values.length; k++) if (values[k] > values[best]) best = k;
  return best;
}
