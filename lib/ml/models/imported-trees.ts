import type { ScoringStep } from "../../contract/scoring.js";
import { aString, oneOf } from "../../support/checks.js";
import { aPositiveNumber, orElse, required } from "../options.js";
import type { Scoring } from "../scoring/scorer.js";
import { activationStep, affineStep, binaryStep, EXP, SIGMOID, SOFTMAX } from "../scoring/steps.js";
import {
  classesOf,
  classOptions,
  doubles,
  type ModelData,
  modelOptions,
  type Recipe,
  type Setup,
} from "./recipe.js";
import { type TreeFit, TreeModel } from "./tree-model.js";
import { areSoundTrees, nodeShape } from "./tree-shape.js";

const LIBRARIES = { xgboost: "XGBoost", lightgbm: "LightGBM" };
const LINKS = ["identity", "log", "logit", "softmax", "sign", "sqrt", "softplus"] as const;
/** So steep that the sigmoid of any margin but 0 is 0 or 1. */
const SIGN_SLOPE = 2 ** 200;

/** @internal */
export type ImportedKind = keyof typeof LIBRARIES;
/** @internal How a margin relates to a prediction. */
export type ImportedLink = (typeof LINKS)[number];

const importedOptions = {
  ...modelOptions,
  probabilityCol: classOptions.probabilityCol,
  objective: aString,
  link: orElse(oneOf(...LINKS), "identity"),
  slope: orElse(aPositiveNumber, 1),
};

type Data = ModelData<typeof importedOptions, TreeFit>;

function outputsOf(setup: Setup<typeof importedOptions>): number {
  const { length } = classesOf(setup);
  return length > 2 || setup.options.link === "softmax" ? length : 1;
}

function timesStep(factor: number, outputs: number): ScoringStep {
  const weights = new Float64Array((outputs + 1) * outputs);
  for (let k = 0; k < outputs; k++) weights[(k + 1) * outputs + k] = factor;
  return affineStep(weights, outputs);
}

function stepsOf(data: Data): ScoringStep[] {
  const { link, slope } = data.options;
  if (link === "identity") return [];
  if (link === "log") return [EXP];
  if (link === "softmax") return [SOFTMAX];
  if (link === "sqrt") return [activationStep("signedSquare")];
  if (link === "softplus") return [activationStep("softplus")];
  const outputs = outputsOf(data);
  const factor = link === "sign" ? SIGN_SLOPE : slope;
  const steps = factor === 1 ? [SIGMOID] : [timesStep(factor, outputs), SIGMOID];
  return classesOf(data).length > outputs ? [...steps, binaryStep(1)] : steps;
}

/**
 * What `ml.loadXgboost` and `ml.loadLightgbm` give.
 *
 * @example
 * const model: ImportedTreeModel = await ml.loadXgboost("gearbox.json");
 */
export class ImportedTreeModel extends TreeModel {
  /** As the library calls it, such as "binary:logistic". */
  get objective(): string {
    return (this.data as Data).options.objective as string;
  }

  /** @internal */
  override heading(): string {
    const { kind, formula } = this.data;
    const classes = this.classes.length > 0 ? `, with ${this.classes.length} classes` : "";
    return `Trees from ${LIBRARIES[kind as ImportedKind]}: ${formula}\nObjective ${this.objective}${classes}\n`;
  }

  /** @internal */
  override makeScoring(): Scoring {
    return { ...super.makeScoring(), steps: stepsOf(this.data as Data) };
  }
}

/** @internal Nothing fits such a model, so it has no request. */
export const importedRecipe: Omit<
  Recipe<typeof importedOptions, TreeFit, ImportedTreeModel>,
  "request"
> = {
  name: "importedTrees",
  options: importedOptions,
  coding: "codes",
  check: ({ objective }) => void required("the model", "objective", objective),
  response: ({ link }, isLabel) => ({
    kind: (link === "logit" ? isLabel : link === "softmax" || link === "sign")
      ? "category"
      : "number",
  }),
  shape: (setup, fit) => ({ ...nodeShape(fit, 1), bases: doubles(outputsOf(setup)) }),
  isSound: (data) => areSoundTrees(data) && data.fit.roots.length % outputsOf(data) === 0,
  model: (data) => new ImportedTreeModel(data),
};
