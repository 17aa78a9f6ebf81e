import type { Operand, ValueOf } from "../../expr/typing.js";
import { entriesOf } from "../arguments.js";
import type { AcrossOptions, RelocateOptions } from "../options.js";
import { stateOf, type Table, tableOf } from "../table.js";
import type * as T from "../typing.js";
import {
  acrossEntries,
  drop,
  mutate,
  relocate,
  rename,
  select,
  transmute,
} from "../verbs/columns.js";

/** The verbs that pick, name and compute columns. */
export class ColumnVerbs<Row, Groups extends string> {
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
    return tableOf(mutate(stateOf(this), entriesOf(stateOf(this), entries, "mutate")));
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
    return tableOf(transmute(stateOf(this), entriesOf(stateOf(this), entries, "transmute")));
  }

  /**
   * Replaces each selected column by a function of it. With `names`, or several functions, it adds.
   *
   * @example
   * flights.mutateAcross(endsWith("_delay"), (x) => x.div(60), { names: "{col}_hours" });
   */
  mutateAcross<const S extends T.Choice<Row>, X extends Operand>(
    columns: S,
    fn: T.AcrossFunction<Row, S, X>,
  ): Table<T.Replaced<Row, S, ValueOf<X>>, Groups>;
  mutateAcross<const S extends T.Choice<Row>>(
    columns: S,
    fn: T.AcrossFunction<Row, S, Operand> | T.AcrossFunctions<Row, S>,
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
}
