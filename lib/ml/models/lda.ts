import type { LearnerAnswer } from "../../contract/learners.js";
import { topicTotals } from "../../engine/learning/topics.js";
import {
  aBoolean,
  aListOf,
  aName,
  aNumberFrom,
  anIntegerFrom,
  checkArgument,
  either,
} from "../../support/checks.js";
import type { Control } from "../../support/control.js";
import { setOwn } from "../../support/names.js";
import type { Table, TableOf } from "../../table/table.js";
import type { Tally } from "../evaluation/regression.js";
import { featureCount } from "../formula/design.js";
import type { Frame } from "../frame.js";
import {
  aPositiveNumber,
  aShare,
  type InvalidPolicy,
  invalidArgument,
  orElse,
  seedOption,
} from "../options.js";
import { scoreColumn } from "../scoring/plan.js";
import { choose, type Scoring } from "../scoring/scorer.js";
import { type Printed, printed } from "../summary/text.js";
import { type Builder, builder, type Learner } from "./learner.js";
import type { SummaryBase } from "./model.js";
import { doubles, type ModelData, modelOptions, type Recipe } from "./recipe.js";
import { UnsupervisedModel } from "./unsupervised.js";

export const ldaOptions = {
  ...modelOptions,
  ...seedOption,
  /** The count of topics. Default 10. */
  k: orElse(anIntegerFrom(2, 1e5), 10),
  /** The count of mini-batches. Default 20. */
  maxIter: orElse(anIntegerFrom(1, 1e9), 20),
  /** The prior on a document's mixture: one number, or one for each topic. Default 1 / k. */
  docConcentration: either(aPositiveNumber, aListOf(aPositiveNumber)),
  /** The prior on a topic's terms. Default 1 / k. */
  topicConcentration: aPositiveNumber,
  /** Mini-batch t weighs (learningOffset + t) to the power -learningDecay. Default 1024. */
  learningOffset: orElse(aNumberFrom(0), 1024),
  /** Default 0.51. */
  learningDecay: orElse(aShare, 0.51),
  /** The share of the documents in a mini-batch, though at least 40 for each topic. Default 0.05. */
  subsamplingRate: orElse(aShare, 0.05),
  /** Whether `docConcentration` is learnt too. Default true. */
  optimizeDocConcentration: orElse(aBoolean, true),
  /** The vector of each topic's share that `predict` adds. Default "topicDistribution". */
  topicDistributionCol: orElse(aName, "topicDistribution"),
};

/**
 * A topic's heaviest terms, heaviest first.
 *
 * @example
 * const [first]: Topic[] = topics.describeTopics(5);
 */
export interface Topic {
  topic: number;
  /** Its likeliest terms, their places among `features`, and their probabilities. */
  terms: string[];
  termIndices: number[];
  termWeights: number[];
}

/**
 * What evaluating a topic model gives.
 *
 * @example
 * const { perplexity }: TopicMetrics = await topics.evaluate(documents);
 */
export interface TopicMetrics {
  /** A lower bound, as in MLlib. */
  logLikelihood: number;
  /** Minus that bound for each token: MLlib's `logPerplexity`. */
  logPerplexity: number;
  perplexity: number;
}

export interface LdaSummary extends SummaryBase {
  topics: Topic[];
}

type Data = ModelData<typeof ldaOptions, LearnerAnswer<"topics">>;
type Mixed = { prediction: number | null; topicDistribution: number[] | null };

/**
 * What `ml.lda` fits. A prediction is a document's largest topic.
 *
 * @example
 * const model: LdaModel = await ml.lda({ features: "counts", k: 3 }).fit(documents);
 */
export class LdaModel extends UnsupervisedModel<Mixed, TopicMetrics> {
  get #data(): Data {
    return this.data as Data;
  }

  /** The prior on a document's mixture of topics, as it was learnt. */
  get docConcentration(): number[] {
    return Array.from(this.#data.fit.alpha);
  }

  /**
   * Each topic's likeliest terms.
   * @example topics.describeTopics(5).map((topic) => topic.terms);
   */
  describeTopics(maxTermsPerTopic = 10): Topic[] {
    checkArgument("describeTopics", "maxTermsPerTopic", maxTermsPerTopic, anIntegerFrom(1));
    const { lambda, alpha } = this.#data.fit;
    const { features } = this;
    return Array.from(topicTotals(lambda, alpha.length), (total, topic) => {
      const weightOf = (j: number) => lambda[(j + 1) * alpha.length + topic] / total;
      const termIndices = [...features.keys()]
        .sort((a, b) => weightOf(b) - weightOf(a))
        .slice(0, maxTermsPerTopic);
      return {
        topic,
        terms: termIndices.map((j) => features[j]),
        termIndices,
        termWeights: termIndices.map(weightOf),
      };
    });
  }

  /**
   * How surprised the model is by a table's documents. Lower is better.
   * @example await topics.perplexity(documents);
   */
  async perplexity<Row>(table: TableOf<Row>, options?: Control): Promise<number> {
    return (await this.evaluate(table, options)).perplexity;
  }

  override tidy(): { topic: number; term: string; weight: number }[] {
    return this.describeTopics(this.features.length).flatMap(({ topic, terms, termWeights }) =>
      terms.map((term, i) => ({ topic, term, weight: termWeights[i] })),
    );
  }

  override glance(): { nobs: number; k: number; vocabSize: number } {
    return {
      nobs: this.#data.rows,
      k: this.#data.options.k,
      vocabSize: featureCount(this.#data.design),
    };
  }

  override summary(): Printed<LdaSummary> {
    const s = { ...this.summaryBase(), topics: this.describeTopics() };
    return printed(s, () => [
      this.heading("Topics"),
      ...s.topics.map(({ topic, terms }) => `${topic}: ${terms.join(", ")}`),
    ]);
  }

  /** @internal */
  override makeScoring(): Scoring {
    const { design, fit } = this.#data;
    return {
      design,
      scorer: { kind: "topics", ...fit },
      steps: [],
    };
  }

  /** @internal */
  override addPredictions(frame: Frame, policy: InvalidPolicy): void {
    const { predictionCol, topicDistributionCol } = this.#data.options;
    const shares = scoreColumn(frame, this.scoring, policy);
    frame.set(predictionCol, frame.call("ml.choose", "int", [shares], {}));
    frame.set(topicDistributionCol, shares);
  }

  /** @internal */
  override predictionOf(scores: number[] | null): Mixed {
    return { prediction: scores && choose(scores), topicDistribution: scores };
  }

  /** @internal */
  override extendRow(row: Record<string, unknown>): boolean {
    const { prediction, topicDistribution } = this.predictRow(row);
    setOwn(row, this.#data.options.predictionCol, prediction);
    setOwn(row, this.#data.options.topicDistributionCol, topicDistribution);
    return true;
  }

  /** @internal */
  override async computeMetrics(
    table: Table,
    policy: InvalidPolicy,
    control: Control,
    tally?: Tally,
  ): Promise<TopicMetrics> {
    const { fit, options } = this.#data;
    const settings = { ...fit, topicConcentration: options.topicConcentration ?? 1 / options.k };
    const { logLikelihood, tokens } = await this.runOver(
      table,
      policy,
      { learner: "topicScore", options: settings },
      control,
      tally,
    );
    return {
      logLikelihood,
      logPerplexity: -logLikelihood / tokens,
      perplexity: Math.exp(-logLikelihood / tokens),
    };
  }
}

const ldaRecipe: Recipe<typeof ldaOptions, LearnerAnswer<"topics">, LdaModel> = {
  name: "lda",
  options: ldaOptions,
  coding: "indicators",
  check({ docConcentration: prior, k }) {
    if (typeof prior === "object" && prior.length !== k) {
      throw invalidArgument(
        "lda",
        `docConcentration must have a value for each of the ${k} topics.`,
      );
    }
  },
  featureDomain: () => ({
    min: 0,
    max: Number.MAX_VALUE,
    rule: "lda takes counts, which cannot be negative",
  }),
  request({ options }) {
    const { k, docConcentration: prior = 1 / k, topicConcentration = 1 / k } = options;
    const docConcentration =
      typeof prior === "number" ? new Float64Array(k).fill(prior) : Float64Array.from(prior);
    const {
      maxIter,
      learningOffset,
      learningDecay,
      subsamplingRate,
      optimizeDocConcentration,
      seed,
    } = options;
    return {
      learner: "topics",
      options: {
        maxIter,
        learningOffset,
        learningDecay,
        subsamplingRate,
        optimizeDocConcentration,
        seed,
        docConcentration,
        topicConcentration,
      },
    };
  },
  shape: ({ design, options }) => ({
    lambda: doubles((featureCount(design) + 1) * options.k),
    alpha: doubles(options.k),
  }),
  isSound: ({ fit }) =>
    [fit.lambda, fit.alpha].every((values) => values.every(aPositiveNumber.accepts)),
  model: (data) => new LdaModel(data),
};

/**
 * Finds topics in counts of terms, by online variational Bayes.
 * @example (await ml.lda({ features: "counts", k: 20 }).fit(documents)).describeTopics(8);
 */
export const lda: Builder<typeof ldaOptions, Learner<LdaModel>> = builder(ldaRecipe);
