/** Objects that can be listed for as long as something else keeps them alive. */
export class WeakCollection<T extends object> {
  readonly #references = new Set<WeakRef<T>>();
  readonly #cleanup = new FinalizationRegistry<WeakRef<T>>((reference) =>
    this.#references.delete(reference),
  );

  add(item: T): void {
    const reference = new WeakRef(item);
    this.#references.add(reference);
    this.#cleanup.register(item, reference);
  }

  *[Symbol.iterator](): Iterator<T> {
    for (const reference of this.#references) {
      const item = reference.deref();
      if (item) yield item;
    }
  }
}
