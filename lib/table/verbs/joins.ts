import { unify } from "../../expr/coerce.js";
import { coalesce } from "../../expr/operators.js";
import type { Scalar } from "../../expr/scalar.js";
import { computing, keyedSides, relabelled } from "../../plan/build.js";
import type { JoinType, Plan } from "../../plan/nodes.js";
import { type NamedColumn, Schema } from "../../plan/schema.js";
import { yieldsPairs } from "../../plan/shape.js";
import {
  aBoolean,
  aListOf,
  anObject,
  aString,
  asList,
  check,
  checkOptions,
  either,
  isPlainObject,
  oneOrMoreNames,
} from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { listNames } from "../../support/names.js";
import { without } from "../selectors.js";
import { derive, named, type TableState } from "../state.js";

const twoSuffixes = check<readonly string[]>(
  'two different strings, such as ["_x", "_y"]',
  (value) => aListOf(aString).accepts(value) && value.length === 2 && value[0] !== value[1],
);

/** The same table with columns of its own, which no other table has. */
export function withOwnColumns(state: TableState): { plan: Plan; schema: Schema } {
  const { names, columns } = state.schema;
  const plan = relabelled({ plan: state.plan, columns });
  return { plan, schema: Schema.ofNamed(names, plan.columns, "A table") };
}

function keyEntries(
  left: Schema,
  right: Schema,
  by: unknown,
  where: string,
): [NamedColumn, NamedColumn][] {
  const names = by === undefined ? left.names.filter((name) => right.get(name)) : asList(by);
  const pairs = isPlainObject(by) ? Object.entries(by) : names.map((name) => [name, name]);
  if (pairs.length > 0)
    return pairs.map(([a, b]) => [
      left.resolve(a, `${where}, left table`),
      right.resolve(b, `${where}, right table`),
    ]);
  const problem =
    by === undefined
      ? `the tables share no name: one has ${listNames(left.names)} and the other ${listNames(right.names)}`
      : "by is empty";
  throw new TindraError(
    "INVALID_ARGUMENT",
    `${where}: ${problem}. Pass { by: { leftName: "rightName" } }, or use crossJoin.`,
  );
}

/** Adds a suffix to each clashing name, again and again until it is unique. */
function resolveClashes(
  left: readonly string[],
  right: readonly string[],
  keys: ReadonlySet<string>,
  suffix: readonly string[],
): string[][] {
  const taken = new Set([...left, ...right]);
  const [inLeft, inRight] = [new Set(left), new Set(right)];
  const renamed = (name: string, ending: string): string => {
    if (ending === "") return name;
    let candidate = name + ending;
    while (taken.has(candidate)) candidate += ending;
    taken.add(candidate);
    return candidate;
  };
  return [
    left.map((name) => (inRight.has(name) && !keys.has(name) ? renamed(name, suffix[0]) : name)),
    right.map((name) => (inLeft.has(name) ? renamed(name, suffix[1]) : name)),
  ];
}

export function join(
  state: TableState,
  other: TableState,
  kind: JoinType | "cross",
  options: unknown,
): TableState {
  const where = `${kind}Join`;
  const keyRules = { by: either(oneOrMoreNames, anObject), nullsMatch: aBoolean };
  const rules = {
    ...(kind === "cross" ? {} : keyRules),
    suffix: twoSuffixes,
  } as typeof keyRules & { suffix: typeof twoSuffixes };
  const { by, nullsMatch = false, suffix = ["_x", "_y"] } = checkOptions(where, options, rules);
  const right = withOwnColumns(other);
  const keys = kind === "cross" ? [] : keyEntries(state.schema, right.schema, by, where);
  const pairs = keys.map(([a, b]) => [named(a), named(b)] as const);
  const type = kind === "cross" ? "inner" : kind;
  const joined: Plan = {
    kind: "join",
    type,
    ...keyedSides(where, { left: state.plan, right: right.plan }, pairs, nullsMatch),
  };
  if (!yieldsPairs(type)) return derive(state, { plan: joined });

  // A row that only the right table has gets its key from there.
  const keyValues = new Map<string, Scalar>();
  for (const pair of pairs) {
    const [own, theirs] = unify(where, pair);
    keyValues.set(
      pair[0].name,
      type === "full" ? coalesce(own, theirs) : type === "right" ? theirs : pair[0],
    );
  }
  const added = without(
    right.schema.entries,
    keys.map(([, key]) => key),
  );
  const [leftNames, rightNames] = resolveClashes(
    state.schema.names,
    added.map(({ name }) => name),
    new Set(keyValues.keys()),
    suffix,
  );
  const names = [...leftNames, ...rightNames];
  const values = [
    ...state.schema.entries.map(({ name, column }) => keyValues.get(name) ?? column),
    ...added.map(({ column }) => column),
  ];
  const { plan, columns } = computing(joined, values, names);
  const groups = state.groups.map((name) => leftNames[state.schema.names.indexOf(name)]);
  return derive(state, { plan, schema: Schema.ofNamed(names, columns, where), groups });
}
