import { TindraError } from "../../support/errors.js";
import type { JoinOptions } from "../options.js";
import type { TableState } from "../state.js";
import { stateOf, type Table, type TableOf, tableOf } from "../table.js";
import type * as T from "../typing.js";
import { bindCols, bindRows, setOperation } from "../verbs/binding.js";
import { join } from "../verbs/joins.js";

type RowsOf<X> =
  X extends TableOf<infer Row> ? Row : X extends readonly (infer Item)[] ? RowsOf<Item> : never;
type Suffixes = readonly [string, string];
type DefaultSuffixes = readonly ["_x", "_y"];
type Shared<Left, Right> = T.NameOf<Left> & T.NameOf<Right>;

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

/** Joins, binding and set operations. */
export class TwoTableVerbs<Row, Groups extends string> {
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
}
