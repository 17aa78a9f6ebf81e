// The options of the verbs, as users see them.
import type { Expr } from "../expr/expr.js";
import type { Constant, NumberExpr, Operand } from "../expr/typing.js";
import type { Control } from "../support/control.js";
import type { Choice, Given, NameOf } from "./typing.js";

export interface AcrossOptions {
  /** A pattern for the new names, such as "{col}_z" or "{fn}_{col}". */
  readonly names: string;
}

export interface RelocateOptions<Row> {
  readonly before?: Choice<Row>;
  readonly after?: Choice<Row>;
}

export interface FillOptions {
  /** Where values are carried. By default "down". */
  readonly direction?: "down" | "up" | "downup" | "updown";
}

export interface SliceOptions {
  /** The rows to keep of each group. By default 1. */
  readonly n?: number;
  /** Whether rows that tie with the last are kept too. By default true. */
  readonly withTies?: boolean;
}

export interface SampleOptions<Row> {
  /** The rows to draw from each group. Without replacement, at most all of them. */
  readonly n?: number;
  /** The share of each group to draw, rounded to whole rows. */
  readonly fraction?: number;
  readonly replace?: boolean;
  /** Rows are drawn in proportion to it. Those with 0 or null never are. */
  readonly weight?: NameOf<Row> | Given<Row, NumberExpr>;
  readonly seed?: number;
}

export interface SplitOptions<Row> {
  readonly seed?: number;
  /** Rows that agree on these columns stay in one part. The weights then apply to such groups. */
  readonly groupBy?: Choice<Row>;
  /** Each combination of these columns is split in the given proportions, to the nearest row. */
  readonly strata?: Choice<Row>;
}

export interface JoinOptions<By, Suffix> {
  /** A name, several, or `{ leftName: "rightName" }`. By default the names that both tables have. */
  readonly by?: By;
  /** Added to other names that both tables have. By default ["_x", "_y"]. */
  readonly suffix?: Suffix;
  /** Whether a null key matches a null key. By default false. */
  readonly nullsMatch?: boolean;
}

export interface PivotLongerOptions<Names, Values> {
  /** By default "name". */
  readonly namesTo?: Names;
  /** By default "value". */
  readonly valuesTo?: Values;
  /** Removed from the start of each name. */
  readonly namesPrefix?: string;
  /** Leaves out the rows whose value is null. */
  readonly dropNulls?: boolean;
}

export interface PivotWiderOptions<Row> extends Control {
  /** By default "name". */
  readonly namesFrom?: Choice<Row>;
  /** By default "value". */
  readonly valuesFrom?: Choice<Row>;
  /** The columns that identify a row. By default all the others. */
  readonly idColumns?: Choice<Row>;
  /** For the cells that no row falls in. */
  readonly valuesFill?: Constant;
  /** An aggregate for the cells that several rows fall in, which are otherwise an error. */
  readonly valuesFn?: (value: Expr) => Operand;
  readonly namesPrefix?: string;
  /** Between the parts of a name. By default "_". */
  readonly namesSep?: string;
  /** Orders the new columns by their values, and not by first appearance. */
  readonly namesSort?: boolean;
}

export interface SeparateOptions {
  /** Literal text or a RegExp. By default, any run of what is neither letter nor digit. */
  readonly sep?: string | RegExp;
  /** Whether the original column goes. By default true. */
  readonly remove?: boolean;
  /** Surplus pieces are dropped with a warning, dropped without one, or left in the last column. */
  readonly extra?: "warn" | "drop" | "merge";
}

export interface UniteOptions {
  /** By default "_". */
  readonly sep?: string;
  /** Whether the original columns go. By default true. */
  readonly remove?: boolean;
}

/** A function that a worker thread can load. */
export interface ModuleFunction {
  /** A path from the working directory, or a file URL. */
  readonly module: string | URL;
  /** By default the module's default export. */
  readonly export?: string;
}

export interface MapGroupsOptions extends Control {
  /** The most worker threads to use. By default one per core. */
  readonly workers?: number;
}
