import type { LearnerAnswer, LearnerName } from "../../../contract/learners.js";
import { mapConcurrently } from "../../../support/concurrently.js";
import type { Control } from "../../../support/control.js";
import { TindraError } from "../../../support/errors.js";
import type { GroupFits, LearnerCall } from "../../learning.js";
import { learn } from "./learners/index.js";
import { areSolvedTogether, solveEachGroup } from "./learners/least-squares.js";
import { columnMeans } from "./learners/means.js";
import { FITS_AT_ONCE } from "./mllib.js";
import { Problem, type Rows } from "./problem.js";
import { placeAmong } from "./sql.js";

interface Group {
  readonly codes: readonly number[];
  readonly count: number;
}

/** Each group is a fit of its own on the cluster. One that has a failure has no answer. */
function fitInTurn<L extends LearnerName>(
  parts: readonly Rows[],
  request: LearnerCall<L>,
  failures: Map<number, string>,
  { signal, onProgress }: Control,
): Promise<(LearnerAnswer<L> | undefined)[]> {
  let done = 0;
  return mapConcurrently(parts, FITS_AT_ONCE, async (part, group) => {
    const problem = new Problem(part, request.design, { signal });
    const answer = await learn(problem, request).catch((error) => {
      if (!(error instanceof TindraError) || error.code !== "CANNOT_FIT") throw error;
      failures.set(group, error.message);
      return undefined;
    });
    onProgress?.({ stage: "fitting", fraction: ++done / parts.length });
    return answer;
  });
}

export async function fitGroups<L extends LearnerName>(
  rows: Rows,
  request: LearnerCall<L>,
  keys: readonly number[],
  control: Control,
): Promise<GroupFits<L>> {
  const problem = new Problem(rows, request.design, control);
  const names = keys.map((key) => rows.columns[key].sql);
  const found = await problem.fetch<{ codes: number[]; count: bigint }>(
    `SELECT array(${names.join()}) AS codes, count(*) AS count FROM ${rows.from} GROUP BY ${names.join()} ORDER BY codes`,
  );
  const groups = found.map(({ codes, count }): Group => ({ codes, count: Number(count) }));
  const failures = new Map<number, string>();
  let answers: (LearnerAnswer<L> | undefined)[];
  if (areSolvedTogether(problem, request, groups.length)) {
    const labels = groups.map(({ codes }) => codes.join());
    const sql = placeAmong(labels, "string", `concat_ws(',', ${names.join()})`);
    const grouping = { sql, count: groups.length };
    const means = await columnMeans(problem, grouping);
    const lines = await solveEachGroup(problem, grouping);
    answers = lines.map((line, group) => ({ ...line, means: means[group] })) as LearnerAnswer<L>[];
  } else {
    const parts = groups.map(({ codes, count }) => {
      const tests = names.map((name, k) => `${name} = ${codes[k]}`).join(" AND ");
      return { ...rows, count, from: `(SELECT * FROM ${rows.from} WHERE ${tests})` };
    });
    answers = await fitInTurn(parts, request, failures, control);
  }
  return {
    count: groups.length,
    codes: keys.map((_, k) => Int32Array.from(groups, ({ codes }) => codes[k])),
    failures,
    rowsIn: (group) => groups[group].count,
    answerOf: (group) => answers[group] as LearnerAnswer<L>,
    valuesOf(group, member) {
      const value = (answers[group] as Record<string, number | Float64Array> | undefined)?.[member];
      return typeof value === "number" ? [value] : (value ?? []);
    },
  };
}
