import {
  aName,
  aString,
  asList,
  type Checks,
  check,
  describeValue,
  isPlainObject,
  oneOrMoreNames,
} from "../../support/checks.js";
import type { Control } from "../../support/control.js";
import { TindraError, withCallerStack } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { Table, TableOf } from "../../table/table.js";
import { type Formula, formulaOf, parseFormula } from "../formula/parse.js";
import { type Given, invalidArgument, resolveOptions } from "../options.js";
import { Estimator, type Fitting, fittingOf } from "../stage.js";
import { diagnose, readerOf } from "./diagnostics.js";
import { fitGroups, type GroupedModels } from "./fit-each.js";
import type { AnyModel } from "./model.js";
import type { Recipe } from "./recipe.js";
import {
  type InputOptions,
  requestOf,
  type Task,
  type Training,
  warnOfOmissions,
  withTraining,
} from "./training.js";

/** Names a model's columns, in place of a formula. */
export interface Roles {
  readonly response?: string;
  /** By default every other column or, where there is no response, every numeric one. */
  readonly features?: string | readonly string[];
}

/** Builds an estimator from a formula, or from `{ response, features }`. */
export interface Builder<Rules, Fitted> {
  (formula: string, options?: Given<Rules>): Fitted;
  (options?: Roles & Given<Rules>): Fitted;
}

/** @internal Sorts out the two ways to call a Builder. The formula is absent if none was meant. */
export function readArguments<Rules extends Checks>(
  where: string,
  rules: Rules,
  first: unknown,
  second: unknown,
): { formula?: Formula; options: Record<string, unknown> } {
  if (aString.accepts(first)) {
    return { formula: parseFormula(first), options: resolveOptions(where, second, rules) };
  }
  if ((first !== undefined && !isPlainObject(first)) || second !== undefined) {
    throw invalidArgument(
      where,
      `it takes a formula such as "y ~ x" and then options, or one object { response, features, ...options }, but was given ${describeValue(first)}${second === undefined ? "" : ` and ${describeValue(second)}`}.`,
    );
  }
  const all = resolveOptions(where, first, { ...rules, response: aName, features: oneOrMoreNames });
  const { response, features, ...options } = all as Roles & Record<string, unknown>;
  if (response === undefined && features === undefined) return { options };
  return {
    formula: formulaOf(response, features === undefined ? undefined : asList(features)),
    options,
  };
}

/** @internal */
export function checkResponse(where: string, formula: Formula, isWanted: boolean): Formula {
  if (isWanted === (formula.response !== undefined)) return formula;
  throw new TindraError(
    "INVALID_FORMULA",
    isWanted
      ? `${where} needs a response, as in "y ~ a + b" or { response: "y" }, but has ${quote(formula.text)}.`
      : `${where} takes no response, but has ${quote(formula.text)}. Write the features alone, as in "~ a + b".`,
  );
}

/**
 * An estimator of one of `ml`'s models.
 *
 * @example
 * await ml.linearRegression("mpg ~ wt").fitEach(cars.groupBy("cyl"));
 */
export class Learner<Fitted extends AnyModel = AnyModel> extends Estimator<Fitted> {
  override readonly name: string;
  readonly #recipe: Recipe;
  readonly #formula: Formula | undefined;
  readonly #options: InputOptions;

  /** @internal */
  constructor(recipe: Recipe, formula: Formula | undefined, options: unknown) {
    super();
    this.name = recipe.name;
    this.#recipe = recipe;
    this.#formula = formula && checkResponse(recipe.name, formula, recipe.response !== undefined);
    this.#options = resolveOptions(recipe.name, options, recipe.options);
    recipe.check?.(this.#options);
  }

  /**
   * Fits one model to each group of a grouped table, in parallel.
   * @example
   * const fits = await ml.linearRegression("lifeExp ~ year").fitEach(gapminder.groupBy("country"));
   * console.table(fits.tidy());
   */
  fitEach<Row>(grouped: TableOf<Row>, options?: Control): Promise<GroupedModels<Fitted>> {
    return withCallerStack(() => fitGroups(this.task(), ...fittingOf("fitEach", grouped, options)));
  }

  /** @internal */
  task(formula = this.#formula ?? formulaOf(undefined)): Task {
    const recipe = this.#recipe;
    checkResponse(recipe.name, formula, recipe.response !== undefined);
    return { recipe, formula, options: this.#options };
  }

  /** @internal */
  override fitWith(table: Table, fitting: Fitting): Promise<Fitted> {
    const task = { ...this.task(), isFold: fitting.isFold };
    return withTraining(task, table, fitting.control, (training) => {
      warnOfOmissions(training, fitting);
      return this.fitOn(training, fitting);
    });
  }

  /** @internal */
  async fitOn({ set, setup, matrix }: Training, { control, warn }: Fitting): Promise<Fitted> {
    const fit = await set.fit(requestOf(this.#recipe, { setup, matrix }), control);
    for (const [code, message] of diagnose(this.#recipe, setup, readerOf(fit)))
      warn(code, `${this.name}: ${message}.`);
    return this.#recipe.model({ ...setup, fit }) as Fitted;
  }

  /** @internal */
  override optionNames(): readonly string[] {
    return Object.keys(this.#recipe.options);
  }

  /** @internal */
  override withOptions(changes: Readonly<Record<string, unknown>>): Learner<Fitted> {
    return new Learner(this.#recipe, this.#formula, { ...this.#options, ...changes });
  }
}

/** @internal */
export const aLearner = check<Learner>(
  "an estimator of ml, such as ml.logisticRegression({ regParam: 0.01 })",
  (value) => value instanceof Learner,
);

const recipes = new Map<unknown, Recipe>();

/** @internal The recipe of a saved model's `kind`. */
export const recipeNamed = (kind: unknown): Recipe | undefined => recipes.get(kind);

/** @internal Makes the function that `ml` exports for a kind of model, and lets `ml.load` read it. */
export function builder<Rules extends Checks, Fit, Fitted extends AnyModel>(
  recipe: Recipe<Rules, Fit, Fitted>,
): Builder<Rules, Learner<Fitted>> {
  const anyRecipe = recipe as unknown as Recipe;
  recipes.set(recipe.name, anyRecipe);
  return (first?: unknown, second?: unknown) => {
    const { formula, options } = readArguments(recipe.name, recipe.options, first, second);
    return new Learner(anyRecipe, formula, options);
  };
}
