import type { Query } from "../plan/nodes.js";
import type { Control } from "../support/control.js";
import type { FeatureAnswers, FeatureLearner, FeatureRequest } from "./learning/features.js";
import type { Learners } from "./learning/learners.js";

export type { Learners, Link, TreeNodes } from "./learning/learners.js";

export type VariableKind = "number" | "category" | "vector";

/** The values that a column may hold. `rule` completes "holds -1, but …". */
export interface Domain {
  readonly least: number;
  readonly most: number;
  readonly whole?: boolean;
  readonly rule: string;
}

/** What a fit makes of one column of its query. */
export interface TrainingColumn {
  /** For messages. */
  readonly name: string;
  readonly kind: VariableKind;
  readonly domain?: Domain;
  /** Rows where it is zero are left out. */
  readonly weight?: boolean;
  /** A group's key: a category in which null is one more level, after the others. */
  readonly key?: boolean;
}

export interface SurveyedColumn {
  /** The count of levels, or the vectors' length. */
  readonly size: number;
  /** In ascending order. Dates and timestamps are numbers, as in literals. */
  readonly levels?: readonly (string | number | boolean | bigint)[];
}

/** A variable within a term. */
export interface Factor {
  readonly variable: number;
  /** The level that has no column, or -1. */
  readonly baseline: number;
}

/**
 * The columns that a learner sees: the intercept at position 0, whether it is fitted or not, and
 * then each term's, in which the first factor varies fastest. For trees, a category by itself is one
 * column. Every number is a position among the training columns.
 */
export interface DesignMatrix {
  readonly terms: readonly (readonly Factor[])[];
  readonly intercept: boolean;
  readonly offset?: number;
  readonly response?: number;
  readonly weight?: number;
  /** Marks events, or validation rows. */
  readonly flag?: number;
  /** The response is 1 for this level and 0 for all others. */
  readonly positive?: number;
}

export type LearnerName = keyof Learners;
export type Answer<L extends LearnerName> = Learners[L]["answer"];

export interface FitRequest<L extends LearnerName> {
  readonly learner: L;
  readonly design: DesignMatrix;
  readonly options: Learners[L]["options"];
}

/** One fit for each group, in the order of the keys. */
export interface GroupFits<L extends LearnerName> {
  readonly count: number;
  /** For each key, each group's level. */
  readonly codes: readonly Int32Array[];
  /** Why some groups have no fit. */
  readonly failures: ReadonlyMap<number, string>;
  rowsIn(group: number): number;
  answerOf(group: number): Answer<L>;
  /** One member of an answer, without the cost of the others. */
  valuesOf(group: number, member: string): ArrayLike<number>;
}

/** The complete rows of a query, held by the engine until `release`. */
export interface TrainingSet {
  readonly rows: number;
  /** The rows that were left out for a null. */
  readonly omitted: number;
  readonly columns: readonly SurveyedColumn[];
  fit<L extends LearnerName>(request: FitRequest<L>, control: Control): Promise<Answer<L>>;
  fitEach<L extends LearnerName>(
    request: FitRequest<L>,
    keys: readonly number[],
    control: Control,
  ): Promise<GroupFits<L>>;
  release(): void;
}

/**
 * The part of an engine that fits models. Applying one is an ordinary plan, whose calls are named
 * "ml.…", and metrics are ordinary aggregates.
 */
export interface LearningEngine {
  /** Rejects with INVALID_VALUE for a value that is not finite, or outside its domain. */
  prepare(query: Query, columns: readonly TrainingColumn[], control: Control): Promise<TrainingSet>;
  /** How many fits to a table of this size should be under way together. */
  fitsAtOnce(rows: number): number;
  /** Where an engine lacks this, or gives no answers, ordinary aggregates find them. */
  fitFeatures?<L extends FeatureLearner>(
    query: Query,
    request: FeatureRequest<L>,
    control: Control,
  ): Promise<FeatureAnswers<L>>;
}
