// Rows that the executors keep. Unlike Spark's cache, a checkpoint forgets how its rows were made,
// so they can never change.
import type { Control } from "../../support/control.js";
import type { SparkClient } from "./client.js";
import type { Relation } from "./protocol/codec.js";

/** Runs a relation, and gives the id of its rows. */
export async function checkpoint(
  client: SparkClient,
  relation: Relation,
  control: Control,
): Promise<string> {
  const checkpointCommand = { relation, local: true, eager: true };
  const responses = await client.command({ checkpointCommand }, control);
  const result = responses.find((response) => response.checkpointCommandResult);
  return result?.checkpointCommandResult?.relation?.relationId as string;
}

export const checkpointed = (relationId: string): Relation => ({
  cachedRemoteRelation: { relationId },
});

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
