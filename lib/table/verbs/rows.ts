import { RUNNING } from "../../expr/catalogue/aggregates.js";
import { BOOLEAN, conform } from "../../expr/catalogue/definition.js";
import { literalOf, longLiteral } from "../../expr/literals.js";
import { applyNode, boundNode, type ExprNode, nameNode, overNode } from "../../expr/node.js";
import { asKey, test } from "../../expr/operators.js";
import { commonType } from "../../expr/types.js";
import { columnNodeOf, nodeOf, operatorError, orderNodeOf, Wrapper } from "../../expr/wrapper.js";
import { Binder } from "../../plan/binder.js";
import {
  ascending,
  computing,
  distinctRows,
  filtering,
  indexing,
  sorting,
} from "../../plan/build.js";
import { RowBuilder } from "../../plan/row-builder.js";
import { Schema } from "../../plan/schema.js";
import { stableOrder } from "../../plan/stable-order.js";
import {
  aBoolean,
  aName,
  anIntegerFrom,
  checkArgument,
  checkOptions,
  describeValue,
  isPlainObject,
  oneOf,
} from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { type Entry, evaluated } from "../arguments.js";
import { pickColumns, pickColumnsOrAll, without } from "../selectors.js";
import { derive, groupColumns, groupEntries, rowScope, type TableState } from "../state.js";
import { mutate, splitOptions } from "./columns.js";

function conditionOf(state: TableState, given: unknown): ExprNode {
  const node = Wrapper.unwrap(evaluated(state, given, "filter"));
  if (node) return node;
  if (typeof given === "boolean")
    throw operatorError(`filter was given a plain ${given} in place of an expression`);
  throw new TindraError(
    "INVALID_EXPRESSION",
    `filter needs a condition such as (c) => c.x.gt(1), or sql\`x > 1\`, but was given ${describeValue(given)}.`,
  );
}

export function filter(state: TableState, given: readonly unknown[]): TableState {
  const rows = new RowBuilder();
  const binder = new Binder(rowScope(state, "filter", rows));
  const conditions = given.map((condition) =>
    conform("filter", binder.bind(conditionOf(state, condition)), BOOLEAN),
  );
  return derive(state, { plan: filtering(rows.build(state.plan), conditions) });
}

export function arrange(state: TableState, given: readonly unknown[]): TableState {
  const rows = new RowBuilder();
  const binder = new Binder(rowScope(state, "arrange", rows));
  const keys = given.flatMap((key) => evaluated(state, key, "arrange")).map(orderNodeOf);
  const order = keys.map((key) => ({ ...key, value: binder.bind(key.value) }));
  return derive(state, { plan: sorting(rows.build(state.plan), order) });
}

export function head(state: TableState, count: unknown): TableState {
  return derive(state, {
    plan: {
      kind: "limit",
      input: state.plan,
      offset: 0,
      count: checkArgument("head", "n", count, anIntegerFrom(0)),
    },
  });
}

export function distinct(state: TableState, given: readonly unknown[]): TableState {
  const [selection, options] = splitOptions(given);
  const { keepAll } = checkOptions("distinct", options, { keepAll: aBoolean });
  const chosen = pickColumnsOrAll(state.schema, selection, "distinct");
  const keys = [...without(groupEntries(state), chosen), ...chosen];
  const columns = keys.map(({ column }) => column);
  if (!keepAll)
    return derive(state, {
      plan: distinctRows({ plan: state.plan, columns }).plan,
      schema: Schema.of(keys, "distinct"),
    });
  const rows = new RowBuilder();
  const place = rows.window({ name: "rowNumber", type: "long", args: [] }, columns, []);
  return derive(state, {
    plan: filtering(rows.build(state.plan), [test("eq", place, longLiteral(1))]),
  });
}

export function dropNulls(state: TableState, selection: readonly unknown[]): TableState {
  const present = pickColumnsOrAll(state.schema, selection, "dropNulls").map(({ column }) =>
    test("isNotNull", column),
  );
  return derive(state, { plan: filtering(state.plan, present) });
}

export function fillNulls(state: TableState, given: unknown): TableState {
  const filling = (name: string, value: ExprNode): Entry => [
    name,
    applyNode("fillNull", [nameNode(name), value]),
  ];
  if (isPlainObject(given)) {
    const entries = Object.entries(given).map(([name, value]) =>
      filling(
        state.schema.resolve(name, "fillNulls").name,
        nodeOf(evaluated(state, value, "fillNulls")),
      ),
    );
    return mutate(state, entries, "fillNulls", true);
  }
  const value = literalOf(given);
  const fitting = state.schema.entries.filter(({ column }) => commonType(column.type, value.type));
  return mutate(
    state,
    fitting.map(({ name }) => filling(name, boundNode(value))),
    "fillNulls",
    true,
  );
}

export function fill(state: TableState, given: readonly unknown[]): TableState {
  const [selection, options] = splitOptions(given);
  const { direction = "down" } = checkOptions("fill", options, {
    direction: oneOf("down", "up", "downup", "updown"),
  });
  const entries = pickColumnsOrAll(state.schema, selection, "fill").map(({ name }): Entry => {
    const down = overNode(applyNode("last", [nameNode(name)]), { frame: RUNNING });
    const up = overNode(applyNode("first", [nameNode(name)]), {
      frame: { unit: "rows", start: 0, end: null },
    });
    return [
      name,
      applyNode(
        "coalesce",
        { down: [down], up: [up], downup: [down, up], updown: [up, down] }[direction],
      ),
    ];
  });
  return mutate(state, entries, "fill", true);
}

export function sliceExtreme(
  state: TableState,
  where: "sliceMin" | "sliceMax",
  by: unknown,
  options: unknown,
): TableState {
  const { n = 1, withTies = true } = checkOptions(where, options, {
    n: anIntegerFrom(0),
    withTies: aBoolean,
  });
  const rows = new RowBuilder();
  const value = rows.column(
    new Binder(rowScope(state, where, rows)).bind(columnNodeOf(evaluated(state, by, where))),
  );
  const order = [{ value, descending: where === "sliceMax" }];
  const groups = groupColumns(state);
  const rank = rows.window(
    { name: withTies ? "rank" : "rowNumber", type: "long", args: [] },
    groups,
    order,
  );
  const kept = filtering(rows.build(state.plan), [test("le", rank, longLiteral(n))]);
  return derive(state, { plan: sorting(kept, [...groups.map(ascending), ...order]) });
}

export function withRowIndex(state: TableState, given: unknown): TableState {
  const name = checkArgument("withRowIndex", "name", given, aName);
  const { plan, column } = indexing(stableOrder(state.plan), name);
  return derive(state, {
    plan,
    schema: Schema.of([...state.schema.entries, { name, column }], "withRowIndex"),
  });
}

export function repartition(
  state: TableState,
  given: unknown,
  selection: readonly unknown[],
): TableState {
  const count = checkArgument("repartition", "n", given, anIntegerFrom(1, 1_000_000));
  const { plan, columns } = computing(
    state.plan,
    pickColumns(state.schema, selection, "repartition").map(({ column }) => asKey(column)),
  );
  return derive(state, { plan: { kind: "repartition", input: plan, count, keys: columns } });
}
