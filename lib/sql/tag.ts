import { Expr } from "../expr/expr.js";
import { boundNode, type ExprNode, nameNode, overloadNode } from "../expr/node.js";
import { leavingSql } from "../expr/sql-decimals.js";
import type { Value } from "../expr/types.js";
import type { Constant, Operand } from "../expr/typing.js";
import { TindraError } from "../support/errors.js";
import { withParameters } from "./parameters.js";
import { QueryParser } from "./parse/queries.js";
import { TokenStream } from "./parse/token-stream.js";
import { translate, withFields } from "./translate.js";

const MAY_HOLD_DECIMAL = /\d\.|\.\d|\dbd|\d{19}|dec|numeric/i;

/** Only the table that an expression meets knows how its decimals are to arrive. */
function withSessionsDecimals(node: ExprNode): ExprNode {
  return overloadNode([node], ([value], _types, exactDecimals) =>
    value.kind === "bound" ? boundNode(leavingSql(value.scalar, exactDecimals)) : value,
  );
}

/**
 * An expression in Spark SQL. What it interpolates is a value, and never becomes SQL text.
 *
 * @example
 * diamonds.filter(sql`x * y > ${limit} AND cut IN ${["Ideal", "Premium"]}`);
 */
export function sql<T = Value>(
  strings: TemplateStringsArray,
  ...values: readonly (Operand | readonly Constant[])[]
): Expr<T> {
  if (!Array.isArray(strings?.raw)) {
    throw new TindraError(
      "INVALID_ARGUMENT",
      "sql is a template tag: write sql`x > 1`. For a whole query, call sc.sql(text).",
    );
  }
  const holes: number[] = [];
  // The raw text, so that SQL sees each backslash as it was typed.
  const pieces = strings.raw.map((piece: string) =>
    piece.replace(/\\([\s\S])/g, (both, escaped) => ("`$".includes(escaped) ? escaped : both)),
  );
  const source = pieces.reduce((text, piece) => {
    holes.push(text.length + 1);
    return `${text} ? ${piece}`;
  });
  const expression = withParameters(values, (parameters) => {
    const tokens = new TokenStream(source, holes);
    const parsed = new QueryParser(tokens, parameters).expression();
    tokens.expectEnd();
    return parsed;
  });
  const column = ([name, ...fields]: readonly string[]) => withFields(nameNode(name), fields);
  const node = translate(expression, {
    clause: "an sql`` expression",
    allowsAggregates: true,
    column,
  });
  return new Expr(MAY_HOLD_DECIMAL.test(source) ? withSessionsDecimals(node) : node);
}
