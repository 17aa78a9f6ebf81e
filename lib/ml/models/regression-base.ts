import type { ElasticNetOptions, RegressionAnswer } from "../../contract/learners.js";
import type { Scorer } from "../../contract/scoring.js";
import { aBoolean, aName, aNumberFrom } from "../../support/checks.js";
import { setOwn } from "../../support/names.js";
import { type Design, featureCount } from "../formula/design.js";
import { orElse, weightOption } from "../options.js";
import { linearScorer } from "../scoring/scorer.js";
import { mapTerms, orNull } from "../summary/coefficients.js";
import {
  contrastOptions,
  doubles,
  type FitShape,
  ints,
  modelOptions,
  NUMBER,
  optional,
} from "./recipe.js";

/** A coefficient for each term. One that cannot be estimated is null. */
export type Coefficients = Record<string, number | null>;

export const linearOptions = {
  ...modelOptions,
  ...contrastOptions,
  ...weightOption,
  /** False does what "- 1" in the formula does. Default true. */
  fitIntercept: orElse(aBoolean, true),
  /** A column that is added to the linear predictor, as `offset()` in the formula is. */
  offsetCol: aName,
};

export const elasticNetOptions = {
  /** The penalty's strength, on MLlib's scale. Default 0. */
  regParam: orElse(aNumberFrom(0), 0),
  /** 0 for ridge, 1 for lasso, and between them for a mixture. Default 0. */
  elasticNetParam: orElse(aNumberFrom(0, 1), 0),
  /** Whether the penalty acts on the coefficients of standardised features. Default true. */
  standardization: orElse(aBoolean, true),
};

/** What the learners of linear models take of a model's options. */
export function elasticNetOf(options: ElasticNetOptions): ElasticNetOptions {
  const { maxIter, tol, regParam, elasticNetParam, standardization, solver } = options;
  return { maxIter, tol, regParam, elasticNetParam, standardization, solver };
}

export function coefficientsOf(
  design: Design,
  valueAt: (position: number) => number,
): Coefficients {
  const coefficients: Coefficients = {};
  mapTerms(design, (term, position) => setOwn(coefficients, term, orNull(valueAt(position))));
  return coefficients;
}

/** A term without a coefficient adds nothing. */
export const scorerOf = (coefficients: Float64Array, outputs = 1): Scorer =>
  linearScorer(
    coefficients.map((value) => (Number.isNaN(value) ? 0 : value)),
    outputs,
  );

/** The count of coefficients that were estimated. Those that a lasso set to zero do not count. */
export function rankOf(design: Design, coefficients: Float64Array, isPenalized = false): number {
  let rank = design.intercept ? 1 : 0;
  for (let j = 1; j < coefficients.length; j++) {
    if (!Number.isNaN(coefficients[j]) && !(isPenalized && coefficients[j] === 0)) rank++;
  }
  return rank;
}

export function regressionShape(
  design: Design,
  outputs = 1,
): Record<keyof RegressionAnswer, FitShape[string]> {
  const width = featureCount(design) + 1;
  return {
    coefficients: doubles(width * outputs),
    means: optional(doubles(width)),
    variances: optional(doubles(width)),
    root: optional(doubles(-1)),
    residuals: optional(doubles(5)),
    deviance: NUMBER,
    nullDeviance: NUMBER,
    converged: NUMBER,
    iterations: optional(NUMBER),
    pearson: optional(NUMBER),
    logLik: optional(NUMBER),
    separated: optional(NUMBER),
    redundant: optional(ints(-1)),
  };
}

export function describePenalty(options: {
  regParam: number;
  elasticNetParam?: number;
}): string | false {
  const { regParam, elasticNetParam = 0 } = options;
  const kind = elasticNetParam === 0 ? "ridge" : elasticNetParam === 1 ? "lasso" : "elastic net";
  return (
    regParam > 0 &&
    `Penalty: ${kind}, regParam ${regParam}. A penalised fit has no standard errors.`
  );
}
