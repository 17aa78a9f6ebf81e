import { check, checkArgument } from "../support/checks.js";
import type { Control } from "../support/control.js";
import { TindraError, withCallerStack } from "../support/errors.js";
import { quote, suggest } from "../support/names.js";
import type { Table, TableOf } from "../table/table.js";
import {
  type ContributionOptions,
  type Contributions,
  cannotExplain,
} from "./contributions/contributions.js";
import { checkTable, type Extended } from "./frame.js";
import { Model, type PredictOptions } from "./models/model.js";
import { SupervisedModel } from "./models/supervised.js";
import { writeOnnx } from "./onnx/write.js";
import type { InputRow } from "./scoring/row-values.js";
import {
  aRow,
  Estimator,
  type FittedStage,
  type Fitting,
  type SavedStage,
  type Stage,
  Transformer,
} from "./stage.js";

/** What a stage is once it is fitted. */
export type FittedOf<S> = S extends Estimator<infer Fitted> ? Fitted : S;

type AddedBy<S> = S extends { readonly added: infer Added } ? Added : object;
type AddedByAll<Stages> = Stages extends readonly [...infer Earlier, infer Last]
  ? Omit<AddedByAll<Earlier>, keyof AddedBy<FittedOf<Last>>> & AddedBy<FittedOf<Last>>
  : object;
type LastOf<Stages> = Stages extends readonly [...unknown[], infer Last]
  ? FittedOf<Last>
  : FittedStage;
type Evaluation<Last> = Last extends { evaluate(...args: never[]): Promise<infer Metrics> }
  ? Metrics
  : Record<string, number>;
type RowResult<Last> = Last extends { predictRow(...args: never[]): infer Result } ? Result : never;

/** A fitted stage that ends in a model, and so predicts and evaluates as one. */
export abstract class Composite<
  Added extends object = object,
  Last = FittedStage,
> extends Transformer<Added> {
  /** @internal The fitted stages, with those of nested pipelines in their place. */
  abstract readonly steps: readonly FittedStage[];

  override transform<Row>(table: TableOf<Row>): Table<Extended<Row, Added>> {
    return applyAll(this.steps, checkTable("transform", table)) as never;
  }

  /**
   * Applies every stage, lazily.
   * @example await fitted.predict(test).show();
   */
  predict<Row>(table: TableOf<Row>, options?: PredictOptions): Table<Extended<Row, Added>> {
    if (options === undefined) return this.transform(table);
    return this.finalModel("predict").predict(
      this.prepared(checkTable("predict", table)),
      options,
    ) as never;
  }

  /**
   * Scores the last stage, a model, on what the others make of a table.
   * @example const { accuracy } = await fitted.evaluate(test);
   */
  evaluate<Row>(
    table: TableOf<Row>,
    options?: Control & PredictOptions,
  ): Promise<Evaluation<Last>> {
    return withCallerStack(
      () =>
        this.finalModel("evaluate").evaluate(
          this.prepared(checkTable("evaluate", table)),
          options,
        ) as never,
    );
  }

  override predictRow(row: InputRow, options?: PredictOptions): RowResult<Last> & object {
    const { steps } = this;
    const last = steps[steps.length - 1];
    if (!(last instanceof Model)) return super.predictRow(row) as never;
    const extended = { ...checkArgument("predictRow", "the row", row, aRow) };
    for (let i = 0; i < steps.length - 1; i++) {
      if (!steps[i].extendRow(extended)) return last.predictionOf(null);
    }
    return last.predictRow(extended, options);
  }

  /**
   * Applies the earlier stages, and adds the contributions of the last one's features, lazily.
   * @example await fitted.contributions(test).show();
   */
  contributions<Row>(
    table: TableOf<Row>,
    options?: ContributionOptions,
  ): Table<Extended<Row, Contributions>> {
    const model = this.#explained("contributions");
    return model.contributions(this.prepared(checkTable("contributions", table)), options) as never;
  }

  /**
   * The contributions for one row, at once and without a session.
   * @example fitted.contributionsRow({ Age: null, Sex: "female" }).contribution_Age;
   */
  contributionsRow(row: InputRow, options?: ContributionOptions): Contributions {
    const explainer = this.#explained("contributionsRow").explainer("contributionsRow");
    const extended = { ...checkArgument("contributionsRow", "the row", row, aRow) };
    const isKept = this.steps.slice(0, -1).every((step) => step.extendRow(extended));
    return explainer.row(isKept ? extended : null, options);
  }

  #explained(where: string): SupervisedModel {
    const model = this.finalModel(where);
    if (model instanceof SupervisedModel) return model;
    throw cannotExplain(where, model.data.kind);
  }

  /**
   * Writes the stages to an ONNX file, which has an input for each column and the outputs
   * `prediction` and, for a classifier, `probability`. A file of that name is replaced.
   * @example await fitted.saveOnnx("model.onnx");
   */
  saveOnnx(path: string, options?: Control): Promise<void> {
    return writeOnnx(this.steps, path, options);
  }

  /** @internal */
  override extendRow(row: Record<string, unknown>): boolean {
    return this.steps.every((step) => step.extendRow(row));
  }

  /** @internal What the last stage is given. */
  prepared(table: Table): Table {
    return applyAll(this.steps.slice(0, -1), table);
  }

  /** @internal */
  finalModel(where: string): Model {
    const last = this.steps.at(-1);
    if (last instanceof Model) return last;
    throw new TindraError(
      "UNSUPPORTED",
      `${where} needs a pipeline whose last stage is a model. Use transform.`,
    );
  }
}

const applyAll = (steps: readonly FittedStage[], table: Table): Table =>
  steps.reduce((input, step) => step.transform(input) as Table, table);

/** @internal */
export const stepsOf = (stage: FittedStage): readonly FittedStage[] =>
  stage instanceof Composite ? stage.steps : [stage];

/**
 * What a pipeline fits.
 *
 * @example
 * const fitted = await ml.pipeline(ft.imputer({ inputCol: "Age" }), ml.decisionTree(formula)).fit(train);
 * const [imputer, tree] = fitted.stages;
 */
export class PipelineModel<Stages extends readonly Stage[] = readonly Stage[]> extends Composite<
  AddedByAll<Stages> & object,
  LastOf<Stages>
> {
  /** The fitted stages, in order. */
  readonly stages: { readonly [I in keyof Stages]: FittedOf<Stages[I]> };
  /** @internal */
  override readonly steps: readonly FittedStage[];

  /** @internal */
  constructor(stages: readonly FittedStage[]) {
    super();
    this.stages = Object.freeze([...stages]) as never;
    this.steps = stages.flatMap(stepsOf);
  }

  /** @internal */
  override saved(): SavedStage {
    return {
      kind: "pipeline",
      stages: (this.stages as readonly FittedStage[]).map((stage) => stage.saved()),
    };
  }
}

const optionsOf = (stage: Stage) => (stage instanceof Estimator ? stage.optionNames() : []);

/**
 * Stages that are fitted in turn, each to what those before it make of the table.
 *
 * @example
 * const stages = ml.pipeline(ft.imputer({ inputCol: "Age" }), ml.decisionTree(formula));
 */
export class Pipeline<Stages extends readonly Stage[] = readonly Stage[]> extends Estimator<
  PipelineModel<Stages>
> {
  override readonly name = "pipeline";
  readonly stages: Stages;

  /** @internal */
  constructor(stages: Stages) {
    super();
    this.stages = Object.freeze([...stages]) as never;
  }

  /**
   * Applies a pipeline in which no stage has anything to learn.
   * @example table.transform(ml.pipeline(ft.tokenizer({ inputCol: "text" })));
   */
  transform<Row>(table: TableOf<Row>): Table<Extended<Row, AddedByAll<Stages> & object>> {
    const apply = (input: Table, stage: Stage): Table => {
      if (!(stage instanceof Estimator) || stage instanceof Pipeline)
        return stage.transform(input) as Table;
      throw new TindraError(
        "INVALID_ARGUMENT",
        `This pipeline holds ${stage.name}, which must learn first. Use await pipeline.fit(table).`,
      );
    };
    return this.stages.reduce(apply, checkTable("transform", table)) as never;
  }

  /** @internal */
  override async fitWith(table: Table, fitting: Fitting): Promise<PipelineModel<Stages>> {
    const fitted: FittedStage[] = [];
    let input = table;
    for (const stage of this.stages) {
      fitted.push(
        stage instanceof Estimator ? await stage.fitWith(input, fitting) : stage.boundTo(input),
      );
      input = fitted[fitted.length - 1].transform(input) as Table;
    }
    return new PipelineModel(fitted);
  }

  /** @internal A plain name means the last stage that has the option. */
  override optionNames(): readonly string[] {
    const qualified = this.stages.flatMap((stage, i) =>
      optionsOf(stage).flatMap((option) => [
        option,
        `${(stage as Estimator).name}.${option}`,
        `${i}.${option}`,
      ]),
    );
    return [...new Set(qualified)];
  }

  /** @internal */
  override withOptions(changes: Readonly<Record<string, unknown>>): Pipeline<Stages> {
    const own = this.stages.map((): Record<string, unknown> => ({}));
    for (const [key, value] of Object.entries(changes)) {
      const optionFor = (stage: Stage, i: number) =>
        optionsOf(stage).find((option) =>
          [option, `${(stage as Estimator).name}.${option}`, `${i}.${option}`].includes(key),
        );
      const index = this.stages.findLastIndex(optionFor);
      if (index < 0) {
        throw new TindraError(
          "UNKNOWN_OPTION",
          `No stage has the option ${quote(key)}. ${suggest(key, this.optionNames(), "options")}`,
        );
      }
      own[index][optionFor(this.stages[index], index) as string] = value;
    }
    return new Pipeline<Stages>(
      this.stages.map((stage, i) =>
        stage instanceof Estimator ? stage.withOptions(own[i]) : stage,
      ) as never,
    );
  }
}

const aStage = check<Stage>(
  "a stage that ml or ft built",
  (value) => value instanceof Estimator || value instanceof Transformer,
);

/**
 * Joins stages into one.
 * @example
 * const fitted = await ml
 *   .pipeline(ft.imputer({ inputCol: "Age" }), ml.logisticRegression("Survived ~ Age + Sex"))
 *   .fit(train);
 */
export function pipeline<const Stages extends readonly Stage[]>(
  ...stages: Stages
): Pipeline<Stages> {
  for (const [i, stage] of stages.entries())
    checkArgument("pipeline", `stage ${i + 1}`, stage, aStage);
  return new Pipeline(stages);
}
