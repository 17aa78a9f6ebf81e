import { Expr } from "../../expr/expr.js";
import { nameNode } from "../../expr/node.js";
import { nodeOf } from "../../expr/wrapper.js";
import { Binder } from "../../plan/binder.js";
import { RowBuilder } from "../../plan/row-builder.js";
import { type NamedColumn, Schema } from "../../plan/schema.js";
import {
  aFunction,
  anObject,
  anything,
  aString,
  check,
  checkArgument,
  checkOptions,
  isPlainObject,
} from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import { callForExpression, type Entry } from "../arguments.js";
import { pickColumns, without } from "../selectors.js";
import { derive, groupEntries, rowScope, type TableState } from "../state.js";

/** Shows these entries. `renamed` maps old names to new, so that the groups follow. */
function showing(
  state: TableState,
  entries: readonly NamedColumn[],
  where: string,
  renamed = new Map<string, string>(),
): TableState {
  return derive(state, {
    schema: Schema.of(entries, where),
    groups: state.groups.map((name) => renamed.get(name) ?? name),
  });
}

export function select(state: TableState, given: readonly unknown[]): TableState {
  const { schema } = state;
  const chosen: NamedColumn[] = [];
  const taken = new Set<NamedColumn>();
  const renamed = new Map<string, string>();
  for (const item of given) {
    if (!isPlainObject(item)) {
      for (const entry of pickColumns(schema, item, "select")) {
        if (!taken.has(entry)) chosen.push(entry);
        taken.add(entry);
      }
      continue;
    }
    for (const [name, old] of Object.entries(item)) {
      const entry = schema.resolve(old, "select");
      if (!taken.has(entry)) renamed.set(entry.name, name);
      chosen.push({ name, column: entry.column });
      taken.add(entry);
    }
  }
  return showing(
    state,
    [...groupEntries(state).filter((entry) => !taken.has(entry)), ...chosen],
    "select",
    renamed,
  );
}

export function refuseGroups(
  state: TableState,
  entries: readonly NamedColumn[],
  where: string,
): void {
  const group = entries.find(({ name }) => state.groups.includes(name));
  if (!group) return;
  throw new TindraError(
    "INVALID_ARGUMENT",
    `${where}: the table is grouped by ${quote(group.name)}. Call ungroup() first.`,
  );
}

export function drop(state: TableState, given: readonly unknown[]): TableState {
  const unwanted = pickColumns(state.schema, given, "drop");
  refuseGroups(state, unwanted, "drop");
  return showing(state, without(state.schema.entries, unwanted), "drop");
}

export function rename(state: TableState, given: unknown): TableState {
  const renamed = new Map<string, string>();
  for (const [name, old] of Object.entries(
    checkArgument("rename", 'the argument, as in { newName: "old" },', given, anObject),
  )) {
    const entry = state.schema.resolve(old, "rename");
    if (renamed.has(entry.name)) {
      throw new TindraError(
        "INVALID_ARGUMENT",
        `rename: ${quote(entry.name)} is given two names. Copy a column with mutate.`,
      );
    }
    renamed.set(entry.name, name);
  }
  const entries = state.schema.entries.map(({ name, column }) => ({
    name: renamed.get(name) ?? name,
    column,
  }));
  return showing(state, entries, "rename", renamed);
}

/** Verbs that take any number of arguments may have their options last. */
export function splitOptions(given: readonly unknown[]): [readonly unknown[], unknown] {
  return isPlainObject(given.at(-1)) ? [given.slice(0, -1), given.at(-1)] : [given, undefined];
}

export function relocate(state: TableState, given: readonly unknown[]): TableState {
  const [selection, options] = splitOptions(given);
  const { before, after } = checkOptions("relocate", options, {
    before: anything,
    after: anything,
  });
  if (before !== undefined && after !== undefined)
    throw new TindraError("INVALID_ARGUMENT", "relocate: give before or after, not both.");
  const { entries } = state.schema;
  const moved = pickColumns(state.schema, selection, "relocate");
  const anchors = pickColumns(state.schema, before ?? after ?? [], "relocate").map((entry) =>
    entries.indexOf(entry),
  );
  const place =
    anchors.length === 0
      ? 0
      : after === undefined
        ? Math.min(...anchors)
        : Math.max(...anchors) + 1;
  return showing(
    state,
    [...without(entries.slice(0, place), moved), ...moved, ...without(entries.slice(place), moved)],
    "relocate",
  );
}

/** With `atOnce`, no entry sees another. */
export function mutate(
  state: TableState,
  entries: readonly Entry[],
  where = "mutate",
  atOnce = false,
): TableState {
  const rows = new RowBuilder();
  const { groups } = rowScope(state, where, rows);
  let { schema } = state;
  const bind = ([name, value]: Entry): NamedColumn => {
    const scope = { ...rowScope({ ...state, schema }, where, rows), groups };
    return { name, column: rows.column(new Binder(scope).bind(value), name) };
  };
  const early = atOnce ? entries.map(bind) : [];
  entries.forEach((entry, i) => {
    const { name, column } = early[i] ?? bind(entry);
    schema = schema.with(name, column);
  });
  return derive(state, { plan: rows.build(state.plan), schema });
}

export function transmute(state: TableState, entries: readonly Entry[]): TableState {
  return select(
    mutate(state, entries, "transmute"),
    entries.map(([name]) => name),
  );
}

type AcrossFunction = (value: Expr, name: string) => unknown;
const someFunctions = check<AcrossFunction | Record<string, AcrossFunction>>(
  "a function, or an object of functions",
  (value) =>
    typeof value === "function" ||
    (isPlainObject(value) && Object.values(value).every(aFunction().accepts)),
);

/** An entry for each selected column and each function. The columns of the groups are left out. */
export function acrossEntries(
  state: TableState,
  where: string,
  selection: unknown,
  given: unknown,
  options: unknown,
): Entry[] {
  const functions = checkArgument(where, "the second argument", given, someFunctions);
  const single = typeof functions === "function";
  const { names = single ? "{col}" : "{col}_{fn}" } = checkOptions(where, options, {
    names: aString,
  });
  const entries = without(pickColumns(state.schema, selection, where), groupEntries(state)).flatMap(
    ({ name }) =>
      Object.entries(single ? { fn: functions } : functions).map(
        ([label, build]): Entry => [
          names.replace(/\{(col|fn)\}/g, (_, part) => (part === "col" ? name : label)),
          nodeOf(callForExpression(state, build, [new Expr(nameNode(name)), name], where)),
        ],
      ),
  );
  if (new Set(entries.map(([name]) => name)).size === entries.length) return entries;
  throw new TindraError(
    "DUPLICATE_COLUMN",
    `${where}: names gives several columns one name. Use {col} and {fn} in it, as in "{col}_{fn}".`,
  );
}
