import type { LearnerAnswer } from "../../contract/learners.js";
import { aBoolean, anIntegerFrom } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { setOwn } from "../../support/names.js";
import { featureCount } from "../formula/design.js";
import type { Frame } from "../frame.js";
import { type InvalidPolicy, invalidArgument, orElse } from "../options.js";
import { scoreColumn } from "../scoring/plan.js";
import { linearScorer, type Scoring } from "../scoring/scorer.js";
import { formatMatrix, type Printed, printed } from "../summary/text.js";
import { type Builder, builder, type Learner } from "./learner.js";
import type { SummaryBase } from "./model.js";
import {
  doubles,
  type ModelData,
  modelOptions,
  NUMBER,
  type Recipe,
  type Setup,
} from "./recipe.js";
import { rowsOf, UnsupervisedModel } from "./unsupervised.js";

const MAX_FEATURES = 4096;

export const pcaOptions = {
  ...modelOptions,
  /** The count of components. By default, one for each feature. */
  k: anIntegerFrom(1),
  /** Whether projections are taken about the means, as in R. False is MLlib's way. Default true. */
  center: orElse(aBoolean, true),
  /** Whether each feature is first divided by its standard deviation. Default false. */
  scale: orElse(aBoolean, false),
};

export interface ComponentRow {
  component: string;
  stdDev: number;
  /** The share of the variance, and its running sum. */
  proportion: number;
  cumulative: number;
}

export interface PcaSummary extends SummaryBase {
  components: ComponentRow[];
  features: string[];
  rotation: number[][];
}

type Data = ModelData<typeof pcaOptions, LearnerAnswer<"pca">>;
type Projected = { prediction: number[] | null; [component: `PC${number}`]: number | null };

const componentName = (index: number) => `PC${index + 1}` as const;

/**
 * What `ml.pca` fits. `predict` adds the vector of projections, and each as `PC1`, `PC2`, ….
 *
 * @example
 * const { rotation }: PcaModel = await ml.pca({ k: 2 }).fit(iris);
 */
export class PcaModel extends UnsupervisedModel<Projected, never> {
  get #data(): Data {
    return this.data as Data;
  }

  /** Each principal axis, with a loading for each of `features`. Its largest is positive. */
  get rotation(): number[][] {
    return rowsOf(this.#data.fit.axes, featureCount(this.#data.design));
  }

  /** Each component's share of the variance. */
  get explainedVariance(): number[] {
    const { variances, totalVariance } = this.#data.fit;
    return Array.from(variances, (variance) => variance / totalVariance);
  }

  override tidy(): ComponentRow[] {
    let cumulative = 0;
    return this.explainedVariance.map((proportion, c) => {
      cumulative += proportion;
      return {
        component: componentName(c),
        stdDev: Math.sqrt(this.#data.fit.variances[c]),
        proportion,
        cumulative,
      };
    });
  }

  override glance(): { nobs: number; k: number; totalVariance: number } {
    const { fit, rows } = this.#data;
    return { nobs: rows, k: fit.variances.length, totalVariance: fit.totalVariance };
  }

  override summary(): Printed<PcaSummary> {
    const s = {
      ...this.summaryBase(),
      components: this.tidy(),
      features: this.features,
      rotation: this.rotation,
    };
    const names = s.components.slice(0, 10).map(({ component }) => component);
    const measures = ["stdDev", "proportion", "cumulative"] as const;
    const titles = ["Standard deviation", "Proportion of variance", "Cumulative proportion"];
    return printed(s, () => [
      this.heading("Principal components"),
      formatMatrix(titles, names, (m, c) => s.components[c][measures[m]]),
      "\nRotation:",
      formatMatrix(s.features, names, (j, c) => s.rotation[c][j]),
    ]);
  }

  /** @internal */
  override makeScoring(): Scoring {
    const { design, fit, options } = this.#data;
    const k = fit.variances.length;
    const weights = new Float64Array(fit.means.length * k);
    for (const [c, axis] of this.rotation.entries()) {
      for (let j = 1; j <= axis.length; j++) {
        weights[j * k + c] = axis[j - 1] / fit.deviations[j];
        if (options.center) weights[c] -= weights[j * k + c] * fit.means[j];
      }
    }
    return { design, scorer: linearScorer(weights, k), steps: [] };
  }

  /** @internal */
  override addPredictions(frame: Frame, policy: InvalidPolicy): void {
    const scores = scoreColumn(frame, this.scoring, policy, true);
    const slots = this.explainedVariance.map((_, c) => componentName(c));
    frame.set(this.#data.options.predictionCol, scores, { slots });
    for (const [c, name] of slots.entries()) frame.set(name, frame.element(scores, c));
  }

  /** @internal */
  override predictionOf(scores: number[] | null): Projected {
    const count = this.#data.fit.variances.length;
    const projected: Projected = { prediction: scores };
    for (let c = 0; c < count; c++) projected[componentName(c)] = scores?.[c] ?? null;
    return projected;
  }

  /** @internal */
  override extendRow(row: Record<string, unknown>): boolean {
    const { prediction, ...components } = this.predictRow(row);
    setOwn(row, this.#data.options.predictionCol, prediction);
    Object.assign(row, components);
    return true;
  }

  /** @internal */
  override computeMetrics(): never {
    throw new TindraError(
      "UNSUPPORTED",
      "A PCA has nothing to evaluate. See its explainedVariance.",
    );
  }
}

function componentCount({ options, design }: Setup<typeof pcaOptions>): number {
  const width = featureCount(design);
  if (width > MAX_FEATURES) {
    throw new TindraError(
      "LIMIT_EXCEEDED",
      `pca takes at most ${MAX_FEATURES} features, and has ${width}. Use fewer.`,
    );
  }
  const { k = width } = options;
  if (k > width) throw invalidArgument("pca", `k is ${k}, but there are only ${width} features.`);
  return k;
}

const pcaRecipe: Recipe<typeof pcaOptions, LearnerAnswer<"pca">, PcaModel> = {
  name: "pca",
  options: pcaOptions,
  coding: "indicators",
  request: (setup) => ({
    learner: "pca",
    options: { k: componentCount(setup), scale: setup.options.scale },
  }),
  shape(setup) {
    const [k, width] = [componentCount(setup), featureCount(setup.design)];
    const byPosition = doubles(width + 1);
    return {
      axes: doubles(k * width),
      variances: doubles(k),
      totalVariance: NUMBER,
      means: byPosition,
      deviations: byPosition,
    };
  },
  model: (data) => new PcaModel(data),
};

/**
 * Finds the axes along which the rows vary most.
 * @example const { explainedVariance } = await ml.pca({ k: 2, scale: true }).fit(iris);
 */
export const pca: Builder<typeof pcaOptions, Learner<PcaModel>> = builder(pcaRecipe);
