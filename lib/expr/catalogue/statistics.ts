import { aNumberFrom, checkArgument } from "../../support/checks.js";
import { apply, type Num } from "../expr.js";
import { applyNode, type ExprNode } from "../node.js";
import { call, optionsOf } from "../scalar.js";
import { type AggregateSite, aggregateCalled } from "../spark-sql/rendering.js";
import type { NumberExpr } from "../typing.js";
import { DOUBLE, type FunctionDefinition } from "./definition.js";
import { aggregateFunction, composite, sqlOnly } from "./entry.js";
import { f, numberOf, sqlCall } from "./sql-forms.js";

const quantile = (value: ExprNode, probability: number): ExprNode =>
  applyNode("quantile", [value], { probability });

const quantileOf: FunctionDefinition["build"] = (args, site) =>
  site.aggregate({
    name: "quantile",
    type: "double",
    args,
    options: { probability: site.options.probability as number },
  });

/** The divisor is n, and one value has no spread. */
const population = (sample: ExprNode, count: ExprNode): ExprNode =>
  f("ifElse", f("eq", count, 1), 0, f("div", f("mul", sample, f("sub", count, 1)), count));
const populationVariance = (value: ExprNode): ExprNode =>
  population(f("variance", value), f("count", value));

/** Spark's own corr fails on a constant column. */
function corrToSql([x, y]: readonly string[], { over }: AggregateSite): string {
  const spread = (a: string, b: string) => `sqrt(var_samp(IF(${b} IS NULL, NULL, ${a}))${over})`;
  return `try_divide(covar_samp(${x}, ${y})${over}, ${spread(x, y)} * ${spread(y, x)})`;
}

/** Statistical aggregates */
export class Statistics<T> {
  /**
   * The variance, dividing by n − 1.
   *
   * @example
   * cars.summarize({ spread: (c) => c.mpg.variance() });
   */
  variance(this: NumberExpr): Num<null> {
    return apply("variance", [this]);
  }
  static variance = aggregateFunction({
    parameters: [DOUBLE],
    returns: "double",
    sql: sqlCall("variance var_samp", "x"),
    spark: aggregateCalled("var_samp"),
  });

  /**
   * The standard deviation, dividing by n − 1.
   *
   * @example
   * cars.summarize({ spread: (c) => c.mpg.sd() });
   */
  sd(this: NumberExpr): Num<null> {
    return apply("sd", [this]);
  }
  static sd = composite("aggregate", {
    parameters: [DOUBLE],
    build: (args, site) =>
      call("sqrt", "double", [site.aggregate({ name: "variance", type: "double", args })]),
    sql: sqlCall("stddev stddev_samp std", "x"),
  });

  /**
   * The exact median. Of an even count, the mean of the middle two.
   *
   * @example
   * diamonds.groupBy("cut").summarize({ price: (c) => c.price.median() });
   */
  median(this: NumberExpr): Num<T> {
    return apply("median", [this], { probability: 0.5 });
  }
  static median = composite("aggregate", {
    parameters: [DOUBLE],
    build: quantileOf,
    sql: sqlCall("median", "x", ([value]) => quantile(value, 0.5)),
  });

  /**
   * The exact quantile, interpolated as R's type 7.
   *
   * @example
   * flights.summarize({ p95: (c) => c.dep_delay.quantile(0.95) });
   */
  quantile(this: NumberExpr, probability: number): Num<T> {
    return apply("quantile", [this], {
      probability: checkArgument("quantile", "probability", probability, aNumberFrom(0, 1)),
    });
  }
  static quantile = aggregateFunction({
    parameters: [DOUBLE],
    build: quantileOf,
    sql: sqlCall("percentile", "x, probability", ([value, probability]) =>
      quantile(value, numberOf(probability, "percentile", 0, 1)),
    ),
    spark: ([value], site) =>
      `percentile(${value}, ${optionsOf(site, "quantile").probability}D)${site.over}`,
  });

  /** The covariance over the rows that have both values, dividing by n − 1. */
  static cov = aggregateFunction({
    parameters: [DOUBLE],
    returns: "double",
    sql: sqlCall("covar_samp", "x, y"),
    spark: aggregateCalled("covar_samp"),
  });

  /** Pearson's correlation over the rows that have both values. Null where either is constant. */
  static corr = aggregateFunction({
    parameters: [DOUBLE],
    returns: "double",
    sql: sqlCall("corr", "x, y"),
    spark: corrToSql,
  });

  /** The variance, standard deviation and covariance of a population, dividing by n. */
  static ofPopulation = sqlOnly(
    "aggregate",
    sqlCall("var_pop", "x", ([value]) => populationVariance(value)),
    sqlCall("stddev_pop", "x", ([value]) => f("sqrt", populationVariance(value))),
    sqlCall("covar_pop", "x, y", ([x, y]) =>
      population(f("cov", x, y), f("count", f("mul", x, f("sign", y)))),
    ),
  );
}
