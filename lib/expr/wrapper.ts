import { TindraError } from "../support/errors.js";
import { type ExprNode, nameNode, type OrderNode, valueNode } from "./node.js";

/** While `unusedBy` runs: the expressions that were made, and not yet passed to anything. */
let unused: Set<ExprNode> | undefined;

/** Runs `build`, which must unwrap its own result, and gives the expressions that it left unused. */
export function unusedBy(build: () => void): ExprNode[] {
  const outer = unused;
  unused = new Set();
  try {
    build();
    return [...unused];
  } finally {
    unused = outer;
  }
}

/** What an Expr is at run time: a node, hidden from users. */
export class Wrapper {
  readonly #node: ExprNode;

  /** @internal */
  constructor(node: ExprNode) {
    this.#node = node;
    unused?.add(node);
  }

  /** @internal */
  static unwrap(given: unknown): ExprNode | undefined {
    if (typeof given !== "object" || given === null || !(#node in given)) return undefined;
    unused?.delete(given.#node);
    return given.#node;
  }

  /** @internal Reached by `c.x > 1` and the like, which would otherwise give nonsense silently. */
  [Symbol.toPrimitive](): never {
    throw operatorError("JavaScript's operators do not work on columns");
  }
}

export function operatorError(problem: string): TindraError {
  return new TindraError(
    "INVALID_EXPRESSION",
    `${problem}. Write c.x.gt(1) for c.x > 1, c.x.eq(1) for c.x === 1, c.x.add(1) for c.x + 1, a.and(b) for a && b, and concat(a, b) to join text.`,
  );
}

/**
 * A column or an expression, with the direction to sort it in.
 *
 * @example
 * flights.arrange("carrier", desc("delay"));
 */
export class Order<Name extends string = never> {
  /** For the type checker only. */
  declare readonly sortsBy: Name;
  /** @internal */
  readonly node: OrderNode;

  /** @internal */
  constructor(node: OrderNode) {
    this.node = node;
  }
}

/** An expression's node, or a constant's. */
export const nodeOf = (given: unknown): ExprNode => Wrapper.unwrap(given) ?? valueNode(given);

/** As nodeOf, but a string names a column. */
export const columnNodeOf = (given: unknown): ExprNode =>
  typeof given === "string" ? nameNode(given) : nodeOf(given);

export function orderNodeOf(given: unknown): OrderNode {
  return given instanceof Order ? given.node : { value: columnNodeOf(given), descending: false };
}
