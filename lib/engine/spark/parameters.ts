// The values of a query's parameters travel beside its text, and never in it.
import type { Literal } from "../../expr/scalar.js";
import { type Token, tokenize } from "../../sql/parse/tokens.js";
import { TindraError } from "../../support/errors.js";
import type { SqlArgument, SqlRequest } from "../cluster.js";
import type { Message } from "./protocol/codec.js";

type Expression = Message<"Expression">;

function literalMessage({ type, value }: Literal): Expression {
  if (value === null) return { literal: { null: { null: {} } } };
  return { literal: { [type === "int" ? "integer" : (type as string)]: value } };
}

const isList = (value: SqlArgument | undefined): value is readonly Literal[] =>
  Array.isArray(value);

function expressionOf(value: SqlArgument): Expression {
  if (!isList(value)) return literalMessage(value);
  return { unresolvedFunction: { functionName: "array", arguments: value.map(literalMessage) } };
}

/** Undefined for text that has symbols which only Spark knows. */
function tokensOf(text: string): Token[] | undefined {
  try {
    return tokenize(text);
  } catch {
    return undefined;
  }
}

/** A list straight after `IN (` gets a place for each of its values. Any other is an array. */
export function sqlMessage({ text, parameters }: SqlRequest): Message<"SQL"> {
  const isNamed = !Array.isArray(parameters);
  const given = new Map([...parameters.entries()].map(([key, value]) => [String(key), value]));
  const spread = new Map<string, readonly Literal[]>();
  let query = text;
  const tokens = given.size > 0 ? tokensOf(text) : undefined;
  const places = tokens?.filter(({ kind, start }) => kind === "parameter" && text[start] === "?");
  if (!isNamed && places && places.length < given.size)
    throw new TindraError(
      "INVALID_ARGUMENT",
      `SQL: ${given.size} parameters were given, but the query has places for ${places.length}.`,
    );
  for (const [i, { kind, text: key, start, end }] of [...(tokens ?? []).entries()].reverse()) {
    const values = kind === "parameter" ? given.get(key) : undefined;
    const opening = `${tokens?.[i - 2]?.text}${tokens?.[i - 1]?.text}`.toUpperCase();
    if (!isList(values) || opening !== "IN(") continue;
    spread.set(key, values);
    const marks = values.map((_, n) => (isNamed ? `:${key}__${n}` : "?")).join(", ");
    query = `${query.slice(0, start)}${marks || "SELECT NULL WHERE FALSE"}${query.slice(end)}`;
  }
  if (!isNamed)
    return {
      query,
      posArguments: [...given].flatMap(([key, value]) =>
        (spread.get(key) ?? [value]).map(expressionOf),
      ),
    };
  const parts = [...spread].flatMap(([key, values]) =>
    values.map((value, n) => [`${key}__${n}`, value] as const),
  );
  const named = [...given, ...parts].map(([key, value]) => [key, expressionOf(value)]);
  return { query, namedArguments: Object.fromEntries(named) };
}
