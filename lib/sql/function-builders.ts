// What the table of SQL functions is written with.
import { applyNode, type ExprNode, valueNode } from "../expr/node.js";
import type { LiteralValue } from "../expr/scalar.js";
import type { DataType } from "../expr/types.js";
import { TindraError } from "../support/errors.js";
import type { CallExpression } from "./parse/syntax.js";

export interface SqlFunction {
  readonly arity: readonly [least: number, most: number];
  readonly kind?: "aggregate" | "window";
  /** `args` has FILTER applied already. */
  build(args: readonly ExprNode[], call: CallExpression): ExprNode;
}

export type SqlFunctions = Readonly<Record<string, SqlFunction>>;

export const MANY = Number.POSITIVE_INFINITY;

/** Applies a function of the catalogue. What is not a node is a constant. */
export function f(
  name: string,
  ...args: readonly (ExprNode | string | number | boolean | null)[]
): ExprNode {
  return applyNode(
    name,
    args.map((arg) => (typeof arg === "object" && arg !== null ? arg : valueNode(arg))),
  );
}

export const castNode = (value: ExprNode, type: DataType, format?: string): ExprNode =>
  applyNode("cast", [value], { type, format });

export function define(least: number, most: number, build: SqlFunction["build"]): SqlFunction {
  return { arity: [least, most], build };
}

/** SQL names for functions of the catalogue that take the same arguments. */
export function renamed(
  least: number,
  most: number,
  names: Readonly<Record<string, string>>,
): SqlFunctions {
  return Object.fromEntries(
    Object.entries(names).map(([sql, name]) => [
      sql,
      define(least, most, (args) => applyNode(name, args)),
    ]),
  );
}

export const sameNames = (names: string): Record<string, string> =>
  Object.fromEntries(names.split(" ").map((name) => [name.toLowerCase(), name]));

/** One definition under several names, given with spaces between. */
export const aliased = (names: string, definition: SqlFunction): SqlFunctions =>
  Object.fromEntries(names.split(" ").map((name) => [name, definition]));

export function constantOf(node: ExprNode | undefined): LiteralValue | undefined {
  return node?.kind === "bound" && node.scalar.kind === "literal" ? node.scalar.value : undefined;
}

function needsConstant(where: string, what: string): never {
  throw new TindraError(
    "INVALID_ARGUMENT",
    `SQL: ${where} needs ${what}, written out or as a parameter.`,
  );
}

export function textOf(node: ExprNode, where: string): string {
  const value = constantOf(node);
  return typeof value === "string" ? value : needsConstant(where, "a constant text");
}

export function numberOf(node: ExprNode, where: string, least = -MANY, most = MANY): number {
  const value = constantOf(node);
  const number =
    typeof value === "number" || typeof value === "bigint" ? Number(value) : Number.NaN;
  return number >= least && number <= most
    ? number
    : needsConstant(where, `a constant number from ${least} to ${most}`);
}

export function wholeOf(
  node: ExprNode,
  where: string,
  least = 0,
  most = Number.MAX_SAFE_INTEGER,
): number {
  const number = numberOf(node, where, least, most);
  return Number.isInteger(number) ? number : needsConstant(where, "a whole number");
}
