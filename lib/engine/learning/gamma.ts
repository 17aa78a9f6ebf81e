/** log Γ(x) less the leading terms of Stirling's formula, for x of at least 12. */
export function stirlingRest(x: number): number {
  const f = 1 / (x * x);
  return (1 / 12 - f * (1 / 360 - f * (1 / 1260 - f * (1 / 1680 - f / 1188)))) / x;
}

export function logGamma(value: number): number {
  let x = value;
  let product = 1;
  for (; x < 12; x++) product *= x;
  return (x - 0.5) * Math.log(x) - x + 0.9189385332046728 + stirlingRest(x) - Math.log(product);
}

export function digamma(value: number): number {
  let x = value;
  let sum = 0;
  for (; x < 12; x++) sum -= 1 / x;
  const f = 1 / (x * x);
  return sum + Math.log(x) - 0.5 / x - f * (1 / 12 - f * (1 / 120 - f * (1 / 252 - f / 240)));
}
