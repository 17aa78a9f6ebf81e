// One session on a Spark Connect server: it runs plans, survives dropped connections, and cleans up.
import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Control } from "../../support/control.js";
import { disconnected, TindraError } from "../../support/errors.js";
import type { ObservedControl } from "../engine.js";
import type { Address } from "./address.js";
import { Channel, type Method, type Request, type Response } from "./channel.js";
import { CallFailure, toTindraError } from "./failures.js";
import type { Message, Relation } from "./protocol/codec.js";
import { InterruptType } from "./protocol/service-messages.js";

export type ExecuteResponse = Response<"ExecutePlan">;

const CONNECT_MS = 5000;
/** A server that has just started is slow to make its first session. */
const FIRST_ANSWER_MS = 120_000;
const RECONNECT_MS = 15_000;
const CLEAN_UP_MS = 5000;
/** Servers end a session that has been idle for an hour. */
const HEARTBEAT_MS = 600_000;

/** Waits longer after each failure in a row, and gives up once they have lasted too long. */
class Patience {
  #since: number | undefined;
  #pause = 0;

  reset(): void {
    this.#since = undefined;
    this.#pause = 0;
  }

  async after(failure: unknown, signal: AbortSignal): Promise<void> {
    this.#since ??= performance.now();
    const isTransient = failure instanceof CallFailure && failure.isTransient;
    if (!isTransient || performance.now() - this.#since > RECONNECT_MS) throw failure;
    this.#pause = Math.min(this.#pause * 2 + 25, 1000);
    await sleep(this.#pause, undefined, { signal }).catch(() => signal.throwIfAborted());
  }
}

function reportProgress({ executionProgress }: ExecuteResponse, control: ObservedControl): void {
  const total = (member: "numTasks" | "numCompletedTasks") =>
    (executionProgress?.stages ?? []).reduce((sum, stage) => sum + Number(stage[member] ?? 0), 0);
  if (total("numTasks") === 0) return;
  const fraction = Math.min(total("numCompletedTasks") / total("numTasks"), 1);
  const progress = { stage: "running", fraction };
  control.observer?.progressed(progress);
  control.onProgress?.(progress);
}

export class SparkClient {
  readonly address: Address;
  readonly #channel: Channel;
  readonly #closing = new AbortController();
  readonly #cleanUps = new Set<Promise<unknown>>();
  #caller: Request<"Config">;
  #release = { major: 0, minor: 0 };
  #heartbeat: NodeJS.Timeout | undefined;

  private constructor(address: Address) {
    this.address = address;
    this.#channel = new Channel(address);
    this.#caller = {
      sessionId: address.sessionId ?? randomUUID(),
      userContext: { userId: address.userId ?? "tindra" },
      clientType: address.userAgent ?? "tindra",
    };
    setMaxListeners(0, this.#closing.signal);
  }

  static async open(address: Address): Promise<SparkClient> {
    const client = new SparkClient(address);
    try {
      await client.#greet();
      return client;
    } catch (error) {
      client.#channel.close();
      throw client.#translated(error);
    }
  }

  async #greet(): Promise<void> {
    const request = { ...this.#caller, sparkVersion: {} };
    const { sparkVersion, serverSideSessionId } = await this.#channel.call("AnalyzePlan", request, {
      timeoutMs: FIRST_ANSWER_MS,
      connectMs: CONNECT_MS,
    });
    const version = sparkVersion?.version ?? "";
    const [major, minor = 0] = version.split(".").map((part) => Number.parseInt(part, 10));
    this.#release = { major, minor };
    if (!this.isAtLeast(4, 0))
      throw new TindraError(
        "UNSUPPORTED",
        `connect: the server runs Spark ${version.slice(0, 20)}, and tindra needs 4.0 or later.`,
      );
    // With this, a server that has restarted says so, instead of starting an empty session.
    this.#caller = { ...this.#caller, clientObservedServerSideSessionId: serverSideSessionId };
    const beat = () => this.#quietly("AnalyzePlan", { sparkVersion: {} });
    this.#heartbeat = setInterval(beat, HEARTBEAT_MS).unref();
  }

  get isOpen(): boolean {
    return !this.#closing.signal.aborted;
  }

  /** Whether the server runs this release of Spark, or a later one. */
  isAtLeast(major: number, minor: number): boolean {
    const own = this.#release;
    return own.major > major || (own.major === major && own.minor >= minor);
  }

  /** The responses to a plan, each exactly once. Leaving the loop early interrupts the work. */
  async *execute(
    plan: Message<"Plan">,
    control: ObservedControl,
  ): AsyncGenerator<ExecuteResponse, void, undefined> {
    const { signal, forget } = this.#watch(control);
    const operation = { ...this.#caller, operationId: randomUUID() };
    const requestOptions = [{ reattachOptions: { reattachable: true } }];
    const patience = new Patience();
    let lastResponseId: string | undefined;
    let state: "unsent" | "running" | "complete" = "unsent";
    try {
      // A stream also ends without a fault, and unfinished, when it has been open for long.
      for (;;) {
        const responses =
          state === "unsent"
            ? this.#channel.stream("ExecutePlan", { ...operation, plan, requestOptions }, signal)
            : this.#channel.stream("ReattachExecute", { ...operation, lastResponseId }, signal);
        const wasSent = state !== "unsent";
        state = "running";
        try {
          for await (const response of responses) {
            patience.reset();
            lastResponseId = response.responseId;
            if (response.resultComplete) state = "complete";
            reportProgress(response, control);
            yield response;
          }
          if (state === "complete") return;
        } catch (failure) {
          if (state === "complete") return;
          const neverArrived =
            wasSent &&
            lastResponseId === undefined &&
            failure instanceof CallFailure &&
            failure.message.includes("INVALID_HANDLE.OPERATION_NOT_FOUND");
          if (neverArrived) state = "unsent";
          else await patience.after(failure, signal);
        }
      }
    } catch (error) {
      throw this.#translated(error);
    } finally {
      forget();
      this.#finish(operation.operationId, state === "complete");
    }
  }

  /** Runs a command to its end. */
  async command(command: Message<"Command">, control: Control): Promise<ExecuteResponse[]> {
    const responses: ExecuteResponse[] = [];
    for await (const response of this.execute({ command }, control)) responses.push(response);
    return responses;
  }

  analyze(request: Request<"AnalyzePlan">, control: Control): Promise<Response<"AnalyzePlan">> {
    return this.#call("AnalyzePlan", request, control);
  }

  async fieldsOf(
    root: Relation,
    control: Control,
  ): Promise<readonly Message<"DataType.StructField">[]> {
    const { schema } = await this.analyze({ schema: { plan: { root } } }, control);
    return schema?.schema?.struct?.fields ?? [];
  }

  /** Sets properties of this session. */
  async configure(settings: Readonly<Record<string, string>>): Promise<void> {
    const pairs = Object.entries(settings).map(([key, value]) => ({ key, value }));
    await this.#call("Config", { operation: { set: { pairs } } }, {});
  }

  async settings(keys: readonly string[]): Promise<Record<string, string | undefined>> {
    const { pairs = [] } = await this.#call("Config", { operation: { getOption: { keys } } }, {});
    return Object.fromEntries(pairs.map(({ key, value }) => [key, value]));
  }

  /** Stops what is running. The server frees all that the session held. */
  async close(): Promise<void> {
    if (!this.isOpen) return;
    clearInterval(this.#heartbeat);
    this.#closing.abort(disconnected());
    await Promise.all([this.#quietly("ReleaseSession", {}), ...this.#cleanUps]);
    this.#channel.close();
  }

  /** For requests that may safely be repeated. */
  async #call<M extends Method>(
    method: M,
    request: Request<M>,
    control: Control,
  ): Promise<Response<M>> {
    const { signal, forget } = this.#watch(control);
    const patience = new Patience();
    try {
      for (;;) {
        try {
          return await this.#channel.call(method, { ...this.#caller, ...request }, { signal });
        } catch (failure) {
          await patience.after(failure, signal);
        }
      }
    } catch (error) {
      throw this.#translated(error);
    } finally {
      forget();
    }
  }

  #finish(operationId: string, isComplete: boolean): void {
    const release = () =>
      this.isOpen && this.#quietly("ReleaseExecute", { operationId, releaseAll: {} });
    if (isComplete || !this.isOpen) return void release();
    const interruptType = InterruptType.operationId;
    void this.#quietly("Interrupt", { interruptType, operationId }).then(release);
  }

  /** For housekeeping, which the server does by itself in the end if the call fails. */
  #quietly<M extends Method>(method: M, request: Request<M>): Promise<unknown> {
    const done = this.#channel
      .call(method, { ...this.#caller, ...request }, { timeoutMs: CLEAN_UP_MS })
      .catch(() => {})
      .finally(() => this.#cleanUps.delete(done));
    this.#cleanUps.add(done);
    return done;
  }

  /** A signal that follows the caller's and the session's. AbortSignal.any leaks in Node 20. */
  #watch({ signal }: Control): { signal: AbortSignal; forget(): void } {
    const sources = signal ? [signal, this.#closing.signal] : [this.#closing.signal];
    for (const source of sources) source.throwIfAborted();
    const either = new AbortController();
    const abort = () => either.abort(sources.find((source) => source.aborted)?.reason);
    for (const source of sources) source.addEventListener("abort", abort);
    return {
      signal: either.signal,
      forget() {
        for (const source of sources) source.removeEventListener("abort", abort);
      },
    };
  }

  #translated(error: unknown): unknown {
    return error instanceof CallFailure ? toTindraError(error, this.address) : error;
  }
}
