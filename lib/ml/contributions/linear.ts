// The SHAP value of a linear model's feature is its coefficient times its distance from a baseline.
// These are ordinary expressions of the design matrix, so every engine computes them.
import type { LinearScorer } from "../../contract/scoring.js";
import type { Column } from "../../expr/scalar.js";
import type { Design } from "../formula/design.js";
import type { Frame } from "../frame.js";
import type { InvalidPolicy } from "../options.js";
import { designColumn, scoreColumn } from "../scoring/plan.js";
import { linearScorer } from "../scoring/scorer.js";
import { type Explainer, isWide, type Part, placesOf } from "./parts.js";

/** Every variable stays, so that a row which has no prediction has no contribution either. */
const withTerms = (design: Design, terms: Iterable<number>): Design => ({
  ...design,
  terms: Array.from(terms, (term) => design.terms[term]),
  offset: undefined,
});

function wideColumns(
  frame: Frame,
  policy: InvalidPolicy,
  design: Design,
  name: string,
  factors: Float64Array,
): { total: Column; detail: Column } {
  const weights = new Float64Array(factors.length + 1);
  weights.set(factors, 1);
  const zeros = new Float64Array(factors.length);
  const scaling = { before: zeros, factors, after: zeros, keepsZeros: true, name };
  return {
    total: scoreColumn(frame, { design, scorer: linearScorer(weights), steps: [] }, policy),
    detail: frame.call("ml.rescale", "vector", [designColumn(frame, design, policy)], scaling),
  };
}

/** `means` are by position. A wide term has a baseline of zeros, which keeps its vectors sparse. */
export function linearExplainer(
  { design, scorer, means }: { design: Design; scorer: LinearScorer; means?: Float64Array },
  parts: readonly Part[],
  output: number,
  sign: number,
): Explainer {
  const partOf = placesOf(parts);
  const weightAt = (position: number) => sign * scorer.weights[position * scorer.outputs + output];
  const slopes = Float64Array.from(partOf, (_, j) => weightAt(j + 1));
  const baselines = parts.map((part) => (isWide(part) ? 0 : (means?.[part.first + 1] ?? 0)));
  const bias = parts.reduce((sum, { first }, p) => sum + slopes[first] * baselines[p], weightAt(0));
  const totals = new Float64Array(parts.length + 1);
  return {
    columns(frame, policy) {
      const narrow = withTerms(
        design,
        new Set(parts.filter((part) => !isWide(part)).map(({ term }) => term)),
      );
      const xs = designColumn(frame, narrow, policy);
      const details: Column[] = [];
      let index = 0;
      const own = parts.map((part, p) => {
        const { name, term, first, width } = part;
        if (!isWide(part)) {
          const x = frame.element(xs, index++);
          // Adding 0 turns -0 into 0.
          return frame.derive([x], (value) => value.sub(baselines[p]).mul(slopes[first]).add(0));
        }
        const { total, detail } = wideColumns(
          frame,
          policy,
          withTerms(design, [term]),
          name,
          slopes.slice(first, first + width),
        );
        details.push(detail);
        return total;
      });
      // Scoring adds any offset, which must take the sign as well.
      const constant = {
        design: { ...design, terms: [] },
        scorer: linearScorer(Float64Array.of(sign * bias)),
        steps: [],
      };
      const biases = frame.derive([scoreColumn(frame, constant, policy)], (value) =>
        value.mul(sign),
      );
      return { totals: [...own, biases], details };
    },
    row({ positions, values, count, offset }) {
      const vectors = parts.map((part) =>
        isWide(part) ? new Array<number>(part.width).fill(0) : undefined,
      );
      for (const [p, { first }] of parts.entries()) totals[p] = -baselines[p] * slopes[first] + 0;
      for (let i = 0; i < count; i++) {
        const feature = positions[i] - 1;
        const p = partOf[feature];
        const own = (values[i] - baselines[p]) * slopes[feature] + 0;
        const vector = vectors[p];
        if (vector) vector[feature - parts[p].first] = own;
        totals[p] = vector ? totals[p] + own : own;
      }
      totals[parts.length] = bias + sign * offset;
      return { totals, details: vectors.filter((vector) => vector !== undefined) };
    },
  };
}
