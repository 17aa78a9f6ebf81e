import { apply, type Bool, type Num, type Text } from "../expr.js";
import { type ExprNode, valueNode } from "../node.js";
import type { Call, Scalar } from "../scalar.js";
import { sqlText } from "../spark-sql/literals.js";
import { called } from "../spark-sql/rendering.js";
import type { ExprHolding, NumberOperand, TextExpr, TextOperand } from "../typing.js";
import { FLAT, type Parameter, TEXT, WHOLE } from "./definition.js";
import { type Entry, scalarFunction, sqlOnly } from "./entry.js";
import { f, type SqlBuilder, sqlCall, sqlOperator } from "./sql-forms.js";

const AS_TEXT: Parameter = { ...FLAT, as: "string" };
const TEXT_OR_BYTES: Parameter = {
  ...TEXT,
  remedy: "Cast it with asString(), or use size() for a list",
  accepts: (type) => type === "string" || type === "binary",
};

const MAX_TEXT_LENGTH = 2 ** 31 - 2;
const JAVASCRIPT_SPACES = sqlText(
  " \t\n\v\f\r\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000\ufeff",
).replace(/[^ -~]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);

function trimming(names: string, side: string): Entry {
  return scalarFunction({
    parameters: [TEXT],
    returns: "string",
    sql: sqlCall(names, "text"),
    spark: ([text]) => `trim(${side} ${JAVASCRIPT_SPACES} FROM ${text})`,
  });
}

/** Spark's would also cut longer text. */
function padding(name: string): Entry {
  return scalarFunction({
    parameters: [TEXT, WHOLE, TEXT],
    returns: "string",
    spark: ([text, length, filler]) =>
      `${name}(${text}, IF(${length} < length(${text}), length(${text}), ${length}), ${filler})`,
  });
}

function padOrCut(name: string): SqlBuilder {
  return ([text, length, filler]) =>
    f("slice", f(name, text, length, filler ?? " "), 0, f("greatest", length, 0));
}

/** SQL counts from 1, and from the back with negative numbers. */
function substring([text, from, length]: readonly ExprNode[]): ExprNode {
  const start = f(
    "caseWhen",
    f("gt", from, 0),
    f("sub", from, 1),
    f("lt", from, 0),
    f("add", f("length", text), from),
    f("mul", from, 0),
  );
  const atLeastZero = (index: ExprNode) => f("ifElse", f("lt", index, 0), 0, index);
  return length
    ? f("slice", text, atLeastZero(start), atLeastZero(f("add", start, length)))
    : f("slice", text, atLeastZero(start));
}

function sliceToSql([text, ...bounds]: readonly string[], { args }: Call): string {
  const place = (index: string, given: Scalar) => {
    const fromEnd = `greatest(length(${text}) + ${index}, 0)`;
    if (given.kind !== "literal" || given.value === null)
      return `CASE WHEN ${index} < 0 THEN ${fromEnd} WHEN ${index} > ${MAX_TEXT_LENGTH} THEN ${MAX_TEXT_LENGTH} ELSE ${index} END`;
    return Number(given.value) < 0
      ? fromEnd
      : String(Math.min(Number(given.value), MAX_TEXT_LENGTH));
  };
  const [start, end] = bounds.map((index, i) => place(index, args[i + 1]));
  return `substring(${text}, ${start} + 1${end ? `, ${end} - ${start}` : ""})`;
}

/** Text */
export class TextFunctions<T> {
  /**
   * In lower case, by Unicode's rules.
   *
   * @example
   * people.mutate({ name: (c) => c.name.lower() });
   */
  lower(this: TextExpr): Text<T> {
    return apply("lower", [this]);
  }
  static lower = scalarFunction({
    parameters: [TEXT],
    returns: "string",
    sql: sqlCall("lower lcase", "text"),
    spark: called("lower"),
  });

  /**
   * In upper case, by Unicode's rules.
   *
   * @example
   * people.mutate({ name: (c) => c.name.upper() });
   */
  upper(this: TextExpr): Text<T> {
    return apply("upper", [this]);
  }
  static upper = scalarFunction({
    parameters: [TEXT],
    returns: "string",
    sql: sqlCall("upper ucase", "text"),
    spark: called("upper"),
  });

  /**
   * Without white space at either end.
   *
   * @example
   * people.mutate({ name: (c) => c.name.trim() });
   */
  trim(this: TextExpr): Text<T> {
    return apply("trim", [this]);
  }
  static trim = trimming("trim", "BOTH");

  /**
   * Without white space at the start.
   *
   * @example
   * people.mutate({ name: (c) => c.name.trimStart() });
   */
  trimStart(this: TextExpr): Text<T> {
    return apply("trimStart", [this]);
  }
  static trimStart = trimming("ltrim", "LEADING");

  /**
   * Without white space at the end.
   *
   * @example
   * people.mutate({ name: (c) => c.name.trimEnd() });
   */
  trimEnd(this: TextExpr): Text<T> {
    return apply("trimEnd", [this]);
  }
  static trimEnd = trimming("rtrim", "TRAILING");

  /**
   * The length in code points, or in bytes for binary.
   *
   * @example
   * reviews.filter((c) => c.text.length().gt(20));
   */
  length(this: ExprHolding<"text" | "bytes">): Num<T> {
    return apply("length", [this]);
  }
  static length = scalarFunction({
    parameters: [TEXT_OR_BYTES],
    returns: "int",
    sql: sqlCall("length len char_length", "text"),
    spark: called("length"),
  });

  /**
   * As a string's slice, but by code point: from 0, without `end`, and negative from the back.
   *
   * @example
   * sales.mutate({ region: (c) => c.zip.slice(0, 2) });
   */
  slice(this: TextExpr, start: NumberOperand, end?: NumberOperand): Text<T> {
    return apply("slice", end === undefined ? [this, start] : [this, start, end]);
  }
  static slice = scalarFunction({
    parameters: [TEXT, WHOLE],
    returns: "string",
    spark: sliceToSql,
  });

  /** A part of the text, counting from 1, or from the back if `from` is negative. */
  static substring = sqlOnly(
    "scalar",
    sqlCall("substring substr", "text, from, length?", substring),
  );

  /** The first `count` code points. */
  static left = sqlOnly(
    "scalar",
    sqlCall("left", "text, count", ([text, count]) => substring([text, valueNode(1), count])),
  );

  /** The last `count` code points. */
  static right = sqlOnly(
    "scalar",
    sqlCall("right", "text, count", ([text, count]) =>
      f("slice", text, f("ifElse", f("le", count, 0), f("length", text), f("neg", count))),
    ),
  );

  /**
   * Whether it contains literal text. The method also takes a RegExp.
   *
   * @example
   * reviews.filter((c) => c.text.contains("good"));
   */
  contains(this: TextExpr, part: TextOperand | RegExp): Bool<T> {
    return part instanceof RegExp
      ? apply("matches", [this], { pattern: part })
      : apply("contains", [this, part]);
  }
  static contains = scalarFunction({
    parameters: [TEXT],
    returns: "boolean",
    sql: sqlCall("contains", "text, part"),
    spark: called("contains"),
  });

  /**
   * Whether it starts with literal text.
   *
   * @example
   * flights.filter((c) => c.dest.startsWith("S"));
   */
  startsWith(this: TextExpr, prefix: TextOperand): Bool<T> {
    return apply("startsWith", [this, prefix]);
  }
  static startsWith = scalarFunction({
    parameters: [TEXT],
    returns: "boolean",
    sql: sqlCall("startswith", "text, prefix"),
    spark: called("startswith"),
  });

  /**
   * Whether it ends with literal text.
   *
   * @example
   * diamonds.filter((c) => c.cut.endsWith("Good"));
   */
  endsWith(this: TextExpr, suffix: TextOperand): Bool<T> {
    return apply("endsWith", [this, suffix]);
  }
  static endsWith = scalarFunction({
    parameters: [TEXT],
    returns: "boolean",
    sql: sqlCall("endswith", "text, suffix"),
    spark: called("endswith"),
  });

  /** Where `part` first stands, from 1. It is 0 if there is none. */
  static indexOf = scalarFunction({
    parameters: [TEXT],
    returns: "int",
    sql: [
      sqlCall("instr", "text, part", ([text, part]) => f("add", f("indexOf", text, part), 1)),
      sqlCall("locate position", "part, text", ([part, text]) =>
        f("add", f("indexOf", text, part), 1),
      ),
    ],
    spark: ([text, part]) => `(instr(${text}, ${part}) - 1)`,
  });

  /**
   * Filled from the left up to a length, by default with spaces.
   *
   * @example
   * flights.mutate({ hour: (c) => c.hour.asString().padStart(2, "0") });
   */
  padStart(this: TextExpr, length: NumberOperand, filler: TextOperand = " "): Text<T> {
    return apply("padStart", [this, length, filler]);
  }
  static padStart = padding("lpad");

  /**
   * Filled from the right up to a length, by default with spaces.
   *
   * @example
   * people.mutate({ name: (c) => c.name.padEnd(20) });
   */
  padEnd(this: TextExpr, length: NumberOperand, filler: TextOperand = " "): Text<T> {
    return apply("padEnd", [this, length, filler]);
  }
  static padEnd = padding("rpad");

  /** Filled from the left or the right up to a length, by default with spaces. Longer text is cut. */
  static padOrCut = sqlOnly(
    "scalar",
    sqlCall("lpad", "text, length, filler?", padOrCut("padStart")),
    sqlCall("rpad", "text, length, filler?", padOrCut("padEnd")),
  );

  /** The text so many times over. */
  static repeat = sqlOnly(
    "scalar",
    sqlCall("repeat", "text, times", ([text, times]) =>
      f("padEnd", "", f("mul", f("length", text), times), text),
    ),
  );

  /** The code points from last to first. */
  static reverse = scalarFunction({
    parameters: [TEXT],
    returns: "string",
    sql: sqlCall("reverse", "text"),
    spark: called("reverse"),
  });

  /** Joins values, writing other types as text. Null if any is null. */
  static concat = scalarFunction({
    parameters: [AS_TEXT],
    returns: "string",
    sql: [sqlOperator("||", 2, 2), sqlCall("concat", "x, …")],
    spark: called("concat"),
  });

  /** Joins values with a separator, skipping nulls. */
  static join = scalarFunction({
    parameters: [AS_TEXT],
    returns: "string",
    sql: sqlCall("concat_ws", "separator, …"),
    spark: called("concat_ws"),
  });
}
