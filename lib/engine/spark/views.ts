// Every source is a temporary view of the session, with further columns for the order of its rows.
import { randomUUID } from "node:crypto";
import { sqlName, sqlType } from "../../expr/spark-sql/literals.js";
import { type DataType, elementType, type Field, structFields } from "../../expr/types.js";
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
import { chunksOf } from "./chunks.js";
import type { SparkClient } from "./client.js";
import type { Relation } from "./protocol/codec.js";
import { fetchRows, projected, selecting, sqlRelation, stacked, VIEW_PREFIX } from "./relations.js";

export const POSITION = { name: "_position", type: "long", role: "position" } as const;

const CHUNK_BYTES = 8 << 20;
/** So few rows stay in the plan, where the driver answers simple queries without a job. */
const INLINE_BYTES = 1 << 18;
/** monotonically_increasing_id() has the partition above these bits, and the row below. */
const ROW_BITS = 33;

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
  readonly checkpoints: string[];
  isReleased: boolean;
  /** Its rows, or their order, may differ from one run to the next until it is pinned. */
  isVolatile: boolean;
}

/** Rows that the cluster has in memory. */
interface Kept extends Pick<Holding, "table" | "checkpoints"> {
  readonly rows: number;
  readonly bytes: number;
}

type About = Pick<Source, "label" | "format" | "fields">;

/** The bytes that a value takes in one of Spark's rows, beside its slot of eight. */
function extraBytes(text: string, type: DataType, depth = 0): string[] {
  if (type === "string" || type === "binary") return [`coalesce(octet_length(${text}), 0)`];
  const [element, fields] = [elementType(type), structFields(type)];
  if (fields)
    return fields.flatMap((field) => [
      "8",
      ...extraBytes(`(${text}).${sqlName(field.name)}`, field.type, depth),
    ]);
  if (!element) return [];
  const [sum, item] = [`_sum${depth}`, `_item${depth}`];
  const inner = extraBytes(item, element, depth + 1);
  const total =
    inner.length > 0
      ? `aggregate(${text}, 0L, (${sum}, ${item}) -> ${[sum, 8, ...inner].join(" + ")})`
      : `8L * array_size(${text})`;
  return [`coalesce(${total}, 0)`];
}

export class Views {
  readonly #client: SparkClient;
  /** Clients that share a session through session_id keep out of each other's way. */
  readonly #stem = `${VIEW_PREFIX}${randomUUID().slice(0, 4)}_`;
  readonly #forgotten = new FinalizationRegistry<Holding>((holding) => void this.#free(holding));
  readonly #pinning = new Turns();
  #count = 0;

  constructor(client: SparkClient) {
    this.#client = client;
  }

  tableOf({ handle, label }: Source): SqlTable {
    const { table, isReleased } = handle as Holding;
    if (!isReleased) return table;
    throw new TindraError(
      "RELEASED",
      `The table ${quote(label)} was released, and its rows are gone. Read or compute it again.`,
    );
  }

  /** Names a relation, so that SQL can read it. Spark resolves it now, and runs nothing. */
  async create(input: Relation, control: Control, name = this.#nameFor("")): Promise<string> {
    await this.#client.command({ createDataframeView: { input, name, replace: true } }, control);
    return name;
  }

  /** Never fails, since a view that is left ends with the session. */
  async drop(viewName: string): Promise<void> {
    await fetchRows(this.#client, { catalog: { dropTempView: { viewName } } }, {}).catch(() => {});
  }

  /** Lends a name for a relation. Views that were made from it stay valid afterwards. */
  async using<T>(
    input: Relation,
    control: Control,
    work: (view: string) => Promise<T>,
  ): Promise<T> {
    const view = await this.create(input, control);
    try {
      return await work(view);
    } finally {
      void this.drop(view);
    }
  }

  /** A source that runs `relation` each time. Its columns are `columnNames`, and those of the order. */
  async lazy(
    relation: Relation,
    about: About,
    { isVolatile = false, ...layout }: Layout & { isVolatile?: boolean },
    control: Control,
  ): Promise<Source> {
    const from = await this.create(relation, control, this.#nameFor(about.label));
    const table = { from, names: columnNames(about.fields), ...layout };
    return this.#adopt(about, { table, checkpoints: [], isReleased: false, isVolatile });
  }

  /** Runs a relation and keeps its rows, in their order, on the executors. Its columns are `columnNames`. */
  async cache(
    relation: Relation,
    label: string,
    fields: readonly Field[],
    control: Control,
  ): Promise<Source> {
    const kept = await this.#materialise(relation, fields, control, this.#nameFor(label));
    return this.#adoptKept(label, fields, kept);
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
    const checkpoints: string[] = [];
    let [memoryBytes, sent] = [0, 0];
    let inline: Relation | undefined;
    try {
      for (const chunk of chunksOf(fields, batches, maxBytes)) {
        const localRelation = chunk.batches.some((batch) => batch.rows > 0)
          ? { data: await encodeRows(stored, chunk.batches, pacer) }
          : { schema: stored.map(({ name, type }) => `${sqlName(name)} ${sqlType(type)}`).join() };
        memoryBytes += chunk.bytes;
        if (chunk.isLast && checkpoints.length === 0 && memoryBytes <= INLINE_BYTES)
          inline = inlined({ localRelation });
        else
          checkpoints.push(
            await checkpoint(this.#client, { localRelation }, { signal: control.signal }),
          );
        sent += chunk.batches.reduce((total, batch) => total + batch.rows, 0);
        control.onProgress?.({ stage: "copying", fraction: rows > 0 ? sent / rows : 1 });
      }
      const from = await this.create(
        inline ?? stacked(checkpoints.map(checkpointed)),
        control,
        this.#nameFor(label),
      );
      const table = { from, names, ...NUMBERED };
      const bytes = Math.ceil(memoryBytes);
      return this.#adoptKept(label, fields, { table, checkpoints, rows, bytes });
    } catch (error) {
      void removeCheckpoints(this.#client, checkpoints);
      throw error;
    }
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
  #nameFor(label: string): string {
    return `${this.#stem}${++this.#count}${/^\w{1,40}$/.test(label) ? `_${label}` : ""}`;
  }

  async #pin(holding: Holding, fields: readonly Field[], control: Control): Promise<void> {
    const { from, names } = holding.table;
    const rows = sqlRelation(`SELECT ${names.map(sqlName).join(", ")} FROM ${from}`);
    const { table, checkpoints } = await this.#materialise(rows, fields, control, from);
    holding.checkpoints.push(...checkpoints);
    Object.assign(holding, { table, isVolatile: false });
  }

  async #materialise(
    relation: Relation,
    fields: readonly Field[],
    control: Control,
    view: string,
  ): Promise<Kept> {
    const names = columnNames(fields);
    const columns = names.map(sqlName);
    const marked = projected(relation, [...columns, "monotonically_increasing_id() AS _id"]);
    const checkpoints = [await checkpoint(this.#client, marked, control)];
    try {
      const kept = checkpointed(checkpoints[0]);
      const extras = fields.flatMap(({ type }, i) => extraBytes(columns[i], type));
      const partition = `CAST(shiftright(_id, ${ROW_BITS}) AS INT)`;
      const totals = [
        `max(${partition}) AS part`,
        "count(*) AS count",
        `array(${["0L", ...extras.map((extra) => `sum(${extra})`)].join(", ")}) AS extras`,
      ];
      const parts = await fetchRows<{ part: number; count: bigint; extras: bigint[] }>(
        this.#client,
        selecting(kept, `SELECT ${totals.join(", ")} FROM _rows GROUP BY ${partition}`),
        { signal: control.signal },
      );
      const starts: number[] = [];
      let [rows, bytes] = [0, 0];
      for (const { part, count, extras: sums } of parts.sort((a, b) => a.part - b.part)) {
        while (starts.length <= part) starts.push(rows);
        rows += Number(count);
        bytes += sums.reduce(
          (total, sum) => total + Number(sum),
          Number(count) * 8 * (fields.length + 2),
        );
      }
      const start = `get(array(${[...starts, rows].map((row) => `${row}L`).join(", ")}), ${partition})`;
      const position = `${start} + (_id & ${2 ** ROW_BITS - 1}L) AS ${POSITION.name}`;
      const from = await this.create(projected(kept, [...columns, position]), control, view);
      return { table: { from, names, ...NUMBERED }, checkpoints, rows, bytes };
    } catch (error) {
      void removeCheckpoints(this.#client, checkpoints);
      throw error;
    }
  }

  #adoptKept(label: string, fields: readonly Field[], { rows, bytes, ...held }: Kept): Source {
    const size = { memoryBytes: bytes, diskBytes: 0 };
    const about = { label, format: "memory", fields, rows, size };
    return this.#adopt(about, { ...held, isReleased: false, isVolatile: false });
  }

  #adopt(about: Omit<Source, "handle">, holding: Holding): Source {
    const source = { ...about, handle: holding };
    this.#forgotten.register(source, holding);
    return source;
  }

  async #free(holding: Holding): Promise<void> {
    if (holding.isReleased) return;
    holding.isReleased = true;
    await Promise.all([
      this.drop(holding.table.from),
      removeCheckpoints(this.#client, holding.checkpoints),
    ]);
  }
}

/** Without the sort, which is optimised away, Spark would run queries before it folds their constants. */
const inlined = (rows: Relation): Relation =>
  selecting(rows, "SELECT * FROM _rows SORT BY 'constant'");
