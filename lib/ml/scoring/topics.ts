// One document's topics, by the E-step of variational Bayes for LDA. It repeats each operation of
// native/ml/topics/inference.cpp, so that both give the same bits.
import type { TopicScorer } from "../../contract/scoring.js";
import { topicTotals } from "../../engine/learning/topics.js";
import type { MarginFunction } from "./encode-row.js";
import { expDigamma } from "./special.js";

const sum = (values: Float64Array) => values.reduce((total, value) => total + value, 0);

/** A document's mixture of topics. It repeats native/ml/topics/inference.cpp. */
export function topicMargins({ lambda, alpha }: TopicScorer): MarginFunction {
  const topics = alpha.length;
  const wholes = topicTotals(lambda, topics).map(expDigamma);
  const affinities = lambda.map((value, at) =>
    at < topics ? 0 : expDigamma(value) / wholes[at % topics],
  );
  const [gamma, theta, next] = [0, 1, 2].map(() => new Float64Array(topics));

  return ({ positions, values, count }) => {
    if (!values.subarray(0, count).some((value) => value > 0)) return gamma.fill(0);
    gamma.fill(1);
    for (let round = 0; round < 200; round++) {
      const whole = expDigamma(sum(gamma));
      for (let k = 0; k < topics; k++) theta[k] = expDigamma(gamma[k]) / whole;
      next.fill(0);
      for (let i = 0; i < count; i++) {
        if (!(values[i] > 0)) continue;
        const at = positions[i] * topics;
        let normalizer = 1e-100;
        for (let k = 0; k < topics; k++) normalizer += theta[k] * affinities[at + k];
        const share = values[i] / normalizer;
        for (let k = 0; k < topics; k++) next[k] += share * affinities[at + k];
      }
      let change = 0;
      for (let k = 0; k < topics; k++) {
        const value = alpha[k] + theta[k] * next[k];
        change += Math.abs(value - gamma[k]);
        gamma[k] = value;
      }
      if (change <= 1e-3 * topics) break;
    }
    const total = sum(gamma);
    for (let k = 0; k < topics; k++) gamma[k] /= total;
    return gamma;
  };
}
