// Functions that Spark SQL lacks. Each repeats its argument, which should therefore be a name.
import type { Link } from "../../../contract/learners.js";
import { bind, double, ratio } from "./sql.js";

const offsets = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

export const sigmoid = (x: string): string => `(1D / (1D + exp(-${x})))`;

export const normalDensity = (x: string): string =>
  `(0.3989422804014327D * exp(-0.5D * ${x} * ${x}))`;

/** A series near the middle, and a continued fraction in the tails. */
export function normalCdf(x: string): string {
  const series = `aggregate(sequence(99, 3, -2), 1D, (_s, _k) -> 1D + _s * ${x} * ${x} / _k)`;
  const fraction = `aggregate(sequence(60, 1, -1), abs(${x}), (_s, _k) -> abs(${x}) + _k / _s)`;
  const tail = `${normalDensity(x)} / ${fraction}`;
  return `CASE WHEN ${x} <= -3 THEN ${tail} WHEN ${x} >= 3 THEN 1D - ${tail} ELSE 0.5D + ${normalDensity(x)} * ${x} * ${series} END`;
}

/** The mean that a link gives for a linear predictor, which may be any expression. */
export function meanOf(link: Link, predictor: string): string {
  const value = `(${predictor})`;
  if (link === 1) return value;
  if (link === "logit") return sigmoid(value);
  if (link === "probit") return bind("_eta", value, normalCdf("_eta"));
  if (link === "cloglog") return `(1D - exp(-exp(${value})))`;
  return link === 0 ? `exp(${value})` : `pow(${value}, ${double(1 / link)})`;
}

/** For x above 0. */
export function logGamma(x: string): string {
  const stirling = (y: string) => {
    const f = `pow(${y}, -2)`;
    const rest = `(1D/12 - ${f} * (1D/360 - ${f} * (1D/1260 - ${f} * (1D/1680 - ${f} / 1188)))) / ${y}`;
    return `(${y} - 0.5D) * ln(${y}) - ${y} + 0.9189385332046728D + ${rest}`;
  };
  const product = offsets(12).map((i) => `(${x} + ${i})`);
  return `IF(${x} < 12, ${stirling(`(${x} + 12)`)} - ln(${product.join(" * ")}), ${stirling(`(${x})`)})`;
}

/** For x above 0. */
export function digamma(x: string): string {
  const y = `(${x} + 8)`;
  const f = `(1D / (${y} * ${y}))`;
  const tail = `${f} * (1D/12 - ${f} * (1D/120 - ${f} * (1D/252 - ${f} / 240)))`;
  const steps = offsets(8).map((i) => ratio("1D", `${x} + ${i}`));
  return `(ln(${y}) - 0.5D / ${y} - ${tail} - ${steps.join(" - ")})`;
}
