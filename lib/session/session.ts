import type * as arrow from "apache-arrow";
import type { Engine } from "../engine/engine.js";
import type { FileFormat } from "../engine/files.js";
import type { DeclaredType } from "../expr/declared-type.js";
import { rangeOf } from "../plan/build.js";
import type { Source } from "../plan/nodes.js";
import { Schema } from "../plan/schema.js";
import type { SqlParameters } from "../sql/parameters.js";
import {
  aBoolean,
  aName,
  anIntegerFrom,
  anObject,
  aString,
  checkArgument,
  checkOptions,
} from "../support/checks.js";
import { type Control, controlChecks } from "../support/control.js";
import { disconnected, type WarningCode, withCallerStack } from "../support/errors.js";
import { Catalog } from "../table/catalog.js";
import type { SessionContext } from "../table/state.js";
import { sourceState } from "../table/state.js";
import { type Table, tableOf } from "../table/table.js";
import type { Declared, Flat, LooseRow, Stacked, Stored, WithDecimals } from "../table/typing.js";
import { release } from "../table/verbs/storage.js";
import { findTable, runSql } from "./cluster-tables.js";
import { copyTo } from "./copy-to.js";
import { loggedEngine } from "./logged-engine.js";
import { QueryLog } from "./query-log.js";
import {
  type FilePaths,
  type ReadArrowOptions,
  type ReadCsvOptions,
  type ReadJsonOptions,
  type ReadParquetOptions,
  readFiles,
} from "./read-files.js";
import type { Settings } from "./settings.js";
import type { StorageEntry } from "./storage-entry.js";

/**
 * Gives a new table a name in the catalog.
 *
 * @example
 * const options: NameOptions = { name: "flights" };
 */
export interface NameOptions {
  /** A name for `sc.table` and `sc.sql`. */
  readonly name?: string;
  /** Whether a table of that name may be replaced. By default true for files, and false for copyTo. */
  readonly overwrite?: boolean;
}

type ColumnTypes = Readonly<Record<string, DeclaredType>>;

/**
 * For `copyTo`.
 *
 * @example
 * await sc.copyTo([{ x: 1 }], { name: "one", overwrite: true, columns: { x: "double" } });
 */
export interface CopyOptions extends Control, NameOptions {
  /** Fixes the types of some or all columns. Without rows, it also gives the columns. */
  readonly columns?: ColumnTypes;
}

/**
 * For `sc.web`.
 *
 * @example
 * await sc.web({ port: 4040 });
 */
export interface WebOptions {
  /** By default, any that is free. */
  readonly port?: number;
  /** Keeps the process alive until the page is closed. By default false. */
  readonly keepAlive?: boolean;
}

/**
 * The session page, while it is served.
 *
 * @example
 * const { url, close } = await sc.web();
 */
export interface WebPage {
  readonly url: string;

  /**
   * Stops serving. `disconnect` does so too.
   *
   * @example
   * const page = await sc.web();
   * await page.close();
   */
  close(this: void): Promise<void>;
}

/** A reader gives the rows that it is told of, by a type argument or by `columns`. */
interface Reader<Options> {
  <const Types extends ColumnTypes>(
    path: FilePaths,
    options: Options & NameOptions & { readonly columns: Types },
  ): Promise<Table<Flat<Declared<Types> & LooseRow>>>;
  <Row = LooseRow>(path: FilePaths, options?: Options & NameOptions): Promise<Table<Row>>;
}

type RowOfColumns<Columns> = {
  -readonly [K in keyof Columns]: Columns[K] extends ArrayLike<infer T> ? T : never;
};

/**
 * A connection to an engine, and the tables that have names in it.
 *
 * @example
 * await using sc = await connect();
 * const flights = await sc.readCsv("flights.csv", { name: "flights" });
 */
export class Session {
  readonly #context: SessionContext;
  readonly #log: QueryLog;
  readonly #pages = new Set<WebPage>();
  #engine: Engine | undefined;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(
    engine: Engine,
    { timeZone, decimals }: Settings,
    warn: (code: WarningCode, message: string) => void,
  ) {
    const current = () => this.#engine;
    this.#log = new QueryLog((query) => engine.optimize(query));
    this.#engine = loggedEngine(engine, this.#log);
    this.#context = {
      get engine() {
        const open = current();
        if (!open) throw disconnected();
        return open;
      },
      get isOpen() {
        return current() !== undefined;
      },
      catalog: new Catalog(),
      timeZone,
      exactDecimals: decimals === "exact",
      warn,
    };
  }

  /**
   * Makes a table from an array of rows, an object of columns, or an Arrow table.
   *
   * @example
   * const pets = await sc.copyTo([{ name: "Rex", age: 3 }], { name: "pets" });
   */
  copyTo<Row = LooseRow>(
    table: arrow.Table | arrow.RecordBatch,
    options?: Control & NameOptions,
  ): Promise<Table<Row>>;
  copyTo<const Types extends ColumnTypes>(
    rows: readonly never[],
    options: CopyOptions & { readonly columns: Types },
  ): Promise<Table<Declared<Types>>>;
  copyTo<Row extends object, const Types extends ColumnTypes>(
    rows: readonly Row[],
    options: CopyOptions & { readonly columns: Types },
  ): Promise<Table<WithDecimals<Stored<Stacked<Row>>, Types>>>;
  copyTo<Row extends object>(
    rows: readonly Row[],
    options?: CopyOptions,
  ): Promise<Table<Stored<Stacked<Row>>>>;
  copyTo<
    Columns extends { readonly [K in keyof Columns]: ArrayLike<unknown> & object },
    const Types extends ColumnTypes,
  >(
    columns: Columns,
    options: CopyOptions & { readonly columns: Types },
  ): Promise<Table<WithDecimals<Stored<RowOfColumns<Columns>>, Types>>>;
  copyTo<Columns extends { readonly [K in keyof Columns]: ArrayLike<unknown> & object }>(
    columns: Columns,
    options?: CopyOptions,
  ): Promise<Table<Stored<RowOfColumns<Columns>>>>;
  copyTo(data: unknown, options?: unknown): Promise<unknown> {
    return this.#open("copyTo", options, false, (rest, name) =>
      copyTo(this.#context, data, rest, name),
    );
  }

  /**
   * Reads CSV, with types from all the data. By default the rows are read once and cached.
   *
   * @example
   * const sales = await sc.readCsv("exports/*.csv", { columns: { zip: "string" } });
   */
  readonly readCsv: Reader<ReadCsvOptions> = this.#reader("readCsv", "csv");

  /**
   * Maps Parquet files. By default each query reads only the columns and row groups that it needs.
   *
   * @example
   * const sales = await sc.readParquet("sales.parquet");
   */
  readonly readParquet: Reader<ReadParquetOptions> = this.#reader("readParquet", "parquet");

  /**
   * Reads JSON Lines, or a JSON array of objects.
   *
   * @example
   * const events = await sc.readJson("events.jsonl");
   */
  readonly readJson: Reader<ReadJsonOptions> = this.#reader("readJson", "json");

  /**
   * Maps Arrow IPC files or streams.
   *
   * @example
   * const sales = await sc.readArrow("sales.arrow");
   */
  readonly readArrow: Reader<ReadArrowOptions> = this.#reader("readArrow", "arrow");

  /**
   * The table that has this name: in the session, or else in the cluster's catalog.
   *
   * @example
   * await (await sc.table("flights")).show();
   */
  table<Row = LooseRow>(name: string): Promise<Table<Row>> {
    return this.#whileOpen(async (context) =>
      tableOf(await findTable(context, checkArgument("table", "name", name, aString))),
    );
  }

  /**
   * A lazy table from a Spark SQL query. Parameters are `?` with an array, or `:name` with an object.
   * On a cluster, what tindra does not plan itself is run by Spark, statements included.
   *
   * @example
   * const late = await sc.sql("SELECT * FROM flights WHERE dep_delay > :minutes", { minutes: 60 });
   */
  sql<Row = LooseRow>(
    text: string,
    parameters?: SqlParameters,
    options?: Control,
  ): Promise<Table<Row>> {
    return this.#whileOpen(async (context) => {
      const query = checkArgument("sql", "the query", text, aString);
      const control = checkOptions("sql", options, controlChecks);
      return tableOf(await runSql(context, query, parameters, control));
    });
  }

  /**
   * The longs from 0, or from `start`, up to but not including `end`, as the column `id`.
   *
   * @example
   * const evens = await sc.range(0, 100, 2);
   */
  range(end: number): Promise<Table<{ id: number }>>;
  range(start: number, end: number, step?: number): Promise<Table<{ id: number }>>;
  range(...bounds: readonly unknown[]): Promise<Table<{ id: number }>> {
    return this.#whileOpen((context) => {
      const plan = rangeOf(bounds);
      return tableOf({
        context,
        plan,
        schema: Schema.ofColumns([plan.column], "range"),
        groups: [],
      });
    });
  }

  /**
   * The names in the catalog, sorted.
   *
   * @example
   * console.log(await sc.listTables());
   */
  listTables(): Promise<string[]> {
    return this.#whileOpen(async ({ catalog, engine }) => {
      const remote = (await engine.cluster?.listTables()) ?? [];
      return [...new Set([...catalog.names, ...remote])].sort();
    });
  }

  /**
   * Removes a name, and frees the rows if the table is a cached one.
   *
   * @example
   * await flights.count("origin").compute("origins");
   * await sc.dropTable("origins");
   */
  dropTable(name: string): Promise<void> {
    return this.#whileOpen(async ({ catalog, engine }) => {
      checkArgument("dropTable", "name", name, aString);
      if (engine.cluster && !catalog.find(name) && (await engine.cluster.dropView(name))) return;
      const state = catalog.get(name);
      catalog.delete(name);
      // Another name may stand for the same rows.
      return catalog.names.some((other) => catalog.get(other).owned === state.owned)
        ? undefined
        : release(state);
    });
  }

  /**
   * The tables that are cached, and their sizes.
   *
   * @example
   * console.table(await sc.storage());
   */
  storage(): Promise<StorageEntry[]> {
    return this.#whileOpen(() => this.#storage());
  }

  /**
   * Serves a read-only page, to this machine only, of the session's tables, memory and queries.
   *
   * @example
   * const { url, close } = await sc.web();
   */
  web(options?: WebOptions): Promise<WebPage> {
    return this.#whileOpen(async () => {
      const rules = { port: anIntegerFrom(0, 65_535), keepAlive: aBoolean };
      const { port = 0, keepAlive = false } = checkOptions("web", options, rules);
      const { serve } = await import("./web/server.js");
      const server = await serve(port, keepAlive, () => ({
        memory: this.#engine?.memory(),
        tables: this.#storage(),
        ...this.#log.report(),
      }));
      let closing: Promise<void> | undefined;
      const close = () => {
        if (this.#pages.delete(page)) this.#log.watchers--;
        closing ??= server.close();
        return closing;
      };
      const page: WebPage = { url: server.url, close };
      this.#pages.add(page);
      this.#log.watchers++;
      if (this.#engine) return page;
      await close();
      throw disconnected();
    });
  }

  /**
   * Stops what is running and frees every table. Results that were already taken stay valid.
   *
   * @example
   * const sc = await connect();
   * await sc.disconnect();
   */
  disconnect(): Promise<void> {
    const pages = [...this.#pages].map((page) => page.close());
    this.#closing ??= Promise.all([this.#engine?.close(), ...pages]).then(() => {});
    this.#engine = undefined;
    this.#context.catalog.clear();
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.disconnect();
  }

  #storage(): StorageEntry[] {
    return this.#context.catalog
      .sources()
      .flatMap(({ name = null, source: { rows = 0, size } }) =>
        size ? [{ name, rows, bytes: size.memoryBytes + size.diskBytes, ...size }] : [],
      );
  }

  #whileOpen<T>(body: (context: SessionContext) => T | Promise<T>): Promise<T> {
    return withCallerStack(() => {
      if (!this.#engine) throw disconnected();
      return body(this.#context);
    });
  }

  #reader<Options>(where: string, format: FileFormat): Reader<Options> {
    const read = (path: FilePaths, options?: unknown): unknown =>
      this.#open(where, options, true, (rest, name) =>
        readFiles(this.#context, format, path, rest, name),
      );
    return read as Reader<Options>;
  }

  /** Makes a table of a new source, and sees to the options that name it. */
  #open<Row>(
    where: string,
    options: unknown,
    replacesByDefault: boolean,
    make: (rest: object, name?: string) => Promise<Source>,
  ): Promise<Table<Row>> {
    return this.#whileOpen(async (context) => {
      const {
        name: givenName,
        overwrite: givenOverwrite,
        ...rest
      } = checkArgument(where, "options", options ?? {}, anObject);
      const { name, overwrite = replacesByDefault } = checkOptions(
        where,
        { name: givenName, overwrite: givenOverwrite },
        { name: aName, overwrite: aBoolean },
      );
      const checkName = () =>
        name !== undefined && !overwrite && context.catalog.refuseIfTaken(name);
      checkName();
      const state = sourceState(context, await make(rest, name));
      checkName();
      if (name !== undefined) context.catalog.set(name, state);
      return tableOf(state);
    });
  }
}
