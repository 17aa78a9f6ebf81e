import type { Frame } from "../expr/catalogue/definition.js";
import type { CallOptions, Column, Scalar } from "../expr/scalar.js";
import type { Field } from "../expr/types.js";

/** Rows that an engine can scan: a cached table, or files. */
export interface Source {
  /** What explain() and showQuery() call it: a table's name, or a path. */
  readonly label: string;
  /** "memory", or a file format. */
  readonly format: string;
  readonly fields: readonly Field[];
  /** Exact or estimated, where known. It guides the order of joins. */
  readonly rows?: number;
  /** Where the engine holds the rows itself. */
  readonly size?: { readonly memoryBytes: number; readonly diskBytes: number };
  /** Means something only to the engine that made it. */
  readonly handle: unknown;
}

export interface SortKey {
  readonly column: Column;
  readonly descending: boolean;
  readonly nullsFirst?: boolean;
}

/** One aggregate or window function, and the column that it yields. */
export interface AggregateCall {
  readonly column: Column;
  readonly name: string;
  readonly args: readonly Column[];
  readonly options?: CallOptions;
  /** For an aggregate in a window. Without one it covers the whole partition. */
  readonly frame?: Frame;
}

/** A scan's column whose rows matter only if the key of this id has their value on its build side. */
export interface RuntimeFilter {
  readonly id: number;
  readonly column: Column;
  /** Whether each row is tested. Files and row groups are skipped either way. */
  readonly testsRows: boolean;
}

export interface ScanNode {
  readonly kind: "scan";
  readonly source: Source;
  readonly columns: readonly Column[];
  /** Where each of `columns` is among the source's fields. */
  readonly positions: readonly number[];
  /** Conditions of the filter above, by which the source may skip files or row groups. */
  readonly hints: readonly Scalar[];
  readonly runtimeFilters?: readonly RuntimeFilter[];
  /** The bound of a top-k above. */
  readonly topK?: RuntimeFilter;
  /** The rows were cached in an order that another run might not repeat. */
  readonly unordered?: boolean;
}

export interface RangeNode {
  readonly kind: "range";
  readonly column: Column;
  readonly start: number;
  readonly step: number;
  readonly count: number;
}

/** Adds columns. An entry may use earlier ones. */
export interface ExtendNode {
  readonly kind: "extend";
  readonly input: Plan;
  readonly entries: readonly { readonly column: Column; readonly value: Scalar }[];
}

export interface FilterNode {
  readonly kind: "filter";
  readonly input: Plan;
  readonly condition: Scalar;
}

/** Yields the keys and the calls: one row per group, or exactly one row without keys. */
export interface AggregateNode {
  readonly kind: "aggregate";
  readonly input: Plan;
  readonly keys: readonly Column[];
  readonly calls: readonly AggregateCall[];
}

/** Adds the calls and keeps the rows' order, which also breaks ties of `orderBy`. */
export interface WindowNode {
  readonly kind: "window";
  readonly input: Plan;
  readonly partitionBy: readonly Column[];
  readonly orderBy: readonly SortKey[];
  readonly calls: readonly AggregateCall[];
  /** Its one call is a rank, and rows that rank past this are not wanted. */
  readonly maxRank?: number;
}

/** Stable. */
export interface SortNode {
  readonly kind: "sort";
  readonly input: Plan;
  readonly keys: readonly SortKey[];
  /** Only the first so many rows are wanted. */
  readonly limit?: number;
  /** As in the contract's `Sort`. */
  readonly boundId?: number;
  readonly scansInAnyOrder?: boolean;
}

export interface LimitNode {
  readonly kind: "limit";
  readonly input: Plan;
  readonly offset: number;
  readonly count: number;
}

/**
 * "mark" keeps each left row and adds whether it has a match. "single" is a left join that fails
 * where a row has two matches.
 */
export type JoinType = "inner" | "left" | "right" | "full" | "semi" | "anti" | "mark" | "single";

export interface JoinKey {
  readonly left: Column;
  readonly right: Column;
  readonly nullsMatch: boolean;
  /** That of its runtime filters. */
  readonly filterId?: number;
}

/** An end that is absent is unbounded. */
export interface Interval {
  readonly low?: Column;
  readonly high?: Column;
}

/** The sides share no column. Without keys, every pair of rows is a candidate. */
export interface JoinNode {
  readonly kind: "join";
  readonly type: JoinType;
  readonly left: Plan;
  readonly right: Plan;
  readonly keys: readonly JoinKey[];
  /** What a pair must meet besides equal keys. */
  readonly condition?: Scalar;
  /** The condition holds only where these overlap. */
  readonly intervals?: { readonly left: Interval; readonly right: Interval };
  readonly mark?: Column;
  /** The side that is held in a hash table, while the other streams past it. */
  readonly build: "left" | "right";
  /** Rows must come in the left side's order, then the right side's. */
  readonly ordered?: boolean;
}

/** The rows of each input in turn. With one input, it gives columns new identities. */
export interface UnionNode {
  readonly kind: "union";
  readonly inputs: readonly Selection[];
  readonly columns: readonly Column[];
}

/** Adds each row's position, from 0, as a long. */
export interface RowIndexNode {
  readonly kind: "rowIndex";
  readonly input: Plan;
  readonly column: Column;
}

/** Repeats each row for each element of its lists, side by side, padding shorter ones with null. */
export interface UnnestNode {
  readonly kind: "unnest";
  readonly input: Plan;
  readonly lists: readonly { readonly list: Column; readonly element: Column }[];
  /** A row with no elements gives one of nulls, instead of none. */
  readonly keepEmpty: boolean;
}

/** Spreads rows over `count` partitions: by the hash of the keys, or evenly without any. */
export interface RepartitionNode {
  readonly kind: "repartition";
  readonly input: Plan;
  readonly count: number;
  readonly keys: readonly Column[];
}

/** Immutable plain data. A node may be the input of several, so a plan is a graph, not a tree. */
export type Plan =
  | ScanNode
  | RangeNode
  | ExtendNode
  | FilterNode
  | AggregateNode
  | WindowNode
  | SortNode
  | LimitNode
  | JoinNode
  | UnionNode
  | RowIndexNode
  | UnnestNode
  | RepartitionNode;

/** Some columns of a plan's rows. */
export interface Selection {
  readonly plan: Plan;
  readonly columns: readonly Column[];
}

/** What an engine runs: a selection, and the names that its columns have in the result. */
export interface Query extends Selection {
  readonly names: readonly string[];
}
