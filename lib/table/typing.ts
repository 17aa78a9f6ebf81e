// How TypeScript follows a table's columns through its verbs. Nothing here exists at run time.
import type { Expr } from "../expr/expr.js";
import type { DecimalType, Value } from "../expr/types.js";
import type { AnyExpr, BooleanExpr, Operand, Present, ValueOf } from "../expr/typing.js";
import type { Order } from "../expr/wrapper.js";
import type { Selection, Selector } from "./selectors.js";

/**
 * The row of a table whose columns TypeScript does not know. Any name and method is allowed.
 *
 * @example
 * const rows: LooseRow[] = await (await sc.readCsv("flights.csv")).collect();
 */
export type LooseRow = { [column: string]: Value };

type Pair<Name = PropertyKey, T = unknown> = { name: Name; value: T };
type PairsOf<T, Names> = EachPair<T, Names & keyof T>;
type EachPair<T, K extends keyof T> = K extends unknown ? Pair<K, T[K]> : never;
/** The checker works out the keys of a remapped type anew at each use, and those of this one once. */
type Settled<T> = { [K in keyof T]: T[K] } & {};
type FromPairs<P extends Pair> = Settled<{ [E in P as E["name"]]: E["value"] }>;

/**
 * The same columns as one plain object type. It is rebuilt from pairs so that it keeps no link to
 * the types that it came from, which after twenty verbs would be too deep for the checker.
 */
export type Flat<T> = Merged<T, unknown>;

export type NameOf<Row> = keyof Row & string;
type Without<Row, Names> = { [K in keyof Row as K extends Names ? never : K]: Row[K] };
export type Dropped<Row, Names> = [Names] extends [unknown] ? Flat<Without<Row, Names>> : never;
export type Picked<Row, Names> = string extends Names ? Row : FromPairs<PairsOf<Row, Names>>;
/** The condition always holds. It stops the checker from starting before both sides are known. */
export type Merged<Row, Added> = [Row, Added] extends [unknown, unknown]
  ? FromPairs<
      | PairsOf<Row, Exclude<KnownKeys<Row>, KnownKeys<Added>>>
      | PairsOf<Added, KnownKeys<Added>>
      | (string extends keyof Row | keyof Added ? Pair<string, Value> : never)
    >
  : never;
export type KnownKeys<T> = string extends keyof T
  ? keyof { [K in keyof T as string extends K ? never : number extends K ? never : K]: 0 }
  : keyof T;
export type Nullable<Row> = { [K in keyof Row]: Row[K] | null };

/** A row as it comes back, where what was undefined is null. */
export type Stored<Row> = {
  -readonly [K in keyof Row]-?: unknown extends Row[K]
    ? Value
    : undefined extends Row[K]
      ? Exclude<Row[K], undefined> | null
      : Row[K];
} & {};

/**
 * What a verb's callback is given: an expression for each column.
 *
 * @example
 * const isLate = (c: Columns<{ delay: number }>) => c.delay.gt(15);
 */
export type Columns<Row> = { readonly [K in keyof Row]-?: Expr<Row[K]> };

/** An expression, or a callback that builds one from the columns. */
export type Given<Row, X> = X | ((c: Columns<Row>) => X);
export type Condition<Row> = Given<Row, BooleanExpr>;
export type SortBy<Row> = NameOf<Row> | Given<Row, AnyExpr | Order<NameOf<Row>>>;

/** Entries that may use each other. Their types are not known to each other, only their names. */
export type Entries<Row, Names extends string> = {
  readonly [K in Names]:
    | Operand
    | ((c: Columns<Row> & { readonly [N in Exclude<Names, keyof Row>]: Expr }) => Operand);
};
export type ResultOf<Entry> = Entry extends (c: never) => infer X ? ValueOf<X> : ValueOf<Entry>;
export type Results<E> = { -readonly [K in keyof E]: ResultOf<E[K]> };

/** The names that a selection certainly has. */
export type Surely<Row, S> = S extends string
  ? S
  : S extends readonly (infer Item)[]
    ? Surely<Row, Item>
    : S extends Selector<{ like: infer Pattern }>
      ? Extract<NameOf<Row>, Pattern>
      : S extends Selector<{ except: infer Unwanted }>
        ? Exclude<KnownKeys<Row>, Possibly<Row, Unwanted>>
        : never;

/** The names that a selection may have. */
export type Possibly<Row, S> = S extends string
  ? S
  : S extends readonly (infer Item)[]
    ? Possibly<Row, Item>
    : S extends Selector<infer Rule>
      ? string extends keyof Row
        ? string
        : Rule extends { like: infer Pattern }
          ? Extract<NameOf<Row>, Pattern>
          : Rule extends { except: infer Unwanted }
            ? Exclude<NameOf<Row>, Surely<Row, Unwanted>>
            : NameOf<Row>
      : never;

export type Choice<Row> = Selection<NameOf<Row>>;
export type Renames<Row> = { readonly [newName: string]: NameOf<Row> };
type OnlyRenames<S> = S extends Selection ? never : S;
type NewNames<S> = S extends unknown ? keyof S : never;
export type RenamedBy<Row, S> = {
  -readonly [K in NewNames<OnlyRenames<S>>]: Row[Extract<S, Record<K, unknown>>[K] & keyof Row];
};

/** What the callback of an across form is given: an expression like each of the selected columns. */
export type Across<Row, S> = [Possibly<Row, S>] extends [Surely<Row, S>]
  ? Expr<Row[Possibly<Row, S> & keyof Row]>
  : Expr;

/** Columns that are certainly selected become T, and those that may be can no longer be known. */
export type Replaced<Row, S, T> = Flat<{
  [K in keyof Row]: string extends K
    ? Value
    : K extends Surely<Row, S>
      ? T
      : K extends Possibly<Row, S>
        ? Value
        : Row[K];
}>;

export type WithoutNulls<Row, Names> = Flat<{
  [K in keyof Row]: K extends Names ? Present<Row[K]> : Row[K];
}>;

export type JoinBy<Left, Right> =
  | (NameOf<Left> & NameOf<Right>)
  | readonly (NameOf<Left> & NameOf<Right>)[]
  | { readonly [K in NameOf<Left>]?: NameOf<Right> };
type LeftKeys<By> = By extends string ? By : By extends readonly (infer K)[] ? K : keyof By;
type RightKeys<By> = By extends string ? By : By extends readonly (infer K)[] ? K : By[keyof By];
type Suffixed<Row, Clashes, Suffix extends string> = {
  [K in keyof Row as K extends Clashes & string ? `${K}${Suffix}` : K]: Row[K];
};

/** `Filled` names the sides whose columns may be filled with nulls. */
export type Joined<
  Left,
  Right,
  By,
  Suffix extends readonly [string, string],
  Filled,
> = string extends keyof Left | keyof Right
  ? LooseRow
  : Flat<
      Suffixed<
        {
          [K in keyof Left]:
            | Left[K]
            | ("left" extends Filled ? (K extends LeftKeys<By> ? never : null) : never);
        },
        Exclude<Exclude<keyof Right, RightKeys<By>>, LeftKeys<By>>,
        Suffix[0]
      > &
        Suffixed<
          Without<"right" extends Filled ? Nullable<Right> : Right, RightKeys<By>>,
          keyof Left,
          Suffix[1]
        >
    >;

type KeysOfAll<Rows> = Rows extends unknown ? keyof Rows : never;
type ValueInAll<Rows, K> = Rows extends unknown ? (K extends keyof Rows ? Rows[K] : null) : never;
/** The row of several tables stacked, from the union of their rows. */
export type Stacked<Rows> = Flat<{ [K in KeysOfAll<Rows>]: ValueInAll<Rows, K> }>;

type Spread<Name extends string, T> = [Value] extends [T]
  ? LooseRow
  : NonNullable<T> extends readonly (infer E)[]
    ? NonNullable<E> extends
        | Date
        | Uint8Array
        | readonly unknown[]
        | string
        | number
        | bigint
        | boolean
      ? { [K in Name]: E }
      : NonNullable<E>
    : NonNullable<T>;
export type Unnested<Row, Name extends NameOf<Row>> = Merged<
  Without<Row, Name>,
  Spread<Name, Row[Name]>
>;

export interface JsTypes {
  boolean: boolean;
  int: number;
  long: number;
  double: number;
  string: string;
  binary: Uint8Array;
  date: Date;
  timestamp: Date;
}

/** The row that a `columns` option declares. */
export type Declared<Types> = {
  -readonly [K in keyof Types]:
    | (Types[K] extends DecimalType ? number : JsTypes[Types[K] & keyof JsTypes])
    | null;
} & {};

type DecimalNames<Types> = {
  [K in keyof Types]: Types[K] extends DecimalType ? K : never;
}[keyof Types];

/** A column that is declared as a decimal holds numbers, though it may have been given as text. */
export type WithDecimals<Row, Types> = [DecimalNames<Types>] extends [never]
  ? Row
  : {
      [K in keyof Row]: K extends DecimalNames<Types> ? number | Extract<Row[K], null> : Row[K];
    } & {};

export type AcrossFunction<Row, S, X> = (value: Across<Row, S>, name: string) => X;
export type AcrossFunctions<Row, S> = { readonly [label: string]: AcrossFunction<Row, S, Operand> };

/** A value whose decimals came as text. Types do not tell decimals from other numbers. */
export type WithDecimalText<T> = string extends T
  ? T
  : T extends number
    ? number | string
    : T extends Date | Uint8Array
      ? T
      : T extends object
        ? { [K in keyof T]: WithDecimalText<T[K]> }
        : T;
