// Reads what verbs are given: expressions, callbacks that build them, and objects of those.
import { Expr } from "../expr/expr.js";
import { type ExprNode, nameNode } from "../expr/node.js";
import { nodeOf, operatorError } from "../expr/wrapper.js";
import { anObject, checkArgument } from "../support/checks.js";
import { TindraError } from "../support/errors.js";

/** `c.name` is the column of that name. Whether there is one is checked when it is bound. */
const columns: unknown = new Proxy(Object.freeze({}), {
  get: (_, name) => (typeof name === "string" ? new Expr(nameNode(name)) : undefined),
});

/** Runs a callback, once, and checks that it gave something that can stand for a column. */
export function callForExpression(
  callback: (...args: never[]) => unknown,
  args: readonly unknown[],
  where: string,
): unknown {
  const result = callback(...(args as never[]));
  if (typeof result === "boolean")
    throw operatorError(
      `${where}: the callback returned a plain ${result} in place of an expression`,
    );
  if (result !== undefined) return result;
  throw new TindraError(
    "INVALID_EXPRESSION",
    `${where}: the callback returned nothing. Return an expression, as in (c) => c.x.add(1).`,
  );
}

/** What was given, or what it returns if it is a callback. */
export function evaluated(given: unknown, where: string): unknown {
  return typeof given === "function"
    ? callForExpression(given as () => unknown, [columns], where)
    : given;
}

export type Entry = readonly [name: string, value: ExprNode];

export function entriesOf(given: unknown, where: string): Entry[] {
  const entries = Object.entries(
    checkArgument(where, "the argument, as in { total: (c) => c.a.add(c.b) },", given, anObject),
  );
  return entries.map(([name, value]) => [name, nodeOf(evaluated(value, where))]);
}
