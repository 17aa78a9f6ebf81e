// Tail probabilities and critical values for the tests in summaries. Those of t and F come from the
// regularised incomplete beta function, by its continued fraction.
import { logGamma, stirlingRest } from "../../engine/learning/gamma.js";
import { normalCdf } from "../scoring/special.js";

function logBeta(a: number, b: number): number {
  const [small, large] = a < b ? [a, b] : [b, a];
  if (large < 12) return logGamma(a) + logGamma(b) - logGamma(a + b);
  // The two large terms nearly cancel, so their difference is formed directly.
  const rise =
    (large - 0.5) * Math.log1p(small / large) +
    small * (Math.log(a + b) - 1) +
    stirlingRest(a + b) -
    stirlingRest(large);
  return logGamma(small) - rise;
}

/** The regularised incomplete beta function at x = 1 / (1 + odds), by its continued fraction. */
function betaShare(a: number, b: number, odds: number): number {
  if (Number.isNaN(odds) || !(a > 0 && b > 0)) return Number.NaN;
  if (odds === 0 || odds === Number.POSITIVE_INFINITY) return odds === 0 ? 1 : 0;
  const x = 1 / (1 + odds);
  return x > (a + 1) / (a + b + 2) ? 1 - betaTail(b, a, 1 / odds) : betaTail(a, b, odds);
}

function betaTail(a: number, b: number, odds: number): number {
  const x = 1 / (1 + odds);
  let c = 1;
  let d = 1 / (1 - ((a + b) * x) / (a + 1));
  let fraction = d;
  for (let step = 2; step < 200_000; step++) {
    const m = step >> 1;
    const numerator = step % 2 === 0 ? m * (b - m) : -(a + m) * (a + b + m);
    const term = (numerator * x) / ((a + step - 1) * (a + step));
    d = 1 / (1 + term * d || 1e-300);
    c = 1 + term / c || 1e-300;
    fraction *= c * d;
    if (step % 2 === 1 && Math.abs(c * d - 1) < 1e-15) break;
  }
  const logFront = -a * Math.log1p(odds) - b * Math.log1p(1 / odds) - logBeta(a, b);
  return (Math.exp(logFront) * fraction) / a;
}

/** The two-sided p-value of a t statistic, or of a z statistic where `freedom` is infinite. */
export function twoSidedP(statistic: number, freedom: number): number {
  if (freedom === Number.POSITIVE_INFINITY) return 2 * normalCdf(-Math.abs(statistic));
  return betaShare(freedom / 2, 0.5, (statistic * statistic) / freedom);
}

export function fisherP(statistic: number, numerator: number, denominator: number): number {
  return betaShare(
    denominator / 2,
    numerator / 2,
    (numerator * Math.max(statistic, 0)) / denominator,
  );
}

/** The t such that the interval from -t to t holds `level` of the distribution. */
export function criticalValue(level: number, freedom: number): number {
  let [low, high] = [0, 1];
  while (twoSidedP(high, freedom) > 1 - level) high *= 2;
  for (let i = 0; i < 100 && high - low > 1e-15 * high; i++) {
    const middle = (low + high) / 2;
    if (twoSidedP(middle, freedom) > 1 - level) low = middle;
    else high = middle;
  }
  return high;
}
