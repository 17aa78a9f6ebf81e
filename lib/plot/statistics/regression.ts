import { criticalValue } from "../../ml/summary/distributions.js";

/** The rows of one bin: their count, means and sample moments. */
export interface Bin {
  readonly rows: number;
  readonly x: number;
  readonly y: number;
  readonly varianceX?: number | null;
  readonly varianceY?: number | null;
  readonly covariance?: number | null;
}

/** The fitted value at x, and half the width of its 95% confidence interval. */
export type Curve = (x: number) => { y: number; margin: number };

const sum = (bins: readonly Bin[], term: (bin: Bin, i: number) => number): number =>
  bins.reduce((total, bin, i) => total + term(bin, i), 0);
const within = (bin: Bin, moment: number | null | undefined) => (bin.rows - 1) * (moment ?? 0);

const criticalT = (freedom: number): number =>
  freedom >= 1 ? criticalValue(0.95, freedom) : Number.NaN;

/** Least squares. The moments make it the same as a fit to the rows. */
export function fitLine(bins: readonly Bin[]): Curve {
  const rows = sum(bins, (b) => b.rows);
  const [meanX, meanY] = [
    sum(bins, (b) => b.rows * b.x) / rows,
    sum(bins, (b) => b.rows * b.y) / rows,
  ];
  const xx = sum(bins, (b) => within(b, b.varianceX) + b.rows * (b.x - meanX) ** 2);
  const yy = sum(bins, (b) => within(b, b.varianceY) + b.rows * (b.y - meanY) ** 2);
  const xy = sum(bins, (b) => within(b, b.covariance) + b.rows * (b.x - meanX) * (b.y - meanY));
  const spread = criticalT(rows - 2) * Math.sqrt(Math.max(yy - (xy * xy) / xx, 0) / (rows - 2));
  return (x) => ({
    y: meanY + (xy / xx) * (x - meanX),
    margin: spread * Math.sqrt(1 / rows + (x - meanX) ** 2 / xx),
  });
}

/** The distance from x within which `wanted` rows lie. Bins are in order of x. */
function reach(bins: readonly Bin[], x: number, wanted: number): number {
  let right = bins.findIndex((bin) => bin.x >= x);
  if (right < 0) right = bins.length;
  let [left, rows, distance] = [right - 1, 0, 0];
  // The farthest bin gets no weight, and a parabola needs three that do.
  while ((rows < wanted || right - left <= 5) && (left >= 0 || right < bins.length)) {
    const goesLeft = right === bins.length || (left >= 0 && x - bins[left].x < bins[right].x - x);
    const bin = bins[goesLeft ? left-- : right++];
    rows += bin.rows;
    distance = Math.abs(bin.x - x);
  }
  return bins.length < 5 ? distance * 2 : distance;
}

/** What each bin's mean contributes to the local parabola's value at x. */
function influences(bins: readonly Bin[], x: number, wanted: number): number[] {
  const radius = reach(bins, x, wanted);
  const offsets = bins.map((bin) => (bin.x - x) / radius);
  const weights = offsets.map((u, i) => bins[i].rows * Math.max(1 - Math.abs(u * u * u), 0) ** 3);
  let [s0, s1, s2, s3, s4] = [0, 0, 0, 0, 0];
  for (let i = 0; i < bins.length; i++) {
    const [w, u] = [weights[i], offsets[i]];
    s0 += w;
    s1 += w * u;
    s2 += w * u * u;
    s3 += w * u * u * u;
    s4 += w * u * u * u * u;
  }
  // The first row of the inverse of the normal equations, for the highest degree that has one.
  const [a, b, c] = [
    [s2 * s4 - s3 * s3, s2 * s3 - s1 * s4, s1 * s3 - s2 * s2, s0 * s2 * s4],
    [s2, -s1, 0, s0 * s2],
  ].find(([p, q, r, size]) => p * s0 + q * s1 + r * s2 > 1e-10 * size) ?? [1, 0, 0];
  const determinant = a * s0 + b * s1 + c * s2;
  return offsets.map((u, i) => (weights[i] * (a + b * u + c * u * u)) / determinant);
}

/** Local parabolas with tricube weights, as R's loess has by default. */
export function fitLoess(bins: readonly Bin[], span: number): Curve {
  const rows = sum(bins, (b) => b.rows);
  const at = (x: number) => {
    const shares = influences(bins, x, Math.floor(rows * span));
    return {
      shares,
      y: sum(bins, (b, i) => shares[i] * b.y),
      variance: sum(bins, (b, i) => shares[i] ** 2 / b.rows),
    };
  };
  let [squares, freedom] = [0, rows];
  for (const [i, bin] of bins.entries()) {
    const { shares, y, variance } = at(bin.x);
    squares += within(bin, bin.varianceY) + bin.rows * (bin.y - y) ** 2;
    freedom -= 2 * shares[i] - bin.rows * variance;
  }
  const spread = criticalT(freedom) * Math.sqrt(squares / freedom);
  return (x) => {
    const { y, variance } = at(x);
    return { y, margin: spread * Math.sqrt(variance) };
  };
}
