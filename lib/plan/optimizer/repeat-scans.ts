import type { Plan } from "../nodes.js";
import { countReaders, inputsOf, rewrite, withInputs } from "../shape.js";

const MAX_REPEATED_NODES = 8;

/** A copy of a few row-wise steps over a scan, or undefined for any other plan. */
function copyIfCheap(node: Plan, length = 1): Plan | undefined {
  if (node.kind === "scan" || node.kind === "range") return { ...node };
  const inputs = inputsOf(node);
  const rowWise =
    node.kind === "extend" ||
    node.kind === "filter" ||
    (node.kind === "union" && inputs.length === 1);
  const input =
    rowWise && length < MAX_REPEATED_NODES ? copyIfCheap(inputs[0], length + 1) : undefined;
  return input && withInputs(node, [input]);
}

/**
 * A node with several readers is run once and kept. For a scan it is better that each reader streams
 * its own, with its own columns and filters.
 */
export function repeatCheapScans(plan: Plan): Plan {
  const readers = countReaders(plan);
  return rewrite(plan, (node, original) => {
    const isShared = inputsOf(original).map((input) => readers.get(input) !== 1);
    return withInputs(
      node,
      inputsOf(node).map((input, i) => (isShared[i] && copyIfCheap(input)) || input),
    );
  });
}
