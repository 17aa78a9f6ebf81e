import type { LearnerAnswer } from "../../contract/learners.js";
import type {
  FeatureAnswers,
  FeatureLearner,
  FeatureRequest,
} from "../../engine/learning/features.js";
import type { Expr } from "../../expr/expr.js";
import { col, ifElse } from "../../expr/functions.js";
import type { Column } from "../../expr/scalar.js";
import type { AnyExpr } from "../../expr/typing.js";
import type { Table } from "../../table/table.js";
import { columnNamed } from "../formula/expression.js";
import { withTrainingSet } from "../formula/resolve.js";
import { type ColumnTask, nothingToLearn } from "./builders.js";

type AnyColumnTask = Omit<ColumnTask<unknown>, "options">;

/** A column of numbers as doubles, with null for NaN and for `missing`. */
export function knownNumbers(value: Expr, missing = Number.NaN): Expr<number | null> {
  const number = value.asDouble();
  const isUnknown = number.isNaN();
  return ifElse(Number.isNaN(missing) ? isUnknown : isUnknown.or(number.eq(missing)), null, number);
}

/** The known values of a task's column, as `x`. */
export function valuesOf(
  { frame, column }: AnyColumnTask,
  missing?: number,
): Table<{ x: number | null }> {
  return frame
    .only({ x: column })
    .transmute({ x: knownNumbers(col("x"), missing) })
    .filter(col("x").isNotNull());
}

/** For each share p, the value of rank ceil(p n): MLlib's quantile, without its error. */
export async function orderStatistics(
  task: AnyColumnTask,
  shares: readonly number[],
  missing?: number,
): Promise<number[]> {
  const values = valuesOf(task, missing);
  const count = await values.nrow(task.control);
  if (count === 0) throw nothingToLearn(task);
  const places = shares.map((share) => Math.max(Math.ceil(share * count) - 1, 0));
  const found = values.arrange("x").withRowIndex("place").filter(col("place").isIn(places));
  return (await found.pull("x", task.control)) as number[];
}

/** Some aggregates of each of several columns of numbers, in one pass. */
export async function aggregateEach(
  tasks: readonly AnyColumnTask[],
  aggregatesOf: (value: Expr) => Expr<number | null>[],
): Promise<(number | null)[][]> {
  if (tasks.length === 0) return [];
  const { frame, control } = tasks[0];
  const columns = Object.fromEntries(tasks.map(({ column }, i) => [`x${i}`, column]));
  const aggregates = tasks.map((_, i) => aggregatesOf(col(`x${i}`)));
  const named = aggregates.flatMap((own, i) =>
    own.map((aggregate, m) => [`m${i}_${m}`, aggregate]),
  );
  const [row] = await frame.only(columns).summarize(Object.fromEntries(named)).collect(control);
  return tasks.map((task, i) => {
    if (row[`m${i}_0`] === null) throw nothingToLearn(task);
    return aggregates[i].map((_, m) => row[`m${i}_${m}`] as number | null);
  });
}

type VectorLearner = "moments" | "ranges" | "frequencies";
type VectorSummary<L extends VectorLearner> = Record<keyof LearnerAnswer<L>, number[]> & {
  rows: number;
};

export function summarizeVectors<L extends VectorLearner>(
  { where, frame, column, name, control }: AnyColumnTask,
  learner: L,
): Promise<VectorSummary<L>> {
  const input = { name, column, kind: "vector", expression: columnNamed(name) } as const;
  const design = { terms: [[{ variable: 0, baseline: -1 }]], intercept: true };
  return withTrainingSet(where, frame, [input], control, async (set) => {
    const summary = await set.fit({ learner, design, options: {} }, control);
    const lists = Object.entries(summary).map(([member, values]: [string, Float64Array]) => [
      member,
      Array.from(values.subarray(1)),
    ]);
    return { ...Object.fromEntries(lists), rows: set.rows };
  });
}

/** What the engine's own estimators learn from what `known` makes of each column, if it has any. */
export async function fitByEngine<L extends FeatureLearner>(
  tasks: readonly AnyColumnTask[],
  request: FeatureRequest<L>,
  known: (value: Expr, column: Column) => AnyExpr,
): Promise<FeatureAnswers<L>> {
  if (tasks.length === 0) return [];
  const { frame, control } = tasks[0];
  const { fitFeatures } = frame.context.engine.learning;
  if (!fitFeatures) return undefined;
  const columns = tasks.map(({ column }) => frame.derive([column], (x) => known(x, column)));
  return fitFeatures(frame.query(columns), request, control);
}
