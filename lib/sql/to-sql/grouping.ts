// Aggregates and windows.
import type { Frame } from "../../expr/catalogue/definition.js";
import { type Column, newColumn } from "../../expr/scalar.js";
import { MAX_INT } from "../../expr/spark-sql/literals.js";
import type { AggregateCall, AggregateNode, WindowNode } from "../../plan/nodes.js";
import { dependsOnOrder, isPositional } from "../../plan/shape.js";
import { aggregateToSql } from "./calls.js";
import { AS_STORED, number } from "./numbering.js";
import {
  adding,
  isName,
  keyColumns,
  type OrderKey,
  orderText,
  type Select,
  Stage,
  textOf,
  textsOf,
  thenByOrder,
} from "./select.js";
import type { Statement } from "./statement.js";

function overClause(
  select: Select,
  partitionBy: readonly Column[],
  order: string,
  frame = "",
): string {
  const partition = textsOf(select, partitionBy).join(", ");
  const parts = [partition && `PARTITION BY ${partition}`, order && `ORDER BY ${order}`, frame];
  return ` OVER (${parts.filter(Boolean).join(" ")})`;
}

/** Finds a value that ascends with `order` within each partition. There is none without an order. */
function ranked(
  statement: Statement,
  input: Select,
  partitionBy: readonly Column[],
  order: readonly OrderKey[],
  kept: readonly Column[],
): { select: Select; rank?: string } {
  if (order.length === 0) return { select: input };
  if (order.every(({ role }) => role)) {
    const keys = textsOf(input, keyColumns(order));
    return { select: input, rank: keys.length > 1 ? `struct(${keys.join(", ")})` : keys[0] };
  }
  const column = newColumn("rank", "long");
  const place = `row_number()${overClause(input, partitionBy, orderText(input, order))}`;
  const select =
    partitionBy.length === 0 && order === input.order
      ? number(statement, input, column, kept)
      : statement.seal({ ...adding(input, [[column, place]], Stage.window), isInOrder: false }, [
          ...kept,
          column,
        ]);
  return { select, rank: textOf(select, column) };
}

/** A nested key is carried by a call of itself, for which any row of the group will do. */
const needsOrder = (call: AggregateCall): boolean =>
  dependsOnOrder(call) && call.column.id !== call.args[0]?.id;

export function aggregate(
  statement: Statement,
  input: Select,
  { keys, calls }: AggregateNode,
  kept: readonly Column[],
): Select {
  // GROUP BY would read a whole number as a position.
  const hasPlainKeys = textsOf(input, keys).every(isName);
  const rows = statement.before(hasPlainKeys ? Stage.where : -1, input, kept);
  const { select, rank } = calls.some(needsOrder)
    ? ranked(statement, rows, keys, rows.order, kept)
    : { select: rows, rank: undefined };
  const definitions = calls.map((call) => {
    const site = { over: "", rank: needsOrder(call) ? rank : undefined };
    return [call.column, aggregateToSql(call, textsOf(select, call.args), site)] as const;
  });
  const grouped: Select = {
    ...adding(select, definitions, Stage.group),
    groupBy: textsOf(select, keys),
    order: [],
    isInOrder: false,
    isNumbered: false,
    isLarge: select.isLarge && keys.length > 0,
  };
  // Without keys, only an aggregate function among its columns makes a SELECT give one row.
  return keys.length + calls.length > 0 ? grouped : statement.seal(grouped, []);
}

function frameText({ unit, start, end }: Frame): string {
  const bound = (offset: number | null, side: string) => {
    if (!offset) return offset === null ? `UNBOUNDED ${side}` : "CURRENT ROW";
    const size = unit === "rows" ? Math.min(Math.abs(offset), MAX_INT >> 1) : Math.abs(offset);
    return `${size} ${offset < 0 ? "PRECEDING" : "FOLLOWING"}`;
  };
  return `${unit.toUpperCase()} BETWEEN ${bound(start, "PRECEDING")} AND ${bound(end, "FOLLOWING")}`;
}

const reversed = (key: OrderKey): OrderKey => ({
  ...key,
  descending: !key.descending,
  nullsFirst: !key.nullsFirst,
});

const OPPOSITES: Readonly<Record<string, string>> = { first: "last", last: "first" };

/** Ties must stay ties in a range, and a list is built from a frame that may run backwards. */
const needsRank = (call: AggregateCall): boolean =>
  call.name === "list" || (call.frame?.unit === "range" && dependsOnOrder(call));

function windowText(select: Select, node: WindowNode, given: AggregateCall, rank?: string): string {
  let call = given;
  let { frame } = given;
  const breaksTies = dependsOnOrder(given) && frame?.unit !== "range";
  let keys: readonly OrderKey[] = breaksTies ? thenByOrder(node.orderBy, select) : node.orderBy;
  // Spark computes a frame that reaches to the end afresh for each row, but not one from the start.
  if (frame && frame.start !== null && frame.end === null && keys.length > 0) {
    keys = keys.map(reversed);
    frame = { unit: frame.unit, start: null, end: -frame.start };
    if (!rank) call = { ...given, name: OPPOSITES[given.name] ?? given.name };
  }
  const order =
    orderText(select, keys) || (breaksTies ? AS_STORED : isPositional(given) ? "TRUE" : "");
  const span =
    order && !isPositional(given)
      ? frameText(frame ?? { unit: "rows", start: null, end: null })
      : "";
  const over = overClause(select, node.partitionBy, order, span);
  return aggregateToSql(call, textsOf(select, call.args), { over, rank });
}

/** A window over a whole table would bring all its rows to one task, and a subquery does not. */
function withTotals(
  statement: Statement,
  input: Select,
  { calls }: WindowNode,
  kept: readonly Column[],
): Select {
  const rows = statement.seal(input, kept);
  const fields = calls.map(
    (call, i) => `'m${i}', ${aggregateToSql(call, textsOf(rows, call.args), { over: "" })}`,
  );
  const totals = newColumn("totals", "null");
  const subquery = `(SELECT named_struct(${fields.join(", ")}) FROM ${rows.from})`;
  const select = statement.seal(adding(rows, [[totals, subquery]]), [...kept, totals]);
  // Spark shuffles a table that is read twice if anything in it seems to vary.
  return adding(
    { ...select, isInOrder: false },
    calls.map(({ column }, i) => [column, `(${textOf(select, totals)}).m${i}`]),
  );
}

export function window(
  statement: Statement,
  input: Select,
  node: WindowNode,
  kept: readonly Column[],
): Select {
  const { partitionBy, orderBy, calls } = node;
  const isTotal = (call: AggregateCall) =>
    !call.frame && !isPositional(call) && !dependsOnOrder(call);
  if (input.isLarge && partitionBy.length === 0 && orderBy.length === 0) {
    if (calls.every(isTotal)) return withTotals(statement, input, node, kept);
    if (calls.every(({ name }) => name === "rowNumber")) {
      const index = newColumn("row", "long");
      const select = number(statement, input, index, kept);
      return adding(
        select,
        calls.map(({ column }) => [column, `(${textOf(select, index)} + 1L)`]),
      );
    }
  }
  const hasPlainKeys = textsOf(input, [...partitionBy, ...keyColumns(orderBy)]).every(isName);
  const rows = statement.before(hasPlainKeys ? Stage.where : -1, input, kept);
  const { select, rank } = calls.some(needsRank)
    ? ranked(statement, rows, partitionBy, thenByOrder(orderBy, rows), kept)
    : { select: rows, rank: undefined };
  const definitions = calls.map(
    (call) =>
      [call.column, windowText(select, node, call, needsRank(call) ? rank : undefined)] as const,
  );
  return { ...adding(select, definitions, Stage.window), isInOrder: false };
}
