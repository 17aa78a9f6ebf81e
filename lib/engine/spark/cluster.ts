// The cluster's own SQL and catalog.

import { sqlName } from "../../expr/spark-sql/literals.js";
import type { Query, Source } from "../../plan/nodes.js";
import type { Control } from "../../support/control.js";
import { TindraError } from "../../support/errors.js";
import { distinctNames, quote } from "../../support/names.js";
import { Turns } from "../../support/turns.js";
import type { Cluster, SessionTables, SqlRequest } from "../cluster.js";
import type { SparkAccess } from "./access.js";
import { Definitions, subjectOf } from "./definitions.js";
import { POSITION } from "./kept-rows.js";
import { type Guard, gone } from "./lineage.js";
import { sqlMessage } from "./parameters.js";
import type { Relation } from "./protocol/codec.js";
import type { Prepared } from "./queries.js";
import { fetchRows, projected, sqlRelation, VIEW_PREFIX, withViews } from "./relations.js";
import type { SessionSettings } from "./session-settings.js";
import { codeOf } from "./sql-text.js";
import { readColumns } from "./types.js";
import { columnNames } from "./views.js";

const ONLY_READS = /^[\s(]*(select|values|table|show|desc|describe|explain)\b/i;
const KEEPS_NAMES = /^\s*(insert|merge|update|delete|analyze|refresh)\b/i;

/** A name may be given as a parameter, through IDENTIFIER. */
function withTextParameters({ text, parameters }: SqlRequest): string {
  const values = [...parameters.values()].flat().map(({ value }) => value);
  return [text, ...values.filter((value) => typeof value === "string")].join("\n");
}

class SparkCluster {
  readonly #access: SparkAccess;
  readonly #settings: SessionSettings;
  readonly #definitions = new Definitions();
  /** The session's tables are lent to the server under their own names, by one query at a time. */
  readonly #lending = new Turns();
  /** Counts the statements after which a query's names may stand for something else. */
  #changes = 0;

  constructor(access: SparkAccess, settings: SessionSettings) {
    this.#access = access;
    this.#settings = settings;
  }

  async sql(request: SqlRequest, control: Control, label = "(SQL)"): Promise<Source> {
    const { client, queries, views, timeZone } = this.#access;
    const { text, tables } = request;
    const [code, subject, searched] = [codeOf(text), subjectOf(text), withTextParameters(request)];
    const sql = sqlMessage(request, timeZone);
    const displaced = tables.names.filter(
      (name) => subject?.effect && name.toLowerCase() === subject.name,
    );
    // The end of a loan would drop the view that takes the table's name.
    const lent = this.#definitions
      .reachedBy(searched, tables.names)
      .filter((name) => subject?.effect !== "replace" || !displaced.includes(name))
      .map((name): [string, Query] => [sqlName(name), tables.queryOf(name)]);
    const prepared: [string, Prepared][] = [];
    try {
      for (const [name, query] of lent)
        prepared.push([name, await queries.prepare(query, { nested: true }, control)]);
      const loans = prepared.map(([name, table]) => [name, sqlRelation(table.sql)] as const);
      const input = withViews({ sql }, loans);
      if (!ONLY_READS.test(code)) await views.lineage.secure(input, control);
      const run = async () => {
        const responses = await client.command({ sqlCommand: { input } }, control);
        const answer = responses.find((response) => response.sqlCommandResult)?.sqlCommandResult;
        if (!answer?.relation?.localRelation) return this.#sourceOf(input, label, control);
        if (!ONLY_READS.test(code) && !KEEPS_NAMES.test(code)) this.#changes++;
        this.#definitions.record(searched, subject);
        for (const name of displaced) tables.forget(name);
        await this.#settings.restore();
        return this.#sourceOf(answer.relation, label, control);
      };
      const isInTurn = loans.length > 0 || displaced.length > 0;
      return await (isInTurn ? this.#lending.take(run, control.signal) : run());
    } finally {
      for (const [, { done }] of prepared) done();
    }
  }

  async table(name: string, tables?: SessionTables): Promise<Source | undefined> {
    const unparsedIdentifier = name.split(".").map(sqlName).join(".");
    const text = `SELECT * FROM ${unparsedIdentifier}`;
    try {
      if (tables && this.#definitions.reachedBy(text, tables.names).length > 0)
        return await this.sql({ text, parameters: [], tables }, {}, name);
      return await this.#sourceOf({ read: { namedTable: { unparsedIdentifier } } }, name, {});
    } catch (error) {
      const isMissing = error instanceof TindraError && error.code === "UNKNOWN_TABLE";
      // Of a view that is known, it is a table within that is missing.
      if (isMissing && !(tables && this.#definitions.has(name))) return undefined;
      throw error;
    }
  }

  async listTables(): Promise<string[]> {
    const tables = await fetchRows<{ tableName: string }>(this.#access.client, "SHOW TABLES", {});
    return tables.map(({ tableName }) => tableName).filter((name) => !name.startsWith(VIEW_PREFIX));
  }

  async dropView(viewName: string): Promise<boolean> {
    const [{ value }] = await fetchRows<{ value: boolean }>(
      this.#access.client,
      { catalog: { dropTempView: { viewName } } },
      {},
    );
    if (value) {
      this.#changes++;
      this.#definitions.forget(viewName);
    }
    if (value || !(await this.table(viewName))) return value;
    throw new TindraError(
      "UNSUPPORTED",
      `dropTable: ${quote(viewName)} belongs to the cluster, not to this session. To delete it for everyone, run DROP TABLE with sc.sql.`,
    );
  }

  async #sourceOf(input: Relation, label: string, control: Control): Promise<Source> {
    const guard = this.#guard();
    const { relation, columns } = await readColumns(this.#access, input, control, true);
    const names = distinctNames(columns.map(({ name }) => name));
    const fields = columns.map(({ type }, i) => ({ name: names[i], type }));
    const items = columnNames(fields).map((name, i) => `${columns[i].text} AS ${sqlName(name)}`);
    const order = [{ ...POSITION, isCounted: true }];
    const layout = { order, isInOrder: true, isNumbered: false, isVolatile: true, guard };
    const about = { label, format: "spark", fields };
    return this.#access.views.lazy(projected(relation, items), about, layout, control);
  }

  /** A query that is resolved again must mean what it meant. */
  #guard(): Guard {
    const changes = this.#changes;
    return (define, isChecked) =>
      this.#lending.take(async () => {
        if (!isChecked && changes !== this.#changes)
          throw gone("a statement may since have changed what the SQL that reads them means");
        await define();
      });
  }
}

export function sparkCluster(access: SparkAccess, settings: SessionSettings): Cluster {
  const cluster = new SparkCluster(access, settings);
  return {
    sql: (request, control) => access.watch(control, (watched) => cluster.sql(request, watched)),
    table: (name, tables) => cluster.table(name, tables),
    listTables: () => cluster.listTables(),
    dropView: (name) => cluster.dropView(name),
    toSql: (query) => access.queries.toPlainSql(query),
  };
}
