// One session on a Spark Connect server: it runs plans, survives dropped connections, and cleans up.
import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import type { Control } from "../../support/control.js";
import { disconnected, TindraError } from "../../support/errors.js";
import type { ObservedControl } from "../engine.js";
import type { Address } from "./address.js";
import { Channel, type Method, type Request, type Response } from "./channel.js";
import { CallFailure, toTindraError } from "./failures.js";
import { type ExecuteResponse, Operation } from "./operation.js";
import { Patience } from "./patience.js";
import type { Message, Relation } from "./protocol/codec.js";
import { SaveMode } from "./protocol/plan-messages.js";
import { InterruptType } from "./protocol/service-messages.js";
import { Recovery } from "./recovery.js";
import { type ServerTraits, TRAIT_KEYS, traitsOf } from "./server-traits.js";

export type { ExecuteResponse };

const CONNECT_MS = 5000;
/** A server that has just started is slow to make its first session. */
const FIRST_ANSWER_MS = 120_000;
const CLEAN_UP_MS = 5000;
/** Servers end a session that has been idle for an hour. */
const HEARTBEAT_MS = 600_000;
/** Well within the 4 MiB that gateways take by default. */
const CHUNK_BYTES = 1 << 20;
/** Failures to connect that no wait will mend. */
const WRONG_ADDRESS = /ECONNREFUSED|E(HOST|NET)UNREACH|Name resolution failed|certificate|SSL/;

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
  readonly recovery = new Recovery();
  readonly #channel: Channel;
  readonly #closing = new AbortController();
  readonly #cleanUps = new Set<Promise<unknown>>();
  #caller: Request<"Config">;
  #release = { major: 0, minor: 0 };
  #traits = traitsOf(new Map());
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
    } catch (error) {
      client.#channel.close();
      throw client.#translated(error);
    }
    try {
      client.#traits = traitsOf(await client.settings(TRAIT_KEYS));
      return client;
    } catch (error) {
      await client.close();
      throw error;
    }
  }

  /** A gateway may turn the first calls away, or drop them, while it starts the cluster. */
  async #firstAnswer(): Promise<Response<"AnalyzePlan">> {
    const request = { ...this.#caller, sparkVersion: {} };
    const limits = { timeoutMs: FIRST_ANSWER_MS, connectMs: CONNECT_MS };
    const patience = new Patience();
    for (;;) {
      try {
        return await this.#channel.call("AnalyzePlan", request, limits);
      } catch (failure) {
        const { message } = failure as Error;
        const isUnconnected = /^(No connection established|Name resolution)/.test(message);
        if (isUnconnected && WRONG_ADDRESS.test(message)) throw failure;
        await patience.after(failure, this.#closing.signal, isUnconnected ? CONNECT_MS : undefined);
      }
    }
  }

  async #greet(): Promise<void> {
    const { sparkVersion, serverSideSessionId } = await this.#firstAnswer();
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

  get traits(): ServerTraits {
    return this.#traits;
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
    const operation = new Operation(this.#channel, this.#caller, {
      chunkBytes: Math.min(CHUNK_BYTES, this.address.maxMessageBytes >> 1),
      detachedMs: this.#traits.detachedMs,
    });
    try {
      for await (const response of operation.responses(plan, signal)) {
        reportProgress(response, control);
        yield response;
      }
    } catch (error) {
      throw this.#translated(error);
    } finally {
      forget();
      this.#finish(operation.id, operation.isComplete);
    }
  }

  /** Runs a command to its end. */
  command(command: Message<"Command">, control: Control): Promise<ExecuteResponse[]> {
    const { writeOperation } = command;
    if (!writeOperation) return this.#runCommand(command, control);
    // A write that began has found the path free, and what is there now is its own.
    const again = { writeOperation: { ...writeOperation, mode: SaveMode.overwrite } };
    return this.recovery.run(command, control, (attempt) =>
      this.#runCommand(attempt === 1 ? command : again, control),
    );
  }

  analyze(request: Request<"AnalyzePlan">, control: Control): Promise<Response<"AnalyzePlan">> {
    return this.#call("AnalyzePlan", request, control).catch((error) =>
      Promise.reject(this.#translated(error)),
    );
  }

  async fieldsOf(
    root: Relation,
    control: Control,
  ): Promise<readonly Message<"DataType.StructField">[]> {
    const { schema } = await this.analyze({ schema: { plan: { root } } }, control);
    return schema?.schema?.struct?.fields ?? [];
  }

  /** Sets properties of this session, and gives the keys of those that were refused. */
  async configure(settings: readonly { key: string; value: string }[]): Promise<string[]> {
    const pairs = settings.map(({ key, value }) => ({ key, value }));
    if (await this.#config({ set: { pairs } })) return [];
    if (pairs.length === 1) return [pairs[0].key];
    const refused: string[] = [];
    for (const pair of pairs) refused.push(...(await this.configure([pair])));
    return refused;
  }

  /** Without the properties that have no value, or that may not be read. */
  async settings(keys: readonly string[]): Promise<Map<string, string>> {
    const answer = await this.#config({ getOption: { keys } });
    const found = new Map<string, string>();
    for (const { key, value } of answer?.pairs ?? [])
      if (key && value !== undefined) found.set(key, value);
    if (!answer && keys.length > 1)
      for (const key of keys) for (const pair of await this.settings([key])) found.set(...pair);
    return found;
  }

  /** Stops what is running. The server frees all that the session held. */
  async close(): Promise<void> {
    if (!this.isOpen) return;
    clearInterval(this.#heartbeat);
    this.#closing.abort(disconnected());
    const deadline = AbortSignal.timeout(CLEAN_UP_MS);
    await Promise.all([this.#quietly("ReleaseSession", {}, deadline), ...this.#cleanUps]);
    this.#channel.close();
  }

  async #runCommand(command: Message<"Command">, control: Control): Promise<ExecuteResponse[]> {
    const responses: ExecuteResponse[] = [];
    for await (const response of this.execute({ command }, control)) responses.push(response);
    return responses;
  }

  /** Undefined if it is refused. */
  #config(operation: Message<"ConfigRequest.Operation">): Promise<Response<"Config"> | undefined> {
    return this.#call("Config", { operation }, {}).catch((error) => {
      if (error instanceof CallFailure && error.isRefusal) return undefined;
      throw this.#translated(error);
    });
  }

  /** For requests that may safely be repeated. Rejects as the channel does. */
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

  /**
   * For housekeeping, which the server does by itself in the end if the call fails. One that is turned
   * away for now is tried again until `deadline`, or else in the background while the session lasts.
   */
  #quietly<M extends Method>(
    method: M,
    request: Request<M>,
    deadline?: AbortSignal,
  ): Promise<unknown> {
    const patience = new Patience({ keepsProcessAlive: deadline !== undefined });
    const send = (): Promise<unknown> =>
      this.#channel
        .call(method, { ...this.#caller, ...request }, { timeoutMs: CLEAN_UP_MS })
        .catch((failure: CallFailure) => {
          if (!failure.isDeferral) return undefined;
          return patience.after(failure, deadline ?? this.#closing.signal).then(send);
        });
    const done = send()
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
