import { inspect } from "node:util";
import type * as arrow from "apache-arrow";
import { type TypeName, typeName } from "../expr/types.js";
import { explain } from "../plan/explain.js";
import { planToSql } from "../sql/to-sql/plan-to-sql.js";
import { byName } from "../sql/to-sql/target.js";
import {
  anIntegerFrom,
  checkArgument,
  checkOptions,
  describeValue,
  oneOf,
} from "../support/checks.js";
import { type Control, controlChecks } from "../support/control.js";
import { TindraError, withCallerStack } from "../support/errors.js";
import {
  type CollectOptions,
  collectArrow,
  collectColumns,
  collectRows,
  streamArrow,
  streamRows,
} from "./results/collect.js";
import {
  type ColumnSummary,
  countRows,
  crosstab,
  describe,
  type OperatorReport,
  profile,
} from "./results/summaries.js";
import { derive, queryOf, type TableState } from "./state.js";
import type { LooseRow, NameOf } from "./typing.js";
import { select } from "./verbs/columns.js";
import {
  type WriteArrowOptions,
  type WriteCsvOptions,
  type WriteJsonOptions,
  type WriteParquetOptions,
  writeFiles,
} from "./write-files.js";

const collectChecks = { ...controlChecks, long: oneOf("bigint", "number") };

/** Runs the body of a method that takes only `signal` and `onProgress`. */
export function controlled<T>(
  where: string,
  options: unknown,
  body: (control: Control) => Promise<T>,
): Promise<T> {
  return withCallerStack(() => body(checkOptions(where, options, controlChecks)));
}

/** The half of a table that gives results. Table adds the verbs. */
export class TableBase<Row> {
  /** For the type checker only. */
  declare readonly rowType: Row;
  readonly #state: TableState;

  /** @internal */
  constructor(state: TableState) {
    this.#state = state;
  }

  /** @internal `where` starts the message if what is given is no table. */
  static stateOf(given: unknown, where = "This"): TableState {
    if (typeof given === "object" && given !== null && #state in given) return given.#state;
    const hint = Array.isArray(given) ? " Make one from rows with await sc.copyTo(rows)." : "";
    throw new TindraError(
      "INVALID_ARGUMENT",
      `${where} needs a table, but was given ${describeValue(given)}.${hint}`,
    );
  }

  /** The names of the columns, in order. */
  get columns(): NameOf<Row>[] {
    return this.#state.schema.names as NameOf<Row>[];
  }

  /** The type of each column. */
  get schema(): { [K in NameOf<Row>]: TypeName } {
    return Object.fromEntries(
      this.#state.schema.entries.map(({ name, column }) => [name, typeName(column.type)]),
    ) as never;
  }

  /** The columns that the table is grouped by. */
  get groups(): string[] {
    return [...this.#state.groups];
  }

  /**
   * The plan as the engine will run it, one operator to a line, from the result down.
   *
   * @example
   * console.log(diamonds.count("cut").explain());
   */
  explain(): string {
    return explain(this.#state.context.engine.optimize(queryOf(this.#state)));
  }

  /**
   * The table as a Spark SQL query.
   *
   * @example
   * console.log(flights.count("origin").showQuery());
   */
  showQuery(): string {
    const { context } = this.#state;
    const query = queryOf(this.#state);
    const cluster = context.isOpen ? context.engine.cluster : undefined;
    return cluster?.toSql(query) ?? planToSql(query, byName(context.catalog.names));
  }

  /**
   * Runs the table and reports the rows and time of each operator.
   *
   * @example
   * console.table(await diamonds.count("cut").profile());
   */
  profile(options?: Control): Promise<OperatorReport[]> {
    return controlled("profile", options, (control) => profile(this.#state, control));
  }

  /**
   * All rows, as plain objects. A result too large for JavaScript's heap is refused.
   *
   * @example
   * const rows = await flights.count("origin").collect(); // [{ origin: "EWR", n: 120835 }, …]
   */
  collect(options?: CollectOptions): Promise<Row[]> {
    return withCallerStack(() =>
      collectRows(this.#state, checkOptions("collect", options, collectChecks)),
    ) as Promise<Row[]>;
  }

  /**
   * The values of one column.
   *
   * @example
   * const prices = await diamonds.pull("price");
   */
  pull<Name extends NameOf<Row>>(name: Name, options?: CollectOptions): Promise<Row[Name][]> {
    return withCallerStack(async () => {
      const one = select(derive(this.#state, { groups: [] }), [
        this.#state.schema.resolve(name, "pull").name,
      ]);
      const [values] = await collectColumns(one, checkOptions("pull", options, collectChecks));
      return values as Row[Name][];
    });
  }

  /**
   * An array for each column.
   *
   * @example
   * const { wt, mpg } = await cars.toColumns();
   */
  toColumns(options?: CollectOptions): Promise<{ [K in keyof Row]: Row[K][] }> {
    return withCallerStack(async () => {
      const columns = await collectColumns(
        this.#state,
        checkOptions("toColumns", options, collectChecks),
      );
      return Object.fromEntries(
        this.#state.schema.names.map((name, i) => [name, columns[i]]),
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
    return controlled("toArrow", options, (control) => collectArrow(this.#state, control));
  }

  /**
   * The rows in order, a few thousand at a time. The engine keeps only a little ahead of the reader.
   *
   * @example
   * for await (const rows of flights.batches()) await send(rows);
   */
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
    return (format === "arrow" ? streamArrow : streamRows)(this.#state, rest);
  }

  /**
   * The number of rows, whatever the groups.
   *
   * @example
   * await diamonds.nrow(); // 53940
   */
  nrow(options?: Control): Promise<number> {
    return controlled("nrow", options, (control) => countRows(this.#state, control));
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
      const { formatTable } = await import("./results/print.js");
      console.log(await formatTable(this.#state, count, control));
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
      const { formatHtml } = await import("./results/print.js");
      return formatHtml(this.#state, count, control);
    });
  }

  /** @internal */
  async [Symbol.for("Jupyter.display")](): Promise<Record<string, string>> {
    return { "text/html": await this.toHtml(), "text/plain": inspect(this) };
  }

  /**
   * Prints a line for each column, with its type and first values.
   *
   * @example
   * await diamonds.glimpse();
   */
  glimpse(options?: Control): Promise<void> {
    return controlled("glimpse", options, async (control) => {
      const { formatGlimpse } = await import("./results/print.js");
      console.log(await formatGlimpse(this.#state, control));
    });
  }

  /**
   * A row for each column: its counts, mean, standard deviation, extremes and quartiles.
   *
   * @example
   * console.table(await cars.describe());
   */
  describe(options?: Control): Promise<ColumnSummary[]> {
    return controlled("describe", options, (control) => describe(this.#state, control));
  }

  /**
   * Counts each pair of values: a row for each value of `down`, and a column for each of `across`.
   *
   * @example
   * console.table(await diamonds.crosstab("cut", "color"));
   */
  crosstab(down: NameOf<Row>, across: NameOf<Row>, options?: Control): Promise<LooseRow[]> {
    return controlled("crosstab", options, (control) =>
      crosstab(this.#state, down, across, control),
    );
  }

  /**
   * The rows in each partition.
   *
   * @example
   * await cars.repartition(4).partitionSizes(); // [8, 8, 8, 8]
   */
  partitionSizes(options?: Control): Promise<number[]> {
    return controlled("partitionSizes", options, (control) =>
      this.#state.context.engine.partitionSizes(queryOf(this.#state), control),
    );
  }

  /**
   * Like all writers, it leaves the whole file or nothing, and replaces one only with `overwrite`.
   *
   * @example
   * await cars.writeCsv("cars.csv", { overwrite: true });
   */
  writeCsv(path: string | URL, options?: WriteCsvOptions): Promise<void> {
    return this.#write("csv", path, options);
  }

  /**
   * Writes a Parquet file, or with `partitionBy` a folder of them.
   *
   * @example
   * await flights.writeParquet("flights", { partitionBy: "month" });
   */
  writeParquet(path: string | URL, options?: WriteParquetOptions): Promise<void> {
    return this.#write("parquet", path, options);
  }

  /**
   * Writes JSON Lines.
   *
   * @example
   * await cars.writeJson("cars.jsonl");
   */
  writeJson(path: string | URL, options?: WriteJsonOptions): Promise<void> {
    return this.#write("json", path, options);
  }

  /**
   * Writes an Arrow IPC file.
   *
   * @example
   * await cars.writeArrow("cars.arrow");
   */
  writeArrow(path: string | URL, options?: WriteArrowOptions): Promise<void> {
    return this.#write("arrow", path, options);
  }

  /** @internal */
  [inspect.custom](): string {
    const columns = Object.entries(this.schema).map(([name, type]) => `${name}: ${type}`);
    const groups = this.groups.length > 0 ? ` grouped by ${this.groups.join(", ")}` : "";
    return `Table { ${columns.slice(0, 50).join(", ")}${columns.length > 50 ? ", …" : ""} }${groups} (lazy: await show() or collect() for its rows)`;
  }

  #write(
    format: "csv" | "parquet" | "json" | "arrow",
    path: string | URL,
    options: unknown,
  ): Promise<void> {
    return withCallerStack(() =>
      writeFiles(this.#state.context, format, queryOf(this.#state), path, options),
    );
  }
}
