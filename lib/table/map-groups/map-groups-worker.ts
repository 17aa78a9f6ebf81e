// The entry of a worker thread. It answers each list of groups with a list of their results.
import { parentPort, workerData } from "node:worker_threads";
import { type Group, loadGroupFunction } from "./group-function.js";

const port = parentPort as NonNullable<typeof parentPort>;
const apply = await loadGroupFunction(workerData);

port.on("message", async (groups: Group[]) => {
  const results: unknown[] = [];
  for (const { rows, key } of groups) results.push(await apply(rows, key));
  port.postMessage(results);
});
