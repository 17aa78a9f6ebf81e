// One SELECT while it is being written. SQL has no row order, so the order travels as its keys.
import type { Column } from "../../expr/scalar.js";
import type { SortKey } from "../../plan/nodes.js";

/** The clauses of a SELECT, in the order that they run. */
export const Stage = { from: 0, where: 1, group: 2, window: 3, limit: 4 } as const;

export interface OrderKey extends SortKey {
  /**
   * For a key that only stands for the rows' order, and in which nulls decide nothing. A "part" has
   * few values, such as a file's name. A "position" is a long that counts rows, perhaps with gaps.
   */
  readonly role?: "part" | "position";
}

export interface Select {
  readonly from: string;
  /** The text of each column that it can give, by id. */
  readonly texts: ReadonlyMap<number, string>;
  readonly stage: number;
  readonly hint?: string;
  readonly where?: readonly string[];
  readonly groupBy?: readonly string[];
  readonly limit?: string;
  readonly order: readonly OrderKey[];
  /** The rows come in their order by themselves, partition after partition. */
  readonly isInOrder: boolean;
  /** The one key of the order counts the rows from 0, without gaps. */
  readonly isNumbered: boolean;
  /** There may be more rows than one task should take. */
  readonly isLarge: boolean;
  /** It only names the columns of a common table. */
  readonly isSealed?: boolean;
}

export type Definitions = readonly (readonly [Column, string])[];

export const textOf = ({ texts }: Select, { id }: Column): string => texts.get(id) as string;

export const textsOf = (select: Select, columns: readonly Column[]): string[] =>
  columns.map((column) => textOf(select, column));

export const keyColumns = (keys: readonly SortKey[]): Column[] => keys.map(({ column }) => column);

/** A column's name, as opposed to a constant or anything computed. */
export const isName = (text: string): boolean =>
  /^(\w\.)?([A-Za-z_]\w*|`([^`]|``)*`)$/.test(text) && !/^(NULL|TRUE|FALSE)$/.test(text);

export function adding(select: Select, added: Definitions, stage = select.stage): Select {
  const texts = new Map(select.texts);
  for (const [{ id }, text] of added) texts.set(id, text);
  return { ...select, texts, stage, isSealed: false };
}

export function orderText(select: Select, keys: readonly OrderKey[]): string {
  const keyText = ({ column, descending, nullsFirst, role }: OrderKey) =>
    `${textOf(select, column)}${descending ? " DESC" : ""}${role ? "" : ` NULLS ${nullsFirst ? "FIRST" : "LAST"}`}`;
  return keys.map(keyText).join(", ");
}

/** `keys`, and then what is left of the present order to break their ties. */
export function thenByOrder(keys: readonly OrderKey[], { order }: Select): OrderKey[] {
  const taken = new Set(keys.map(({ column }) => column.id));
  return [...keys, ...order.filter(({ column }) => !taken.has(column.id))];
}

export const aliased = (text: string, name: string): string =>
  text === name ? name : `${text} AS ${name}`;

export function render(
  select: Select,
  items: readonly string[],
  sorted: boolean,
  separator = " ",
): string {
  const clause = (word: string, text: string | undefined) => (text ? [`${word} ${text}`] : []);
  return [
    `SELECT ${select.hint ? `/*+ ${select.hint} */ ` : ""}${items.join(", ") || (select.stage === Stage.group ? "count(*)" : "1")}`,
    `FROM ${select.from}`,
    ...clause("WHERE", select.where?.join(" AND ")),
    ...clause("GROUP BY", select.groupBy?.join(", ")),
    ...clause("ORDER BY", sorted ? orderText(select, select.order) : ""),
    ...clause("LIMIT", select.limit),
  ].join(separator);
}

export const inOneTask = (from: string): string => `(SELECT /*+ COALESCE(1) */ * FROM ${from})`;
