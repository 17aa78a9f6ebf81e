// Tables by name and by SQL. The session answers first, so that what works on both engines means the
// same on both, and a cluster answers for the rest.
import type { SessionTables, SqlArgument, SqlRequest } from "../engine/cluster.js";
import { literalOf } from "../expr/literals.js";
import type { Source } from "../plan/nodes.js";
import { isPlainObject } from "../support/checks.js";
import type { Control } from "../support/control.js";
import { type ErrorCode, TindraError } from "../support/errors.js";
import { sqlState } from "../table/sql-state.js";
import type { SessionContext } from "../table/state.js";
import { derive, queryOf, sourceState, type TableState } from "../table/state.js";

const NOT_UNDERSTOOD: readonly ErrorCode[] = ["UNSUPPORTED", "SQL_SYNTAX", "UNKNOWN_TABLE"];
const NOT_ABOUT_THE_QUERY: readonly ErrorCode[] = [
  "CONNECTION_FAILED",
  "ACCESS_DENIED",
  "DISCONNECTED",
];

/** It owns nothing, as a lazy table does not. */
const clusterState = (context: SessionContext, source: Source, unordered: boolean): TableState =>
  derive(sourceState(context, source, unordered), {});

const tablesOf = ({ catalog }: SessionContext): SessionTables => ({
  names: catalog.names,
  queryOf: (name) => queryOf(catalog.get(name)),
  forget: (name) => catalog.delete(name),
});

export async function findTable(context: SessionContext, name: string): Promise<TableState> {
  const { catalog, engine } = context;
  const source = catalog.find(name)
    ? undefined
    : await engine.cluster?.table(name, tablesOf(context));
  return source ? clusterState(context, source, true) : catalog.get(name);
}

function argumentsOf(parameters: unknown[] | object): SqlRequest["parameters"] {
  const argumentOf = (value: unknown): SqlArgument =>
    Array.isArray(value) ? value.map(literalOf) : literalOf(value);
  if (Array.isArray(parameters)) return parameters.map(argumentOf);
  return new Map(Object.entries(parameters).map(([name, value]) => [name, argumentOf(value)]));
}

/** Where both refuse a query that the session understood, its message has the better hints. */
function explainsBetter(own: TindraError, clusters: TindraError): boolean {
  if (NOT_ABOUT_THE_QUERY.includes(clusters.code)) return false;
  if (!NOT_UNDERSTOOD.includes(own.code)) return true;
  return clusters.code === own.code && own.message.includes("Did you mean");
}

export async function runSql(
  context: SessionContext,
  text: string,
  given: unknown,
  control: Control,
): Promise<TableState> {
  const { engine } = context;
  const parameters = given ?? {};
  control.signal?.throwIfAborted();
  try {
    return sqlState(context, text, given);
  } catch (own) {
    const isUsable = Array.isArray(parameters) || isPlainObject(parameters);
    if (!engine.cluster || !isUsable || !(own instanceof TindraError)) throw own;
    try {
      const request = { text, parameters: argumentsOf(parameters), tables: tablesOf(context) };
      const source = await engine.cluster.sql(request, control);
      return clusterState(context, source, !/\border\s+by\b/i.test(text));
    } catch (error) {
      throw error instanceof TindraError && explainsBetter(own, error) ? own : error;
    }
  }
}
