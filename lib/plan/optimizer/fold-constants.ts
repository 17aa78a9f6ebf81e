import { compare } from "../../expr/catalogue/logic.js";
import { argsOf, literal, type Scalar, withArgs } from "../../expr/scalar.js";
import { digitsOf, isDecimal, isNested } from "../../expr/types.js";
import { fold } from "../../support/graph.js";
import type { Statistics } from "../estimate/statistics.js";
import type { Plan } from "../nodes.js";
import { rewrite } from "../shape.js";

/** Planning holds up JavaScript's thread. Text that grows, and nested values, are left to the engine. */
const GROWS = /^(repeat|pad)/;

/** A decimal that was widened to meet what is now a constant may be compared in its own type. */
function withoutWidening(node: Scalar): Scalar {
  if (node.kind !== "call" || !/^(eq|ne|[lg][te])$/.test(node.name)) return node;
  const [subject, constant] = node.args;
  if (subject.kind !== "call" || subject.name !== "cast" || constant.kind !== "literal")
    return node;
  const [inner] = subject.args;
  if (subject.fallible || subject.options || !isDecimal(inner.type) || !isDecimal(subject.type))
    return node;
  const isExact = digitsOf(subject.type).scale >= digitsOf(inner.type).scale;
  return isExact ? compare(node.name, inner, constant) : node;
}

function folded(root: Scalar, statistics: Statistics): Scalar {
  return fold<Scalar, Scalar>(root, argsOf, (node, args) => {
    const rebuilt = withArgs(node, args);
    const isConstant = args.length > 0 && args.every(({ kind }) => kind === "literal");
    if (!isConstant) return rebuilt === node ? node : withoutWidening(rebuilt);
    if (rebuilt.kind !== "call" || GROWS.test(rebuilt.name)) return rebuilt;
    if (isNested(rebuilt.type) || rebuilt.type === "binary") return rebuilt;
    // What fails is left as it is, to fail only if a row needs it.
    const value = statistics.evaluate(rebuilt);
    return value === undefined ? rebuilt : literal(rebuilt.type, value);
  });
}

/** Works out the constant parts of conditions, which can then move down and skip row groups. */
export function foldConstants(plan: Plan, statistics: Statistics): Plan {
  return rewrite(plan, (node) =>
    (node.kind === "filter" || node.kind === "join") && node.condition
      ? { ...node, condition: folded(node.condition, statistics) }
      : node,
  );
}
