// Aggregates and joins may give their rows in any order. Whatever depends on the order asks here for
// a plan with the same columns whose order is the same on any number of threads, in any memory.
import type { Column } from "../expr/scalar.js";
import { isNested } from "../expr/types.js";
import { postOrder } from "../support/graph.js";
import type { Plan } from "./nodes.js";
import { inputsOf, withInputs, yieldsPairs } from "./shape.js";

function sortedBy(input: Plan, columns: readonly Column[]): Plan {
  if (columns.length === 0) return input;
  return { kind: "sort", input, keys: columns.map((column) => ({ column, descending: false })) };
}

/** The inputs whose order shows in a node's. */
function orderingInputs(node: Plan): readonly Plan[] {
  if (node.kind === "aggregate") return [];
  return node.kind === "join" && !yieldsPairs(node.type) ? [node.left] : inputsOf(node);
}

function stabiliser(sortsUnorderedCaches: boolean): (plan: Plan) => Plan {
  const done = new WeakMap<Plan, Plan>();
  const stabilise = (node: Plan): Plan => {
    if (node.kind === "aggregate") return sortedBy(node, node.keys);
    if (node.kind === "scan" && node.unordered && sortsUnorderedCaches) {
      // Doubles come last, because sums may differ in their last digits from run to run.
      const flat = node.columns.filter(({ type }) => !isNested(type));
      return sortedBy(
        node,
        flat.toSorted((a, b) => +(a.type === "double") - +(b.type === "double")),
      );
    }
    const ordering = orderingInputs(node).length;
    const rebuilt = withInputs(
      node,
      inputsOf(node).map((input, i) => (i < ordering && done.get(input)) || input),
    );
    return rebuilt.kind === "join" && !rebuilt.ordered ? { ...rebuilt, ordered: true } : rebuilt;
  };
  return (plan) => {
    for (const node of postOrder([plan], (at) => (done.has(at) ? [] : orderingInputs(at)))) {
      if (done.has(node)) continue;
      const stable = stabilise(node);
      done.set(node, stable).set(stable, stable);
    }
    return done.get(plan) as Plan;
  };
}

/** The order is the same each time the plan is run. */
export const stableOrder = stabiliser(false);

/** The order is also the same when the program is run again, which seeded work needs. */
export const seededOrder = stabiliser(true);

/** Whether a sort, or a numbering of the rows, sets the order that a plan's result is meant to have. */
export function hasMeantOrder(plan: Plan): boolean {
  const kept = (node: Plan) => (node.kind === "join" && !node.ordered ? [] : orderingInputs(node));
  return postOrder([plan], kept).some((node) => node.kind === "sort" || node.kind === "rowIndex");
}
