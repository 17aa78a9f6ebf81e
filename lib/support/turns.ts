/** Runs pieces of work one after another. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();

  /** An abort rejects at once, even while the work is still waiting. It is then never started. */
  take<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = () => reject(signal?.reason);
      signal?.addEventListener("abort", abort);
      this.#last = this.#last
        .then(() => {
          signal?.removeEventListener("abort", abort);
          signal?.throwIfAborted();
          return work();
        })
        .then(resolve, reject);
    });
  }
}
