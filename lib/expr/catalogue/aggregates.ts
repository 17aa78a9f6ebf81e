import { castTo } from "../coerce.js";
import { SUM_DIGITS, sumType } from "../decimal.js";
import { apply, type Bool, columnOperand, type Expr, type Num } from "../expr.js";
import { applyNode } from "../node.js";
import { asKey, onlyIf, test } from "../operators.js";
import { call, optionsOf, type Scalar } from "../scalar.js";
import { type AggregateSite, aggregateCalled } from "../spark-sql/rendering.js";
import {
  type DataType,
  digitsOf,
  isDecimal,
  isNumeric,
  listOf,
  MAX_PRECISION,
  originOf,
  withOrigin,
} from "../types.js";
import type { BooleanExpr, NumberExpr, NumberOperand, Summable } from "../typing.js";
import {
  ANY,
  BOOLEAN,
  DOUBLE,
  FLAT,
  type Frame,
  type FunctionDefinition,
  NUMBER,
  type Parameter,
  type Site,
} from "./definition.js";
import { aggregateFunction, composite, type Entry, sqlOnly } from "./entry.js";
import { constantOf, f, type SqlForm, sqlCall, unsupported } from "./sql-forms.js";

/** Booleans count as 0 and 1, as in R. */
const SUMMABLE: Parameter = { ...NUMBER, accepts: (type) => isNumeric(type) || type === "boolean" };

export const RUNNING: Frame = { unit: "rows", start: null, end: 0 };

function typeOfSum(type: DataType): DataType {
  if (isDecimal(type)) return withOrigin(sumType(digitsOf(type)), originOf(type));
  return type === "double" ? "double" : "long";
}

function sumOf(x: Scalar, site: Site): Scalar {
  return site.aggregate({
    name: "sum",
    type: typeOfSum(x.type),
    args: [x.type === "boolean" ? castTo(x, "int") : x],
  });
}

/** Decimals whose sum has room are summed exactly, so that the rows' order plays no part. */
function meanOf(x: Scalar, site: Site): Scalar {
  if (!isDecimal(x.type) || digitsOf(x.type).precision + SUM_DIGITS > MAX_PRECISION)
    return site.aggregate({
      name: "mean",
      type: "double",
      args: [x.type === "int" ? x : castTo(x, "double")],
    });
  const count = site.aggregate({ name: "count", type: "long", args: [x] });
  return call("div", "double", [castTo(sumOf(x, site), "double"), castTo(count, "double")]);
}

/** An aggregate whose result is one of its inputs. */
function picking(kernel: string): FunctionDefinition["build"] {
  return (args, site) => site.aggregate({ name: kernel, type: args[0].type, args });
}

/** The first or last value that is not null. Where rows are not in order, Spark goes by their rank. */
function edge(name: "first" | "last", sql?: SqlForm): Entry {
  const byRank = name === "first" ? "min_by" : "max_by";
  return aggregateFunction({
    parameters: [ANY],
    build: picking(name),
    dependsOnOrder: true,
    sql,
    spark: ([value], { over, rank }) =>
      rank
        ? `${byRank}(${value}, IF(${value} IS NULL, NULL, ${rank}))${over}`
        : `${name}(${value}, TRUE)${over}`,
  });
}

/** SQL's first and last see nulls. A struct around a value is never null, so it is not skipped. */
function edgeWithNulls(name: "first" | "last"): SqlForm {
  return sqlCall(`${name} ${name}_value`, "x, ignoreNulls?", ([value, ignore], site) => {
    if (site.ignoreNulls || constantOf(ignore) === true) return f(name, value);
    if (site.hasFilter) throw unsupported(`FILTER on ${name} without IGNORE NULLS`);
    const wrapped = applyNode("struct", [value], { names: ["value"] });
    return applyNode("field", [f(name, wrapped)], { name: "value" });
  });
}

/** collect_list drops nulls, so each value travels in a struct. */
function listToSql([value]: readonly string[], site: AggregateSite): string {
  const { over, rank } = site;
  const skipsNulls = optionsOf(site, "list")?.skipNulls;
  if (skipsNulls && !rank) return `collect_list(${value})${over}`;
  const entry = `named_struct('rank', ${rank ?? 0}, 'value', ${value})`;
  const entries = `collect_list(${skipsNulls ? `IF(${value} IS NULL, NULL, ${entry})` : entry})${over}`;
  return `(${rank ? `sort_array(${entries})` : entries}).value`;
}

/** Aggregates */
export class Aggregates<T> {
  /** The number of rows in the group. */
  static n = composite("aggregate", {
    parameters: [],
    build: (args, site) => site.aggregate({ name: "count", type: "long", args }),
  });

  /**
   * The number of values that are not null.
   *
   * @example
   * flights.summarize({ arrived: (c) => c.arr_delay.count() });
   */
  count(): Expr<number> {
    return apply("count", [this]);
  }
  static count = aggregateFunction({
    parameters: [ANY],
    returns: "long",
    sql: sqlCall("count", "x?", (args, { distinct }) =>
      applyNode(distinct && args.length > 0 ? "nDistinct" : "count", args),
    ),
    spark: ([value], { over }) => `count(${value ?? "*"})${over}`,
  });

  /** The number of rows for which the condition is true. */
  static countIf = sqlOnly(
    "aggregate",
    sqlCall("count_if", "condition", ([condition]) => f("count", f("caseWhen", condition, true))),
  );

  /**
   * The exact count of different values, without null.
   *
   * @example
   * flights.groupBy("carrier").summarize({ routes: (c) => c.dest.nDistinct() });
   */
  nDistinct(): Expr<number> {
    return apply("nDistinct", [this]);
  }
  static nDistinct = aggregateFunction({
    parameters: [ANY],
    build: (args, site) =>
      site.aggregate({ name: "nDistinct", type: "long", args: args.map(asKey) }),
    sql: sqlCall("approx_count_distinct", "x"),
    spark([value], { over, argTypes: [type] }) {
      if (!over) return `count(DISTINCT ${value})`;
      // As text, the two zeros are one value, and so is every NaN.
      const key = type === "double" ? `CAST(${value} + 0D AS STRING)` : value;
      return `CAST(size(collect_set(${key})${over}) AS BIGINT)`;
    },
  });

  /**
   * The total. True counts as 1. Like all aggregates it skips nulls, and gives null for no values.
   *
   * @example
   * flights.summarize({ late: (c) => c.arr_delay.gt(15).sum() });
   */
  sum(this: Summable): Num<T> {
    return apply("sum", [this]);
  }
  static sum = aggregateFunction({
    parameters: [SUMMABLE],
    build: ([x], site) => sumOf(x, site),
    sql: sqlCall("sum", "x"),
    // A sum of longs may pass the limit on its way.
    spark: ([value], { over, argTypes: [type] }) =>
      type === "long"
        ? `CAST(sum(CAST(${value} AS DECIMAL(19, 0)))${over} AS BIGINT)`
        : `sum(${value})${over}`,
  });

  /**
   * The average, as a double. True counts as 1.
   *
   * @example
   * flights.groupBy("origin").summarize({ delay: (c) => c.dep_delay.mean() });
   */
  mean(this: Summable): Num<T> {
    return apply("mean", [this]);
  }
  static mean = aggregateFunction({
    parameters: [SUMMABLE],
    build: ([x], site) => meanOf(x, site),
    sql: sqlCall("avg mean", "x"),
    spark: aggregateCalled("avg"),
  });

  /**
   * The mean by weights. `weight` may be a column's name.
   *
   * @example
   * diamonds.summarize({ depth: (c) => c.depth.weightedMean(c.carat) });
   */
  weightedMean(this: NumberExpr, weight: NumberOperand | string): Num<null> {
    return apply("weightedMean", [this, columnOperand(weight)]);
  }
  static weightedMean = composite("aggregate", {
    parameters: [DOUBLE],
    build([x, weight], site) {
      const total = (value: Scalar) =>
        site.aggregate({ name: "sum", type: "double", args: [value] });
      return call("div", "double", [
        total(call("mul", "double", [x, weight])),
        total(onlyIf(weight, test("isNotNull", x))),
      ]);
    },
  });

  /**
   * The smallest value.
   *
   * @example
   * flights.summarize({ from: (c) => c.date.min() });
   */
  min(): Expr<T> {
    return apply("min", [this]);
  }
  static min = aggregateFunction({
    parameters: [FLAT],
    build: picking("min"),
    sql: sqlCall("min", "x"),
    spark: aggregateCalled("min"),
  });

  /**
   * The largest value. NaN is above all numbers.
   *
   * @example
   * diamonds.filter((c) => c.price.eq(c.price.max()));
   */
  max(): Expr<T> {
    return apply("max", [this]);
  }
  static max = aggregateFunction({
    parameters: [FLAT],
    build: picking("max"),
    sql: sqlCall("max", "x"),
    spark: aggregateCalled("max"),
  });

  /**
   * The first value that is not null, in the rows' order.
   *
   * @example
   * sales.arrange("day").groupBy("shop").summarize({ opening: (c) => c.amount.first() });
   */
  first(): Expr<T> {
    return apply("first", [this]);
  }
  static first = edge("first", sqlCall("any_value", "x"));

  /**
   * The last value that is not null, in the rows' order.
   *
   * @example
   * sales.arrange("day").groupBy("shop").summarize({ latest: (c) => c.amount.last() });
   */
  last(): Expr<T> {
    return apply("last", [this]);
  }
  static last = edge("last");

  /** The first or last value in the rows' order, null or not, unless `IGNORE NULLS` is given. */
  static edgeWithNulls = sqlOnly("aggregate", edgeWithNulls("first"), edgeWithNulls("last"));

  /**
   * Whether any value is true.
   *
   * @example
   * flights.groupBy("carrier").filter((c) => c.dep_delay.gt(60).any());
   */
  any(this: BooleanExpr): Bool<T> {
    return apply("any", [this]);
  }
  static any = composite("aggregate", {
    parameters: [BOOLEAN],
    build: picking("max"),
    sql: sqlCall("bool_or any some", "x"),
  });

  /**
   * Whether every value is true.
   *
   * @example
   * flights.groupBy("dest").summarize({ far: (c) => c.distance.gt(1000).all() });
   */
  all(this: BooleanExpr): Bool<T> {
    return apply("all", [this]);
  }
  static all = composite("aggregate", {
    parameters: [BOOLEAN],
    build: picking("min"),
    sql: sqlCall("bool_and every", "x"),
  });

  /**
   * All values as one list, in the rows' order and with their nulls.
   *
   * @example
   * cars.groupBy("cyl").summarize({ models: (c) => c.model.toList() });
   */
  toList(): Expr<T[]> {
    return apply("toList", [this]);
  }
  static toList = aggregateFunction({
    name: "list",
    parameters: [ANY],
    build: (args, site) =>
      site.aggregate({
        name: "list",
        type: listOf(args[0].type),
        args,
        options: site.options.skipNulls ? { skipNulls: true } : undefined,
      }),
    dependsOnOrder: true,
    spark: listToSql,
  });

  /** The values that are not null as one list, in the rows' order. */
  static collectList = sqlOnly(
    "aggregate",
    sqlCall("collect_list array_agg", "x", (args) =>
      applyNode("toList", args, { skipNulls: true }),
    ),
  );
}
