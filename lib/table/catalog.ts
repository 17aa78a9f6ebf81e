import type { Source } from "../plan/nodes.js";
import { TindraError } from "../support/errors.js";
import { quote, suggest } from "../support/names.js";
import { WeakCollection } from "../support/weak-collection.js";

/** A session's tables by name, and the sources that it holds. */
export class Catalog<State extends { readonly owned?: Source }> {
  readonly #tables = new Map<string, State>();
  readonly #sources = new WeakCollection<Source>();
  readonly #released = new WeakSet<Source>();

  get names(): string[] {
    return [...this.#tables.keys()];
  }

  /** The name as it was registered: an exact match, or else the one match in another case. */
  find(name: string): string | undefined {
    if (this.#tables.has(name)) return name;
    const matches = this.names.filter((other) => other.toLowerCase() === name.toLowerCase());
    return matches.length === 1 ? matches[0] : undefined;
  }

  get(name: string): State {
    const state = this.#tables.get(this.find(name) ?? name);
    if (state) return state;
    throw new TindraError(
      "UNKNOWN_TABLE",
      `There is no table ${quote(name)}. ${suggest(name, this.names, "tables")}`,
    );
  }

  refuseIfTaken(name: string): void {
    if (!this.#tables.has(name)) return;
    throw new TindraError(
      "TABLE_EXISTS",
      `There is already a table ${quote(name)}. Pass { overwrite: true } to replace it, or choose another name.`,
    );
  }

  /** A table that is replaced stays usable for as long as something refers to it. */
  set(name: string, state: State): void {
    this.#tables.set(name, state);
  }

  delete(name: string): void {
    this.#tables.delete(this.find(name) ?? name);
  }

  track(source: Source): void {
    this.#sources.add(source);
  }

  /** Forgets a source, and the names that stand for it. */
  forget(source: Source): void {
    this.#released.add(source);
    for (const [name, { owned }] of this.#tables) {
      if (owned === source) this.#tables.delete(name);
    }
  }

  /** Each source that is still held, with a name that stands for it. */
  sources(): { source: Source; name: string | undefined }[] {
    const names = new Map([...this.#tables].map(([name, { owned }]) => [owned, name]));
    return [...this.#sources]
      .filter((source) => !this.#released.has(source))
      .map((source) => ({ source, name: names.get(source) }));
  }

  clear(): void {
    this.#tables.clear();
  }
}
