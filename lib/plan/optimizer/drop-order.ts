import type { Plan } from "../nodes.js";
import { dependsOnOrder, inputsOf, rewrite, topDown, yieldsPairs } from "../shape.js";

function needsOrderOfInput(node: Plan, input: number, ownOrderMatters: boolean): boolean {
  switch (node.kind) {
    case "aggregate":
      return node.calls.some(dependsOnOrder);
    case "window":
      return ownOrderMatters || node.calls.some(dependsOnOrder);
    case "limit":
    case "rowIndex":
    case "repartition":
      return true;
    case "join":
      return ownOrderMatters && (input === 0 || yieldsPairs(node.type));
    default:
      return ownOrderMatters;
  }
}

export function nodesWhoseOrderShows(plan: Plan): Set<Plan> {
  const orderMatters = new Set([plan]);
  for (const node of topDown(plan)) {
    inputsOf(node).forEach((input, i) => {
      if (needsOrderOfInput(node, i, orderMatters.has(node))) orderMatters.add(input);
    });
  }
  return orderMatters;
}

/** Drops the sorts whose order nothing can see, such as one under a count. */
export function dropUnneededOrder(plan: Plan): Plan {
  const orderMatters = nodesWhoseOrderShows(plan);
  return rewrite(plan, (node, original) => {
    if (orderMatters.has(original)) return node;
    if (node.kind === "sort") return node.input;
    return node.kind === "join" && node.ordered ? { ...node, ordered: false } : node;
  });
}
