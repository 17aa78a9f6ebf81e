import { anIntegerFrom, checkArgument } from "../../support/checks.js";
import { castTo, unify } from "../coerce.js";
import { apply, type Num } from "../expr.js";
import { longLiteral } from "../literals.js";
import { applyNode, boundNode, type ExprNode, overloadNode, valueNode } from "../node.js";
import { type Call, call, literal, optionsOf, type Scalar } from "../scalar.js";
import { sqlDouble, sqlType } from "../spark-sql/literals.js";
import { called, infix, type SqlRendering } from "../spark-sql/rendering.js";
import { digitsOf, isDecimal, isInteger } from "../types.js";
import type { NumberExpr, NumberOperand } from "../typing.js";
import { decimalOperation, roundedDecimal, wholeDecimal } from "./decimal-arithmetic.js";
import { DOUBLE, NUMBER, WHOLE } from "./definition.js";
import { scalarFunction, sqlOnly } from "./entry.js";
import { constantOf, f, type SqlBuilder, sqlCall, sqlOperator, wholeOf } from "./sql-forms.js";
import { asTime, diffNode, plusNode } from "./time.js";

const knownBits = new WeakMap<Scalar, number>();

/** How many bits an integer's magnitude can take. Results under 63 cannot overflow. */
function bitsOf(value: Scalar): number {
  if (value.kind === "literal") return (value.value ?? 0).toString(2).length;
  return value.type === "int" ? 31 : (knownBits.get(value) ?? 63);
}

function arithmetic(name: "add" | "sub" | "mul", args: readonly Scalar[]): Scalar {
  const exact = decimalOperation(name, args);
  if (exact) return exact;
  const type = args.every((arg) => isInteger(arg.type)) ? "long" : "double";
  const result = call(
    name,
    type,
    args.map((arg) => castTo(arg, type)),
  );
  if (type === "double") return result;
  const [a, b] = args.map(bitsOf);
  const bits = name === "mul" ? a + b : Math.max(a, b) + 1;
  if (bits >= 63) return { ...result, fallible: true };
  knownBits.set(result, bits);
  return result;
}

function negate(value: Scalar): Scalar {
  return isInteger(value.type)
    ? arithmetic("sub", [longLiteral(0), value])
    : call("neg", value.type, [value]);
}

/** An integer is whole already. */
function toWhole(kernel: "floor" | "ceil", x: Scalar): Scalar {
  if (isDecimal(x.type)) return wholeDecimal(kernel, x);
  return x.type === "double" ? call(kernel, "double", [x]) : x;
}

/** In SQL, + and - also work on times. */
function addOrSubtract(name: "add" | "sub"): SqlBuilder {
  return (args) => {
    const at = args.findIndex((arg) => arg.kind === "apply" && arg.name === "interval");
    const interval = args[at];
    const signed = (amount: ExprNode) => (name === "sub" ? f("neg", amount) : amount);
    if (interval?.kind === "apply" && (at === 1 || name === "add"))
      return plusNode(
        asTime(args[1 - at]),
        signed(interval.args[0]),
        interval.options.unit as string,
      );
    return overloadNode(args, ([a, b], [first, second]) => {
      if (first === "date" && second === "date" && name === "sub") return diffNode(a, b, "day");
      return first === "date" ? plusNode(a, signed(b), "day") : f(name, a, b);
    });
  };
}

/** A negative constant stays a constant. */
function negative([value]: readonly ExprNode[]): ExprNode {
  const constant = constantOf(value);
  if (value.kind !== "bound" || (typeof constant !== "number" && typeof constant !== "bigint"))
    return f("neg", value);
  const { scalar } = value;
  if (scalar.kind === "literal" && isDecimal(scalar.type))
    return boundNode(literal(scalar.type, -(scalar.value as bigint)));
  return value.scalar.type === "double"
    ? boundNode(literal("double", -constant))
    : valueNode(typeof constant === "number" ? 0 - constant : -constant);
}

/** From here on every double is whole. */
const WHOLE_DOUBLES = sqlDouble(2 ** 52);

/** Of a double, Spark's give a long, which has no NaN, no negative zero and less range. */
function toWholeSql(name: string): SqlRendering {
  return ([x], { type }) =>
    isDecimal(type)
      ? `${name}(${x})`
      : `IF(abs(${x}) < ${WHOLE_DOUBLES}, sign(${x}) * abs(${name}(${x})), ${x})`;
}

/** Spark's rounds a double's decimal text, so that 1.005 goes up, although it is below the half. */
function roundToSql([x]: readonly string[], call: Call): string {
  const { digits } = optionsOf(call, "round");
  if (call.type === "long") return `round(${x}, ${Math.max(digits, -20)})`;
  if (isDecimal(call.type))
    return `CAST(round(${x}, ${Math.max(digits, -39)}) AS ${sqlType(call.type)})`;
  const scale = sqlDouble(Number(`1e${Math.abs(digits)}`));
  let [scaling, unscaling] = ["", ""];
  if (digits > 0) [scaling, unscaling] = [` * ${scale}`, ` / ${scale}`];
  if (digits < 0) [scaling, unscaling] = [` / ${scale}`, ` * ${scale}`];
  const scaled = `abs(${x}${scaling})`;
  return `IF(${scaled} < ${WHOLE_DOUBLES}, sign(${x}) * floor(${scaled} + 0.49999999999999994D)${unscaling}, ${x})`;
}

/** Spark rounds a decimal to this many digits when it changes its sign. */
const DIGITS_OF_A_NEGATION = 34;

/** A decimal that Spark's own function would round has the sign of its text changed instead. */
function signChangeSql(name: string, changeText: (text: string) => string): SqlRendering {
  return ([x], { type }) =>
    isDecimal(type) && digitsOf(type).precision > DIGITS_OF_A_NEGATION
      ? `CAST(${changeText(`CAST(${x} AS STRING)`)} AS ${sqlType(type)})`
      : `${name}(${x})`;
}

/** Arithmetic */
export class Arithmetic<T> {
  /**
   * The sum. Integers widen to a long, and decimals stay exact. Overflow of either is an error.
   *
   * @example
   * flights.mutate({ total: (c) => c.dep_delay.add(c.arr_delay) });
   */
  add<X extends NumberOperand>(this: NumberExpr, other: X): Num<T, X> {
    return apply("add", [this, other]);
  }
  static add = scalarFunction({
    parameters: [NUMBER],
    build: (args) => arithmetic("add", args),
    sql: sqlOperator("+", 2, 2, addOrSubtract("add")),
    spark: infix("+"),
  });

  /**
   * The difference.
   *
   * @example
   * flights.mutate({ gain: (c) => c.dep_delay.sub(c.arr_delay) });
   */
  sub<X extends NumberOperand>(this: NumberExpr, other: X): Num<T, X> {
    return apply("sub", [this, other]);
  }
  static sub = scalarFunction({
    parameters: [NUMBER],
    build: (args) => arithmetic("sub", args),
    sql: sqlOperator("-", 2, 2, addOrSubtract("sub")),
    spark: infix("-"),
  });

  /**
   * The product.
   *
   * @example
   * diamonds.mutate({ area: (c) => c.x.mul(c.y) });
   */
  mul<X extends NumberOperand>(this: NumberExpr, other: X): Num<T, X> {
    return apply("mul", [this, other]);
  }
  static mul = scalarFunction({
    parameters: [NUMBER],
    build: (args) => arithmetic("mul", args),
    sql: sqlOperator("*", 2, 2),
    spark: infix("*"),
  });

  /**
   * The quotient, as a double. Null for a zero divisor.
   *
   * @example
   * diamonds.mutate({ perCarat: (c) => c.price.div(c.carat) });
   */
  div(this: NumberExpr, other: NumberOperand): Num<null> {
    return apply("div", [this, other]);
  }
  static div = scalarFunction({
    parameters: [DOUBLE],
    returns: "double",
    sql: [sqlOperator("/", 2, 2), sqlCall("try_divide", "x, y")],
    spark: called("try_divide"),
  });

  /** The quotient of integers, cut towards zero. Null for a zero divisor. */
  static quotient = scalarFunction({
    parameters: [WHOLE],
    build: (args) => ({ ...call("quotient", "long", args), fallible: true }),
    sql: sqlCall("div", "x, y"),
    spark: ([a, b]) => `(${a} DIV nullif(${b}, 0))`,
  });

  /**
   * The remainder. It has the sign of the dividend, as in JavaScript and SQL, and unlike R's `%%`.
   * Null for a zero divisor.
   *
   * @example
   * flights.filter((c) => c.month.mod(2).eq(0));
   */
  mod(this: NumberExpr, other: NumberOperand): Num<null> {
    return apply("mod", [this, other]);
  }
  static mod = scalarFunction({
    parameters: [NUMBER],
    build(given) {
      const exact = decimalOperation("mod", given);
      if (exact) return exact;
      const args = unify("mod", given);
      return call("mod", args[0].type, args);
    },
    sql: [sqlOperator("%", 2, 2), sqlCall("mod try_mod", "x, y")],
    spark: called("try_mod"),
  });

  /** The remainder, which is never negative for a positive divisor. */
  static pmod = sqlOnly(
    "scalar",
    sqlCall("pmod", "x, y", ([a, b]) =>
      f(
        "ifElse",
        f("lt", f("mod", a, b), 0),
        f("mod", f("add", f("mod", a, b), b), b),
        f("mod", a, b),
      ),
    ),
  );

  /**
   * With the opposite sign.
   *
   * @example
   * flights.mutate({ early: (c) => c.dep_delay.neg() });
   */
  neg(this: NumberExpr): Num<T> {
    return apply("neg", [this]);
  }
  static neg = scalarFunction({
    parameters: [NUMBER],
    build: ([x]) => negate(x),
    sql: sqlCall("negative", "x", negative),
    spark: signChangeSql("negative", (text) => `replace(concat('-', ${text}), '--')`),
  });

  /** The value as it is. */
  static positive = sqlOnly(
    "scalar",
    sqlCall("positive", "x", ([value]) => value),
  );

  /**
   * Without its sign.
   *
   * @example
   * flights.filter((c) => c.dep_delay.abs().le(5));
   */
  abs(this: NumberExpr): Num<T> {
    return apply("abs", [this]);
  }
  static abs = scalarFunction({
    parameters: [NUMBER],
    build: ([x]) =>
      isInteger(x.type)
        ? call("greatest", "long", [castTo(x, "long"), negate(x)])
        : call("abs", x.type, [x]),
    sql: sqlCall("abs", "x"),
    spark: signChangeSql("abs", (text) => `trim(LEADING '-' FROM ${text})`),
  });

  /**
   * −1, 0 or 1.
   *
   * @example
   * flights.count({ side: (c) => c.dep_delay.sign() });
   */
  sign(this: NumberExpr): Num<T> {
    return apply("sign", [this]);
  }
  static sign = scalarFunction({
    parameters: [NUMBER],
    build([x]) {
      const sign = call("sign", "double", [castTo(x, "double")]);
      return isInteger(x.type) ? call("cast", "int", [sign]) : sign;
    },
    sql: sqlCall("sign signum", "x"),
    spark: ([x]) => `(sign(${x}) + 0D)`,
  });

  /**
   * Rounded down.
   *
   * @example
   * diamonds.mutate({ whole: (c) => c.carat.floor() });
   */
  floor(this: NumberExpr): Num<T> {
    return apply("floor", [this]);
  }
  static floor = scalarFunction({
    parameters: [NUMBER],
    build: ([x]) => toWhole("floor", x),
    sql: sqlCall("floor", "x"),
    spark: toWholeSql("floor"),
  });

  /**
   * Rounded up.
   *
   * @example
   * diamonds.mutate({ whole: (c) => c.carat.ceil() });
   */
  ceil(this: NumberExpr): Num<T> {
    return apply("ceil", [this]);
  }
  static ceil = scalarFunction({
    parameters: [NUMBER],
    build: ([x]) => toWhole("ceil", x),
    sql: sqlCall("ceil ceiling", "x"),
    spark: toWholeSql("ceil"),
  });

  /**
   * Rounded, with halves away from zero. Negative `digits` round to tens, hundreds and so on.
   *
   * @example
   * diamonds.mutate({ hundreds: (c) => c.price.round(-2) });
   */
  round(this: NumberExpr, digits = 0): Num<T> {
    return apply("round", [this], {
      digits: checkArgument("round", "digits", digits, anIntegerFrom(-300, 300)),
    });
  }
  static round = scalarFunction({
    parameters: [NUMBER],
    build([x], { options }) {
      const digits = options.digits as number;
      if (isDecimal(x.type)) return roundedDecimal(x, digits);
      if (x.type === "double") return call("round", "double", [x], { digits });
      if (digits >= 0) return x;
      return {
        ...call("round", "long", [castTo(x, "long")], { digits }),
        fallible: x.type === "long",
      };
    },
    sql: sqlCall("round", "x, digits?", ([value, digits]) =>
      applyNode("round", [value], { digits: digits ? wholeOf(digits, "round", -300, 300) : 0 }),
    ),
    spark: roundToSql,
  });
}
