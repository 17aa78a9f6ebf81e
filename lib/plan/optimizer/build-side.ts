import type { Estimator } from "../estimate/estimator.js";
import type { Plan } from "../nodes.js";
import { inputsOf, rewrite, yieldsPairs } from "../shape.js";
import { nodesWhoseOrderShows } from "./drop-order.js";

/** Below this a hash table is cheap, and keeping the left side's order is worth more. */
const MIN_ROWS_TO_SWAP = 50_000;

/** Whether it is a few row-wise steps over few rows, which takes no estimate to see. */
function isPlainlySmall(plan: Plan): boolean {
  let node = plan;
  while (node.kind !== "unnest" && inputsOf(node).length === 1) [node] = inputsOf(node);
  return node.kind === "scan" && (node.source.rows ?? Infinity) <= MIN_ROWS_TO_SWAP;
}

/** Holds the smaller side of each join in the hash table, where the rows' order is free. */
export function chooseBuildSides(plan: Plan, estimator: Estimator): Plan {
  let orderShows: Set<Plan> | undefined;
  return rewrite(plan, (node, original) => {
    if (node.kind !== "join" || node.ordered || node.type === "single" || !yieldsPairs(node.type))
      return node;
    if (isPlainlySmall(node.right)) return node;
    orderShows ??= nodesWhoseOrderShows(plan);
    const [left, right] = inputsOf(original).map((input) => estimator.rows(input));
    const isWorthIt = right > MIN_ROWS_TO_SWAP || !orderShows.has(original);
    return isWorthIt && left < right * 0.75 ? { ...node, build: "left" } : node;
  });
}
