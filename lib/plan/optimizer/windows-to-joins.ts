import { newColumn } from "../../expr/scalar.js";
import type { Measure, Plan, WindowNode } from "../nodes.js";
import { isPositional, rewrite } from "../shape.js";

function joinedToAggregate({ input, partitionBy }: WindowNode, measures: readonly Measure[]): Plan {
  const inner = measures.map((measure) => ({
    ...measure,
    column: newColumn(measure.column.name, measure.column.type),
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
        plan: { kind: "aggregate", input, keys: partitionBy, measures: inner },
        columns: [...partitionBy, ...inner.map(({ column }) => column)],
      },
    ],
    columns: [...keys.map((key) => key.right), ...measures.map(({ column }) => column)],
  };
  return { kind: "join", type: "left", left: input, right, keys, build: "right", ordered: true };
}

/** An aggregate over whole partitions needs no sort: it is computed by group, and joined back. */
export function windowsToJoins(plan: Plan): Plan {
  return rewrite(plan, (node) => {
    if (node.kind !== "window" || node.orderBy.length > 0) return node;
    const isWhole = (measure: Measure) => !measure.frame && !isPositional(measure);
    return node.measures.every(isWhole) ? joinedToAggregate(node, node.measures) : node;
  });
}
