// The kernels that apply models and feature transformers, and the constants that they take.
import type { TreeContributions } from "./contributions.js";
import type { DesignMatrix, VariableKind } from "./design.js";
import type { Index } from "./primitives.js";
import type { Scorer, ScoringStep } from "./scoring.js";

export interface DesignVariable {
  readonly name: string;
  readonly kind: VariableKind;
  /** The count of levels, or the vectors' length. */
  readonly size: Index;
}

/** The call has an argument for each variable, in which a category is its code. */
export interface DesignOptions {
  readonly variables: readonly DesignVariable[];
  readonly design: DesignMatrix;
}

export interface ScoreOptions extends DesignOptions {
  readonly scorer: Scorer;
  /** They follow the adding of any offset. */
  readonly steps: readonly ScoringStep[];
}

export interface ContributeOptions extends DesignOptions {
  readonly model: TreeContributions;
}

/** Picks one of two by whether the value at `positive` is above `threshold`. */
export interface Cutoff {
  readonly threshold: number;
  readonly positive: Index;
}

export interface ChooseOptions {
  /** Without one, the first largest value is chosen. */
  readonly cutoff?: Cutoff;
}

export type LabelValue = string | number | boolean;
export type InvalidPolicy = "error" | "skip" | "keep";

/** The text before and after the value at fault, in an error's message. */
export interface ValueMessage {
  readonly before: string;
  readonly after: string;
}

export interface LevelIndexOptions {
  readonly levels: readonly LabelValue[];
  /** An unseen value throws, gives null, or gives the count of levels. */
  readonly invalid: InvalidPolicy;
  /** Otherwise a null stays null. */
  readonly nullIsInvalid: boolean;
  readonly message: ValueMessage;
}

export interface LabelOptions {
  readonly labels: readonly LabelValue[];
  /** Absent where every index is known to have a label. */
  readonly message?: ValueMessage;
}

export interface BucketOptions {
  readonly splits: Float64Array;
  /** What NaN does. */
  readonly invalid: InvalidPolicy;
  readonly message: ValueMessage;
}

export interface OneHotOptions {
  readonly categories: Index;
  readonly size: Index;
  /** An index that is not below `categories` counts as that number. */
  readonly keep: boolean;
  readonly message: ValueMessage;
}

export interface AssembleOptions {
  /** A null or NaN throws, makes the whole vector null, or is kept as NaN. */
  readonly invalid: InvalidPolicy;
  /** Of the arguments, for an error's message. */
  readonly names?: readonly string[];
}

/** (x - before) * factor + after, for each element. */
export interface RescaleOptions {
  readonly before: Float64Array;
  readonly factors: Float64Array;
  readonly after: Float64Array;
  readonly keepsZeros: boolean;
  readonly name: string;
}

export interface NormOptions {
  readonly p: number;
}

export interface BinarizeOptions {
  readonly threshold: number;
}

export interface DctOptions {
  readonly inverse: boolean;
}

export interface DropWordsOptions {
  readonly words: readonly string[];
  readonly caseSensitive: boolean;
}

export interface CountWordsOptions {
  readonly vocabulary: readonly string[];
  readonly minTF: number;
  readonly binary: boolean;
}

/** @typescriptOnly */
export interface MlKernelOptions {
  "ml.score": ScoreOptions;
  "ml.contributions": ContributeOptions;
  "ml.expand": DesignOptions;
  "ml.choose": ChooseOptions;
  "ml.pick": undefined;
  "ml.levelIndex": LevelIndexOptions;
  "ml.label": LabelOptions;
  "ml.bucket": BucketOptions;
  "ml.oneHot": OneHotOptions;
  "ml.assemble": AssembleOptions;
  "ml.rescale": RescaleOptions;
  "ml.normalize": NormOptions;
  "ml.binarize": BinarizeOptions;
  "ml.dct": DctOptions;
  "ml.tokenize": undefined;
  "ml.dropWords": DropWordsOptions;
  "ml.countWords": CountWordsOptions;
}
