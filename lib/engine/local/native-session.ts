import type { AnswerOf, CommandName, RequestOf } from "../../contract/index.js";
import type { Handle } from "../../contract/primitives.js";
import type {
  Diagnostic,
  OperatorMetrics,
  Outcome,
  SessionSettings,
} from "../../contract/session.js";
import type { Control } from "../../support/control.js";
import {
  disconnected,
  type ErrorCode,
  TindraError,
  type WarningCode,
} from "../../support/errors.js";
import { type Addon, loadAddon } from "./addon.js";

const PROGRESS_INTERVAL_MS = 100;
const IDLE_MS_BEFORE_TRIM = 2000;

const asError = ({ code, message }: Diagnostic): TindraError =>
  new TindraError(code as ErrorCode, message);

/** The addon throws plain data. */
function direct<Result>(call: () => Result): Result {
  try {
    return call();
  } catch (failure) {
    throw failure instanceof Error ? failure : asError(failure as Diagnostic);
  }
}

/** A native session, and the commands that are running in it. */
export class NativeSession {
  readonly #addon: Addon = loadAddon();
  readonly #handle: Handle<"Session">;
  readonly #warn: (code: WarningCode, message: string) => void;
  readonly #running = new Map<Handle<"Query">, Promise<Outcome>>();
  #trimTimer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(settings: SessionSettings, warn: (code: WarningCode, message: string) => void) {
    this.#handle = direct(() => this.#addon.openSession(settings));
    this.#warn = warn;
  }

  get memoryUsed(): number {
    return this.#addon.memory(this.#handle);
  }

  /** With `onProfile`, the operators of the request's plan are measured. */
  async run<Name extends CommandName>(
    command: Name,
    request: RequestOf<Name>,
    { signal, onProgress }: Control,
    onProfile?: (operators: readonly OperatorMetrics[]) => void,
  ): Promise<AnswerOf<Name>> {
    if (this.#closed) throw disconnected();
    signal?.throwIfAborted();
    const { query, ended } = this.#start(command, request, onProfile !== undefined);
    const cancel = () => this.#addon.cancel(query);
    let callbackFailure: { error: unknown } | undefined;
    const report = (finished = false) => {
      try {
        const { stage, done, total } = direct(() => this.#addon.progress(query));
        if (stage && !callbackFailure)
          onProgress?.({ stage, fraction: finished ? 1 : done / Math.max(total, 1) });
      } catch (error) {
        callbackFailure = { error };
        cancel();
      }
    };
    const timer = onProgress && setInterval(report, PROGRESS_INTERVAL_MS);
    signal?.addEventListener("abort", cancel);
    const { answer, error, warnings, operators } = await ended;
    signal?.removeEventListener("abort", cancel);
    clearInterval(timer);
    if (onProgress && !error) report(true);
    this.#end(query);
    if (callbackFailure) throw callbackFailure.error;
    signal?.throwIfAborted();
    if (this.#closed) throw disconnected();
    for (const { code, message } of warnings) this.#warn(code as WarningCode, message);
    if (error) throw asError(error);
    onProfile?.(operators);
    return answer as AnswerOf<Name>;
  }

  /** For the optimizer, which does without the answer if the command fails or warns. */
  tryNow<Name extends CommandName>(
    command: Name,
    request: RequestOf<Name>,
  ): AnswerOf<Name> | undefined {
    try {
      const { answer, error, warnings } = this.#addon.runNow(this.#handle, command, request);
      return error || warnings.length > 0 ? undefined : (answer as AnswerOf<Name>);
    } catch (failure) {
      // The query itself will report a released table, or that memory is short.
      if (failure instanceof Error) throw failure;
      return undefined;
    }
  }

  release(handle: Handle): void {
    this.#addon.release(handle);
    this.#trimWhenIdle();
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    for (const query of this.#running.keys()) this.#addon.cancel(query);
    await Promise.all(this.#running.values());
    this.release(this.#handle);
  }

  #start(
    command: string,
    request: unknown,
    isProfiled: boolean,
  ): { query: Handle<"Query">; ended: Promise<Outcome> } {
    let done!: (outcome: Outcome) => void;
    const ended = new Promise<Outcome>((resolve) => {
      done = resolve;
    });
    const query = direct(() => this.#addon.start(this.#handle, command, request, isProfiled, done));
    this.#running.set(query, ended);
    return { query, ended };
  }

  #end(query: Handle<"Query">): void {
    this.#running.delete(query);
    this.release(query);
  }

  /** Freed memory waits for the next query, but not for long. */
  #trimWhenIdle(): void {
    const trim = () => this.#running.size === 0 && this.#addon.trim();
    this.#trimTimer = this.#trimTimer?.refresh() ?? setTimeout(trim, IDLE_MS_BEFORE_TRIM).unref();
  }
}
