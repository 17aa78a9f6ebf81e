import { fieldOf, packStruct } from "../../expr/catalogue/nested.js";
import { applyNode, boundNode, type ExprNode } from "../../expr/node.js";
import { newColumn, type Scalar } from "../../expr/scalar.js";
import { describeType, elementType, structFields } from "../../expr/types.js";
import { Wrapper } from "../../expr/wrapper.js";
import { Binder } from "../../plan/binder.js";
import { computing } from "../../plan/build.js";
import { cubeOf, rollupOf } from "../../plan/grouping-sets.js";
import type { UnnestNode } from "../../plan/nodes.js";
import { type NamedColumn, Schema } from "../../plan/schema.js";
import { Summarizer } from "../../plan/summarizer.js";
import { aBoolean, aName, checkOptions, isPlainObject } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import { type Entry, entriesOf } from "../arguments.js";
import { pickColumns, without } from "../selectors.js";
import { derive, groupColumns, groupEntries, named, type TableState } from "../state.js";
import { mutate, refuseGroups, splitOptions } from "./columns.js";

/** A constant is refused, since `{ sort: true }` is far more likely meant as an option. */
function computedKeys(state: TableState, given: Record<string, unknown>, where: string): Entry[] {
  const constant = Object.keys(given).find(
    (name) => typeof given[name] !== "function" && !Wrapper.unwrap(given[name]),
  );
  if (constant === undefined) return entriesOf(state, given, where);
  throw new TindraError(
    "UNKNOWN_OPTION",
    `${where} has no option ${quote(constant)}. An object there computes keys, as in { late: (c) => c.delay.gt(15) }.`,
  );
}

/** Names and selectors pick columns, and an object computes new ones. */
export function groupBy(
  state: TableState,
  given: readonly unknown[],
  where = "groupBy",
  kept: readonly string[] = [],
): TableState {
  let next = derive(state, { groups: [] });
  const groups = new Set(kept);
  for (const item of given) {
    if (isPlainObject(item)) next = mutate(next, computedKeys(state, item, where), where);
    for (const { name } of pickColumns(
      next.schema,
      isPlainObject(item) ? Object.keys(item) : item,
      where,
    ))
      groups.add(name);
  }
  return derive(next, { groups: [...groups] });
}

/**
 * Inside an aggregate a name means the table's column, if there is one, and outside it an earlier
 * entry. So `{ x: c.x.mean(), spread: c.x.sd() }` does what it looks like.
 */
export function summarize(
  state: TableState,
  entries: readonly Entry[],
  where = "summarize",
): TableState {
  const summarizer = new Summarizer();
  const keys = groupColumns(state);
  const { exactDecimals } = state.context;
  const written = new Map<string, ExprNode>();
  const inRows = new Map<string, Scalar>();
  // A subtotal has nulls for keys, and so columns of its own for them.
  const shownKeys = state.subtotals ? keys.map(({ name, type }) => newColumn(name, type)) : keys;
  let schema = Schema.ofNamed(state.groups, shownKeys, where);
  const resolveInRows = (name: string): Scalar => {
    const earlier = state.schema.get(name) ? undefined : written.get(name);
    if (!earlier) return named(state.schema.resolve(name, where));
    if (!inRows.has(name))
      inRows.set(
        name,
        new Binder({
          rows: summarizer.before,
          groups: keys,
          exactDecimals,
          resolve: resolveInRows,
        }).bind(earlier),
      );
    return inRows.get(name) as Scalar;
  };
  const resolve = (name: string): Scalar => {
    const found = schema.get(name) ?? (state.schema.get(name) ? undefined : schema.find(name));
    if (found) return named(found);
    const { name: exact } = state.schema.resolve(name, where);
    throw new TindraError(
      "INVALID_EXPRESSION",
      `${where}: column ${quote(exact)} has many values in a group. Aggregate it, as with mean() or first(), or add it to groupBy.`,
    );
  };
  const scope = summarizer.scope(keys, resolve, resolveInRows, exactDecimals);
  for (const [name, value] of entries) {
    if (state.groups.includes(name)) {
      throw new TindraError(
        "DUPLICATE_COLUMN",
        `${where}: ${quote(name)} is a column of the groups. Give the summary another name.`,
      );
    }
    schema = schema.with(name, summarizer.after.column(new Binder(scope).bind(value), name));
    written.set(name, value);
  }
  const places = keys.map((_, i) => i);
  const sets =
    state.subtotals && (state.subtotals === "cube" ? cubeOf("cube", places) : rollupOf(places));
  const rows = sets
    ? summarizer.subtotals(state.plan, keys, sets, shownKeys).plan
    : summarizer.aggregate(state.plan, keys);
  return derive(state, {
    plan: summarizer.after.build(rows),
    schema,
    groups: [],
  });
}

export function count(state: TableState, given: readonly unknown[], where = "count"): TableState {
  if (state.subtotals && given.length > 0)
    throw new TindraError(
      "INVALID_ARGUMENT",
      `${where}: after ${state.subtotals}, give all the keys there, and call tally().`,
    );
  const grouped = derive(groupBy(state, given, where, state.groups), {
    subtotals: state.subtotals,
  });
  let name = "n";
  while (grouped.groups.includes(name)) name += "n";
  return summarize(grouped, [[name, applyNode("count", [])]], where);
}

/** A row per group, with the given columns of its rows as a list of structs. */
export function nestInto(
  state: TableState,
  name: string,
  inner: readonly NamedColumn[],
  where: string,
): TableState {
  const struct = packStruct(
    inner.map((entry) => entry.name),
    inner.map(({ column }) => column),
  );
  return summarize(
    derive(state, { subtotals: undefined }),
    [[name, applyNode("toList", [boundNode(struct)])]],
    where,
  );
}

export function nest(state: TableState, given: readonly unknown[]): TableState {
  const [selection, options] = splitOptions(given);
  const { name = "data" } = checkOptions("nest", options, { name: aName });
  const { entries } = state.schema;
  const inner =
    selection.length > 0
      ? pickColumns(state.schema, selection, "nest")
      : without(entries, groupEntries(state));
  refuseGroups(state, inner, "nest");
  return nestInto(
    derive(state, { groups: without(entries, inner).map((entry) => entry.name) }),
    name,
    inner,
    "nest",
  );
}

export function unnest(state: TableState, given: readonly unknown[]): TableState {
  const [selection, options] = splitOptions(given);
  const { keepEmpty = false } = checkOptions("unnest", options, { keepEmpty: aBoolean });
  const isNested = ({ column }: NamedColumn) =>
    !!(elementType(column.type) ?? structFields(column.type));
  const chosen =
    selection.length > 0
      ? pickColumns(state.schema, selection, "unnest")
      : state.schema.entries.filter(isNested);
  refuseGroups(state, chosen, "unnest");
  const lists: UnnestNode["lists"][number][] = [];
  const spread = state.schema.entries.flatMap((entry): { name: string; value: Scalar }[] => {
    const { name, column } = entry;
    if (!chosen.includes(entry)) return [{ name, value: column }];
    if (!isNested(entry)) {
      throw new TindraError(
        "TYPE_MISMATCH",
        `unnest needs lists or structs, but column ${quote(name)} is ${describeType(column.type)}. For text, split() it first.`,
      );
    }
    const type = elementType(column.type);
    const value = type ? newColumn(name, type) : column;
    if (type) lists.push({ list: column, element: value });
    return (
      structFields(value.type)?.map((field) => ({
        name: field.name,
        value: fieldOf(value, field.name),
      })) ?? [{ name, value }]
    );
  });
  const rows =
    lists.length > 0
      ? ({ kind: "unnest", input: state.plan, lists, keepEmpty } as const)
      : state.plan;
  const names = spread.map(({ name }) => name);
  const { plan, columns } = computing(
    rows,
    spread.map(({ value }) => value),
    names,
  );
  return derive(state, { plan, schema: Schema.ofNamed(names, columns, "unnest") });
}
