import type { TrainingColumn } from "../../../contract/training.js";
import type { Query } from "../../../plan/nodes.js";
import type { Control } from "../../../support/control.js";
import type { LearningEngine, TrainingSet } from "../../learning.js";
import type { SparkAccess } from "../access.js";
import { checkpoint, checkpointed, removeCheckpoints } from "../checkpoints.js";
import type { Relation } from "../protocol/codec.js";
import { fetchRows, sqlRelation, withTables } from "../relations.js";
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
import { FITS_AT_ONCE } from "./mllib.js";
import { Problem, type Rows } from "./problem.js";
import { placeAmong } from "./sql.js";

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
  return queries.run({ ...query, names }, { nested: true }, control, (sql) =>
    checkpoint(client, sqlRelation(`SELECT ${items.join(", ")} FROM (${sql})`), control),
  );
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
  const items = columns.map(({ sql, type, levels }) =>
    levels ? `coalesce(${placeAmong(levels, type, sql)}, ${levels.length}) AS ${sql}` : sql,
  );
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
  const kept = columns.map((column, i) => keep(column, `c${i}`, query.columns[i].type));
  const id = await keepRows(access, query, kept, control);
  const release = () => void removeCheckpoints(access.client, [id]);
  try {
    const given = kept.map(([column]) => column);
    const rows = await gatherStatistics(access, checkpointed(id), given, control);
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
    fitsAtOnce: (rows) => (access.queries.isSmall(rows) ? FITS_AT_ONCE : 1),
    fitFeatures: (query, request, given) =>
      access.watch(given, (control) => fitFeatures(access, query, request, control)),
  };
}
