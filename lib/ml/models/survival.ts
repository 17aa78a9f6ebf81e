import type { LearnerAnswer } from "../../contract/learners.js";
import { aListOf, aName } from "../../support/checks.js";
import { setOwn } from "../../support/names.js";
import type { Table } from "../../table/table.js";
import { featureCount } from "../formula/design.js";
import { Frame } from "../frame.js";
import { anInnerShare, type InvalidPolicy, iterationOptions, orElse } from "../options.js";
import type { Scoring } from "../scoring/scorer.js";
import { EXP } from "../scoring/steps.js";
import {
  aliasedTerms,
  formatCoefficients,
  type TidyRow,
  tidyRows,
} from "../summary/coefficients.js";
import { twoSidedP } from "../summary/distributions.js";
import { counted, formatNumber, type Printed, printed } from "../summary/text.js";
import { POSITIVE } from "./families.js";
import { type Builder, builder, type Learner } from "./learner.js";
import type { SummaryBase } from "./model.js";
import { doubles, type ModelData, NUMBER, optional, type Recipe } from "./recipe.js";
import {
  type Coefficients,
  coefficientsOf,
  linearOptions,
  rankOf,
  scorerOf,
} from "./regression-base.js";
import { SupervisedModel } from "./supervised.js";

export const survivalOptions = {
  ...linearOptions,
  ...iterationOptions(100, 1e-6),
  /** Holds 1 or true where the event was observed, and 0 or false where it was not. Default "censor". */
  censorCol: orElse(aName, "censor"),
  /** The vector of quantiles of the time that `predict` adds. Default "quantiles". */
  quantilesCol: orElse(aName, "quantiles"),
  /** Default 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95 and 0.99. */
  quantileProbabilities: orElse(
    aListOf(anInnerShare),
    [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99],
  ),
};

export interface SurvivalGlance {
  nobs: number;
  events: number;
  scale: number;
  logLik: number;
  aic: number;
}

export interface SurvivalSummary extends SummaryBase, SurvivalGlance {
  coefficients: TidyRow[];
  logScale: TidyRow;
  /** The terms that got no coefficient. */
  aliased: string[];
  iterations: number;
}

type Data = ModelData<typeof survivalOptions, LearnerAnswer<"survival">>;

/**
 * What `ml.survivalRegression` fits. `evaluate` scores the rows whose event was observed.
 *
 * @example
 * const model: SurvivalModel = await ml.survivalRegression("futime ~ age", { censorCol: "fustat" }).fit(ovarian);
 */
export class SurvivalModel extends SupervisedModel<"regression"> {
  #multiples: Float64Array | undefined;

  get #data(): Data {
    return this.data as Data;
  }

  /** Effects on the log of the time. */
  get coefficients(): Coefficients {
    return coefficientsOf(this.#data.design, (position) => this.#data.fit.coefficients[position]);
  }

  /** One over the Weibull shape. */
  get scale(): number {
    return this.#data.fit.scale;
  }

  override tidy(): TidyRow[] {
    return tidyRows(this.#data.design, this.#data.fit, 1, Number.POSITIVE_INFINITY);
  }

  override glance(): SurvivalGlance {
    const { design, fit, rows } = this.#data;
    const { events, scale, logLik } = fit;
    return {
      nobs: rows,
      events,
      scale,
      logLik,
      aic: 2 * (rankOf(design, fit.coefficients) + 1 - logLik),
    };
  }

  override summary(): Printed<SurvivalSummary> {
    const { design, fit } = this.#data;
    const [estimate, stdError] = [Math.log(fit.scale), Math.sqrt(fit.logScaleVariance)];
    const statistic = estimate / stdError;
    const pValue = twoSidedP(statistic, Number.POSITIVE_INFINITY);
    const s = {
      ...this.summaryBase(),
      coefficients: this.tidy(),
      logScale: { term: "Log(scale)", estimate, stdError, statistic, pValue },
      aliased: aliasedTerms(design, fit.coefficients),
      ...this.glance(),
      iterations: fit.iterations ?? 0,
    };
    return printed(s, () => [
      this.heading("Weibull survival regression"),
      formatCoefficients([...s.coefficients, s.logScale], "z"),
      "",
      `Scale: ${formatNumber(s.scale)},  ${counted(s.events, "event")}`,
      `Log-likelihood: ${formatNumber(s.logLik, 5)},  AIC: ${formatNumber(s.aic, 5)}`,
      s.iterations > 0 && `Iterations: ${s.iterations}`,
    ]);
  }

  /** What the prediction is multiplied by for each quantile. */
  get #quantileMultiples(): Float64Array {
    const { options, fit } = this.#data;
    this.#multiples ??= Float64Array.from(
      options.quantileProbabilities,
      (p) => (-Math.log1p(-p)) ** fit.scale,
    );
    return this.#multiples;
  }

  /** @internal */
  override makeScoring(): Scoring {
    const { design, fit } = this.#data;
    return {
      design,
      scorer: scorerOf(fit.coefficients),
      steps: [EXP],
    };
  }

  /** @internal */
  override addPredictions(frame: Frame, policy: InvalidPolicy): void {
    super.addPredictions(frame, policy);
    const { predictionCol, quantilesCol } = this.#data.options;
    const time = frame.column(predictionCol);
    const quantiles = Array.from(this.#quantileMultiples, (multiple) =>
      frame.derive([time], (t) => t.mul(multiple)),
    );
    if (quantiles.length === 0) return;
    frame.set(quantilesCol, frame.call("ml.assemble", "vector", quantiles, { invalid: "skip" }));
  }

  /** @internal */
  override predictionOf(scores: number[] | null): {
    prediction: number | null;
    quantiles: number[] | null;
  } {
    if (!scores) return { prediction: null, quantiles: null };
    const quantiles: number[] = [];
    for (const multiple of this.#quantileMultiples) quantiles.push(scores[0] * multiple);
    return { prediction: scores[0], quantiles };
  }

  /** @internal */
  override extendRow(row: Record<string, unknown>): boolean {
    const { prediction, quantiles } = this.predictionOf(this.rowScorer(this.policy())(row));
    setOwn(row, this.#data.options.predictionCol, prediction);
    setOwn(row, this.#data.options.quantilesCol, quantiles);
    return true;
  }

  /** @internal */
  override outcomes(table: Table, policy: InvalidPolicy): Table {
    const frame = new Frame(table, "evaluate");
    frame.keepWhere([frame.column(this.#data.options.censorCol)], (event) =>
      event.asDouble().eq(1),
    );
    return super.outcomes(frame.table(), policy);
  }
}

const survivalRecipe: Recipe<typeof survivalOptions, LearnerAnswer<"survival">, SurvivalModel> = {
  name: "survivalRegression",
  options: survivalOptions,
  coding: "contrasts",
  takesOffset: true,
  response: () => ({
    kind: "number",
    domain: { ...POSITIVE, rule: "survival times must be above 0" },
  }),
  flag: ({ censorCol }) => ({
    name: censorCol,
    domain: {
      min: 0,
      max: 1,
      whole: true,
      rule: "censorCol must hold 1 for an event and 0 for a censored row",
    },
  }),
  request: ({ options: { maxIter, tol } }) => ({ learner: "survival", options: { maxIter, tol } }),
  shape: ({ design }) => ({
    coefficients: doubles(featureCount(design) + 1),
    variances: doubles(featureCount(design) + 1),
    scale: NUMBER,
    logScaleVariance: NUMBER,
    logLik: NUMBER,
    events: NUMBER,
    converged: NUMBER,
    iterations: optional(NUMBER),
    separated: optional(NUMBER),
  }),
  model: (data) => new SurvivalModel(data),
};

/**
 * A Weibull model of times to an event, some of them censored.
 * @example await ml.survivalRegression("futime ~ age", { censorCol: "fustat" }).fit(ovarian);
 */
export const survivalRegression: Builder<typeof survivalOptions, Learner<SurvivalModel>> = builder(
  survivalRecipe,
);
