// Builders for verbs and passes that assemble scalars from parts whose types they already know.
import { fold } from "../support/graph.js";
import { FALSE, TRUE } from "./literals.js";
import { argsOf, call, canFail, type Scalar, withArgs } from "./scalar.js";
import { isNested } from "./types.js";

export const test = (name: string, ...args: readonly Scalar[]): Scalar =>
  call(name, "boolean", args);
export const not = (condition: Scalar): Scalar => test("not", condition);

/** Balanced, so that thousands of conditions nest only a few deep. */
function combine(name: string, conditions: readonly Scalar[]): Scalar {
  if (conditions.length === 1) return conditions[0];
  const half = conditions.length >> 1;
  return test(
    name,
    combine(name, conditions.slice(0, half)),
    combine(name, conditions.slice(half)),
  );
}

export const allOf = (conditions: readonly Scalar[]): Scalar =>
  conditions.length > 0 ? combine("and", conditions) : TRUE;
export const anyOf = (conditions: readonly Scalar[]): Scalar =>
  conditions.length > 0 ? combine("or", conditions) : FALSE;

function operandsOf(name: "and" | "or", condition: Scalar): Scalar[] {
  const parts: Scalar[] = [];
  const seen = new Set<Scalar>();
  const waiting = [condition];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    if (seen.has(next)) continue;
    seen.add(next);
    if (next.kind === "call" && next.name === name) waiting.push(next.args[1], next.args[0]);
    else parts.push(next);
  }
  return parts;
}

/** The parts of a condition that must all be true, in order. */
export const conjuncts = (condition: Scalar): Scalar[] => operandsOf("and", condition);
/** The parts of which one must be. */
export const disjuncts = (condition: Scalar): Scalar[] => operandsOf("or", condition);

export const coalesce = (...values: readonly Scalar[]): Scalar =>
  call("coalesce", values[0].type, values);
export const ifElse = (condition: Scalar, yes: Scalar, no: Scalar): Scalar =>
  call("ifElse", yes.type, [condition, yes, no]);

/** `value` where `condition` is true, and null elsewhere. */
export const onlyIf = (value: Scalar, condition: Scalar): Scalar =>
  call("onlyIf", value.type, [value, condition]);

/**
 * Both sides of a choice are computed for every row. This hides from whatever can fail in `value`
 * the rows where `condition` does not hold.
 */
export function guarded(value: Scalar, condition: Scalar): Scalar {
  const failingArgs = (node: Scalar) => (canFail(node) ? argsOf(node) : []);
  return fold<Scalar, Scalar>(value, failingArgs, (node, args) => {
    if (node.kind !== "call" || args.length === 0) return node;
    return withArgs(node, node.fallible ? [onlyIf(args[0], condition), ...args.slice(1)] : args);
  });
}

/** Something that can be hashed and sorted in place of any value. */
export const asKey = (value: Scalar): Scalar =>
  isNested(value.type) ? call("keyBytes", "binary", [value]) : value;

/** A number in [0, 1) that depends only on the seed and on `keys`. */
export const uniform = (seed: number, ...keys: readonly Scalar[]): Scalar =>
  call("uniform", "double", keys.map(asKey), { seed });

/** `value`, but where `problem` is true the query fails, or warns if a code is given. */
export function checked(value: Scalar, problem: Scalar, message: string, warning?: string): Scalar {
  return { ...call("checked", value.type, [value, problem], { message, warning }), fallible: true };
}
