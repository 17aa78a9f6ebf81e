import type { DesignMatrix } from "../contract/design.js";
import type { LearnerAnswer, LearnerName, LearnerOptions } from "../contract/learners.js";
import type { TrainingColumn, TrainingColumnStatistics } from "../contract/training.js";
import type { Query } from "../plan/nodes.js";
import type { Control } from "../support/control.js";
import type { FeatureAnswers, FeatureLearner, FeatureRequest } from "./learning/features.js";

/** A learner of lib/contract/learners.ts, with what it is given besides rows. */
export interface LearnerCall<L extends LearnerName> {
  readonly learner: L;
  readonly design: DesignMatrix;
  readonly options: LearnerOptions<L>;
}

/** The name of a member of any learner's answer. */
export type AnswerMember = { [L in LearnerName]: keyof LearnerAnswer<L> }[LearnerName];

/** One fit for each group, in the order of the keys. */
export interface GroupFits<L extends LearnerName> {
  readonly count: number;
  /** For each key, each group's level. */
  readonly codes: readonly Int32Array[];
  /** Why some groups have no fit. */
  readonly failures: ReadonlyMap<number, string>;
  rowsIn(group: number): number;
  answerOf(group: number): LearnerAnswer<L>;
  /** One member of an answer, without the cost of the others. */
  valuesOf(group: number, member: AnswerMember): ArrayLike<number>;
}

/** The complete rows of a query, held by the engine until `release`. */
export interface TrainingSet {
  readonly rows: number;
  /** The rows that were left out for a null. */
  readonly omitted: number;
  readonly columns: readonly TrainingColumnStatistics[];
  fit<L extends LearnerName>(request: LearnerCall<L>, control: Control): Promise<LearnerAnswer<L>>;
  fitEach<L extends LearnerName>(
    request: LearnerCall<L>,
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
