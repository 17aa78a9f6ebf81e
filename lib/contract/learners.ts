// What each learner takes and gives. Options mean what they do in MLlib, and come with every default
// filled in. Answers hold only numbers and typed arrays, so that those of many groups can be packed,
// and a flag is 0 or 1. Models are saved with their answers, so a member's name is part of the format.
// An array "by position" has an entry, or a row of one per output, for each column of the design.
import type { Index, Integer } from "./primitives.js";

export interface IterationOptions {
  readonly maxIter: Index;
  readonly tol: number;
}

export type LinearSolver = "auto" | "normal" | "l-bfgs";

export interface ElasticNetOptions extends IterationOptions {
  readonly regParam: number;
  readonly elasticNetParam: number;
  readonly standardization: boolean;
  readonly solver: LinearSolver;
}

export type NamedLink = "logit" | "probit" | "cloglog";
/** A name, or the power of the mean, where 0 stands for the logarithm. */
export type Link = NamedLink | number;
export type NamedFamily = "binomial";

export interface GlmOptions extends ElasticNetOptions {
  /** A number is the power of the mean that the variance follows. */
  readonly family: NamedFamily | number;
  readonly link: Link;
  /** `regParam` is the ridge of MLlib's GLMs, and not the penalty of its logistic regression. */
  readonly workingRidge: boolean;
}

export interface Convergence {
  readonly converged: Index;
  readonly iterations?: Index;
}

export interface RegressionAnswer extends Convergence {
  /** By position. NaN marks a column that the earlier ones span. */
  readonly coefficients: Float64Array;
  /** The weighted mean of each column, by position. Contributions are measured from them. */
  readonly means?: Float64Array;
  /** By position, at a dispersion of 1. Absent where there is a penalty, or no Gram matrix. */
  readonly variances?: Float64Array;
  /** A square matrix R, by position, such that R R' is that covariance. Empty if it is large. */
  readonly root?: Float64Array;
  readonly deviance: number;
  readonly nullDeviance: number;
  readonly pearson?: number;
  readonly logLik?: number;
  /** The minimum, the quartiles and the maximum of the deviance residuals. */
  readonly residuals?: Float64Array;
  readonly separated?: Index;
  /** Of a multinomial fit: the positions that earlier ones span. They share the coefficients. */
  readonly redundant?: Int32Array;
}

export interface SurvivalAnswer extends Convergence {
  readonly coefficients: Float64Array;
  readonly variances: Float64Array;
  readonly scale: number;
  readonly logScaleVariance: number;
  readonly logLik: number;
  readonly events: number;
  readonly separated?: Index;
}

export interface NaiveBayesOptions {
  readonly squares: boolean;
}

/** By position and class. */
export interface NaiveBayesAnswer {
  readonly sums: Float64Array;
  /** About the class's mean. */
  readonly squares?: Float64Array;
}

/** "adaptiveIfWasteful" is "quantile", unless frequent values would leave the others few bins. */
export type Binning = "quantile" | "adaptive" | "adaptiveIfWasteful";

export interface TreeOptions {
  readonly learnsMissing: boolean;
  readonly binning: Binning;
  readonly maxDepth: Index;
  readonly maxBins: Index;
  readonly minInstancesPerNode: number;
  readonly minWeightFractionPerNode: number;
  readonly minInfoGain: number;
  readonly featuresPerNode: Index;
  readonly subsamplingRate: number;
  readonly seed: Integer;
}

/** The nodes of some trees, one tree after another. Children come after their parents. */
export interface TreeStructure {
  readonly roots: Int32Array;
  /** A position less one, or -1 for a leaf. */
  readonly features: Int32Array;
  /** The left child. The right one follows it. */
  readonly lefts: Int32Array;
  /** Values up to this go left. For a category, it is where its words start in `levels`. */
  readonly thresholds: Float64Array;
  /** A bit for each level that goes left, and a clear one after the last for unseen levels. */
  readonly levels: Int32Array;
  /** A share per class, or one value. */
  readonly values: Float64Array;
  /** 1 where a null or NaN goes left. Without it, a row that has one gets no prediction. */
  readonly missingLefts?: Int32Array;
}

/** What a fit noticed that may deserve a warning. A model keeps none of it. */
export interface TreeFindings {
  /** It is a number, and its values are 0 and 1. */
  readonly hasBinaryResponse?: Index;
  /** Those whose rarer values mostly share one bin. */
  readonly crowdedFeatures?: Int32Array;
  readonly constantFeatures?: Index;
  /** Of the first tree's gain, what pruning took beyond chance. */
  readonly prunedShare?: number;
  /** For each class, its mean probability over its share of the rows. */
  readonly classBiases?: Float64Array;
  /** Of the response's absolute deviation, what the last tree's leaves could still explain. */
  readonly unreachedShare?: number;
  /** The loss still fell by a large share, but was too small for MLlib's rule to see that. */
  readonly isStoppedByUnits?: Index;
}

export interface TreeNodes extends TreeStructure, TreeFindings {
  readonly weights: Float64Array;
  /** The fall in impurity, times the weight and any rate of boosting. */
  readonly gains: Float64Array;
}

export interface ForestOptions extends TreeOptions {
  readonly numTrees: Index;
  readonly bootstrap: boolean;
  readonly entropy: boolean;
  readonly pruneTree: boolean;
}

export interface ForestAnswer extends TreeNodes {
  readonly outOfBag?: number;
}

export type BoostingMethod = "gradient" | "newton" | "auto";
export type Loss =
  "squared" | "absolute" | "logistic" | "quantile" | "huber" | "poisson" | "tweedie";

/** As in GrowthRules, in native/ml/tree/target.h. */
export interface TreeShape {
  readonly maxLeaves?: Index;
  readonly featureShare: number;
  readonly thresholdsPerFeature?: Index;
}

/** Cross-validation chooses among the shapes, and their rounds. Then all rows are fitted. */
export interface RoundSelection {
  readonly folds: Index;
  /** How many of the folds are held out in turn. */
  readonly triedFolds: Index;
  /** The model is the mean of so many boosters, each with draws of its own. */
  readonly boosters: Index;
}

export interface BoostingOptions extends TreeOptions {
  readonly maxIter: Index;
  readonly stepSize: number;
  readonly method: BoostingMethod;
  readonly loss: Loss;
  readonly quantile: number;
  /** Without it, it follows the size of the residuals. */
  readonly huberDelta?: number;
  readonly variancePower: number;
  /** Without a `selection`, the first is used. */
  readonly shapes: readonly TreeShape[];
  /** 1, -1 or 0 for each feature, or empty. */
  readonly monotone: Int32Array;
  readonly regParam: number;
  readonly minChildWeight: number;
  /** The caller did not give these, so they may follow the scale of the weights and the response. */
  readonly hasDefaultRegParam: boolean;
  readonly hasDefaultMinChildWeight: boolean;
  /** In typical rows. See `levelRidge` in GrowthRules. */
  readonly levelSmoothing: number;
  readonly selection?: RoundSelection;
  readonly validationFraction: number;
  readonly validationTol: number;
  readonly earlyStoppingRounds: Index;
}

/** The trees take turns among the outputs, and add to their `bases`. */
export interface BoostingAnswer extends TreeNodes {
  readonly bases: Float64Array;
  readonly validationLosses: Float64Array;
}

export interface NetworkOptions extends IterationOptions {
  readonly layers: readonly Index[];
  readonly regParam: number;
  /** The caller gave no `regParam`, so an engine without weight decay need not refuse it. */
  readonly hasDefaultDecay: boolean;
  readonly plainDescent: boolean;
  readonly stepSize: number;
  readonly initialWeights?: Float64Array;
  readonly seed: Integer;
}

export interface NetworkAnswer extends Convergence {
  /** Each layer's are a row of biases, and then a row per input. */
  readonly weights: Float64Array;
  readonly losses: Float64Array;
}

export interface KMeansOptions extends IterationOptions {
  readonly k: Index;
  readonly cosine: boolean;
  readonly randomStart: boolean;
  readonly initSteps: Index;
  readonly numStarts: Index;
  /** The caller gave no `numStarts`, so an engine where starts are dear may make fewer. */
  readonly hasDefaultStarts: boolean;
  readonly initialCenters?: Float64Array;
  readonly seed: Integer;
}

export interface KMeansAnswer extends Convergence {
  /** A row of features per centre. */
  readonly centers: Float64Array;
  readonly sizes: Float64Array;
  readonly cost: number;
}

export interface ClusterScoreOptions {
  readonly k: Index;
  readonly cosine: boolean;
  readonly centers?: Float64Array;
}

export interface ClusterScoreAnswer {
  readonly cost: number;
  readonly silhouette: number;
}

export interface PcaOptions {
  readonly k: Index;
  readonly scale: boolean;
}

export interface PcaAnswer {
  /** A row of features per axis. */
  readonly axes: Float64Array;
  readonly variances: Float64Array;
  readonly totalVariance: number;
  /** By position, as are the deviations. */
  readonly means: Float64Array;
  readonly deviations: Float64Array;
}

export interface LdaOptions {
  readonly maxIter: Index;
  /** One for each topic. */
  readonly docConcentration: Float64Array;
  readonly topicConcentration: number;
  readonly learningOffset: number;
  readonly learningDecay: number;
  readonly subsamplingRate: number;
  readonly optimizeDocConcentration: boolean;
  readonly seed: Integer;
}

export interface TopicParameters {
  /** The Dirichlet parameters of the topics, by position. */
  readonly lambda: Float64Array;
  /** Those of a document's mixture. */
  readonly alpha: Float64Array;
}

export interface TopicScoreOptions extends TopicParameters {
  readonly topicConcentration: number;
}

export interface TopicScoreAnswer {
  readonly logLikelihood: number;
  readonly tokens: number;
}

// biome-ignore lint/suspicious/noEmptyInterface: C++ needs a struct, which then refuses any member
export interface NoOptions {}

/** By position. */
export interface MomentsAnswer {
  readonly means: Float64Array;
  readonly variances: Float64Array;
}

/** By position. */
export interface RangesAnswer {
  readonly minima: Float64Array;
  readonly maxima: Float64Array;
}

/** By position. */
export interface FrequenciesAnswer {
  readonly nonZero: Float64Array;
}

export interface Learners {
  leastSquares(options: ElasticNetOptions): RegressionAnswer;
  glm(options: GlmOptions): RegressionAnswer;
  multinomial(options: ElasticNetOptions): RegressionAnswer;
  survival(options: IterationOptions): SurvivalAnswer;
  naiveBayes(options: NaiveBayesOptions): NaiveBayesAnswer;
  forest(options: ForestOptions): ForestAnswer;
  boosting(options: BoostingOptions): BoostingAnswer;
  network(options: NetworkOptions): NetworkAnswer;
  kmeans(options: KMeansOptions): KMeansAnswer;
  pca(options: PcaOptions): PcaAnswer;
  topics(options: LdaOptions): TopicParameters;
  moments(options: NoOptions): MomentsAnswer;
  ranges(options: NoOptions): RangesAnswer;
  frequencies(options: NoOptions): FrequenciesAnswer;
  /** The response is each row's cluster, as a number below k. */
  clusterScore(options: ClusterScoreOptions): ClusterScoreAnswer;
  topicScore(options: TopicScoreOptions): TopicScoreAnswer;
}

/** @typescriptOnly */
export type LearnerName = keyof Learners;

/** @opaque */
export type LearnerOptions<L extends LearnerName = LearnerName> = Parameters<Learners[L]>[0];

/** @opaque */
export type LearnerAnswer<L extends LearnerName = LearnerName> = ReturnType<Learners[L]>;
