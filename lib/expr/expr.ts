import {
  aBoolean,
  aNumberFrom,
  anIntegerFrom,
  aString,
  check,
  checkArgument,
  checkOptions,
  either,
} from "../support/checks.js";
import { checkTimeFormat, type TimeUnit } from "./catalogue/time.js";
import { applyNode, nameNode, overNode } from "./node.js";
import type { CallOptions } from "./scalar.js";
import type { DataType, Value } from "./types.js";
import type {
  BooleanExpr,
  BooleanOperand,
  ElementOf,
  ExprHolding,
  FieldsOf,
  Holds,
  Like,
  NullIn,
  NullOf,
  NumberExpr,
  NumberOperand,
  Present,
  TextExpr,
  TextOperand,
  TimeExpr,
  TimeOperand,
} from "./typing.js";
import { readWindow, type WindowOptions } from "./window-options.js";
import { nodeOf, Wrapper } from "./wrapper.js";

type Summable = ExprHolding<"numbers" | "booleans">;
/** A number that is null where T or the operand X is. */
type Num<T, X = never> = Expr<number | NullOf<T> | NullIn<X>>;
type Bool<T, X = never> = Expr<boolean | NullOf<T> | NullIn<X>>;
type Text<T, X = never> = Expr<string | NullOf<T> | NullIn<X>>;

/**
 * For the ranks and `ntile`.
 *
 * @example
 * const options: RankOptions = { descending: true };
 */
export interface RankOptions {
  readonly descending?: boolean;
}

const aPattern = either(
  aString,
  check<RegExp>("a RegExp", (value) => value instanceof RegExp),
);

export function apply<T>(name: string, args: readonly unknown[], options?: CallOptions): Expr<T> {
  return new Expr(applyNode(name, args.map(nodeOf), options));
}

/** Where only a column makes sense, a string names one. */
export const columnOperand = (given: unknown): unknown =>
  typeof given === "string" ? new Expr(nameNode(given)) : given;

function cast<T>(value: unknown, type: DataType, where?: string, format?: string): Expr<T> {
  if (where && format !== undefined)
    checkTimeFormat(where, checkArgument(where, "format", format, aString));
  return apply("cast", [value], { type, format });
}

function ranked<T>(name: string, value: unknown, options: unknown, more?: CallOptions): Expr<T> {
  return apply(name, [value], {
    ...checkOptions(name, options, { descending: aBoolean }),
    ...more,
  });
}

function shifted<T>(name: string, value: unknown, offset: number, fill: unknown): Expr<T> {
  checkArgument(name, "offset", offset, anIntegerFrom(0, 2 ** 40));
  return apply(name, fill === undefined ? [value] : [value, fill], { offset });
}

/**
 * A recipe for a column whose values are T. It is checked against a table by the verb that takes it.
 * Unless a method says otherwise, null in gives null out.
 *
 * @example
 * diamonds.mutate({ perCarat: (c) => c.price.div(c.carat).round(2) });
 */
export class Expr<
  // biome-ignore lint/suspicious/noTsIgnore: it must also hold in the declarations, on any compiler
  /** @ts-ignore Saying so spares the checker from comparing every method. */
  out T = Value,
> extends Wrapper {
  /** For the type checker only. */
  declare readonly valueType: T;
  /** For the type checker only. */
  declare readonly holds: Holds<T>;

  /**
   * Integers widen to a long, and overflow of that is an error.
   *
   * @example
   * flights.mutate({ total: (c) => c.dep_delay.add(c.arr_delay) });
   */
  add<X extends NumberOperand>(this: NumberExpr, other: X): Num<T, X> {
    return apply("add", [this, other]);
  }

  /**
   * The difference.
   *
   * @example
   * flights.mutate({ gain: (c) => c.dep_delay.sub(c.arr_delay) });
   */
  sub<X extends NumberOperand>(this: NumberExpr, other: X): Num<T, X> {
    return apply("sub", [this, other]);
  }

  /**
   * The product.
   *
   * @example
   * diamonds.mutate({ area: (c) => c.x.mul(c.y) });
   */
  mul<X extends NumberOperand>(this: NumberExpr, other: X): Num<T, X> {
    return apply("mul", [this, other]);
  }

  /**
   * A double, or null for a zero divisor.
   *
   * @example
   * diamonds.mutate({ perCarat: (c) => c.price.div(c.carat) });
   */
  div(this: NumberExpr, other: NumberOperand): Num<null> {
    return apply("div", [this, other]);
  }

  /**
   * The remainder, with the sign of the dividend as in JavaScript. Null for a zero divisor.
   *
   * @example
   * flights.filter((c) => c.month.mod(2).eq(0));
   */
  mod(this: NumberExpr, other: NumberOperand): Num<null> {
    return apply("mod", [this, other]);
  }

  /**
   * This to a power, as a double.
   *
   * @example
   * cars.mutate({ squared: (c) => c.wt.pow(2) });
   */
  pow<X extends NumberOperand>(this: NumberExpr, exponent: X): Num<T, X> {
    return apply("pow", [this, exponent]);
  }

  /**
   * With the opposite sign.
   *
   * @example
   * flights.mutate({ early: (c) => c.dep_delay.neg() });
   */
  neg(this: NumberExpr): Num<T> {
    return apply("neg", [this]);
  }

  /**
   * Without its sign.
   *
   * @example
   * flights.filter((c) => c.dep_delay.abs().le(5));
   */
  abs(this: NumberExpr): Num<T> {
    return apply("abs", [this]);
  }

  /**
   * The square root, or NaN below zero.
   *
   * @example
   * cars.mutate({ root: (c) => c.hp.sqrt() });
   */
  sqrt(this: NumberExpr): Num<T> {
    return apply("sqrt", [this]);
  }

  /**
   * e to this power.
   *
   * @example
   * cars.mutate({ growth: (c) => c.wt.exp() });
   */
  exp(this: NumberExpr): Num<T> {
    return apply("exp", [this]);
  }

  /**
   * The natural logarithm.
   *
   * @example
   * diamonds.mutate({ logPrice: (c) => c.price.log() });
   */
  log(this: NumberExpr): Num<T> {
    return apply("log", [this]);
  }

  /**
   * The logarithm to base 2.
   *
   * @example
   * diamonds.mutate({ doublings: (c) => c.price.log2() });
   */
  log2(this: NumberExpr): Num<T> {
    return apply("log2", [this]);
  }

  /**
   * The logarithm to base 10.
   *
   * @example
   * diamonds.mutate({ magnitude: (c) => c.price.log10() });
   */
  log10(this: NumberExpr): Num<T> {
    return apply("log10", [this]);
  }

  /**
   * log(1 + x), accurate near zero.
   *
   * @example
   * diamonds.mutate({ logDepth: (c) => c.z.log1p() });
   */
  log1p(this: NumberExpr): Num<T> {
    return apply("log1p", [this]);
  }

  /**
   * Rounded down.
   *
   * @example
   * diamonds.mutate({ whole: (c) => c.carat.floor() });
   */
  floor(this: NumberExpr): Num<T> {
    return apply("floor", [this]);
  }

  /**
   * Rounded up.
   *
   * @example
   * diamonds.mutate({ whole: (c) => c.carat.ceil() });
   */
  ceil(this: NumberExpr): Num<T> {
    return apply("ceil", [this]);
  }

  /**
   * Halves go away from zero. Negative `digits` round to tens, hundreds and so on.
   *
   * @example
   * diamonds.mutate({ hundreds: (c) => c.price.round(-2) });
   */
  round(this: NumberExpr, digits = 0): Num<T> {
    return apply("round", [this], {
      digits: checkArgument("round", "digits", digits, anIntegerFrom(-300, 300)),
    });
  }

  /**
   * −1, 0 or 1.
   *
   * @example
   * flights.count({ side: (c) => c.dep_delay.sign() });
   */
  sign(this: NumberExpr): Num<T> {
    return apply("sign", [this]);
  }

  /**
   * The sine of an angle in radians.
   *
   * @example
   * flights.mutate({ season: (c) => c.month.mul(Math.PI / 6).sin() });
   */
  sin(this: NumberExpr): Num<T> {
    return apply("sin", [this]);
  }

  /**
   * The cosine of an angle in radians.
   *
   * @example
   * flights.mutate({ season: (c) => c.month.mul(Math.PI / 6).cos() });
   */
  cos(this: NumberExpr): Num<T> {
    return apply("cos", [this]);
  }

  /**
   * The tangent of an angle in radians.
   *
   * @example
   * table.mutate({ slope: (c) => c.x.tan() });
   */
  tan(this: NumberExpr): Num<T> {
    return apply("tan", [this]);
  }

  /**
   * Null if either side is null; use isNull() to find nulls. NaN equals itself.
   *
   * @example
   * diamonds.filter((c) => c.cut.eq("Ideal"));
   */
  eq<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("eq", [this, other]);
  }

  /**
   * Not equal.
   *
   * @example
   * diamonds.filter((c) => c.cut.ne("Fair"));
   */
  ne<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("ne", [this, other]);
  }

  /**
   * Less than.
   *
   * @example
   * diamonds.filter((c) => c.price.lt(1000));
   */
  lt<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("lt", [this, other]);
  }

  /**
   * At most.
   *
   * @example
   * diamonds.filter((c) => c.carat.le(0.5));
   */
  le<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("le", [this, other]);
  }

  /**
   * Greater than.
   *
   * @example
   * flights.filter((c) => c.arr_delay.gt(c.dep_delay));
   */
  gt<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("gt", [this, other]);
  }

  /**
   * At least.
   *
   * @example
   * flights.filter((c) => c.date.ge("2013-07-01"));
   */
  ge<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("ge", [this, other]);
  }

  /**
   * False if any is false, else null if any is null.
   *
   * @example
   * diamonds.filter((c) => c.carat.gt(1).and(c.price.lt(3000)));
   */
  and<X extends BooleanOperand[]>(this: BooleanExpr, ...others: X): Bool<T, X[number]> {
    return apply("and", [this, ...others]);
  }

  /**
   * True if any is true, else null if any is null.
   *
   * @example
   * diamonds.filter((c) => c.x.eq(0).or(c.y.eq(0), c.z.eq(0)));
   */
  or<X extends BooleanOperand[]>(this: BooleanExpr, ...others: X): Bool<T, X[number]> {
    return apply("or", [this, ...others]);
  }

  /**
   * The opposite. Null stays null.
   *
   * @example
   * flights.filter((c) => c.origin.isIn("JFK", "LGA").not());
   */
  not(this: BooleanExpr): Bool<T> {
    return apply("not", [this]);
  }

  /**
   * Includes both ends.
   *
   * @example
   * flights.filter((c) => c.month.between(6, 8));
   */
  between<X extends Like<T>, Y extends Like<T>>(low: X, high: Y): Bool<T, X | Y> {
    return apply("between", [this, low, high]);
  }

  /**
   * Takes a list, a set, or the values one by one.
   *
   * @example
   * diamonds.filter((c) => c.cut.isIn(["Ideal", "Premium"]));
   */
  isIn(...values: (Like<T> | readonly Like<T>[] | ReadonlySet<Like<T>>)[]): Bool<T> {
    const spread = (value: unknown) =>
      Array.isArray(value) || value instanceof Set ? [...value] : [value];
    return apply("isIn", [this, ...values.flatMap(spread)]);
  }

  /**
   * Whether the value is missing. Never null itself.
   *
   * @example
   * flights.filter((c) => c.arr_delay.isNull());
   */
  isNull(): Expr<boolean> {
    return apply("isNull", [this]);
  }

  /**
   * Whether there is a value. Never null itself.
   *
   * @example
   * flights.filter((c) => c.arr_delay.isNotNull());
   */
  isNotNull(): Expr<boolean> {
    return apply("isNotNull", [this]);
  }

  /**
   * Whether it is NaN, which is a value and not a null.
   *
   * @example
   * flights.filter((c) => c.dep_delay.sqrt().isNaN());
   */
  isNaN(this: NumberExpr): Bool<T> {
    return apply("isNaN", [this]);
  }

  /**
   * `value` where this is null.
   *
   * @example
   * titanic.mutate({ Age: (c) => c.Age.fillNull(c.Age.median()) });
   */
  fillNull<X extends Like<T>>(value: X): Expr<Present<T> | NullIn<X>> {
    return apply("fillNull", [this, value]);
  }

  /**
   * Cuts off any fraction. Text that is no whole number, and NaN, give null.
   *
   * @example
   * titanic.mutate({ years: (c) => c.Age.asInt() });
   */
  asInt(): Num<null> {
    return cast(this, "int");
  }

  /**
   * As asInt, with 64 bits.
   *
   * @example
   * sales.mutate({ code: (c) => c.zip.asLong() });
   */
  asLong(): Num<null> {
    return cast(this, "long");
  }

  /**
   * A date gives days since 1970, and a timestamp seconds.
   *
   * @example
   * flights.mutate({ days: (c) => c.date.asDouble() });
   */
  asDouble(): Num<T | (T extends string ? null : never)> {
    return cast(this, "double");
  }

  /**
   * Numbers as JavaScript writes them, and times as ISO 8601.
   *
   * @example
   * cars.mutate({ cyl: (c) => c.cyl.asString() });
   */
  asString(): Text<T> {
    return cast(this, "string");
  }

  /**
   * Text may be true, t, yes, y or 1, or their opposites, in any case.
   *
   * @example
   * cars.mutate({ manual: (c) => c.am.asBoolean() });
   */
  asBoolean(): Bool<T | (T extends string ? null : never)> {
    return cast(this, "boolean");
  }

  /**
   * Text is read as ISO 8601, or by a format such as "dd/MM/yyyy". What does not parse gives null.
   *
   * @example
   * people.mutate({ born: (c) => c.born.asDate("dd/MM/yyyy") });
   */
  asDate(format?: string): Expr<Date | null> {
    return cast(this, "date", "asDate", format);
  }

  /**
   * Text without an offset is in the session's time zone.
   *
   * @example
   * people.mutate({ seen: (c) => c.seen.asTimestamp() });
   */
  asTimestamp(format?: string): Expr<Date | null> {
    return cast(this, "timestamp", "asTimestamp", format);
  }

  /**
   * In lower case, by Unicode's rules.
   *
   * @example
   * people.mutate({ name: (c) => c.name.lower() });
   */
  lower(this: TextExpr): Text<T> {
    return apply("lower", [this]);
  }

  /**
   * In upper case, by Unicode's rules.
   *
   * @example
   * people.mutate({ name: (c) => c.name.upper() });
   */
  upper(this: TextExpr): Text<T> {
    return apply("upper", [this]);
  }

  /**
   * Without white space at either end.
   *
   * @example
   * people.mutate({ name: (c) => c.name.trim() });
   */
  trim(this: TextExpr): Text<T> {
    return apply("trim", [this]);
  }

  /**
   * Without white space at the start.
   *
   * @example
   * people.mutate({ name: (c) => c.name.trimStart() });
   */
  trimStart(this: TextExpr): Text<T> {
    return apply("trimStart", [this]);
  }

  /**
   * Without white space at the end.
   *
   * @example
   * people.mutate({ name: (c) => c.name.trimEnd() });
   */
  trimEnd(this: TextExpr): Text<T> {
    return apply("trimEnd", [this]);
  }

  /**
   * In code points, or in bytes for binary.
   *
   * @example
   * reviews.filter((c) => c.text.length().gt(20));
   */
  length(this: ExprHolding<"text" | "bytes">): Num<T> {
    return apply("length", [this]);
  }

  /**
   * As a string's slice, but by code point: from 0, without `end`, and negative from the back.
   *
   * @example
   * sales.mutate({ region: (c) => c.zip.slice(0, 2) });
   */
  slice(this: TextExpr, start: NumberOperand, end?: NumberOperand): Text<T> {
    return apply("slice", end === undefined ? [this, start] : [this, start, end]);
  }

  /**
   * Looks for literal text, or for a match of a RegExp.
   *
   * @example
   * reviews.filter((c) => c.text.contains("good"));
   */
  contains(this: TextExpr, part: TextOperand | RegExp): Bool<T> {
    return part instanceof RegExp
      ? apply("matches", [this], { pattern: part })
      : apply("contains", [this, part]);
  }

  /**
   * Whether it starts with literal text.
   *
   * @example
   * flights.filter((c) => c.dest.startsWith("S"));
   */
  startsWith(this: TextExpr, prefix: TextOperand): Bool<T> {
    return apply("startsWith", [this, prefix]);
  }

  /**
   * Whether it ends with literal text.
   *
   * @example
   * diamonds.filter((c) => c.cut.endsWith("Good"));
   */
  endsWith(this: TextExpr, suffix: TextOperand): Bool<T> {
    return apply("endsWith", [this, suffix]);
  }

  /**
   * Whether a regular expression matches anywhere. Takes time linear in the text.
   *
   * @example
   * sales.filter((c) => c.zip.matches(/^\d{5}$/));
   */
  matches(this: TextExpr, pattern: string | RegExp): Bool<T> {
    return apply("matches", [this], {
      pattern: checkArgument("matches", "pattern", pattern, aPattern),
    });
  }

  /**
   * A group of the first match, or null. By default group 1, or the whole match if there is none.
   *
   * @example
   * people.mutate({ surname: (c) => c.name.extract(/(\S+)$/) });
   */
  extract(this: TextExpr, pattern: string | RegExp, group?: number | string): Text<null> {
    if (group !== undefined)
      checkArgument("extract", "group", group, either(anIntegerFrom(0), aString));
    return apply("extract", [this], {
      pattern: checkArgument("extract", "pattern", pattern, aPattern),
      group,
    });
  }

  /**
   * Replaces every occurrence of literal text, or every match of a RegExp, where `$1` is a group.
   *
   * @example
   * people.mutate({ name: (c) => c.name.replace(/(\S+) (\S+)/, "$2, $1") });
   */
  replace(this: TextExpr, pattern: TextOperand | RegExp, replacement: TextOperand): Text<T> {
    if (!(pattern instanceof RegExp)) return apply("replace", [this, pattern, replacement]);
    checkArgument("replace", "the replacement for a RegExp", replacement, aString);
    return apply("replaceMatches", [this], { pattern, replacement });
  }

  /**
   * A list of the pieces between literal text, or between the matches of a RegExp.
   *
   * @example
   * reviews.mutate({ words: (c) => c.text.split(/\s+/) });
   */
  split(this: TextExpr, separator: string | RegExp): Expr<string[] | NullOf<T>> {
    checkArgument("split", "separator", separator, aPattern);
    return apply(
      "split",
      [this],
      separator instanceof RegExp ? { pattern: separator } : { separator },
    );
  }

  /**
   * Filled from the left up to a length, by default with spaces.
   *
   * @example
   * flights.mutate({ hour: (c) => c.hour.asString().padStart(2, "0") });
   */
  padStart(this: TextExpr, length: NumberOperand, filler: TextOperand = " "): Text<T> {
    return apply("padStart", [this, length, filler]);
  }

  /**
   * Filled from the right up to a length, by default with spaces.
   *
   * @example
   * people.mutate({ name: (c) => c.name.padEnd(20) });
   */
  padEnd(this: TextExpr, length: NumberOperand, filler: TextOperand = " "): Text<T> {
    return apply("padEnd", [this, length, filler]);
  }

  /**
   * The parts of a timestamp are those in the session's time zone.
   *
   * @example
   * flights.count({ year: (c) => c.date.year() });
   */
  year(this: TimeExpr): Num<T> {
    return apply("year", [this]);
  }

  /**
   * From 1 to 4.
   *
   * @example
   * flights.count({ quarter: (c) => c.date.quarter() });
   */
  quarter(this: TimeExpr): Num<T> {
    return apply("quarter", [this]);
  }

  /**
   * From 1 for January.
   *
   * @example
   * flights.filter((c) => c.date.month().eq(12));
   */
  month(this: TimeExpr): Num<T> {
    return apply("month", [this]);
  }

  /**
   * The ISO week of the year.
   *
   * @example
   * flights.count({ week: (c) => c.date.week() });
   */
  week(this: TimeExpr): Num<T> {
    return apply("week", [this]);
  }

  /**
   * The day of the month, from 1.
   *
   * @example
   * flights.filter((c) => c.date.day().eq(1));
   */
  day(this: TimeExpr): Num<T> {
    return apply("day", [this]);
  }

  /**
   * From 1 for Monday to 7 for Sunday.
   *
   * @example
   * flights.filter((c) => c.date.weekday().ge(6));
   */
  weekday(this: TimeExpr): Num<T> {
    return apply("weekday", [this]);
  }

  /**
   * From 1 to 366.
   *
   * @example
   * flights.mutate({ day: (c) => c.date.dayOfYear() });
   */
  dayOfYear(this: TimeExpr): Num<T> {
    return apply("dayOfYear", [this]);
  }

  /**
   * From 0 to 23.
   *
   * @example
   * flights.filter((c) => c.departed.hour().lt(6));
   */
  hour(this: TimeExpr): Num<T> {
    return apply("hour", [this]);
  }

  /**
   * From 0 to 59.
   *
   * @example
   * flights.filter((c) => c.departed.minute().eq(30));
   */
  minute(this: TimeExpr): Num<T> {
    return apply("minute", [this]);
  }

  /**
   * From 0 to 59.
   *
   * @example
   * flights.filter((c) => c.departed.second().eq(0));
   */
  second(this: TimeExpr): Num<T> {
    return apply("second", [this]);
  }

  /**
   * The start of the unit. Weeks start on Monday.
   *
   * @example
   * flights.count({ week: (c) => c.date.truncate("week") });
   */
  truncate(this: TimeExpr, unit: TimeUnit): Expr<Date | NullOf<T>> {
    return apply("truncate", [this], { unit });
  }

  /**
   * Days and longer units keep the time of day, and months stop at their last day.
   *
   * @example
   * flights.mutate({ due: (c) => c.date.plus(1, "month") });
   */
  plus<X extends NumberOperand>(
    this: TimeExpr,
    amount: X,
    unit: TimeUnit,
  ): Expr<Date | NullOf<T> | NullIn<X>> {
    return apply("plus", [this, amount], { unit });
  }

  /**
   * The whole units from `other` to this.
   *
   * @example
   * flights.mutate({ day: (c) => c.date.diff(c.date.min(), "days") });
   */
  diff<X extends TimeOperand>(this: TimeExpr, other: X, unit: TimeUnit): Num<T, X> {
    return apply("diff", [this, other], { unit });
  }

  /**
   * By a format such as "yyyy-MM-dd HH:mm".
   *
   * @example
   * flights.mutate({ label: (c) => c.date.format("MMM yyyy") });
   */
  format(this: TimeExpr, format: string): Text<T> {
    return apply("format", [this], {
      format: checkTimeFormat("format", checkArgument("format", "format", format, aString)),
    });
  }

  /**
   * Like all aggregates it skips nulls, and gives null for no values. True counts as 1.
   *
   * @example
   * flights.summarize({ late: (c) => c.arr_delay.gt(15).sum() });
   */
  sum(this: Summable): Num<T> {
    return apply("sum", [this]);
  }

  /**
   * The average. True counts as 1.
   *
   * @example
   * flights.groupBy("origin").summarize({ delay: (c) => c.dep_delay.mean() });
   */
  mean(this: Summable): Num<T> {
    return apply("mean", [this]);
  }

  /**
   * The smallest value.
   *
   * @example
   * flights.summarize({ from: (c) => c.date.min() });
   */
  min(): Expr<T> {
    return apply("min", [this]);
  }

  /**
   * The largest value. NaN is above all numbers.
   *
   * @example
   * diamonds.filter((c) => c.price.eq(c.price.max()));
   */
  max(): Expr<T> {
    return apply("max", [this]);
  }

  /**
   * Divides by n − 1.
   *
   * @example
   * cars.summarize({ spread: (c) => c.mpg.sd() });
   */
  sd(this: NumberExpr): Num<null> {
    return apply("sd", [this]);
  }

  /**
   * Divides by n − 1.
   *
   * @example
   * cars.summarize({ spread: (c) => c.mpg.variance() });
   */
  variance(this: NumberExpr): Num<null> {
    return apply("variance", [this]);
  }

  /**
   * Exact. Of an even count, the mean of the middle two.
   *
   * @example
   * diamonds.groupBy("cut").summarize({ price: (c) => c.price.median() });
   */
  median(this: NumberExpr): Num<T> {
    return apply("median", [this], { probability: 0.5 });
  }

  /**
   * Exact, and interpolated as R's type 7.
   *
   * @example
   * flights.summarize({ p95: (c) => c.dep_delay.quantile(0.95) });
   */
  quantile(this: NumberExpr, probability: number): Num<T> {
    return apply("quantile", [this], {
      probability: checkArgument("quantile", "probability", probability, aNumberFrom(0, 1)),
    });
  }

  /**
   * The values that are not null.
   *
   * @example
   * flights.summarize({ arrived: (c) => c.arr_delay.count() });
   */
  count(): Expr<number> {
    return apply("count", [this]);
  }

  /**
   * The exact count of different values, without null.
   *
   * @example
   * flights.groupBy("carrier").summarize({ routes: (c) => c.dest.nDistinct() });
   */
  nDistinct(): Expr<number> {
    return apply("nDistinct", [this]);
  }

  /**
   * The first value that is not null, in the rows' order.
   *
   * @example
   * sales.arrange("day").groupBy("shop").summarize({ opening: (c) => c.amount.first() });
   */
  first(): Expr<T> {
    return apply("first", [this]);
  }

  /**
   * The last value that is not null, in the rows' order.
   *
   * @example
   * sales.arrange("day").groupBy("shop").summarize({ latest: (c) => c.amount.last() });
   */
  last(): Expr<T> {
    return apply("last", [this]);
  }

  /**
   * Whether any value is true.
   *
   * @example
   * flights.groupBy("carrier").filter((c) => c.dep_delay.gt(60).any());
   */
  any(this: BooleanExpr): Bool<T> {
    return apply("any", [this]);
  }

  /**
   * Whether every value is true.
   *
   * @example
   * flights.groupBy("dest").summarize({ far: (c) => c.distance.gt(1000).all() });
   */
  all(this: BooleanExpr): Bool<T> {
    return apply("all", [this]);
  }

  /**
   * `weight` may be a column's name.
   *
   * @example
   * diamonds.summarize({ depth: (c) => c.depth.weightedMean(c.carat) });
   */
  weightedMean(this: NumberExpr, weight: NumberOperand | string): Num<null> {
    return apply("weightedMean", [this, columnOperand(weight)]);
  }

  /**
   * All values as one list, in the rows' order and with their nulls.
   *
   * @example
   * cars.groupBy("cyl").summarize({ models: (c) => c.model.toList() });
   */
  toList(): Expr<T[]> {
    return apply("toList", [this]);
  }

  /**
   * The value `offset` rows back in the group, or `fill` before its start.
   *
   * @example
   * sales.arrange("day").mutate({ change: (c) => c.amount.sub(c.amount.lag()) });
   */
  lag(offset = 1, fill?: Like<T>): Expr<T | null> {
    return shifted("lag", this, offset, fill);
  }

  /**
   * The value `offset` rows ahead in the group, or `fill` past its end.
   *
   * @example
   * sales.arrange("day").mutate({ next: (c) => c.amount.lead(1, 0) });
   */
  lead(offset = 1, fill?: Like<T>): Expr<T | null> {
    return shifted("lead", this, offset, fill);
  }

  /**
   * The rank of this value in its group, from 1. Ties share the lowest, and nulls have none.
   *
   * @example
   * cars.mutate({ place: (c) => c.mpg.rank({ descending: true }) });
   */
  rank(options?: RankOptions): Num<T> {
    return ranked("rank", this, options);
  }

  /**
   * As rank, without gaps after ties.
   *
   * @example
   * cars.mutate({ size: (c) => c.cyl.denseRank() });
   */
  denseRank(options?: RankOptions): Num<T> {
    return ranked("denseRank", this, options);
  }

  /**
   * The rank, scaled from 0 to 1.
   *
   * @example
   * diamonds.filter((c) => c.price.percentRank().ge(0.99));
   */
  percentRank(options?: RankOptions): Num<T> {
    return ranked("percentRank", this, options);
  }

  /**
   * Which of so many equal tiles, from 1, this value falls in.
   *
   * @example
   * diamonds.mutate({ decile: (c) => c.price.ntile(10) });
   */
  ntile(tiles: number, options?: RankOptions): Num<T> {
    return ranked("ntile", this, options, {
      tiles: checkArgument("ntile", "tiles", tiles, anIntegerFrom(1)),
    });
  }

  /**
   * The sum so far, in the rows' order.
   *
   * @example
   * sales.arrange("day").mutate({ toDate: (c) => c.amount.cumSum() });
   */
  cumSum(this: Summable): Num<T> {
    return apply("cumSum", [this]);
  }

  /**
   * The mean so far, in the rows' order.
   *
   * @example
   * sales.arrange("day").mutate({ usual: (c) => c.amount.cumMean() });
   */
  cumMean(this: Summable): Num<T> {
    return apply("cumMean", [this]);
  }

  /**
   * The smallest value so far, in the rows' order.
   *
   * @example
   * sales.arrange("day").mutate({ low: (c) => c.amount.cumMin() });
   */
  cumMin(): Expr<T> {
    return apply("cumMin", [this]);
  }

  /**
   * The largest value so far, in the rows' order.
   *
   * @example
   * sales.arrange("day").mutate({ record: (c) => c.amount.cumMax() });
   */
  cumMax(): Expr<T> {
    return apply("cumMax", [this]);
  }
  /**
   * Sets the window of the aggregates and window functions in this expression.
   *
   * @example
   * sales.mutate({ weekly: (c) => c.amount.mean().over({ orderBy: "day", rows: [-6, 0] }) });
   */
  over(window?: WindowOptions): Expr<T | null> {
    return new Expr(overNode(nodeOf(this), readWindow(window)));
  }

  /**
   * An element, from 0, or from the back if negative. Null beyond the ends.
   *
   * @example
   * people.mutate({ surname: (c) => c.name.split(" ").at(-1) });
   */
  at(this: ExprHolding<"lists">, index: NumberOperand): Expr<ElementOf<T> | null> {
    return apply("at", [this, index]);
  }

  /**
   * The length of a list or a vector.
   *
   * @example
   * reviews.filter((c) => c.words.size().gt(3));
   */
  size(this: ExprHolding<"lists">): Num<T> {
    return apply("size", [this]);
  }

  /**
   * A field of a struct.
   *
   * @example
   * people.mutate({ city: (c) => c.address.field("city") });
   */
  field<K extends keyof FieldsOf<T> & string>(
    this: ExprHolding<"structs">,
    name: K,
  ): Expr<FieldsOf<T>[K] | NullOf<T>> {
    return apply("field", [this], { name: checkArgument("field", "name", name, aString) });
  }
}
