import { newColumn } from "../../expr/scalar.js";
import type { AggregateCall, Plan, WindowNode } from "../nodes.js";
import { isPositional, rewrite } from "../shape.js";

function joinedToAggregate(
  { input, partitionBy }: WindowNode,
  calls: readonly AggregateCall[],
): Plan {
  const inner = calls.map((call) => ({
    ...call,
    column: newColumn(call.column.name, call.column.type),
  }));
  const keys = partitionBy.map((left) => ({
    left,
    right: newColumn(left.name, left.type),
    nullsMatch: true,
  }));
  const right: Plan = {
    kind: "union",
    inputs: [
      {
        plan: { kind: "aggregate", input, keys: partitionBy, calls: inner },
        columns: [...partitionBy, ...inner.map(({ column }) => column)],
      },
    ],
    columns: [...keys.map((key) => key.right), ...calls.map(({ column }) => column)],
  };
  return { kind: "join", type: "left", left: input, right, keys, build: "right", ordered: true };
}

/** An aggregate over whole partitions needs no sort: it is computed by group, and joined back. */
export function windowsToJoins(plan: Plan): Plan {
  return rewrite(plan, (node) => {
    if (node.kind !== "window" || node.orderBy.length > 0) return node;
    const isWhole = (call: AggregateCall) => !call.frame && !isPositional(call);
    return node.calls.every(isWhole) ? joinedToAggregate(node, node.calls) : node;
  });
}
