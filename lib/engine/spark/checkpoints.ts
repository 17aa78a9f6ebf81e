// Rows that the executors keep. Unlike Spark's cache, a checkpoint forgets how its rows were made,
// so they can never change.
import type { Control } from "../../support/control.js";
import type { SparkClient } from "./client.js";
import { LostRows } from "./failures.js";
import type { Relation } from "./protocol/codec.js";
import { fetchRows, selecting, stacked } from "./relations.js";

/** Hashes stay below it, so that their sums and products fit a long. */
export const PRIME = 2 ** 31 - 1;

/** SQL for a hash of these columns. */
export const rowHash = (columns: readonly string[]): string =>
  `pmod(xxhash64(${["0", ...columns].join(", ")}), ${PRIME})`;

/** Runs a relation, and gives the id of its rows, which so many executors then hold. */
export async function checkpoint(
  client: SparkClient,
  relation: Relation,
  control: Control,
  replication = 1,
): Promise<string> {
  const storageLevel = { useDisk: true, useMemory: true, deserialized: true, replication };
  const checkpointCommand = { relation, local: true, eager: true, storageLevel };
  const responses = await client.command({ checkpointCommand }, control);
  const result = responses.find((response) => response.checkpointCommandResult);
  return result?.checkpointCommandResult?.relation?.relationId as string;
}

export const checkpointed = (relationId: string): Relation => ({
  cachedRemoteRelation: { relationId },
});

/** Whether the executors still hold every partition. */
export async function areIntact(
  client: SparkClient,
  ids: readonly string[],
  control: Control,
): Promise<boolean> {
  const rows = stacked(ids.map(checkpointed));
  try {
    await fetchRows(client, selecting(rows, "SELECT count(*) FROM _rows"), control);
    return true;
  } catch (error) {
    if (error instanceof LostRows) return false;
    throw error;
  }
}

/** Never fails, since what cannot be freed now ends with the session. */
export async function removeCheckpoints(
  client: SparkClient,
  ids: readonly string[],
): Promise<void> {
  for (const relationId of ids) {
    const removeCachedRemoteRelationCommand = { relation: { relationId } };
    await client.command({ removeCachedRemoteRelationCommand }, {}).catch(() => {});
  }
}
