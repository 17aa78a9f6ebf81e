import type { RegressionAnswer } from "../../contract/learners.js";
import { checkOptions, oneOf } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import type { Table, TableOf } from "../../table/table.js";
import type { Background } from "../contributions/contributions.js";
import { type Extended, Frame } from "../frame.js";
import { anInnerShare, iterationOptions, orElse } from "../options.js";
import { scoreColumn } from "../scoring/plan.js";
import { linearScorer, type Scoring } from "../scoring/scorer.js";
import { euclideanLength } from "../scoring/steps.js";
import {
  aliasedTerms,
  formatCoefficients,
  formatQuartiles,
  type Quartiles,
  quartilesOf,
  type TidyRow,
  tidyRows,
} from "../summary/coefficients.js";
import { criticalValue, fisherP } from "../summary/distributions.js";
import { formatNumber, formatP, type Printed, printed } from "../summary/text.js";
import { type Builder, builder, type Learner } from "./learner.js";
import { type PredictOptions, predictChecks, type SummaryBase } from "./model.js";
import type { ModelData, Recipe } from "./recipe.js";
import {
  type Coefficients,
  coefficientsOf,
  describePenalty,
  elasticNetOf,
  elasticNetOptions,
  linearOptions,
  rankOf,
  regressionShape,
  scorerOf,
} from "./regression-base.js";
import { SupervisedModel } from "./supervised.js";

export const linearRegressionOptions = {
  ...linearOptions,
  ...elasticNetOptions,
  ...iterationOptions(100, 1e-6),
  /** "auto" and "normal" solve directly up to 4,096 columns; "l-bfgs" gives no standard errors. */
  solver: orElse(oneOf("auto", "normal", "l-bfgs"), "auto"),
};

export interface LinearGlance {
  nobs: number;
  r2: number;
  adjR2: number;
  /** The residual standard error. */
  sigma: number;
  /** The weighted sum of squared residuals. */
  deviance: number;
  nullDeviance: number;
  logLik: number;
  aic: number;
  bic: number;
  dfResidual: number;
  /** The F statistic against the model without features, and its p-value. */
  statistic: number | null;
  pValue: number | null;
}

/**
 * A linear model's summary, which prints like R's.
 *
 * @example
 * const { r2, residuals }: LinearSummary = model.summary();
 */
export interface LinearSummary extends SummaryBase, LinearGlance {
  residuals: Quartiles;
  coefficients: TidyRow[];
  /** The terms that got no coefficient. */
  aliased: string[];
}

export interface IntervalOptions extends PredictOptions {
  /** Adds `lower` and `upper`: bounds on the mean, or on a new row of weight 1. */
  readonly interval: "confidence" | "prediction";
  /** Default 0.95. */
  readonly level?: number;
}

type Data = ModelData<typeof linearRegressionOptions, RegressionAnswer>;
type Predicted = { prediction: number | null };
type Bounded = Predicted & { lower: number | null; upper: number | null };

/**
 * What `ml.linearRegression` fits.
 *
 * @example
 * const model: LinearModel = await ml.linearRegression("mpg ~ wt").fit(cars);
 */
export class LinearModel extends SupervisedModel<"regression"> {
  get #data(): Data {
    return this.data as Data;
  }

  get #rank(): number {
    const { design, fit, options } = this.#data;
    return rankOf(design, fit.coefficients, options.regParam > 0);
  }

  get #dispersion(): number {
    const freedom = this.#data.rows - this.#rank;
    return freedom > 0 ? this.#data.fit.deviance / freedom : Number.NaN;
  }

  /** @example model.coefficients["(Intercept)"]; */
  get coefficients(): Coefficients {
    return coefficientsOf(this.#data.design, (position) => this.#data.fit.coefficients[position]);
  }

  override tidy(): TidyRow[] {
    const { design, fit, rows } = this.#data;
    return tidyRows(design, fit, this.#dispersion, rows - this.#rank);
  }

  override glance(): LinearGlance {
    const { design, fit, rows, options } = this.#data;
    const { deviance, nullDeviance, logLik = Number.NaN } = fit;
    const rank = this.#rank;
    const dfResidual = rows - rank;
    const dfModel = rank - Number(design.intercept);
    const r2 = dfModel === 0 ? 0 : 1 - deviance / nullDeviance;
    const f = (nullDeviance - deviance) / dfModel / this.#dispersion;
    const isTested = dfModel > 0 && options.regParam === 0 && !Number.isNaN(f);
    return {
      nobs: rows,
      r2,
      adjR2: dfResidual > 0 ? 1 - ((1 - r2) * (dfResidual + dfModel)) / dfResidual : Number.NaN,
      sigma: Math.sqrt(this.#dispersion),
      deviance,
      nullDeviance,
      logLik,
      aic: 2 * (rank + 1) - 2 * logLik,
      bic: Math.log(rows) * (rank + 1) - 2 * logLik,
      dfResidual,
      statistic: isTested ? f : null,
      pValue: isTested ? fisherP(f, dfModel, dfResidual) : null,
    };
  }

  override summary(): Printed<LinearSummary> {
    const { design, fit, options } = this.#data;
    const s = {
      ...this.summaryBase(),
      residuals: quartilesOf(fit.residuals ?? new Float64Array(5).fill(Number.NaN)),
      coefficients: this.tidy(),
      aliased: aliasedTerms(design, fit.coefficients),
      ...this.glance(),
    };
    const heading = this.heading("Linear regression");
    if (Number.isNaN(s.nobs))
      return printed(s, () => [heading, formatCoefficients(s.coefficients, "t")]);
    return printed(s, () => [
      heading,
      formatQuartiles(options.weightCol ? "Weighted residuals" : "Residuals", s.residuals),
      formatCoefficients(s.coefficients, "t"),
      "",
      describePenalty(options),
      `Residual standard error: ${formatNumber(s.sigma)} on ${s.dfResidual} degrees of freedom`,
      `Multiple R-squared: ${formatNumber(s.r2)},  Adjusted R-squared: ${formatNumber(s.adjR2)},  AIC: ${formatNumber(s.aic, 5)}`,
      s.statistic !== null &&
        `F-statistic: ${formatNumber(s.statistic)} on ${this.#rank - Number(design.intercept)} and ${s.dfResidual} DF,  p-value: ${formatP(s.pValue)}`,
    ]);
  }

  /**
   * Adds the model's predictions, lazily, and with `interval` their bounds.
   * @example await model.predict(cars, { interval: "prediction", level: 0.9 }).show();
   */
  override predict<Row>(
    table: TableOf<Row>,
    options: IntervalOptions,
  ): Table<Extended<Row, Bounded>>;
  override predict<Row>(
    table: TableOf<Row>,
    options?: PredictOptions,
  ): Table<Extended<Row, Predicted>>;
  override predict(table: unknown, options?: PredictOptions): unknown {
    const rules = {
      ...predictChecks,
      interval: oneOf("confidence", "prediction"),
      level: anInnerShare,
    };
    const { interval, level = 0.95, ...rest } = checkOptions("predict", options, rules);
    const frame = new Frame(table, "predict");
    const policy = this.policy(rest);
    this.addPredictions(frame, policy);
    if (!interval) return frame.table();

    const center = frame.column(this.#data.options.predictionCol);
    const leverage = scoreColumn(frame, this.#leverageScoring(), policy);
    const scale = criticalValue(level, this.#data.rows - this.#rank) * Math.sqrt(this.#dispersion);
    const reach = frame.derive([leverage], (h) =>
      (interval === "prediction" ? h.mul(h).add(1).sqrt() : h).mul(scale),
    );
    frame.set(
      "lower",
      frame.derive([center, reach], (mean, half) => mean.sub(half)),
    );
    frame.set(
      "upper",
      frame.derive([center, reach], (mean, half) => mean.add(half)),
    );
    return frame.table();
  }

  /** Gives the standard error of each row's mean, in units of sigma. */
  #leverageScoring(): Scoring {
    const { design, fit } = this.#data;
    if (!fit.root?.length) {
      throw new TindraError(
        "UNSUPPORTED",
        "predict: intervals need a model without a penalty, with under 512 columns and no category of over 256 levels.",
      );
    }
    const scorer = linearScorer(fit.root, fit.coefficients.length);
    return {
      design: { ...design, offset: undefined },
      scorer,
      steps: euclideanLength(fit.coefficients.length),
    };
  }

  /** @internal */
  override get background(): Background {
    return { means: this.#data.fit.means };
  }

  /** @internal */
  override makeScoring(): Scoring {
    const { design, fit } = this.#data;
    return { design, scorer: scorerOf(fit.coefficients), steps: [] };
  }
}

const linearRecipe: Recipe<typeof linearRegressionOptions, RegressionAnswer, LinearModel> = {
  name: "linearRegression",
  options: linearRegressionOptions,
  coding: "contrasts",
  takesOffset: true,
  response: () => ({ kind: "number" }),
  request: ({ options }) => ({ learner: "leastSquares", options: elasticNetOf(options) }),
  shape: ({ design }) => regressionShape(design),
  isSound: ({ fit }) => !fit.root?.length || fit.root.length === fit.coefficients.length ** 2,
  model: (data) => new LinearModel(data),
};

/**
 * Least squares, with R's answers; or with `regParam`, ridge, lasso or elastic net.
 * @example const model = await ml.linearRegression("price ~ carat + cut").fit(diamonds);
 */
export const linearRegression: Builder<
  typeof linearRegressionOptions,
  Learner<LinearModel>
> = builder(linearRecipe);
