// Runs a relation into a checkpoint, and numbers its rows from the sizes of its partitions. The
// fingerprint is a sum over the rows' hashes and positions, so it does not depend on the partitions.
import { sqlName } from "../../expr/spark-sql/literals.js";
import { type DataType, elementType, structFields } from "../../expr/types.js";
import type { Control } from "../../support/control.js";
import { checkpoint, checkpointed, PRIME, removeCheckpoints, rowHash } from "./checkpoints.js";
import type { SparkClient } from "./client.js";
import type { Keeper, Kept } from "./lineage.js";
import type { Relation } from "./protocol/codec.js";
import { fetchRows, projected, selecting } from "./relations.js";

export const POSITION = { name: "_position", type: "long", role: "position" } as const;

/** monotonically_increasing_id() has the partition above these bits, and the row below. */
const ROW_BITS = 33;
const PARTITION = `CAST(shiftright(_id, ${ROW_BITS}) AS INT)`;
const ROW = `(_id & ${2 ** ROW_BITS - 1}L)`;

export interface KeptRows extends Kept {
  readonly rows: number;
  readonly bytes: number;
}

interface Partition {
  readonly part: number;
  readonly count: bigint;
  readonly extras: bigint[];
  /** The sum of the rows' hashes, and that of each hash times its row in the partition. */
  readonly hashes?: [bigint, bigint];
}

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

function numbered(id: string, columns: readonly string[], parts: Partition[]): KeptRows {
  const starts: number[] = [];
  let [rows, bytes, plain, weighted] = [0, 0, 0n, 0n];
  for (const { part, count, extras, hashes = [0n, 0n] } of parts.sort((a, b) => a.part - b.part)) {
    while (starts.length <= part) starts.push(rows);
    plain += hashes[0];
    weighted += hashes[1] + BigInt(rows) * hashes[0];
    rows += Number(count);
    bytes += extras.reduce(
      (total, sum) => total + Number(sum),
      Number(count) * 8 * (columns.length + 2),
    );
  }
  const start = `get(array(${[...starts, rows].map((row) => `${row}L`).join(", ")}), ${PARTITION})`;
  return {
    relation: projected(checkpointed(id), [...columns, `${start} + ${ROW} AS ${POSITION.name}`]),
    checkpoints: [id],
    fingerprint: `${rows} ${plain} ${weighted % BigInt(PRIME)}`,
    rows,
    bytes,
  };
}

/** The rows keep their order, and gain their positions. `columns` are in SQL. */
export function rowKeeper(
  client: SparkClient,
  columns: readonly string[],
  types: readonly DataType[],
  withFingerprint: boolean,
): Keeper<KeptRows> {
  const extras = types.flatMap((type, i) => extraBytes(columns[i], type));
  const totals = [
    `max(${PARTITION}) AS part`,
    "count(*) AS count",
    `array(${["0L", ...extras.map((extra) => `sum(${extra})`)].join(", ")}) AS extras`,
    ...(withFingerprint
      ? [`array(sum(_hash), sum(_hash * (${ROW} % ${PRIME}) % ${PRIME})) AS hashes`]
      : []),
  ];
  const from = withFingerprint ? `(SELECT *, ${rowHash(columns)} AS _hash FROM _rows)` : "_rows";
  const measure = `SELECT ${totals.join(", ")} FROM ${from} GROUP BY ${PARTITION}`;
  return async (input: Relation, control: Control) => {
    const marked = projected(input, [...columns, "monotonically_increasing_id() AS _id"]);
    const id = await checkpoint(client, marked, control);
    try {
      const query = selecting(checkpointed(id), measure);
      const parts = await fetchRows<Partition>(client, query, { signal: control.signal });
      return numbered(id, columns, parts);
    } catch (error) {
      void removeCheckpoints(client, [id]);
      throw error;
    }
  };
}
