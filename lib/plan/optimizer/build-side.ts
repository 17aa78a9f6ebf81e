import { estimateRows } from "../estimate.js";
import type { Plan } from "../nodes.js";
import { inputsOf, rewrite, yieldsPairs } from "../shape.js";

/** Below this a hash table is cheap, and keeping the left side's order is worth more. */
const MIN_ROWS_TO_SWAP = 50_000;

/** Holds the smaller side of each join in the hash table, where the rows' order is free. */
export function chooseBuildSides(plan: Plan): Plan {
  const rows = new Map<Plan, number>();
  return rewrite(plan, (node, original) => {
    const inputs = inputsOf(original).map((input) => rows.get(input) as number);
    rows.set(original, estimateRows(node, inputs));
    if (node.kind !== "join" || node.ordered || node.type === "single" || !yieldsPairs(node.type))
      return node;
    const [left, right] = inputs;
    return right > MIN_ROWS_TO_SWAP && left < right * 0.75 ? { ...node, build: "left" } : node;
  });
}
