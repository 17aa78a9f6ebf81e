import type { LearnerAnswer } from "../../contract/learners.js";
import type { Column } from "../../expr/scalar.js";
import { aListOf, aNumber, anIntegerFrom, oneOf } from "../../support/checks.js";
import type { Control } from "../../support/control.js";
import { setOwn } from "../../support/names.js";
import type { Table } from "../../table/table.js";
import type { Tally } from "../evaluation/regression.js";
import { featureCount } from "../formula/design.js";
import type { Frame } from "../frame.js";
import {
  type InvalidPolicy,
  invalidArgument,
  iterationOptions,
  orElse,
  seedOption,
  weightOption,
} from "../options.js";
import { scoreColumn } from "../scoring/plan.js";
import { choose, linearScorer, type Scoring } from "../scoring/scorer.js";
import { formatMatrix, formatNumber, type Printed, printed } from "../summary/text.js";
import { type Builder, builder, type Learner } from "./learner.js";
import type { SummaryBase } from "./model.js";
import { doubles, type ModelData, modelOptions, NUMBER, optional, type Recipe } from "./recipe.js";
import { rowsOf, UnsupervisedModel } from "./unsupervised.js";

/** Up to this many rows times features times clusters, many starts cost next to nothing. */
const SMALL_PROBLEM = 200_000;
const STARTS_WHEN_SMALL = 20;
const DEFAULT_TOL = 1e-4;

export const kmeansOptions = {
  ...modelOptions,
  ...weightOption,
  ...seedOption,
  ...iterationOptions(20, DEFAULT_TOL),
  /** The count of clusters. Default 2. */
  k: orElse(anIntegerFrom(1, 1e6), 2),
  /** Default "k-means||". */
  initMode: orElse(oneOf("k-means||", "random"), "k-means||"),
  /** The passes of "k-means||". Default 2. */
  initSteps: orElse(anIntegerFrom(1, 100), 2),
  /** The centres to start from, in place of seeding. They decide `k`. */
  initialCenters: aListOf(aListOf(aNumber)),
  /** The best of this many fits is kept. Default 20 for a small table, and else 1. */
  numStarts: anIntegerFrom(1, 1e6),
  /** Default "euclidean". */
  distanceMeasure: orElse(oneOf("euclidean", "cosine"), "euclidean"),
};

/**
 * What evaluating a clustering gives.
 *
 * @example
 * const { cost, silhouette }: ClusterMetrics = await clusters.evaluate(iris);
 */
export interface ClusterMetrics {
  /** The sum of squared distances, or of cosine distances, from each row to its centre. */
  cost: number;
  /** As in MLlib, on squared distances. It is NaN where all rows are in one cluster. */
  silhouette: number;
}

export interface KMeansSummary extends SummaryBase {
  features: string[];
  centers: number[][];
  sizes: number[];
  cost: number;
  iterations: number;
}

type Data = ModelData<typeof kmeansOptions, LearnerAnswer<"kmeans">>;
type Assigned = { prediction: number | null };

/**
 * What `ml.kmeans` fits. A prediction is an index into `centers`.
 *
 * @example
 * const { centers, cost }: KMeansModel = await ml.kmeans({ k: 3 }).fit(iris);
 */
export class KMeansModel extends UnsupervisedModel<Assigned, ClusterMetrics> {
  get #data(): Data {
    return this.data as Data;
  }

  /** Each cluster's centre, with a value for each of `features`. */
  get centers(): number[][] {
    return rowsOf(this.#data.fit.centers, featureCount(this.#data.design));
  }

  /** The count of training rows in each cluster. */
  get sizes(): number[] {
    return Array.from(this.#data.fit.sizes);
  }

  /** The sum of squared distances from each training row to its centre. */
  get cost(): number {
    return this.#data.fit.cost;
  }

  override tidy(): Record<string, number>[] {
    const { features, sizes } = this;
    return this.centers.map((center, cluster) => ({
      cluster,
      size: sizes[cluster],
      ...Object.fromEntries(features.map((name, j) => [name, center[j]])),
    }));
  }

  override glance(): { nobs: number; k: number; cost: number; iterations: number } {
    const { fit, rows } = this.#data;
    return { nobs: rows, k: fit.sizes.length, cost: fit.cost, iterations: fit.iterations ?? 0 };
  }

  override summary(): Printed<KMeansSummary> {
    const { features, centers, sizes } = this;
    const s = { ...this.summaryBase(), features, centers, sizes, ...this.glance() };
    return printed(s, () => [
      this.heading("K-means"),
      `Cluster sizes: ${sizes.join(", ")}\n\nCentres:`,
      formatMatrix(
        sizes.map((_, cluster) => String(cluster)),
        features.slice(0, 12),
        (c, j) => centers[c][j],
      ),
      `\nCost: ${formatNumber(s.cost, 7)} after ${s.iterations} iterations`,
    ]);
  }

  /** @internal The nearest centre has the largest margin. Taking their mean away keeps digits. */
  override makeScoring(): Scoring {
    const { centers } = this;
    const k = centers.length;
    const isCosine = this.#data.options.distanceMeasure === "cosine";
    const weights = new Float64Array((centers[0].length + 1) * k);
    for (let j = 0; j < centers[0].length; j++) {
      const mean = centers.reduce((sum, center) => sum + center[j], 0) / k;
      for (const [c, center] of centers.entries()) {
        weights[(j + 1) * k + c] = center[j] - mean;
        if (!isCosine) weights[c] -= ((center[j] - mean) * (center[j] + mean)) / 2;
      }
    }
    return {
      design: this.#data.design,
      scorer: linearScorer(weights, k),
      steps: [],
    };
  }

  #clusters(frame: Frame, policy: InvalidPolicy): Column {
    return frame.call("ml.choose", "int", [scoreColumn(frame, this.scoring, policy, true)], {});
  }

  /** @internal */
  override addPredictions(frame: Frame, policy: InvalidPolicy): void {
    frame.set(this.#data.options.predictionCol, this.#clusters(frame, policy));
  }

  /** @internal */
  override predictionOf(scores: number[] | null): Assigned {
    return { prediction: scores && choose(scores) };
  }

  /** @internal */
  override extendRow(row: Record<string, unknown>): boolean {
    setOwn(row, this.#data.options.predictionCol, this.predictRow(row).prediction);
    return true;
  }

  /** @internal */
  override computeMetrics(
    table: Table,
    policy: InvalidPolicy,
    control: Control,
    tally?: Tally,
  ): Promise<ClusterMetrics> {
    const { fit, options } = this.#data;
    const settings = {
      k: fit.sizes.length,
      cosine: options.distanceMeasure === "cosine",
      centers: fit.centers,
    };
    const request = { learner: "clusterScore", options: settings } as const;
    return this.runOver(table, policy, request, control, tally, (frame) =>
      this.#clusters(frame, policy),
    );
  }
}

const kmeansRecipe: Recipe<typeof kmeansOptions, LearnerAnswer<"kmeans">, KMeansModel> = {
  name: "kmeans",
  options: kmeansOptions,
  coding: "indicators",
  request({ options, design, rows }) {
    const width = featureCount(design);
    const given = options.initialCenters;
    if (given && (given.length === 0 || given.some((center) => center.length !== width))) {
      throw invalidArgument(
        "kmeans",
        `initialCenters must hold some centres, each of ${width} values.`,
      );
    }
    const isSmall = !given && rows * width * options.k <= SMALL_PROBLEM;
    return {
      learner: "kmeans",
      options: {
        k: options.k,
        maxIter: options.maxIter,
        tol: options.tol,
        initSteps: options.initSteps,
        seed: options.seed,
        cosine: options.distanceMeasure === "cosine",
        randomStart: options.initMode === "random",
        numStarts: options.numStarts ?? (isSmall ? STARTS_WHEN_SMALL : 1),
        hasDefaultStarts: options.numStarts === undefined,
        initialCenters: given && Float64Array.from(given.flat()),
      },
    };
  },
  diagnose({ options, design }, read) {
    const [centers, width] = [read("centers"), featureCount(design)];
    if (options.tol !== DEFAULT_TOL || options.distanceMeasure === "cosine") return [];
    let reach = 0;
    for (let at = width; at < centers.length; at++)
      reach = Math.max(reach, Math.abs(centers[at] - centers[at % width]));
    if (reach === 0 || reach > 20 * DEFAULT_TOL) return [];
    const message = `the centres are so close, in the features' units, that tol (${DEFAULT_TOL}) may have ended the fit early. Set tol: 0, or scale the features with ft.standardScaler`;
    return [["MISLEADING_DEFAULT", message]];
  },
  shape({ design }, { sizes }) {
    const k = sizes instanceof Float64Array ? Math.max(sizes.length, 1) : 1;
    const centers = doubles(k * featureCount(design));
    return {
      centers,
      sizes: doubles(k),
      cost: NUMBER,
      converged: NUMBER,
      iterations: optional(NUMBER),
    };
  },
  model: (data) => new KMeansModel(data),
};

/**
 * Finds `k` clusters.
 * @example const { centers } = await ml.kmeans("~ Petal_Length + Petal_Width", { k: 3 }).fit(iris);
 */
export const kmeans: Builder<typeof kmeansOptions, Learner<KMeansModel>> = builder(kmeansRecipe);
