import type { Frame } from "../../contract/plan.js";
import { TindraError } from "../../support/errors.js";
import { castTo, describeTyped } from "../coerce.js";
import type { CallOptions, OptionsFor, Scalar } from "../scalar.js";
import {
  type DataType,
  elementType,
  isInteger,
  isNested,
  isNumeric,
  isTemporal,
} from "../types.js";

/** What an argument may be. One that is always null becomes `fallback`. */
export interface Parameter {
  readonly expected: string;
  readonly remedy: string;
  readonly fallback: DataType;
  accepts(type: DataType): boolean;
  /** The type that it is cast to, if any. */
  readonly as?: DataType;
}

function parameter(
  expected: string,
  remedy: string,
  fallback: DataType,
  accepts: Parameter["accepts"],
): Parameter {
  return { expected, remedy, fallback, accepts };
}

export const NUMBER = parameter("numbers", "Cast it with asDouble()", "int", isNumeric);
export const DOUBLE: Parameter = { ...NUMBER, as: "double" };
export const WHOLE: Parameter = {
  ...parameter("whole numbers", "Cast it with asLong()", "long", isInteger),
  as: "long",
};
export const BOOLEAN = parameter(
  "booleans",
  "Compare it with something, as in gt(0)",
  "boolean",
  (type) => type === "boolean",
);
export const TEXT = parameter(
  "text",
  "Cast it with asString()",
  "string",
  (type) => type === "string",
);
export const TIME = parameter(
  "dates or timestamps",
  "Cast it with asDate() or asTimestamp()",
  "date",
  isTemporal,
);
export const LIST = parameter(
  "lists or vectors",
  "For text, use length() or slice()",
  "vector",
  (type) => elementType(type) !== undefined,
);
export const FLAT = parameter(
  "single values",
  "Pick one with at() or field()",
  "null",
  (type) => !isNested(type),
);
export const ANY = parameter("any value", "", "null", () => true);

export type { Frame };

/** What a function asks of the plan when its value depends on other rows. */
export interface AggregateRequest<Name extends string = string> {
  readonly name: Name;
  readonly type: DataType;
  readonly args: readonly Scalar[];
  readonly options?: OptionsFor<Name>;
  /** For windows: a frame of its own, and an order or a finer partition of its own. */
  readonly frame?: Frame;
  readonly orderBy?: { readonly value: Scalar; readonly descending: boolean };
  readonly within?: Scalar;
}

export interface Site {
  readonly name: string;
  readonly options: CallOptions;
  aggregate<Name extends string>(request: AggregateRequest<Name>): Scalar;
  /** The position of each row in its table. */
  rowIndex(): Scalar;
}

export interface FunctionDefinition {
  readonly kind: "scalar" | "aggregate" | "window";
  /** The last one also serves for any further arguments. */
  readonly parameters: readonly Parameter[];
  /** Arguments arrive checked and cast. */
  build(args: readonly Scalar[], site: Site): Scalar;
}

export function conform(where: string, value: Scalar, wanted: Parameter): Scalar {
  if (value.type === "null") return castTo(value, wanted.as ?? wanted.fallback);
  if (wanted.accepts(value.type)) return castTo(value, wanted.as ?? value.type);
  throw new TindraError(
    "TYPE_MISMATCH",
    `${where} needs ${wanted.expected}, but ${describeTyped(value)}. ${wanted.remedy}.`,
  );
}
