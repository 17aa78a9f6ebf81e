import type {
  FeatureAnswers,
  FeatureLearner,
  FeatureRequest,
} from "../../engine/learning/features.js";
import type { Answer } from "../../engine/learning.js";
import type { Expr } from "../../expr/expr.js";
import { col, ifElse } from "../../expr/functions.js";
import type { Column } from "../../expr/scalar.js";
import type { AnyExpr } from "../../expr/typing.js";
import type { Table } from "../../table/table.js";
import { columnNamed } from "../formula/expression.js";
import { withTrainingSet } from "../formula/resolve.js";
import { type Lesson, nothingToLearn } from "./builders.js";

type AnyLesson = Omit<Lesson<unknown>, "options">;

/** A column of numbers as doubles, with null for NaN and for `missing`. */
export function knownNumbers(value: Expr, missing = Number.NaN): Expr<number | null> {
  const number = value.asDouble();
  return ifElse(number.isNaN().or(number.eq(missing)), null, number);
}

/** The known values of a lesson's column, as `x`. */
export function valuesOf(
  { frame, column }: AnyLesson,
  missing?: number,
): Table<{ x: number | null }> {
  return frame
    .only({ x: column })
    .transmute({ x: knownNumbers(col("x"), missing) })
    .filter(col("x").isNotNull());
}

/** For each share p, the value of rank ceil(p n): MLlib's quantile, without its error. */
export async function orderStatistics(
  lesson: AnyLesson,
  shares: readonly number[],
  missing?: number,
): Promise<number[]> {
  const values = valuesOf(lesson, missing);
  const count = await values.nrow(lesson.control);
  if (count === 0) throw nothingToLearn(lesson);
  const places = shares.map((share) => Math.max(Math.ceil(share * count) - 1, 0));
  const found = values.arrange("x").withRowIndex("place").filter(col("place").isIn(places));
  return (await found.pull("x", lesson.control)) as number[];
}

/** Some aggregates of each of several columns of numbers, in one pass. */
export async function aggregateEach(
  lessons: readonly AnyLesson[],
  measuresOf: (value: Expr) => Expr<number | null>[],
): Promise<(number | null)[][]> {
  if (lessons.length === 0) return [];
  const { frame, control } = lessons[0];
  const columns = Object.fromEntries(lessons.map(({ column }, i) => [`x${i}`, column]));
  const measures = lessons.map((_, i) => measuresOf(col(`x${i}`)));
  const named = measures.flatMap((own, i) => own.map((measure, m) => [`m${i}_${m}`, measure]));
  const [row] = await frame.only(columns).summarize(Object.fromEntries(named)).collect(control);
  return lessons.map((lesson, i) => {
    if (row[`m${i}_0`] === null) throw nothingToLearn(lesson);
    return measures[i].map((_, m) => row[`m${i}_${m}`] as number | null);
  });
}

type VectorLearner = "moments" | "ranges" | "frequencies";
type VectorSummary<L extends VectorLearner> = Record<keyof Answer<L>, number[]> & { rows: number };

export function summarizeVectors<L extends VectorLearner>(
  { where, frame, column, name, control }: AnyLesson,
  learner: L,
): Promise<VectorSummary<L>> {
  const input = { name, column, kind: "vector", expression: columnNamed(name) } as const;
  const design = { terms: [[{ variable: 0, baseline: -1 }]], intercept: true };
  return withTrainingSet(where, frame, [input], control, async (set) => {
    const summary = await set.fit({ learner, design, options: {} }, control);
    const lists = Object.entries<Float64Array>(summary).map(([member, values]) => [
      member,
      Array.from(values.subarray(1)),
    ]);
    return { ...Object.fromEntries(lists), rows: set.rows };
  });
}

/** What the engine's own estimators learn from what `known` makes of each column, if it has any. */
export async function fitByEngine<L extends FeatureLearner>(
  lessons: readonly AnyLesson[],
  request: FeatureRequest<L>,
  known: (value: Expr, column: Column) => AnyExpr,
): Promise<FeatureAnswers<L>> {
  if (lessons.length === 0) return [];
  const { frame, control } = lessons[0];
  const { fitFeatures } = frame.context.engine.learning;
  if (!fitFeatures) return undefined;
  const columns = lessons.map(({ column }) => frame.derive([column], (x) => known(x, column)));
  return fitFeatures(frame.query(columns), request, control);
}
