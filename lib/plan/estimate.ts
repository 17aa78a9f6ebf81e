import { conjuncts } from "../expr/operators.js";
import type { Plan } from "./nodes.js";

const UNKNOWN_SOURCE_ROWS = 1e7;

/** A rough count of a node's rows, from those of its inputs. */
export function estimateRows(node: Plan, [first, ...others]: readonly number[]): number {
  switch (node.kind) {
    case "scan":
      return node.source.rows ?? UNKNOWN_SOURCE_ROWS;
    case "range":
      return node.count;
    case "filter":
      return conjuncts(node.condition).reduce(
        (rows, part) =>
          rows * (part.kind === "call" && (part.name === "eq" || part.name === "isIn") ? 0.2 : 0.5),
        first,
      );
    case "aggregate":
      return node.keys.length === 0 ? 1 : first / 5;
    case "limit":
      return Math.min(first, node.count);
    case "sort":
      return Math.min(first, node.limit ?? first);
    case "union":
      return others.reduce((total, rows) => total + rows, first);
    case "unnest":
      return first * 4;
    case "join":
      if (node.keys.length === 0 && node.type === "inner") return first * others[0];
      if (node.type === "inner")
        return Math.max(Math.min(first, others[0]), Math.max(first, others[0]) / 2);
      return node.type === "right" || node.type === "full" ? Math.max(first, others[0]) : first;
    default:
      return first;
  }
}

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
