// What each learner takes and gives. Options mean what they do in MLlib, and come with every default
// filled in. Answers hold only numbers and typed arrays; a flag is 0 or 1. An array "by position"
// has an entry, or a row of one per output, for each column of the DesignMatrix.

/** A name, or the power of the mean, where 0 stands for the logarithm. */
export type Link = "logit" | "probit" | "cloglog" | number;

interface Iterative {
  readonly maxIter: number;
  readonly tol: number;
}

interface ElasticNet extends Iterative {
  readonly regParam: number;
  readonly elasticNetParam: number;
  readonly standardization: boolean;
  readonly solver?: string;
}

interface Converging {
  readonly converged: number;
  readonly iterations?: number;
}

export interface RegressionAnswer extends Converging {
  /** By position. NaN marks a column that the earlier ones span. */
  readonly coefficients: Float64Array;
  /** By position, at a dispersion of 1. Absent where there is a penalty, or no Gram matrix. */
  readonly variances?: Float64Array;
  /** A square matrix R, by position, such that R R' is that covariance. Empty if it is large. */
  readonly root?: Float64Array;
  readonly deviance: number;
  readonly nullDeviance: number;
  readonly pearson?: number;
  readonly logLik?: number;
  /** The least, the quartiles and the greatest of the deviance residuals. */
  readonly residuals?: Float64Array;
  readonly separated?: number;
}

interface TreeOptions {
  readonly maxDepth: number;
  readonly maxBins: number;
  readonly minInstancesPerNode: number;
  readonly minWeightFractionPerNode: number;
  readonly minInfoGain: number;
  readonly featuresPerNode: number;
  readonly subsamplingRate: number;
  readonly seed: number;
}

/** The nodes of some trees, one tree after another. Children come after their parents. */
export interface TreeNodes {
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
  readonly weights: Float64Array;
  /** The fall in impurity, times the weight and any rate of boosting. */
  readonly gains: Float64Array;
}

/** A learner that gives some statistics of each column. */
interface ByPosition<Statistic extends string> {
  options: Record<string, never>;
  answer: Readonly<Record<Statistic, Float64Array>>;
}

export interface Learners {
  leastSquares: { options: ElasticNet; answer: RegressionAnswer };
  glm: {
    options: ElasticNet & {
      /** A number is the power of the mean that the variance follows. */
      readonly family: "binomial" | number;
      readonly link: Link;
      /** `regParam` is the ridge of MLlib's GLMs, and not the penalty of its logistic regression. */
      readonly workingRidge: boolean;
    };
    answer: RegressionAnswer;
  };
  multinomial: { options: ElasticNet; answer: RegressionAnswer };
  survival: {
    options: Iterative;
    answer: Converging & {
      readonly coefficients: Float64Array;
      readonly variances: Float64Array;
      readonly scale: number;
      readonly logScaleVariance: number;
      readonly logLik: number;
      readonly events: number;
    };
  };
  naiveBayes: {
    options: { readonly squares: boolean };
    /** By position and class: weighted sums, and sums of squares about the class's mean. */
    answer: { readonly sums: Float64Array; readonly squares?: Float64Array };
  };
  forest: {
    options: TreeOptions & {
      readonly numTrees: number;
      readonly bootstrap: boolean;
      readonly entropy: boolean;
      readonly pruneTree: boolean;
    };
    answer: TreeNodes & { readonly outOfBag?: number };
  };
  boosting: {
    options: TreeOptions & {
      readonly maxIter: number;
      readonly stepSize: number;
      readonly newton: boolean;
      readonly absolute: boolean;
      readonly regParam: number;
      readonly minChildWeight: number;
      readonly validationFraction: number;
      readonly validationTol: number;
      readonly earlyStoppingRounds: number;
    };
    /** The trees take turns among the outputs, and add to their `bases`. */
    answer: TreeNodes & { readonly bases: Float64Array; readonly validationLosses: Float64Array };
  };
  network: {
    options: Iterative & {
      readonly layers: readonly number[];
      readonly regParam: number;
      /** The caller gave no `regParam`, so an engine without weight decay need not refuse it. */
      readonly hasUsualDecay: boolean;
      readonly plainDescent: boolean;
      readonly stepSize: number;
      readonly initialWeights?: Float64Array;
      readonly seed: number;
    };
    /** Each layer's weights are a row of biases, and then a row per input. */
    answer: Converging & { readonly weights: Float64Array; readonly losses: Float64Array };
  };
  kmeans: {
    options: Iterative & {
      readonly k: number;
      readonly cosine: boolean;
      readonly randomStart: boolean;
      readonly initSteps: number;
      readonly numStarts: number;
      /** The caller gave no `numStarts`, so an engine where starts are dear may make fewer. */
      readonly hasUsualStarts: boolean;
      readonly initialCenters?: Float64Array;
      readonly seed: number;
    };
    /** A row of features per centre. */
    answer: Converging & {
      readonly centers: Float64Array;
      readonly sizes: Float64Array;
      readonly cost: number;
    };
  };
  pca: {
    options: { readonly k: number; readonly scale: boolean };
    answer: {
      /** A row of features per axis. */
      readonly axes: Float64Array;
      readonly variances: Float64Array;
      readonly totalVariance: number;
      /** Both by position. */
      readonly means: Float64Array;
      readonly deviations: Float64Array;
    };
  };
  topics: {
    options: {
      readonly maxIter: number;
      /** One for each topic. */
      readonly docConcentration: Float64Array;
      readonly topicConcentration: number;
      readonly learningOffset: number;
      readonly learningDecay: number;
      readonly subsamplingRate: number;
      readonly optimizeDocConcentration: boolean;
      readonly seed: number;
    };
    /** The Dirichlet parameters of the topics, by position, and those of a document's mixture. */
    answer: { readonly lambda: Float64Array; readonly alpha: Float64Array };
  };
  /** The rows' weights play no part in these three. */
  moments: ByPosition<"means" | "variances">;
  ranges: ByPosition<"least" | "greatest">;
  frequencies: ByPosition<"nonZero">;
  /** The response is each row's cluster, as a number below k. */
  clusterScore: {
    options: { readonly k: number; readonly cosine: boolean; readonly centers?: Float64Array };
    answer: { readonly cost: number; readonly silhouette: number };
  };
  topicScore: {
    options: Learners["topics"]["answer"] & { readonly topicConcentration: number };
    answer: { readonly logLikelihood: number; readonly tokens: number };
  };
}
