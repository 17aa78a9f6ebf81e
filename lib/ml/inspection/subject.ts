// A fitted stage as something to inspect: its model, and which of a table's columns reach that.
import { check, checkArgument } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { stateOf, type Table } from "../../table/table.js";
import type { Entry } from "../features/column-stage.js";
import type { Design, Variable } from "../formula/design.js";
import { columnsOf } from "../formula/expression.js";
import { Model } from "../models/model.js";
import { PipelineModel, stepsOf } from "../pipeline.js";
import { type FittedStage, Transformer } from "../stage.js";

const aFittedStage = check<FittedStage>(
  "a fitted model, such as await fit(table) gives",
  (value) => value instanceof Transformer,
);

const READ_CATEGORIES = ["stringIndexer", "oneHotEncoder"];

/** A column that is read, and whether its values are taken as levels. */
export interface Source {
  readonly name: string;
  readonly isCategory: boolean;
}

const sourcesIn = (variables: readonly Variable[]): Source[] =>
  variables.flatMap(({ expression, kind }) =>
    columnsOf(expression).map((name) => ({
      name,
      isCategory: kind === "category" && expression.op === "column",
    })),
  );

const isSame = (a: string, b: string) => a.toLowerCase() === b.toLowerCase();
const columnOf = (table: Table, name: string) =>
  table.columns.some((own) => isSame(own, name))
    ? stateOf(table).schema.resolve(name, "predict").column
    : undefined;

/** The columns of `input` from which a step makes the column `name`. */
function sourcesOfOutput(step: FittedStage, name: string, input: Table): Source[] {
  const saved = step.saved();
  const plain = (own: string) => ({ name: own, isCategory: false });
  if (saved.columns) {
    return (saved.columns as readonly Entry[])
      .filter(({ output }) => isSame(output, name))
      .map((entry) => ({ name: entry.input, isCategory: READ_CATEGORIES.includes(saved.kind) }));
  }
  const options = (saved.options ?? {}) as Record<string, string | string[] | undefined>;
  if (saved.kind === "vectorAssembler")
    return [options.inputCol ?? [], options.inputCols ?? []].flat().map(plain);
  if (saved.kind === "rFormula" && isSame(options.labelCol as string, name))
    return sourcesIn([saved.response as Variable]);
  if (saved.design) return sourcesIn((saved.design as Design).variables);
  // SQL may make anything of the columns that it names.
  const statement = String(saved.statement).toLowerCase();
  return input.columns.filter((own) => statement.includes(own.toLowerCase())).map(plain);
}

export class Subject {
  /** The last model among the stages. */
  readonly model: Model;
  /** The stages up to that model. */
  readonly stages: PipelineModel;

  constructor(where: string, given: unknown) {
    const steps = stepsOf(checkArgument(where, "the model", given, aFittedStage));
    const last = steps.findLastIndex((step) => step instanceof Model);
    if (last < 0)
      throw new TindraError("UNSUPPORTED", `${where} needs a model, or a pipeline that has one.`);
    this.model = steps[last] as Model;
    this.stages = new PipelineModel(steps.slice(0, last + 1));
  }

  /** The table's columns that the predictions depend on, in its order. */
  features(table: Table): Source[] {
    const { design, response } = this.model.data;
    const truths = response && this.#trace(sourcesIn([response]), table);
    const all = this.#trace(sourcesIn(design.variables), table);
    const own = all.filter(({ name }) => !truths?.some((truth) => truth.name === name));
    // Only SQL can make features and response of the same columns.
    return own.length > 0 ? own : all;
  }

  #trace(wanted: readonly Source[], table: Table): Source[] {
    const steps = this.stages.steps.slice(0, -1);
    const tables = [table];
    for (const [i, step] of steps.entries()) tables.push(step.transform(tables[i]) as Table);
    const sources = steps.reduceRight(
      (needed, step, i) =>
        needed.flatMap((source) =>
          columnOf(tables[i], source.name) === columnOf(tables[i + 1], source.name)
            ? [source]
            : sourcesOfOutput(step, source.name, tables[i]),
        ),
      wanted,
    );
    return table.columns.flatMap((name) => {
      const uses = sources.filter((source) => isSame(source.name, name));
      return uses.length > 0 ? { name, isCategory: uses.some((use) => use.isCategory) } : [];
    });
  }
}
