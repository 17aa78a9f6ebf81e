import type { ExtendNode, Plan } from "../nodes.js";
import { countReaders, rewrite } from "../shape.js";

/** Turns a run of mutates into one step. */
export function mergeExtends(plan: Plan): Plan {
  const readers = countReaders(plan);
  return rewrite(plan, (node, original) => {
    if (node.kind !== "extend" || original.kind !== "extend") return node;
    if (node.input.kind !== "extend" || readers.get(original.input) !== 1)
      return { ...node, entries: [...node.entries] };
    // The input's entries were copied just above, so growing them in place is safe, and linear.
    const entries = node.input.entries as ExtendNode["entries"][number][];
    for (const entry of node.entries) entries.push(entry);
    return node.input;
  });
}
