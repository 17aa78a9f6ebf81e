// The logical types of columns, and constants of them.

/** The types without parameters. "null" is that of a column given only nulls. */
export type SimpleType =
  | "boolean"
  | "int"
  | "long"
  | "double"
  | "string"
  | "binary"
  | "date"
  | "timestamp"
  | "vector"
  | "null";

/** The precision and the scale, without spaces. The engine ignores what follows them. */
export type DecimalType = `decimal(${number},${number})`;

export interface ListType {
  readonly kind: "list";
  readonly element: DataType;
}

export interface StructType {
  readonly kind: "struct";
  readonly fields: readonly Field[];
}

/** @handWritten */
export type DataType = SimpleType | DecimalType | ListType | StructType;

/** @handWritten */
export interface Field {
  readonly name: string;
  readonly type: DataType;
}

/**
 * A date is a number of days. A long, a timestamp (microseconds) and a decimal (its digits, without
 * the point) are bigints.
 */
export type LiteralValue = null | boolean | number | bigint | string | Uint8Array;
