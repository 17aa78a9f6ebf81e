import { sqlName } from "../../expr/spark-sql/literals.js";
import type { SqlRenderings } from "../../expr/spark-sql/rendering.js";
import type { DataType } from "../../expr/types.js";
import type { Source } from "../../plan/nodes.js";

/** How a query reads a source. */
export interface SqlTable {
  readonly from: string;
  /** The column of each field. */
  readonly names: readonly string[];
  /** Further columns, by which the rows ascend. See OrderKey. */
  readonly order: readonly {
    readonly name: string;
    readonly type: DataType;
    readonly role: "part" | "position";
    /** No column, but a count of the rows as they come. Taken after any filter, it lets that skip files. */
    readonly isCounted?: boolean;
  }[];
  /** See Select. */
  readonly isInOrder: boolean;
  readonly isNumbered: boolean;
}

/** Where a query is to run. */
export interface SqlTarget {
  tableOf(source: Source): SqlTable;
  /** Whether its tables have columns for their order. */
  readonly keepsOrder: boolean;
  /** Up to this many rows, one task may do a step for the whole table. */
  readonly rowsPerTask: number;
  /** Up to this many rows in all its tables, a query runs as one task, which spares it every shuffle. */
  readonly rowsPerQuery: number;
  /** For the functions that are not in the catalogue. */
  readonly renderings: SqlRenderings;
}

const CSV_OPTIONS = " WITH (header = true, inferSchema = true, nullValue = 'NA', escape = '\"')";

/** Any Spark that has the same files, and tables of these names. */
export function byName(tables: readonly string[]): SqlTarget {
  const fromOf = ({ label, format }: Source) =>
    format === "memory" || tables.includes(label)
      ? sqlName(label)
      : `${format}.${sqlName(label)}${format === "csv" ? CSV_OPTIONS : ""}`;
  return {
    tableOf: (source) => ({
      from: fromOf(source),
      names: source.fields.map(({ name }) => name),
      order: [],
      isInOrder: true,
      isNumbered: false,
    }),
    keepsOrder: false,
    rowsPerTask: Infinity,
    rowsPerQuery: 0,
    renderings: {},
  };
}
