// A physical plan. Its operators know columns by position, where a logical plan knows them by id.
import type { Handle, Index, Integer } from "./primitives.js";
import type { DataType, LiteralValue } from "./types.js";

export interface ConstantStep {
  readonly kind: "constant";
  readonly type: DataType;
  readonly value: LiteralValue;
}

export interface CallStep {
  readonly kind: "call";
  /** The kernel's. */
  readonly name: string;
  readonly type: DataType;
  /** Slots. */
  readonly args: readonly Index[];
  /** Of the type that KernelOptions gives for `name`. */
  readonly options: unknown;
  /** It can fail on some values, so it must see only real rows. */
  readonly fallible: boolean;
}

export type Step = ConstantStep | CallStep;

/** Row-wise expressions. The input's columns are the first slots, and each step fills one more. */
export interface Expressions {
  readonly steps: readonly Step[];
  readonly outputs: readonly Index[];
}

export interface Input {
  readonly node: Index;
  /** Which of its columns are wanted. */
  readonly columns: readonly Index[];
}

export interface SortKey {
  readonly column: Index;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface AggregateCall {
  readonly name: string;
  readonly type: DataType;
  readonly args: readonly Index[];
  /** Of the type that KernelOptions gives for `name`. */
  readonly options: unknown;
}

export type FrameUnit = "rows" | "range";

/** A window's offsets from the current row, in rows or in the value of the order. Null is unbounded. */
export interface Frame {
  readonly unit: FrameUnit;
  readonly start: number | null;
  readonly end: number | null;
}

export interface WindowCall extends AggregateCall {
  readonly frame: Frame;
}

export type HintTest = "isIn" | "ne" | "lt" | "le" | "gt" | "ge" | "isNull" | "isNotNull";

/** A condition that every wanted row meets, by which a source may skip files or row groups. */
export interface ScanHint {
  readonly column: Index;
  readonly test: HintTest;
  /** That of `values`. */
  readonly type: DataType;
  readonly values: readonly LiteralValue[];
}

/** A column of a scan whose values matter only if a join above has them, or a top-k can use them. */
export interface RuntimeFilterUse {
  readonly id: Index;
  /** A position among the scan's columns. */
  readonly column: Index;
  /** Whether to test each row, besides skipping files and row groups. */
  readonly testsRows: boolean;
}

export interface Scan {
  readonly kind: "scan";
  readonly source: Handle<"Source">;
  readonly columns: readonly Index[];
  readonly hints: readonly ScanHint[];
  readonly runtimeFilters: readonly RuntimeFilterUse[];
  readonly topK?: RuntimeFilterUse;
}

export interface Range {
  readonly kind: "range";
  readonly start: Integer;
  readonly step: Integer;
  readonly count: Index;
}

export interface Project {
  readonly kind: "project";
  readonly input: Input;
  readonly expressions: Expressions;
}

export interface Filter {
  readonly kind: "filter";
  readonly input: Input;
  readonly condition: Expressions;
  readonly kept: readonly Index[];
}

/** Emits the keys, and then the aggregates. */
export interface Aggregate {
  readonly kind: "aggregate";
  readonly input: Input;
  readonly keys: readonly Index[];
  readonly calls: readonly AggregateCall[];
}

/** Emits the kept columns, and then the calls' results. */
export interface Window {
  readonly kind: "window";
  readonly input: Input;
  readonly kept: readonly Index[];
  readonly partitionBy: readonly Index[];
  readonly orderBy: readonly SortKey[];
  readonly calls: readonly WindowCall[];
  /** Its one call is a rank, and rows that rank past this are not wanted. */
  readonly maxRank?: Index;
}

export interface Sort {
  readonly kind: "sort";
  readonly input: Input;
  readonly keys: readonly SortKey[];
  readonly limit?: Index;
  /** By which scans find the bound on the first key. */
  readonly boundId?: Index;
  /** The most promising partitions come first. Only for an input whose partitions never wait for each other. */
  readonly scansInAnyOrder: boolean;
}

export interface Limit {
  readonly kind: "limit";
  readonly input: Input;
  readonly offset: Index;
  readonly count: Index;
}

/**
 * "pairs" is the probe columns and then the build columns, for each match. "semi" and "anti" are the
 * probe rows that have a match, or have none. "mark" is each probe row, and whether it has one.
 */
export type JoinOutput = "pairs" | "semi" | "anti" | "mark";

export interface JoinSide {
  readonly input: Input;
  readonly keys: readonly Index[];
  /** What the output has of this side. */
  readonly columns: readonly Index[];
  /** What the condition reads of it. */
  readonly conditionColumns: readonly Index[];
  /** With pairs: a row without a match appears once, beside nulls. */
  readonly keepUnmatched: boolean;
  /** In a join without keys: the condition holds only if this is at most the other side's `high`. */
  readonly low?: Index;
  readonly high?: Index;
}

/** The build side is held in a hash table, and the probe side streams past it. */
export interface Join {
  readonly kind: "join";
  readonly output: JoinOutput;
  readonly probe: JoinSide;
  readonly build: JoinSide;
  /** For each key. */
  readonly nullsMatch: readonly boolean[];
  /** For each key: the id of its runtime filter. */
  readonly filterIds: readonly (Index | null)[];
  /** Over the condition's columns, the probe side's first. */
  readonly condition?: Expressions;
  /** Fails where a probe row has two matches. */
  readonly atMostOneMatch: boolean;
  /** Even a join that spills gives its rows in the probe side's order, then the build side's. */
  readonly ordered: boolean;
}

export interface Union {
  readonly kind: "union";
  readonly inputs: readonly Input[];
}

export interface NumberRows {
  readonly kind: "numberRows";
  readonly input: Input;
}

/** Emits the kept columns, and then an element of each list. */
export interface Unnest {
  readonly kind: "unnest";
  readonly input: Input;
  readonly kept: readonly Index[];
  readonly lists: readonly Index[];
  readonly keepEmpty: boolean;
}

export interface Repartition {
  readonly kind: "repartition";
  readonly input: Input;
  readonly count: Index;
  readonly keys: readonly Index[];
}

export type Operator =
  | Scan
  | Range
  | Project
  | Filter
  | Aggregate
  | Window
  | Sort
  | Limit
  | Join
  | Union
  | NumberRows
  | Unnest
  | Repartition;

export interface PlanNode {
  readonly operation: Operator;
  /** A node that several others read is run once. */
  readonly readers: Index;
}

export interface PhysicalPlan {
  /** Each after its inputs. */
  readonly nodes: readonly PlanNode[];
  readonly result: Input;
}
