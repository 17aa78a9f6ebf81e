// The separation that counts alone can show, as native/ml/linear/separation.cpp finds it.
import type { Problem } from "../problem.js";

/**
 * Whether the rows of some level, or those where a column of one sign is not zero, lack an outcome.
 * `outcome` is a whole number. Only `needed` counts, if that is given.
 */
export async function hasGroupLackingOutcome(
  problem: Problem,
  outcome: string,
  needed?: number,
): Promise<boolean> {
  const { terms, intercept } = problem.design;
  const { columns } = problem.rows;
  // A baseline has no column, so each gets an entry here, at a position below zero.
  const baselines = terms
    .filter((term) => intercept && term.length === 1 && term[0].baseline >= 0)
    .map(([{ variable, baseline }], t) => {
      const value = `double(${columns[variable].sql} = ${baseline})`;
      return `named_struct('position', ${-1 - t}, 'value', ${value})`;
    });
  const { entries } = problem.row();
  const rows = problem.select({
    outcome,
    entries: baselines.length > 0 ? `concat(${entries}, array(${baselines.join(", ")}))` : entries,
  });
  const seen = `count(DISTINCT ${needed === undefined ? "outcome" : `IF(outcome = ${needed}, 1, NULL)`})`;
  const groups = `SELECT ${seen} AS seen, min(x) > 0 OR max(x) < 0 AS hasOneSign FROM ${rows} LATERAL VIEW OUTER inline(entries) e AS j, x WHERE x <> 0 GROUP BY j`;
  // Position 0 is all ones, so it has every outcome that there is.
  const [{ lacks }] = await problem.fetch<{ lacks: boolean | null }>(
    `SELECT min(IF(hasOneSign, seen, NULL)) < max(seen) AS lacks FROM (${groups})`,
  );
  return lacks === true;
}
