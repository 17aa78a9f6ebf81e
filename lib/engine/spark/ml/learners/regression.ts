// What the regressions share: sums of products, quartiles of residuals, and MLlib's coefficients.
import type { DesignRow } from "../design-row.js";
import type { RemoteModel } from "../mllib.js";
import type { Problem } from "../problem.js";
import { ints } from "../sql.js";
import { NormalEquations, unshifted } from "./normal-equations.js";

/** The widest design whose collinear terms and standard errors are found. */
export const MAX_GRAM_WIDTH = 1024;
/** Up to this width every column has a sum of its own, which is faster than a group for each pair. */
const MAX_UNROLLED_WIDTH = 64;
/** An exact quantile needs all the values in one task's memory. */
const MAX_SORTED = 1_000_000;

/** MLlib's quasi-Newton solvers stop by the gradient, which leaves more error than our `tol` means. */
export const tightened = (tol: number): number => tol / 100;

/** Parts of the rows that are summed apart. `sql` gives a row's, from 0. */
export interface Grouping {
  readonly sql: string;
  readonly count: number;
}

export const UNGROUPED: Grouping = { sql: "0", count: 1 };

/** Sums over rows, by position. */
export interface Products {
  /** X'WX. */
  readonly gram: Float64Array;
  /** X't for each target t. Its entry 0 is the target's sum. */
  readonly targets: readonly Float64Array[];
}

export interface Summands {
  /** The rows, with all the columns that the others read. */
  readonly from?: string;
  readonly weight: string;
  readonly targets: readonly string[];
}

export async function sumProducts(
  problem: Problem,
  row: DesignRow,
  { from, weight, targets }: Summands,
  grouping = UNGROUPED,
): Promise<Products[]> {
  const { width } = row;
  const isUnrolled = width <= MAX_UNROLLED_WIDTH;
  const values = {
    part: grouping.sql,
    w: weight,
    entries: row.entries,
    ...(isUnrolled && { x: `concat(array(1D), ${row.columns})` }),
    ...Object.fromEntries(targets.map((target, t) => [`t${t}`, target])),
  };
  // Without OUTER, Spark would compute the entries once more, to test that there are some.
  const each = `${problem.select(values, from)} LATERAL VIEW OUTER inline(entries) a AS i, xi`;
  const ofTargets = targets.map((_, t) => `sum(xi * t${t})`);
  const ofColumns = Array.from(
    { length: isUnrolled ? width : 0 },
    (_, j) => `sum(w * xi * x[${j}])`,
  );
  const query = isUnrolled
    ? `SELECT part, i, 0 AS j, array(${[...ofTargets, ...ofColumns].join(", ")}) AS sums FROM ${each} WHERE xi <> 0 GROUP BY part, i`
    : `SELECT part, i, j, array(${[...ofTargets, "sum(w * xi * xj)"].join(", ")}) AS sums FROM ${each} LATERAL VIEW OUTER inline(entries) b AS j, xj WHERE j <= i AND xi <> 0 AND xj <> 0 GROUP BY part, i, j`;

  const all = Array.from({ length: grouping.count }, () => ({
    gram: new Float64Array(width * width),
    targets: targets.map(() => new Float64Array(width)),
  }));
  type Found = { part: number; i: number; j: number; sums: (number | null)[] };
  for (const { part, i, j, sums } of await problem.fetch<Found>(query)) {
    const { gram, targets: products } = all[part];
    for (const [s, sum] of sums.entries()) {
      const k = j + s - targets.length;
      if (s >= targets.length) gram[i * width + k] = gram[k * width + i] = sum ?? Number.NaN;
      else if (j === 0) products[s][i] = sum ?? Number.NaN;
    }
  }
  return all;
}

/** The positions that the design fits. */
export const positionsOf = ({ design }: Problem, { width }: DesignRow): number[] =>
  Array.from({ length: width }, (_, j) => j).slice(design.intercept ? 0 : 1);

export const equationsOf = (problem: Problem, row: DesignRow, { gram }: Products) =>
  new NormalEquations(gram, row.width, positionsOf(problem, row));

/** An aggregate: the least, the quartiles and the greatest. */
export function quartiles({ rows }: Problem, x: string): string {
  const shares = "array(0.25D, 0.5D, 0.75D)";
  const inner = `${rows.count <= MAX_SORTED ? "percentile" : "percentile_approx"}(${x}, ${shares})`;
  return `concat(array(min(${x})), ${inner}, array(max(${x})))`;
}

/** The columns at these positions, as MLlib's features. */
export function featuresAt(row: DesignRow, positions: readonly number[]): string {
  const indices = positions.filter((j) => j > 0).map((j) => j - 1);
  if (indices.length === row.width - 1) return row.columns;
  return `transform(array(${row.columns}), _all -> transform(${ints(indices)}, _j -> _all[_j]))[0]`;
}

/** The same for an estimator that needs a feature. It gives a constant one a coefficient of 0. */
export const someFeaturesAt = (row: DesignRow, positions: readonly number[]): string =>
  positions.some((j) => j > 0) ? featuresAt(row, positions) : "array(0D)";

/** A linear model's coefficients by position, with 0 for the columns that it was not given. */
export async function coefficientsAt(
  model: RemoteModel,
  row: DesignRow,
  positions: readonly number[],
): Promise<Float64Array> {
  const [intercept, slopes] = [await model.number("intercept"), await model.vector("coefficients")];
  const coefficients = new Float64Array(row.width).fill(intercept, 0, 1);
  for (const [i, j] of positions.filter((j) => j > 0).entries()) coefficients[j] = slopes[i];
  return coefficients;
}

/** As an answer has them: for the unshifted columns, and NaN for those that were left out. */
export function reported(
  coefficients: Float64Array,
  shifts: Float64Array,
  positions: readonly number[],
): Float64Array {
  const fitted = new Set([0, ...positions]);
  return unshifted(coefficients, shifts).map((value, j) => (fitted.has(j) ? value : Number.NaN));
}

/** How a quasi-Newton fit ended. One that ran out of iterations may yet have settled within `tol`. */
export async function progressOf(
  model: RemoteModel,
  { maxIter, tol }: { maxIter: number; tol: number },
): Promise<{ losses: number[]; iterations: number; converged: number }> {
  const losses = await model.list("summary.objectiveHistory");
  const iterations = Math.max(losses.length - 1, 0);
  const [before, last] = losses.slice(-2);
  const hasSettled = iterations < maxIter || before - last <= tol * tol * Math.abs(last);
  return { losses, iterations, converged: Number(hasSettled) };
}
