import type { Column } from "../../expr/scalar.js";
import { aListOf, aName, asList, type Checks, oneOrMoreNames } from "../../support/checks.js";
import { mapConcurrently } from "../../support/concurrently.js";
import type { Control } from "../../support/control.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { Table } from "../../table/table.js";
import { Frame } from "../frame.js";
import { type Given, invalidArgument, type Resolved, resolveOptions } from "../options.js";
import { Estimator, type Fitting, type Transformer } from "../stage.js";
import { ColumnStage, inputColumn, type Operation } from "./column-stage.js";

/** The columns that a transformer reads and writes. Without outputs it replaces its inputs. */
export interface Columns<In extends string = string, Out extends string = string> {
  readonly inputCol?: In | readonly In[];
  readonly outputCol?: Out | readonly Out[];
  readonly inputCols?: readonly In[];
  readonly outputCols?: readonly Out[];
}

/** Builds a stage that has nothing to learn. */
export type StageBuilder<Rules, Result> = <const In extends string, const Out extends string = In>(
  options: Columns<In, Out> & Given<Rules>,
) => Transformer<Record<Out, Result>>;

/** What a stage learnt of its first column, and under `byColumn` of each. */
export type Learnt<Params> = Params & { readonly byColumn: Readonly<Record<string, Params>> };

/** Builds a stage that learns something of each column. */
export type EstimatorBuilder<Rules, Result, Params> = <
  const In extends string,
  const Out extends string = In,
>(
  options: Columns<In, Out> & Given<Rules>,
) => Estimator<Transformer<Record<Out, Result>> & Learnt<Params>>;

const columnChecks = {
  inputCol: oneOrMoreNames,
  outputCol: oneOrMoreNames,
  inputCols: aListOf(aName),
  outputCols: aListOf(aName),
};

function readColumns<Rules extends Checks>(name: string, given: unknown, rules: Rules) {
  const where = `ft.${name}`;
  const { inputCol, outputCol, inputCols, outputCols, ...options } = resolveOptions(where, given, {
    ...columnChecks,
    ...rules,
  }) as Columns;
  const inputs = [...asList(inputCol), ...asList(inputCols)];
  const named = [...asList(outputCol), ...asList(outputCols)];
  const outputs = named.length > 0 ? named : inputs;
  if (inputs.length === 0)
    throw invalidArgument(where, "name a column with inputCol, or several with inputCols.");
  if (new Set(outputs).size !== inputs.length || outputs.length !== inputs.length) {
    throw invalidArgument(
      where,
      `each of the ${inputs.length} input columns needs an output column of its own.`,
    );
  }
  return { inputs, outputs, options: options as Resolved<Rules> };
}

/** @internal `paramsOf` gives what the operation needs for the column at `index` of `count`. */
export function stageBuilder<Rules extends Checks, Params extends object>(
  operation: Operation<Params>,
  rules: Rules,
  paramsOf: (options: Resolved<Rules>, index: number, count: number) => Params,
): (options: unknown) => never {
  return (given) => {
    const { inputs, outputs, options } = readColumns(operation.name, given, rules);
    const entries = inputs.map((input, i) => ({
      input,
      output: outputs[i],
      params: paramsOf(options, i, inputs.length),
    }));
    return new ColumnStage(operation, entries) as never;
  };
}

/** @internal One column that a stage learns from. */
export interface ColumnTask<Rules> {
  readonly where: string;
  readonly frame: Frame;
  readonly column: Column;
  readonly name: string;
  readonly options: Resolved<Rules>;
  readonly control: Control;
}

/** @internal */
export function estimatorBuilder<Rules extends Checks, Params extends object>(
  name: string,
  operation: Operation<Params>,
  rules: Rules,
  learn: (tasks: readonly ColumnTask<Rules>[]) => Promise<Params[]>,
): (options: unknown) => never {
  const build = (given: unknown): Estimator => {
    const { inputs, outputs, options } = readColumns(name, given, rules);
    return new FunctionEstimator(
      name,
      Object.keys(rules),
      (changes) => build({ ...(given as object), ...changes }),
      async (table, { control }) => {
        const frame = new Frame(table, `ft.${name}`);
        const tasks = inputs.map((input) => {
          const column = inputColumn(name, frame, input, operation.takes);
          return { where: `ft.${name}`, frame, column, name: input, options, control };
        });
        const learnt = await learn(tasks);
        return new ColumnStage(
          operation,
          inputs.map((input, i) => ({ input, output: outputs[i], params: learnt[i] })),
        );
      },
    );
  };
  return build as (options: unknown) => never;
}

/** @internal Learns from one column after another. */
export function oneByOne<Rules, Params>(
  learn: (task: ColumnTask<Rules>, index: number) => Promise<Params>,
) {
  return (tasks: readonly ColumnTask<Rules>[]): Promise<Params[]> =>
    mapConcurrently(tasks, 1, learn);
}

/** @internal */
export function nothingToLearn({ where, name }: { where: string; name: string }): TindraError {
  return new TindraError(
    "EMPTY_TABLE",
    `${where} has nothing to learn from: column ${quote(name)} has no values. Check the filters before it.`,
  );
}

/** @internal */
export class FunctionEstimator<Fitted> extends Estimator<Fitted> {
  override readonly name: string;
  readonly #optionNames: readonly string[];
  readonly #change: (changes: Readonly<Record<string, unknown>>) => Estimator<Fitted>;
  readonly #fit: (table: Table, fitting: Fitting) => Promise<Fitted>;

  constructor(
    name: string,
    optionNames: readonly string[],
    change: (changes: Readonly<Record<string, unknown>>) => Estimator<Fitted>,
    fit: (table: Table, fitting: Fitting) => Promise<Fitted>,
  ) {
    super();
    this.name = name;
    this.#optionNames = optionNames;
    this.#change = change;
    this.#fit = fit;
  }

  override fitWith(table: Table, fitting: Fitting): Promise<Fitted> {
    return this.#fit(table, fitting);
  }

  override optionNames(): readonly string[] {
    return this.#optionNames;
  }

  override withOptions(changes: Readonly<Record<string, unknown>>): Estimator<Fitted> {
    return this.#change(changes);
  }
}
