const double = new Float64Array(1);
const doubleBits = new BigInt64Array(double.buffer);
const single = new Float32Array(1);
const singleBits = new Int32Array(single.buffer);

/** Where float32 would put its next value after the largest. */
const SINGLE_OVERFLOW = 2 ** 128;

export function previousDouble(x: number): number {
  if (x === 0) return -Number.MIN_VALUE;
  double[0] = x;
  doubleBits[0] += x > 0 ? -1n : 1n;
  return double[0];
}

function previousSingle(x: number): number {
  if (x === 0) return -(2 ** -149);
  single[0] = x;
  singleBits[0] += x > 0 ? -1 : 1;
  return single[0];
}

/** The largest double that is below the float32 `bound` once it is rounded to float32 itself. */
export function lastDoubleBelow(bound: number): number {
  if (bound === Number.NEGATIVE_INFINITY) return bound;
  const below = Math.max(previousSingle(bound), -SINGLE_OVERFLOW);
  const halfway = (below + Math.min(bound, SINGLE_OVERFLOW)) / 2;
  return Math.fround(halfway) < bound ? halfway : previousDouble(halfway);
}
