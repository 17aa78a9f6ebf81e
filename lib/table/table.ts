import type { Value } from "../expr/types.js";
import type { AnyExpr, Constant, Like, Operand, ValueOf } from "../expr/typing.js";
import {
  aFunction,
  aName,
  checkArgument,
  describeValue,
  isPlainObject,
} from "../support/checks.js";
import type { Control } from "../support/control.js";
import { TindraError, withCallerStack } from "../support/errors.js";
import { entriesOf } from "./arguments.js";
import { mapGroups } from "./map-groups/map-groups.js";
import type {
  AcrossOptions,
  FillOptions,
  JoinOptions,
  MapGroupsOptions,
  ModuleFunction,
  PivotLongerOptions,
  PivotWiderOptions,
  RelocateOptions,
  SampleOptions,
  SeparateOptions,
  SliceOptions,
  SplitOptions,
  UniteOptions,
} from "./options.js";
import { derive, type TableState } from "./state.js";
import { controlled, TableBase } from "./table-base.js";
import type * as T from "./typing.js";
import { bindCols, bindRows, setOperation } from "./verbs/binding.js";
import {
  acrossEntries,
  drop,
  mutate,
  relocate,
  rename,
  select,
  transmute,
} from "./verbs/columns.js";
import { count, groupBy, nest, summarize, unnest } from "./verbs/groups.js";
import { join } from "./verbs/joins.js";
import { pivotWider } from "./verbs/pivot-wider.js";
import { pivotLonger, separate, unite } from "./verbs/reshape.js";
import {
  arrange,
  distinct,
  dropNulls,
  fill,
  fillNulls,
  filter,
  head,
  repartition,
  sliceExtreme,
  withRowIndex,
} from "./verbs/rows.js";
import { randomSplit, sample } from "./verbs/sampling.js";
import { compute, register, release } from "./verbs/storage.js";

/**
 * Any table whose rows are `Row`.
 *
 * @example
 * const fit = (table: TableOf<{ mpg: number; wt: number }>) => ml.linearRegression("mpg ~ wt").fit(table);
 */
export interface TableOf<Row> {
  readonly rowType: Row;
}

type RowsOf<X> =
  X extends TableOf<infer Row> ? Row : X extends readonly (infer Item)[] ? RowsOf<Item> : never;
type Suffixes = readonly [string, string];
type DefaultSuffixes = readonly ["_x", "_y"];
type Shared<Left, Right> = T.NameOf<Left> & T.NameOf<Right>;
type AcrossFunction<Row, S, X> = (value: T.Across<Row, S>, name: string) => X;
type AcrossFunctions<Row, S> = { readonly [label: string]: AcrossFunction<Row, S, Operand> };
type ComputedKeys<Row> = { readonly [name: string]: T.Given<Row, AnyExpr> };
type KeyNames<Row, S> = S extends T.Choice<Row> ? T.Possibly<Row, S> & string : keyof S & string;
type KeyValues<Row, S> = {
  [K in S extends T.Choice<Row> ? never : keyof S]: T.ResultOf<Extract<S, Record<K, unknown>>[K]>;
};
type OrAll<Row, S> = [S] extends [never] ? T.NameOf<Row> : S;
type Returned<X> =
  X extends PromiseLike<infer Y>
    ? Returned<Y>
    : X extends readonly (infer Y)[]
      ? Y
      : NonNullable<X>;

/** @internal */
export const stateOf = TableBase.stateOf;

export function tableOf<Row = T.LooseRow, Groups extends string = never>(
  state: TableState,
): Table<Row, Groups> {
  return new Table(state);
}

function partner(table: unknown, other: unknown, where: string): TableState {
  const state = stateOf(other, where);
  if (state.context === stateOf(table).context) return state;
  throw new TindraError(
    "INVALID_ARGUMENT",
    `${where}: the tables belong to different sessions. Copy one over with await sc.copyTo(await table.toArrow()).`,
  );
}

const partners = (table: unknown, others: readonly unknown[], where: string): TableState[] =>
  others.flat().map((other) => partner(table, other, where));

function joined(
  table: unknown,
  other: unknown,
  kind: Parameters<typeof join>[2],
  options: unknown,
): TableState {
  return join(stateOf(table), partner(table, other, `${kind}Join`), kind, options);
}

/**
 * A lazy, immutable table. Verbs return a new one at once and check their arguments; nothing runs
 * until a result is awaited. `Groups` names the columns that it is grouped by.
 *
 * @example
 * await flights
 *   .filter((c) => c.distance.gt(1000))
 *   .groupBy("carrier")
 *   .summarize({ delay: (c) => c.arr_delay.mean() })
 *   .show();
 */
export class Table<
  // biome-ignore lint/suspicious/noTsIgnore: it must also hold in the declarations, on any compiler
  /** @ts-ignore A typed table can stand for a loose one, which the checker cannot prove. */
  out Row = T.LooseRow,
  // biome-ignore lint/suspicious/noTsIgnore: as above
  /** @ts-ignore Saying so spares the checker from comparing every verb. */
  out Groups extends string = never,
> extends TableBase<Row> {
  /**
   * Keeps these columns, in this order. `{ newName: "old" }` renames. Group columns always stay.
   *
   * @example
   * flights.select("carrier", { from: "origin" }, endsWith("_delay"));
   */
  select<const S extends readonly (T.Choice<Row> | T.Renames<Row>)[]>(
    ...columns: S
  ): Table<
    T.Merged<T.Picked<Row, Groups | T.Possibly<Row, S[number]>>, T.RenamedBy<Row, S[number]>>,
    Groups
  > {
    return tableOf(select(stateOf(this), columns));
  }

  /**
   * Leaves out these columns.
   *
   * @example
   * diamonds.drop("x", "y", "z");
   */
  drop<const S extends readonly T.Choice<Row>[]>(
    ...columns: S
  ): Table<T.Dropped<Row, T.KnownKeys<Row> & T.Surely<Row, S[number]>>, Groups> {
    return tableOf(drop(stateOf(this), columns));
  }

  /**
   * Takes `{ newName: "old" }`.
   *
   * @example
   * flights.rename({ from: "origin" });
   */
  rename<const S extends T.Renames<Row>>(
    names: S,
  ): Table<
    T.Merged<T.Dropped<Row, S[keyof S]>, T.RenamedBy<Row, S>>,
    | Exclude<Groups, S[keyof S]>
    | { [K in keyof S & string]: S[K] extends Groups ? K : never }[keyof S & string]
  > {
    return tableOf(rename(stateOf(this), names));
  }

  /**
   * Moves columns to the front, or to where a last argument `{ before }` or `{ after }` says.
   *
   * @example
   * diamonds.relocate("price", { after: "carat" });
   */
  relocate(
    ...columns: readonly T.Choice<Row>[] | readonly [...T.Choice<Row>[], RelocateOptions<Row>]
  ): Table<Row, Groups> {
    return tableOf(relocate(stateOf(this), columns));
  }

  /**
   * Adds or replaces columns. An entry can use earlier ones, and an aggregate covers the row's group.
   *
   * @example
   * diamonds.mutate({ z: (c) => c.price.sub(c.price.mean()).div(c.price.sd()) });
   */
  mutate<Names extends string, E>(
    entries: T.Entries<Row, Names> & E,
  ): Table<T.Merged<Row, T.Results<E>>, Groups> {
    return tableOf(mutate(stateOf(this), entriesOf(entries, "mutate")));
  }

  /**
   * As mutate, but keeps only the new columns and those of the groups.
   *
   * @example
   * diamonds.transmute({ perCarat: (c) => c.price.div(c.carat) });
   */
  transmute<Names extends string, E>(
    entries: T.Entries<Row, Names> & E,
  ): Table<T.Merged<T.Picked<Row, Groups>, T.Results<E>>, Groups> {
    return tableOf(transmute(stateOf(this), entriesOf(entries, "transmute")));
  }

  /**
   * Replaces each selected column by a function of it. With `names`, or several functions, it adds.
   *
   * @example
   * flights.mutateAcross(endsWith("_delay"), (x) => x.div(60), { names: "{col}_hours" });
   */
  mutateAcross<const S extends T.Choice<Row>, X extends Operand>(
    columns: S,
    fn: AcrossFunction<Row, S, X>,
  ): Table<T.Replaced<Row, S, ValueOf<X>>, Groups>;
  mutateAcross<const S extends T.Choice<Row>>(
    columns: S,
    fn: AcrossFunction<Row, S, Operand> | AcrossFunctions<Row, S>,
    options?: AcrossOptions,
  ): Table<T.Flat<Row & T.LooseRow>, Groups>;
  mutateAcross(columns: unknown, fn: unknown, options?: unknown): unknown {
    const state = stateOf(this);
    return tableOf(
      mutate(
        state,
        acrossEntries(state, "mutateAcross", columns, fn, options),
        "mutateAcross",
        true,
      ),
    );
  }

  /**
   * Keeps the rows for which every condition is true.
   *
   * @example
   * flights.filter((c) => c.dep_delay.gt(60));
   */
  filter(...conditions: readonly T.Condition<Row>[]): Table<Row, Groups> {
    return tableOf(filter(stateOf(this), conditions));
  }

  /**
   * Sorts, keeping the order of ties. Nulls come last. Groups play no part.
   *
   * @example
   * diamonds.arrange("cut", desc("price"));
   */
  arrange(...keys: readonly T.SortBy<Row>[]): Table<Row, Groups> {
    return tableOf(arrange(stateOf(this), keys));
  }

  /**
   * The first rows of the whole table.
   *
   * @example
   * diamonds.arrange(desc("price")).head(10);
   */
  head(n = 6): Table<Row, Groups> {
    return tableOf(head(stateOf(this), n));
  }

  /**
   * The distinct combinations of some or all columns. With `keepAll`, the first whole row of each.
   *
   * @example
   * flights.distinct("origin", "dest");
   */
  distinct<const S extends readonly T.Choice<Row>[]>(
    ...columns: S
  ): Table<T.Picked<Row, Groups | OrAll<Row, T.Possibly<Row, S[number]>>>, Groups>;
  distinct(
    ...columns: readonly [...T.Choice<Row>[], { readonly keepAll: true }]
  ): Table<Row, Groups>;
  distinct(...columns: readonly unknown[]): unknown {
    return tableOf(distinct(stateOf(this), columns));
  }

  /**
   * Leaves out the rows with a null in any of these columns, or in any at all.
   *
   * @example
   * flights.dropNulls("arr_delay");
   */
  dropNulls<const S extends readonly T.Choice<Row>[]>(
    ...columns: S
  ): Table<
    T.WithoutNulls<Row, S extends readonly [] ? keyof Row : T.Surely<Row, S[number]>>,
    Groups
  > {
    return tableOf(dropNulls(stateOf(this), columns));
  }

  /**
   * Takes `{ column: value }`, or one value for every column of its type.
   *
   * @example
   * flights.fillNulls({ arr_delay: 0 });
   */
  fillNulls<const V extends { readonly [K in keyof Row]?: T.Given<Row, Like<Row[K]>> }>(
    values: V & { readonly [K in Exclude<keyof V, keyof Row>]: never },
  ): Table<T.WithoutNulls<Row, keyof V>, Groups>;
  fillNulls(value: Constant): Table<Row, Groups>;
  fillNulls(values: unknown): unknown {
    return tableOf(fillNulls(stateOf(this), values));
  }

  /**
   * Fills nulls with the last value before them in the group, or as a last argument says.
   *
   * @example
   * flights.arrange("date").fill("arr_delay", { direction: "downup" });
   */
  fill(
    ...columns: readonly T.Choice<Row>[] | readonly [...T.Choice<Row>[], FillOptions]
  ): Table<Row, Groups> {
    return tableOf(fill(stateOf(this), columns));
  }

  /**
   * The rows with the smallest values in each group, in order.
   *
   * @example
   * diamonds.groupBy("cut").sliceMin("price", { withTies: false });
   */
  sliceMin(by: T.NameOf<Row> | T.Given<Row, AnyExpr>, options?: SliceOptions): Table<Row, Groups> {
    return tableOf(sliceExtreme(stateOf(this), "sliceMin", by, options));
  }

  /**
   * The rows with the largest values in each group, in order.
   *
   * @example
   * diamonds.groupBy("cut").sliceMax("price", { n: 3 });
   */
  sliceMax(by: T.NameOf<Row> | T.Given<Row, AnyExpr>, options?: SliceOptions): Table<Row, Groups> {
    return tableOf(sliceExtreme(stateOf(this), "sliceMax", by, options));
  }

  /**
   * Draws rows from each group, in random order. The table holds the same rows each time it is read.
   *
   * @example
   * diamonds.sample({ n: 1000, seed: 1 });
   */
  sample(options: SampleOptions<Row>): Table<Row, Groups> {
    return tableOf(sample(stateOf(this), options));
  }

  /**
   * Deals the rows into parts by weight. Each row is in exactly one part, every time they are read.
   *
   * @example
   * const { train, test } = diamonds.randomSplit({ train: 0.7, test: 0.3 }, { seed: 1 });
   */
  randomSplit<Part extends string>(
    weights: { readonly [K in Part]: number },
    options?: SplitOptions<Row>,
  ): { [K in Part]: Table<Row, Groups> } {
    return Object.fromEntries(
      randomSplit(stateOf(this), weights, options).map(([name, state]) => [name, tableOf(state)]),
    ) as never;
  }

  /**
   * Adds each row's position in the whole table, from 0.
   *
   * @example
   * cars.arrange(desc("mpg")).withRowIndex("place");
   */
  withRowIndex<const Name extends string = "index">(
    name: Name = "index" as Name,
  ): Table<T.Merged<Row, Record<Name, number>>, Groups> {
    return tableOf(withRowIndex(stateOf(this), name));
  }

  /**
   * Groups by columns, or by new ones given as `{ name: expression }`, in place of earlier groups.
   *
   * @example
   * flights.groupBy("origin", { week: (c) => c.date.week() }).tally();
   */
  groupBy<const S extends readonly (T.Choice<Row> | ComputedKeys<Row>)[]>(
    ...keys: S
  ): Table<T.Merged<Row, KeyValues<Row, S[number]>>, KeyNames<Row, S[number]>> {
    return tableOf(groupBy(stateOf(this), keys));
  }

  /**
   * The same rows, without groups.
   *
   * @example
   * cars.groupBy("cyl").mutate({ usual: (c) => c.mpg.mean() }).ungroup();
   */
  ungroup(): Table<Row> {
    return tableOf(derive(stateOf(this), { groups: [] }));
  }

  /**
   * One row for each group, or for the whole table. The result is not grouped.
   *
   * @example
   * diamonds.groupBy("cut").summarize({ stones: n(), price: (c) => c.price.median() });
   */
  summarize<Names extends string, E>(
    entries: T.Entries<Row, Names> & E,
  ): Table<T.Merged<T.Picked<Row, Groups>, T.Results<E>>> {
    return tableOf(summarize(stateOf(this), entriesOf(entries, "summarize")));
  }

  /**
   * Summarises each selected column by one function, or by `{ label: function }` as `{col}_{fn}`.
   *
   * @example
   * iris.groupBy("Species").summarizeAcross(startsWith("Petal"), (x) => x.mean());
   */
  summarizeAcross<const S extends T.Choice<Row>, X extends Operand>(
    columns: S,
    fn: AcrossFunction<Row, S, X>,
  ): Table<
    T.Merged<
      {
        [K in Exclude<T.Possibly<Row, S>, Groups> & string]: string extends K ? Value : ValueOf<X>;
      },
      T.Picked<Row, Groups>
    >
  >;
  summarizeAcross<const S extends T.Choice<Row>>(
    columns: S,
    fn: AcrossFunction<Row, S, Operand> | AcrossFunctions<Row, S>,
    options?: AcrossOptions,
  ): Table<T.Flat<T.Picked<Row, Groups> & T.LooseRow>>;
  summarizeAcross(columns: unknown, fn: unknown, options?: unknown): unknown {
    const state = stateOf(this);
    return tableOf(
      summarize(
        state,
        acrossEntries(state, "summarizeAcross", columns, fn, options),
        "summarizeAcross",
      ),
    );
  }

  /**
   * The rows, as `n`, for each combination of the groups and these keys.
   *
   * @example
   * diamonds.count("cut", "color");
   */
  count<const S extends readonly (T.Choice<Row> | ComputedKeys<Row>)[]>(
    ...keys: S
  ): Table<
    T.Merged<
      T.Picked<T.Merged<Row, KeyValues<Row, S[number]>>, Groups | KeyNames<Row, S[number]>>,
      { n: number }
    >
  > {
    return tableOf(count(stateOf(this), keys));
  }

  /**
   * The rows, as `n`, of each group.
   *
   * @example
   * diamonds.groupBy("cut").tally();
   */
  tally(): Table<T.Merged<T.Picked<Row, Groups>, { n: number }>> {
    return tableOf(count(stateOf(this), [], "tally"));
  }

  /**
   * One row for each group, with its rows as a list of structs in `data`. Or nests the given columns.
   *
   * @example
   * gapminder.groupBy("country").nest();
   */
  nest<const Name extends string = "data">(options?: {
    readonly name?: Name;
  }): Table<T.Merged<T.Picked<Row, Groups>, Record<Name, T.Dropped<Row, Groups>[]>>>;
  nest<const S extends T.Choice<Row>, const Name extends string = "data">(
    columns: S,
    options?: { readonly name?: Name },
  ): Table<
    T.Merged<
      T.Dropped<Row, T.KnownKeys<Row> & T.Surely<Row, S>>,
      Record<Name, T.Picked<Row, T.Possibly<Row, S>>[]>
    >
  >;
  nest(...given: readonly unknown[]): unknown {
    return tableOf(
      nest(
        stateOf(this),
        given.filter((item) => item !== undefined),
      ),
    );
  }

  /**
   * A row for each element of a list, and a column for each field of a struct. Several lists go in step.
   *
   * @example
   * reviews.unnest("words").count("words");
   */
  unnest<Name extends T.NameOf<Row>>(
    column: Name,
    options?: { readonly keepEmpty?: false },
  ): Table<T.Unnested<Row, Name>, Groups>;
  unnest(
    columns?: T.Choice<Row>,
    options?: { readonly keepEmpty?: boolean },
  ): Table<T.LooseRow, Groups>;
  unnest(...given: readonly unknown[]): unknown {
    return tableOf(
      unnest(
        stateOf(this),
        given.filter((item) => item !== undefined),
      ),
    );
  }

  /**
   * Calls a function with each group's rows and key, and binds the rows that it returns, led by the
   * key. A function named by its module runs on worker threads.
   *
   * @example
   * await flights.groupBy("carrier").mapGroups((rows) => [{ flights: rows.length }]);
   */
  mapGroups<X>(
    fn: (rows: Row[], key: T.Picked<Row, Groups>) => X,
    options?: Control,
  ): Promise<Table<T.Merged<T.Picked<Row, Groups>, T.Stored<Returned<X>>>>>;
  mapGroups<Result = T.LooseRow>(
    fn: ModuleFunction,
    options?: MapGroupsOptions,
  ): Promise<Table<Result>>;
  mapGroups(fn: unknown, options?: unknown): Promise<unknown> {
    return withCallerStack(async () => tableOf(await mapGroups(stateOf(this), fn, options)));
  }

  /**
   * The pairs of rows whose keys are equal.
   *
   * @example
   * flights.innerJoin(airports, { by: { dest: "faa" } });
   */
  innerJoin<
    Right,
    const By extends T.JoinBy<Row, Right> = Shared<Row, Right>,
    const Suffix extends Suffixes = DefaultSuffixes,
  >(
    other: TableOf<Right>,
    options?: JoinOptions<By, Suffix>,
  ): Table<T.Joined<Row, Right, By, Suffix, never>, Groups> {
    return tableOf(joined(this, other, "inner", options));
  }

  /**
   * As innerJoin, and the rows of this table that have no match, with nulls.
   *
   * @example
   * flights.leftJoin(airports, { by: { dest: "faa" } });
   */
  leftJoin<
    Right,
    const By extends T.JoinBy<Row, Right> = Shared<Row, Right>,
    const Suffix extends Suffixes = DefaultSuffixes,
  >(
    other: TableOf<Right>,
    options?: JoinOptions<By, Suffix>,
  ): Table<T.Joined<Row, Right, By, Suffix, "right">, Groups> {
    return tableOf(joined(this, other, "left", options));
  }

  /**
   * As innerJoin, and the rows of the other table that have no match, with nulls.
   *
   * @example
   * flights.rightJoin(airports, { by: { dest: "faa" } });
   */
  rightJoin<
    Right,
    const By extends T.JoinBy<Row, Right> = Shared<Row, Right>,
    const Suffix extends Suffixes = DefaultSuffixes,
  >(
    other: TableOf<Right>,
    options?: JoinOptions<By, Suffix>,
  ): Table<T.Joined<Row, Right, By, Suffix, "left">, Groups> {
    return tableOf(joined(this, other, "right", options));
  }

  /**
   * As innerJoin, and the rows of either table that have no match, with nulls.
   *
   * @example
   * flights.fullJoin(airports, { by: { dest: "faa" } });
   */
  fullJoin<
    Right,
    const By extends T.JoinBy<Row, Right> = Shared<Row, Right>,
    const Suffix extends Suffixes = DefaultSuffixes,
  >(
    other: TableOf<Right>,
    options?: JoinOptions<By, Suffix>,
  ): Table<T.Joined<Row, Right, By, Suffix, "left" | "right">, Groups> {
    return tableOf(joined(this, other, "full", options));
  }

  /**
   * The rows of this table that have a match.
   *
   * @example
   * airports.semiJoin(flights, { by: { faa: "dest" } });
   */
  semiJoin<Right>(
    other: TableOf<Right>,
    options?: JoinOptions<T.JoinBy<Row, Right>, Suffixes>,
  ): Table<Row, Groups> {
    return tableOf(joined(this, other, "semi", options));
  }

  /**
   * The rows of this table that have no match.
   *
   * @example
   * airports.antiJoin(flights, { by: { faa: "dest" } });
   */
  antiJoin<Right>(
    other: TableOf<Right>,
    options?: JoinOptions<T.JoinBy<Row, Right>, Suffixes>,
  ): Table<Row, Groups> {
    return tableOf(joined(this, other, "anti", options));
  }

  /**
   * Every pair of rows.
   *
   * @example
   * diamonds.distinct("cut").crossJoin(diamonds.distinct("color"));
   */
  crossJoin<Right, const Suffix extends Suffixes = DefaultSuffixes>(
    other: TableOf<Right>,
    options?: { readonly suffix?: Suffix },
  ): Table<T.Joined<Row, Right, never, Suffix, never>, Groups> {
    return tableOf(joined(this, other, "cross", options));
  }

  /**
   * Stacks tables, matching columns by name. A column that one lacks is null there.
   *
   * @example
   * train.bindRows(test);
   */
  bindRows<const Others extends readonly (TableOf<unknown> | readonly TableOf<unknown>[])[]>(
    ...others: Others
  ): Table<T.Stacked<Row | RowsOf<Others[number]>>, Groups> {
    return tableOf(bindRows(stateOf(this), partners(this, others, "bindRows")));
  }

  /**
   * Puts tables side by side. They must have as many rows, and no name in common.
   *
   * @example
   * cars.select("mpg").bindCols(cars.select("wt"));
   */
  bindCols<Right>(other: TableOf<Right>): Table<T.Merged<Row, Right>, Groups>;
  bindCols(...others: readonly TableOf<unknown>[]): Table<T.LooseRow, Groups>;
  bindCols(...others: readonly unknown[]): unknown {
    return tableOf(bindCols(stateOf(this), partners(this, others, "bindCols")));
  }

  /**
   * The distinct rows that are in either table. bindRows keeps repeats.
   *
   * @example
   * train.select("Ticket").union(test.select("Ticket"));
   */
  union<Right>(other: TableOf<Right>): Table<T.Stacked<Row | Right>, Groups> {
    return tableOf(setOperation(stateOf(this), partner(this, other, "union"), "union"));
  }

  /**
   * The distinct rows that are in both tables.
   *
   * @example
   * train.select("Ticket").intersect(test.select("Ticket"));
   */
  intersect(other: TableOf<unknown>): Table<Row, Groups> {
    return tableOf(setOperation(stateOf(this), partner(this, other, "intersect"), "intersect"));
  }

  /**
   * The distinct rows that are not in the other table.
   *
   * @example
   * test.select("Ticket").except(train.select("Ticket"));
   */
  except(other: TableOf<unknown>): Table<Row, Groups> {
    return tableOf(setOperation(stateOf(this), partner(this, other, "except"), "except"));
  }

  /**
   * Turns columns into rows: one for each, with its name and its value.
   *
   * @example
   * survey.pivotLonger(startsWith("q"), { namesTo: "question", valuesTo: "answer" });
   */
  pivotLonger<
    const S extends T.Choice<Row>,
    const Names extends string = "name",
    const Values extends string = "value",
  >(
    columns: S,
    options?: PivotLongerOptions<Names, Values>,
  ): Table<
    T.Merged<
      T.Dropped<Row, T.KnownKeys<Row> & T.Surely<Row, S>>,
      Record<Names, string> & Record<Values, T.Across<Row, S>["valueType"]>
    >,
    Groups
  > {
    return tableOf(pivotLonger(stateOf(this), columns, options));
  }

  /**
   * Turns rows into columns. It reads the table to learn their names.
   *
   * @example
   * await sales.pivotWider({ namesFrom: "quarter", valuesFrom: "amount", valuesFill: 0 });
   */
  pivotWider<Result = T.LooseRow>(options?: PivotWiderOptions<Row>): Promise<Table<Result>> {
    return withCallerStack(async () => tableOf(await pivotWider(stateOf(this), options)));
  }

  /**
   * Splits text into the columns `into`. A null there skips a piece, and missing pieces are null.
   *
   * @example
   * people.separate("name", ["given", "family"], { sep: " " });
   */
  separate<
    Name extends T.NameOf<Row>,
    const Into extends string,
    const Options extends SeparateOptions = { remove: true },
  >(
    column: Name,
    into: readonly (Into | null)[],
    options?: Options,
  ): Table<
    T.Merged<
      Options extends { remove: false } ? Row : T.Dropped<Row, Name>,
      Record<Into, string | null>
    >,
    Groups
  > {
    return tableOf(separate(stateOf(this), column, into, options));
  }

  /**
   * Joins columns into one of text, skipping nulls.
   *
   * @example
   * flights.unite("route", ["origin", "dest"], { sep: "-" });
   */
  unite<
    const Name extends string,
    const S extends T.Choice<Row>,
    const Options extends UniteOptions = { remove: true },
  >(
    name: Name,
    columns: S,
    options?: Options,
  ): Table<
    T.Merged<
      Options extends { remove: false } ? Row : T.Dropped<Row, T.KnownKeys<Row> & T.Surely<Row, S>>,
      Record<Name, string>
    >,
    Groups
  > {
    return tableOf(unite(stateOf(this), name, columns, options));
  }

  /**
   * Applies a feature transformer or a fitted model.
   *
   * @example
   * reviews.transform(ft.tokenizer({ inputCol: "text" }));
   */
  transform<Result>(stage: { transform(table: Table<Row, Groups>): Result }): Result {
    if (typeof stage?.transform === "function") return stage.transform(this);
    const hint =
      typeof (stage as { fit?: unknown })?.fit === "function"
        ? " This one learns, so call await stage.fit(table) first."
        : "";
    throw new TindraError(
      "INVALID_ARGUMENT",
      `transform needs a stateless or fitted stage, but was given ${describeValue(stage)}.${hint}`,
    );
  }

  /**
   * Calls `fn` with this table, so that your own steps can join a chain.
   *
   * @example
   * const arrived = (table: Table) => table.dropNulls("arr_delay");
   * flights.pipe(arrived).count("origin");
   */
  pipe<Result, Args extends readonly unknown[]>(
    fn: (table: this, ...args: Args) => Result,
    ...args: Args
  ): Result {
    return checkArgument("pipe", "the argument", fn, aFunction<typeof fn>())(this, ...args);
  }

  /**
   * Deals the rows into `n` partitions: evenly and in order, or so that equal keys are together.
   *
   * @example
   * flights.repartition(8, "carrier");
   */
  repartition(n: number, ...keys: readonly T.Choice<Row>[]): Table<Row, Groups> {
    return tableOf(repartition(stateOf(this), n, keys));
  }

  /**
   * Runs the table and keeps its rows. With a name, it takes that name in the session's catalog.
   *
   * @example
   * const ideal = await diamonds.filter((c) => c.cut.eq("Ideal")).compute("ideal");
   */
  compute(name?: string, options?: Control): Promise<Table<Row, Groups>>;
  compute(options: Control): Promise<Table<Row, Groups>>;
  compute(first?: unknown, second?: unknown): Promise<Table<Row, Groups>> {
    const [name, options] = isPlainObject(first) ? [undefined, first] : [first, second];
    return controlled("compute", options, async (control) =>
      tableOf(
        await compute(
          stateOf(this),
          name === undefined ? name : checkArgument("compute", "name", name, aName),
          control,
        ),
      ),
    );
  }

  /**
   * Gives the table a name for `sc.table` and `sc.sql`, without running it.
   *
   * @example
   * await diamonds.count("cut").register("cuts");
   * await sc.sql("SELECT max(n) FROM cuts");
   */
  register(name: string): Promise<Table<Row, Groups>> {
    return withCallerStack(() => tableOf(register(stateOf(this), name)));
  }

  /**
   * Frees the rows of a table that was read, copied or computed. Using it afterwards is an error.
   *
   * @example
   * const sorted = await diamonds.arrange("price").compute();
   * await sorted.release();
   */
  release(): Promise<void> {
    return withCallerStack(() => release(stateOf(this)));
  }
}
