// How Spark Connect's messages are described here, and the TypeScript types that follow from that.

/** An enum is an "int32". */
export interface Scalars {
  bool: boolean;
  int32: number;
  int64: bigint;
  float: number;
  double: number;
  string: string;
  bytes: Uint8Array;
}

/** A field's number, and its scalar or message type. The keys of a map are strings. */
export type FieldEntry = readonly [id: number, type: string, shape?: "repeated" | "map"];

/** Messages by their names within `spark.connect`, and their fields by their names in camel case. */
export type MessageTable = Readonly<Record<string, Readonly<Record<string, FieldEntry>>>>;

type ValueIn<Table, Type> = Type extends keyof Scalars
  ? Scalars[Type]
  : Type extends keyof Table
    ? MessageIn<Table, Type>
    : never;

type FieldIn<Table, Entry> = Entry extends readonly [number, infer Type, "repeated"]
  ? readonly ValueIn<Table, Type>[]
  : Entry extends readonly [number, infer Type, "map"]
    ? Readonly<Record<string, ValueIn<Table, Type>>>
    : Entry extends readonly [number, infer Type]
      ? ValueIn<Table, Type>
      : never;

/** Whatever is set is sent, even a zero. A zero or an empty list that is received may be absent. */
export type MessageIn<Table, Name extends keyof Table> = {
  readonly [Field in keyof Table[Name]]?: FieldIn<Table, Table[Name][Field]>;
};
