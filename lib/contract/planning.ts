// What the optimizer asks while it plans. These run on JavaScript's thread, so they must be brief.
import type { Expressions } from "./plan.js";
import type { Handle, Index } from "./primitives.js";
import type { LiteralValue } from "./types.js";

export interface SampleRequest {
  readonly source: Handle<"Source">;
  readonly columns: readonly Index[];
  /** Over `columns`. */
  readonly condition?: Expressions;
  /** What to describe: each key is some positions among `columns`. */
  readonly keys: readonly (readonly Index[])[];
}

/** Dates count days, and timestamps microseconds. */
export interface Bounds {
  readonly min: number;
  readonly max: number;
}

/** Of the sampled rows that meet the condition, and have no null in the key. */
export interface KeyStatistics {
  readonly rows: Index;
  readonly distinct: Index;
  /** The values that occur once. */
  readonly singletons: Index;
  /** Of a single column of numbers or times. */
  readonly bounds?: Bounds;
}

export interface SampleStatistics {
  readonly sampled: Index;
  readonly passed: Index;
  readonly keys: readonly KeyStatistics[];
}

export interface ColumnRequest {
  readonly source: Handle<"Source">;
  readonly column: Index;
}

export interface ColumnSummary {
  readonly bounds?: Bounds;
  readonly nullShare?: number;
  readonly distinct?: Index;
}

export interface PlanningCommands {
  /** Null unless the source has rows in memory. The sample is the same each time. */
  sample(request: SampleRequest): SampleStatistics | null;
  /** What the source knows without reading any row. */
  summariseColumn(request: ColumnRequest): ColumnSummary;
  /** Of expressions that have no input and no nested result. */
  evaluate(request: Expressions): readonly LiteralValue[];
}
