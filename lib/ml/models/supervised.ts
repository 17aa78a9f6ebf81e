import type { Cutoff } from "../../contract/ml-kernels.js";
import type { Column } from "../../expr/scalar.js";
import { checkArgument } from "../../support/checks.js";
import type { Control } from "../../support/control.js";
import { setOwn } from "../../support/names.js";
import type { Table, TableOf } from "../../table/table.js";
import {
  type Background,
  type ContributionOptions,
  type Contributions,
  cannotExplain,
  ModelExplainer,
} from "../contributions/contributions.js";
import { type ClassificationMetrics, scoreClasses } from "../evaluation/classification.js";
import { type RegressionMetrics, scoreNumbers, type Tally } from "../evaluation/regression.js";
import { type Extended, Frame } from "../frame.js";
import type { InvalidPolicy, Label } from "../options.js";
import { checkFits, labelAt, levelIndex, scoreColumn } from "../scoring/plan.js";
import type { InputRow } from "../scoring/row-values.js";
import { choose } from "../scoring/scorer.js";
import { aRow } from "../stage.js";
import { Model, type SummaryBase } from "./model.js";
import { classesOf, positiveIndex, type Response } from "./recipe.js";

/** What a model predicts. It is "either" where only the response's type decides. */
export type Job = "regression" | "classification" | "either";

interface Columns {
  regression: { prediction: number | null };
  classification: { prediction: Label | null; probability: number[] | null } & {
    [name: `probability_${string}`]: number | null;
  };
  either: Columns["classification"];
}

interface Predictions {
  regression: { prediction: number | null };
  /** `probability` is in the order of `model.classes`. */
  classification: { prediction: Label | null; probability: number[] | null };
  either: { prediction: Label | null; probability?: number[] | null };
}

interface Scores {
  regression: RegressionMetrics;
  classification: ClassificationMetrics;
  either: Partial<RegressionMetrics & ClassificationMetrics>;
}

interface ClassSettings {
  readonly positiveClass?: Label;
  readonly probabilityCol?: string;
  readonly threshold?: number;
}

/**
 * A model of a response.
 *
 * @example
 * console.log(logistic.classes, logistic.positiveClass);
 */
export abstract class SupervisedModel<J extends Job = Job> extends Model<
  Columns[J],
  Predictions[J],
  Scores[J]
> {
  #cutoff: Cutoff | null | undefined;
  #explainer: ModelExplainer | undefined;

  /** The response's values in ascending order, or none for a regression. */
  get classes(): Label[] {
    return [...classesOf(this.data)];
  }

  /** Of two classes, the one that coefficients, `threshold` and the areas under curves are about. */
  get positiveClass(): Label | undefined {
    const classes = classesOf(this.data);
    return classes.length === 2 ? classes[this.positive] : undefined;
  }

  /**
   * Adds each feature's exact SHAP value as `contribution_<feature>`, and `contribution_bias`, lazily.
   * They add up to the row's margin. Trees and linear models have them.
   * @example await model.contributions(test).show();
   */
  contributions<Row>(
    table: TableOf<Row>,
    options?: ContributionOptions,
  ): Table<Extended<Row, Contributions>> {
    const frame = new Frame(table, "contributions");
    this.explainer("contributions").addColumns(frame, options);
    return frame.table();
  }

  /**
   * The columns that `contributions` adds, for one row, at once and without a session.
   * @example model.contributionsRow({ wt: 3.2, cyl: 6 }).contribution_wt;
   */
  contributionsRow(row: InputRow, options?: ContributionOptions): Contributions {
    checkArgument("contributionsRow", "the row", row, aRow);
    return this.explainer("contributionsRow").row(row, options);
  }

  /** @internal A model without one has no contributions. */
  get background(): Background | undefined {
    return undefined;
  }

  /** @internal */
  explainer(where: string): ModelExplainer {
    if (this.#explainer) return this.#explainer;
    const { background, data } = this;
    if (!background) throw cannotExplain(where, data.kind);
    const { scoring, classes, positive } = this;
    const explained = { scoring, background, classes, positive, policy: this.policy() };
    this.#explainer = new ModelExplainer(explained);
    return this.#explainer;
  }

  /** @internal */
  get positive(): number {
    return positiveIndex(this.data.kind, classesOf(this.data), this.#settings.positiveClass);
  }

  get #settings(): ClassSettings {
    return this.data.options as ClassSettings;
  }

  get #response(): Response {
    return this.data.response as Response;
  }

  #cutoffIfAny(): Cutoff | undefined {
    if (this.#cutoff === undefined) {
      const { threshold } = this.#settings;
      const applies = threshold !== undefined && classesOf(this.data).length === 2;
      this.#cutoff = applies ? { threshold, positive: this.positive } : null;
    }
    return this.#cutoff ?? undefined;
  }

  /** @internal A number, or a vector of probabilities. */
  scoreColumn(frame: Frame, policy: InvalidPolicy): Column {
    return scoreColumn(frame, this.scoring, policy);
  }

  #labelColumn(frame: Frame, chances: Column): Column {
    const index = frame.call("ml.choose", "int", [chances], { cutoff: this.#cutoffIfAny() });
    return labelAt(frame, index, classesOf(this.data), this.#response.type);
  }

  /** @internal */
  override addPredictions(frame: Frame, policy: InvalidPolicy): void {
    const scores = this.scoreColumn(frame, policy);
    const { levels } = this.#response;
    frame.set(this.data.options.predictionCol, levels ? this.#labelColumn(frame, scores) : scores);
    if (!levels) return;
    const name = this.#settings.probabilityCol ?? "probability";
    frame.set(name, scores, { slots: levels.map((level) => `${name}_${level}`) });
    for (const [k, level] of levels.entries())
      frame.set(`${name}_${level}`, frame.element(scores, k));
  }

  /** @internal */
  override predictionOf(scores: number[] | null): Predictions[J] {
    const { levels } = this.#response;
    if (!levels) return { prediction: scores ? scores[0] : null } as Predictions[J];
    const prediction = scores && levels[choose(scores, this.#cutoffIfAny())];
    return { prediction, probability: scores } as Predictions[J];
  }

  /** @internal */
  override extendRow(row: Record<string, unknown>): boolean {
    const scores = this.rowScorer(this.policy())(row);
    setOwn(row, this.data.options.predictionCol, this.predictionOf(scores).prediction);
    const name = this.#settings.probabilityCol ?? "probability";
    for (const [k, level] of classesOf(this.data).entries()) {
      setOwn(row, name, scores);
      setOwn(row, `${name}_${level}`, scores?.[k] ?? null);
    }
    return true;
  }

  /** @internal Each row's truth and what the model makes of it, as the metrics take them. */
  outcomes(table: Table, policy: InvalidPolicy): Table {
    const frame = new Frame(table, "evaluate");
    const response = this.#response;
    const scores = this.scoreColumn(frame, policy);
    const [given] = frame.compute([response.expression]);
    checkFits(response, given);
    const truth = frame.typed(given, response.type);
    if (!response.levels) return frame.only({ truth, estimate: scores });
    const index = levelIndex(frame, truth, response, "keep");
    const isBinary = response.levels.length === 2;
    return frame.only({
      truth,
      estimate: this.#labelColumn(frame, scores),
      chance: frame.call("ml.pick", "double", [scores, index], undefined),
      ...(isBinary && { score: frame.element(scores, this.positive) }),
    });
  }

  /** @internal */
  scoreOutcomes(outcomes: Table, control: Control, tally?: Tally): Promise<Scores[J]> {
    const scored = this.#response.levels
      ? scoreClasses(
          "evaluate",
          outcomes,
          { classes: this.classes, positive: this.positiveClass },
          control,
          tally,
        )
      : scoreNumbers("evaluate", outcomes, control, tally);
    return scored as Promise<Scores[J]>;
  }

  /** @internal */
  override computeMetrics(
    table: Table,
    policy: InvalidPolicy,
    control: Control,
    tally?: Tally,
  ): Promise<Scores[J]> {
    return this.scoreOutcomes(this.outcomes(table, policy), control, tally);
  }

  /** @internal */
  override summaryBase(): SupervisedSummary {
    const { classes, positiveClass } = this;
    return {
      ...super.summaryBase(),
      ...(classes.length > 0 && { classes }),
      ...(positiveClass !== undefined && { positiveClass }),
    };
  }

  /** @internal */
  override heading(title: string): string {
    const { classes, positiveClass } = this;
    if (classes.length === 0) return super.heading(title);
    const positive = positiveClass === undefined ? "" : ` (the positive class is ${positiveClass})`;
    const more = classes.length > 12 ? ", …" : "";
    return `${super.heading(title)}Classes: ${classes.slice(0, 12).join(", ")}${more}${positive}\n`;
  }
}

export interface SupervisedSummary extends SummaryBase {
  classes?: Label[];
  positiveClass?: Label;
}
