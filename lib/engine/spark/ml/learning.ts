import type { Query } from "../../../plan/nodes.js";
import type { Control } from "../../../support/control.js";
import type { LearningEngine, TrainingColumn, TrainingSet } from "../../learning.js";
import type { SparkAccess } from "../access.js";
import type { Relation } from "../protocol/codec.js";
import { fetchRows, sqlRelation, withTables } from "../relations.js";
import { fitGroups } from "./groups.js";
import { learn } from "./learners/index.js";
import { Problem, type Rows } from "./problem.js";
import { placeAmong } from "./sql.js";
import { type Findings, type KeptColumn, keep, measuresOf, surveyed } from "./survey.js";

/** Keeps a query's rows on the executors, each marked as `_complete` and as `_used`. */
function keepRows(
  { client, queries }: SparkAccess,
  query: Query,
  kept: readonly [KeptColumn, string][],
  control: Control,
): Promise<string> {
  const columns = kept.map(([column]) => column);
  const present = columns.filter(({ key }) => !key).map(({ sql }) => `${sql} IS NOT NULL`);
  const weighty = columns.filter(({ weight }) => weight).map(({ sql }) => `double(${sql}) <> 0`);
  const items = [
    ...kept.map(([, item]) => item),
    `${["TRUE", ...present].join(" AND ")} AS _complete`,
    `${["TRUE", ...present, ...weighty].join(" AND ")} AS _used`,
  ];
  const names = columns.map(({ sql }) => sql);
  return queries.run({ ...query, names }, { nested: true }, control, async (sql) => {
    const relation = sqlRelation(`SELECT ${items.join(", ")} FROM (${sql})`);
    const checkpointCommand = { relation, local: true, eager: true };
    const responses = await client.command({ checkpointCommand }, control);
    const result = responses.find((response) => response.checkpointCommandResult);
    return result?.checkpointCommandResult?.relation?.relationId as string;
  });
}

async function surveyRows(
  { client }: SparkAccess,
  kept: Relation,
  given: readonly KeptColumn[],
  control: Control,
): Promise<Rows & { omitted: number }> {
  const counts = ["count_if(_used) AS used", "count_if(NOT _complete) AS omitted"];
  const survey = `SELECT ${[...counts, ...given.flatMap(measuresOf)].join(", ")} FROM _kept`;
  const [findings] = await fetchRows<Findings>(
    client,
    withTables(survey, { _kept: kept }),
    control,
  );
  const columns = given.map((column) => surveyed(column, findings));
  const items = columns.map(({ sql, type, levels }) =>
    levels ? `coalesce(${placeAmong(levels, type, sql)}, ${levels.length}) AS ${sql}` : sql,
  );
  const from = `(SELECT ${items.join(", ") || "1"} FROM _kept WHERE _used)`;
  const [count, omitted] = [Number(findings.used), Number(findings.omitted)];
  return { client, kept, from, count, columns, omitted };
}

async function prepare(
  access: SparkAccess,
  query: Query,
  columns: readonly TrainingColumn[],
  control: Control,
): Promise<TrainingSet> {
  const kept = columns.map((column, i) => keep(column, `c${i}`, query.columns[i].type));
  const relation = { relationId: await keepRows(access, query, kept, control) };
  // What cannot be freed now ends with the session.
  const release = () =>
    void access.client
      .command({ removeCachedRemoteRelationCommand: { relation } }, {})
      .catch(() => {});
  try {
    const given = kept.map(([column]) => column);
    const rows = await surveyRows(access, { cachedRemoteRelation: relation }, given, control);
    return {
      rows: rows.count,
      omitted: rows.omitted,
      columns: rows.columns.map(({ size, levels }) => ({ size, levels })),
      fit: (request, given) =>
        access.watch(given, (own) => learn(new Problem(rows, request.design, own), request)),
      fitEach: (request, keys, given) =>
        access.watch(given, (own) => fitGroups(rows, request, keys, own)),
      release,
    };
  } catch (error) {
    release();
    throw error;
  }
}

/** MLlib fits the models. What it does not return comes from aggregates on the cluster. */
export function sparkLearning(access: SparkAccess): LearningEngine {
  return {
    prepare: (query, columns, given) =>
      access.watch(given, (control) => prepare(access, query, columns, control)),
  };
}
