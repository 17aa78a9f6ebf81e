import { checkArgument, checkOptions } from "../../support/checks.js";
import { type Control, controlChecks } from "../../support/control.js";
import { withCallerStack } from "../../support/errors.js";
import { stateOf, type Table, type TableOf } from "../../table/table.js";
import type { Omissions, Tally } from "../evaluation/regression.js";
import { type Coding, featureNames } from "../formula/design.js";
import { checkTable, type Extended, Frame } from "../frame.js";
import { writeOnnx } from "../onnx/write.js";
import { anInvalidPolicy, type InvalidPolicy } from "../options.js";
import type { InputRow } from "../scoring/row-values.js";
import { rowScorer, type Scoring } from "../scoring/scorer.js";
import { aRow, type SavedStage, Transformer } from "../stage.js";
import { counted } from "../summary/text.js";
import { areMany, countNulls, describeOmissions } from "./omissions.js";
import type { ModelData } from "./recipe.js";

/**
 * For `predict` and `predictRow`.
 *
 * @example
 * const options: PredictOptions = { handleInvalid: "keep" };
 */
export interface PredictOptions {
  /**
   * What a level that fitting never saw does: "error" throws, "skip" leaves the row out, and "keep"
   * treats it as none of the known levels. By default it is as the estimator was told.
   */
  readonly handleInvalid?: InvalidPolicy;
}

/** What every summary says. */
export interface SummaryBase {
  model: string;
  formula: string;
  /** The rows that were used. NaN for a model from `ml.loadSpark`. */
  nobs: number;
  /** The rows that were left out for a null. */
  omitted: number;
}

/** @internal */
export const predictChecks = { handleInvalid: anInvalidPolicy };

/** @internal */
export type RowScorer = (row: InputRow) => number[] | null;

/** Any model, whatever columns it adds. */
export type AnyModel = Omit<Model, "predict" | "transform">;

/**
 * A fitted model. It is plain data, and outlives its session.
 *
 * @example
 * await model.save("mileage.model.json");
 */
export abstract class Model<
  Added extends object = object,
  Prediction extends object = object,
  Metrics extends object = object,
> extends Transformer<Added> {
  readonly #data: ModelData;
  #scoring: Scoring | undefined;
  #rowScorers: Partial<Record<InvalidPolicy, RowScorer>> | undefined;

  /** @internal */
  constructor(data: ModelData) {
    super();
    this.#data = data;
  }

  /** The names of the columns that the formula expands to, without the intercept. */
  get features(): string[] {
    return [...featureNames(this.#data.design, this.coding)];
  }

  /**
   * Plain data that prints like R's summary.
   * @example console.log(model.summary());
   */
  abstract summary(): SummaryBase;

  /**
   * The model's parts, as rows.
   * @example console.table(model.tidy());
   */
  abstract tidy(): object[];

  /**
   * The fit as a whole, in one object.
   * @example const { nobs } = model.glance();
   */
  abstract glance(): { nobs: number };

  /**
   * Adds the model's predictions, lazily. A row with a null or NaN feature gets a null one, unless the model learnt them.
   * @example await model.predict(test).show();
   */
  predict<Row>(table: TableOf<Row>, options?: PredictOptions): Table<Extended<Row, Added>> {
    const frame = new Frame(table, "predict");
    this.addPredictions(frame, this.policy(checkOptions("predict", options, predictChecks)));
    return frame.table();
  }

  override transform<Row>(table: TableOf<Row>): Table<Extended<Row, Added>> {
    return this.predict(table);
  }

  /**
   * Predicts for one row, at once and without a session. It gives just what `predict` does.
   * @example model.predictRow({ wt: 3.2, cyl: 6 }).prediction;
   */
  override predictRow(row: InputRow, options?: PredictOptions): Prediction {
    if (typeof row !== "object" || row === null) checkArgument("predictRow", "the row", row, aRow);
    const policy = this.policy(options && checkOptions("predictRow", options, predictChecks));
    return this.predictionOf(this.rowScorer(policy)(row));
  }

  /**
   * Scores the model on a table. Rows without a response or a prediction are left out, with a
   * warning if they are many.
   * @example const { rmse, r2 } = await model.evaluate(test);
   */
  evaluate<Row>(table: TableOf<Row>, options?: Control & PredictOptions): Promise<Metrics> {
    return withCallerStack(async () => {
      const { handleInvalid, ...control } = checkOptions("evaluate", options, {
        ...controlChecks,
        ...predictChecks,
      });
      const rows = checkTable("evaluate", table);
      let omissions: Omissions = { omitted: 0, total: 0 };
      const policy = this.policy({ handleInvalid });
      const metrics = await this.computeMetrics(rows, policy, control, (found) => {
        omissions = found;
      });
      if (areMany(omissions)) {
        const counts = await countNulls(rows, this.#data, control);
        const text = describeOmissions(this.estimatorName, omissions, counts);
        stateOf(rows).context.warn("VALUES_DROPPED", `${this.#data.kind}: evaluate ${text}`);
      }
      return metrics;
    });
  }

  /**
   * Writes the model to an ONNX file, which has an input for each column and the outputs
   * `prediction` and, for a classifier, `probability`. A file of that name is replaced.
   * @example await model.saveOnnx("model.onnx");
   */
  saveOnnx(path: string, options?: Control): Promise<void> {
    return writeOnnx([this], path, options);
  }

  /** @internal */
  get data(): ModelData {
    return this.#data;
  }

  /** @internal The estimator whose options decide what becomes of nulls. */
  get estimatorName(): string {
    return this.#data.kind;
  }

  /** @internal */
  get coding(): Coding {
    return "contrasts";
  }

  /** @internal */
  policy(options?: PredictOptions): InvalidPolicy {
    return options?.handleInvalid ?? this.#data.options.handleInvalid;
  }

  /** @internal */
  get scoring(): Scoring {
    this.#scoring ??= this.makeScoring();
    return this.#scoring;
  }

  /** @internal */
  rowScorer(policy: InvalidPolicy): RowScorer {
    this.#rowScorers ??= {};
    this.#rowScorers[policy] ??= this.makeRowScorer(policy);
    return this.#rowScorers[policy];
  }

  /** @internal */
  makeRowScorer(policy: InvalidPolicy): RowScorer {
    return rowScorer(this.scoring, policy);
  }

  /** @internal */
  abstract makeScoring(): Scoring;
  /** @internal */
  abstract addPredictions(frame: Frame, policy: InvalidPolicy): void;
  /** @internal */
  abstract predictionOf(scores: number[] | null): Prediction;
  /** @internal */
  abstract computeMetrics(
    table: Table,
    policy: InvalidPolicy,
    control: Control,
    tally?: Tally,
  ): Promise<Metrics>;

  /** @internal */
  override saved(): SavedStage {
    return { ...this.#data };
  }

  /** @internal */
  summaryBase(): SummaryBase {
    const { kind, formula, rows, omitted } = this.#data;
    return { model: kind, formula, nobs: rows, omitted };
  }

  /** @internal The first lines of a printed summary. */
  heading(title: string): string {
    const { formula, rows, omitted } = this.#data;
    if (Number.isNaN(rows))
      return `${title}: ${formula}\nSaved by Spark, which keeps no statistics of the fit\n`;
    const left = omitted > 0 ? ` (${counted(omitted, "row")} left out for missing values)` : "";
    return `${title}: ${formula}\n${counted(rows, "row")}${left}\n`;
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return String(this.summary());
  }
}
