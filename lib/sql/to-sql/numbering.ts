// Numbers rows in their order, from 0.
import { type Column, newColumn } from "../../expr/scalar.js";
import { isNumeric } from "../../expr/types.js";
import {
  adding,
  keyColumns,
  type OrderKey,
  orderText,
  type Select,
  Stage,
  textOf,
  textsOf,
} from "./select.js";
import type { Statement } from "./statement.js";

/** What stands for the order of a table that has no keys for it. */
export const AS_STORED = "monotonically_increasing_id()";

/** A value that never falls as `text` rises, and that many neighbouring rows share. */
function coarsened(text: string, { column: { type }, role }: OrderKey): string | undefined {
  if (role) return role === "part" ? text : `shiftright(${text}, 16)`;
  if (isNumeric(type)) return `rint(sign(${text}) * log1p(abs(CAST(${text} AS DOUBLE))) * 256)`;
  if (type === "string") return `left(${text}, 3)`;
  if (type === "timestamp") return `shiftright(unix_micros(${text}), 32)`;
  return type === "date" || type === "boolean" ? text : undefined;
}

/** Cuts the order into ranges: by the leading keys that have few values, and one coarser. */
function rangeKeysOf(select: Select): { key: OrderKey; text: string }[] {
  const rangeKeys: { key: OrderKey; text: string }[] = [];
  for (const key of select.order) {
    const exact = textOf(select, key.column);
    const text = coarsened(exact, key);
    if (text) rangeKeys.push({ key: { ...key, column: newColumn("range", "long") }, text });
    if (text !== exact || key.column.type === "date") break;
  }
  return rangeKeys;
}

/** Each range is numbered by a task of its own, and only their sizes meet in one place. */
function numberInRanges(
  statement: Statement,
  input: Select,
  column: Column,
  kept: readonly Column[],
  rangeKeys: readonly { key: OrderKey; text: string }[],
): Select {
  const keys = rangeKeys.map(({ key }) => key);
  const rows = statement.seal(
    adding(
      input,
      rangeKeys.map(({ key, text }) => [key.column, text]),
    ),
    [...kept, ...keyColumns(keys)],
  );
  const names = textsOf(rows, keyColumns(keys));
  const earlier = `sum(count(*)) OVER (ORDER BY ${orderText(rows, keys)}) - count(*)`;
  const sizes = statement.define(
    `SELECT ${names.map((name, i) => `${name} AS _range${i}`).join(", ")}, ${earlier} AS _earlier FROM ${rows.from} GROUP BY ${names.join(", ")}`,
  );
  const on = names.map((name, i) => `${name} <=> _range${i}`).join(" AND ");
  const within = `row_number() OVER (PARTITION BY ${names.join(", ")} ORDER BY ${orderText(rows, rows.order)})`;
  return adding(
    { ...rows, from: `${rows.from} JOIN ${sizes} ON ${on}` },
    [[column, `(_earlier + ${within} - 1L)`]],
    Stage.window,
  );
}

/** `kept` are the columns of the input that later steps use. */
export function number(
  statement: Statement,
  input: Select,
  column: Column,
  kept: readonly Column[],
): Select {
  if (input.isNumbered) return adding(input, [[column, textOf(input, input.order[0].column)]]);
  const select = statement.before(Stage.where, input, kept);
  const rangeKeys = select.isLarge ? rangeKeysOf(select) : [];
  const asOneWindow = `(row_number() OVER (ORDER BY ${orderText(select, select.order) || AS_STORED}) - 1L)`;
  const numbered =
    rangeKeys.length > 0
      ? numberInRanges(statement, select, column, kept, rangeKeys)
      : adding(select, [[column, asOneWindow]], Stage.window);
  const order = [{ column, descending: false, role: "position" } as const];
  return statement.seal({ ...numbered, order, isInOrder: false, isNumbered: true }, kept);
}
