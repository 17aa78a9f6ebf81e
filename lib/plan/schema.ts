import type { Column } from "../expr/scalar.js";
import { aString, checkArgument } from "../support/checks.js";
import { TindraError } from "../support/errors.js";
import { listNames, quote, suggest } from "../support/names.js";

export interface NamedColumn {
  readonly name: string;
  readonly column: Column;
}

/** The entries of the newest schema in a chain. Each new one takes them over and changes them. */
interface Ledger {
  readonly entries: NamedColumn[];
  readonly positions: Map<string, number>;
}

/** Earlier schemas are rebuilt from their changes, so that a long chain of mutates stays linear. */
interface Change {
  readonly next: Schema;
  readonly position: number;
  /** What was at `position` before, if anything. */
  readonly former: NamedColumn | undefined;
}

function ledgerOf(entries: NamedColumn[], where: string): Ledger {
  const positions = new Map<string, number>();
  entries.forEach(({ name }, position) => {
    if (positions.set(name, position).size > position) return;
    throw new TindraError(
      "DUPLICATE_COLUMN",
      `${where} would give two columns named ${quote(name)}. Rename or drop one of them.`,
    );
  });
  return { entries, positions };
}

/** The columns that a table shows, by name and in order. Immutable as seen from outside. */
export class Schema {
  #state: Ledger | Change;
  #entries: readonly NamedColumn[] | undefined;

  private constructor(ledger: Ledger) {
    this.#state = ledger;
  }

  /** `where` starts the message if two names are the same. */
  static of(entries: readonly NamedColumn[], where: string): Schema {
    return new Schema(ledgerOf([...entries], where));
  }

  static ofNamed(names: readonly string[], columns: readonly Column[], where: string): Schema {
    return Schema.of(
      columns.map((column, i) => ({ name: names[i], column })),
      where,
    );
  }

  /** Columns under the names that they were born with. */
  static ofColumns(columns: readonly Column[], where: string): Schema {
    return Schema.ofNamed(
      columns.map(({ name }) => name),
      columns,
      where,
    );
  }

  get entries(): readonly NamedColumn[] {
    this.#entries ??= [...this.#ledger().entries];
    return this.#entries;
  }

  get names(): string[] {
    return this.entries.map(({ name }) => name);
  }

  get columns(): Column[] {
    return this.entries.map(({ column }) => column);
  }

  /** By its exact name only. */
  get(name: string): NamedColumn | undefined {
    const { entries, positions } = this.#ledger();
    return entries[positions.get(name) ?? -1];
  }

  /** By its exact name, or else by its one match in another case. */
  find(name: string): NamedColumn | undefined {
    const exact = this.get(name);
    if (exact) return exact;
    const matches = this.#inAnyCase(name);
    return matches.length === 1 ? matches[0] : undefined;
  }

  /** As find, but with an error that starts with `where`. */
  resolve(name: unknown, where: string): NamedColumn {
    const wanted = checkArgument(where, "a column's name", name, aString);
    const found = this.find(wanted);
    if (found) return found;
    const matches = this.#inAnyCase(wanted).map((entry) => entry.name);
    const hint =
      matches.length > 1
        ? `Spell it exactly as one of ${listNames(matches)}.`
        : suggest(wanted, this.names, "columns");
    throw new TindraError(
      "UNKNOWN_COLUMN",
      `${where}: there is no column ${quote(wanted)}. ${hint}`,
    );
  }

  /** Replaces the column with exactly this name, or else adds one at the end. */
  with(name: string, column: Column): Schema {
    const ledger = this.#ledger();
    const position = ledger.positions.get(name) ?? ledger.entries.length;
    const next = new Schema(ledger);
    this.#state = { next, position, former: ledger.entries[position] };
    ledger.entries[position] = { name, column };
    ledger.positions.set(name, position);
    return next;
  }

  #inAnyCase(name: string): NamedColumn[] {
    return this.entries.filter((entry) => entry.name.toLowerCase() === name.toLowerCase());
  }

  #ledger(): Ledger {
    const changes: Change[] = [];
    let state = this.#state;
    for (; "next" in state; state = state.next.#state) changes.push(state);
    if (changes.length === 0) return state;
    const entries = [...state.entries];
    for (const { position, former } of changes.reverse()) {
      if (former) entries[position] = former;
      else entries.pop();
    }
    this.#state = ledgerOf(entries, "A table");
    return this.#state;
  }
}
