/** A turn also holds the piece that ends it, and any collection of garbage. */
const SLICE_MS = 2;

/** Breaks long work in JavaScript into slices, so that the event loop turns and aborts are seen. */
export class Pacer {
  readonly #signal: AbortSignal | undefined;
  #sliceStart = performance.now();

  constructor(signal: AbortSignal | undefined) {
    this.#signal = signal;
  }

  /** Await it between pieces of work that take a few milliseconds at most. */
  async pause(): Promise<void> {
    if (performance.now() - this.#sliceStart >= SLICE_MS) {
      await new Promise(setImmediate);
      this.#sliceStart = performance.now();
    }
    this.#signal?.throwIfAborted();
  }
}
