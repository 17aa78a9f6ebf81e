// The options of the verbs, as users see them.
import type { Expr } from "../expr/expr.js";
import type { Constant, NumberExpr, Operand } from "../expr/typing.js";
import type { Control } from "../support/control.js";
import type { Choice, Given, NameOf } from "./typing.js";

/**
 * For `mutateAcross` and `summarizeAcross`.
 *
 * @example
 * const options: AcrossOptions = { names: "{col}_z" };
 */
export interface AcrossOptions {
  /** A pattern for the new names, such as "{col}_z" or "{fn}_{col}". */
  readonly names: string;
}

/**
 * Where `relocate` puts the columns.
 *
 * @example
 * diamonds.relocate("price", { before: "cut" });
 */
export interface RelocateOptions<Row> {
  readonly before?: Choice<Row>;
  readonly after?: Choice<Row>;
}

/**
 * For `fill`.
 *
 * @example
 * const options: FillOptions = { direction: "up" };
 */
export interface FillOptions {
  /** Where values are carried. By default "down". */
  readonly direction?: "down" | "up" | "downup" | "updown";
}

/**
 * For `sliceMin` and `sliceMax`.
 *
 * @example
 * const options: SliceOptions = { n: 3, withTies: false };
 */
export interface SliceOptions {
  /** The rows to keep of each group. By default 1. */
  readonly n?: number;
  /** Whether rows that tie with the last are kept too. By default true. */
  readonly withTies?: boolean;
}

/**
 * For `sample`, which needs either `n` or `fraction`.
 *
 * @example
 * diamonds.sample({ fraction: 0.1, weight: "carat", seed: 1 });
 */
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

/**
 * For `randomSplit`.
 *
 * @example
 * iris.randomSplit({ train: 0.8, test: 0.2 }, { strata: "Species", seed: 1 });
 */
export interface SplitOptions<Row> {
  readonly seed?: number;
  /** Rows that agree on these columns stay in one part. The weights then apply to such groups. */
  readonly groupBy?: Choice<Row>;
  /** Each combination of these columns is split in the given proportions, to the nearest row. */
  readonly strata?: Choice<Row>;
}

/**
 * For the joins.
 *
 * @example
 * flights.leftJoin(airports, { by: { dest: "faa" }, suffix: ["", "_airport"] });
 */
export interface JoinOptions<By, Suffix> {
  /** A name, several, or `{ leftName: "rightName" }`. By default the names that both tables have. */
  readonly by?: By;
  /** Added to other names that both tables have. By default ["_x", "_y"]. */
  readonly suffix?: Suffix;
  /** Whether a null key matches a null key. By default false. */
  readonly nullsMatch?: boolean;
}

/**
 * For `pivotLonger`.
 *
 * @example
 * iris.pivotLonger(startsWith("Petal"), { namesTo: "measure", namesPrefix: "Petal_" });
 */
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

/**
 * For `pivotWider`.
 *
 * @example
 * await diamonds.count("cut", "color").pivotWider({ namesFrom: "color", valuesFrom: "n" });
 */
export interface PivotWiderOptions<Row> extends Control {
  /** By default "name". */
  readonly namesFrom?: Choice<Row>;
  /** By default "value". */
  readonly valuesFrom?: Choice<Row>;
  /** The columns that identify a row. By default all the others. */
  readonly idColumns?: Choice<Row>;
  /** For the cells that no row falls in. */
  readonly valuesFill?: Constant;

  /**
   * An aggregate for the cells that several rows fall in, which are otherwise an error.
   *
   * @example
   * await sales.pivotWider({ namesFrom: "shop", valuesFrom: "amount", valuesFn: (x) => x.sum() });
   */
  readonly valuesFn?: (value: Expr) => Operand;
  readonly namesPrefix?: string;
  /** Between the parts of a name. By default "_". */
  readonly namesSep?: string;
  /** Orders the new columns by their values, and not by first appearance. */
  readonly namesSort?: boolean;
}

/**
 * For `separate`.
 *
 * @example
 * const options: SeparateOptions = { sep: ", ", extra: "merge" };
 */
export interface SeparateOptions {
  /** Literal text or a RegExp. By default, any run of what is neither letter nor digit. */
  readonly sep?: string | RegExp;
  /** Whether the original column goes. By default true. */
  readonly remove?: boolean;
  /** Surplus pieces are dropped with a warning, dropped without one, or left in the last column. */
  readonly extra?: "warn" | "drop" | "merge";
}

/**
 * For `unite`.
 *
 * @example
 * const options: UniteOptions = { sep: "-", remove: false };
 */
export interface UniteOptions {
  /** By default "_". */
  readonly sep?: string;
  /** Whether the original columns go. By default true. */
  readonly remove?: boolean;
}

/**
 * A function that a worker thread can load.
 *
 * @example
 * const fitOne: ModuleFunction = { module: "./fit.mjs", export: "fitOne" };
 */
export interface ModuleFunction {
  /** A path from the working directory, or a file URL. */
  readonly module: string | URL;
  /** By default the module's default export. */
  readonly export?: string;
}

/**
 * For `mapGroups`.
 *
 * @example
 * const options: MapGroupsOptions = { workers: 4 };
 */
export interface MapGroupsOptions extends Control {
  /** The most worker threads to use. By default one per core. */
  readonly workers?: number;
}
