import { TindraError } from "../support/errors.js";
import type { Frame } from "./catalogue/definition.js";
import { literalOf } from "./literals.js";
import type { CallOptions, Scalar } from "./scalar.js";
import type { DataType } from "./types.js";

const MAX_DEPTH = 10_000;

export interface OrderNode {
  readonly value: ExprNode;
  readonly descending: boolean;
  readonly nullsFirst?: boolean;
}

export interface WindowSpec {
  /** By default the table's groups. */
  readonly partitionBy?: readonly ExprNode[];
  /** Divides each partition further. */
  readonly within?: ExprNode;
  readonly orderBy?: readonly OrderNode[];
  readonly frame?: Frame;
}

/** `args` are bound already. */
type Overload = (
  args: readonly ExprNode[],
  types: readonly DataType[],
  exactDecimals: boolean,
) => ExprNode;

/** An expression as it was written, before it has met a table. */
export type ExprNode = { readonly depth: number } & (
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "bound"; readonly scalar: Scalar }
  | {
      readonly kind: "apply";
      readonly name: string;
      readonly args: readonly ExprNode[];
      readonly options: CallOptions;
    }
  | { readonly kind: "over"; readonly value: ExprNode; readonly window: WindowSpec }
  /** Stands for what `choose` makes of the types of `args`, as SQL's overloaded operators do. */
  | {
      readonly kind: "overload";
      readonly args: readonly ExprNode[];
      readonly choose: Overload;
    }
);

function depthAbove(children: readonly ExprNode[]): number {
  const depth = children.reduce((deepest, child) => Math.max(deepest, child.depth), 0) + 1;
  if (depth <= MAX_DEPTH) return depth;
  throw new TindraError(
    "LIMIT_EXCEEDED",
    `An expression is nested more than ${MAX_DEPTH} deep. Split it over several entries of mutate.`,
  );
}

export const nameNode = (name: string): ExprNode => ({ kind: "name", name, depth: 0 });
export const boundNode = (scalar: Scalar): ExprNode => ({ kind: "bound", scalar, depth: 0 });
export const valueNode = (value: unknown): ExprNode => boundNode(literalOf(value));

/** `name` is one of the catalogue's. */
export function applyNode(
  name: string,
  args: readonly ExprNode[],
  options: CallOptions = {},
): ExprNode {
  return { kind: "apply", name, args, options, depth: depthAbove(args) };
}

export function overNode(value: ExprNode, window: WindowSpec): ExprNode {
  return { kind: "over", value, window, depth: depthAbove([value]) };
}

export function overloadNode(args: readonly ExprNode[], choose: Overload): ExprNode {
  return { kind: "overload", args, choose, depth: depthAbove(args) };
}
