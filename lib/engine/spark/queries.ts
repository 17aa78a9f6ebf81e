// Turns plans into what the server runs.
import type { SqlRenderings } from "../../expr/spark-sql/rendering.js";
import type { Field } from "../../expr/types.js";
import { filtering, scanOf } from "../../plan/build.js";
import { type Liveness, traceColumns } from "../../plan/liveness.js";
import type { Plan, Query, Source } from "../../plan/nodes.js";
import { inputsOf, topDown, withInputs } from "../../plan/shape.js";
import { rowWarningsOf } from "../../plan/warnings.js";
import { planToSql, type SqlOptions, simplifyForSql } from "../../sql/to-sql/plan-to-sql.js";
import type { SqlTarget } from "../../sql/to-sql/target.js";
import type { Control } from "../../support/control.js";
import type { WarningCode } from "../../support/errors.js";
import { postOrder } from "../../support/graph.js";
import type { SparkClient } from "./client.js";
import { fetchRows, sqlRelation } from "./relations.js";
import { columnNames, type Views } from "./views.js";

const ROWS_PER_TASK = 1_000_000;
/** Spark plans a shared step once for each reader, and slows down sharply past this many in all. */
const MAX_STEPS = 120;

export const fieldsOf = ({ columns, names }: Query): Field[] =>
  columns.map(({ type }, i) => ({ name: names[i], type }));

/** Under names that are safe in any SQL, as a view's are. */
export const withPlainNames = (query: Query): Query => ({
  ...query,
  names: columnNames(fieldsOf(query)),
});

const sourcesUnder = (plans: readonly Plan[]): Source[] =>
  postOrder(plans, inputsOf).flatMap((node) => (node.kind === "scan" ? [node.source] : []));

/** A query's SQL, which is valid until `done` is called. */
export interface Prepared {
  readonly sql: string;
  done(): void;
}

export class Queries {
  /** The most rows that one task should hold. docs/architecture.md lists the switch. */
  readonly rowsPerTask = Number(process.env.TINDRA_TASK_ROWS ?? ROWS_PER_TASK);
  readonly #client: SparkClient;
  readonly #views: Views;
  readonly #target: SqlTarget;
  readonly #warn: (code: WarningCode, message: string) => void;
  /** Keeps their sources from being collected, and so from being freed. */
  readonly #running = new Set<Query>();

  constructor(
    client: SparkClient,
    views: Views,
    renderings: SqlRenderings,
    warn: (code: WarningCode, message: string) => void,
  ) {
    this.#client = client;
    this.#views = views;
    this.#warn = warn;
    this.#target = {
      tableOf: (source) => views.tableOf(source),
      keepsOrder: true,
      rowsPerTask: this.rowsPerTask,
      rowsPerQuery: this.rowsPerTask / 100,
      renderings,
    };
  }

  /** Whether work on this many rows takes longer to spread over tasks than to run. */
  isSmall(rows: number): boolean {
    return rows < this.#target.rowsPerQuery;
  }

  /** The same rows as toSql gives, without the hints for small tables. */
  toPlainSql(query: Query): string {
    return planToSql(query, { ...this.#target, rowsPerQuery: 0 });
  }

  toSql(query: Query, options?: SqlOptions): string {
    return planToSql(query, this.#target, options);
  }

  /** Does what must come before a query can run as one piece of SQL. */
  async prepare(given: Query, options: SqlOptions, control: Control): Promise<Prepared> {
    const query = simplifyForSql(given);
    const stages: Source[] = [];
    const done = () => {
      this.#running.delete(query);
      for (const stage of stages) void this.#views.release(stage);
    };
    this.#running.add(query);
    try {
      // Splits and samples go by each row's position, which must then be the same at each reading.
      const numbered = topDown(query.plan).filter((node) => node.kind === "rowIndex");
      for (const source of sourcesUnder(numbered)) await this.#views.pin(source, control);
      const plan = await this.#inStages(query, stages, control);
      return { sql: this.toSql({ ...query, plan }, options), done };
    } catch (error) {
      done();
      throw error;
    }
  }

  async run<T>(
    query: Query,
    options: SqlOptions,
    control: Control,
    work: (sql: string) => Promise<T>,
  ): Promise<T> {
    const { sql, done } = await this.prepare(query, options, control);
    try {
      return await work(sql);
    } finally {
      done();
    }
  }

  cache(label: string, query: Query, control: Control): Promise<Source> {
    return this.run(withPlainNames(query), { nested: true }, control, (sql) =>
      this.#views.cache(sqlRelation(sql), label, fieldsOf(query), control),
    );
  }

  /** Caches parts of a plan that is too large for Spark, and gives a plan of the rest. */
  async #inStages(query: Query, stages: Source[], control: Control): Promise<Plan> {
    const traced = traceColumns(query, false);
    const rebuilt = new Map<Plan, { plan: Plan; steps: number }>();
    for (const node of topDown(query.plan).reverse()) {
      const inputs = inputsOf(node).map(
        (input) => rebuilt.get(input) as { plan: Plan; steps: number },
      );
      let plan = withInputs(
        node,
        inputs.map((input) => input.plan),
      );
      await this.#raiseWarnings(plan, control);
      // Over many rows, these read their input twice.
      const readings =
        node.kind === "rowIndex" || (node.kind === "window" && node.partitionBy.length === 0)
          ? 2
          : 1;
      let steps = inputs.reduce((total, input) => total + input.steps * readings, 1);
      if (steps > MAX_STEPS && node !== query.plan) {
        const columns = [...(traced.get(node) as Liveness).needed.values()];
        const part = withPlainNames({ plan, columns, names: columns.map(({ name }) => name) });
        const relation = sqlRelation(this.toSql(part, { nested: true }));
        const stage = await this.#views.cache(relation, "(stage)", fieldsOf(part), control);
        stages.push(stage);
        [plan, steps] = [{ ...scanOf(stage), columns }, 1];
      }
      rebuilt.set(node, { plan, steps });
    }
    return rebuilt.get(query.plan)?.plan as Plan;
  }

  /** SQL has no way to warn, so each check is a query of its own. */
  async #raiseWarnings(node: Plan, control: Control): Promise<void> {
    for (const { code, message, problem } of rowWarningsOf(node)) {
      const rows = node.kind === "filter" ? node.input : node;
      const sql = this.toSql(
        { plan: filtering(rows, [problem]), columns: [], names: [] },
        { ordered: false, nested: true },
      );
      const found = await fetchRows(this.#client, `SELECT 1 FROM (${sql}) LIMIT 1`, control);
      if (found.length > 0) this.#warn(code, message);
    }
  }
}
