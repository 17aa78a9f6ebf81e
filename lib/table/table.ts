import { inspect } from "node:util";
import { type TypeName, typeName } from "../expr/types.js";
import { aFunction, checkArgument, checkOptions, describeValue } from "../support/checks.js";
import { type Control, controlChecks } from "../support/control.js";
import { TindraError, withCallerStack } from "../support/errors.js";
import type { TableState } from "./state.js";
import type { LooseRow, NameOf } from "./typing.js";

/**
 * Any table whose rows are `Row`.
 *
 * @example
 * const fit = (table: TableOf<{ mpg: number; wt: number }>) => ml.linearRegression("mpg ~ wt").fit(table);
 */
export interface TableOf<Row> {
  readonly rowType: Row;
}

// Each family in methods/ adds its verbs to this class.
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
  out Row = LooseRow,
  // biome-ignore lint/suspicious/noTsIgnore: as above
  /** @ts-ignore Saying so spares the checker from comparing every verb. */
  out Groups extends string = never,
> {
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

  /** @internal */
  async [Symbol.for("Jupyter.display")](): Promise<Record<string, string>> {
    return { "text/html": await this.toHtml(), "text/plain": inspect(this) };
  }

  /** @internal */
  [inspect.custom](): string {
    const columns = Object.entries(this.schema).map(([name, type]) => `${name}: ${type}`);
    const groups = this.groups.length > 0 ? ` grouped by ${this.groups.join(", ")}` : "";
    return `Table { ${columns.slice(0, 50).join(", ")}${columns.length > 50 ? ", …" : ""} }${groups} (lazy: await show() or collect() for its rows)`;
  }
}

/** @internal */
export const stateOf = Table.stateOf;

export function tableOf<Row = LooseRow, Groups extends string = never>(
  state: TableState,
): Table<Row, Groups> {
  return new Table(state);
}

/** Runs the body of a method that takes only `signal` and `onProgress`. */
export function controlled<T>(
  where: string,
  options: unknown,
  body: (control: Control) => Promise<T>,
): Promise<T> {
  return withCallerStack(() => body(checkOptions(where, options, controlChecks)));
}
