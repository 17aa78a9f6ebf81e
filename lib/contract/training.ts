// The commands that hold a model's training rows, and run a learner over them.
import type { DesignMatrix, VariableKind } from "./design.js";
import type { LearnerAnswer, LearnerOptions } from "./learners.js";
import type { PhysicalPlan } from "./plan.js";
import type { Handle, Index } from "./primitives.js";

/** The values that a column may hold. `rule` completes "holds -1, but …". */
export interface Domain {
  readonly min: number;
  readonly max: number;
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
  /** Its nulls and NaN stay, as NaN or as the code -1. A null vector stands for zeros. */
  readonly keepsMissing?: boolean;
}

export interface PrepareRequest {
  readonly plan: PhysicalPlan;
  readonly columns: readonly TrainingColumn[];
}

/** Dates and timestamps are numbers, as in literals. Only a long past 2^53 is a bigint. */
export type Level = string | number | boolean | bigint;

export interface TrainingColumnStatistics {
  /** The count of levels, or the vectors' length. */
  readonly size: Index;
  /** In ascending order. */
  readonly levels?: readonly Level[];
  /** How many of the rows that were left out have a null here. */
  readonly nulls: Index;
}

export interface PreparedDataset {
  readonly dataset: Handle<"Dataset">;
  readonly rows: Index;
  /** The rows that were left out for a null. */
  readonly omitted: Index;
  readonly columns: readonly TrainingColumnStatistics[];
}

export interface FitRequest {
  readonly dataset: Handle<"Dataset">;
  readonly design: DesignMatrix;
  /** A member of Learners, which says what the options and the answer are. */
  readonly learner: string;
  readonly options: LearnerOptions;
}

export interface FitEachRequest extends FitRequest {
  /** Positions among the training columns. */
  readonly keys: readonly Index[];
}

export type MemberShape = "number" | "doubles" | "ints";

/** One member of the answers of consecutive groups: its values end to end, and where each ends. */
export interface PackedMember {
  readonly shape: MemberShape;
  readonly values: Float64Array;
  readonly ends: Int32Array;
}

export interface GroupFailure {
  readonly group: Index;
  readonly message: string;
}

/** The answers of all groups, in the order of their keys. */
export interface PackedAnswers {
  /** How many rows come before each group, and then how many there are. */
  readonly starts: Int32Array;
  /** For each key, each group's level. */
  readonly codes: readonly Int32Array[];
  readonly groupsPerPack: Index;
  /** Each holds the members of its groups' answers, by name. */
  readonly packs: readonly Readonly<Record<string, PackedMember>>[];
  readonly failures: readonly GroupFailure[];
}

export interface TrainingCommands {
  /** Stores the usable rows, checked and encoded. */
  prepareDataset(request: PrepareRequest): PreparedDataset;
  fit(request: FitRequest): LearnerAnswer;
  fitEach(request: FitEachRequest): PackedAnswers;
}
