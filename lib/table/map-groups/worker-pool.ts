import { Worker } from "node:worker_threads";
import { TindraError } from "../../support/errors.js";
import { packagePath } from "../../support/package.js";
import type { FunctionAddress, Task, TaskResult } from "./group-function.js";

/** Worker threads that each apply one function to lists of groups. They start as they are needed. */
export class WorkerPool {
  readonly #address: FunctionAddress;
  readonly #idle: Worker[] = [];
  readonly #all: Worker[] = [];
  readonly #failed: Promise<never>;
  #fail!: (reason: unknown) => void;

  constructor(address: FunctionAddress) {
    this.#address = address;
    this.#failed = new Promise((_, reject) => {
      this.#fail = reject;
    });
    this.#failed.catch(() => {}); // Whoever calls apply() hears of it.
  }

  async apply(task: Task): Promise<TaskResult> {
    const worker = this.#idle.pop() ?? this.#start();
    const answered = new Promise<TaskResult>((resolve) => worker.once("message", resolve));
    worker.postMessage(task);
    const result = await Promise.race([this.#failed, answered]);
    this.#idle.push(worker);
    return result;
  }

  /** Rejects whatever is in progress. */
  abort(reason: unknown): void {
    this.#fail(reason);
  }

  async close(): Promise<void> {
    await Promise.all(this.#all.map((worker) => worker.terminate()));
  }

  #start(): Worker {
    // A worker refuses the flag that says how to read --eval.
    const execArgv = process.execArgv.some((flag) => flag.startsWith("--input-type"))
      ? []
      : undefined;
    const worker = new Worker(packagePath("dist", "map-groups-worker.js"), {
      workerData: this.#address,
      execArgv,
    });
    const fail = (problem: string, cause?: unknown) =>
      this.#fail(new TindraError("WORKER_FAILED", `mapGroups: ${problem}`, { cause }));
    worker.on("error", (error) => fail(`a worker failed: ${error?.message ?? error}`, error));
    worker.on("exit", (code) => fail(`a worker exited with code ${code} before it had answered.`));
    this.#all.push(worker);
    return worker;
  }
}
