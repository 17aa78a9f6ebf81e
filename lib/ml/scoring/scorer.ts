// Applies the forms of lib/contract/scoring.ts to one row. native/ml/score takes the same steps in the
// same order, so predictRow and predict give the same bits.
import type { Cutoff } from "../../contract/ml-kernels.js";
import type { DistanceScorer, LinearScorer, Scorer, ScoringStep } from "../../contract/scoring.js";
import type { Design } from "../formula/design.js";
import type { InvalidPolicy } from "../options.js";
import { type MarginFunction, RowEncoder } from "./encode-row.js";
import type { InputRow } from "./row-values.js";
import { stepFunction, widthAfter } from "./steps.js";
import { topicMargins } from "./topics.js";
import { treeMargins } from "./trees.js";

/** All that any engine needs to apply a model. */
export interface Scoring {
  readonly design: Design;
  readonly scorer: Scorer;
  readonly steps: readonly ScoringStep[];
}

export const linearScorer = (weights: Float64Array, outputs = 1): Scorer => ({
  kind: "linear",
  outputs,
  weights,
});

function outputsOf(scorer: Scorer): number {
  if (scorer.kind === "trees") return scorer.bases.length;
  return scorer.kind === "topics" ? scorer.alpha.length : scorer.outputs;
}

/** Whether a row with a null or NaN feature has a result. */
export const takesMissing = (scorer: Scorer): boolean =>
  scorer.kind === "trees" && scorer.missingLefts !== undefined;

/** The count of values that a row gets. */
export const resultSize = ({ scorer, steps }: Scoring): number =>
  steps.reduce(widthAfter, outputsOf(scorer));

function linearMargins({ outputs, weights }: LinearScorer): MarginFunction {
  const margins = new Float64Array(outputs);
  return ({ positions, values, count }) => {
    for (let k = 0; k < outputs; k++) {
      let sum = weights[k];
      for (let i = 0; i < count; i++) sum += weights[positions[i] * outputs + k] * values[i];
      margins[k] = sum;
    }
    return margins;
  };
}

function distanceMargins({ outputs, centers, scales }: DistanceScorer): MarginFunction {
  const margins = new Float64Array(outputs);
  return ({ positions, values, count, denseCount }) => {
    for (let k = 0; k < outputs; k++) {
      let sum = centers[k];
      for (let i = 0; i < count; i++) {
        const at = positions[i] * outputs + k;
        const x = values[i];
        const center = centers[at];
        // A sparse entry adds only what it has beyond a zero, whose part is in row 0.
        const square = i < denseCount ? (x - center) * (x - center) : x * (x - 2 * center);
        sum -= square * scales[at];
      }
      margins[k] = sum;
    }
    return margins;
  };
}

function marginFunction(scorer: Scorer, design: Design): MarginFunction {
  switch (scorer.kind) {
    case "linear":
      return linearMargins(scorer);
    case "trees":
      return treeMargins(scorer, design);
    case "distances":
      return distanceMargins(scorer);
    case "topics":
      return topicMargins(scorer);
  }
}

/** Array.from is many times slower on so few values. */
function toList(values: Float64Array): number[] {
  if (values.length === 1) return [values[0]];
  if (values.length === 2) return [values[0], values[1]];
  const list = [values[0], values[1], values[2]];
  for (let k = 3; k < values.length; k++) list.push(values[k]);
  return list;
}

export const rowEncoder = ({ design, scorer }: Scoring, policy: InvalidPolicy): RowEncoder =>
  new RowEncoder(design, policy, scorer.kind === "trees", takesMissing(scorer));

/** Scores rows in plain JavaScript. The function gives null where a feature is missing. */
export function rowScorer(
  scoring: Scoring,
  policy: InvalidPolicy,
): (row: InputRow) => number[] | null {
  const { design, scorer, steps } = scoring;
  const encoder = rowEncoder(scoring, policy);
  const marginsOf = marginFunction(scorer, design);
  const stepFunctions = steps.map(stepFunction);
  return (row) => {
    if (!encoder.encode(row)) return null;
    let values = marginsOf(encoder);
    values[0] += encoder.offset;
    for (let i = 0; i < stepFunctions.length; i++) values = stepFunctions[i](values);
    return toList(values);
  };
}

/** The index of the first largest value, or the one that the cutoff picks. */
export function choose(values: readonly number[], cutoff?: Cutoff): number {
  if (cutoff)
    return values[cutoff.positive] > cutoff.threshold ? cutoff.positive : 1 - cutoff.positive;
  let best = 0;
  for (let k = 1; k < values.length; k++) if (values[k] > values[best]) best = k;
  return best;
}
