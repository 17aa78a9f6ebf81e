// The rows that scripts/sklearn-fixtures.mjs gives to scikit-learn, statsmodels and LightGBM.
import { seeded, times } from "./rows.mjs";

/** A rare class of two, three uneven classes, counts and weights. */
export function unevenRows(count = 400, seed = 3) {
  const random = seeded(seed);
  return times(count, (i) => {
    const [a, b] = [random.normal(), Math.floor(30 * random()) / 10];
    const signal = a + b / 2 + random.normal();
    return {
      a,
      b,
      c: Math.floor(4 * random()),
      d: Math.floor(3 * random()) + Number(signal > 1),
      w: 0.5 + random(),
      part: i % 2 ? "odd" : "even",
      y: signal,
      rare: signal > (i % 2 ? 2.5 : 1.5) ? "yes" : "no",
      band: signal < 1.2 ? "low" : signal < 2.4 ? "middle" : "top",
    };
  });
}

/** Far more columns than rows. With `isSparse`, nine values in ten are zero. */
export function wideRows(isSparse) {
  const random = seeded(5);
  return times(40, () => {
    const x = times(4200, (j) => (isSparse && j > 2 && random() < 0.9 ? 0 : random.normal()));
    const y = 3 * x[0] - 2 * x[1] + 1.5 * x[2] + random.normal() / 2;
    return { x, y, high: y > 0, band: y < -1.5 ? "low" : y < 1.5 ? "middle" : "top" };
  });
}

/** Positive responses whose logarithms have this deviation, some of them zero in `claim`. */
export function skewedRows(deviation) {
  const random = seeded(7);
  return times(200, () => {
    const x = random();
    const y = (1 + 2 * x) * Math.exp(deviation * random.normal());
    return { x, y, claim: random() < 0.3 ? 0 : y };
  });
}
