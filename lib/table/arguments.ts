// Reads what verbs are given: expressions, callbacks that build them, and objects of those.

import { describeScalar } from "../expr/describe.js";
import { Expr } from "../expr/expr.js";
import { type ExprNode, nameNode } from "../expr/node.js";
import { nodeOf, operatorError, unusedBy, Wrapper } from "../expr/wrapper.js";
import { Binder } from "../plan/binder.js";
import { RowBuilder } from "../plan/row-builder.js";
import { anObject, checkArgument } from "../support/checks.js";
import { TindraError } from "../support/errors.js";
import { misusedOperator } from "./operator-misuse.js";
import { rowScope, type TableState } from "./state.js";

/** `c.name` is the column of that name. Whether there is one is checked when it is bound. */
const columns: unknown = new Proxy(Object.freeze({}), {
  get: (_, name) => (typeof name === "string" ? new Expr(nameNode(name)) : undefined),
});

const REMEDY =
  "An expression is always true to JavaScript. Write a.and(b) for a && b, a.or(b) for a || b, a.not() for !a, a.eq(b) for a === b, coalesce(a, b) for a ?? b, and ifElse(a, b, c) for a ? b : c.";

/** How a message names an expression, if it is a condition. */
function describeCondition(state: TableState, node: ExprNode, where: string): string | undefined {
  if (node.kind === "name" || node.kind === "bound") return undefined;
  try {
    const scalar = new Binder(rowScope(state, where, new RowBuilder())).bind(node);
    return scalar.type === "boolean" ? `the condition ${describeScalar(scalar)}` : undefined;
  } catch (error) {
    // It may read a column that an earlier entry of the same verb makes.
    if (error instanceof TindraError) return "an expression";
    throw error;
  }
}

function runWatched(
  state: TableState,
  callback: (...args: never[]) => unknown,
  args: readonly unknown[],
  where: string,
): unknown {
  let result: unknown;
  const unused = unusedBy(() => {
    result = callback(...(args as never[]));
    for (const value of [result].flat()) Wrapper.unwrap(value);
  });
  if (typeof result === "boolean") return result;
  const dropped = unused.map((node) => describeCondition(state, node, where)).find(Boolean);
  const operator = dropped ? undefined : misusedOperator(callback);
  const problem = dropped
    ? `built ${dropped}, and its result does not use it`
    : `uses JavaScript's ${operator} on an expression, so a part of it has no effect`;
  if (dropped || operator)
    state.context.warn("CONDITION_DROPPED", `${where}: the callback ${problem}. ${REMEDY}`);
  return result;
}

/** Runs a callback, once, and checks that it gave something that can stand for a column. */
export function callForExpression(
  state: TableState,
  callback: (...args: never[]) => unknown,
  args: readonly unknown[],
  where: string,
): unknown {
  const result = runWatched(state, callback, args, where);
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
export function evaluated(state: TableState, given: unknown, where: string): unknown {
  return typeof given === "function"
    ? callForExpression(state, given as () => unknown, [columns], where)
    : given;
}

export type Entry = readonly [name: string, value: ExprNode];

export function entriesOf(state: TableState, given: unknown, where: string): Entry[] {
  const entries = Object.entries(
    checkArgument(where, "the argument, as in { total: (c) => c.a.add(c.b) },", given, anObject),
  );
  return entries.map(([name, value]) => [name, nodeOf(evaluated(state, value, where))]);
}
