import type { KernelOptions } from "../contract/kernels.js";
import type { LiteralValue } from "../contract/types.js";
import type { WarningCode } from "../support/errors.js";
import { fold, postOrder } from "../support/graph.js";
import type { DataType } from "./types.js";

/**
 * One column of a plan. Plans refer to columns by id, so that renaming or hiding one changes no
 * node. Compare them by id too: `name` serves only to explain, and may differ between uses.
 */
export interface Column {
  readonly kind: "column";
  readonly id: number;
  readonly name: string;
  readonly type: DataType;
  /** It is known to hold only nulls, so it goes with any type. */
  readonly isEmpty?: true;
}

export type { LiteralValue };

export interface Literal {
  readonly kind: "literal";
  readonly type: DataType;
  readonly value: LiteralValue;
  /** A date given as a JavaScript Date, which beside a timestamp is that instant in any zone. */
  readonly isInstant?: boolean;
}

/** Constants that are fixed when the plan is built: a pattern, a unit, a model. Plain data. */
export type CallOptions = Readonly<Record<string, unknown>>;

/** About how a call was written, whatever the rows. The verb or query that has the call gives it. */
export interface CallWarning {
  readonly code: WarningCode;
  readonly message: string;
}

export interface Call {
  readonly kind: "call";
  readonly type: DataType;
  readonly name: string;
  /** Already cast to the types that the function works on. */
  readonly args: readonly Scalar[];
  readonly options?: CallOptions;
  /** It can fail on some values, so it must see no row that the query as written keeps from it. */
  readonly fallible?: boolean;
  readonly warning?: CallWarning;
}

/** A typed, row-wise expression of a plan. Parts may be shared, so walk it with graph.ts. */
export type Scalar = Column | Literal | Call;

let lastColumnId = 0;

export function newColumn(name: string, type: DataType, isEmpty = false): Column {
  return { kind: "column", id: ++lastColumnId, name, type, ...(isEmpty && { isEmpty }) };
}

export const isEmptyColumn = (scalar: Scalar): boolean =>
  scalar.kind === "column" && scalar.isEmpty === true;

/** Whether all are null, and some only because a column has no values. */
export const areEmpty = (scalars: readonly Scalar[]): boolean =>
  scalars.some(isEmptyColumn) &&
  scalars.every((scalar) => isEmptyColumn(scalar) || scalar.type === "null");

export function literal(type: DataType, value: LiteralValue): Literal {
  return { kind: "literal", type, value };
}

/** As the contract declares them. Those of models are checked where their calls are made. */
export type OptionsFor<Name> = Name extends keyof KernelOptions
  ? KernelOptions[Name]
  : CallOptions | undefined;

type OptionsArgument<Name> =
  undefined extends OptionsFor<Name> ? [options?: OptionsFor<Name>] : [options: OptionsFor<Name>];

export function call<Name extends string>(
  name: Name,
  type: DataType,
  args: readonly Scalar[],
  ...[options]: OptionsArgument<Name>
): Call {
  return { kind: "call", type, name, args, options: options as CallOptions | undefined };
}

/** The options of a call of the kernel `_name`. */
export const optionsOf = <Name extends keyof KernelOptions>(
  { options }: { readonly options?: CallOptions },
  _name: Name,
): KernelOptions[Name] => options as unknown as KernelOptions[Name];

const NO_ARGS: readonly Scalar[] = [];
export const argsOf = (scalar: Scalar): readonly Scalar[] =>
  scalar.kind === "call" ? scalar.args : NO_ARGS;

export function columnsIn(scalars: readonly Scalar[]): Column[] {
  return postOrder(scalars, argsOf).filter((node) => node.kind === "column");
}

export function distinctColumns(columns: readonly Column[]): Column[] {
  return [...new Map(columns.map((column) => [column.id, column])).values()];
}

const failing = new WeakMap<Scalar, boolean>();

export function canFail(scalar: Scalar): boolean {
  for (const node of postOrder([scalar], (at) => (failing.has(at) ? NO_ARGS : argsOf(at)))) {
    if (node.kind !== "call" || failing.has(node)) continue;
    failing.set(node, node.fallible === true || node.args.some((arg) => failing.get(arg)));
  }
  return failing.get(scalar) ?? false;
}

export function withArgs(scalar: Scalar, args: readonly Scalar[]): Scalar {
  if (scalar.kind !== "call" || args.every((arg, i) => arg === scalar.args[i])) return scalar;
  return { ...scalar, args };
}

/** Replaces the columns for which `replacement` gives something. */
export function substitute(
  scalar: Scalar,
  replacement: (column: Column) => Scalar | undefined,
): Scalar {
  return fold<Scalar, Scalar>(scalar, argsOf, (node, args) =>
    node.kind === "column" ? (replacement(node) ?? node) : withArgs(node, args),
  );
}
