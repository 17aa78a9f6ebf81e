// The commands that store rows, run plans and return their results.
import type { PhysicalPlan } from "./plan.js";
import type { Handle, Index, TypedArray } from "./primitives.js";
import type { DataType } from "./types.js";

/** The ColumnData of lib/engine/batch.ts, with its dictionary listed apart. */
export interface ColumnBuffers {
  readonly length: Index;
  readonly validity?: TypedArray;
  readonly values?: TypedArray;
  readonly offsets?: TypedArray;
  /** The values never change, so the engine may keep them without a copy. */
  readonly shared?: boolean;
  /** A position among the dictionaries. */
  readonly dictionary?: Index;
  readonly children?: readonly ColumnBuffers[];
}

export interface RecordBatch {
  readonly rows: Index;
  readonly columns: readonly ColumnBuffers[];
}

export interface StoreRequest {
  readonly types: readonly DataType[];
  readonly batches: readonly RecordBatch[];
  /** Each comes in chunks, and may be of any type. */
  readonly dictionaries: readonly (readonly ColumnBuffers[])[];
}

export interface CacheSize {
  readonly memoryBytes: Index;
  readonly diskBytes: Index;
}

/** Rows that a plan can scan. */
export interface SourceInfo {
  readonly handle: Handle<"Source">;
  /** Exact or estimated, where known. */
  readonly rows?: Index;
  /** Of a cached table. */
  readonly size?: CacheSize;
}

export interface PlanRequest {
  readonly plan: PhysicalPlan;
}

export interface CollectRequest extends PlanRequest {
  readonly maxRows: Index;
}

/** As many batches of a result as JavaScript takes in one turn of its event loop. */
export interface ResultPage {
  readonly batches: readonly RecordBatch[];
  /** Those that no earlier page had. Their positions run on. */
  readonly dictionaries: readonly ColumnBuffers[];
}

export interface FirstPage {
  readonly page: ResultPage;
  /** Where there are more pages. */
  readonly rest?: Handle<"Result">;
}

export interface FetchRequest {
  readonly result: Handle<"Result">;
}

export interface NextPage {
  readonly page: ResultPage;
  readonly hasMore: boolean;
}

export interface CursorRequest {
  readonly cursor: Handle<"Cursor">;
}

export interface CursorPage {
  /** Of one batch, with its own dictionaries. */
  readonly page: ResultPage;
  readonly fractionRead: number;
}

export interface TableCommands {
  store(request: StoreRequest): SourceInfo;
  cache(request: PlanRequest): SourceInfo;
  /** Null as soon as there are more than `maxRows`. */
  collect(request: CollectRequest): FirstPage | null;
  fetch(request: FetchRequest): NextPage;
  openCursor(request: PlanRequest): Handle<"Cursor">;
  /** Null at the end. */
  readCursor(request: CursorRequest): CursorPage | null;
  partitionSizes(request: PlanRequest): readonly Index[];
  /** Runs a plan and drops its rows, so that it can be profiled. */
  discard(request: PlanRequest): void;
}
