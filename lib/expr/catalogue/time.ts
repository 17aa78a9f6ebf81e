import type { TimeUnitName } from "../../contract/kernels.js";
import { aString, checkArgument, oneOf } from "../../support/checks.js";
import { castTo, timeFromText, unify } from "../coerce.js";
import { apply, type Expr, type Num, type Text } from "../expr.js";
import { applyNode, boundNode, type ExprNode, overloadNode, valueNode } from "../node.js";
import { type Call, call, literal, optionsOf } from "../scalar.js";
import { called, type SqlRendering } from "../spark-sql/rendering.js";
import {
  diffToSql,
  formatToSql,
  plusToSql,
  truncateToSql,
  wallMidnight,
} from "../spark-sql/times.js";
import { checkTimeFormat, timeFormatWarning } from "../time-format.js";
import { isTemporal } from "../types.js";
import type { NullIn, NullOf, NumberOperand, TimeExpr, TimeOperand } from "../typing.js";
import { ANY, conform, type Site, TIME, WHOLE } from "./definition.js";
import { type Entry, scalarFunction, sqlOnly } from "./entry.js";
import {
  castNode,
  f,
  type SqlBuilder,
  type SqlForm,
  sqlCall,
  sqlOperator,
  textOf,
  unsupported,
} from "./sql-forms.js";

const CALENDAR_UNITS = ["year", "quarter", "month", "week", "day"] as const;
const UNITS = [
  ...CALENDAR_UNITS,
  "hour",
  "minute",
  "second",
  "millisecond",
  "microsecond",
] as const;

/**
 * A unit of time, in the singular or the plural.
 *
 * @example
 * const unit: TimeUnit = "weeks";
 */
export type TimeUnit = (typeof UNITS)[number] | `${(typeof UNITS)[number]}s`;

function unitOf({ name, options }: Site): { unit: TimeUnitName; needsClock: boolean } {
  const given = typeof options.unit === "string" ? options.unit.replace(/s$/, "") : options.unit;
  const unit = checkArgument(name, "unit", given, oneOf(...UNITS));
  return { unit, needsClock: UNITS.indexOf(unit) >= CALENDAR_UNITS.length };
}

export const plusNode = (time: ExprNode, amount: ExprNode, unit: string): ExprNode =>
  applyNode("plus", [time, amount], { unit });
export const diffNode = (a: ExprNode, b: ExprNode, unit: string): ExprNode =>
  applyNode("diff", [a, b], { unit });
const truncateNode = (time: ExprNode, unit: string): ExprNode =>
  applyNode("truncate", [time], { unit });
const asDate = (value: ExprNode): ExprNode => castNode(value, "date");
const now = (): ExprNode => boundNode(literal("timestamp", BigInt(Date.now()) * 1000n));

/** In SQL, functions of time take text too. */
export const asTime = (value: ExprNode): ExprNode =>
  overloadNode([value], ([given], [type]) =>
    isTemporal(type) ? given : castNode(given, "timestamp"),
  );

function sqlUnitOf(node: ExprNode, where: string): string {
  const unit = textOf(node, where).toLowerCase();
  return { yyyy: "year", yy: "year", mm: "month", mon: "month", dd: "day" }[unit] ?? unit;
}

const onDates = ({ args }: Call): boolean => args[0].type === "date";

/** As a timestamp, a date would start at one o'clock where midnight was skipped. */
function clockPartToSql(name: string): SqlRendering {
  return ([time], call) => `${name}(${onDates(call) ? wallMidnight(time) : time})`;
}

/** What EXTRACT and date_part know, by the name of the part's own function in SQL. */
const sqlParts = new Map<string, SqlBuilder>();

function partCall(names: string, partOf: (time: ExprNode) => ExprNode): SqlForm {
  const build: SqlBuilder = ([time]) => partOf(asTime(time));
  for (const name of names.split(" ")) sqlParts.set(name, build);
  return sqlCall(names, "time", build);
}

function part(name: string, sqlNames: string, spark: SqlRendering): Entry {
  return scalarFunction({
    parameters: [TIME],
    returns: "int",
    sql: partCall(sqlNames, (time) => f(name, time)),
    spark,
  });
}

const datePart: SqlBuilder = ([name, time], site) => {
  const given = textOf(name, "EXTRACT").toLowerCase();
  const build = sqlParts.get(
    { week: "weekofyear", dow: "dayofweek", doy: "dayofyear" }[given] ?? given,
  );
  if (!build) throw unsupported(`The part ${given.toUpperCase()} of a time`);
  return build([time], site);
};

/** Dates and times */
export class TimeFunctions<T> {
  /**
   * The year. All parts of a timestamp are those in the session's time zone.
   *
   * @example
   * flights.count({ year: (c) => c.date.year() });
   */
  year(this: TimeExpr): Num<T> {
    return apply("year", [this]);
  }
  static year = part("year", "year", called("year"));

  /**
   * The quarter, from 1 to 4.
   *
   * @example
   * flights.count({ quarter: (c) => c.date.quarter() });
   */
  quarter(this: TimeExpr): Num<T> {
    return apply("quarter", [this]);
  }
  static quarter = part("quarter", "quarter", called("quarter"));

  /**
   * The month, from 1 for January.
   *
   * @example
   * flights.filter((c) => c.date.month().eq(12));
   */
  month(this: TimeExpr): Num<T> {
    return apply("month", [this]);
  }
  static month = part("month", "month", called("month"));

  /**
   * The ISO week of the year.
   *
   * @example
   * flights.count({ week: (c) => c.date.week() });
   */
  week(this: TimeExpr): Num<T> {
    return apply("week", [this]);
  }
  static week = part("week", "weekofyear", called("weekofyear"));

  /**
   * The day of the month, from 1.
   *
   * @example
   * flights.filter((c) => c.date.day().eq(1));
   */
  day(this: TimeExpr): Num<T> {
    return apply("day", [this]);
  }
  static day = part("day", "day dayofmonth", called("day"));

  /**
   * The day of the week, from 1 for Monday to 7 for Sunday.
   *
   * @example
   * flights.filter((c) => c.date.weekday().ge(6));
   */
  weekday(this: TimeExpr): Num<T> {
    return apply("weekday", [this]);
  }
  static weekday = scalarFunction({
    parameters: [TIME],
    returns: "int",
    spark: ([time]) => `(weekday(${time}) + 1)`,
  });

  /** The day of the week, from 1 for Sunday. */
  static weekdayFromSunday = sqlOnly(
    "scalar",
    partCall("dayofweek", (time) => f("add", f("mod", f("weekday", time), 7), 1)),
  );

  /** The day of the week, from 0 for Monday. */
  static weekdayFromZero = sqlOnly(
    "scalar",
    partCall("weekday", (time) => f("sub", f("weekday", time), 1)),
  );

  /**
   * The day of the year, from 1 to 366.
   *
   * @example
   * flights.mutate({ day: (c) => c.date.dayOfYear() });
   */
  dayOfYear(this: TimeExpr): Num<T> {
    return apply("dayOfYear", [this]);
  }
  static dayOfYear = part("dayOfYear", "dayofyear", called("dayofyear"));

  /**
   * The hour, from 0 to 23.
   *
   * @example
   * flights.filter((c) => c.departed.hour().lt(6));
   */
  hour(this: TimeExpr): Num<T> {
    return apply("hour", [this]);
  }
  static hour = part("hour", "hour", clockPartToSql("hour"));

  /**
   * The minute, from 0 to 59.
   *
   * @example
   * flights.filter((c) => c.departed.minute().eq(30));
   */
  minute(this: TimeExpr): Num<T> {
    return apply("minute", [this]);
  }
  static minute = part("minute", "minute", clockPartToSql("minute"));

  /**
   * The second, from 0 to 59.
   *
   * @example
   * flights.filter((c) => c.departed.second().eq(0));
   */
  second(this: TimeExpr): Num<T> {
    return apply("second", [this]);
  }
  static second = part("second", "second", called("second"));

  /** One of the parts above by its name, or `week`, `dow` or `doy`. Also `extract(part FROM time)`. */
  static datePart = sqlOnly("scalar", sqlCall("date_part datepart", "part, time", datePart));

  /**
   * The start of the unit. Weeks start on Monday.
   *
   * @example
   * flights.count({ week: (c) => c.date.truncate("week") });
   */
  truncate(this: TimeExpr, unit: TimeUnit): Expr<Date | NullOf<T>> {
    return apply("truncate", [this], { unit });
  }
  static truncate = scalarFunction({
    parameters: [TIME],
    build: ([time], site) => call("truncate", time.type, [time], { unit: unitOf(site).unit }),
    sql: [
      sqlCall("date_trunc", "unit, time", ([unit, time], { name }) =>
        truncateNode(castNode(time, "timestamp"), sqlUnitOf(unit, name)),
      ),
      sqlCall("trunc", "date, unit", ([date, unit], { name }) =>
        truncateNode(asDate(date), sqlUnitOf(unit, name)),
      ),
    ],
    spark: ([time], call) => truncateToSql(time, optionsOf(call, "truncate").unit, onDates(call)),
  });

  /**
   * A later time. Days and longer units keep the time of day, and months stop at their last day.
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
  static plus = scalarFunction({
    parameters: [TIME, WHOLE],
    build([given, amount], site) {
      const { unit, needsClock } = unitOf(site);
      const time = needsClock ? castTo(given, "timestamp") : given;
      return { ...call("plus", time.type, [time, amount], { unit }), fallible: true };
    },
    sql: [
      sqlCall("date_add dateadd", "date, days", ([date, days]) =>
        plusNode(asDate(date), days, "day"),
      ),
      sqlCall("add_months", "date, months", ([date, months]) =>
        plusNode(asDate(date), months, "month"),
      ),
      sqlCall("timestampadd", "unit, amount, time", ([unit, amount, time], { name }) =>
        plusNode(castNode(time, "timestamp"), amount, sqlUnitOf(unit, name)),
      ),
    ],
    spark: ([time, amount], call) =>
      plusToSql(time, amount, optionsOf(call, "plus").unit, onDates(call)),
  });

  // Only + and - take the node that this gives, and they take it apart.
  static interval = sqlOnly(
    "scalar",
    sqlOperator("interval", 2, 2, ([amount, unit]) =>
      applyNode("interval", [amount], { unit: textOf(unit, "INTERVAL") }),
    ),
  );

  /** An earlier date. */
  static dateSub = sqlOnly(
    "scalar",
    sqlCall("date_sub", "date, days", ([date, days]) =>
      plusNode(asDate(date), f("neg", days), "day"),
    ),
  );

  /** The last day of the month. */
  static lastDay = sqlOnly(
    "scalar",
    sqlCall("last_day", "date", ([date]) => {
      const nextMonth = plusNode(truncateNode(asDate(date), "month"), valueNode(1), "month");
      return plusNode(nextMonth, valueNode(-1), "day");
    }),
  );

  /**
   * The whole units from `other` to this.
   *
   * @example
   * flights.mutate({ day: (c) => c.date.diff(c.date.min(), "days") });
   */
  diff<X extends TimeOperand>(this: TimeExpr, other: X, unit: TimeUnit): Num<T, X> {
    return apply("diff", [this, other], { unit });
  }
  static diff = scalarFunction({
    parameters: [TIME, ANY],
    build([time, other], site) {
      const { unit, needsClock } = unitOf(site);
      const times = unify("diff", [time, conform("diff", timeFromText(other, "diff"), TIME)]);
      const args = needsClock ? times.map((arg) => castTo(arg, "timestamp")) : times;
      return call("diff", "long", args, { unit });
    },
    spark: ([end, start], call) =>
      diffToSql(end, start, optionsOf(call, "diff").unit, onDates(call)),
  });

  /** The whole days, or other units, from `start` to `end`. */
  static dateDiff = sqlOnly(
    "scalar",
    sqlCall("datediff date_diff", "end, start", ([end, start]) =>
      diffNode(asDate(end), asDate(start), "day"),
    ),
    sqlCall("timestampdiff", "unit, start, end", ([unit, start, end], { name }) =>
      diffNode(asTime(end), asTime(start), sqlUnitOf(unit, name)),
    ),
  );

  /**
   * As text, by a format such as "yyyy-MM-dd HH:mm".
   *
   * @example
   * flights.mutate({ label: (c) => c.date.format("MMM yyyy") });
   */
  format(this: TimeExpr, format: string): Text<T> {
    return apply("format", [this], {
      format: checkTimeFormat("format", checkArgument("format", "format", format, aString)),
    });
  }
  static format = scalarFunction({
    parameters: [TIME],
    build(args, { options }) {
      const format = options.format as string;
      const warning = timeFormatWarning(format, false);
      return { ...call("format", "string", args, { format }), warning };
    },
    sql: sqlCall("date_format", "time, format", ([time, format], { name }) =>
      applyNode("format", [asTime(time)], { format: checkTimeFormat(name, textOf(format, name)) }),
    ),
    spark: ([time], call) => formatToSql(time, optionsOf(call, "format").format, onDates(call)),
  });

  /** The whole seconds since 1970. */
  static unixTimestamp = sqlOnly(
    "scalar",
    sqlCall("unix_timestamp", "time", ([time]) => castNode(castNode(time, "timestamp"), "long")),
  );

  /** The timestamp so many seconds after 1970. */
  static timestampSeconds = sqlOnly(
    "scalar",
    sqlCall("timestamp_seconds", "seconds", ([seconds]) => castNode(seconds, "timestamp")),
  );

  /** The time, or the date, at which the query was built. */
  static now = sqlOnly(
    "scalar",
    sqlCall("current_timestamp now", "", now),
    sqlCall("current_date", "", () => asDate(now())),
  );
}
