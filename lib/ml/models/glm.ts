import type { RegressionAnswer } from "../../contract/learners.js";
import { aNumber, aNumberFrom, check, oneOf } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { quote, setOwn } from "../../support/names.js";
import type { Background } from "../contributions/contributions.js";
import { invalidArgument, iterationOptions, orElse } from "../options.js";
import type { Scoring } from "../scoring/scorer.js";
import { binaryStep, inverseLink, SOFTMAX } from "../scoring/steps.js";
import {
  aliasedTerms,
  formatCoefficients,
  formatQuartiles,
  mapTerms,
  orNull,
  type Quartiles,
  quartilesOf,
  type TidyRow,
  tidyRows,
} from "../summary/coefficients.js";
import { formatMatrix, formatNumber, type Printed, printed } from "../summary/text.js";
import { domainOf, type Family, familyOf } from "./families.js";
import { type Builder, builder, type Learner } from "./learner.js";
import {
  classesOf,
  classify,
  classOptions,
  type ModelData,
  positiveIndex,
  type Recipe,
  type Setup,
} from "./recipe.js";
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
import { type Job, SupervisedModel, type SupervisedSummary } from "./supervised.js";

export const glmOptions = {
  ...linearOptions,
  ...classOptions,
  ...iterationOptions(25, 1e-6),
  /** Default "gaussian". A binomial model of text or booleans is a classifier. */
  family: orElse(oneOf("gaussian", "binomial", "poisson", "gamma", "tweedie"), "gaussian"),
  /** By default the family's canonical link. */
  link: oneOf("identity", "log", "inverse", "sqrt", "logit", "probit", "cloglog"),
  /** For "tweedie": the variance follows the mean to this power. Default 0. */
  variancePower: check<number>(
    "0, or a number of at least 1",
    (v) => aNumber.accepts(v) && (v === 0 || v >= 1),
  ),
  /** For "tweedie": the link is the mean to this power, or its log for 0. Default 1 - variancePower. */
  linkPower: aNumber,
  /** The strength of a ridge penalty, on MLlib's scale. Default 0. */
  regParam: elasticNetOptions.regParam,
};

export const logisticOptions = {
  ...linearOptions,
  ...classOptions,
  ...elasticNetOptions,
  ...iterationOptions(100, 1e-6),
  /** "auto" is "binomial" for two classes and "multinomial" for more. */
  family: orElse(oneOf("auto", "binomial", "multinomial"), "auto"),
  /** The positive class is predicted where its probability is above this. Default 0.5. */
  threshold: orElse(aNumberFrom(0, 1), 0.5),
  /** "l-bfgs" needs no Gram matrix, and gives no standard errors. Default "auto". */
  solver: orElse(oneOf("auto", "l-bfgs"), "auto"),
};

export interface GlmGlance {
  nobs: number;
  deviance: number;
  nullDeviance: number;
  /** These three are null for the Tweedie family. */
  logLik: number | null;
  aic: number | null;
  bic: number | null;
  dfResidual: number;
  dfNull: number;
  dispersion: number;
}

/**
 * A generalized linear model's summary, which prints like R's.
 *
 * @example
 * const { deviance, aic }: GlmSummary = logistic.summary();
 */
export interface GlmSummary extends SupervisedSummary, GlmGlance {
  family: string;
  /** The deviance residuals. A multinomial model has none. */
  residuals?: Quartiles;
  coefficients: TidyRow[];
  /** The terms that got no coefficient. */
  aliased: string[];
  iterations: number;
  converged: boolean;
}

type Data = ModelData<typeof glmOptions | typeof logisticOptions, RegressionAnswer>;

const LOGISTIC = { family: "binomial", link: "logit" } as const;
const MULTINOMIAL = "multinomial";

const isMultinomial = (setup: Setup<typeof logisticOptions> | Data) =>
  setup.options.family === MULTINOMIAL || classesOf(setup).length > 2;

/**
 * What `ml.generalizedLinearRegression` and `ml.logisticRegression` fit.
 *
 * @example
 * const model = await ml.generalizedLinearRegression("breaks ~ wool", { family: "poisson" }).fit(looms);
 * model.glance().deviance;
 */
export class GeneralizedLinearModel<
  J extends Job = "either",
  C = Coefficients,
> extends SupervisedModel<J> {
  get #data(): Data {
    return this.data as Data;
  }

  get #family(): Family {
    const { options } = this.#data;
    return familyOf("threshold" in options ? LOGISTIC : options);
  }

  /** The count of coefficients that each term has. */
  get #outputs(): number {
    return isMultinomial(this.#data) ? this.classes.length : 1;
  }

  /**
   * A coefficient for each term. In a multinomial model they are keyed by class first.
   * @example logistic.coefficients.Age;
   */
  get coefficients(): C {
    const { design, fit } = this.#data;
    const outputs = this.#outputs;
    const ofOutput = (k: number) =>
      coefficientsOf(design, (position) => fit.coefficients[position * outputs + k]);
    if (outputs === 1) return ofOutput(0) as C;
    const byClass: Record<string, Coefficients> = {};
    for (const [k, label] of this.classes.entries()) setOwn(byClass, String(label), ofOutput(k));
    return byClass as C;
  }

  override tidy(): TidyRow[] {
    const { design, fit } = this.#data;
    const outputs = this.#outputs;
    if (outputs === 1) {
      const { dispersion, dfResidual } = this.glance();
      return tidyRows(
        design,
        fit,
        dispersion,
        this.#family.hasDispersion ? dfResidual : Number.POSITIVE_INFINITY,
      );
    }
    const untested = { stdError: null, statistic: null, pValue: null };
    return this.classes.flatMap((label, k) =>
      mapTerms(design, (term, j) => ({
        class: label,
        term,
        estimate: fit.coefficients[j * outputs + k],
        ...untested,
      })),
    );
  }

  override glance(): GlmGlance {
    const { design, fit, rows, options } = this.#data;
    const outputs = this.#outputs;
    const { hasDispersion } = this.#family;
    const rank =
      outputs === 1
        ? rankOf(design, fit.coefficients, options.regParam > 0)
        : (this.features.length - (fit.redundant?.length ?? 0) + Number(design.intercept)) *
          (outputs - 1);
    const parameters = rank + Number(hasDispersion);
    const logLik = options.family === "tweedie" ? Number.NaN : (fit.logLik ?? -fit.deviance / 2);
    const cells = rows * Math.max(outputs - 1, 1);
    const estimated = rows > rank ? (fit.pearson ?? Number.NaN) / (rows - rank) : Number.NaN;
    return {
      nobs: rows,
      deviance: fit.deviance,
      nullDeviance: fit.nullDeviance,
      logLik: orNull(logLik),
      aic: orNull(2 * parameters - 2 * logLik),
      bic: orNull(Math.log(rows) * parameters - 2 * logLik),
      dfResidual: cells - rank,
      dfNull: cells - (design.intercept ? cells / rows : 0),
      dispersion: hasDispersion ? estimated : 1,
    };
  }

  override summary(): Printed<GlmSummary> {
    const { design, fit, options } = this.#data;
    const outputs = this.#outputs;
    const s = {
      ...this.summaryBase(),
      family: outputs === 1 ? this.#family.description : MULTINOMIAL,
      ...(fit.residuals && { residuals: quartilesOf(fit.residuals) }),
      coefficients: this.tidy(),
      aliased: aliasedTerms(design, fit.coefficients),
      ...this.glance(),
      iterations: fit.iterations ?? 1,
      converged: fit.converged === 1 && fit.separated !== 1,
    };
    const terms = mapTerms(design, (term) => term);
    const byClass = () =>
      formatMatrix(
        terms,
        this.classes.map(String),
        (j, k) => s.coefficients[k * terms.length + j].estimate,
      );
    const [none, left] = [s.nullDeviance, s.deviance].map((value) => formatNumber(value, 5));
    const quality = () => [
      `    Null deviance: ${none} on ${s.dfNull} degrees of freedom`,
      `Residual deviance: ${left.padStart(none.length)} on ${s.dfResidual} degrees of freedom`,
      `AIC: ${formatNumber(s.aic, 5)}`,
      `Iterations: ${s.iterations}${fit.separated ? " (the responses are separated)" : s.converged ? "" : " (not converged)"}`,
    ];
    return printed(s, () => [
      this.heading(
        "threshold" in options ? "Logistic regression" : "Generalized linear regression",
      ),
      s.residuals && formatQuartiles("Deviance residuals", s.residuals),
      outputs === 1
        ? formatCoefficients(s.coefficients, this.#family.hasDispersion ? "t" : "z")
        : `Coefficients:\n${byClass()}`,
      "",
      describePenalty(options),
      `Family: ${s.family} (dispersion taken to be ${formatNumber(s.dispersion, 7)})`,
      ...(Number.isNaN(s.nobs) ? [] : quality()),
    ]);
  }

  /** @internal */
  override get background(): Background {
    return { means: this.#data.fit.means };
  }

  /** @internal */
  override makeScoring(): Scoring {
    const { design, fit } = this.#data;
    const outputs = this.#outputs;
    const scorer = scorerOf(fit.coefficients, outputs);
    if (outputs > 1) return { design, scorer, steps: [SOFTMAX] };
    const steps = inverseLink(this.#family.link);
    if (this.classes.length > 0) steps.push(binaryStep(this.positive));
    return { design, scorer, steps };
  }
}

/**
 * What `ml.logisticRegression` fits. A multinomial one has `{ class: { term: value } }`.
 *
 * @example
 * const model: LogisticModel = await ml.logisticRegression("am ~ wt").fit(cars);
 */
export type LogisticModel = GeneralizedLinearModel<
  "classification",
  Record<string, (number & Coefficients) | null>
>;

function positiveOfTwo(setup: Setup<typeof classOptions>): number | undefined {
  const classes = classesOf(setup);
  if (classes.length === 0) return undefined;
  if (classes.length === 2) return positiveIndex(setup.kind, classes, setup.options.positiveClass);
  throw new TindraError(
    "CANNOT_FIT",
    `${setup.kind}: the binomial family takes two classes, and ${quote(setup.response?.name ?? "")} has ${classes.length}. Use a multinomial logisticRegression.`,
  );
}

const glmRecipe: Recipe<typeof glmOptions, RegressionAnswer, GeneralizedLinearModel> = {
  name: "generalizedLinearRegression",
  options: glmOptions,
  coding: "contrasts",
  takesOffset: true,
  check: familyOf,
  response: (options, isLabel) =>
    isLabel && options.family === "binomial"
      ? classify()
      : { kind: "number", domain: domainOf(options) },
  request(setup) {
    const { family, link } = familyOf(setup.options);
    const options = elasticNetOf({
      ...setup.options,
      elasticNetParam: 0,
      standardization: true,
      solver: "auto",
    });
    if (family === 0 && link === 1) return { learner: "leastSquares", options };
    const positive = positiveOfTwo(setup);
    return { learner: "glm", options: { ...options, family, link, workingRidge: true }, positive };
  },
  shape: ({ design }) => regressionShape(design),
  isSound: (data) => classesOf(data).length <= 2,
  model: (data) => new GeneralizedLinearModel(data),
};

const logisticRecipe: Recipe<typeof logisticOptions, RegressionAnswer, LogisticModel> = {
  name: "logisticRegression",
  options: logisticOptions,
  coding: "contrasts",
  takesOffset: true,
  response: classify,
  request(setup) {
    const { options, design } = setup;
    if (options.family === "binomial" || !isMultinomial(setup)) {
      const positive = positiveOfTwo(setup);
      return {
        learner: "glm",
        options: {
          ...elasticNetOf(options),
          ...LOGISTIC,
          workingRidge: false,
        },
        positive,
      };
    }
    if (design.offset !== undefined)
      throw invalidArgument(setup.kind, "a multinomial model takes no offset.");
    return { learner: "multinomial", options: elasticNetOf(options) };
  },
  shape: (setup) =>
    regressionShape(setup.design, isMultinomial(setup) ? classesOf(setup).length : 1),
  model: (data) => new GeneralizedLinearModel(data),
};

/**
 * Logistic regression for two classes or more, with any elastic-net penalty.
 * @example await ml.logisticRegression("Survived ~ Sex + Age").fit(titanic);
 */
export const logisticRegression: Builder<typeof logisticOptions, Learner<LogisticModel>> = builder(
  logisticRecipe,
);

/**
 * A Gaussian, binomial, Poisson, gamma or Tweedie model.
 * @example await ml.generalizedLinearRegression("breaks ~ wool", { family: "poisson" }).fit(looms);
 */
export const generalizedLinearRegression: Builder<
  typeof glmOptions,
  Learner<GeneralizedLinearModel>
> = builder(glmRecipe);
