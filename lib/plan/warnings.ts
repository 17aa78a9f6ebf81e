import { longLiteral } from "../expr/literals.js";
import { test } from "../expr/operators.js";
import { argsOf, type CallWarning, call, optionsOf, type Scalar } from "../expr/scalar.js";
import type { WarningCode } from "../support/errors.js";
import { postOrder } from "../support/graph.js";
import type { Plan } from "./nodes.js";
import { inputsOf, yieldsPairs } from "./shape.js";

const searched = new WeakSet<Plan>();
const given = new WeakSet<CallWarning>();

/** The expressions that a node computes. */
function scalarsOf(node: Plan): readonly Scalar[] {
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

/** What the native kernels of a node warn of, for the rows where `problem` is true. */
export function rowWarningsOf(node: Plan): (CallWarning & { readonly problem: Scalar })[] {
  // The condition of a semi join reads columns that its result lacks.
  if (node.kind === "join" && !yieldsPairs(node.type)) return [];
  return postOrder(scalarsOf(node), argsOf).flatMap((part) => {
    if (part.kind !== "call") return [];
    if (part.name === "checked") {
      const { warning, message } = optionsOf(part, "checked");
      return warning ? { code: warning as WarningCode, message, problem: part.args[1] } : [];
    }
    const message = part.name === "cast" && optionsOf(part, "cast")?.roundingWarning;
    if (!message || part.args[0].type !== "long") return [];
    const problem = test("ne", call("roundingError", "long", part.args), longLiteral(0));
    return { code: "PRECISION_LOST" as const, message, problem };
  });
}
