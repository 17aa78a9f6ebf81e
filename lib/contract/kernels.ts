// The constants that kernels take besides their arguments. Most take none.
import type { Index, Integer } from "./primitives.js";
import type { LiteralValue } from "./types.js";

export interface CastOptions {
  /** Of the text of a date or a timestamp. */
  readonly format?: string;
  /** Of a cast to a decimal. */
  readonly nullOnOverflow?: boolean;
  /** Of a cast to doubles that nobody asked for: what to say if a long loses digits. */
  readonly roundingWarning?: string;
}

export interface RoundOptions {
  readonly digits: Integer;
}

export interface InListOptions {
  /** None is null. */
  readonly values: readonly LiteralValue[];
}

export interface PatternOptions {
  /** In RE2's syntax. */
  readonly pattern: string;
  /**
   * Where ^ and $ are to match at JavaScript's line ends, of which RE2 knows only \n: the same pattern
   * for text in which each stands between two \n. A \n itself is \r\r there.
   */
  readonly wrappedPattern?: string;
  /** Whether a match must start where the search does. */
  readonly isSticky?: boolean;
}

export interface MatchOptions extends PatternOptions {
  /** The same pattern as literal parts with % between them, where it is that simple. */
  readonly like?: string;
}

export interface ExtractOptions extends PatternOptions {
  readonly group: Index;
}

export interface ReplaceOptions extends PatternOptions {
  /** Texts, and the numbers of groups. */
  readonly replacement: readonly (string | Index)[];
}

export interface SplitOptions extends PatternOptions {
  /** The last piece holds the rest of the text. */
  readonly limit?: Index;
}

export interface FieldOptions {
  readonly position: Index;
}

export type TimeUnitName =
  | "year"
  | "quarter"
  | "month"
  | "week"
  | "day"
  | "hour"
  | "minute"
  | "second"
  | "millisecond"
  | "microsecond";

export interface TimeUnitOptions {
  readonly unit: TimeUnitName;
}

export interface TimeFormatOptions {
  readonly format: string;
}

export interface SeedOptions {
  readonly seed: Integer;
}

export interface CheckOptions {
  readonly message: string;
  /** A warning's code. Without one, a breach is an error. */
  readonly warning?: string;
}

export interface QuantileOptions {
  readonly probability: number;
}

export interface CollectListOptions {
  readonly skipNulls?: boolean;
}

export interface ShiftOptions {
  /** Negative for earlier rows. */
  readonly offset: Integer;
}

export interface TileOptions {
  readonly tiles: Integer;
}

/**
 * By the name of a kernel: a row-wise one, an aggregate or a window function.
 * @typescriptOnly
 */
export interface KernelOptions {
  cast: CastOptions | undefined;
  round: RoundOptions;
  isIn: InListOptions;
  matches: MatchOptions;
  extract: ExtractOptions;
  replaceMatches: ReplaceOptions;
  split: SplitOptions;
  field: FieldOptions;
  truncate: TimeUnitOptions;
  plus: TimeUnitOptions;
  diff: TimeUnitOptions;
  format: TimeFormatOptions;
  uniform: SeedOptions;
  checked: CheckOptions;
  quantile: QuantileOptions;
  list: CollectListOptions | undefined;
  shift: ShiftOptions;
  ntile: TileOptions;
}
