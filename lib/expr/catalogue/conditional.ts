import { unify } from "../coerce.js";
import { apply, type Bool, type Expr } from "../expr.js";
import { FALSE, NULL, TRUE } from "../literals.js";
import { allOf, coalesce, guarded, ifElse, not } from "../operators.js";
import { call, optionsOf, type Scalar } from "../scalar.js";
import { sqlDouble, sqlFailure, sqlText } from "../spark-sql/literals.js";
import { called } from "../spark-sql/rendering.js";
import type { Like, NullIn, NumberExpr, Present } from "../typing.js";
import {
  ANY,
  BOOLEAN,
  conform,
  DOUBLE,
  FLAT,
  type FunctionDefinition,
  type Site,
} from "./definition.js";
import { composite, type Entry, internalKernel, scalarFunction, sqlOnly } from "./entry.js";
import { f, MANY, sqlCall, sqlOperator } from "./sql-forms.js";

/** Conditions and values in turn, and then perhaps a value for when none holds. */
function caseWhen(args: readonly Scalar[], { name: where }: Site): Scalar {
  const count = args.length >> 1;
  const isValue = (_: Scalar, i: number) => i % 2 === 1;
  const values = unify(where, [
    ...args.filter(isValue),
    args.length % 2 === 1 ? args[args.length - 1] : NULL,
  ]);
  const branches: [Scalar, Scalar][] = [];
  let undecided: Scalar = TRUE;
  for (let i = 0; i < count; i++) {
    const given = conform(where, args[2 * i], BOOLEAN);
    const condition = i === 0 ? given : guarded(given, undecided);
    branches.push([condition, guarded(values[i], allOf([undecided, condition]))]);
    undecided = allOf([undecided, not(coalesce(condition, FALSE))]);
  }
  return branches.reduceRight(
    (no, [condition, yes]) => ifElse(condition, yes, no),
    guarded(values[count], undecided),
  );
}

function ofOneType(kernel: string): FunctionDefinition["build"] {
  return (args, { name }) => {
    const values = unify(name, args);
    return call(kernel, values[0].type, values);
  };
}

function extreme(name: string): Entry {
  return scalarFunction({
    parameters: [FLAT],
    build: ofOneType(name),
    sql: sqlCall(name, "x, …"),
    // Spark's needs two values.
    spark: (args) => (args.length === 1 ? args[0] : `${name}(${args.join(", ")})`),
  });
}

/** Nulls and choices */
export class Conditional<T> {
  /**
   * Whether the value is missing. Never null itself.
   *
   * @example
   * flights.filter((c) => c.arr_delay.isNull());
   */
  isNull(): Expr<boolean> {
    return apply("isNull", [this]);
  }
  static isNull = scalarFunction({
    parameters: [ANY],
    returns: "boolean",
    sql: sqlCall("isnull", "x"),
    spark: ([value]) => `(${value} IS NULL)`,
  });

  /**
   * Whether there is a value. Never null itself.
   *
   * @example
   * flights.filter((c) => c.arr_delay.isNotNull());
   */
  isNotNull(): Expr<boolean> {
    return apply("isNotNull", [this]);
  }
  static isNotNull = scalarFunction({
    parameters: [ANY],
    returns: "boolean",
    sql: sqlCall("isnotnull", "x"),
    spark: ([value]) => `(${value} IS NOT NULL)`,
  });

  /**
   * Whether it is NaN, which is a value and not a null.
   *
   * @example
   * flights.filter((c) => c.dep_delay.sqrt().isNaN());
   */
  isNaN(this: NumberExpr): Bool<T> {
    return apply("isNaN", [this]);
  }
  static isNaN = scalarFunction({
    parameters: [DOUBLE],
    returns: "boolean",
    spark: ([value]) => `(${value} = ${sqlDouble(Number.NaN)})`,
  });

  /** Whether it is NaN. False for a null. */
  static isNaNOrFalse = sqlOnly(
    "scalar",
    sqlCall("isnan", "x", ([value]) => f("coalesce", f("isNaN", value), false)),
  );

  /** `value` where `x` is NaN. */
  static nanvl = sqlOnly(
    "scalar",
    sqlCall("nanvl", "x, value", ([a, b]) => f("ifElse", f("isNaN", a), b, a)),
  );

  /**
   * `value` where this is null.
   *
   * @example
   * titanic.mutate({ Age: (c) => c.Age.fillNull(c.Age.median()) });
   */
  fillNull<X extends Like<T>>(value: X): Expr<Present<T> | NullIn<X>> {
    return apply("fillNull", [this, value]);
  }
  static fillNull = composite("scalar", { parameters: [ANY], build: ofOneType("coalesce") });

  /** The first value that is not null. */
  static coalesce = scalarFunction({
    parameters: [ANY],
    build: ofOneType("coalesce"),
    sql: [sqlCall("coalesce", "x, …"), sqlCall("nvl ifnull", "x, y")],
    spark: called("coalesce"),
  });

  /** `yes` where `x` is not null, and otherwise `no`. */
  static nvl2 = sqlOnly(
    "scalar",
    sqlCall("nvl2", "x, yes, no", ([a, b, c]) => f("ifElse", f("isNotNull", a), b, c)),
  );

  /** Null where the two are equal, and otherwise `x`. */
  static nullif = sqlOnly(
    "scalar",
    sqlCall("nullif", "x, y", ([a, b]) => f("ifElse", f("eq", a, b), null, a)),
  );

  /** One of two values. A null condition counts as false, and a branch that is not taken cannot fail. */
  static ifElse = scalarFunction({
    parameters: [ANY],
    build: caseWhen,
    sql: sqlCall("if iff", "condition, yes, no"),
    spark: called("IF"),
  });

  /** The value of the first `[condition, value]` that holds, or else a last value, or else null. */
  static caseWhen = composite("scalar", {
    parameters: [ANY],
    build: caseWhen,
    sql: sqlOperator("case", 1, MANY),
  });

  /** The largest value in the row, skipping nulls. */
  static greatest = extreme("greatest");

  /** The smallest value in the row, skipping nulls. */
  static least = extreme("least");

  static onlyIf = internalKernel(([value, condition]) => `IF(${condition}, ${value}, NULL)`);

  static checked = internalKernel(([value, problem], call) =>
    optionsOf(call, "checked").warning
      ? value
      : `IF(${problem}, ${sqlFailure("INVALID_ARGUMENT", sqlText(optionsOf(call, "checked").message))}, ${value})`,
  );
}
