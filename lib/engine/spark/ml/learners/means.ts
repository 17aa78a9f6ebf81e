import type { RegressionAnswer } from "../../../../contract/learners.js";
import type { Problem } from "../problem.js";
import { UNGROUPED } from "./regression.js";

/** For each part of the rows, the weighted mean of each column, by position. */
export async function columnMeans(problem: Problem, grouping = UNGROUPED): Promise<Float64Array[]> {
  const { entries, width } = problem.row();
  const rows = problem.select({ part: grouping.sql, w: problem.weight, entries });
  const found = await problem.fetch<{ part: number; j: number; total: number }>(
    `SELECT part, j, sum(w * x) AS total FROM ${rows} LATERAL VIEW OUTER inline(entries) e AS j, x GROUP BY part, j`,
  );
  const totals = Array.from({ length: grouping.count }, () => new Float64Array(width));
  for (const { part, j, total } of found) totals[part][j] = total;
  return totals.map((own) => own.map((total) => total / own[0]));
}

/** Makes a regression's learner also give the means. */
export function withMeans<Options>(
  fit: (problem: Problem, options: Options) => Promise<RegressionAnswer>,
): typeof fit {
  return async (problem, options) => ({
    ...(await fit(problem, options)),
    means: (await columnMeans(problem))[0],
  });
}
