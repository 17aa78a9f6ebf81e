import { setTimeout as sleep } from "node:timers/promises";
import { CallFailure } from "./failures.js";

const RECONNECT_MS = 15_000;
/** For the waits that the other end asks for, as while it starts a cluster. */
const ASKED_MS = 600_000;

/** Waits longer after each failure in a row, and gives up once they have lasted too long. */
export class Patience {
  readonly #keepsProcessAlive: boolean;
  #since: number | undefined;
  #pause = 0;
  #asked = 0;

  constructor({ keepsProcessAlive = true } = {}) {
    this.#keepsProcessAlive = keepsProcessAlive;
  }

  reset(): void {
    this.#since = undefined;
    this.#pause = 0;
    this.#asked = 0;
  }

  /** Resolves when it is time to try again, or else throws the failure. */
  async after(failure: unknown, signal: AbortSignal, limitMs = RECONNECT_MS): Promise<void> {
    if (!(failure instanceof CallFailure) || !(failure.isTransient || failure.isDeferral))
      throw failure;
    this.#since ??= performance.now();
    const waited = performance.now() - this.#since;
    const { askedDelayMs: asked } = failure;
    if (asked === undefined ? waited - this.#asked > limitMs : waited + asked > ASKED_MS)
      throw failure;
    this.#pause = Math.min(this.#pause * 2 + 25, 1000);
    // Calls that were turned away together do not come back together.
    const wait = Math.max(this.#pause, asked ?? 0) + (Math.random() * this.#pause) / 4;
    if (asked !== undefined) this.#asked += wait;
    await sleep(wait, undefined, { signal, ref: this.#keepsProcessAlive }).catch(() =>
      signal.throwIfAborted(),
    );
  }
}
