import { castTo, mayRound, unify, unscaledOf } from "../coerce.js";
import { fitsPrecision, rescale } from "../decimal.js";
import { apply, type Bool } from "../expr.js";
import { fitsLong, isInt32 } from "../literals.js";
import { comparePairs, exactPairs, isSmallConstant } from "../long-beside-double.js";
import { allOf, anyOf, asKey, test } from "../operators.js";
import { type Call, call, type Literal, literal, optionsOf, type Scalar } from "../scalar.js";
import { sqlLiteral } from "../spark-sql/literals.js";
import { infix } from "../spark-sql/rendering.js";
import { type DataType, digitsOf, isDecimal, isInteger } from "../types.js";
import type { BooleanExpr, BooleanOperand, Like } from "../typing.js";
import { ANY, BOOLEAN, FLAT } from "./definition.js";
import { composite, type Entry, internalKernel, scalarFunction, sqlOnly } from "./entry.js";
import { f, MANY, sqlOperator } from "./sql-forms.js";

type Rounding = "floor" | "ceil";

/** Which way a constant on the right may be rounded without changing any answer. */
const HARMLESS_ROUNDING: Readonly<Record<string, Rounding>> = {
  lt: "ceil",
  ge: "ceil",
  le: "floor",
  gt: "floor",
};
const OPPOSITE: Readonly<Record<Rounding, Rounding>> = { floor: "ceil", ceil: "floor" };

function exactLiteral(type: DataType, unscaled: bigint): Literal | undefined {
  if (type === "int")
    return isInt32(Number(unscaled)) ? literal(type, Number(unscaled)) : undefined;
  const fits =
    type === "long" ? fitsLong(unscaled) : fitsPrecision(unscaled, digitsOf(type).precision);
  return fits ? literal(type, unscaled) : undefined;
}

/** Where decimals are compared, a constant takes the other side's type, which then needs no cast. */
function narrowed(constant: Scalar, { kind, type }: Scalar, rounding?: Rounding): Scalar {
  const value = unscaledOf(constant);
  const meetsDecimal = isDecimal(type) || (isInteger(type) && isDecimal(constant.type));
  if (!value || kind === "literal" || !meetsDecimal) return constant;
  const bounds = rescale(value, digitsOf(type).scale);
  if (!rounding && bounds.floor !== bounds.ceil) return constant;
  return exactLiteral(type, bounds[rounding ?? "floor"]) ?? constant;
}

export function compare(name: string, a: Scalar, b: Scalar, where = name): Scalar {
  const pairs = exactPairs([a, b]);
  if (pairs) return comparePairs(name, pairs);
  const rounding: Rounding | undefined = HARMLESS_ROUNDING[name];
  const sides = [narrowed(a, b, rounding && OPPOSITE[rounding]), narrowed(b, a, rounding)];
  return test(name, ...unify(where, sides).map(asKey));
}

/** As in SQL, a null among the candidates makes a miss null. */
function isIn([subject, ...given]: readonly Scalar[]): Scalar {
  // Doubles are compared apart from the other candidates, which would otherwise be rounded too.
  const isApart = (other: Scalar) =>
    subject.type === "double"
      ? mayRound(other)
      : subject.type === "long" && other.type === "double";
  const apart = given.filter(isApart);
  if (apart.length === 0) return isInOneType(subject, given);
  const small = apart.filter((other) => other.type === "double" && isSmallConstant(other));
  const large = apart.filter((other) => other.type !== "double" || !isSmallConstant(other));
  return anyOf([
    isInOneType(
      subject,
      given.filter((other) => !isApart(other)),
    ),
    isInOneType(castTo(subject, "double"), small),
    ...large.map((other) => compare("eq", subject, other)),
  ]);
}

function isInOneType(subject: Scalar, given: readonly Scalar[]): Scalar {
  const [value, ...candidates] = unify("isIn", [
    subject,
    ...given.map((candidate) => narrowed(candidate, subject)),
  ]);
  const constants = candidates.flatMap((c) =>
    c.kind === "literal" && c.value !== null ? [c.value] : [],
  );
  const others = candidates.filter((c) => c.kind !== "literal" || c.value === null);
  return anyOf([
    call("isIn", "boolean", [value], { values: constants }),
    ...others.map((other) => test("eq", value, other)),
  ]);
}

/** The first symbol is the one that Spark gets. */
function comparison(...symbols: string[]): Entry {
  return scalarFunction({
    parameters: [ANY],
    build: ([a, b], { name }) => compare(name, a, b),
    sql: symbols.map((symbol) => sqlOperator(symbol, 2, 2)),
    spark: infix(symbols[0]),
  });
}

function isInToSql([value]: readonly string[], call: Call): string {
  const { type } = call.args[0];
  const { values } = optionsOf(call, "isIn");
  if (values.length === 0) return `(${value} <> ${value})`;
  // A long list becomes a hash set, in which the two zeros differ.
  const zeros = type === "double" && values.includes(0) ? [0, -0] : [];
  return `(${value} IN (${[...values, ...zeros].map((each) => sqlLiteral(type, each)).join(", ")}))`;
}

/** Comparisons and logic */
export class Logic<T> {
  /**
   * Equal. Null if either side is null; use `isNull()` to find nulls. NaN equals itself.
   *
   * @example
   * diamonds.filter((c) => c.cut.eq("Ideal"));
   */
  eq<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("eq", [this, other]);
  }
  static eq = comparison("=", "==");

  /**
   * Not equal.
   *
   * @example
   * diamonds.filter((c) => c.cut.ne("Fair"));
   */
  ne<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("ne", [this, other]);
  }
  static ne = comparison("<>", "!=");

  /**
   * Less than.
   *
   * @example
   * diamonds.filter((c) => c.price.lt(1000));
   */
  lt<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("lt", [this, other]);
  }
  static lt = comparison("<");

  /**
   * At most.
   *
   * @example
   * diamonds.filter((c) => c.carat.le(0.5));
   */
  le<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("le", [this, other]);
  }
  static le = comparison("<=");

  /**
   * Greater than.
   *
   * @example
   * flights.filter((c) => c.arr_delay.gt(c.dep_delay));
   */
  gt<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("gt", [this, other]);
  }
  static gt = comparison(">");

  /**
   * At least.
   *
   * @example
   * flights.filter((c) => c.date.ge("2013-07-01"));
   */
  ge<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("ge", [this, other]);
  }
  static ge = comparison(">=");

  static nullSafeEq = sqlOnly(
    "scalar",
    sqlOperator("<=>", 2, 2, ([a, b]) =>
      f("coalesce", f("eq", a, b), f("and", f("isNull", a), f("isNull", b))),
    ),
  );

  /**
   * Whether it is in a range, which includes both ends.
   *
   * @example
   * flights.filter((c) => c.month.between(6, 8));
   */
  between<X extends Like<T>, Y extends Like<T>>(low: X, high: Y): Bool<T, X | Y> {
    return apply("between", [this, low, high]);
  }
  static between = composite("scalar", {
    parameters: [FLAT],
    build: ([x, low, high]) =>
      allOf([compare("ge", x, low, "between"), compare("le", x, high, "between")]),
    sql: sqlOperator("between", 3, 3),
  });

  /**
   * Whether it is in a list, a set, or values given one by one. A null among them makes a miss null.
   *
   * @example
   * diamonds.filter((c) => c.cut.isIn(["Ideal", "Premium"]));
   */
  isIn(...values: (Like<T> | readonly Like<T>[] | ReadonlySet<Like<T>>)[]): Bool<T> {
    const spread = (value: unknown) =>
      Array.isArray(value) || value instanceof Set ? [...value] : [value];
    return apply("isIn", [this, ...values.flatMap(spread)]);
  }
  static isIn = scalarFunction({
    parameters: [FLAT],
    build: isIn,
    sql: sqlOperator("in", 1, MANY),
    spark: isInToSql,
  });

  /**
   * False if any is false, else null if any is null.
   *
   * @example
   * diamonds.filter((c) => c.carat.gt(1).and(c.price.lt(3000)));
   */
  and<X extends BooleanOperand[]>(this: BooleanExpr, ...others: X): Bool<T, X[number]> {
    return apply("and", [this, ...others]);
  }
  static and = scalarFunction({
    parameters: [BOOLEAN],
    build: allOf,
    sql: sqlOperator("and", 2, 2),
    spark: infix("AND"),
  });

  /**
   * True if any is true, else null if any is null.
   *
   * @example
   * diamonds.filter((c) => c.x.eq(0).or(c.y.eq(0), c.z.eq(0)));
   */
  or<X extends BooleanOperand[]>(this: BooleanExpr, ...others: X): Bool<T, X[number]> {
    return apply("or", [this, ...others]);
  }
  static or = scalarFunction({
    parameters: [BOOLEAN],
    build: anyOf,
    sql: sqlOperator("or", 2, 2),
    spark: infix("OR"),
  });

  /**
   * The opposite. Null stays null.
   *
   * @example
   * flights.filter((c) => c.origin.isIn("JFK", "LGA").not());
   */
  not(this: BooleanExpr): Bool<T> {
    return apply("not", [this]);
  }
  static not = scalarFunction({
    parameters: [BOOLEAN],
    returns: "boolean",
    sql: sqlOperator("not", 1, 1),
    spark: ([value]) => `(NOT ${value})`,
  });

  // Spark compares, sorts and hashes nested values as they are.
  static keyBytes = internalKernel(([value]) => value);
}
