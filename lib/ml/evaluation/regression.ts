import { col, ifElse, n } from "../../expr/functions.js";
import type { Control } from "../../support/control.js";
import { TindraError } from "../../support/errors.js";
import type { Table } from "../../table/table.js";

/**
 * What evaluating a regression gives.
 *
 * @example
 * const { rmse, r2 }: RegressionMetrics = await model.evaluate(test);
 */
export interface RegressionMetrics {
  rmse: number;
  mse: number;
  mae: number;
  /** One less the squared error over that of the truth's own mean. */
  r2: number;
}

/** @internal */
export interface Omissions {
  /** The rows that were left out for a null. */
  readonly omitted: number;
  /** Those, and the rows that were used. */
  readonly total: number;
}

/** @internal Is told how many rows a score left out. */
export type Tally = (omissions: Omissions) => void;

/**
 * @internal The rows, each with a `weight`. Their sums skip nulls, since a filter on predictions
 * would have Spark make them several times over.
 */
export const weighted = (outcomes: Table): Table =>
  outcomes.columns.includes("weight") ? outcomes : (outcomes.mutate({ weight: 1 }) as Table);

/** @internal */
export function nothingToScore(where: string): TindraError {
  return new TindraError(
    "EMPTY_TABLE",
    `${where} has nothing to score: no row has both a true value and a prediction. Check the table for nulls, and the filters before it.`,
  );
}

/** @internal `outcomes` has `truth`, `estimate`, and perhaps `weight`. */
export async function scoreNumbers(
  where: string,
  outcomes: Table,
  control: Control,
  tally?: Tally,
): Promise<RegressionMetrics> {
  const [truth, weight] = [col("truth"), col("weight")];
  const isScored = col("estimate").isNotNull().and(weight.isNotNull());
  const rows = weighted(outcomes).mutate({ truth: ifElse(isScored, truth.asDouble(), null) });
  const error = truth.sub(col("estimate"));
  // Weights need the mean first, which costs a second pass.
  const spread = outcomes.columns.includes("weight")
    ? rows.mutate({ away: truth.sub(truth.weightedMean(weight)) })
    : undefined;
  const [sums] = await (spread ?? rows)
    .summarize({
      total: n(),
      rows: truth.count(),
      mse: error.mul(error).weightedMean(weight),
      mae: error.abs().weightedMean(weight),
      variance: spread
        ? col("away").mul(col("away")).weightedMean(weight)
        : truth.variance().mul(truth.count().sub(1)).div(truth.count()),
    })
    .collect(control);
  if (sums.rows === 0 || sums.mse === null) throw nothingToScore(where);
  tally?.({ omitted: sums.total - sums.rows, total: sums.total });
  const { mse, mae, variance } = sums as { mse: number; mae: number; variance: number | null };
  return { rmse: Math.sqrt(mse), mse, mae, r2: variance ? 1 - mse / variance : Number.NaN };
}
