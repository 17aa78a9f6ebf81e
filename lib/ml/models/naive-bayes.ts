import type { LearnerAnswer } from "../../contract/learners.js";
import type { Scorer } from "../../contract/scoring.js";
import type { Domain } from "../../contract/training.js";
import { aNumberFrom, oneOf } from "../../support/checks.js";
import { type Design, featureCount, termWidth } from "../formula/design.js";
import { invalidArgument, type Label, orElse, weightOption } from "../options.js";
import { linearScorer, type Scoring } from "../scoring/scorer.js";
import { SOFTMAX } from "../scoring/steps.js";
import { formatMatrix, type Printed, printed } from "../summary/text.js";
import { type Builder, builder, type Learner } from "./learner.js";
import { diagnoseCounts, diagnoseVariances, featureSpreads } from "./naive-bayes-smoothing.js";
import {
  classesOf,
  classify,
  classOptions,
  contrastOptions,
  doubles,
  type ModelData,
  modelOptions,
  type Recipe,
} from "./recipe.js";
import { SupervisedModel, type SupervisedSummary } from "./supervised.js";

export const naiveBayesOptions = {
  ...modelOptions,
  ...contrastOptions,
  ...classOptions,
  ...weightOption,
  /** Default "multinomial", for counts. "gaussian" takes any numbers. */
  modelType: orElse(oneOf("multinomial", "bernoulli", "complement", "gaussian"), "multinomial"),
  /** What is added to each count. Default 1. */
  smoothing: orElse(aNumberFrom(0), 1),
  /**
   * For "gaussian": the share of the largest variance of any feature that is added to every variance.
   * Default 1e-9. With 0, each feature gets a billionth of its own, and no feature's units matter.
   */
  varSmoothing: aNumberFrom(0, 1),
};

export interface NaiveBayesRow {
  class: Label;
  term: string;
  /** A probability or, in a Gaussian model, a mean. */
  estimate: number;
  /** Only in a Gaussian model. */
  variance?: number;
}

export interface NaiveBayesSummary extends SupervisedSummary {
  modelType: string;
  priors: number[];
  estimates: NaiveBayesRow[];
}

type Data = ModelData<typeof naiveBayesOptions, LearnerAnswer<"naiveBayes">>;

/** Stands in for the log of 0, whose product with a count of 0 would be NaN. */
const safeLog = (value: number) => (value > 0 ? Math.log(value) : -700);

/** For each feature, whether it belongs to a term of numbers alone. */
const denseFeatures = (design: Design): boolean[] =>
  design.terms.flatMap((term) =>
    new Array(termWidth(design, term)).fill(
      term.every((f) => design.variables[f.variable].kind === "number"),
    ),
  );

/**
 * What `ml.naiveBayes` fits.
 *
 * @example
 * const model: NaiveBayesModel = await ml.naiveBayes("Species ~ .").fit(iris);
 */
export class NaiveBayesModel extends SupervisedModel<"classification"> {
  get #data(): Data {
    return this.data as Data;
  }

  /** Each class's probability before any feature is seen, in the order of `classes`. */
  get priors(): number[] {
    const { fit, options } = this.#data;
    const added = options.modelType === "gaussian" ? 0 : options.smoothing;
    const weights = Array.from(
      fit.sums.subarray(0, this.classes.length),
      (weight) => weight + added,
    );
    const total = weights.reduce((sum, weight) => sum + weight);
    return weights.map((weight) => weight / total);
  }

  /** A probability, or a mean, by position and class. Row 0 means nothing. */
  #estimates(): Float64Array {
    const { fit, options } = this.#data;
    const { modelType, smoothing } = options;
    const classes = this.classes.length;
    const { sums } = fit;
    if (modelType === "gaussian") return sums.map((sum, at) => sum / (sums[at % classes] || 1));
    if (modelType === "bernoulli") {
      return sums.map((sum, at) => (sum + smoothing) / (sums[at % classes] + 2 * smoothing || 1));
    }
    const overClasses = new Float64Array(sums.length / classes);
    for (let at = 0; at < sums.length; at++) overClasses[Math.floor(at / classes)] += sums[at];
    const counts = sums.map(
      (sum, at) =>
        smoothing +
        (modelType === "complement" ? overClasses[Math.floor(at / classes)] - sum : sum),
    );
    const totals = new Float64Array(classes);
    for (let at = classes; at < counts.length; at++) totals[at % classes] += counts[at];
    return counts.map((count, at) => count / (totals[at % classes] || 1));
  }

  #variances(): Float64Array {
    const { fit, options } = this.#data;
    const { sums, squares = sums } = fit;
    const classes = this.classes.length;
    const spreads = featureSpreads(sums, squares, classes, options.varSmoothing);
    return squares.map(
      (square, at) => square / (sums[at % classes] || 1) + spreads[Math.floor(at / classes)].added,
    );
  }

  override tidy(): NaiveBayesRow[] {
    const { classes, features } = this;
    const estimates = this.#estimates();
    const variances = this.#data.options.modelType === "gaussian" && this.#variances();
    return classes.flatMap((label, k) =>
      features.map((term, j) => {
        const at = (j + 1) * classes.length + k;
        return {
          class: label,
          term,
          estimate: estimates[at],
          ...(variances && { variance: variances[at] }),
        };
      }),
    );
  }

  override glance(): { nobs: number } {
    return { nobs: this.#data.rows };
  }

  override summary(): Printed<NaiveBayesSummary> {
    const { modelType } = this.#data.options;
    const s = { ...this.summaryBase(), modelType, priors: this.priors, estimates: this.tidy() };
    const [labels, terms] = [this.classes.map(String), this.features];
    return printed(s, () => [
      this.heading(`Naive Bayes (${modelType})`),
      formatMatrix(["Prior"], labels, (_, k) => s.priors[k]),
      `\n${modelType === "gaussian" ? "Means" : "Probabilities"}:`,
      formatMatrix(terms, labels, (j, k) => s.estimates[k * terms.length + j].estimate),
    ]);
  }

  #scorer(): Scorer {
    const { design, options } = this.#data;
    const { modelType } = options;
    const classes = this.classes.length;
    const estimates = this.#estimates();
    const constants = this.priors.map((prior) => (modelType === "complement" ? 0 : safeLog(prior)));
    if (modelType === "gaussian") {
      const variances = this.#variances();
      const isDense = denseFeatures(design);
      for (let at = classes; at < estimates.length; at++) {
        const atZero = isDense[Math.floor(at / classes) - 1]
          ? 0
          : estimates[at] ** 2 / variances[at];
        constants[at % classes] -= (Math.log(variances[at]) + atZero) / 2;
      }
      estimates.set(constants);
      return {
        kind: "distances",
        outputs: classes,
        centers: estimates,
        scales: variances.map((v) => 0.5 / v),
      };
    }
    const weights = estimates.map(
      (chance) => (modelType === "complement" ? -1 : 1) * safeLog(chance),
    );
    for (let at = classes; modelType === "bernoulli" && at < weights.length; at++) {
      weights[at] -= safeLog(1 - estimates[at]);
      constants[at % classes] += safeLog(1 - estimates[at]);
    }
    weights.set(constants);
    return linearScorer(weights, classes);
  }

  /** @internal */
  override makeScoring(): Scoring {
    const { design } = this.#data;
    return {
      design,
      scorer: this.#scorer(),
      steps: [SOFTMAX],
    };
  }
}

function featureDomain({ modelType }: { modelType: string }): Domain | undefined {
  if (modelType === "gaussian") return undefined;
  const rule = (what: string) =>
    `${modelType} naive Bayes takes only ${what}. For any numbers, set modelType to "gaussian"`;
  return modelType === "bernoulli"
    ? { min: 0, max: 1, whole: true, rule: rule("0 and 1") }
    : { min: 0, max: Number.MAX_VALUE, rule: rule("features of at least 0") };
}

const naiveBayesRecipe: Recipe<
  typeof naiveBayesOptions,
  LearnerAnswer<"naiveBayes">,
  NaiveBayesModel
> = {
  name: "naiveBayes",
  options: naiveBayesOptions,
  coding: "contrasts",
  response: classify,
  featureDomain,
  request: ({ options }) => ({
    learner: "naiveBayes",
    options: { squares: options.modelType === "gaussian" },
  }),
  check({ modelType, varSmoothing }) {
    if (varSmoothing !== undefined && modelType !== "gaussian")
      throw invalidArgument("naiveBayes", 'varSmoothing goes only with modelType: "gaussian".');
  },
  diagnose: (setup, read) =>
    setup.options.modelType === "gaussian"
      ? diagnoseVariances(setup, setup.options.varSmoothing, read)
      : diagnoseCounts(setup, setup.options, read),
  shape(setup) {
    const sums = doubles((featureCount(setup.design) + 1) * classesOf(setup).length);
    return setup.options.modelType === "gaussian"
      ? { sums, squares: sums }
      : ({ sums } as Record<string, typeof sums>);
  },
  model: (data) => new NaiveBayesModel(data),
};

/**
 * A naive Bayes classifier.
 * @example await ml.naiveBayes("Species ~ .", { modelType: "gaussian" }).fit(iris);
 */
export const naiveBayes: Builder<typeof naiveBayesOptions, Learner<NaiveBayesModel>> = builder(
  naiveBayesRecipe,
);
