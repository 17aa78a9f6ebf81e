// Permutation importance: how much a score worsens when one column is shuffled among the rows. A
// shuffle is a sort by seeded draws and a join on the rows' numbers, so it runs on any engine.
import { col, rand } from "../../expr/functions.js";
import { anIntegerFrom, asList, oneOrMoreNames } from "../../support/checks.js";
import { type Control, controlChecks } from "../../support/control.js";
import { withCallerStack } from "../../support/errors.js";
import type { Table, TableOf } from "../../table/table.js";
import type { LooseRow } from "../../table/typing.js";
import {
  aMetric,
  chooseMetric,
  type MetricName,
  type Scores,
  signOf,
} from "../evaluation/metric-names.js";
import { checkTable, Frame, unusedName } from "../frame.js";
import { type PredictOptions, predictChecks } from "../models/model.js";
import { orElse, resolveOptions, seedOption } from "../options.js";
import type { FittedStage } from "../stage.js";
import { Subject } from "./subject.js";

const WHERE = "permutationImportance";

export interface PermutationOptions extends Control, PredictOptions {
  /** The columns to shuffle, each in turn. By default all that the predictions depend on. */
  readonly features?: string | readonly string[];
  /** By default the one that tuning would choose by. */
  readonly metric?: MetricName;
  /** The count of shuffles. Default 5. */
  readonly repeats?: number;
  /** Fixes the shuffles. Default 0. */
  readonly seed?: number;
}

/**
 * How much a model's score owes to one column.
 *
 * @example
 * const rows: PermutationImportance[] = await ml.permutationImportance(forest, test);
 */
export interface PermutationImportance {
  feature: string;
  metric: MetricName;
  /** How much worse the metric is on average with the column shuffled. Below 0 it is better. */
  importance: number;
  /** The standard deviation of that over the shuffles, or null for one. */
  sd: number | null;
}

const rules = {
  ...controlChecks,
  ...predictChecks,
  ...seedOption,
  features: oneOrMoreNames,
  metric: aMetric,
  repeats: orElse(anIntegerFrom(1, 1e6), 5),
};

/** The rows that get a prediction. Others would bring their nulls into the shuffled ones. */
function predictedRows({ model, stages }: Subject, table: Table, options: PredictOptions): Table {
  const row = unusedName(table, "row");
  const numbered = new Frame(table, WHERE, true).table<LooseRow>().withRowIndex(row) as Table;
  const predicted = stages.predict(numbered, options) as Table;
  if (!predicted.columns.includes(row)) return numbered.drop(row);
  const known = predicted.filter(col(model.data.options.predictionCol).isNotNull()).select(row);
  return numbered.semiJoin(known, { by: row }).arrange(row).drop(row) as Table;
}

/** Each row, and beside it another row's values of the features, under the names `donors`. */
function withDonors(
  rows: Table,
  features: readonly string[],
  donors: readonly string[],
  seed: number,
): Table {
  const [row, draw] = ["row", "draw"].map((name) => unusedName(rows, name));
  const shuffled = rows
    .transmute(Object.fromEntries(features.map((name, f) => [donors[f], col(name)])))
    .mutate({ [draw]: rand(seed) })
    .arrange(draw)
    .drop(draw)
    .withRowIndex(row);
  return (rows.withRowIndex(row) as Table)
    .innerJoin(shuffled as Table, { by: row })
    .drop(row) as Table;
}

function describeLosses(
  feature: string,
  metric: MetricName,
  losses: readonly number[],
): PermutationImportance {
  const importance = losses.reduce((sum, loss) => sum + loss, 0) / losses.length;
  const squares = losses.reduce((sum, loss) => sum + (loss - importance) ** 2, 0);
  const sd = losses.length > 1 ? Math.sqrt(squares / (losses.length - 1)) : null;
  return { feature, metric, importance, sd };
}

/**
 * How much worse a model scores on a table when each of its columns is shuffled, the most important
 * first. For a pipeline they are the columns that go into it.
 * @example console.table(await ml.permutationImportance(forest, test, { repeats: 10 }));
 */
export function permutationImportance<Row>(
  model: FittedStage,
  table: TableOf<Row>,
  options?: PermutationOptions,
): Promise<PermutationImportance[]> {
  return withCallerStack(async () => {
    const subject = new Subject(WHERE, model);
    const given = checkTable(WHERE, table).ungroup() as Table;
    const settings = resolveOptions(WHERE, options, rules);
    const { repeats, handleInvalid, onProgress } = settings;
    const control = { signal: settings.signal };
    const frame = new Frame(given, WHERE);
    const features = settings.features
      ? [...new Set(asList(settings.features).map((name) => frame.nameOf(name)))]
      : subject.features(given).map(({ name }) => name);
    const baseline = (await subject.stages.evaluate(given, {
      ...control,
      handleInvalid,
    })) as Scores;
    const metric = chooseMetric(WHERE, [baseline], settings.metric);
    const policy = subject.model.policy({ handleInvalid });
    const lossOn = async (rows: Table) => {
      const scores = await subject.model.computeMetrics(
        subject.stages.prepared(rows),
        policy,
        control,
      );
      return signOf(metric) * (Number(baseline[metric]) - Number((scores as Scores)[metric])) + 0;
    };

    const donors = features.map((_, f) => unusedName(given, `donor${f}`));
    const losses = features.map((): number[] => []);
    const rows = await predictedRows(subject, given, { handleInvalid }).compute(undefined, control);
    try {
      for (let repeat = 0; repeat < repeats; repeat++) {
        // Neighbouring seeds share no shuffle.
        const seed = (settings.seed % 2 ** 32) * 1_000_003 + repeat;
        const paired = await withDonors(rows, features, donors, seed).compute(undefined, control);
        try {
          for (const [f, name] of features.entries()) {
            losses[f].push(
              await lossOn(paired.mutate({ [name]: col(donors[f]) }).drop(...donors) as Table),
            );
            onProgress?.({
              stage: "shuffling",
              fraction: (repeat + (f + 1) / features.length) / repeats,
            });
          }
        } finally {
          await paired.release();
        }
      }
    } finally {
      await rows.release();
    }
    return features
      .map((name, f) => describeLosses(name, metric, losses[f]))
      .sort((a, b) => b.importance - a.importance);
  });
}
