import type { Column } from "../expr/scalar.js";
import { TindraError } from "../support/errors.js";
import type { Scope } from "./binder.js";
import { aggregating } from "./build.js";
import { type GroupingSet, type Subtotals, subtotals } from "./grouping-sets.js";
import type { AggregateCall, Plan } from "./nodes.js";
import { RowBuilder } from "./row-builder.js";

/** Builds an aggregate with the row-wise work that comes before and after it. */
export class Summarizer {
  /** Adds columns to the rows that are aggregated. */
  readonly before = new RowBuilder();
  /** Adds columns to the row of each group. */
  readonly after = new RowBuilder();
  readonly #calls = new Map<string, AggregateCall>();

  /** The scope of a group's row. Names mean `resolveInRows` inside an aggregate, and `resolve` outside. */
  scope(
    keys: readonly Column[],
    resolve: Scope["resolve"],
    resolveInRows: Scope["resolve"],
    exactDecimals = false,
  ): Scope {
    return {
      rows: this.after,
      groups: [],
      exactDecimals,
      resolve,
      summary: {
        scope: { rows: this.before, groups: keys, exactDecimals, resolve: resolveInRows },
        aggregate: (request) => this.before.aggregateCall(this.#calls, request).column,
      },
    };
  }

  /** The groups' rows, before anything is added to them. */
  aggregate(input: Plan, keys: readonly Column[]): Plan {
    return aggregating(this.before.build(input), keys, [...this.#calls.values()]);
  }

  /** The same for each of several sets of keys. */
  subtotals(
    input: Plan,
    keys: readonly Column[],
    sets: readonly GroupingSet[],
    shownKeys?: readonly Column[],
  ): Subtotals {
    // Such a window goes by all the keys, which is wrong for a subtotal.
    if (this.before.hasWindows) {
      throw new TindraError(
        "UNSUPPORTED",
        "With subtotals, an aggregate cannot hold another aggregate or a window, and only count takes DISTINCT. Compute that in an earlier step.",
      );
    }
    return subtotals(this.before.build(input), keys, sets, [...this.#calls.values()], shownKeys);
  }
}
