import type { Value } from "../../expr/types.js";
import type { AnyExpr, Operand, ValueOf } from "../../expr/typing.js";
import type { Control } from "../../support/control.js";
import { withCallerStack } from "../../support/errors.js";
import { entriesOf } from "../arguments.js";
import { mapGroups } from "../map-groups/map-groups.js";
import type { AcrossOptions, MapGroupsOptions, ModuleFunction } from "../options.js";
import { derive } from "../state.js";
import { stateOf, type Table, tableOf } from "../table.js";
import type * as T from "../typing.js";
import { acrossEntries } from "../verbs/columns.js";
import { count, groupBy, nest, summarize, unnest } from "../verbs/groups.js";

type ComputedKeys<Row> = { readonly [name: string]: T.Given<Row, AnyExpr> };
type KeyNames<Row, S> = S extends T.Choice<Row> ? T.Possibly<Row, S> & string : keyof S & string;
type KeyValues<Row, S> = {
  [K in S extends T.Choice<Row> ? never : keyof S]: T.ResultOf<Extract<S, Record<K, unknown>>[K]>;
};
type WithNullable<Row, Names> = T.Merged<Row, T.Nullable<T.Picked<Row, Names>>>;
type WithSubtotals<Row, S> = Table<
  WithNullable<T.Merged<Row, KeyValues<Row, S>>, KeyNames<Row, S>>,
  KeyNames<Row, S>
>;
type Returned<X> =
  X extends PromiseLike<infer Y>
    ? Returned<Y>
    : X extends readonly (infer Y)[]
      ? Y
      : NonNullable<X>;

/** The verbs that make groups and work on them. */
export class GroupVerbs<Row, Groups extends string> {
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
   * Groups as `groupBy` does. A summary then also has subtotals: without the last key, without the last
   * two, and so on. The keys that a row leaves out are null.
   *
   * @example
   * diamonds.rollup("cut", "color").tally();
   */
  rollup<const S extends readonly (T.Choice<Row> | ComputedKeys<Row>)[]>(
    ...keys: S
  ): WithSubtotals<Row, S[number]> {
    return tableOf(derive(groupBy(stateOf(this), keys, "rollup"), { subtotals: "rollup" }));
  }

  /**
   * As `rollup`, but with subtotals for every combination of the keys.
   *
   * @example
   * diamonds.cube("cut", "color").summarize({ price: (c) => c.price.mean() });
   */
  cube<const S extends readonly (T.Choice<Row> | ComputedKeys<Row>)[]>(
    ...keys: S
  ): WithSubtotals<Row, S[number]> {
    return tableOf(derive(groupBy(stateOf(this), keys, "cube"), { subtotals: "cube" }));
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
    return tableOf(summarize(stateOf(this), entriesOf(stateOf(this), entries, "summarize")));
  }

  /**
   * Summarises each selected column by one function, or by `{ label: function }` as `{col}_{fn}`.
   *
   * @example
   * iris.groupBy("Species").summarizeAcross(startsWith("Petal"), (x) => x.mean());
   */
  summarizeAcross<const S extends T.Choice<Row>, X extends Operand>(
    columns: S,
    fn: T.AcrossFunction<Row, S, X>,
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
    fn: T.AcrossFunction<Row, S, Operand> | T.AcrossFunctions<Row, S>,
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
}
