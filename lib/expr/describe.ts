import { describeLiteral } from "./literals.js";
import type { CallOptions, Scalar } from "./scalar.js";
import { describeType } from "./types.js";

const MAX_DEPTH = 6;
const MAX_LISTED = 8;
const OPERATORS: Readonly<Record<string, string>> = {
  add: "+",
  sub: "-",
  mul: "*",
  div: "/",
  mod: "%",
  eq: "==",
  ne: "!=",
  lt: "<",
  le: "<=",
  gt: ">",
  ge: ">=",
  and: "and",
  or: "or",
};

export function shortList(items: readonly string[], most = MAX_LISTED): string {
  const more = items.length > most ? [`… ${items.length - most} more`] : [];
  return [...items.slice(0, most), ...more].join(", ");
}

export function describeOptions(options: CallOptions | undefined): string[] {
  return Object.entries(options ?? {}).flatMap(([name, value]) => {
    if (name === "values" && Array.isArray(value)) return [`[${shortList(value.map(String))}]`];
    const brief = typeof value === "number" || (typeof value === "string" && value.length <= 40);
    return brief ? [`${name}: ${JSON.stringify(value)}`] : [];
  });
}

/** A short account of an expression, for explain() and for messages. */
export function describeScalar(scalar: Scalar, depth = 0): string {
  if (scalar.kind === "column") return scalar.name;
  if (scalar.kind === "literal") return describeLiteral(scalar);
  if (depth === MAX_DEPTH) return "…";
  const args = scalar.args.slice(0, MAX_LISTED).map((arg) => describeScalar(arg, depth + 1));
  if (scalar.args.length > MAX_LISTED) args.push("…");
  if (scalar.name === "cast") return `${describeType(scalar.type)}(${args[0]})`;
  if (!Object.hasOwn(OPERATORS, scalar.name)) {
    return `${scalar.name}(${[...args, ...describeOptions(scalar.options)].join(", ")})`;
  }
  const text = args.join(` ${OPERATORS[scalar.name]} `);
  return depth === 0 ? text : `(${text})`;
}
