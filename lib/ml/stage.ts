import { aName, check, checkArgument, checkOptions } from "../support/checks.js";
import { type Control, controlChecks } from "../support/control.js";
import { type WarningCode, withCallerStack } from "../support/errors.js";
import { stateOf, type Table, type TableOf } from "../table/table.js";
import { checkTable, type Extended } from "./frame.js";
import { writeStage } from "./persistence/file.js";
import type { InputRow } from "./scoring/row-values.js";

/** @internal A stage as plain data. docs/model-format.md describes each kind. */
export type SavedStage = { readonly kind: string } & Readonly<Record<string, unknown>>;

/** @internal */
export interface Fitting {
  readonly control: Control;
  /** The rows are those of a fold, so they may lack a class that the table has. */
  readonly isFold?: boolean;
  warn(code: WarningCode, message: string): void;
}

/** @internal */
export const aRow = check<InputRow>(
  "an object with a value for each column",
  (value) => typeof value === "object" && value !== null && !Array.isArray(value),
);

/**
 * Any transformer, whatever columns it adds.
 *
 * @example
 * const stage: FittedStage = await ml.load("price.model.json");
 */
export interface FittedStage extends Omit<Transformer, "transform"> {
  /**
   * The table with this stage's columns added.
   *
   * @example
   * await model.transform(test).show();
   */
  transform(table: TableOf<unknown>): TableOf<unknown>;
}

/**
 * A stage that is ready to use: a fitted model, or one that has nothing to learn.
 *
 * @example
 * reviews.transform(ft.tokenizer({ inputCol: "text" }));
 */
export abstract class Transformer<Added extends object = object> {
  /** For the type checker only: the columns that the stage adds. */
  declare readonly added: Added;

  /**
   * Adds the stage's columns, lazily.
   * @example await scaler.transform(test).show();
   */
  abstract transform<Row>(table: TableOf<Row>): Table<Extended<Row, Added>>;

  /**
   * Applies the stage to one row, at once and without a session. A model gives its prediction, and
   * any other stage the row with its columns added, or null if it would leave the row out.
   * @example model.predictRow({ wt: 3.2, cyl: 6 }); // { prediction: 20.4 }
   */
  predictRow(row: InputRow): object | null {
    const extended = { ...checkArgument("predictRow", "the row", row, aRow) };
    return this.extendRow(extended) ? extended : null;
  }

  /**
   * Writes the stage to one file, which `ml.load` reads. A file of that name is replaced, and is
   * never left half written.
   * @example await model.save("mileage.model.json");
   */
  save(path: string, options?: Control): Promise<void> {
    return withCallerStack(() => {
      const { signal } = checkOptions("save", options, controlChecks);
      return writeStage(checkArgument("save", "path", path, aName), this.saved(), signal);
    });
  }

  /** @internal Adds the stage's columns to a row. False if the stage leaves the row out. */
  abstract extendRow(row: Record<string, unknown>): boolean;

  /** @internal */
  abstract saved(): SavedStage;

  /** @internal The stage with whatever it takes from a table's columns settled. */
  boundTo(_table: Table): FittedStage {
    return this;
  }
}

/**
 * A stage that learns from a table.
 *
 * @example
 * const estimator: Estimator<LinearModel> = ml.linearRegression("mpg ~ wt");
 */
export abstract class Estimator<Fitted = FittedStage> {
  /** What built it, such as "linearRegression". */
  abstract readonly name: string;

  /**
   * Learns from a table.
   * @example const model = await ml.linearRegression("mpg ~ wt").fit(cars);
   */
  fit<Row>(table: TableOf<Row>, options?: Control): Promise<Fitted> {
    return withCallerStack(() => this.fitWith(...fittingOf("fit", table, options)));
  }

  /** @internal */
  abstract fitWith(table: Table, fitting: Fitting): Promise<Fitted>;

  /** @internal The names that `withOptions` takes. */
  abstract optionNames(): readonly string[];

  /** @internal The same stage with some options changed. */
  abstract withOptions(changes: Readonly<Record<string, unknown>>): Estimator<Fitted>;
}

/**
 * Anything that `ml` or `ft` builds.
 *
 * @example
 * const stages: Stage[] = [ft.imputer({ inputCol: "Age" }), ml.randomForest(formula)];
 */
export type Stage = Estimator | FittedStage;

/** @internal */
export function fittingOf(where: string, given: unknown, options: unknown): [Table, Fitting] {
  const table = checkTable(where, given);
  const control = checkOptions(where, options, controlChecks);
  control.signal?.throwIfAborted();
  const { context } = stateOf(table);
  return [table, { control, warn: (code, message) => context.warn(code, message) }];
}

/** @internal */
export const anEstimator = check<Estimator>(
  'an estimator, such as ml.linearRegression("y ~ x")',
  (value) => value instanceof Estimator,
);
