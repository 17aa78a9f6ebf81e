// One run of a plan. Its responses come over any number of streams, each of which starts after the
// last response that was taken, so that none is lost or repeated and the plan never runs twice.
import { randomUUID } from "node:crypto";
import { TindraError } from "../../support/errors.js";
import type { Channel, Request, Response } from "./channel.js";
import { CallFailure } from "./failures.js";
import { Patience } from "./patience.js";
import type { Message } from "./protocol/codec.js";

export type ExecuteResponse = Response<"ExecutePlan">;

export interface Pacing {
  /** The server cuts a larger Arrow batch into messages of this size, from Spark 4.1 on. */
  readonly chunkBytes: number;
  /** The server abandons an operation that has had no stream for this long. */
  readonly detachedMs: number;
}

/** A few reminders may fail before the server's time is up. */
const REMINDERS_PER_TIMEOUT = 5;

const says = (failure: unknown, condition: string): boolean =>
  failure instanceof CallFailure && failure.message.includes(condition);

export class Operation {
  readonly id = randomUUID();
  readonly #channel: Channel;
  readonly #caller: Request<"ReattachExecute">;
  readonly #pacing: Pacing;
  #lastResponseId: string | undefined;
  #chunks: Uint8Array[] = [];
  #isComplete = false;

  constructor(channel: Channel, caller: Request<"ReattachExecute">, pacing: Pacing) {
    this.#channel = channel;
    this.#caller = { ...caller, operationId: this.id };
    this.#pacing = pacing;
  }

  get isComplete(): boolean {
    return this.#isComplete;
  }

  /** Each Arrow batch in them is whole. */
  async *responses(
    plan: Message<"Plan">,
    signal: AbortSignal,
  ): AsyncGenerator<ExecuteResponse, void, undefined> {
    let isWithReader = false;
    const remind = () => {
      if (isWithReader && !this.#isComplete && !signal.aborted) this.#channel.touch(this.#rest());
    };
    const reminders = setInterval(remind, this.#pacing.detachedMs / REMINDERS_PER_TIMEOUT).unref();
    const stopReminding = () => clearInterval(reminders);
    signal.addEventListener("abort", stopReminding);
    try {
      for await (const received of this.#receive(plan, signal)) {
        const response = this.#joined(received);
        if (!response) continue;
        isWithReader = true;
        yield response;
        isWithReader = false;
      }
      if (this.#chunks.length > 0) throw brokenBatch();
    } finally {
      stopReminding();
    }
  }

  #rest(): Request<"ReattachExecute"> {
    return { ...this.#caller, lastResponseId: this.#lastResponseId };
  }

  #start(plan: Message<"Plan">): Request<"ExecutePlan"> {
    const resultChunkingOptions = {
      allowArrowBatchChunking: true,
      preferredArrowChunkSize: BigInt(this.#pacing.chunkBytes),
    };
    const requestOptions = [{ reattachOptions: { reattachable: true } }, { resultChunkingOptions }];
    return { ...this.#caller, plan, requestOptions };
  }

  async *#receive(
    plan: Message<"Plan">,
    signal: AbortSignal,
  ): AsyncGenerator<ExecuteResponse, void, undefined> {
    const patience = new Patience();
    let mayHaveArrived = false;
    // A stream also ends without a fault, and unfinished, when it has been open for long.
    while (!this.#isComplete) {
      const isStart: boolean = !mayHaveArrived;
      const responses = isStart
        ? this.#channel.stream("ExecutePlan", this.#start(plan), signal)
        : this.#channel.stream("ReattachExecute", this.#rest(), signal);
      mayHaveArrived = true;
      try {
        for await (const response of responses) {
          patience.reset();
          this.#lastResponseId = response.responseId;
          if (response.resultComplete) this.#isComplete = true;
          yield response;
        }
      } catch (failure) {
        if (this.#isComplete) return;
        const isUnanswered = this.#lastResponseId === undefined;
        if (isUnanswered && !isStart && says(failure, "INVALID_HANDLE.OPERATION_NOT_FOUND"))
          mayHaveArrived = false;
        else if (!isStart || !says(failure, "INVALID_HANDLE.OPERATION_ALREADY_EXISTS")) {
          await patience.after(failure, signal);
          // Asking after a plan that was turned away would use up the next call that is allowed.
          if (isUnanswered && isStart && (failure as CallFailure).isDeferral)
            mayHaveArrived = false;
        }
      }
    }
  }

  /** Undefined for each chunk of a batch but the last. */
  #joined(response: ExecuteResponse): ExecuteResponse | undefined {
    if (!response.arrowBatch) return response;
    const { data = Buffer.of(), chunkIndex = 0n, numChunksInBatch = 1n } = response.arrowBatch;
    if (Number(chunkIndex) !== this.#chunks.length) throw brokenBatch();
    if (numChunksInBatch <= 1) return response;
    if (this.#chunks.push(data) < numChunksInBatch) return undefined;
    const whole = Buffer.concat(this.#chunks.splice(0));
    return { ...response, arrowBatch: { ...response.arrowBatch, data: whole } };
  }
}

const brokenBatch = (): TindraError =>
  new TindraError(
    "CONNECTION_FAILED",
    "A part of the result from Spark is missing or out of order. Run the query again.",
  );
