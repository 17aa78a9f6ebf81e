import { coalesce, col, desc, greatest, ifElse, least, n } from "../../expr/functions.js";
import type { Control } from "../../support/control.js";
import { setOwn } from "../../support/names.js";
import type { Table } from "../../table/table.js";
import type { Label } from "../options.js";
import { compareValues } from "../scoring/row-values.js";
import { nothingToScore, type Tally, weighted } from "./regression.js";

/** MLlib keeps probabilities this far from 0 and 1. */
const MIN_CHANCE = 1e-15;

/**
 * How well one class is predicted.
 *
 * @example
 * const scores: ClassScores = (await logistic.evaluate(test)).byClass[1];
 */
export interface ClassScores {
  precision: number;
  recall: number;
  f1: number;
  /** The weight of the rows that truly have the class. */
  support: number;
}

/**
 * What evaluating a classifier gives.
 *
 * @example
 * const { accuracy, confusion }: ClassificationMetrics = await logistic.evaluate(test);
 */
export interface ClassificationMetrics {
  accuracy: number;
  /** These three are the classes' scores, weighted by their true shares, as in MLlib. */
  f1: number;
  precision: number;
  recall: number;
  /** NaN where there are no probabilities. */
  logLoss: number;
  /** Both areas are exact, and given for two classes. They are NaN where the rows have only one. */
  areaUnderROC?: number;
  areaUnderPR?: number;
  /** `confusion[truth][prediction]` is the weight of such rows. */
  confusion: Record<string, Record<string, number>>;
  byClass: Record<string, ClassScores>;
}

interface Cell {
  truth: Label;
  estimate: Label;
  weight: number;
  loss: number | null;
}

function scoreCells(cells: readonly Cell[], known: readonly Label[]): ClassificationMetrics {
  const seen = cells.flatMap(({ truth, estimate }) => [truth, estimate]);
  const labels = [...new Set([...known, ...seen])].sort(compareValues).map(String);
  const confusion: Record<string, Record<string, number>> = {};
  const supports = new Map(labels.map((label) => [label, 0]));
  const predicted = new Map(supports);
  for (const label of labels) setOwn(confusion, label, Object.fromEntries(supports));
  let [total, loss] = [0, 0];
  for (const cell of cells) {
    const [truth, estimate] = [String(cell.truth), String(cell.estimate)];
    setOwn(confusion[truth], estimate, cell.weight);
    supports.set(truth, (supports.get(truth) ?? 0) + cell.weight);
    predicted.set(estimate, (predicted.get(estimate) ?? 0) + cell.weight);
    total += cell.weight;
    loss += cell.loss ?? Number.NaN;
  }
  const byClass: Record<string, ClassScores> = {};
  for (const [label, support] of supports) {
    const [hits, claimed] = [confusion[label][label], predicted.get(label) ?? 0];
    const f1 = (2 * hits) / (support + claimed || 1);
    setOwn(byClass, label, {
      precision: hits / (claimed || 1),
      recall: hits / (support || 1),
      f1,
      support,
    });
  }
  const mean = (name: keyof ClassScores) =>
    Object.values(byClass).reduce((sum, scores) => sum + scores[name] * scores.support, 0) / total;
  const accuracy = labels.reduce((sum, label) => sum + confusion[label][label], 0) / total;
  const overall = {
    accuracy,
    f1: mean("f1"),
    precision: mean("precision"),
    recall: mean("recall"),
  };
  return { ...overall, logLoss: loss / total, confusion, byClass };
}

/** @internal A row for each score from the highest down: its weights, and those so far. */
export function rankedScores(outcomes: Table, positive: Label) {
  const [weight, isPositive] = [col("weight").asDouble(), col("truth").eq(positive)];
  return weighted(outcomes)
    .dropNulls("truth", "score", "weight")
    .groupBy("score")
    .summarize({
      hits: ifElse(isPositive, weight, 0).sum(),
      misses: ifElse(isPositive, 0, weight).sum(),
    })
    .arrange(desc("score"))
    .mutate({ allHits: col("hits").cumSum(), allMisses: col("misses").cumSum() });
}

/** Trapezoids, so that tied scores count half. The PR curve starts at its first precision. */
async function areasOf(outcomes: Table, positive: Label, control: Control) {
  const [hits, misses, allHits, allMisses] = ["hits", "misses", "allHits", "allMisses"].map(
    (name) => col(name),
  );
  const precision = allHits.div(allHits.add(allMisses));
  const hitsBefore = allHits.sub(hits);
  const before = coalesce(hitsBefore.div(hitsBefore.add(allMisses.sub(misses))), precision);
  const [sums] = (await rankedScores(outcomes, positive)
    .summarize({
      positives: hits.sum(),
      negatives: misses.sum(),
      roc: misses.mul(allHits.add(hitsBefore)).sum(),
      pr: hits.mul(precision.add(before)).sum(),
    })
    .collect(control)) as Record<string, number>[];
  return {
    areaUnderROC: sums.roc / (2 * sums.positives * sums.negatives),
    areaUnderPR: sums.pr / (2 * sums.positives),
  };
}

/**
 * @internal `outcomes` has `truth` and `estimate`, and perhaps `weight`, `chance` (the truth's
 * probability) and `score` (which rises with the positive class's).
 */
export async function scoreClasses(
  where: string,
  outcomes: Table,
  { classes, positive }: { classes: readonly Label[]; positive?: Label },
  control: Control,
  tally?: Tally,
): Promise<ClassificationMetrics> {
  const chance = greatest(least(col("chance"), 1 - MIN_CHANCE), MIN_CHANCE);
  const loss = chance.log().neg().mul(col("weight")).sum();
  // Two queries read the predictions, which are costlier to make again than to keep.
  const kept = positive === undefined ? outcomes : await outcomes.compute(undefined, control);
  try {
    const groups = await weighted(kept)
      .groupBy("truth", "estimate")
      .summarize({
        loss: outcomes.columns.includes("chance") ? loss : Number.NaN,
        weight: col("weight").asDouble().sum(),
        rows: n(),
      })
      .collect(control);
    const cells = groups.filter(({ truth, estimate, weight }) =>
      [truth, estimate, weight].every((value) => value !== null),
    );
    if (cells.length === 0) throw nothingToScore(where);
    const [total, used] = [groups, cells].map((some) =>
      some.reduce((sum, { rows }) => sum + rows, 0),
    );
    tally?.({ omitted: total - used, total });
    const { confusion, byClass, ...overall } = scoreCells(cells as unknown as Cell[], classes);
    const areas = positive === undefined ? undefined : await areasOf(kept, positive, control);
    return { ...overall, ...areas, confusion, byClass };
  } finally {
    if (kept !== outcomes) await kept.release();
  }
}
