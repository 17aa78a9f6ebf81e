import type { AnyExpr, Constant, Like } from "../../expr/typing.js";
import type { FillOptions, SampleOptions, SliceOptions, SplitOptions } from "../options.js";
import { stateOf, type Table, tableOf } from "../table.js";
import type * as T from "../typing.js";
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
} from "../verbs/rows.js";
import { randomSplit, sample } from "../verbs/sampling.js";

type OrAll<Row, S> = [S] extends [never] ? T.NameOf<Row> : S;

/** The verbs that pick, order and fill rows. */
export class RowVerbs<Row, Groups extends string> {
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
   * Splits the rows by weight. Each row is in exactly one part, every time they are read.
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
   * Divides the rows into `n` partitions: evenly and in order, or so that equal keys are together.
   *
   * @example
   * flights.repartition(8, "carrier");
   */
  repartition(n: number, ...keys: readonly T.Choice<Row>[]): Table<Row, Groups> {
    return tableOf(repartition(stateOf(this), n, keys));
  }
}
