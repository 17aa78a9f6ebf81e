// What the stages of `ft` learn of a column of numbers, text or tokens, in which null is missing.

export type LabelOrder = "frequencyDesc" | "frequencyAsc" | "alphabetDesc" | "alphabetAsc";

export interface FeatureLearners {
  /** The mean and the standard deviation. */
  moments: { options: object; answer: number[] };
  /** The least and the greatest. */
  ranges: { options: object; answer: number[] };
  surrogate: { options: { readonly strategy: "mean" | "median" | "mode" }; answer: number };
  /** The buckets' edges, from -Infinity to Infinity. There is a count for each column. */
  splits: { options: { readonly bucketCounts: readonly number[] }; answer: number[] };
  labels: { options: { readonly stringOrderType: LabelOrder }; answer: string[] };
  vocabulary: {
    options: { readonly vocabSize: number; readonly minDF: number; readonly maxDF: number };
    answer: string[];
  };
}

export type FeatureLearner = keyof FeatureLearners;

export interface FeatureRequest<L extends FeatureLearner> {
  readonly learner: L;
  readonly options: FeatureLearners[L]["options"];
}

/** One for each column, or none where the engine's would not be those of docs/features.md. */
export type FeatureAnswers<L extends FeatureLearner> = FeatureLearners[L]["answer"][] | undefined;
