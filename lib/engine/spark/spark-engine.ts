import type { Field } from "../../expr/types.js";
import type { Plan, Query, Source } from "../../plan/nodes.js";
import { simplifyForSql } from "../../sql/to-sql/plan-to-sql.js";
import type { Control } from "../../support/control.js";
import { disconnected, TindraError } from "../../support/errors.js";
import type { Batch } from "../batch.js";
import type { Cluster } from "../cluster.js";
import type { Engine } from "../engine.js";
import type { FileEngine } from "../files.js";
import type { LearningEngine } from "../learning.js";
import type { SparkAccess, SparkOptions } from "./access.js";
import { parseAddress } from "./address.js";
import { checkTypes } from "./arrow.js";
import { SparkClient } from "./client.js";
import { sparkCluster } from "./cluster.js";
import { sparkFiles } from "./files/index.js";
import { sparkLearning } from "./ml/learning.js";
import { ML_RENDERINGS } from "./ml/scoring/renderings.js";
import { fieldsOf, Queries, withPlainNames } from "./queries.js";
import { MAX_ATTEMPTS } from "./recovery.js";
import { fetchRows, InterruptedResult, sqlRelation, streamRelation } from "./relations.js";
import { SessionSettings } from "./session-settings.js";
import { Views } from "./views.js";

/** A Spark cluster, through Spark Connect. Plans travel as SQL, and rows as Arrow. */
export class SparkEngine implements Engine {
  readonly files: FileEngine;
  readonly learning: LearningEngine;
  readonly cluster: Cluster;
  readonly #access: SparkAccess;
  readonly #partitions = new WeakMap<Source, number>();

  private constructor(client: SparkClient, settings: SessionSettings, options: SparkOptions) {
    const views = new Views(client);
    const queries = new Queries(client, views, ML_RENDERINGS, options.warn);
    this.#access = { client, views, queries, ...options };
    this.files = sparkFiles(this.#access);
    this.cluster = sparkCluster(this.#access, settings);
    this.learning = sparkLearning(this.#access);
  }

  static async open(url: string, options: SparkOptions): Promise<SparkEngine> {
    const client = await SparkClient.open(parseAddress(url));
    try {
      return new SparkEngine(client, await SessionSettings.apply(client, options), options);
    } catch (error) {
      await client.close();
      throw error;
    }
  }

  store(
    label: string,
    fields: readonly Field[],
    batches: readonly Batch[],
    control: Control,
  ): Promise<Source> {
    const { views, watch } = this.#access;
    return watch(control, (watched) => views.upload(label, fields, batches, watched));
  }

  async cache(label: string, query: Query, control: Control): Promise<Source> {
    const { queries, watch } = this.#access;
    const source = await watch(control, (watched) => queries.cache(label, query, watched));
    this.#partitions.set(source, this.#partitionsAskedFor(query.plan));
    return source;
  }

  release(source: Source): Promise<void> {
    return this.#access.views.release(source);
  }

  collect(query: Query, maxRows: number, control: Control): Promise<Batch[] | undefined> {
    return this.#access.watch(control, async (watched) => {
      for (let attempt = 1; ; attempt++) {
        try {
          return await this.#gather(query, maxRows, watched);
        } catch (error) {
          if (!(error instanceof InterruptedResult) || attempt === MAX_ATTEMPTS) throw error;
        }
      }
    });
  }

  async #gather(query: Query, maxRows: number, control: Control): Promise<Batch[] | undefined> {
    const batches: Batch[] = [];
    let rows = 0;
    for await (const batch of this.stream(query, control)) {
      rows += batch.rows;
      if (rows > maxRows) return undefined;
      batches.push(batch);
    }
    return batches;
  }

  async *stream(query: Query, control: Control): AsyncIterable<Batch> {
    const { client, queries } = this.#access;
    const { sql, done } = await queries.prepare(withPlainNames(query), {}, control);
    try {
      for await (const { fields, batches } of streamRelation(client, sqlRelation(sql), control)) {
        checkTypes(fields, fieldsOf(query));
        for (const { rows, columns } of batches) {
          if (!client.isOpen) throw disconnected();
          yield { rows, columns: columns.slice(0, query.columns.length) };
        }
      }
    } finally {
      done();
    }
  }

  async partitionSizes(query: Query, control: Control): Promise<number[]> {
    const { client, queries } = this.#access;
    const counted = await queries.run(withPlainNames(query), { nested: true }, control, (sql) =>
      fetchRows<{ part: number; size: bigint }>(
        client,
        `SELECT part, count(*) AS size FROM (SELECT spark_partition_id() AS part FROM (${sql})) GROUP BY part`,
        control,
      ),
    );
    const count = counted.reduce(
      (most, { part }) => Math.max(most, part + 1),
      this.#partitionsAskedFor(query.plan),
    );
    const sizes = new Array<number>(count).fill(0);
    for (const { part, size } of counted) sizes[part] = Number(size);
    return sizes;
  }

  /** Spark does not tell of empty partitions, so these are the ones that a repartition asked for. */
  #partitionsAskedFor(plan: Plan): number {
    let node = plan;
    while (node.kind === "extend" || node.kind === "filter") node = node.input;
    if (node.kind === "scan") return this.#partitions.get(node.source) ?? 1;
    return node.kind === "repartition" ? node.count : 1;
  }

  optimize(query: Query): Query {
    return simplifyForSql(query);
  }

  async profile(): Promise<never> {
    throw new TindraError(
      "UNSUPPORTED",
      "profile: Spark runs operators of its own, which its web UI measures. See the SQL tab there.",
    );
  }

  memory(): undefined {
    return undefined;
  }

  close(): Promise<void> {
    return this.#access.client.close();
  }
}
