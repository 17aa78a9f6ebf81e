// The entry of a worker thread. It answers each task with its result.
import { parentPort, workerData } from "node:worker_threads";
import { loadGroupFunction, runTask, type Task } from "./group-function.js";

const port = parentPort as NonNullable<typeof parentPort>;
const apply = await loadGroupFunction(workerData);

port.on("message", async (task: Task) => port.postMessage(await runTask(task, apply)));
