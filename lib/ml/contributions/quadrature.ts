// Gauss and Legendre's rule, whose n points integrate a polynomial of degree 2n - 1 exactly. They are
// the roots of a Legendre polynomial, found by Newton's method from Tricomi's estimates.
import type { QuadratureRule } from "../../contract/contributions.js";

/** Each doubles the count of correct digits, and the estimates start with two. */
const NEWTON_STEPS = 5;

function legendre(degree: number, x: number): { value: number; slope: number } {
  let [before, value] = [1, x];
  for (let k = 2; k <= degree; k++) {
    const next = ((2 * k - 1) * x * value - (k - 1) * before) / k;
    before = value;
    value = next;
  }
  return { value, slope: (degree * (x * value - before)) / ((x - 1) * (x + 1)) };
}

export function quadratureRule(count: number): QuadratureRule {
  const [points, weights] = [new Float64Array(count), new Float64Array(count)];
  for (let i = 0; i < count; i++) {
    let x = Math.cos((Math.PI * (i + 0.75)) / (count + 0.5));
    for (let step = 0; step < NEWTON_STEPS; step++) {
      const { value, slope } = legendre(count, x);
      x -= value / slope;
    }
    points[i] = (1 - x) / 2;
    weights[i] = 1 / ((1 - x) * (1 + x) * legendre(count, x).slope ** 2);
  }
  return { points, weights };
}
