import {
  aListOf,
  aName,
  anIntegerFrom,
  anObject,
  anything,
  aString,
  check,
  checkArgument,
  checkOptions,
  either,
  isPlainObject,
} from "../../support/checks.js";
import { type Control, controlChecks } from "../../support/control.js";
import { withCallerStack } from "../../support/errors.js";
import { aMetric } from "../evaluation/metric-names.js";
import { TunedModel, type Tuning } from "../evaluation/tuning.js";
import { categoryOperations } from "../features/categories.js";
import { ColumnStage, type Entry, type Operation } from "../features/column-stage.js";
import { numberOperations } from "../features/numbers.js";
import { FormulaModel, rFormulaOptions } from "../features/r-formula.js";
import { scalingOperations } from "../features/scaling.js";
import { sqlTransformer } from "../features/sql.js";
import { textOperations } from "../features/text.js";
import { Assembler, vectorOperations } from "../features/vectors.js";
import {
  type ImportedKind,
  type ImportedTreeModel,
  importedRecipe,
} from "../models/imported-trees.js";
import { recipeNamed } from "../models/learner.js";
import { OneVsRestModel, oneVsRestSettings } from "../models/one-vs-rest.js";
import { classesOf, positiveIndex, type Recipe, type Setup } from "../models/recipe.js";
import { SupervisedModel } from "../models/supervised.js";
import { type Label, resolveOptions } from "../options.js";
import { PipelineModel } from "../pipeline.js";
import type { FittedStage } from "../stage.js";
import { type LoadTreesOptions, loadTreesChecks } from "./boosters/options.js";
import { Damage, readStage } from "./file.js";
import {
  aList,
  demand,
  readDesign,
  readFit,
  readResponse,
  readVariable,
  record,
} from "./validate.js";

type Saved = Record<string, unknown>;

const OPERATIONS = [
  categoryOperations,
  numberOperations,
  scalingOperations,
  textOperations,
  vectorOperations,
].flat() as unknown as Operation[];

const setupChecks = {
  kind: aString,
  formula: aString,
  options: anObject,
  design: anything,
  response: anything,
  rows: either(anIntegerFrom(1), check("NaN", Number.isNaN)),
  omitted: anIntegerFrom(0),
};

function readSetup(saved: Saved, recipe: Pick<Recipe, "options" | "coding" | "response">): Setup {
  const setup = record<Setup>("the model", saved, setupChecks, recipe.response ? [] : ["response"]);
  const options = resolveOptions(setup.kind, setup.options, recipe.options);
  const response = recipe.response && readResponse(setup.response);
  const role = recipe.response?.(options, response?.kind === "category");
  demand(role?.kind === response?.kind, "the response does not suit the model");
  positiveIndex(
    setup.kind,
    response?.levels ?? [],
    (options as { positiveClass?: Label }).positiveClass,
  );
  return { ...setup, options, response, design: readDesign(setup.design, recipe.coding) };
}

function reviveModel({ fit, ...saved }: Saved, recipe: Omit<Recipe, "request">): FittedStage {
  const setup = readSetup(saved, recipe);
  recipe.check?.(setup.options);
  demand(isPlainObject(fit), "the model has no fit");
  demand(
    recipe.takesOffset
      ? classesOf(setup).length <= 2 || setup.design.offset === undefined
      : setup.design.offset === undefined && setup.design.terms.length > 0,
    "the design does not suit the model",
  );
  const data = { ...setup, fit: readFit(fit, recipe.shape(setup, fit)) };
  demand(recipe.isSound?.(data) ?? true, "the fit's values are inconsistent");
  return recipe.model(data) as FittedStage;
}

function reviveOneVsRest({ models: saved, ...rest }: Saved): FittedStage {
  const models = checkArgument("oneVsRest", "models", saved, aList).map(revive);
  const isBinary = (model: FittedStage): model is SupervisedModel =>
    model instanceof SupervisedModel && model.classes.length === 2;
  demand(
    models.length > 0 && models.every(isBinary),
    "a model of oneVsRest is not a binary classifier",
  );
  const setup = readSetup(rest, {
    options: oneVsRestSettings,
    coding: models[0].coding,
    response: () => ({ kind: "category" }),
  });
  demand(classesOf(setup).length === models.length, "oneVsRest lacks a model for each class");
  return new OneVsRestModel(setup, models);
}

function reviveColumns(saved: Saved, operation: Operation): FittedStage {
  const { columns } = record<{ columns: unknown[] }>(operation.name, saved, {
    kind: aString,
    columns: aList,
  });
  demand(columns.length > 0, `${operation.name} has no columns`);
  const entries = columns.map((column) => {
    const entry = record<Entry>("a column", column, {
      input: aString,
      output: aString,
      params: anObject,
    });
    const params = record<Entry["params"]>(
      operation.name,
      entry.params,
      operation.params,
      operation.optional,
    );
    demand(operation.isSound?.(params) ?? true, `the values of ${operation.name} are inconsistent`);
    return { ...entry, params };
  });
  return new ColumnStage(operation, entries);
}

function revive(saved: unknown): FittedStage {
  demand(isPlainObject(saved), "a stage is not an object");
  switch (saved.kind) {
    case "pipeline":
      return new PipelineModel(
        checkArgument("pipeline", "stages", saved.stages, aList).map(revive),
      );
    case "tuned": {
      const rules = {
        kind: aString,
        best: anything,
        metric: aMetric,
        bestParams: anObject,
        results: aListOf(anObject),
      };
      return new TunedModel(revive(saved.best), record<Tuning>("the tuning", saved, rules));
    }
    case "oneVsRest":
      return reviveOneVsRest(saved);
    case "xgboost":
    case "lightgbm":
      return reviveModel(saved, importedRecipe as unknown as Recipe);
    case "vectorAssembler":
      return new Assembler(
        saved.options,
        checkArgument("vectorAssembler", "vectors", saved.vectors, aListOf(aString)),
      );
    case "sqlTransformer":
      return sqlTransformer({ statement: saved.statement as string });
    case "rFormula": {
      const response = saved.response === undefined ? undefined : readVariable(saved.response);
      demand(response?.kind !== "vector", "the response is a vector");
      return new FormulaModel({
        options: resolveOptions("rFormula", saved.options, rFormulaOptions),
        design: readDesign(saved.design, "contrasts"),
        response,
      });
    }
  }
  const recipe = recipeNamed(saved.kind);
  if (recipe) return reviveModel(saved, recipe);
  const operation = OPERATIONS.find(({ name }) => name === saved.kind);
  if (operation) return reviveColumns(saved, operation);
  throw new Damage(`it holds a stage of the unknown kind ${JSON.stringify(saved.kind)}`);
}

/** What `ml.load` gives unless it is told the type: a stage that predicts as a model does. */
export type LoadedModel = SupervisedModel<"either">;

/**
 * Reads a stage that `save` wrote. It needs no session, and runs nothing from the file.
 * @example
 * const model = await ml.load<LinearModel>("price.model.json");
 * model.predictRow({ carat: 0.7, cut: "Ideal" });
 */
export function load<Loaded extends FittedStage = LoadedModel>(
  path: string,
  options?: Control,
): Promise<Loaded> {
  return withCallerStack(() => {
    const { signal } = checkOptions("load", options, controlChecks);
    return readStage(checkArgument("load", "path", path, aName), revive, signal) as Promise<Loaded>;
  });
}

export interface LoadSparkOptions extends Control {
  /**
   * The columns of whole numbers that an Imputer fills. Spark cuts the fraction off what it puts in
   * those, and does not save which they are.
   */
  readonly integerCols?: readonly string[];
}

/**
 * Reads a model, transformer or PipelineModel from the folder that Spark, PySpark or sparklyr saved
 * it in. It needs no session and no Java. The stage predicts as Spark's does, so its classes are
 * Spark's indices, and it can `save` itself for `ml.load`.
 * @example
 * const model = await ml.loadSpark("models/churn");
 * model.predictRow({ plan: "basic", months: 7 }); // { prediction: 1, probability: [0.2, 0.8] }
 */
export function loadSpark<Loaded extends FittedStage = LoadedModel>(
  folder: string,
  options?: LoadSparkOptions,
): Promise<Loaded> {
  return withCallerStack(async () => {
    const rules = { ...controlChecks, integerCols: aListOf(aName) };
    const settings = checkOptions("loadSpark", options, rules);
    const path = checkArgument("loadSpark", "folder", folder, aName);
    const { readSparkStage } = await import("./spark/read.js");
    return readSparkStage(path, revive, settings) as Promise<Loaded>;
  });
}

function loadTrees(
  where: string,
  kind: ImportedKind,
  path: string,
  options?: LoadTreesOptions,
): Promise<ImportedTreeModel> {
  return withCallerStack(async () => {
    const settings = checkOptions(where, options, loadTreesChecks);
    checkArgument(where, "path", path, aName);
    const { readBooster } = await import("./boosters/read.js");
    return readBooster(where, kind, path, settings, revive) as Promise<ImportedTreeModel>;
  });
}

/**
 * Reads the trees that XGBoost's `save_model` wrote, as JSON or UBJSON. It needs no session and no
 * Python. The model takes columns by the file's feature names, and its classes are 0, 1, …
 * @example
 * const model = await ml.loadXgboost("gearbox.json");
 * model.predictRow({ wt: 2.6, hp: null }); // { prediction: 1, probability: [0.2, 0.8] }
 */
export function loadXgboost(path: string, options?: LoadTreesOptions): Promise<ImportedTreeModel> {
  return loadTrees("loadXgboost", "xgboost", path, options);
}

/**
 * Reads the trees that LightGBM's `save_model` wrote. It needs no session and no Python. The model
 * takes columns by the file's feature names, and its classes are 0, 1, …
 * @example
 * const model = await ml.loadLightgbm("gearbox.txt");
 * model.predictRow({ wt: 2.6, hp: 110 }); // { prediction: 1, probability: [0.2, 0.8] }
 */
export function loadLightgbm(path: string, options?: LoadTreesOptions): Promise<ImportedTreeModel> {
  return loadTrees("loadLightgbm", "lightgbm", path, options);
}
