// How the columns of a table become the columns that a model sees.
import type { Index, Integer } from "./primitives.js";

export type VariableKind = "number" | "category" | "vector";

/** A variable within a term. */
export interface Factor {
  readonly variable: Index;
  /** The level that has no column, or -1. */
  readonly baseline: Integer;
}

/** What counts as a class: each level of the response, or being the `positive` one and not. */
export type Balance = "levels" | "outcomes";

/**
 * The intercept at position 0, whether it is fitted or not, and then each term's columns, in which
 * the first factor varies fastest. Every Index here is a position among the variables.
 */
export interface DesignMatrix {
  readonly terms: readonly (readonly Factor[])[];
  readonly intercept: boolean;
  /** A category by itself is one column of codes, as trees take it. */
  readonly categoriesAsCodes?: boolean;
  readonly offset?: Index;
  readonly response?: Index;
  readonly weight?: Index;
  /** Marks events, or validation rows. */
  readonly flag?: Index;
  /** The response is 1 for the level of this code, and 0 for all others. */
  readonly positive?: Index;
  /** For each level of the response, what multiplies its rows' `weight`. */
  readonly classWeights?: Float64Array;
  /** In place of those: the count of rows, over the class's count times the count of classes. */
  readonly balances?: Balance;
}
