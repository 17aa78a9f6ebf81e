import type * as arrow from "apache-arrow";
import { anIntegerFrom, checkArgument, checkOptions, oneOf } from "../../support/checks.js";
import { type Control, controlChecks } from "../../support/control.js";
import { withCallerStack } from "../../support/errors.js";
import {
  type CollectOptions,
  collectArrow,
  collectColumns,
  collectRows,
  streamArrow,
  streamRows,
} from "../results/collect.js";
import { type ColumnSummary, countRows, crosstab, describe } from "../results/summaries.js";
import { derive } from "../state.js";
import { controlled, stateOf } from "../table.js";
import type { LooseRow, NameOf, WithDecimalText } from "../typing.js";
import { select } from "../verbs/columns.js";

const collectChecks = {
  ...controlChecks,
  long: oneOf("bigint", "number"),
  decimal: oneOf("number", "string"),
};

type DecimalsAsText = CollectOptions & { readonly decimal: "string" };

/** What runs a table and gives or prints its rows. */
export class ResultMethods<Row> {
  /**
   * All rows, as plain objects. A result too large for JavaScript's heap is refused.
   *
   * @example
   * const rows = await flights.count("origin").collect(); // [{ origin: "EWR", n: 120835 }, …]
   */
  collect(options: DecimalsAsText): Promise<WithDecimalText<Row>[]>;
  collect(options?: CollectOptions): Promise<Row[]>;
  collect(options?: CollectOptions): Promise<unknown[]> {
    return withCallerStack(() =>
      collectRows(stateOf(this), checkOptions("collect", options, collectChecks)),
    );
  }

  /**
   * The values of one column.
   *
   * @example
   * const prices = await diamonds.pull("price");
   */
  pull<Name extends NameOf<Row>>(
    name: Name,
    options: DecimalsAsText,
  ): Promise<WithDecimalText<Row[Name]>[]>;
  pull<Name extends NameOf<Row>>(name: Name, options?: CollectOptions): Promise<Row[Name][]>;
  pull(name: NameOf<Row>, options?: CollectOptions): Promise<unknown[]> {
    return withCallerStack(async () => {
      const one = select(derive(stateOf(this), { groups: [] }), [
        stateOf(this).schema.resolve(name, "pull").name,
      ]);
      const [values] = await collectColumns(one, checkOptions("pull", options, collectChecks));
      return values;
    });
  }

  /**
   * An array for each column.
   *
   * @example
   * const { wt, mpg } = await cars.toColumns();
   */
  toColumns(options: DecimalsAsText): Promise<{ [K in keyof Row]: WithDecimalText<Row[K]>[] }>;
  toColumns(options?: CollectOptions): Promise<{ [K in keyof Row]: Row[K][] }>;
  toColumns(options?: CollectOptions): Promise<unknown> {
    return withCallerStack(async () => {
      const columns = await collectColumns(
        stateOf(this),
        checkOptions("toColumns", options, collectChecks),
      );
      return Object.fromEntries(
        stateOf(this).schema.names.map((name, i) => [name, columns[i]]),
      ) as never;
    });
  }

  /**
   * An apache-arrow table, which shares the engine's memory and outlives the session. Do not change it.
   *
   * @example
   * const { numRows } = await diamonds.toArrow();
   */
  toArrow(options?: Control): Promise<arrow.Table> {
    return controlled("toArrow", options, (control) => collectArrow(stateOf(this), control));
  }

  /**
   * The rows in order, a few thousand at a time. The engine keeps only a little ahead of the reader.
   *
   * @example
   * for await (const rows of flights.batches()) await send(rows);
   */
  batches(
    options: DecimalsAsText & { readonly format?: "rows" },
  ): AsyncGenerator<WithDecimalText<Row>[], void, undefined>;
  batches(
    options?: CollectOptions & { readonly format?: "rows" },
  ): AsyncGenerator<Row[], void, undefined>;
  batches(
    options: Control & { readonly format: "arrow" },
  ): AsyncGenerator<arrow.RecordBatch, void, undefined>;
  batches(options?: unknown): AsyncGenerator<unknown, void, undefined> {
    const { format, ...rest } = checkOptions("batches", options, {
      ...collectChecks,
      format: oneOf("rows", "arrow"),
    });
    return (format === "arrow" ? streamArrow : streamRows)(stateOf(this), rest);
  }

  /**
   * The number of rows, whatever the groups.
   *
   * @example
   * await diamonds.nrow(); // 53940
   */
  nrow(options?: Control): Promise<number> {
    return controlled("nrow", options, (control) => countRows(stateOf(this), control));
  }

  /**
   * Prints the first rows, aligned and with their types.
   *
   * @example
   * await diamonds.show(5);
   */
  show(n = 10, options?: Control): Promise<void> {
    return controlled("show", options, async (control) => {
      const count =
        n === Infinity
          ? Number.MAX_SAFE_INTEGER - 1
          : checkArgument("show", "n", n, anIntegerFrom(0));
      const { formatTable } = await import("../results/print.js");
      console.log(await formatTable(stateOf(this), count, control));
    });
  }

  /**
   * The first rows as an HTML table, which is what a notebook shows.
   *
   * @example
   * tslab.display.html(await flights.toHtml(20));
   */
  toHtml(n = 10, options?: Control): Promise<string> {
    return controlled("toHtml", options, async (control) => {
      const count = checkArgument("toHtml", "n", n, anIntegerFrom(0, 100_000));
      const { formatHtml } = await import("../results/print.js");
      return formatHtml(stateOf(this), count, control);
    });
  }

  /**
   * Prints a line for each column, with its type and first values.
   *
   * @example
   * await diamonds.glimpse();
   */
  glimpse(options?: Control): Promise<void> {
    return controlled("glimpse", options, async (control) => {
      const { formatGlimpse } = await import("../results/print.js");
      console.log(await formatGlimpse(stateOf(this), control));
    });
  }

  /**
   * A row for each column: its counts, mean, standard deviation, extremes and quartiles.
   *
   * @example
   * console.table(await cars.describe());
   */
  describe(options?: Control): Promise<ColumnSummary[]> {
    return controlled("describe", options, (control) => describe(stateOf(this), control));
  }

  /**
   * Counts each pair of values: a row for each value of `down`, and a column for each of `across`.
   *
   * @example
   * console.table(await diamonds.crosstab("cut", "color"));
   */
  crosstab(down: NameOf<Row>, across: NameOf<Row>, options?: Control): Promise<LooseRow[]> {
    return controlled("crosstab", options, (control) =>
      crosstab(stateOf(this), down, across, control),
    );
  }
}
