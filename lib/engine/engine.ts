import type { Field } from "../expr/types.js";
import type { Estimator } from "../plan/estimate/estimator.js";
import type { Plan, Query, Source } from "../plan/nodes.js";
import type { Control, Progress } from "../support/control.js";
import type { Batch } from "./batch.js";
import type { Cluster } from "./cluster.js";
import type { FileEngine } from "./files.js";
import type { LearningEngine } from "./learning.js";

export interface OperatorProfile {
  readonly node: Plan;
  readonly rows: number;
  /** Spent in this operator and not in its inputs, summed over threads. */
  readonly milliseconds: number;
}

/** Follows one piece of work. An engine tells it what it can. */
export interface Observer {
  progressed(progress: Progress): void;
  /** `query` is the optimised one. */
  measured(query: Query, operators: readonly OperatorProfile[]): void;
}

/** Any Control that an engine is given may be one of these. */
export interface ObservedControl extends Control {
  readonly observer?: Observer;
}

/**
 * Where plans run. Only `connect` knows which engine a session has, and all that passes through
 * here is plain data. Queries arrive as the verbs built them; optimising is the engine's choice.
 */
export interface Engine {
  readonly files: FileEngine;
  readonly learning: LearningEngine;
  /** Only a cluster has tables and SQL of its own. */
  readonly cluster?: Cluster;

  /** Takes rows from the client. */
  store(
    label: string,
    fields: readonly Field[],
    batches: readonly Batch[],
    control: Control,
  ): Promise<Source>;
  /** Runs a query and keeps its rows. */
  cache(label: string, query: Query, control: Control): Promise<Source>;
  /** Frees a source. Plans that scan it fail from then on. */
  release(source: Source): Promise<void>;

  /** The whole result, in order, or undefined as soon as it has more than `maxRows`. */
  collect(query: Query, maxRows: number, control: Control): Promise<Batch[] | undefined>;
  /** The result in order, computed only a little ahead of the reader. */
  stream(query: Query, control: Control): AsyncIterable<Batch>;
  partitionSizes(query: Query, control: Control): Promise<number[]>;

  /** The plan as this engine would run it. */
  optimize(query: Query): Query;
  /** Absent where the engine plans for itself. */
  estimator?(): Estimator;
  /** Runs a query, drops its rows, and reports on each operator of the optimised plan. */
  profile(query: Query, control: Control): Promise<{ query: Query; operators: OperatorProfile[] }>;

  /** The bytes in use and the most that may be, where the client can know them. */
  memory(): { used: number; limit: number } | undefined;
  /** Stops what is running and frees everything. */
  close(): Promise<void>;
}
