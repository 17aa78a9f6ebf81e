// Constructors for the nodes that several verbs and SQL all need.
import { unify } from "../expr/coerce.js";
import { exactPairs } from "../expr/long-beside-double.js";
import { allOf, asKey } from "../expr/operators.js";
import { areEmpty, type Column, distinctColumns, newColumn, type Scalar } from "../expr/scalar.js";
import { isNested } from "../expr/types.js";
import { anInteger, anIntegerFrom, checkArgument } from "../support/checks.js";
import { TindraError } from "../support/errors.js";
import { isEmptyField } from "./empty-fields.js";
import type {
  AggregateCall,
  JoinKey,
  Plan,
  RangeNode,
  ScanNode,
  Selection,
  SortKey,
  Source,
  UnionNode,
} from "./nodes.js";
import { dependsOnOrder } from "./shape.js";
import { stableOrder } from "./stable-order.js";

export function scanOf(source: Source): ScanNode {
  const columns = source.fields.map(({ name, type }, i) =>
    newColumn(name, type, isEmptyField(source, i)),
  );
  return { kind: "scan", source, columns, positions: columns.map((_, i) => i), hints: [] };
}

/** From `[end]`, `[start, end]` or `[start, end, step]`. */
export function rangeOf(bounds: readonly unknown[]): RangeNode {
  const given =
    bounds[1] === undefined ? [0, bounds[0], 1] : [bounds[0], bounds[1], bounds[2] ?? 1];
  const [start, end, step] = ["start", "end", "step"].map((name, i) =>
    checkArgument("range", name, given[i], anInteger),
  );
  if (bounds[1] === undefined) checkArgument("range", "n", end, anIntegerFrom(0));
  if (step === 0) throw new TindraError("INVALID_ARGUMENT", "range: step must not be 0.");
  return {
    kind: "range",
    column: newColumn("id", "long"),
    start,
    step,
    count: Math.max(Math.ceil((end - start) / step), 0),
  };
}

/** Makes a column of each value that is not one already. */
export function computing(
  input: Plan,
  values: readonly Scalar[],
  names?: readonly string[],
): Selection {
  const entries: { column: Column; value: Scalar }[] = [];
  const columns = values.map((value, i) => {
    if (value.kind === "column") return value;
    const column = newColumn(names?.[i] ?? "_", value.type);
    entries.push({ column, value });
    return column;
  });
  return { plan: entries.length > 0 ? { kind: "extend", input, entries } : input, columns };
}

export function filtering(input: Plan, conditions: readonly Scalar[]): Plan {
  return conditions.length > 0 ? { kind: "filter", input, condition: allOf(conditions) } : input;
}

export type SortValue = Omit<SortKey, "column"> & { readonly value: Scalar };
export const ascending = (value: Scalar): SortValue => ({ value, descending: false });

export function sorting(input: Plan, order: readonly SortValue[]): Plan {
  if (order.length === 0) return input;
  const { plan, columns } = computing(
    input,
    order.map(({ value }) => asKey(value)),
  );
  const keys = order.map(({ descending, nullsFirst }, i) => ({
    column: columns[i],
    descending,
    nullsFirst,
  }));
  return { kind: "sort", input: plan, keys };
}

export function indexing(input: Plan, name = "_row"): { plan: Plan; column: Column } {
  const column = newColumn(name, "long");
  return { plan: { kind: "rowIndex", input, column }, column };
}

export function aggregateCall(
  name: string,
  column: Column,
  ...args: readonly Column[]
): AggregateCall {
  return { name, column, args };
}

/** The result has `keys` themselves, even nested ones, which are grouped by their bytes. */
export function aggregating(
  input: Plan,
  keys: readonly Column[],
  calls: readonly AggregateCall[],
): Plan {
  const distinct = distinctColumns(keys);
  const ordered = calls.some(dependsOnOrder) ? stableOrder(input) : input;
  const { plan, columns } = computing(ordered, distinct.map(asKey));
  const nested = distinct
    .filter(({ type }) => isNested(type))
    .map((key) => aggregateCall("first", key, key));
  return { kind: "aggregate", input: plan, keys: columns, calls: [...nested, ...calls] };
}

export function distinctRows({ plan, columns }: Selection): Selection {
  return {
    plan:
      columns.length > 0
        ? aggregating(plan, columns, [])
        : { kind: "limit", input: plan, offset: 0, count: 1 },
    columns,
  };
}

/** The same rows under new columns, so that they can stand beside any other plan's. */
export function relabelled(selection: Selection): UnionNode {
  return {
    kind: "union",
    inputs: [selection],
    columns: selection.columns.map(({ name, type, isEmpty }) => newColumn(name, type, isEmpty)),
  };
}

/** Stacks rows, matching their values by position and widening their types. */
export function stacking(
  where: string,
  names: readonly string[],
  parts: readonly { plan: Plan; values: readonly Scalar[] }[],
): UnionNode {
  const unified = names.map((_, i) =>
    unify(
      where,
      parts.map(({ values }) => values[i]),
    ),
  );
  return {
    kind: "union",
    inputs: parts.map(({ plan }, part) =>
      computing(
        plan,
        unified.map((values) => values[part]),
        names,
      ),
    ),
    columns: names.map((name, i) =>
      newColumn(name, unified[i][0].type, areEmpty(parts.map(({ values }) => values[i]))),
    ),
  };
}

/** Casts each pair of values to one type, and makes keys of them. A long beside a double makes two. */
export function keyedSides(
  where: string,
  sides: { readonly left: Plan; readonly right: Plan },
  pairs: readonly (readonly [Scalar, Scalar])[],
  nullsMatch: boolean,
): { left: Plan; right: Plan; keys: JoinKey[]; build: "right" } {
  const unified = pairs.flatMap<readonly Scalar[]>(
    (pair) => exactPairs(pair) ?? [unify(where, pair).map(asKey)],
  );
  const [left, right] = [sides.left, sides.right].map((side, i) =>
    computing(
      side,
      unified.map((pair) => pair[i]),
    ),
  );
  const keys = unified.map((_, i) => ({
    left: left.columns[i],
    right: right.columns[i],
    nullsMatch,
  }));
  return { left: left.plan, right: right.plan, keys, build: "right" };
}

/** The distinct rows of `first` that are, or are not, in `second`. Columns match by position. */
export function comparingSets(
  where: string,
  type: "semi" | "anti",
  first: Selection,
  second: Selection,
): Selection {
  const widened = first.columns.map((column, i) => unify(where, [column, second.columns[i]])[0]);
  const left = computing(first.plan, widened);
  const right = relabelled(second);
  const pairs = left.columns.map((column, i) => [column, right.columns[i]] as const);
  const plan: Plan = {
    kind: "join",
    type,
    ...keyedSides(where, { left: left.plan, right }, pairs, true),
  };
  return distinctRows({ plan, columns: left.columns });
}
