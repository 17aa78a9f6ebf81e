// Partial dependence: the mean prediction over a table's rows, with one column set to each of some
// values in turn. Each value is one pass of ordinary verbs.
import type { Expr } from "../../expr/expr.js";
import { col, n, rand } from "../../expr/functions.js";
import { describeType, isNumeric } from "../../expr/types.js";
import { aName, aNumber, anIntegerFrom, check, checkArgument } from "../../support/checks.js";
import { type Control, controlChecks } from "../../support/control.js";
import { TindraError, withCallerStack } from "../../support/errors.js";
import { listNames, quote } from "../../support/names.js";
import { stateOf, type Table, type TableOf } from "../../table/table.js";
import type { LooseRow } from "../../table/typing.js";
import { knownNumbers } from "../features/statistics.js";
import { checkTable, Frame, unusedName } from "../frame.js";
import { KMeansModel } from "../models/kmeans.js";
import { type Model, type PredictOptions, predictChecks } from "../models/model.js";
import { areMany, describeOmissions } from "../models/omissions.js";
import { SupervisedModel } from "../models/supervised.js";
import {
  aLabel,
  invalidArgument,
  type Label,
  orElse,
  resolveOptions,
  seedOption,
} from "../options.js";
import { resultSize } from "../scoring/scorer.js";
import type { FittedStage } from "../stage.js";
import { type Source, Subject } from "./subject.js";

const WHERE = "partialDependence";
const MAX_LEVELS = 1000;

export interface DependenceOptions extends Control, PredictOptions {
  /** The values to try. By default a category's levels, or `points` numbers. */
  readonly values?: readonly Label[];
  /** How many evenly spaced numbers to try, unless the column has no more than that. Default 20. */
  readonly points?: number;
  /** The quantiles that those run between. Default [0.05, 0.95]. */
  readonly quantiles?: readonly [number, number];
  /** Averages over a random sample of this many rows. By default all are used. */
  readonly sampleSize?: number;
  /** Fixes that sample. Default 0. */
  readonly seed?: number;
}

/**
 * A model's mean prediction at one value of a column.
 *
 * @example
 * const rows: PartialDependence[] = await ml.partialDependence(forest, test, "Age");
 */
export interface PartialDependence {
  feature: string;
  value: Label;
  /** Of a classifier or k-means. Of two classes, only the positive one has rows. */
  class?: Label;
  /** Of PCA or LDA: the index of an axis or a topic. */
  component?: number;
  /** The mean of the number, of the class's probability, or of being in the cluster. */
  prediction: number;
}

const rules = {
  ...controlChecks,
  ...predictChecks,
  ...seedOption,
  values: check<readonly Label[]>(
    "an array of some numbers, strings or booleans",
    (value) => Array.isArray(value) && value.length > 0 && value.every(aLabel.accepts),
  ),
  points: orElse(anIntegerFrom(2, 10_000), 20),
  quantiles: orElse(
    check<readonly [number, number]>(
      "two rising numbers from 0 to 1",
      (v) =>
        Array.isArray(v) &&
        v.length === 2 &&
        v.every(aNumber.accepts) &&
        v[0] >= 0 &&
        v[0] < v[1] &&
        v[1] <= 1,
    ),
    [0.05, 0.95],
  ),
  sampleSize: anIntegerFrom(1),
};

interface Output {
  readonly key: Pick<PartialDependence, "class" | "component">;
  readonly value: Expr;
}

function outputsOf(model: Model): Output[] {
  const { predictionCol, probabilityCol = "probability" } = model.data.options as {
    predictionCol: string;
    probabilityCol?: string;
  };
  const prediction = col(predictionCol);
  if (model instanceof KMeansModel)
    return model.centers.map((_, k) => ({ key: { class: k }, value: prediction.eq(k) as Expr }));
  if (!(model instanceof SupervisedModel)) {
    return Array.from({ length: resultSize(model.scoring) }, (_, component) => ({
      key: { component },
      value: prediction.at(component) as Expr,
    }));
  }
  const { classes, positiveClass } = model;
  if (classes.length === 0) return [{ key: {}, value: prediction }];
  return classes
    .map((label, k) => ({ key: { class: label }, value: col(probabilityCol).at(k) as Expr }))
    .filter(({ key }) => positiveClass === undefined || key.class === positiveClass);
}

async function gridOf(
  rows: Table,
  { name, isCategory }: Source,
  { points, quantiles }: { points: number; quantiles: readonly [number, number] },
  control: Control,
): Promise<Label[]> {
  const frame = new Frame(rows, WHERE);
  const column = frame.column(name);
  const x = col("x");
  const isNumber = isNumeric(column.type);
  const known = frame
    .only({ x: column })
    .transmute({ x: isNumber ? knownNumbers(x) : x })
    .filter(x.isNotNull());
  const most = isCategory ? MAX_LEVELS : points;
  const distinct = (await known
    .distinct()
    .arrange("x")
    .head(most + 1)
    .pull("x", control)) as Label[];
  if (distinct.length === 0)
    throw new TindraError(
      "EMPTY_TABLE",
      `${WHERE}: column ${quote(name)} has no values to try. Pass some as values.`,
    );
  if (distinct.length <= most) return distinct;
  if (isCategory)
    throw invalidArgument(
      WHERE,
      `${quote(name)} has over ${MAX_LEVELS} levels. Pass those to try as values.`,
    );
  const [bounds] = await known
    .filter(x.abs().lt(Number.POSITIVE_INFINITY))
    .summarize({
      low: x.quantile(quantiles[0]),
      high: x.quantile(quantiles[1]),
      min: x.min(),
      max: x.max(),
    })
    .collect(control);
  // A column that is nearly always one value still has a range to show.
  const [low, high] = (
    bounds.low === bounds.high ? [bounds.min, bounds.max] : [bounds.low, bounds.high]
  ).map(Number);
  return Array.from({ length: points }, (_, i) =>
    i === points - 1 ? high : low + ((high - low) * i) / (points - 1),
  );
}

function sourceNamed(subject: Subject, table: Table, feature: string): Source {
  const frame = new Frame(table, WHERE);
  const [name, { type }] = [frame.nameOf(feature), frame.column(feature)];
  const features = subject.features(table);
  const source = features.find((own) => own.name === name);
  if (!source) {
    const names = listNames(features.map((own) => own.name));
    throw invalidArgument(
      WHERE,
      `the model does not read ${quote(name)}. Its features are ${names}.`,
    );
  }
  if (type === "string" || type === "boolean") return { name, isCategory: true };
  if (isNumeric(type) || type === "null") return source;
  throw new TindraError(
    "TYPE_MISMATCH",
    `${WHERE}: column ${quote(name)} has type ${describeType(type)}, and only numbers, text and booleans can be varied.`,
  );
}

function withValue(rows: Table, { name, isCategory }: Source, value: Label): Table {
  const frame = new Frame(rows, WHERE);
  const { type } = frame.column(name);
  const wanted = type === "string" || type === "boolean" ? type : "number";
  if (typeof value !== wanted)
    throw invalidArgument(
      WHERE,
      `values must each be a ${wanted}, as in ${quote(name)}, but one is ${JSON.stringify(value)}.`,
    );
  const [constant] = frame.compute([{ op: "constant", value }]);
  frame.set(name, frame.typed(constant, isCategory ? type : "double"));
  return frame.table();
}

function sampleOf(table: Table, size: number, seed: number): Table {
  const draw = unusedName(table, "draw");
  const rows = new Frame(table, WHERE, true).table<LooseRow>();
  return rows
    .mutate({ [draw]: rand(seed) })
    .arrange(draw)
    .head(size)
    .drop(draw) as Table;
}

/**
 * A model's mean prediction over a table, as one column takes each of some values in every row.
 * @example console.table(await ml.partialDependence(forest, test, "Age", { points: 10 }));
 */
export function partialDependence<Row>(
  model: FittedStage,
  table: TableOf<Row>,
  feature: string,
  options?: DependenceOptions,
): Promise<PartialDependence[]> {
  return withCallerStack(async () => {
    const subject = new Subject(WHERE, model);
    const given = checkTable(WHERE, table).ungroup() as Table;
    const source = sourceNamed(subject, given, checkArgument(WHERE, "the feature", feature, aName));
    const settings = resolveOptions(WHERE, options, rules);
    const { sampleSize, handleInvalid, onProgress } = settings;
    const control = { signal: settings.signal };
    const values = settings.values ?? (await gridOf(given, source, settings, control));
    const outputs = outputsOf(subject.model);
    const means = Object.fromEntries(
      outputs.map(({ value }, k) => [`m${k}`, value.asDouble().mean()]),
    );

    const chosen = sampleSize === undefined ? given : sampleOf(given, sampleSize, settings.seed);
    const rows = await chosen.compute(undefined, control);
    const found: PartialDependence[] = [];
    let omissions = { omitted: 0, total: 0 };
    try {
      for (const [v, value] of values.entries()) {
        const predicted = subject.stages.predict(withValue(rows, source, value), {
          handleInvalid,
        }) as Table;
        const [sums] = (await predicted
          .summarize({ ...means, total: n(), used: outputs[0].value.count() })
          .collect(control)) as Record<string, number | null>[];
        const [total, used] = [Number(sums.total), Number(sums.used)];
        if (total - used > omissions.omitted) omissions = { omitted: total - used, total };
        for (const [k, { key }] of outputs.entries())
          found.push({
            feature: source.name,
            value,
            ...key,
            prediction: sums[`m${k}`] ?? Number.NaN,
          });
        onProgress?.({ stage: "predicting", fraction: (v + 1) / values.length });
      }
    } finally {
      await rows.release();
    }
    if (found.every(({ prediction }) => Number.isNaN(prediction)))
      throw new TindraError(
        "EMPTY_TABLE",
        `${WHERE} has nothing to average: no row gets a prediction. Check the table for nulls, and the filters before it.`,
      );
    if (areMany(omissions)) {
      const text = describeOmissions(subject.model.estimatorName, omissions, []);
      stateOf(given).context.warn("VALUES_DROPPED", `${WHERE} ${text}`);
    }
    return found;
  });
}
