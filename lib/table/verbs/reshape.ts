import { conform, TEXT } from "../../expr/catalogue/definition.js";
import { packList } from "../../expr/catalogue/nested.js";
import { longLiteral } from "../../expr/literals.js";
import { applyNode, boundNode, nameNode, valueNode } from "../../expr/node.js";
import { checked, test } from "../../expr/operators.js";
import { areEmpty, call, literal, newColumn } from "../../expr/scalar.js";
import { type DataType, elementType } from "../../expr/types.js";
import { Binder } from "../../plan/binder.js";
import { computing, filtering } from "../../plan/build.js";
import { RowBuilder } from "../../plan/row-builder.js";
import { type NamedColumn, Schema } from "../../plan/schema.js";
import {
  aBoolean,
  aListOf,
  aName,
  aString,
  check,
  checkArgument,
  checkOptions,
  either,
  oneOf,
} from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { listNames, quote } from "../../support/names.js";
import { pickColumns, without } from "../selectors.js";
import { derive, named, rowScope, type TableState } from "../state.js";
import { refuseGroups } from "./columns.js";

function pickSome(state: TableState, selection: unknown, where: string): NamedColumn[] {
  const chosen = pickColumns(state.schema, selection, where);
  if (chosen.length > 0) return chosen;
  throw new TindraError(
    "INVALID_ARGUMENT",
    `${where}: the selection has no column. The table has ${listNames(state.schema.names)}.`,
  );
}

export function pivotLonger(state: TableState, selection: unknown, options: unknown): TableState {
  const where = "pivotLonger";
  const rules = { namesTo: aName, valuesTo: aName, namesPrefix: aString, dropNulls: aBoolean };
  const {
    namesTo = "name",
    valuesTo = "value",
    namesPrefix = "",
    dropNulls,
  } = checkOptions(where, options, rules);
  const chosen = pickSome(state, selection, where);
  refuseGroups(state, chosen, where);
  const labels = chosen.map(({ name }) =>
    literal("string", name.startsWith(namesPrefix) ? name.slice(namesPrefix.length) : name),
  );
  const packed = computing(
    state.plan,
    [packList(where, labels), packList(where, chosen.map(named))],
    ["_names", "_values"],
  );
  const lists = [namesTo, valuesTo].map((name, i) => {
    const list = packed.columns[i];
    const isEmpty = name === valuesTo && areEmpty(chosen.map(named));
    return { list, element: newColumn(name, elementType(list.type) as DataType, isEmpty) };
  });
  const plan = filtering(
    { kind: "unnest", input: packed.plan, lists, keepEmpty: false },
    dropNulls ? [test("isNotNull", lists[1].element)] : [],
  );
  const added = lists.map(({ element }) => ({ name: element.name, column: element }));
  return derive(state, {
    plan,
    schema: Schema.of([...without(state.schema.entries, chosen), ...added], where),
  });
}

/** Puts new columns at `place`, and leaves out those that are `removed`. */
function inserting(
  state: TableState,
  rows: RowBuilder,
  place: number,
  added: readonly NamedColumn[],
  removed: readonly NamedColumn[],
  where: string,
): TableState {
  refuseGroups(state, removed, where);
  const { entries } = state.schema;
  const shown = [
    ...without(entries.slice(0, place), removed),
    ...added,
    ...without(entries.slice(place), removed),
  ];
  return derive(state, { plan: rows.build(state.plan), schema: Schema.of(shown, where) });
}

const aSeparator = either(
  aString,
  check<RegExp>("a RegExp", (value) => value instanceof RegExp),
);

export function separate(
  state: TableState,
  column: unknown,
  given: unknown,
  options: unknown,
): TableState {
  const where = "separate";
  const entry = state.schema.resolve(column, where);
  const into = checkArgument(
    where,
    "the new names",
    given,
    aListOf(
      either(
        aName,
        check<null>("null", (value) => value === null),
      ),
    ),
  );
  const rules = { sep: aSeparator, remove: aBoolean, extra: oneOf("warn", "drop", "merge") };
  const { sep, remove = true, extra = "warn" } = checkOptions(where, options, rules);
  const rows = new RowBuilder();
  const splitting = {
    ...(typeof sep === "string" ? { separator: sep } : { pattern: sep ?? "[^\\p{L}\\p{N}]+" }),
    limit: extra === "merge" ? into.length : undefined,
  };
  const text = boundNode(conform(where, named(entry), TEXT));
  let pieces = new Binder(rowScope(state, where, rows)).bind(applyNode("split", [text], splitting));
  if (extra === "warn") {
    const tooMany = test("gt", call("size", "int", [pieces]), literal("int", into.length));
    const message = `separate: some values of ${quote(entry.name)} have more than ${into.length} pieces, and the rest were dropped. Pass extra: "merge" to keep them in the last column, or "drop".`;
    pieces = checked(pieces, tooMany, message, "VALUES_DROPPED");
  }
  const list = rows.column(pieces, "_pieces");
  const added = into.flatMap((name, i) =>
    name === null
      ? []
      : [{ name, column: rows.column(call("at", "string", [list, longLiteral(i)]), name) }],
  );
  return inserting(
    state,
    rows,
    state.schema.entries.indexOf(entry) + 1,
    added,
    remove ? [entry] : [],
    where,
  );
}

export function unite(
  state: TableState,
  given: unknown,
  selection: unknown,
  options: unknown,
): TableState {
  const where = "unite";
  const name = checkArgument(where, "the new name", given, aName);
  const { sep = "_", remove = true } = checkOptions(where, options, {
    sep: aString,
    remove: aBoolean,
  });
  const chosen = pickSome(state, selection, where);
  const rows = new RowBuilder();
  const text = new Binder(rowScope(state, where, rows)).bind(
    applyNode("join", [valueNode(sep), ...chosen.map((entry) => nameNode(entry.name))]),
  );
  const place = state.schema.entries.findIndex((entry) => chosen.includes(entry));
  return inserting(
    state,
    rows,
    place,
    [{ name, column: rows.column(text, name) }],
    remove ? chosen : [],
    where,
  );
}
