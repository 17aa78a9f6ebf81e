import type { Control } from "../../../support/control.js";
import { TindraError } from "../../../support/errors.js";
import type { Answer, FitRequest, GroupFits, LearnerName } from "../../learning.js";
import { learn } from "./learners/index.js";
import { areSolvedTogether, solveEachGroup } from "./learners/least-squares.js";
import { Problem, type Rows } from "./problem.js";
import { placeAmong } from "./sql.js";

const FITS_AT_ONCE = 4;

interface Group {
  readonly codes: readonly number[];
  readonly count: number;
}

/** Each group is a fit of its own on the cluster. A few run at once, since one alone is mostly waiting. */
async function fitInTurn<L extends LearnerName>(
  parts: readonly Rows[],
  request: FitRequest<L>,
  failures: Map<number, string>,
  { signal, onProgress }: Control,
): Promise<Answer<L>[]> {
  const answers: Answer<L>[] = [];
  const errors: unknown[] = [];
  let [next, done] = [0, 0];
  const work = async () => {
    while (next < parts.length && errors.length === 0) {
      const group = next++;
      try {
        answers[group] = await learn(
          new Problem(parts[group], request.design, { signal }),
          request,
        );
      } catch (error) {
        if (!(error instanceof TindraError) || error.code !== "CANNOT_FIT") throw error;
        failures.set(group, error.message);
      }
      onProgress?.({ stage: "fitting", fraction: ++done / parts.length });
    }
  };
  await Promise.all(
    Array.from({ length: FITS_AT_ONCE }, () => work().catch((error) => errors.push(error))),
  );
  if (errors.length > 0) throw errors[0];
  return answers;
}

export async function fitGroups<L extends LearnerName>(
  rows: Rows,
  request: FitRequest<L>,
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
  let answers: Answer<L>[];
  if (areSolvedTogether(problem, request, groups.length)) {
    const labels = groups.map(({ codes }) => codes.join());
    const sql = placeAmong(labels, "string", `concat_ws(',', ${names.join()})`);
    answers = (await solveEachGroup(problem, { sql, count: groups.length })) as Answer<L>[];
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
    answerOf: (group) => answers[group],
    valuesOf(group, member) {
      const value = (answers[group] as Record<string, number | Float64Array> | undefined)?.[member];
      return typeof value === "number" ? [value] : (value ?? []);
    },
  };
}
