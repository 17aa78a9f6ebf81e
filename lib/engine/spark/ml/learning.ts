import type { TrainingColumn } from "../../../contract/training.js";
import type { Query } from "../../../plan/nodes.js";
import type { Control } from "../../../support/control.js";
import type { LearningEngine, TrainingSet } from "../../learning.js";
import type { SparkAccess } from "../access.js";
import { checkpoint, checkpointed, removeCheckpoints, rowHash } from "../checkpoints.js";
import type { SparkClient } from "../client.js";
import type { Keeper } from "../lineage.js";
import type { Relation } from "../protocol/codec.js";
import { fetchRows, selecting, sqlRelation, withTables } from "../relations.js";
import {
  type AggregateRow,
  aggregatesOf,
  type KeptColumn,
  keep,
  statisticsOf,
} from "./column-statistics.js";
import { fitFeatures } from "./features.js";
import { fitGroups } from "./groups.js";
import { learn } from "./learners/index.js";
import { FITS_AT_ONCE, lacking } from "./mllib.js";
import { Problem, type Rows } from "./problem.js";
import { double, placeAmong } from "./sql.js";

/**
 * A second copy lets a long fit go on without an executor. The statistics of the rows hold for any
 * order of them, and so does the fingerprint.
 */
function trainingKeeper(client: SparkClient, mayBeLost: boolean): Keeper {
  return async (input, control) => {
    const checkpoints = [await checkpoint(client, input, control, mayBeLost ? 2 : 1)];
    const relation = checkpointed(checkpoints[0]);
    if (!mayBeLost) return { relation, checkpoints };
    try {
      const totals = `SELECT concat_ws(' ', count(*), sum(${rowHash(["*"])})) AS text FROM _rows`;
      const [{ text }] = await fetchRows<{ text: string }>(client, selecting(relation, totals), {
        signal: control.signal,
      });
      return { relation, checkpoints, fingerprint: text };
    } catch (error) {
      void removeCheckpoints(client, checkpoints);
      throw error;
    }
  };
}

/** Keeps a query's rows on the executors, each marked as `_complete` and as `_used`, as a view. */
async function keepRows(
  { client, queries, views }: SparkAccess,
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
  const view = views.nameFor("training");
  const keeper = trainingKeeper(client, views.lineage.isRecorded);
  await queries.run({ ...query, names }, { nested: true }, control, (sql) => {
    const input = sqlRelation(`SELECT ${items.join(", ")} FROM (${sql})`);
    return views.lineage.keep(view, input, control, keeper);
  });
  return view;
}

async function gatherStatistics(
  { client, queries }: SparkAccess,
  kept: Relation,
  given: readonly KeptColumn[],
  control: Control,
): Promise<Rows & { omitted: number }> {
  const counts = ["count_if(_used) AS used", "count_if(NOT _complete) AS omitted"];
  const select = `SELECT ${[...counts, ...given.flatMap(aggregatesOf)].join(", ")} FROM _kept`;
  const [aggregates] = await fetchRows<AggregateRow>(
    client,
    withTables(select, { _kept: kept }),
    control,
  );
  const columns = given.map((column) => statisticsOf(column, aggregates));
  const items = columns.map(({ sql, type, levels, min, isNearlyConstant }) => {
    if (levels) return `coalesce(${placeAmong(levels, type, sql)}, ${levels.length}) AS ${sql}`;
    // MLlib would standardise the rounding errors, and fit to them.
    return isNearlyConstant ? `${double(min)} AS ${sql}` : sql;
  });
  const from = `(SELECT ${items.join(", ") || "1"} FROM _kept WHERE _used)`;
  const [count, omitted] = [Number(aggregates.used), Number(aggregates.omitted)];
  return { client, kept, isSmall: queries.isSmall(count), from, count, columns, omitted };
}

async function prepare(
  access: SparkAccess,
  query: Query,
  columns: readonly TrainingColumn[],
  control: Control,
): Promise<TrainingSet> {
  if (columns.some(({ keepsMissing }) => keepsMissing)) {
    throw lacking('missing: "learn" or method: "auto"', "Fill the nulls with ft.imputer");
  }
  const kept = columns.map((column, i) => keep(column, `c${i}`, query.columns[i].type));
  const { lineage } = access.views;
  const view = await keepRows(access, query, kept, control);
  const release = () => void lineage.drop(view);
  // A fit relies on rows that never move, so the whole of it starts again if they are lost.
  const withRows = <T>(own: Control, work: (kept: Relation) => Promise<T>) =>
    access.client.recovery.run(view, own, () => work(lineage.rowsOf(view)));
  try {
    const given = kept.map(([column]) => column);
    const rows = await withRows(control, (held) => gatherStatistics(access, held, given, control));
    const fitting = <T>(own: Control, fit: (rows: Rows, control: Control) => Promise<T>) =>
      access.watch(own, (watched) =>
        withRows(watched, (held) => fit({ ...rows, kept: held }, watched)),
      );
    return {
      rows: rows.count,
      omitted: rows.omitted,
      columns: rows.columns.map(({ size, levels, nulls }) => ({ size, levels, nulls })),
      fit: (request, given) =>
        fitting(given, (held, own) => learn(new Problem(held, request.design, own), request)),
      fitEach: (request, keys, given) =>
        fitting(given, (held, own) => fitGroups(held, request, keys, own)),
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
    fitsAtOnce: (rows) => (access.queries.isSmall(rows) ? FITS_AT_ONCE : 1),
    fitFeatures: (query, request, given) =>
      access.watch(given, (control) => fitFeatures(access, query, request, control)),
  };
}
