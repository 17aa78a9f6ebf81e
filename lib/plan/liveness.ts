import { type Column, columnsIn } from "../expr/scalar.js";
import type { Plan, Selection } from "./nodes.js";
import { addedBy, inputsOf, outputIds, readBy, topDown, yieldsPairs } from "./shape.js";

export type ColumnSet = Map<number, Column>;

export interface Liveness {
  /** The node, without the work that nobody needs if that was asked for. */
  readonly node: Plan;
  /** The columns that its readers need. */
  readonly needed: ColumnSet;
  /** The columns that it needs of each input. */
  readonly fromInputs: readonly (readonly Column[])[];
}

function withoutUnneeded(node: Plan, needed: ColumnSet): Plan {
  const isNeeded = ({ id }: Column) => needed.has(id);
  const alongside = <T>(items: readonly T[], columns: readonly Column[]) =>
    items.filter((_, i) => isNeeded(columns[i]));
  switch (node.kind) {
    case "scan":
      return {
        ...node,
        columns: node.columns.filter(isNeeded),
        positions: alongside(node.positions, node.columns),
      };
    case "union": {
      const inputs = node.inputs.map(({ plan, columns }) => ({
        plan,
        columns: alongside(columns, node.columns),
      }));
      return { ...node, inputs, columns: node.columns.filter(isNeeded) };
    }
    case "aggregate":
    case "window":
      return { ...node, calls: node.calls.filter(({ column }) => isNeeded(column)) };
    case "extend": {
      const live = new Set(needed.keys());
      const entries = node.entries.toReversed().filter(({ column, value }) => {
        if (!live.has(column.id)) return false;
        for (const { id } of columnsIn([value])) live.add(id);
        return true;
      });
      return { ...node, entries: entries.reverse() };
    }
    default:
      return node;
  }
}

export function addsNothing(node: Plan): boolean {
  return (node.kind === "extend" || node.kind === "window") && addedBy(node).length === 0;
}

function neededFromInputs(node: Plan, needed: ColumnSet): (readonly Column[])[] {
  if (node.kind === "union") return node.inputs.map(({ columns }) => columns);
  const wanted: ColumnSet = new Map(node.kind === "aggregate" ? [] : needed);
  for (const column of addsNothing(node) ? [] : readBy(node)) wanted.set(column.id, column);
  for (const { id } of node.kind === "aggregate" ? [] : addedBy(node)) wanted.delete(id);
  const columns = [...wanted.values()];
  if (node.kind !== "join") return inputsOf(node).map(() => columns);
  const ofRight = outputIds(node.right);
  const isRight = ({ id }: Column) =>
    ofRight.has(id) && (yieldsPairs(node.type) || !needed.has(id));
  return [columns.filter((column) => !isRight(column)), columns.filter(isRight)];
}

/** Follows the result's columns down through a plan. */
export function traceColumns(
  { plan, columns }: Selection,
  dropUnneeded: boolean,
): Map<Plan, Liveness> {
  const needs = new Map<Plan, ColumnSet>([
    [plan, new Map(columns.map((column) => [column.id, column]))],
  ]);
  const traced = new Map<Plan, Liveness>();
  for (const original of topDown(plan)) {
    const needed = needs.get(original) as ColumnSet;
    const node = dropUnneeded ? withoutUnneeded(original, needed) : original;
    const fromInputs = neededFromInputs(node, needed);
    inputsOf(node).forEach((input, i) => {
      const set = needs.get(input) ?? new Map();
      for (const column of fromInputs[i]) set.set(column.id, column);
      needs.set(input, set);
    });
    traced.set(original, { node, needed, fromInputs });
  }
  return traced;
}
