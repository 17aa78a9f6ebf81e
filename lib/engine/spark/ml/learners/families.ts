// The formulas of a generalized linear model's family, in SQL. Every argument should be a name.
import type { Link } from "../../../../contract/learners.js";
import { logGamma as exactLogGamma } from "../../../learning/gamma.js";
import { logGamma, meanOf, normalDensity } from "../special.js";
import { double, NAN, ratio } from "../sql.js";

const EPSILON = double(Number.EPSILON);

const timesLogRatio = (y: string, mean: string): string =>
  `IF(${y} > 0, ${y} * ln(${ratio(y, mean)}), 0D)`;

export class Family {
  readonly #family: "binomial" | number;
  readonly #link: Link;

  constructor({ family, link }: { family: "binomial" | number; link: Link }) {
    this.#family = family;
    this.#link = link;
  }

  /** Whether the means have a bound that responses can lie on. */
  get canSeparate(): boolean {
    return this.#family === "binomial" || (this.#family >= 1 && this.#family < 2);
  }

  mean(predictor: string): string {
    const mean = meanOf(this.#link, predictor);
    if (this.#family === "binomial") return `least(greatest(${mean}, ${EPSILON}), 1D - ${EPSILON})`;
    return this.#family === 0 ? mean : `greatest(${mean}, 1e-100D)`;
  }

  /** The derivative of the mean by the predictor. */
  slope(predictor: string, mean: string): string {
    const link = this.#link;
    if (link === "logit") return `(${mean} * (1D - ${mean}))`;
    if (link === "probit") return `greatest(${normalDensity(predictor)}, ${EPSILON})`;
    if (link === "cloglog") return `greatest(exp(${predictor} - exp(${predictor})), ${EPSILON})`;
    if (link === 1) return "1D";
    return link === 0 ? mean : ratio(mean, `${double(link)} * ${predictor}`);
  }

  variance(mean: string): string {
    const family = this.#family;
    return family === "binomial" ? `(${mean} * (1D - ${mean}))` : `pow(${mean}, ${double(family)})`;
  }

  unitDeviance(y: string, mean: string): string {
    const family = this.#family;
    if (family === "binomial")
      return `(2 * (${timesLogRatio(y, mean)} + ${timesLogRatio(`(1D - ${y})`, `(1D - ${mean})`)}))`;
    if (family === 0) return `pow(${y} - ${mean}, 2)`;
    if (family === 1) return `(2 * (${timesLogRatio(y, mean)} - (${y} - ${mean})))`;
    if (family === 2) return `(2 * (${ratio(y, mean)} - 1 - ln(${ratio(y, mean)})))`;
    const [a, b] = [1 - family, 2 - family].map(double);
    return `(2 * (pow(${y}, ${b}) / (${a} * ${b}) - ${y} * pow(${mean}, ${a}) / ${a} + pow(${mean}, ${b}) / ${b}))`;
  }

  /** What `logLik` needs the sum of. */
  likelihoodTerm(y: string, mean: string, w: string): string {
    const family = this.#family;
    if (family === 0) return `ln(${w}) / 2`;
    if (family === 1) return `${w} * (${y} * ln(${mean}) - ${mean} - ${logGamma(`${y} + 1`)})`;
    if (family === 2) return `${w} * ln(${y})`;
    if (family !== "binomial") return NAN;
    const [hits, misses] = [`${w} * ${y}`, `${w} * (1D - ${y})`];
    const ways = [w, hits, misses].map((count) => logGamma(`${count} + 1`)).join(" - ");
    return `IF(${y} > 0 AND ${y} < 1, ${ways}, 0D) + ${hits} * ln(${mean}) + ${misses} * log1p(-${mean})`;
  }

  /** R's, in which a dispersion is the deviance's share of the rows, or of their weight. */
  logLik(sum: number, deviance: number, rows: number, weight: number): number {
    if (this.#family === 0)
      return sum - (rows * (Math.log((2 * Math.PI * deviance) / rows) + 1)) / 2;
    if (this.#family !== 2) return sum;
    const shape = weight / deviance;
    const constant = shape * (Math.log(shape) - 1) - exactLogGamma(shape);
    return weight * (constant - 0.5) - sum;
  }
}
