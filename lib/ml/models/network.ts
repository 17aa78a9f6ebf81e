import type { LearnerAnswer } from "../../contract/learners.js";
import type { ScoringStep } from "../../contract/scoring.js";
import {
  aListOf,
  aNumber,
  aNumberFrom,
  anIntegerFrom,
  asList,
  either,
  oneOf,
} from "../../support/checks.js";
import { listNames } from "../../support/names.js";
import { featureCount, featureNames } from "../formula/design.js";
import {
  aPositiveNumber,
  invalidArgument,
  iterationOptions,
  orElse,
  seedOption,
  weightOption,
} from "../options.js";
import { linearScorer, type Scoring } from "../scoring/scorer.js";
import { affineStep, SIGMOID, SOFTMAX } from "../scoring/steps.js";
import { formatNumber, type Printed, printed } from "../summary/text.js";
import { type Builder, builder, type Learner } from "./learner.js";
import {
  classesOf,
  classify,
  classOptions,
  contrastOptions,
  doubles,
  type ModelData,
  modelOptions,
  NUMBER,
  optional,
  type Recipe,
  type Setup,
} from "./recipe.js";
import { SupervisedModel, type SupervisedSummary } from "./supervised.js";

const NAME = "multilayerPerceptron";
const DEFAULT_HIDDEN = 10;
const MAX_LAYERS = 64;
const aSize = anIntegerFrom(1, 2 ** 24);

export const networkOptions = {
  ...modelOptions,
  ...contrastOptions,
  ...classOptions,
  ...weightOption,
  ...seedOption,
  ...iterationOptions(100, 1e-6),
  /** The size of every layer: the features first, and the classes last. */
  layers: aListOf(aSize),
  /** The hidden layers alone, in place of `layers`. Default one layer of 10. */
  hidden: either(aSize, aListOf(aSize)),
  /**
   * Weight decay: the loss gains half this times the squared weights, on the standardised scale.
   * By default it is 1 over the count of rows, a standard normal prior. MLlib has none.
   */
  regParam: aNumberFrom(0),
  /** Default "l-bfgs". "gd" is plain gradient descent. */
  solver: orElse(oneOf("l-bfgs", "gd"), "l-bfgs"),
  /** For "gd": step i has this length over the root of i. Default 0.03. */
  stepSize: orElse(aPositiveNumber, 0.03),
  /** Where the fit starts, laid out as `model.weights` is. By default it starts at random. */
  initialWeights: aListOf(aNumber),
};

export interface NetworkSummary extends SupervisedSummary {
  layers: number[];
  /** The mean log loss on the training rows, with the weight decay. */
  loss: number;
  iterations: number;
  converged: boolean;
}

type NetworkSetup = Setup<typeof networkOptions>;
type Data = ModelData<typeof networkOptions, LearnerAnswer<"network">>;

function layersOf(setup: NetworkSetup): number[] {
  const { layers, hidden = DEFAULT_HIDDEN } = setup.options;
  const [inputs, outputs] = [featureCount(setup.design), classesOf(setup).length];
  const expected = [inputs, ...(layers?.slice(1, -1) ?? asList(hidden)), outputs];
  if (!layers || layers.join() === expected.join()) return expected;
  throw invalidArgument(
    NAME,
    `layers is [${layers.join(", ")}], but [${expected.join(", ")}] was expected: the first layer needs a unit for each of the ${inputs} features (${listNames(featureNames(setup.design))}), and the last for each of the ${outputs} classes. Or give only the hidden layers, as hidden.`,
  );
}

const weightCount = (layers: readonly number[]) =>
  layers.slice(1).reduce((count, size, i) => count + (layers[i] + 1) * size, 0);

/**
 * What `ml.multilayerPerceptron` fits.
 *
 * @example
 * const model: NetworkModel = await ml.multilayerPerceptron("Species ~ .", { hidden: 4 }).fit(iris);
 */
export class NetworkModel extends SupervisedModel<"classification"> {
  get #data(): Data {
    return this.data as Data;
  }

  /** The size of every layer. */
  get layers(): number[] {
    return layersOf(this.#data);
  }

  /** Layer by layer: the biases, and then each input's weights. They act on the raw features. */
  get weights(): number[] {
    return Array.from(this.#data.fit.weights);
  }

  /** The mean log loss, with the weight decay, at the start and after each iteration. */
  get objectiveHistory(): number[] {
    return Array.from(this.#data.fit.losses);
  }

  override tidy(): { layer: number; units: number }[] {
    return this.layers.map((units, layer) => ({ layer, units }));
  }

  override glance(): { nobs: number; loss: number; iterations: number } {
    const { losses } = this.#data.fit;
    return {
      nobs: this.#data.rows,
      loss: losses[losses.length - 1],
      iterations: losses.length - 1,
    };
  }

  override summary(): Printed<NetworkSummary> {
    const { fit } = this.#data;
    const s = {
      ...this.summaryBase(),
      layers: this.layers,
      ...this.glance(),
      converged: fit.converged === 1,
    };
    return printed(s, () => [
      this.heading("Multilayer perceptron"),
      `Layers: ${s.layers.join(", ")} (${fit.weights.length} weights)`,
      `Loss: ${formatNumber(s.loss)} after ${s.iterations} iterations${s.converged ? "" : " (not converged)"}`,
    ]);
  }

  /** @internal */
  override makeScoring(): Scoring {
    const { design, fit } = this.#data;
    const { layers } = this;
    const weightsInto = (layer: number) =>
      fit.weights.subarray(
        weightCount(layers.slice(0, layer)),
        weightCount(layers.slice(0, layer + 1)),
      );
    const steps: ScoringStep[] = [];
    for (let layer = 2; layer < layers.length; layer++)
      steps.push(SIGMOID, affineStep(weightsInto(layer), layers[layer]));
    return { design, scorer: linearScorer(weightsInto(1), layers[1]), steps: [...steps, SOFTMAX] };
  }
}

const networkRecipe: Recipe<typeof networkOptions, LearnerAnswer<"network">, NetworkModel> = {
  name: NAME,
  options: networkOptions,
  coding: "contrasts",
  check({ layers, hidden }) {
    if (layers && hidden !== undefined)
      throw invalidArgument(NAME, "give layers or hidden, not both.");
    if (asList(layers ?? hidden).length > MAX_LAYERS) {
      throw invalidArgument(NAME, `a network can have at most ${MAX_LAYERS} layers.`);
    }
  },
  response: classify,
  request(setup) {
    const { initialWeights: given, solver, maxIter, tol, stepSize, seed } = setup.options;
    const layers = layersOf(setup);
    if (given && given.length !== weightCount(layers)) {
      throw invalidArgument(
        NAME,
        `initialWeights must have ${weightCount(layers)} values, but has ${given.length}.`,
      );
    }
    const initialWeights = given && Float64Array.from(given);
    return {
      learner: "network",
      options: {
        maxIter,
        tol,
        stepSize,
        seed,
        regParam: setup.options.regParam ?? 1 / setup.rows,
        hasDefaultDecay: setup.options.regParam === undefined,
        layers,
        initialWeights,
        plainDescent: solver === "gd",
      },
    };
  },
  shape: (setup) => ({
    weights: doubles(weightCount(layersOf(setup))),
    losses: doubles(-1),
    converged: NUMBER,
    iterations: optional(NUMBER),
  }),
  model: (data) => new NetworkModel(data),
};

/**
 * A neural classifier with sigmoid layers. It standardises its inputs itself.
 * @example await ml.multilayerPerceptron("Species ~ .", { hidden: [8] }).fit(iris);
 */
export const multilayerPerceptron: Builder<typeof networkOptions, Learner<NetworkModel>> = builder(
  networkRecipe,
);
