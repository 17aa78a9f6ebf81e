// Every source is a temporary view of the session, with further columns for the order of its rows.
import { randomUUID } from "node:crypto";
import { sqlName, sqlType } from "../../expr/spark-sql/literals.js";
import type { Field } from "../../expr/types.js";
import type { Source } from "../../plan/nodes.js";
import { UniqueNames } from "../../sql/to-sql/statement.js";
import type { SqlTable } from "../../sql/to-sql/target.js";
import type { Control } from "../../support/control.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import { Pacer } from "../../support/pacer.js";
import { Turns } from "../../support/turns.js";
import type { Batch } from "../batch.js";
import { encodeRows } from "./arrow.js";
import { checkpoint, checkpointed, removeCheckpoints } from "./checkpoints.js";
import { type Chunk, chunksOf } from "./chunks.js";
import type { SparkClient } from "./client.js";
import { type KeptRows, POSITION, rowKeeper } from "./kept-rows.js";
import { type Guard, type Keeper, type Kept, Lineage } from "./lineage.js";
import type { Relation } from "./protocol/codec.js";
import { selecting, sqlRelation, stacked, VIEW_PREFIX } from "./relations.js";

export { POSITION };

const CHUNK_BYTES = 8 << 20;
/** So few rows stay in the plan, where the driver answers simple queries without a job. */
const INLINE_BYTES = 1 << 18;

/** The columns of a view for these fields: as near to their names as is safe in any SQL. */
export function columnNames(fields: readonly Pick<Field, "name">[]): string[] {
  const names = new UniqueNames();
  return fields.map(({ name }) => names.like(name));
}

type Layout = Omit<SqlTable, "from" | "names">;
const NUMBERED: Layout = { order: [POSITION], isInOrder: true, isNumbered: true };

/** What the server holds for one source. */
interface Holding {
  table: SqlTable;
  isReleased: boolean;
  /** Its rows, or their order, may differ from one run to the next until it is pinned. */
  isVolatile: boolean;
}

type About = Pick<Source, "label" | "format" | "fields">;

/** Keeps each of some local relations in turn. If it fails, it leaves nothing behind. */
async function keepAll(
  client: SparkClient,
  chunks: Iterable<Relation> | AsyncIterable<Relation>,
  { signal }: Control,
): Promise<Kept> {
  const checkpoints: string[] = [];
  try {
    for await (const chunk of chunks) checkpoints.push(await checkpoint(client, chunk, { signal }));
    return { relation: stacked(checkpoints.map(checkpointed)), checkpoints };
  } catch (error) {
    void removeCheckpoints(client, checkpoints);
    throw error;
  }
}

/** It holds the encoded rows alone, and not the caller's, which may change. */
const resender =
  (client: SparkClient, chunks: readonly Relation[]): Keeper =>
  (_, control) =>
    keepAll(client, chunks, control);

export class Views {
  readonly lineage: Lineage;
  readonly #client: SparkClient;
  /** Clients that share a session through session_id keep out of each other's way. */
  readonly #stem = `${VIEW_PREFIX}${randomUUID().slice(0, 4)}_`;
  readonly #forgotten = new FinalizationRegistry<Holding>((holding) => void this.#free(holding));
  readonly #pinning = new Turns();
  #count = 0;

  constructor(client: SparkClient) {
    this.#client = client;
    this.lineage = new Lineage(client);
  }

  tableOf({ handle, label }: Source): SqlTable {
    const { table, isReleased } = handle as Holding;
    if (!isReleased) return table;
    throw new TindraError(
      "RELEASED",
      `The table ${quote(label)} was released, and its rows are gone. Read or compute it again.`,
    );
  }

  /** Lends a name for a relation. Views that were made from it stay valid afterwards. */
  async using<T>(
    input: Relation,
    control: Control,
    work: (view: string) => Promise<T>,
  ): Promise<T> {
    const view = this.nameFor("");
    await this.lineage.define(view, input, control);
    try {
      return await work(view);
    } finally {
      void this.lineage.drop(view);
    }
  }

  /** A source that runs `relation` each time. Its columns are `columnNames`, and those of the order. */
  async lazy(
    relation: Relation,
    about: About,
    { isVolatile = false, guard, ...layout }: Layout & { isVolatile?: boolean; guard?: Guard },
    control: Control,
  ): Promise<Source> {
    const from = this.nameFor(about.label);
    await this.lineage.define(from, relation, control, guard);
    const table = { from, names: columnNames(about.fields), ...layout };
    return this.#adopt(about, { table, isReleased: false, isVolatile });
  }

  /** Runs a relation and keeps its rows, in their order, on the executors. Its columns are `columnNames`. */
  async cache(
    relation: Relation,
    label: string,
    fields: readonly Field[],
    control: Control,
  ): Promise<Source> {
    const from = this.nameFor(label);
    const { rows, bytes } = await this.#materialise(relation, fields, control, from);
    return this.#adoptKept(label, fields, from, rows, bytes);
  }

  async upload(
    label: string,
    fields: readonly Field[],
    batches: readonly Batch[],
    control: Control,
  ): Promise<Source> {
    const names = columnNames(fields);
    const stored = [...fields.map(({ type }, i) => ({ name: names[i], type })), POSITION];
    const rows = batches.reduce((total, batch) => total + batch.rows, 0);
    const maxBytes = Math.min(CHUNK_BYTES, this.#client.address.maxMessageBytes >> 1);
    const pacer = new Pacer(control.signal);
    const { lineage } = this;
    const from = this.nameFor(label);
    const chunks = chunksOf(fields, batches, maxBytes);
    const encoded = async (part: readonly Batch[]): Promise<Relation> => ({
      localRelation: part.some((batch) => batch.rows > 0)
        ? { data: await encodeRows(stored, part, pacer) }
        : { schema: stored.map(({ name, type }) => `${sqlName(name)} ${sqlType(type)}`).join() },
    });
    const first = chunks.next().value as Chunk;
    if (first.isLast && first.bytes <= INLINE_BYTES) {
      const relation = inlined(await encoded(first.batches));
      control.onProgress?.({ stage: "copying", fraction: 1 });
      await lineage.define(from, relation, control);
      return this.#adoptKept(label, fields, from, rows, first.bytes);
    }
    const sent: Relation[] = [];
    let [sentBytes, sentRows] = [0, 0];
    async function* relations(): AsyncGenerator<Relation> {
      for (let chunk: Chunk | undefined = first; chunk; chunk = chunks.next().value) {
        const relation = await encoded(chunk.batches);
        if (lineage.isRecorded) sent.push(relation);
        yield relation;
        sentBytes += chunk.bytes;
        sentRows += chunk.batches.reduce((total, batch) => total + batch.rows, 0);
        control.onProgress?.({ stage: "copying", fraction: rows > 0 ? sentRows / rows : 1 });
      }
    }
    const send = () => keepAll(this.#client, relations(), control);
    await lineage.keep(from, {}, control, send, resender(this.#client, sent));
    return this.#adoptKept(label, fields, from, rows, sentBytes);
  }

  /** From now on, a volatile source gives the same rows in the same order. */
  async pin(source: Source, control: Control): Promise<void> {
    const holding = source.handle as Holding;
    const pinUnlessDone = async () => {
      if (holding.isVolatile) await this.#pin(holding, source.fields, control);
    };
    if (holding.isVolatile) await this.#pinning.take(pinUnlessDone, control.signal);
  }

  release(source: Source): Promise<void> {
    return this.#free(source.handle as Holding);
  }

  /** A table's own name shows in that of its view, and so in showQuery(). */
  nameFor(label: string): string {
    return `${this.#stem}${++this.#count}${/^\w{1,40}$/.test(label) ? `_${label}` : ""}`;
  }

  async #pin(holding: Holding, fields: readonly Field[], control: Control): Promise<void> {
    const { from, names } = holding.table;
    const rows = sqlRelation(`SELECT ${names.map(sqlName).join(", ")} FROM ${from}`);
    await this.#materialise(rows, fields, control, from);
    Object.assign(holding, { table: { from, names, ...NUMBERED }, isVolatile: false });
  }

  #materialise(
    relation: Relation,
    fields: readonly Field[],
    control: Control,
    view: string,
  ): Promise<KeptRows> {
    const columns = columnNames(fields).map(sqlName);
    const types = fields.map(({ type }) => type);
    const keeper = rowKeeper(this.#client, columns, types, this.lineage.isRecorded);
    return this.lineage.keep(view, relation, control, keeper);
  }

  #adoptKept(
    label: string,
    fields: readonly Field[],
    from: string,
    rows: number,
    bytes: number,
  ): Source {
    const size = { memoryBytes: Math.ceil(bytes), diskBytes: 0 };
    const table = { from, names: columnNames(fields), ...NUMBERED };
    const about = { label, format: "memory", fields, rows, size };
    return this.#adopt(about, { table, isReleased: false, isVolatile: false });
  }

  #adopt(about: Omit<Source, "handle">, holding: Holding): Source {
    const source = { ...about, handle: holding };
    this.#forgotten.register(source, holding);
    return source;
  }

  async #free(holding: Holding): Promise<void> {
    if (holding.isReleased) return;
    holding.isReleased = true;
    await this.lineage.drop(holding.table.from);
  }
}

/** Without the sort, which is optimised away, Spark would run queries before it folds their constants. */
const inlined = (rows: Relation): Relation =>
  selecting(rows, "SELECT * FROM _rows SORT BY 'constant'");
