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

  /** Integers widen to a long, and overflow of that is an error. */
  add<X extends NumberOperand>(this: NumberExpr, other: X): Num<T, X> {
    return apply("add", [this, other]);
  }
  sub<X extends NumberOperand>(this: NumberExpr, other: X): Num<T, X> {
    return apply("sub", [this, other]);
  }
  mul<X extends NumberOperand>(this: NumberExpr, other: X): Num<T, X> {
    return apply("mul", [this, other]);
  }
  /** A double, or null for a zero divisor. */
  div(this: NumberExpr, other: NumberOperand): Num<null> {
    return apply("div", [this, other]);
  }
  /** The remainder, with the sign of the dividend as in JavaScript. Null for a zero divisor. */
  mod(this: NumberExpr, other: NumberOperand): Num<null> {
    return apply("mod", [this, other]);
  }
  pow<X extends NumberOperand>(this: NumberExpr, exponent: X): Num<T, X> {
    return apply("pow", [this, exponent]);
  }
  neg(this: NumberExpr): Num<T> {
    return apply("neg", [this]);
  }
  abs(this: NumberExpr): Num<T> {
    return apply("abs", [this]);
  }
  sqrt(this: NumberExpr): Num<T> {
    return apply("sqrt", [this]);
  }
  exp(this: NumberExpr): Num<T> {
    return apply("exp", [this]);
  }
  /** The natural logarithm. */
  log(this: NumberExpr): Num<T> {
    return apply("log", [this]);
  }
  log2(this: NumberExpr): Num<T> {
    return apply("log2", [this]);
  }
  log10(this: NumberExpr): Num<T> {
    return apply("log10", [this]);
  }
  log1p(this: NumberExpr): Num<T> {
    return apply("log1p", [this]);
  }
  floor(this: NumberExpr): Num<T> {
    return apply("floor", [this]);
  }
  ceil(this: NumberExpr): Num<T> {
    return apply("ceil", [this]);
  }
  /** Halves go away from zero. Negative `digits` round to tens, hundreds and so on. */
  round(this: NumberExpr, digits = 0): Num<T> {
    return apply("round", [this], {
      digits: checkArgument("round", "digits", digits, anIntegerFrom(-300, 300)),
    });
  }
  sign(this: NumberExpr): Num<T> {
    return apply("sign", [this]);
  }
  sin(this: NumberExpr): Num<T> {
    return apply("sin", [this]);
  }
  cos(this: NumberExpr): Num<T> {
    return apply("cos", [this]);
  }
  tan(this: NumberExpr): Num<T> {
    return apply("tan", [this]);
  }

  /** Null if either side is null; use isNull() to find nulls. NaN equals itself. */
  eq<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("eq", [this, other]);
  }
  ne<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("ne", [this, other]);
  }
  lt<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("lt", [this, other]);
  }
  le<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("le", [this, other]);
  }
  gt<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("gt", [this, other]);
  }
  ge<X extends Like<T>>(other: X): Bool<T, X> {
    return apply("ge", [this, other]);
  }
  /** False if any is false, else null if any is null. */
  and<X extends BooleanOperand[]>(this: BooleanExpr, ...others: X): Bool<T, X[number]> {
    return apply("and", [this, ...others]);
  }
  /** True if any is true, else null if any is null. */
  or<X extends BooleanOperand[]>(this: BooleanExpr, ...others: X): Bool<T, X[number]> {
    return apply("or", [this, ...others]);
  }
  not(this: BooleanExpr): Bool<T> {
    return apply("not", [this]);
  }
  /** Includes both ends. */
  between<X extends Like<T>, Y extends Like<T>>(low: X, high: Y): Bool<T, X | Y> {
    return apply("between", [this, low, high]);
  }
  /** Takes a list, a set, or the values one by one. */
  isIn(...values: (Like<T> | readonly Like<T>[] | ReadonlySet<Like<T>>)[]): Bool<T> {
    const spread = (value: unknown) =>
      Array.isArray(value) || value instanceof Set ? [...value] : [value];
    return apply("isIn", [this, ...values.flatMap(spread)]);
  }
  isNull(): Expr<boolean> {
    return apply("isNull", [this]);
  }
  isNotNull(): Expr<boolean> {
    return apply("isNotNull", [this]);
  }
  isNaN(this: NumberExpr): Bool<T> {
    return apply("isNaN", [this]);
  }
  fillNull<X extends Like<T>>(value: X): Expr<Present<T> | NullIn<X>> {
    return apply("fillNull", [this, value]);
  }

  /** Cuts off any fraction. Text that is no whole number, and NaN, give null. */
  asInt(): Num<null> {
    return cast(this, "int");
  }
  asLong(): Num<null> {
    return cast(this, "long");
  }
  /** A date gives days since 1970, and a timestamp seconds. */
  asDouble(): Num<T | (T extends string ? null : never)> {
    return cast(this, "double");
  }
  asString(): Text<T> {
    return cast(this, "string");
  }
  /** Text may be true, t, yes, y or 1, or their opposites, in any case. */
  asBoolean(): Bool<T | (T extends string ? null : never)> {
    return cast(this, "boolean");
  }
  /** Text is read as ISO 8601, or by a format such as "dd/MM/yyyy". What does not parse gives null. */
  asDate(format?: string): Expr<Date | null> {
    return cast(this, "date", "asDate", format);
  }
  /** Text without an offset is in the session's time zone. */
  asTimestamp(format?: string): Expr<Date | null> {
    return cast(this, "timestamp", "asTimestamp", format);
  }

  lower(this: TextExpr): Text<T> {
    return apply("lower", [this]);
  }
  upper(this: TextExpr): Text<T> {
    return apply("upper", [this]);
  }
  trim(this: TextExpr): Text<T> {
    return apply("trim", [this]);
  }
  trimStart(this: TextExpr): Text<T> {
    return apply("trimStart", [this]);
  }
  trimEnd(this: TextExpr): Text<T> {
    return apply("trimEnd", [this]);
  }
  /** In code points, or in bytes for binary. */
  length(this: ExprHolding<"text" | "bytes">): Num<T> {
    return apply("length", [this]);
  }
  /** As a string's slice, but by code point: from 0, without `end`, and negative from the back. */
  slice(this: TextExpr, start: NumberOperand, end?: NumberOperand): Text<T> {
    return apply("slice", end === undefined ? [this, start] : [this, start, end]);
  }
  /** Looks for literal text, or for a match of a RegExp. */
  contains(this: TextExpr, part: TextOperand | RegExp): Bool<T> {
    return part instanceof RegExp
      ? apply("matches", [this], { pattern: part })
      : apply("contains", [this, part]);
  }
  startsWith(this: TextExpr, prefix: TextOperand): Bool<T> {
    return apply("startsWith", [this, prefix]);
  }
  endsWith(this: TextExpr, suffix: TextOperand): Bool<T> {
    return apply("endsWith", [this, suffix]);
  }
  /** Whether a regular expression matches anywhere. Takes time linear in the text. */
  matches(this: TextExpr, pattern: string | RegExp): Bool<T> {
    return apply("matches", [this], {
      pattern: checkArgument("matches", "pattern", pattern, aPattern),
    });
  }
  /** A group of the first match, or null. By default group 1, or the whole match if there is none. */
  extract(this: TextExpr, pattern: string | RegExp, group?: number | string): Text<null> {
    if (group !== undefined)
      checkArgument("extract", "group", group, either(anIntegerFrom(0), aString));
    return apply("extract", [this], {
      pattern: checkArgument("extract", "pattern", pattern, aPattern),
      group,
    });
  }
  /** Replaces every occurrence of literal text, or every match of a RegExp, where `$1` is a group. */
  replace(this: TextExpr, pattern: TextOperand | RegExp, replacement: TextOperand): Text<T> {
    if (!(pattern instanceof RegExp)) return apply("replace", [this, pattern, replacement]);
    checkArgument("replace", "the replacement for a RegExp", replacement, aString);
    return apply("replaceMatches", [this], { pattern, replacement });
  }
  /** A list of the pieces between literal text, or between the matches of a RegExp. */
  split(this: TextExpr, separator: string | RegExp): Expr<string[] | NullOf<T>> {
    checkArgument("split", "separator", separator, aPattern);
    return apply(
      "split",
      [this],
      separator instanceof RegExp ? { pattern: separator } : { separator },
    );
  }
  padStart(this: TextExpr, length: NumberOperand, filler: TextOperand = " "): Text<T> {
    return apply("padStart", [this, length, filler]);
  }
  padEnd(this: TextExpr, length: NumberOperand, filler: TextOperand = " "): Text<T> {
    return apply("padEnd", [this, length, filler]);
  }

  /** The parts of a timestamp are those in the session's time zone. */
  year(this: TimeExpr): Num<T> {
    return apply("year", [this]);
  }
  quarter(this: TimeExpr): Num<T> {
    return apply("quarter", [this]);
  }
  /** From 1 for January. */
  month(this: TimeExpr): Num<T> {
    return apply("month", [this]);
  }
  /** The ISO week of the year. */
  week(this: TimeExpr): Num<T> {
    return apply("week", [this]);
  }
  day(this: TimeExpr): Num<T> {
    return apply("day", [this]);
  }
  /** From 1 for Monday to 7 for Sunday. */
  weekday(this: TimeExpr): Num<T> {
    return apply("weekday", [this]);
  }
  dayOfYear(this: TimeExpr): Num<T> {
    return apply("dayOfYear", [this]);
  }
  hour(this: TimeExpr): Num<T> {
    return apply("hour", [this]);
  }
  minute(this: TimeExpr): Num<T> {
    return apply("minute", [this]);
  }
  second(this: TimeExpr): Num<T> {
    return apply("second", [this]);
  }
  /** The start of the unit. Weeks start on Monday. */
  truncate(this: TimeExpr, unit: TimeUnit): Expr<Date | NullOf<T>> {
    return apply("truncate", [this], { unit });
  }
  /** Days and longer units keep the time of day, and months stop at their last day. */
  plus<X extends NumberOperand>(
    this: TimeExpr,
    amount: X,
    unit: TimeUnit,
  ): Expr<Date | NullOf<T> | NullIn<X>> {
    return apply("plus", [this, amount], { unit });
  }
  /** The whole units from `other` to this. */
  diff<X extends TimeOperand>(this: TimeExpr, other: X, unit: TimeUnit): Num<T, X> {
    return apply("diff", [this, other], { unit });
  }
  /** By a format such as "yyyy-MM-dd HH:mm". */
  format(this: TimeExpr, format: string): Text<T> {
    return apply("format", [this], {
      format: checkTimeFormat("format", checkArgument("format", "format", format, aString)),
    });
  }

  /** Like all aggregates it skips nulls, and gives null for no values. True counts as 1. */
  sum(this: Summable): Num<T> {
    return apply("sum", [this]);
  }
  mean(this: Summable): Num<T> {
    return apply("mean", [this]);
  }
  min(): Expr<T> {
    return apply("min", [this]);
  }
  max(): Expr<T> {
    return apply("max", [this]);
  }
  /** Divides by n − 1. */
  sd(this: NumberExpr): Num<null> {
    return apply("sd", [this]);
  }
  variance(this: NumberExpr): Num<null> {
    return apply("variance", [this]);
  }
  median(this: NumberExpr): Num<T> {
    return apply("median", [this], { probability: 0.5 });
  }
  /** Exact, and interpolated as R's type 7. */
  quantile(this: NumberExpr, probability: number): Num<T> {
    return apply("quantile", [this], {
      probability: checkArgument("quantile", "probability", probability, aNumberFrom(0, 1)),
    });
  }
  /** The values that are not null. */
  count(): Expr<number> {
    return apply("count", [this]);
  }
  nDistinct(): Expr<number> {
    return apply("nDistinct", [this]);
  }
  /** The first value that is not null, in the rows' order. */
  first(): Expr<T> {
    return apply("first", [this]);
  }
  last(): Expr<T> {
    return apply("last", [this]);
  }
  any(this: BooleanExpr): Bool<T> {
    return apply("any", [this]);
  }
  all(this: BooleanExpr): Bool<T> {
    return apply("all", [this]);
  }
  /** `weight` may be a column's name. */
  weightedMean(this: NumberExpr, weight: NumberOperand | string): Num<null> {
    return apply("weightedMean", [this, columnOperand(weight)]);
  }
  /** All values as one list, in the rows' order and with their nulls. */
  toList(): Expr<T[]> {
    return apply("toList", [this]);
  }

  /** The value `offset` rows back in the group, or `fill` before its start. */
  lag(offset = 1, fill?: Like<T>): Expr<T | null> {
    return shifted("lag", this, offset, fill);
  }
  lead(offset = 1, fill?: Like<T>): Expr<T | null> {
    return shifted("lead", this, offset, fill);
  }
  /** The rank of this value in its group, from 1. Ties share the lowest, and nulls have none. */
  rank(options?: RankOptions): Num<T> {
    return ranked("rank", this, options);
  }
  /** As rank, without gaps after ties. */
  denseRank(options?: RankOptions): Num<T> {
    return ranked("denseRank", this, options);
  }
  /** The rank, scaled from 0 to 1. */
  percentRank(options?: RankOptions): Num<T> {
    return ranked("percentRank", this, options);
  }
  /** Which of so many equal tiles, from 1, this value falls in. */
  ntile(tiles: number, options?: RankOptions): Num<T> {
    return ranked("ntile", this, options, {
      tiles: checkArgument("ntile", "tiles", tiles, anIntegerFrom(1)),
    });
  }
  /** The sum so far, in the rows' order. */
  cumSum(this: Summable): Num<T> {
    return apply("cumSum", [this]);
  }
  cumMean(this: Summable): Num<T> {
    return apply("cumMean", [this]);
  }
  cumMin(): Expr<T> {
    return apply("cumMin", [this]);
  }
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

  /** An element, from 0, or from the back if negative. Null beyond the ends. */
  at(this: ExprHolding<"lists">, index: NumberOperand): Expr<ElementOf<T> | null> {
    return apply("at", [this, index]);
  }
  size(this: ExprHolding<"lists">): Num<T> {
    return apply("size", [this]);
  }
  /** A field of a struct. */
  field<K extends keyof FieldsOf<T> & string>(
    this: ExprHolding<"structs">,
    name: K,
  ): Expr<FieldsOf<T>[K] | NullOf<T>> {
    return apply("field", [this], { name: checkArgument("field", "name", name, aString) });
  }
}
