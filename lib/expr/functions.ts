import {
  aBoolean,
  anInteger,
  aString,
  check,
  checkArgument,
  checkOptions,
  isPlainObject,
} from "../support/checks.js";
import { TindraError } from "../support/errors.js";
import { seedOrRandom } from "../support/seed.js";
import { apply, columnOperand, Expr } from "./expr.js";
import { nameNode, valueNode } from "./node.js";
import type { Value } from "./types.js";
import type {
  AnyExpr,
  BooleanOperand,
  Constant,
  NullIn,
  NumberExpr,
  Operand,
  Present,
  ValueOf,
  Widen,
} from "./typing.js";
import { columnNodeOf, Order } from "./wrapper.js";

type Some<T> = [T, ...T[]];
/** `null` only if every one of X can be null. */
type NullInAll<X extends readonly unknown[]> = true extends {
  [K in keyof X]: null extends ValueOf<X[K]> ? false : true;
}[number]
  ? never
  : null;
type Branch = readonly [condition: BooleanOperand, value: Operand];
type BranchValue<B> = B extends readonly [unknown, infer X] ? ValueOf<X> : ValueOf<B>;

function applyToSome<T>(name: string, values: readonly unknown[]): Expr<T> {
  if (values.length === 0)
    throw new TindraError("INVALID_ARGUMENT", `${name} needs at least one value.`);
  return apply(name, values);
}

/**
 * A column by name, for use outside a callback. Its type is not checked until run time.
 *
 * @example
 * table.filter(col("unit price").gt(10));
 */
export function col<T = Value>(name: string): Expr<T> {
  return new Expr(nameNode(checkArgument("col", "name", name, aString)));
}

/**
 * A constant. Methods take plain values as they are, so this is needed only to start from one.
 *
 * @example
 * table.mutate({ inverse: (c) => lit(1).div(c.x) });
 */
export function lit<T extends Constant>(value: T): Expr<Widen<T>> {
  return new Expr(valueNode(value));
}

/**
 * The number of rows in the group.
 *
 * @example
 * flights.groupBy("carrier").summarize({ flights: n() });
 */
export function n(): Expr<number> {
  return apply("n", []);
}

/**
 * Sorts by a column or an expression from the top. Nulls still come last, unless asked.
 *
 * @example
 * flights.arrange(desc("delay"));
 */
export function desc<const By extends string | AnyExpr>(
  by: By,
  options?: { readonly nullsFirst?: boolean },
): Order<Extract<By, string>> {
  return new Order({
    value: columnNodeOf(by),
    descending: true,
    ...checkOptions("desc", options, { nullsFirst: aBoolean }),
  });
}

/**
 * Sorts from the bottom, as a bare name does, but with a choice of where nulls go.
 *
 * @example
 * flights.arrange(asc("delay", { nullsFirst: true }));
 */
export function asc<const By extends string | AnyExpr>(
  by: By,
  options?: { readonly nullsFirst?: boolean },
): Order<Extract<By, string>> {
  return new Order({
    value: columnNodeOf(by),
    descending: false,
    ...checkOptions("asc", options, { nullsFirst: aBoolean }),
  });
}

/**
 * `yes` where the condition is true, and `no` where it is false or null.
 *
 * @example
 * flights.mutate({ status: (c) => ifElse(c.delay.gt(15), "late", "on time") });
 */
export function ifElse<A extends Operand, B extends Operand>(
  condition: BooleanOperand,
  yes: A,
  no: B,
): Expr<ValueOf<A> | ValueOf<B>> {
  return apply("ifElse", [condition, yes, no]);
}

const aBranch = check<Branch>(
  "[condition, value]",
  (value) => Array.isArray(value) && value.length === 2,
);

/**
 * The value of the first `[condition, value]` that holds. A last argument that is not a pair is the
 * value where none does; without one that is null.
 *
 * @example
 * people.mutate({ age: (c) => caseWhen([c.years.lt(18), "child"], [c.years.lt(65), "adult"], "senior") });
 */
export function caseWhen<const B extends Some<Branch>>(
  ...branches: B
): Expr<BranchValue<B[number]> | null>;
export function caseWhen<const B extends Some<Branch>, X extends Operand>(
  ...branches: [...B, X]
): Expr<BranchValue<B[number]> | ValueOf<X>>;
export function caseWhen<const B extends readonly Branch[], X extends Operand = null>(
  branches: B,
  otherwise?: X,
): Expr<BranchValue<B[number]> | ValueOf<X>>;
export function caseWhen(...given: unknown[]): AnyExpr {
  const listed = Array.isArray(given[0]) && Array.isArray(given[0][0]);
  const items = listed ? [...(given[0] as unknown[]), ...given.slice(1)] : given;
  const otherwise = items.length > 1 && !Array.isArray(items.at(-1)) ? items.splice(-1) : [];
  const pairs = items.flatMap((branch) =>
    checkArgument("caseWhen", "each branch", branch, aBranch),
  );
  return applyToSome("caseWhen", [...pairs, ...otherwise.filter((value) => value !== undefined)]);
}

/**
 * The first value that is not null.
 *
 * @example
 * people.mutate({ phone: (c) => coalesce(c.mobile, c.home, "none") });
 */
export function coalesce<X extends Operand[]>(
  ...values: X
): Expr<Present<ValueOf<X[number]>> | NullInAll<X>> {
  return applyToSome("coalesce", values);
}

/**
 * Joins values as text. Null if any is null.
 *
 * @example
 * flights.mutate({ route: (c) => concat(c.origin, "-", c.dest) });
 */
export function concat<X extends Operand[]>(...values: X): Expr<string | NullIn<X[number]>> {
  return applyToSome("concat", values);
}

/**
 * The largest value in the row, skipping nulls.
 *
 * @example
 * flights.mutate({ delay: (c) => greatest(c.delay, 0) });
 */
export function greatest<X extends Operand[]>(
  ...values: X
): Expr<Present<ValueOf<X[number]>> | NullInAll<X>> {
  return applyToSome("greatest", values);
}

/**
 * The smallest value in the row, skipping nulls.
 *
 * @example
 * flights.mutate({ delay: (c) => least(c.delay, 120) });
 */
export function least<X extends Operand[]>(
  ...values: X
): Expr<Present<ValueOf<X[number]>> | NullInAll<X>> {
  return applyToSome("least", values);
}

/**
 * Pearson's correlation over the rows that have both values. Null where either is constant.
 *
 * @example
 * diamonds.summarize({ r: corr("carat", "price") });
 */
export function corr(x: NumberExpr | string, y: NumberExpr | string): Expr<number | null> {
  return apply("corr", [x, y].map(columnOperand));
}

/**
 * The covariance over the rows that have both values, divided by n − 1.
 *
 * @example
 * diamonds.summarize({ v: (c) => cov(c.carat, c.price) });
 */
export function cov(x: NumberExpr | string, y: NumberExpr | string): Expr<number | null> {
  return apply("cov", [x, y].map(columnOperand));
}

/**
 * The row's place in its group, from 1.
 *
 * @example
 * flights.groupBy("carrier").arrange(desc("delay")).filter(rowNumber().le(3));
 */
export function rowNumber(): Expr<number> {
  return apply("rowNumber", []);
}

/**
 * A uniform draw from [0, 1) for each row. A table gives the same draws each time it is read.
 *
 * @example
 * table.mutate({ noise: rand(42) });
 */
export function rand(seed?: number | { readonly seed?: number }): Expr<number> {
  const options = checkOptions("rand", isPlainObject(seed) ? seed : { seed }, { seed: anInteger });
  return apply("rand", [], { seed: seedOrRandom(options.seed) });
}
