// SQL expressions to the nodes that the verbs' expressions are made of.

import { f, unsupported } from "../expr/catalogue/sql-forms.js";
import { applyNode, type ExprNode, overNode, valueNode, type WindowSpec } from "../expr/node.js";
import { TindraError } from "../support/errors.js";
import { fold } from "../support/graph.js";
import { quote } from "../support/names.js";
import { type SqlFunction, sqlFunctionNamed } from "./functions.js";
import {
  type CallExpression,
  type Expression,
  partsOf,
  type SubqueryExpression,
  type WindowClause,
} from "./parse/syntax.js";

/** What the clause around an expression knows. */
export interface Surroundings {
  /** Names the clause in messages. */
  readonly clause: string;
  readonly allowsAggregates: boolean;
  readonly windows?: ReadonlyMap<string, WindowClause>;
  column(parts: readonly string[], expression: Expression): ExprNode;
  subquery?(expression: SubqueryExpression, args: readonly ExprNode[]): ExprNode;
  /** For grouping() and grouping_id(), where the query has grouping sets. */
  grouping?(keys: readonly ExprNode[]): ExprNode;
  /** Sees each expression once it is translated, and may put another node in its place. */
  after?(expression: Expression, node: ExprNode, parts: readonly ExprNode[]): ExprNode;
}

const isGrouping = ({ name }: CallExpression): boolean =>
  name === "grouping" || name === "grouping_id";

/** Whether a call turns a group's rows into one value. With OVER it does not. */
export const isAggregate = (expression: Expression): boolean =>
  expression.kind === "call" &&
  !expression.over &&
  !isGrouping(expression) &&
  sqlFunctionNamed(expression.name).kind === "aggregate";

export const withFields = (node: ExprNode, names: readonly string[]): ExprNode =>
  names.reduce((struct, name) => applyNode("field", [struct], { name }), node);

function windowOf(
  { over }: CallExpression,
  { windows }: Pick<Surroundings, "windows">,
): WindowClause | undefined {
  if (over?.base === undefined) return over;
  const base = windows?.get(over.base.toLowerCase());
  if (!base)
    throw new TindraError(
      "SQL_SYNTAX",
      `SQL: there is no window ${quote(over.base)}. Define it in a WINDOW clause.`,
    );
  return {
    partitionBy: [...base.partitionBy, ...over.partitionBy],
    orderBy: [...base.orderBy, ...over.orderBy],
    frame: over.frame ?? base.frame,
  };
}

/** The arguments, the filter, and then what the window partitions and orders by. */
export function childrenOf(
  expression: Expression,
  around: Pick<Surroundings, "windows">,
): readonly Expression[] {
  const window = expression.kind === "call" ? windowOf(expression, around) : undefined;
  return window
    ? [...partsOf(expression), ...window.partitionBy, ...window.orderBy.map(({ value }) => value)]
    : partsOf(expression);
}

function describeArity([min, max]: SqlFunction["arity"]): string {
  const noun = max === 1 ? "argument" : "arguments";
  if (min === max) return `${min} ${noun}`;
  return Number.isFinite(max) ? `${min} to ${max} ${noun}` : `at least ${min} ${noun}`;
}

function checkCall(call: CallExpression, { arity, kind }: SqlFunction, around: Surroundings): void {
  const { name, args } = call;
  const refuse = (problem: string): never => {
    throw new TindraError("INVALID_EXPRESSION", `SQL: ${name} ${problem}.`);
  };
  if (args.length < arity[0] || args.length > arity[1])
    refuse(`takes ${describeArity(arity)}, not ${args.length}`);
  if (kind === "scalar" && call.over)
    refuse("is no aggregate or window function, so it takes no OVER");
  if (kind !== "aggregate" && (call.distinct || call.filter))
    refuse("is no aggregate, so it takes no DISTINCT or FILTER");
  if (kind === "window" && !call.over) refuse("needs OVER (…)");
  if (kind !== "scalar" && !around.allowsAggregates)
    refuse(`cannot be used in ${around.clause}. Use HAVING, or a subquery`);
  if (call.distinct && call.over && name !== "count")
    throw unsupported(`${name}(DISTINCT …) with OVER`);
}

function translateCall(
  call: CallExpression,
  children: readonly ExprNode[],
  around: Surroundings,
): ExprNode {
  if (isGrouping(call)) {
    if (around.grouping && !call.over) return around.grouping(children);
    throw new TindraError(
      "INVALID_EXPRESSION",
      `SQL: ${call.name} needs ROLLUP, CUBE or GROUPING SETS, and goes in SELECT, HAVING or ORDER BY.`,
    );
  }
  const definition = sqlFunctionNamed(call.name);
  checkCall(call, definition, around);
  let args = children.slice(0, call.args.length);
  const rest = children.slice(call.args.length);
  const onlyWhere = (condition: ExprNode) => [
    f("caseWhen", condition, args[0] ?? valueNode(true)),
    ...args.slice(1),
  ];
  if (call.filter) args = onlyWhere(rest.shift() as ExprNode);
  if (call.distinct && call.name !== "count")
    args = onlyWhere(f("eq", overNode(f("rowNumber"), { within: args[0] }), 1));
  const node = definition.build(args, { ...call, hasFilter: call.filter !== undefined });
  const window = windowOf(call, around);
  if (!window) return node;
  const partitionBy = rest.splice(0, window.partitionBy.length);
  const spec: WindowSpec = {
    partitionBy,
    orderBy: window.orderBy.map((key, i) => ({ ...key, value: rest[i] })),
    frame: window.frame,
  };
  return overNode(node, spec);
}

const isInterval = (node: ExprNode): boolean => node.kind === "apply" && node.name === "interval";

export function translate(root: Expression, around: Surroundings): ExprNode {
  const refuseInterval = (nodes: readonly ExprNode[]) => {
    if (nodes.some(isInterval))
      throw unsupported("An INTERVAL that is not added to or subtracted from a time");
  };
  const build = (expression: Expression, children: readonly ExprNode[]): ExprNode => {
    if (expression.kind === "value") return expression.node;
    if (expression.kind === "column") return around.column(expression.parts, expression);
    // An interval may follow + or -, or come before + where none follows.
    const operator = expression.kind === "call" ? expression.name : undefined;
    if (operator !== "+" && operator !== "-") refuseInterval(children);
    else if (operator === "-" || isInterval(children[1])) refuseInterval([children[0]]);
    if (expression.kind === "call") return translateCall(expression, children, around);
    if (!around.subquery) throw unsupported(`A subquery in ${around.clause}`);
    return around.subquery(expression, children);
  };
  const result = fold<Expression, ExprNode>(
    root,
    (expression) => childrenOf(expression, around),
    (expression, children) => {
      const node = build(expression, children);
      return around.after?.(expression, node, children) ?? node;
    },
  );
  refuseInterval([result]);
  return result;
}

/** For the places that take only constants, such as LIMIT. */
export function translateConstant(expression: Expression, clause: string): ExprNode {
  const column = (parts: readonly string[]): never => {
    throw new TindraError(
      "INVALID_EXPRESSION",
      `SQL: ${clause} cannot use the column ${quote(parts.join("."))}.`,
    );
  };
  return translate(expression, { clause, allowsAggregates: false, column });
}
