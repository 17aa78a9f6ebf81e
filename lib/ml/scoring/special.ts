// Each function repeats the steps of its twin in native/ml/math/special.h, so that predictRow equals
// predict to the last bit. Math.exp would differ from the engine's in the last place.

/** Adding and subtracting it rounds to a whole number. */
const ROUNDER = 1.5 * 2 ** 52;
let powersOfTwo: Float64Array | undefined;

function makePowersOfTwo(): Float64Array {
  const powers = new Float64Array(2047);
  powers[1023] = 1;
  for (let k = 1; k <= 1023; k++) {
    powers[1023 + k] = powers[1022 + k] * 2;
    powers[1023 - k] = powers[1024 - k] / 2;
  }
  return powers;
}

/** e^x = 2^k e^r, with r from Cody and Waite's reduction, and a Taylor polynomial for e^r. */
export function exponential(x: number): number {
  if (x < -708) return 0;
  if (x > 709) return Number.POSITIVE_INFINITY;
  powersOfTwo ??= makePowersOfTwo();
  const k = x * Math.LOG2E + ROUNDER - ROUNDER;
  const r = x - k * 0.6931471803691238 - k * 1.9082149292705877e-10;
  const r2 = r * r;
  const r4 = r2 * r2;
  const low = 1 / 2 + r * (1 / 6) + r2 * (1 / 24 + r * (1 / 120));
  const middle = 1 / 720 + r * (1 / 5040) + r2 * (1 / 40320 + r * (1 / 362880));
  const high = 1 / 3628800 + r * (1 / 39916800) + r2 * (1 / 479001600);
  return (1 + (r + r2 * (low + r4 * (middle + r4 * high)))) * powersOfTwo[(k + 1023) | 0];
}

export const sigmoid = (x: number): number => 1 / (1 + exponential(-x));

/** log(1 + x) for x from 0 to 1. */
function logOnePlusUnit(x: number): number {
  const s = x / (2 + x);
  const s2 = s * s;
  const s4 = s2 * s2;
  let even = 0;
  let odd = 0;
  for (let k = 7; k >= 0; k--) {
    even = even * s4 + 1 / (4 * k + 1);
    odd = odd * s4 + 1 / (4 * k + 3);
  }
  return 2 * s * (even + s2 * odd);
}

export const softplus = (x: number): number =>
  Math.max(x, 0) + logOnePlusUnit(exponential(-Math.abs(x)));

/** exp(digamma(x)), for x above 0. */
export function expDigamma(value: number): number {
  let x = value;
  let sum = 0;
  for (; x < 8; x += 1) sum -= 1 / x;
  const f = 1 / (x * x);
  const tail = f * (1 / 12 - f * (1 / 120 - f * (1 / 252 - f * (1 / 240))));
  return x * exponential(sum - 0.5 / x - tail);
}

/** A series near the middle, and a continued fraction in the tails. */
export function normalCdf(x: number): number {
  const distance = Math.abs(x);
  const density = 0.3989422804014327 * exponential(-0.5 * x * x);
  if (distance < 3) {
    let term = x;
    let sum = x;
    for (let k = 3; Math.abs(term) > 1e-17 * distance; k += 2) {
      term *= (x * x) / k;
      sum += term;
    }
    return 0.5 + density * sum;
  }
  let fraction = distance;
  for (let k = 60; k > 0; k--) fraction = distance + k / fraction;
  return x < 0 ? density / fraction : 1 - density / fraction;
}
