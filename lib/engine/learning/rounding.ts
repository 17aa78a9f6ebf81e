/**
 * Whether values of about this size and deviation differ only by rounding, as 0.1 + 0.2 and 0.3 do.
 * Large whole numbers are exact, so steps of 1 count. native/ml/math/rounding.h agrees.
 */
export function isRounding(mean: number, deviation: number): boolean {
  const size = Math.abs(mean);
  return deviation <= Math.max(Math.min(1e-14 * size, 0.01), Number.EPSILON * size);
}

/** The same of values that lie between two bounds. */
export const isRoundingRange = (min: number, max: number): boolean =>
  isRounding(max, (max - min) / 4);
