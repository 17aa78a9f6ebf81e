import { applyNode, nameNode, overNode } from "./node.js";
import type { CallOptions } from "./scalar.js";
import type { Value } from "./types.js";
import type { Holds, NullIn, NullOf } from "./typing.js";
import { readWindow, type WindowOptions } from "./window-options.js";
import { nodeOf, Wrapper } from "./wrapper.js";

/** A number that is null where T or the operand X is. */
export type Num<T, X = never> = Expr<number | NullOf<T> | NullIn<X>>;
export type Bool<T, X = never> = Expr<boolean | NullOf<T> | NullIn<X>>;
export type Text<T, X = never> = Expr<string | NullOf<T> | NullIn<X>>;

/** `name` is that of an entry in the catalogue. */
export function apply<T>(name: string, args: readonly unknown[], options?: CallOptions): Expr<T> {
  return new Expr(applyNode(name, args.map(nodeOf), options));
}

/** Where only a column makes sense, a string names one. */
export const columnOperand = (given: unknown): unknown =>
  typeof given === "string" ? new Expr(nameNode(given)) : given;

// Each family in catalogue/ adds its methods to this class.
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
   * Sets the window of the aggregates and window functions in this expression.
   *
   * @example
   * sales.mutate({ weekly: (c) => c.amount.mean().over({ orderBy: "day", rows: [-6, 0] }) });
   */
  over(window?: WindowOptions): Expr<T | null> {
    return new Expr(overNode(nodeOf(this), readWindow(window)));
  }
}
