import type { Field } from "../expr/types.js";

/**
 * One column of a batch, in Arrow's layout except that validity and booleans take a byte per row.
 *
 *   boolean            values: Uint8Array
 *   int, date          values: Int32Array
 *   long, timestamp    values: BigInt64Array
 *   decimal            values: BigInt64Array, as decimal-words.ts lays them out
 *   double             values: Float64Array
 *   string, binary     offsets into values: Uint8Array; or Int32Array codes, and a dictionary
 *   list, vector       offsets into children[0]
 *   struct             a child per field
 */
export interface ColumnData {
  readonly length: number;
  /** 1 for a value and 0 for a null. Absent where no row is null. */
  readonly validity?: Uint8Array;
  readonly values?: Uint8Array | Int32Array | BigInt64Array | Float64Array;
  /** Nobody will change the values, so an engine may use them without a copy. */
  readonly shared?: boolean;
  readonly offsets?: Int32Array;
  /** Batches with the same dictionary have the same object here. */
  readonly dictionary?: ColumnData;
  /** On its way to an engine, a dictionary may be of any type, and comes in chunks to be joined. */
  readonly chunks?: readonly ColumnData[];
  readonly children?: readonly ColumnData[];
}

/** How rows travel between the client and an engine. */
export interface Batch {
  readonly rows: number;
  readonly columns: readonly ColumnData[];
}

export interface Imported {
  readonly fields: readonly Field[];
  readonly batches: readonly Batch[];
}
