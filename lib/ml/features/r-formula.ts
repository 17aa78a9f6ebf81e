import { aName, aString, checkArgument } from "../../support/checks.js";
import { setOwn } from "../../support/names.js";
import type { Table, TableOf } from "../../table/table.js";
import { type Design, featureNames, type Variable } from "../formula/design.js";
import { columnsOf } from "../formula/expression.js";
import { type Formula, parseFormula } from "../formula/parse.js";
import {
  DesignBuilder,
  type Input,
  kindOf,
  resolveAtom,
  variableOf,
  withTrainingSet,
} from "../formula/resolve.js";
import { type Extended, Frame } from "../frame.js";
import { contrastOptions, modelOptions } from "../models/recipe.js";
import {
  type Given,
  invalidArgument,
  type Label,
  orElse,
  type Resolved,
  resolveOptions,
} from "../options.js";
import { RowEncoder } from "../scoring/encode-row.js";
import { checkFits, designColumn, levelIndex } from "../scoring/plan.js";
import { type Estimator, type SavedStage, Transformer } from "../stage.js";
import { FunctionEstimator } from "./builders.js";

const WHERE = "ft.rFormula";

export const rFormulaOptions = {
  ...contrastOptions,
  handleInvalid: modelOptions.handleInvalid,
  /** Default "features". */
  featuresCol: orElse(aName, "features"),
  /** Default "label". */
  labelCol: orElse(aName, "label"),
};

/** @internal */
export interface FormulaData {
  readonly options: Resolved<typeof rFormulaOptions>;
  readonly design: Design;
  readonly response?: Variable;
}

type Encoded = { features: number[] | null; label: number | null };

/**
 * What `ft.rFormula` fits. The label is added only where the response's columns are there.
 *
 * @example
 * const encoder: FormulaModel = await ft.rFormula("price ~ carat + cut").fit(diamonds);
 */
export class FormulaModel extends Transformer<Encoded> {
  readonly #data: FormulaData;
  #encoders: RowEncoder[] | undefined;

  /** @internal */
  constructor(data: FormulaData) {
    super();
    this.#data = data;
  }

  /** The name of each element of the features. */
  get features(): string[] {
    return [...featureNames(this.#data.design)];
  }

  /** The value of each label, where the response is text or `factor()`. */
  get labels(): Label[] {
    return [...(this.#data.response?.levels ?? [])];
  }

  #responseAmong(names: readonly string[]): Variable | undefined {
    const { response } = this.#data;
    const present = new Set(names.map((name) => name.toLowerCase()));
    return response &&
      columnsOf(response.expression).every((name) => present.has(name.toLowerCase()))
      ? response
      : undefined;
  }

  override transform<Row>(table: TableOf<Row>): Table<Extended<Row, Encoded>> {
    const { design, options } = this.#data;
    const frame = new Frame(table, "transform");
    const response = this.#responseAmong(frame.names);
    const [given] = frame.compute(response ? [response.expression] : []);
    const features = designColumn(frame, design, options.handleInvalid);
    frame.set(options.featuresCol, features, { slots: featureNames(design) });
    if (!response) return frame.table();
    checkFits(response, given);
    const { levels } = response;
    const label = levels
      ? levelIndex(
          frame,
          frame.typed(given, typeof levels[0] === "string" ? "string" : "double"),
          response,
          options.handleInvalid,
        )
      : given;
    frame.set(options.labelCol, frame.typed(label, "double"), { labels: levels?.map(String) });
    return frame.table();
  }

  /** @internal */
  override extendRow(row: Record<string, unknown>): boolean {
    const { design, options, response } = this.#data;
    const labelled = {
      variables: response ? [response] : [],
      terms: response ? [[{ variable: 0, baseline: -1 }]] : [],
      intercept: true,
    };
    this.#encoders ??= [
      new RowEncoder(design, options.handleInvalid, false),
      new RowEncoder(labelled, options.handleInvalid, true),
    ];
    const [encoder, labeller] = this.#encoders;
    const features = encoder.encode(row)
      ? new Array<number>(featureNames(design).length).fill(0)
      : null;
    for (let i = 0; features && i < encoder.count; i++)
      features[encoder.positions[i] - 1] = encoder.values[i];
    if (this.#responseAmong(Object.keys(row)))
      setOwn(row, options.labelCol, labeller.encode(row) ? labeller.values[0] : null);
    setOwn(row, options.featuresCol, features);
    return true;
  }

  /** @internal */
  override saved(): SavedStage {
    return { kind: "rFormula", ...this.#data };
  }
}

function estimatorOf(formula: Formula, options: FormulaData["options"]): Estimator<FormulaModel> {
  const change = (changes: object) =>
    estimatorOf(formula, resolveOptions(WHERE, { ...options, ...changes }, rFormulaOptions));
  return new FunctionEstimator(
    "rFormula",
    Object.keys(rFormulaOptions),
    change,
    (table, { control }) => {
      const frame = new Frame(table, WHERE);
      const builder = new DesignBuilder(WHERE, frame, formula, {
        ...options,
        coding: "contrasts",
        reserved: [],
      });
      const inputs: Input[] = [...builder.inputs];
      if (formula.response) {
        const atom = resolveAtom(frame, formula.response);
        const [column] = frame.compute([atom.expression]);
        const kind = column.type === "boolean" ? "number" : kindOf(WHERE, atom, column);
        if (kind === "vector") throw invalidArgument(WHERE, "the response cannot be a vector.");
        inputs.push({ ...atom, column, kind });
      }
      const last = inputs.length - 1;
      return withTrainingSet(WHERE, frame, inputs, control, (set) => {
        const response = formula.response && variableOf(WHERE, inputs[last], set, last);
        return new FormulaModel({ options, design: builder.build(set), response });
      });
    },
  );
}

/**
 * Expands a formula into a vector of features and a numeric label, as the models of `ml` do inside.
 * @example const encoded = (await ft.rFormula("price ~ carat * cut").fit(diamonds)).transform(diamonds);
 */
export function rFormula(
  formula: string,
  options?: Given<typeof rFormulaOptions>,
): Estimator<FormulaModel>;
export function rFormula(
  options: { readonly formula: string } & Given<typeof rFormulaOptions>,
): Estimator<FormulaModel>;
export function rFormula(first: unknown, second?: unknown): Estimator<FormulaModel> {
  const given =
    typeof first === "string"
      ? { ...resolveOptions(WHERE, second, rFormulaOptions), formula: first }
      : first;
  const { formula, ...options } = resolveOptions(WHERE, given, {
    ...rFormulaOptions,
    formula: aString,
  });
  return estimatorOf(parseFormula(checkArgument(WHERE, "formula", formula, aString)), options);
}
