import type { Literal } from "../expr/scalar.js";
import type { Query, Source } from "../plan/nodes.js";
import type { Control } from "../support/control.js";

/** One value, or a list of them. */
export type SqlArgument = Literal | readonly Literal[];

/** The session's named tables, which the cluster's SQL may read. */
export interface SessionTables {
  readonly names: readonly string[];
  queryOf(name: string): Query;
  /** For a name that a statement has dropped, or given to a view. */
  forget(name: string): void;
}

export interface SqlRequest {
  readonly text: string;
  /** An array for `?`, or a map for `:name`. */
  readonly parameters: readonly SqlArgument[] | ReadonlyMap<string, SqlArgument>;
  readonly tables: SessionTables;
}

/** The part of an engine that has a catalog, and SQL, of its own. */
export interface Cluster {
  /** A statement runs now, and a query each time that the source is scanned. */
  sql(request: SqlRequest, control: Control): Promise<Source>;
  /** Undefined if there is none of that name. */
  table(name: string, tables: SessionTables): Promise<Source | undefined>;
  listTables(): Promise<string[]>;
  /** Whether there was such a temporary view. A table that outlives the session is refused. */
  dropView(name: string): Promise<boolean>;
  /** The SQL that the cluster runs for a query. */
  toSql(query: Query): string;
}
