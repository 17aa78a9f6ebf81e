import { aName, checkArgument, isPlainObject } from "../../support/checks.js";
import type { Control } from "../../support/control.js";
import { withCallerStack } from "../../support/errors.js";
import { queryOf } from "../state.js";
import { controlled, stateOf, type Table, tableOf } from "../table.js";
import { compute, register, release } from "../verbs/storage.js";
import {
  type WriteArrowOptions,
  type WriteCsvOptions,
  type WriteJsonOptions,
  type WriteParquetOptions,
  writeFiles,
} from "../write-files.js";

function write(
  table: unknown,
  format: "csv" | "parquet" | "json" | "arrow",
  path: string | URL,
  options: unknown,
): Promise<void> {
  const state = stateOf(table);
  return withCallerStack(() => writeFiles(state.context, format, queryOf(state), path, options));
}

/** What keeps a table: in the session, or in files. */
export class StorageMethods<Row, Groups extends string> {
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

  /**
   * Like all writers, it leaves the whole file or nothing, and replaces one only with `overwrite`.
   *
   * @example
   * await cars.writeCsv("cars.csv", { overwrite: true });
   */
  writeCsv(path: string | URL, options?: WriteCsvOptions): Promise<void> {
    return write(this, "csv", path, options);
  }

  /**
   * Writes a Parquet file, or with `partitionBy` a folder of them.
   *
   * @example
   * await flights.writeParquet("flights", { partitionBy: "month" });
   */
  writeParquet(path: string | URL, options?: WriteParquetOptions): Promise<void> {
    return write(this, "parquet", path, options);
  }

  /**
   * Writes JSON Lines.
   *
   * @example
   * await cars.writeJson("cars.jsonl");
   */
  writeJson(path: string | URL, options?: WriteJsonOptions): Promise<void> {
    return write(this, "json", path, options);
  }

  /**
   * Writes an Arrow IPC file.
   *
   * @example
   * await cars.writeArrow("cars.arrow");
   */
  writeArrow(path: string | URL, options?: WriteArrowOptions): Promise<void> {
    return write(this, "arrow", path, options);
  }
}
