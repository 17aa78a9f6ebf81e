import { argsOf, type CallWarning, type Scalar } from "../expr/scalar.js";
import { postOrder } from "../support/graph.js";
import type { Plan } from "./nodes.js";
import { inputsOf } from "./shape.js";

const searched = new WeakSet<Plan>();
const given = new WeakSet<CallWarning>();

/** The expressions that a node computes. */
export function scalarsOf(node: Plan): readonly Scalar[] {
  if (node.kind === "extend") return node.entries.map(({ value }) => value);
  return (node.kind === "filter" || node.kind === "join") && node.condition ? [node.condition] : [];
}

/** The warnings of a plan's calls. Each comes out once, for the first plan that has it. */
export function takeWarnings(plan: Plan): CallWarning[] {
  const nodes = postOrder([plan], (node) => (searched.has(node) ? [] : inputsOf(node)));
  const fresh = nodes.filter((node) => !searched.has(node));
  for (const node of fresh) searched.add(node);
  const warnings: CallWarning[] = [];
  for (const scalar of postOrder(fresh.flatMap(scalarsOf), argsOf)) {
    if (scalar.kind !== "call" || !scalar.warning || given.has(scalar.warning)) continue;
    given.add(scalar.warning);
    warnings.push(scalar.warning);
  }
  return warnings;
}
