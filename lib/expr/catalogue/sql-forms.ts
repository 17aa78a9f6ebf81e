// How an entry says what it is called in SQL, and what the arguments there mean.
import { TindraError } from "../../support/errors.js";
import { nearestNumber } from "../decimal.js";
import { applyNode, type ExprNode, valueNode } from "../node.js";
import type { LiteralValue } from "../scalar.js";
import { type DataType, digitsOf, isDecimal } from "../types.js";

/** What stands in a call besides its arguments. */
export interface SqlCallSite {
  readonly name: string;
  readonly distinct?: boolean;
  readonly ignoreNulls?: boolean;
  readonly hasFilter: boolean;
}

/** `args` has FILTER applied already. */
export type SqlBuilder = (args: readonly ExprNode[], site: SqlCallSite) => ExprNode;

export interface SqlForm {
  readonly names: readonly string[];
  /** As the docs show them. An operator has none. */
  readonly parameters?: string;
  readonly arity: readonly [min: number, max: number];
  /** By default the entry's function gets the arguments as they are. */
  readonly build?: SqlBuilder;
}

export const MANY = Number.POSITIVE_INFINITY;

/**
 * `names` are synonyms, with spaces between. `parameters` reads as "text, from, length?", and ends
 * in "…" if any number may follow.
 */
export function sqlCall(names: string, parameters: string, build?: SqlBuilder): SqlForm {
  const listed = parameters === "" ? [] : parameters.split(", ");
  const min = listed.filter((name) => name !== "…" && !name.endsWith("?")).length;
  const max = listed.includes("…") ? MANY : listed.length;
  return { names: names.split(" "), parameters, arity: [min, max], build };
}

/** An operator or a special form, under the name that the parser gives it. */
export function sqlOperator(name: string, min: number, max: number, build?: SqlBuilder): SqlForm {
  return { names: [name], arity: [min, max], build };
}

export function unsupported(what: string, place = ""): TindraError {
  return new TindraError(
    "UNSUPPORTED",
    `SQL: ${what} is not supported${place && `, ${place}`}. docs/sql.md lists what is.`,
  );
}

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

/** A decimal gives the nearest number. */
export function constantOf(node: ExprNode | undefined): LiteralValue | undefined {
  if (node?.kind !== "bound" || node.scalar.kind !== "literal") return undefined;
  const { type, value } = node.scalar;
  return isDecimal(type) && typeof value === "bigint"
    ? nearestNumber({ unscaled: value, scale: digitsOf(type).scale })
    : value;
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

export function numberOf(node: ExprNode, where: string, min = -MANY, max = MANY): number {
  const value = constantOf(node);
  const number =
    typeof value === "number" || typeof value === "bigint" ? Number(value) : Number.NaN;
  return number >= min && number <= max
    ? number
    : needsConstant(where, `a constant number from ${min} to ${max}`);
}

export function wholeOf(
  node: ExprNode,
  where: string,
  min = 0,
  max = Number.MAX_SAFE_INTEGER,
): number {
  const number = numberOf(node, where, min, max);
  return Number.isInteger(number) ? number : needsConstant(where, "a whole number");
}
