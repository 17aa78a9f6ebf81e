import type { Constant } from "../expr/typing.js";
import { nodeOf } from "../expr/wrapper.js";
import { describeValue, isPlainObject } from "../support/checks.js";
import { TindraError } from "../support/errors.js";
import type { Parameters } from "./parse/expressions.js";

type Parameter = Constant | readonly Constant[];

/**
 * An array for `?`, or an object for `:name`. An array among them fills an IN list.
 *
 * @example
 * const parameters: SqlParameters = { minutes: 60, origins: ["JFK", "LGA"] };
 */
export type SqlParameters = readonly Parameter[] | { readonly [name: string]: Parameter };

/** Calls `parse` with the parameters, and then makes sure that none of an array's was left over. */
export function withParameters<T>(given: unknown, parse: (parameters: Parameters) => T): T {
  const values = given ?? {};
  if (!Array.isArray(values) && !isPlainObject(values)) {
    throw new TindraError(
      "INVALID_ARGUMENT",
      `sql: the parameters must be an array for ?, or an object for :name, but are ${describeValue(given)}.`,
    );
  }
  const used = new Set<string>();
  const result = parse((name) => {
    const positional = /^-?\d/.test(name);
    const value =
      positional === Array.isArray(values) && Object.hasOwn(values, name)
        ? (values as Record<string, unknown>)[name]
        : undefined;
    if (value === undefined) {
      const which = positional
        ? `? number ${Number(name) + 1}. Pass an array`
        : `:${name}. Pass an object`;
      throw new TindraError(
        "INVALID_ARGUMENT",
        `SQL: there is no value for ${which} of parameters, with null for a missing value.`,
      );
    }
    used.add(name);
    return Array.isArray(value) ? value.map(nodeOf) : nodeOf(value);
  });
  if (!Array.isArray(values) || used.size === values.length) return result;
  throw new TindraError(
    "INVALID_ARGUMENT",
    `SQL: ${values.length} parameters were given, but the query has places for ${used.size}.`,
  );
}
