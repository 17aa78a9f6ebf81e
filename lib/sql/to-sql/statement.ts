// The common tables of one query, and the names of their columns.
import { type Column, distinctColumns } from "../../expr/scalar.js";
import { sqlName } from "../../expr/spark-sql/literals.js";
import type { SqlRenderings } from "../../expr/spark-sql/rendering.js";
import { aliased, keyColumns, render, type Select, Stage, textOf } from "./select.js";

/** Hands out plain names that differ in any case. None starts with "_". */
export class UniqueNames {
  readonly #taken = new Set<string>();

  /** Whether the name was free. */
  reserve(name: string): boolean {
    const key = name.toLowerCase();
    if (this.#taken.has(key)) return false;
    this.#taken.add(key);
    return true;
  }

  like(wanted: string): string {
    const plain = wanted.replace(/\W+/g, "_").replace(/^_+|_+$/g, "");
    const stem = plain.slice(0, 60).replace(/^(?=\d|$)/, "c");
    let unique = stem;
    for (let n = this.#taken.size; !this.reserve(unique); n++) unique = `${stem}_${n}`;
    return unique;
  }
}

export class Statement {
  readonly renderings: SqlRenderings;
  readonly isOneTask: boolean;
  /** By column id. See expressions.ts. */
  readonly weights = new Map<number, number>();
  readonly #tables: string[] = [];
  readonly #tableNames = new UniqueNames();
  readonly #columnNames = new UniqueNames();
  readonly #names = new Map<number, string>();

  /** `tables` are those that the query reads, which no common table may hide. */
  constructor(renderings: SqlRenderings, tables: readonly string[], isOneTask: boolean) {
    this.isOneTask = isOneTask;
    this.renderings = renderings;
    for (const name of tables) this.#tableNames.reserve(name);
  }

  get withClause(): string {
    return this.#tables.length > 0 ? `WITH ${this.#tables.join(",\n  ")}\n` : "";
  }

  nameOf({ id, name }: Column): string {
    if (!this.#names.has(id)) this.#names.set(id, sqlName(this.#columnNames.like(name)));
    return this.#names.get(id) as string;
  }

  /** Notes a table's own name for a column, so that no other column shadows it in ORDER BY. */
  adopt({ id }: Column, name: string): string {
    const isFree = this.#columnNames.reserve(name);
    if (isFree && /^[A-Za-z]\w*$/.test(name) && !this.#names.has(id))
      this.#names.set(id, sqlName(name));
    return sqlName(name);
  }

  define(text: string): string {
    const name = this.#tableNames.like(`q${this.#tables.length + 1}`);
    this.#tables.push(`${name} AS (${text})`);
    return name;
  }

  /** Makes a common table of a SELECT. Only `wanted` and the keys of its order stay. */
  seal(select: Select, wanted: readonly Column[]): Select {
    const { order, isNumbered, isLarge, limit } = select;
    const columns = distinctColumns([...wanted, ...keyColumns(order)]);
    const items = () =>
      columns.map((column) => aliased(textOf(select, column), this.nameOf(column)));
    const isReady = select.isSealed && select.texts.size === columns.length;
    return {
      from: isReady ? select.from : this.define(render(select, items(), limit !== undefined)),
      texts: new Map(columns.map((column) => [column.id, this.nameOf(column)])),
      stage: Stage.from,
      order,
      isInOrder: select.isInOrder && limit === undefined,
      isNumbered,
      isLarge,
      isSealed: true,
    };
  }

  /** The same rows, in a SELECT to which clauses after `stage` can still be added. */
  before(stage: number, select: Select, wanted: readonly Column[]): Select {
    return select.stage > stage ? this.seal(select, wanted) : select;
  }
}
