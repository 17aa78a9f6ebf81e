import { seedOrRandom } from "../../support/seed.js";
import { apply, type Num } from "../expr.js";
import { applyNode, valueNode } from "../node.js";
import { uniform } from "../operators.js";
import { type Call, optionsOf } from "../scalar.js";
import { sqlDouble } from "../spark-sql/literals.js";
import { called } from "../spark-sql/rendering.js";
import type { NumberExpr, NumberOperand } from "../typing.js";
import { DOUBLE } from "./definition.js";
import { composite, type Entry, internalKernel, scalarFunction, sqlOnly } from "./entry.js";
import { f, numberOf, sqlCall } from "./sql-forms.js";

/** A function from a double to a double, which SQL and Spark know by one name. */
function ofDouble(name: string, spark = called(name)): Entry {
  return scalarFunction({
    parameters: [DOUBLE],
    returns: "double",
    sql: sqlCall(name, "x"),
    spark,
  });
}

/** Spark's logarithms are null at and below the edge of their domain. */
function logarithm(name: string, edge = 0): Entry {
  return ofDouble(
    name,
    ([x]) =>
      `CASE WHEN ${x} > ${edge} THEN ${name}(${x}) WHEN ${x} = ${edge} THEN ${sqlDouble(-Infinity)} WHEN ${x} < ${edge} THEN ${sqlDouble(Number.NaN)} END`,
  );
}

/** Java's is NaN for a base of 1 or -1 with an exponent that is not finite. */
function powToSql([x, y]: readonly string[], { args: [, exponent] }: Call): string {
  if (exponent.kind === "literal" && Number.isFinite(exponent.value)) return `pow(${x}, ${y})`;
  const isOne = `${x} = 1 AND ${y} IS NOT NULL OR ${x} = -1 AND abs(${y}) = ${sqlDouble(Infinity)}`;
  return `IF(${isOne}, 1D, pow(${x}, ${y}))`;
}

/** Powers, logarithms and angles */
export class Mathematics<T> {
  /**
   * The power, as a double.
   *
   * @example
   * cars.mutate({ squared: (c) => c.wt.pow(2) });
   */
  pow<X extends NumberOperand>(this: NumberExpr, exponent: X): Num<T, X> {
    return apply("pow", [this, exponent]);
  }
  static pow = scalarFunction({
    parameters: [DOUBLE],
    returns: "double",
    sql: sqlCall("pow power", "x, exponent"),
    spark: powToSql,
  });

  /**
   * The square root, or NaN below zero.
   *
   * @example
   * cars.mutate({ root: (c) => c.hp.sqrt() });
   */
  sqrt(this: NumberExpr): Num<T> {
    return apply("sqrt", [this]);
  }
  static sqrt = ofDouble("sqrt");

  /**
   * The exponential, to base e.
   *
   * @example
   * cars.mutate({ growth: (c) => c.wt.exp() });
   */
  exp(this: NumberExpr): Num<T> {
    return apply("exp", [this]);
  }
  static exp = ofDouble("exp");

  /**
   * The natural logarithm.
   *
   * @example
   * diamonds.mutate({ logPrice: (c) => c.price.log() });
   */
  log(this: NumberExpr): Num<T> {
    return apply("log", [this]);
  }
  static log = logarithm("ln");

  /** The logarithm to a base, or with one argument the natural one. */
  static logToBase = sqlOnly(
    "scalar",
    sqlCall("log", "base?, x", ([a, b]) => (b ? f("div", f("log", b), f("log", a)) : f("log", a))),
  );

  /**
   * The logarithm to base 2.
   *
   * @example
   * diamonds.mutate({ doublings: (c) => c.price.log2() });
   */
  log2(this: NumberExpr): Num<T> {
    return apply("log2", [this]);
  }
  static log2 = logarithm("log2");

  /**
   * The logarithm to base 10.
   *
   * @example
   * diamonds.mutate({ magnitude: (c) => c.price.log10() });
   */
  log10(this: NumberExpr): Num<T> {
    return apply("log10", [this]);
  }
  static log10 = logarithm("log10");

  /**
   * log(1 + x), accurate near zero.
   *
   * @example
   * diamonds.mutate({ logDepth: (c) => c.z.log1p() });
   */
  log1p(this: NumberExpr): Num<T> {
    return apply("log1p", [this]);
  }
  static log1p = logarithm("log1p", -1);

  /**
   * The sine of an angle in radians.
   *
   * @example
   * flights.mutate({ season: (c) => c.month.mul(Math.PI / 6).sin() });
   */
  sin(this: NumberExpr): Num<T> {
    return apply("sin", [this]);
  }
  static sin = ofDouble("sin");

  /**
   * The cosine of an angle in radians.
   *
   * @example
   * flights.mutate({ season: (c) => c.month.mul(Math.PI / 6).cos() });
   */
  cos(this: NumberExpr): Num<T> {
    return apply("cos", [this]);
  }
  static cos = ofDouble("cos");

  /**
   * The tangent of an angle in radians.
   *
   * @example
   * table.mutate({ slope: (c) => c.x.tan() });
   */
  tan(this: NumberExpr): Num<T> {
    return apply("tan", [this]);
  }
  static tan = ofDouble("tan");

  /** The arcsine, in radians. */
  static asin = ofDouble("asin");

  /** The arccosine, in radians. */
  static acos = ofDouble("acos");

  /** The arctangent, in radians. */
  static atan = ofDouble("atan");

  /** The constant π. */
  static pi = sqlOnly(
    "scalar",
    sqlCall("pi", "", () => valueNode(Math.PI)),
  );

  /** The base of the natural logarithm. */
  static e = sqlOnly(
    "scalar",
    sqlCall("e", "", () => valueNode(Math.E)),
  );

  /** A uniform draw from [0, 1) for each row, the same each time that the table is read. */
  static rand = composite("scalar", {
    parameters: [],
    build: (_, site) => uniform(site.options.seed as number, site.rowIndex()),
    sql: sqlCall("rand random", "seed?", ([seed]) =>
      applyNode("rand", [], {
        seed: seedOrRandom(seed && numberOf(seed, "rand", -(2 ** 53), 2 ** 53)),
      }),
    ),
  });

  static uniform = internalKernel(
    (args, call) =>
      `(shiftrightunsigned(xxhash64(${[`${optionsOf(call, "uniform").seed}L`, ...args].join(", ")}), 11) / ${sqlDouble(2 ** 53)})`,
  );
}
