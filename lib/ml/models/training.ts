import type { DesignMatrix } from "../../contract/design.js";
import type { LearnerName } from "../../contract/learners.js";
import type { Domain } from "../../contract/training.js";
import type { LearnerCall, TrainingSet } from "../../engine/learning.js";
import { describeType, type ScalarTypeName } from "../../expr/types.js";
import type { Control } from "../../support/control.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { Table } from "../../table/table.js";
import { featureCount } from "../formula/design.js";
import { type Atom, columnAtom, type Formula } from "../formula/parse.js";
import {
  DesignBuilder,
  type DesignRules,
  type Input,
  kindOf,
  resolveAtom,
  variableOf,
  withTrainingSet,
} from "../formula/resolve.js";
import { Frame } from "../frame.js";
import { invalidArgument, type Label, type Resolved } from "../options.js";
import type { Fitting } from "../stage.js";
import { classWeighting } from "./class-weights.js";
import { areMany, describeOmissions, type NullCount } from "./omissions.js";
import {
  type ClassWeight,
  type modelOptions,
  positiveIndex,
  type Recipe,
  type Response,
  type Setup,
} from "./recipe.js";

const MAX_CLASSES = 4096;
const MAX_FRACTIONAL_CLASSES = 20;
const WEIGHTS: Domain = { min: 0, max: Number.MAX_VALUE, rule: "weights cannot be negative" };

/** The options that decide what is read, whichever models have them. */
export type InputOptions = Resolved<typeof modelOptions> &
  Pick<DesignRules, "fitIntercept" | "referenceLevels" | "offsetCol"> & {
    readonly weightCol?: string;
    readonly positiveClass?: Label;
    readonly classWeight?: ClassWeight;
  };

export interface Task {
  readonly recipe: Recipe;
  readonly formula: Formula;
  readonly options: InputOptions;
  /** The columns of a grouped table's keys. */
  readonly keys?: readonly string[];
  /** The rows are those of a fold. */
  readonly isFold?: boolean;
  /** Each row gets a weight in any case, for class weights that the caller adds. */
  readonly needsWeights?: boolean;
}

export interface Training {
  readonly set: TrainingSet;
  readonly setup: Setup;
  readonly matrix: DesignMatrix;
  readonly keys: readonly { readonly input: Input; readonly index: number }[];
  /** The training columns that tell groups apart: the keys, each wide decimal with its digits. */
  readonly keyPositions: readonly number[];
  readonly nullCounts: readonly NullCount[];
}

function inputOf(frame: Frame, written: Atom): Omit<Input, "kind"> & Atom {
  const atom = resolveAtom(frame, written);
  return { ...atom, column: frame.compute([atom.expression])[0] };
}

function numberInput(where: string, frame: Frame, name: string, domain: Domain): Input {
  const input = inputOf(frame, columnAtom(name));
  if (input.column.type === "boolean" || kindOf(where, input, input.column) === "number") {
    return { ...input, kind: "number", domain };
  }
  throw new TindraError(
    "TYPE_MISMATCH",
    `${where}: column ${quote(name)} must hold numbers, but has type ${describeType(input.column.type)}.`,
  );
}

function weightInput({ recipe, options, needsWeights }: Task, frame: Frame): Input | undefined {
  if (options.weightCol)
    return { ...numberInput(recipe.name, frame, options.weightCol, WEIGHTS), weight: true };
  if (options.classWeight === undefined && !needsWeights) return undefined;
  const ones = inputOf(frame, { name: "classWeight", expression: { op: "constant", value: 1 } });
  return { ...ones, kind: "number" };
}

function responseInput({ recipe, formula, options }: Task, frame: Frame): Input | undefined {
  if (!formula.response || !recipe.response) return undefined;
  const input = inputOf(frame, formula.response);
  const natural = kindOf(recipe.name, input, input.column);
  const role = recipe.response(options, natural === "category");
  if (options.classWeight !== undefined && role.kind === "number") {
    throw invalidArgument(
      recipe.name,
      `classWeight needs a classifier, and this model predicts ${quote(input.name)} as a number. ${"family" in options ? "Use the binomial family, and write" : 'Set type: "classification", or write'} the response as factor(${input.name}).`,
    );
  }
  if (natural !== "vector" && (role.kind === "category" || input.column.type !== "string")) {
    return { ...input, ...role };
  }
  throw new TindraError(
    "TYPE_MISMATCH",
    natural === "vector"
      ? `${recipe.name}: the response ${quote(input.name)} is a vector. Pick one element with at().`
      : `${recipe.name}: the response ${quote(input.name)} is text, and this model predicts numbers. Convert it with asDouble(), or use a classifier such as logisticRegression.`,
  );
}

function checkClasses(where: string, { name, levels }: Response, positiveClass?: Label): void {
  if (!levels) return;
  if (levels.length < 2) {
    throw new TindraError(
      "CANNOT_FIT",
      `${where}: the response ${quote(name)} has only one class, ${JSON.stringify(levels[0])}, and a classifier needs two. Check the filters, or split with strata.`,
    );
  }
  const hasFractions = levels.some(
    (level) => typeof level === "number" && !Number.isInteger(level),
  );
  if (levels.length > (hasFractions ? MAX_FRACTIONAL_CLASSES : MAX_CLASSES)) {
    throw new TindraError(
      "CANNOT_FIT",
      `${where}: the response ${quote(name)} has ${levels.length} distinct values, too many for classes. Use a regression, or group the values with ft.bucketizer.`,
    );
  }
  positiveIndex(where, levels, positiveClass);
}

/** Reads what a model is fitted to, and holds it while `body` runs. */
export function withTraining<T>(
  task: Task,
  table: Table,
  control: Control,
  body: (training: Training) => Promise<T>,
): Promise<T> {
  const { recipe, formula, options, keys = [] } = task;
  const where = recipe.name;
  const frame = new Frame(table, where, "seed" in options);
  const flag = recipe.flag?.(options);
  const builder = new DesignBuilder(where, frame, formula, {
    ...options,
    coding: recipe.coding,
    takesOffset: recipe.takesOffset,
    domain: recipe.featureDomain?.(options),
    keepsMissing: recipe.keepsMissing?.(options),
    reserved: [...keys, options.weightCol ?? [], flag?.name ?? []].flat(),
  });
  const inputs = [...builder.inputs];
  const place = (input: Input | undefined) => {
    if (!input) return undefined;
    inputs.push(input);
    return inputs.length - 1;
  };
  const roles = {
    response: place(responseInput(task, frame)),
    weight: place(weightInput(task, frame)),
    flag: place(flag && numberInput(where, frame, flag.name, flag.domain)),
  };
  const keyPositions: number[] = [];
  const keyInputs = keys.map((name) => {
    const input: Input = { ...inputOf(frame, columnAtom(name)), kind: "category", key: true };
    const index = place(input) as number;
    keyPositions.push(index);
    const digits = frame.exactDigits(name);
    if (digits) keyPositions.push(place({ ...input, column: digits }) as number);
    return { input, index };
  });

  return withTrainingSet(where, frame, inputs, control, (set) => {
    const design = builder.build(set);
    if (featureCount(design) === 0 && !(recipe.takesOffset && design.intercept)) {
      throw new TindraError(
        "INVALID_FORMULA",
        `${where}: the formula ${quote(formula.text)} leaves no features. Name some columns${recipe.response ? "" : ", or check that the table has numbers"}.`,
      );
    }
    const at = roles.response;
    const response =
      at === undefined
        ? undefined
        : {
            ...variableOf(where, inputs[at], set, at),
            type: inputs[at].column.type as ScalarTypeName,
          };
    if (response) checkClasses(where, response, options.positiveClass);
    const { rows, omitted } = set;
    const setup = { kind: where, formula: formula.text, options, design, response, rows, omitted };
    const matrix = {
      terms: design.terms,
      intercept: design.intercept,
      offset: design.offset,
      categoriesAsCodes: recipe.coding === "codes",
      ...roles,
      ...classWeighting(where, options.classWeight, response?.levels ?? [], task.isFold),
    };
    const nullCounts = inputs.map(({ name }, i) => ({
      name,
      nulls: set.columns[i].nulls,
      isFeature: i < builder.inputs.length,
    }));
    return body({ set, setup, matrix, keys: keyInputs, keyPositions, nullCounts });
  });
}

/** Warns if nulls have cost a fit many of its rows. */
export function warnOfOmissions({ setup, nullCounts }: Training, { warn }: Fitting): void {
  const { kind, rows, omitted } = setup;
  const omissions = { omitted, total: rows + omitted };
  if (areMany(omissions))
    warn("VALUES_DROPPED", `${kind}: fit ${describeOmissions(kind, omissions, nullCounts)}`);
}

export function requestOf(
  recipe: Recipe,
  { setup, matrix }: Pick<Training, "setup" | "matrix">,
): LearnerCall<LearnerName> {
  const { learner, options, positive } = recipe.request(setup);
  return { learner, options, design: { positive, ...matrix } };
}
