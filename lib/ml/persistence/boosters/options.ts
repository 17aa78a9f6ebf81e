import {
  aListOf,
  aName,
  anIntegerFrom,
  check,
  either,
  isPlainObject,
  oneOf,
} from "../../../support/checks.js";
import { type Control, controlChecks } from "../../../support/control.js";
import { aLabel, anInvalidPolicy, type InvalidPolicy, type Label } from "../../options.js";

/**
 * For `ml.loadXgboost` and `ml.loadLightgbm`.
 *
 * @example
 * const options: LoadTreesOptions = { features: ["age", "fare"], response: "Survived" };
 */
export interface LoadTreesOptions extends Control {
  /** The column of each feature, in the model's order. By default, the names in the file. */
  readonly features?: readonly string[];
  /** The column that `evaluate` takes for the truth. Default "label". */
  readonly response?: string;
  /** For each feature named, the levels that its codes 0, 1, … stand for. */
  readonly categories?: Readonly<Record<string, readonly Label[]>>;
  /** How many rounds to use. By default "best" if XGBoost's scikit-learn class saved the file, and else "all". */
  readonly iterations?: number | "best" | "all";
  /** What an unseen level does. By default "error" for the levels that XGBoost stored, and else "keep". */
  readonly handleInvalid?: InvalidPolicy;
  /** The column that `predict` adds. Default "prediction". */
  readonly predictionCol?: string;
  /** The vector of probabilities that `predict` adds. Default "probability". */
  readonly probabilityCol?: string;
}

const areLevels = (levels: unknown) => aListOf(aLabel).accepts(levels) && levels.length > 0;

/** @internal */
export const loadTreesChecks = {
  ...controlChecks,
  features: aListOf(aName),
  response: aName,
  categories: check<Readonly<Record<string, readonly Label[]>>>(
    'an object such as { city: ["Bern", "Oslo"] }',
    (value) => isPlainObject(value) && Object.values(value).every(areLevels),
  ),
  iterations: either(anIntegerFrom(1), oneOf("best", "all")),
  handleInvalid: anInvalidPolicy,
  predictionCol: aName,
  probabilityCol: aName,
};
