// What the addon's own methods take and give.
import type { Index } from "./primitives.js";

export interface ZoneTable {
  /** The instants at which the offset from UTC changes. */
  readonly changes: Float64Array;
  readonly offsets: Float64Array;
}

export interface SessionSettings {
  readonly threads: Index;
  readonly memoryLimit: Index;
  readonly batchRows: Index;
  readonly tempDir: string;
  readonly zone: ZoneTable;
  readonly forceSpill: boolean;
}

/** An error or a warning. lib/support/errors.ts lists the codes. */
export interface Diagnostic {
  readonly code: string;
  readonly message: string;
}

export interface OperatorMetrics {
  readonly rows: Index;
  readonly milliseconds: number;
}

/** How a command ended. */
export interface Outcome {
  /** Of the type that the command declares. */
  readonly answer: unknown;
  readonly error?: Diagnostic;
  readonly warnings: readonly Diagnostic[];
  /** For each node of the plan, where a profile was asked for. */
  readonly operators: readonly OperatorMetrics[];
}

export interface QueryProgress {
  readonly stage: string;
  readonly done: Index;
  readonly total: Index;
}
