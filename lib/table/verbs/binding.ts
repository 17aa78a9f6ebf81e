// Verbs that put tables on top of each other or side by side, and that compare them as sets.
import { NULL, TRUE } from "../../expr/literals.js";
import { anyOf, checked, test } from "../../expr/operators.js";
import {
  comparingSets,
  distinctRows,
  filtering,
  indexing,
  keyedSides,
  stacking,
} from "../../plan/build.js";
import type { Plan, Selection } from "../../plan/nodes.js";
import { Schema } from "../../plan/schema.js";
import { stableOrder } from "../../plan/stable-order.js";
import { TindraError } from "../../support/errors.js";
import { listNames } from "../../support/names.js";
import { derive, named, type TableState } from "../state.js";
import { withOwnColumns } from "./joins.js";

export function bindRows(
  state: TableState,
  others: readonly TableState[],
  where = "bindRows",
): TableState {
  const tables = [state, ...others];
  const names = [...new Set(tables.flatMap(({ schema }) => schema.names))];
  const parts = tables.map(({ plan, schema }) => ({
    plan,
    values: names.map((name) => {
      const entry = schema.get(name);
      return entry ? named(entry) : NULL;
    }),
  }));
  const plan = stacking(where, names, parts);
  return derive(state, { plan, schema: Schema.ofColumns(plan.columns, where) });
}

export function bindCols(state: TableState, others: readonly TableState[]): TableState {
  return others.reduce((left, other) => {
    const right = withOwnColumns(other);
    const schema = Schema.of([...left.schema.entries, ...right.schema.entries], "bindCols");
    const [a, b] = [left.plan, right.plan].map((plan) => indexing(stableOrder(plan)));
    const sides = keyedSides(
      "bindCols",
      { left: a.plan, right: b.plan },
      [[a.column, b.column]],
      false,
    );
    const joined: Plan = { kind: "join", type: "full", ...sides, ordered: true };
    const uneven = anyOf([test("isNull", a.column), test("isNull", b.column)]);
    const message =
      "bindCols: the tables have different numbers of rows. Join them on a key instead.";
    return derive(left, { plan: filtering(joined, [checked(TRUE, uneven, message)]), schema });
  }, state);
}

function requireSameNames(state: TableState, other: TableState, where: string): void {
  const only = (a: TableState, b: TableState) =>
    a.schema.names.filter((name) => !b.schema.get(name));
  const odd = [...only(state, other), ...only(other, state)];
  if (odd.length === 0) return;
  throw new TindraError(
    "UNKNOWN_COLUMN",
    `${where} needs the same columns in both tables, but only one has ${listNames(odd)}. Use select or rename first.`,
  );
}

export function setOperation(
  state: TableState,
  other: TableState,
  where: "union" | "intersect" | "except",
): TableState {
  requireSameNames(state, other, where);
  const { names } = state.schema;
  const selectionOf = ({ plan, schema }: TableState): Selection => ({
    plan,
    columns: names.map((name) => named(schema.resolve(name, where))),
  });
  const { plan, columns } =
    where === "union"
      ? distinctRows(selectionOf(bindRows(state, [other], where)))
      : comparingSets(
          where,
          where === "intersect" ? "semi" : "anti",
          selectionOf(state),
          selectionOf(other),
        );
  return derive(state, { plan, schema: Schema.ofNamed(names, columns, where) });
}
