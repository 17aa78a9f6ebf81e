// How TypeScript follows the values of expressions. Nothing here exists at run time.
import type { Value } from "./types.js";

/** What T is made of, by the name that a type error shows. Never for a column of unknown type. */
export type Holds<T> = [Value] extends [T] ? never : KindOf<NonNullable<T>>;

type KindOf<T> = T extends number | bigint
  ? "numbers"
  : T extends string
    ? "text"
    : T extends boolean
      ? "booleans"
      : T extends Date
        ? "dates"
        : T extends Uint8Array
          ? "bytes"
          : T extends readonly unknown[]
            ? "lists"
            : "structs";

/** An expression that holds the given kind of value. */
export interface ExprHolding<Kind> {
  readonly holds: Kind;
}

/** An expression whose values are T. */
export interface ExprOf<T> {
  readonly valueType: T;
}

export type NumberExpr = ExprHolding<"numbers">;
export type TextExpr = ExprHolding<"text">;
export type BooleanExpr = ExprHolding<"booleans">;
export type TimeExpr = ExprHolding<"dates">;
export type Summable = ExprHolding<"numbers" | "booleans">;
export type AnyExpr = ExprOf<unknown>;

export type Constant = null | boolean | number | bigint | string | Date | Uint8Array;
export type Operand = AnyExpr | Constant;
export type NumberOperand = NumberExpr | number | bigint | null;
export type TextOperand = TextExpr | string | null;
export type BooleanOperand = BooleanExpr | boolean | null;
export type TimeOperand = TimeExpr | Date | string | null;

interface Operands {
  numbers: NumberOperand;
  text: TextOperand;
  booleans: BooleanOperand;
  dates: TimeOperand;
  bytes: ExprHolding<"bytes"> | Uint8Array | null;
  lists: ExprHolding<"lists"> | null;
  structs: ExprHolding<"structs"> | null;
}

/** What values of the type T can be compared with. */
export type Like<T> = [Holds<T>] extends [never] ? Operand : Operands[Holds<T>];

export type Widen<T> = T extends number
  ? number
  : T extends string
    ? string
    : T extends boolean
      ? boolean
      : T extends bigint
        ? number | bigint
        : T;

/** The values of an expression or a constant. */
export type ValueOf<X> = X extends ExprOf<infer T> ? T : Widen<X>;

/** `null` if X, an expression or a constant, can be null. */
export type NullIn<X> = NullOf<ValueOf<X>>;
export type NullOf<T> = null extends T ? null : never;

/** T without null, unless its type is unknown. */
export type Present<T> = [Value] extends [T] ? T : NonNullable<T>;
export type ElementOf<T> = [Value] extends [T]
  ? Value
  : NonNullable<T> extends readonly (infer E)[]
    ? E
    : never;
export type FieldsOf<T> = [Value] extends [T] ? Record<string, Value> : NonNullable<T>;
