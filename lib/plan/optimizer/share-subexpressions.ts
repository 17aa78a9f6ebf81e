import { ScalarInterner } from "../../expr/interner.js";
import type { Plan } from "../nodes.js";
import { rewrite } from "../shape.js";

/** Makes the equal parts of a step's expressions one object, which engines compute once. */
export function shareSubexpressions(plan: Plan): Plan {
  const interner = new ScalarInterner();
  return rewrite(plan, (node) => {
    if (node.kind === "filter") return { ...node, condition: interner.intern(node.condition) };
    if (node.kind !== "extend") return node;
    return {
      ...node,
      entries: node.entries.map(({ column, value }) => ({ column, value: interner.intern(value) })),
    };
  });
}
