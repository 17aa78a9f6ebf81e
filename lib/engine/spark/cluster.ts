// The cluster's own SQL and catalog.

import { sqlName } from "../../expr/spark-sql/literals.js";
import type { Source } from "../../plan/nodes.js";
import type { Control } from "../../support/control.js";
import { TindraError } from "../../support/errors.js";
import { distinctNames, quote } from "../../support/names.js";
import { Turns } from "../../support/turns.js";
import type { Cluster, SqlRequest } from "../cluster.js";
import type { SparkAccess } from "./access.js";
import { sqlMessage } from "./parameters.js";
import type { Relation } from "./protocol/codec.js";
import type { Prepared } from "./queries.js";
import { fetchRows, projected, sqlRelation, VIEW_PREFIX, withViews } from "./relations.js";
import { sessionSettings } from "./session-settings.js";
import { readColumns } from "./types.js";
import { columnNames, POSITION } from "./views.js";

async function sourceOf(
  access: SparkAccess,
  input: Relation,
  label: string,
  control: Control,
): Promise<Source> {
  const { relation, columns } = await readColumns(access, input, control, true);
  const names = distinctNames(columns.map(({ name }) => name));
  const fields = columns.map(({ type }, i) => ({ name: names[i], type }));
  const items = columnNames(fields).map((name, i) => `${columns[i].text} AS ${sqlName(name)}`);
  const order = [{ ...POSITION, isCounted: true }];
  const layout = { order, isInOrder: true, isNumbered: false, isVolatile: true };
  return access.views.lazy(
    projected(relation, items),
    { label, format: "spark", fields },
    layout,
    control,
  );
}

async function runSql(access: SparkAccess, request: SqlRequest, control: Control): Promise<Source> {
  const { client, queries, timeZone } = access;
  const prepared: [string, Prepared][] = [];
  try {
    for (const [name, query] of request.tables)
      prepared.push([sqlName(name), await queries.prepare(query, { nested: true }, control)]);
    const tables = prepared.map(([name, { sql }]) => [name, sqlRelation(sql)] as const);
    const input = withViews({ sql: sqlMessage(request) }, tables);
    const responses = await client.command({ sqlCommand: { input } }, control);
    const answer = responses.find((response) => response.sqlCommandResult)?.sqlCommandResult;
    const wasStatement = answer?.relation?.localRelation !== undefined;
    if (wasStatement) await restoreSettings(access, sessionSettings(timeZone));
    return await sourceOf(
      access,
      wasStatement ? (answer.relation as Relation) : input,
      "(SQL)",
      control,
    );
  } finally {
    for (const [, { done }] of prepared) done();
  }
}

/** A statement may have changed what the verbs rely on. */
async function restoreSettings(
  { client }: SparkAccess,
  wanted: Readonly<Record<string, string>>,
): Promise<void> {
  const found = await client.settings(Object.keys(wanted));
  const changed = Object.keys(wanted).find(
    (key) => found[key]?.toLowerCase() !== wanted[key].toLowerCase(),
  );
  if (changed === undefined) return;
  await client.configure(wanted);
  throw new TindraError(
    "UNSUPPORTED",
    `sql: the verbs rely on ${changed} being ${wanted[changed]}, so it was set back.${changed.endsWith("timeZone") ? " Pass timeZone to connect." : ""}`,
  );
}

export function sparkCluster(access: SparkAccess): Cluster {
  const { client, queries, watch } = access;
  // The session's tables are lent to the server under their own names, by one query at a time.
  const turns = new Turns();
  const table = (name: string) => {
    const unparsedIdentifier = name.split(".").map(sqlName).join(".");
    return sourceOf(access, { read: { namedTable: { unparsedIdentifier } } }, name, {}).catch(
      (error) => {
        if (error instanceof TindraError && error.code === "UNKNOWN_TABLE") return undefined;
        throw error;
      },
    );
  };
  return {
    sql(request, control) {
      const run = () => watch(control, (watched) => runSql(access, request, watched));
      return request.tables.size > 0 ? turns.take(run, control.signal) : run();
    },
    table,
    async listTables() {
      const tables = await fetchRows<{ tableName: string }>(client, "SHOW TABLES", {});
      return tables
        .map(({ tableName }) => tableName)
        .filter((name) => !name.startsWith(VIEW_PREFIX));
    },
    async dropView(viewName) {
      const [{ value }] = await fetchRows<{ value: boolean }>(
        client,
        { catalog: { dropTempView: { viewName } } },
        {},
      );
      if (value || !(await table(viewName))) return value;
      throw new TindraError(
        "UNSUPPORTED",
        `dropTable: ${quote(viewName)} belongs to the cluster, not to this session. To delete it for everyone, run DROP TABLE with sc.sql.`,
      );
    },
    toSql: (query) => queries.toPlainSql(query),
  };
}
