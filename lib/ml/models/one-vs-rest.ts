import type { Column } from "../../expr/scalar.js";
import { TindraError } from "../../support/errors.js";
import type { Table } from "../../table/table.js";
import type { Coding } from "../formula/design.js";
import { type Formula, formulaOf } from "../formula/parse.js";
import type { Frame } from "../frame.js";
import {
  type InvalidPolicy,
  invalidArgument,
  type Label,
  required,
  resolveOptions,
} from "../options.js";
import type { Scoring } from "../scoring/scorer.js";
import { Estimator, type Fitting, type SavedStage } from "../stage.js";
import { type Printed, printed } from "../summary/text.js";
import { weightingAgainstRest } from "./class-weights.js";
import { aLearner, type Builder, checkResponse, type Learner, readArguments } from "./learner.js";
import type { RowScorer } from "./model.js";
import {
  type ClassWeight,
  classesOf,
  classify,
  classOptions,
  modelOptions,
  type Response,
  type Setup,
} from "./recipe.js";
import { SupervisedModel, type SupervisedSummary } from "./supervised.js";
import { warnOfOmissions, withTraining } from "./training.js";

const NAME = "oneVsRest";

/** @internal */
export const oneVsRestSettings = { ...modelOptions, ...classOptions };

export const oneVsRestOptions = {
  ...modelOptions,
  ...classOptions,
  /** An estimator given options alone, such as `ml.logisticRegression({ regParam: 0.01 })`. */
  classifier: aLearner,
};

/**
 * What `ml.oneVsRest` fits. The probabilities are those of its models, scaled to add up to 1.
 *
 * @example
 * const classifier = ml.logisticRegression({ regParam: 0.01 });
 * const model: OneVsRestModel = await ml.oneVsRest("Species ~ .", { classifier }).fit(iris);
 */
export class OneVsRestModel extends SupervisedModel<"classification"> {
  /** For each class, the model that tells it (true) from the others (false). */
  readonly models: readonly SupervisedModel[];

  /** @internal */
  constructor(setup: Setup, models: readonly SupervisedModel[]) {
    super({ ...setup, fit: undefined });
    this.models = Object.freeze([...models]);
  }

  override tidy(): ({ class: Label } & Record<string, unknown>)[] {
    return this.classes.flatMap((label, k) =>
      this.models[k].tidy().map((row) => ({ ...row, class: label })),
    );
  }

  override glance(): { nobs: number } {
    return { nobs: this.data.rows };
  }

  override summary(): Printed<SupervisedSummary & { classifier: string }> {
    const s = { ...this.summaryBase(), classifier: this.models[0].data.kind };
    return printed(s, () => [
      this.heading("One against the rest"),
      `One ${s.classifier} for each class`,
    ]);
  }

  /** @internal */
  override get estimatorName(): string {
    return this.models[0].estimatorName;
  }

  /** @internal */
  override get coding(): Coding {
    return this.models[0].coding;
  }

  /** @internal */
  override makeScoring(): Scoring {
    throw new TindraError("INTERNAL", "Internal error: oneVsRest scores through its models.");
  }

  /** @internal */
  override scoreColumn(frame: Frame, policy: InvalidPolicy): Column {
    const chances = this.models.map((model) => frame.element(model.scoreColumn(frame, policy), 1));
    const vector = frame.call("ml.assemble", "vector", chances, { invalid: "skip" });
    return frame.call("ml.normalize", "vector", [vector], { p: 1 });
  }

  /** @internal */
  override makeRowScorer(policy: InvalidPolicy): RowScorer {
    const scorers = this.models.map((model) => model.rowScorer(policy));
    return (row) => {
      const chances = scorers.map((score) => score(row)?.[1] ?? Number.NaN);
      const total = chances.reduce((sum, chance) => sum + chance, 0);
      return Number.isNaN(total) ? null : chances.map((chance) => chance / (total || 1));
    };
  }

  /** @internal */
  override saved(): SavedStage {
    return { ...this.data, models: this.models.map((model) => model.saved()) };
  }
}

function againstRest({ name, expression }: Response, label: Label): Response {
  return {
    name: `${name} == ${JSON.stringify(label)}`,
    expression: { op: "==", left: expression, right: { op: "constant", value: label } },
    kind: "category",
    type: "boolean",
    size: 2,
    levels: [false, true],
  };
}

class OneVsRest extends Estimator<OneVsRestModel> {
  override readonly name = NAME;
  readonly #formula: Formula;
  readonly #classifier: Learner;
  readonly #settings: Readonly<Record<string, unknown>>;

  constructor(formula: Formula, options: Readonly<Record<string, unknown>>) {
    super();
    const { classifier, ...settings } = resolveOptions(NAME, options, oneVsRestOptions);
    this.#formula = checkResponse(NAME, formula, true);
    this.#classifier = required(NAME, "classifier", classifier);
    this.#settings = settings;
    const { recipe, options: own } = this.#classifier.task(formula);
    if (recipe.response?.(own, true).kind !== "category") {
      throw invalidArgument(
        NAME,
        `classifier must tell classes apart, and this ${recipe.name} predicts numbers.`,
      );
    }
    if (own.positiveClass !== undefined)
      throw invalidArgument(NAME, "the classifier cannot have a positiveClass.");
    if (own.classWeight !== undefined && settings.classWeight !== undefined)
      throw invalidArgument(NAME, "give classWeight to oneVsRest or to its classifier, not both.");
  }

  override fitWith(table: Table, fitting: Fitting): Promise<OneVsRestModel> {
    const task = this.#classifier.task(this.#formula);
    const recipe = { ...task.recipe, response: classify };
    const { classWeight } = task.options;
    const whole = {
      ...task,
      recipe,
      options: { ...task.options, classWeight: this.#settings.classWeight as ClassWeight },
      isFold: fitting.isFold,
      needsWeights: classWeight !== undefined,
    };
    return withTraining(whole, table, fitting.control, async (training) => {
      warnOfOmissions(training, fitting);
      const setup = { ...training.setup, options: task.options };
      const models: SupervisedModel[] = [];
      for (const [positive, label] of classesOf(setup).entries()) {
        const response = againstRest(setup.response as Response, label);
        const weighting = weightingAgainstRest(NAME, classWeight, classesOf(setup), positive);
        const matrix = { ...training.matrix, ...weighting, positive };
        const one = { ...training, setup: { ...setup, response }, matrix };
        const warn: Fitting["warn"] = (code, message) =>
          fitting.warn(code, `${NAME}, for ${response.name}: ${message}`);
        models.push((await this.#classifier.fitOn(one, { ...fitting, warn })) as SupervisedModel);
      }
      return new OneVsRestModel(
        { ...setup, kind: NAME, options: resolveOptions(NAME, this.#settings, oneVsRestSettings) },
        models,
      );
    });
  }

  override optionNames(): readonly string[] {
    return ["classifier", ...this.#classifier.optionNames()];
  }

  override withOptions({
    classifier = this.#classifier,
    ...changes
  }: Readonly<Record<string, unknown>>): OneVsRest {
    if (!aLearner.accepts(classifier))
      return new OneVsRest(this.#formula, { ...this.#settings, classifier });
    // A classWeight is about the table's classes, unless the classifier has one of its own.
    const { classWeight = this.#settings.classWeight, ...others } = changes;
    const isInner = classifier.task(this.#formula).options.classWeight !== undefined;
    return new OneVsRest(this.#formula, {
      ...this.#settings,
      ...(!isInner && { classWeight }),
      classifier: classifier.withOptions(isInner ? changes : others),
    });
  }
}

/**
 * Fits a binary classifier for each class against the others.
 * @example ml.oneVsRest("Species ~ .", { classifier: ml.logisticRegression({ regParam: 0.01 }) });
 */
export const oneVsRest: Builder<typeof oneVsRestOptions, Estimator<OneVsRestModel>> = (
  first?: unknown,
  second?: unknown,
) => {
  const { formula = formulaOf(undefined), options } = readArguments(
    "oneVsRest",
    oneVsRestOptions,
    first,
    second,
  );
  return new OneVsRest(formula, options);
};
