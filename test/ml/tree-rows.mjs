// What the trees are compared with LightGBM on. Features have so few values that both bin them alike.
import { seeded, times } from "./rows.mjs";

export const WORDS = 80;

export function treeRows(count, seed = 1) {
  const random = seeded(seed);
  return times(count, () => {
    const [a, b, c] = times(3, () => Math.floor(12 * random()) + 1);
    const gappy = random() < 0.3 ? null : Math.floor(8 * random()) + 1;
    const words = times(WORDS, (j) => (random() < 1 / (j + 4) ? Math.floor(5 * random()) - 1 : 0));
    const signal = a / 6 + Math.sin(b) + (gappy ?? 2.5) / 4 + words[0] / 3 - words[9] / 2 - 1;
    const y = signal + random.normal() / 2;
    const count = Math.floor(Math.exp(signal / 2) * 2 * random());
    const amount = count * (0.5 + random());
    return {
      a,
      b,
      c,
      gappy,
      words,
      y,
      count,
      amount,
      wild: y + (random() < 0.05 ? 100 : 0),
      high: y > 1,
    };
  });
}

const numbers = ["a", "b", "c"];

/** For each, its response and features, our options, and LightGBM's. */
export const lightgbmCases = {
  "leaf by leaf": ["y", numbers, {}, { objective: "l2" }],
  nulls: ["y", [...numbers, "gappy"], { missing: "learn" }, { objective: "l2" }],
  "nulls, for classes": [
    "high",
    [...numbers, "gappy"],
    { missing: "learn" },
    { objective: "binary" },
  ],
  "a wide vector": ["y", ["a", "words"], {}, { objective: "l2" }],
  poisson: ["count", numbers, { lossType: "poisson" }, { objective: "poisson" }],
  tweedie: [
    "amount",
    numbers,
    { lossType: "tweedie", variancePower: 1.3 },
    { objective: "tweedie", tweedie_variance_power: 1.3 },
  ],
  monotone: [
    "y",
    numbers,
    { monotone: { a: 1, b: -1 } },
    { objective: "l2", monotone_constraints: [1, -1, 0] },
  ],
  quantile: [
    "y",
    numbers,
    { lossType: "quantile", quantile: 0.9 },
    { objective: "quantile", alpha: 0.9 },
  ],
  absolute: ["wild", numbers, { lossType: "absolute" }, { objective: "l1" }],
  huber: ["wild", numbers, { lossType: "huber", huberDelta: 1 }, { objective: "huber", alpha: 1 }],
};
