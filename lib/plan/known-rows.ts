import type { Plan } from "./nodes.js";

/** The number of rows, where it is known without running anything. */
export function knownRows(plan: Plan): number | undefined {
  let node = plan;
  while (
    node.kind === "extend" ||
    node.kind === "window" ||
    node.kind === "sort" ||
    node.kind === "rowIndex"
  )
    node = node.input;
  if (node.kind === "range") return node.count;
  return node.kind === "scan" && node.source.size ? node.source.rows : undefined;
}
