import { col, ifElse, lit } from "../../expr/functions.js";
import type { Column } from "../../expr/scalar.js";
import { describeType, isNumeric } from "../../expr/types.js";
import {
  aListOf,
  aName,
  aNumber,
  anIntegerFrom,
  asList,
  type Checks,
  oneOf,
  oneOrMoreNames,
} from "../../support/checks.js";
import { type Control, controlChecks } from "../../support/control.js";
import { TindraError, withCallerStack } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { Table, TableOf } from "../../table/table.js";
import { columnNamed } from "../formula/expression.js";
import { withTrainingSet } from "../formula/resolve.js";
import { Frame } from "../frame.js";
import {
  aLabel,
  invalidArgument,
  type Label,
  type Resolved,
  required,
  resolveOptions,
} from "../options.js";
import { levelIndex } from "../scoring/plan.js";
import { type ClassificationMetrics, rankedScores, scoreClasses } from "./classification.js";
import { nothingToScore, type RegressionMetrics, scoreNumbers } from "./regression.js";

export interface MetricOptions extends Control {
  /** The column of true values. */
  readonly truth: string;
  /** The column of predictions. Default "prediction". */
  readonly estimate?: string;
  readonly weightCol?: string;
}

export interface ScoreOptions extends MetricOptions {
  /** The positive class's probability or score, or a vector of two. Default "probability". */
  readonly estimate?: string;
  /** By default the second of the two true values in sorted order. */
  readonly positiveClass?: Label;
}

/**
 * The rates at one threshold.
 *
 * @example
 * const points: RocPoint[] = await ml.rocCurve(scored, { truth: "late" });
 */
export interface RocPoint {
  /** The rows with at least this score count as positive. */
  threshold: number;
  falsePositiveRate: number;
  truePositiveRate: number;
  precision: number;
}

const metricChecks = { ...controlChecks, truth: aName, estimate: aName, weightCol: aName };
const scoreChecks = { ...metricChecks, positiveClass: aLabel };

function columnOfType(
  where: string,
  frame: Frame,
  name: string,
  wanted: string,
  fits: (column: Column) => boolean,
): Column {
  const column = frame.column(name);
  if (fits(column)) return column;
  throw new TindraError(
    "TYPE_MISMATCH",
    `${where}: column ${quote(name)} must hold ${wanted}, but has type ${describeType(column.type)}.`,
  );
}

const holdsNumbers = ({ type }: Column) => isNumeric(type) || type === "boolean";
const holdsLabels = (column: Column) => holdsNumbers(column) || column.type === "string";

/** The arguments that every metric takes. */
function open<Rules extends Checks>(where: string, table: unknown, given: unknown, rules: Rules) {
  const frame = new Frame(table, where);
  const options = resolveOptions(where, given, rules) as Resolved<Rules> &
    Resolved<typeof metricChecks>;
  const numbers = (name: string) =>
    frame.typed(columnOfType(where, frame, name, "numbers", holdsNumbers), "double");
  const labels = (name: string) => columnOfType(where, frame, name, "labels", holdsLabels);
  const only = (columns: Record<string, Column>) =>
    frame.only({ ...columns, ...(options.weightCol && { weight: numbers(options.weightCol) }) });
  const control: Control = { signal: options.signal, onProgress: options.onProgress };
  return {
    frame,
    options,
    control,
    numbers,
    labels,
    only,
    truth: required(where, "truth", options.truth),
  };
}

async function distinctLabels(
  frame: Frame,
  truth: Column,
  most: number,
  control: Control,
): Promise<Label[]> {
  const labels = frame.only({ truth }).filter(col("truth").isNotNull()).distinct().arrange("truth");
  return (await labels.head(most).pull("truth", control)) as Label[];
}

async function openScores(where: string, opened: ReturnType<typeof open<typeof scoreChecks>>) {
  const { frame, options, control } = opened;
  const truth = opened.labels(opened.truth);
  const seen = await distinctLabels(frame, truth, 3, control);
  if (seen.length === 0) throw nothingToScore(where);
  const positive = options.positiveClass ?? seen[1];
  if (seen.length !== 2 || !seen.includes(positive)) {
    const wanted =
      options.positiveClass === undefined ? "" : `, one of them ${JSON.stringify(positive)}`;
    throw invalidArgument(
      where,
      `${quote(opened.truth)} must hold two classes${wanted}, but holds ${JSON.stringify(seen)}${seen.length > 2 ? " and perhaps more. Use ml.multiclassMetrics" : ""}.`,
    );
  }
  const name = options.estimate ?? "probability";
  const isVector = frame.column(name).type === "vector";
  const score = isVector
    ? frame.element(frame.column(name), seen.indexOf(positive))
    : opened.numbers(name);
  return { outcomes: opened.only({ truth, score }), classes: seen, positive };
}

/**
 * Scores a column of numeric predictions. Rows with a null are left out.
 * @example await ml.regressionMetrics(scored, { truth: "price", estimate: "prediction" });
 */
export function regressionMetrics<Row>(
  table: TableOf<Row>,
  options: MetricOptions,
): Promise<RegressionMetrics> {
  return withCallerStack(() => {
    const {
      only,
      numbers,
      truth,
      control,
      options: own,
    } = open("regressionMetrics", table, options, metricChecks);
    const outcomes = only({
      truth: numbers(truth),
      estimate: numbers(own.estimate ?? "prediction"),
    });
    return scoreNumbers("regressionMetrics", outcomes, control);
  });
}

/**
 * Scores a column of probabilities, or of any scores, for two classes. A row counts as predicted
 * positive where its score is above `threshold`, by default 0.5.
 * @example await ml.binaryMetrics(scored, { truth: "late", estimate: "probability_true" });
 */
export function binaryMetrics<Row>(
  table: TableOf<Row>,
  options: ScoreOptions & { readonly threshold?: number },
): Promise<Required<ClassificationMetrics>> {
  return withCallerStack(async () => {
    const opened = open("binaryMetrics", table, options, { ...scoreChecks, threshold: aNumber });
    const { outcomes, classes, positive } = await openScores("binaryMetrics", opened);
    const score = col("score");
    const negative = classes[1 - classes.indexOf(positive)];
    const judged = outcomes.filter(score.isNotNull()).mutate({
      estimate: ifElse(score.gt(opened.options.threshold ?? 0.5), lit(positive), lit(negative)),
      chance: ifElse(col("truth").eq(positive), score, lit(1).sub(score)),
    });
    const metrics = await scoreClasses(
      "binaryMetrics",
      judged as unknown as Table,
      { classes, positive },
      opened.control,
    );
    const [{ areChances }] = await outcomes
      .summarize({ areChances: score.between(0, 1).all() })
      .collect(opened.control);
    return {
      ...metrics,
      logLoss: areChances ? metrics.logLoss : Number.NaN,
    } as Required<ClassificationMetrics>;
  });
}

/**
 * Scores a column of predicted labels. `probability` names a vector for the log loss, in the order
 * of `classes`, which are by default the true values in sorted order.
 * @example await ml.multiclassMetrics(forest.predict(test), { truth: "Survived", estimate: "prediction" });
 */
export function multiclassMetrics<Row>(
  table: TableOf<Row>,
  options: MetricOptions & { readonly probability?: string; readonly classes?: readonly Label[] },
): Promise<ClassificationMetrics> {
  return withCallerStack(async () => {
    const where = "multiclassMetrics";
    const opened = open(where, table, options, {
      ...metricChecks,
      probability: aName,
      classes: aListOf(aLabel),
    });
    const { frame, control, options: own } = opened;
    const [truth, given] = [
      opened.labels(opened.truth),
      opened.labels(own.estimate ?? "prediction"),
    ];
    if ((truth.type === "string") !== (given.type === "string")) {
      throw new TindraError(
        "TYPE_MISMATCH",
        `${where}: truth and estimate must both be text, or neither. Convert one with mutate.`,
      );
    }
    const columns: Record<string, Column> = {
      truth,
      estimate:
        truth.type === "boolean" || given.type === "boolean"
          ? frame.typed(given, truth.type)
          : given,
    };
    if (own.probability) {
      const chances = columnOfType(
        where,
        frame,
        own.probability,
        "vectors",
        ({ type }) => type === "vector",
      );
      const levels = [
        ...new Set(own.classes ?? (await distinctLabels(frame, truth, 65_536, control))),
      ];
      const sizes = await frame
        .only({ chances })
        .transmute({ size: col("chances").size() })
        .distinct()
        .pull("size", control);
      const odd = sizes.find((size) => size !== null && size !== levels.length);
      if (odd !== undefined) {
        throw invalidArgument(
          where,
          `${quote(own.probability)} has ${odd} values for ${levels.length} classes. Pass classes: model.classes.`,
        );
      }
      const index = levelIndex(frame, truth, { name: opened.truth, levels }, "keep");
      columns.chance = frame.call("ml.pick", "double", [chances, index], undefined);
    }
    return scoreClasses(where, opened.only(columns), { classes: own.classes ?? [] }, control);
  });
}

/**
 * The ROC and precision-recall curves: a point for each distinct score, after one for none. With
 * `numBins` there are at most that many, evenly spread along the curve.
 * @example const points = await ml.rocCurve(scored, { truth: "late", numBins: 200 });
 */
export function rocCurve<Row>(
  table: TableOf<Row>,
  options: ScoreOptions & { readonly numBins?: number },
): Promise<RocPoint[]> {
  return withCallerStack(async () => {
    const opened = open("rocCurve", table, options, { ...scoreChecks, numBins: anIntegerFrom(0) });
    const { outcomes, positive } = await openScores("rocCurve", opened);
    const [hits, misses] = [col("allHits"), col("allMisses")];
    const all = rankedScores(outcomes, positive).transmute({
      threshold: col("score"),
      falsePositiveRate: misses.div(misses.max()),
      truePositiveRate: hits.div(hits.max()),
      precision: hits.div(hits.add(misses)),
    });
    const { numBins } = opened.options;
    const bin = col("falsePositiveRate")
      .add(col("truePositiveRate"))
      .mul((numBins ?? 0) / 2)
      .ceil();
    const thinned = all
      .mutate({ bin })
      .filter(col("bin").ne(col("bin").lead(1, -1)).and(col("bin").gt(0)))
      .drop("bin");
    const points = (await (numBins ? thinned : all).collect(
      opened.control,
    )) as unknown as RocPoint[];
    if (points.length === 0) throw nothingToScore("rocCurve");
    const start = {
      threshold: Number.POSITIVE_INFINITY,
      falsePositiveRate: 0,
      truePositiveRate: 0,
    };
    return [{ ...start, precision: points[0].precision }, ...points];
  });
}

/**
 * How well a column of clusters parts the rows, from -1 to 1. As in MLlib, distances are squared.
 * @example await ml.silhouette(iris, { cluster: "Species", features: ["Petal_Length", "Petal_Width"] });
 */
export function silhouette<Row>(
  table: TableOf<Row>,
  options: Control & {
    /** Default "prediction". */
    readonly cluster?: string;
    readonly features: string | readonly string[];
    readonly distanceMeasure?: "euclidean" | "cosine";
    readonly weightCol?: string;
  },
): Promise<number> {
  return withCallerStack(() => {
    const where = "silhouette";
    const rules = {
      ...controlChecks,
      cluster: aName,
      features: oneOrMoreNames,
      weightCol: aName,
      distanceMeasure: oneOf("euclidean", "cosine"),
    };
    const {
      cluster = "prediction",
      features,
      weightCol,
      distanceMeasure,
      ...control
    } = resolveOptions(where, options, rules);
    const frame = new Frame(table, where);
    const input = (name: string, wanted: string, fits: (column: Column) => boolean) => {
      const column = columnOfType(where, frame, name, wanted, fits);
      return {
        name,
        column,
        expression: columnNamed(name),
        kind: column.type === "vector" ? "vector" : "number",
      } as const;
    };
    const points = asList(required(where, "features", features)).map((name) =>
      input(
        name,
        "numbers or vectors",
        (column) => holdsNumbers(column) || column.type === "vector",
      ),
    );
    const weights = asList(weightCol).map((name) => ({
      ...input(name, "numbers", holdsNumbers),
      weight: true,
    }));
    const inputs = [
      ...points,
      { ...input(cluster, "labels", holdsLabels), kind: "category" } as const,
      ...weights,
    ];
    const terms = points.map((_, variable) => [{ variable, baseline: -1 }]);
    const design = {
      terms,
      intercept: true,
      response: points.length,
      weight: weightCol ? points.length + 1 : undefined,
    };
    return withTrainingSet(where, frame, inputs, control, async (set) => {
      const settings = { k: set.columns[points.length].size, cosine: distanceMeasure === "cosine" };
      if (settings.k < 2)
        throw invalidArgument(where, `${quote(cluster)} must hold at least two clusters.`);
      return (await set.fit({ learner: "clusterScore", design, options: settings }, control))
        .silhouette;
    });
  });
}
