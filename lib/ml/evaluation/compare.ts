import { anObject, anything, checkArgument, checkOptions } from "../../support/checks.js";
import { type Control, controlChecks } from "../../support/control.js";
import { withCallerStack } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { TableOf } from "../../table/table.js";
import { checkTable } from "../frame.js";
import { required } from "../options.js";
import { PipelineModel } from "../pipeline.js";
import { anEstimator, type Estimator, fittingOf } from "../stage.js";
import type { MetricName } from "./metric-names.js";

/**
 * One model's metrics on the test rows, and the time that fitting it took.
 *
 * @example
 * const rows: Comparison[] = await ml.compare({ tree: ml.decisionTree(formula) }, { train, test });
 */
export type Comparison = { model: string; fitSeconds: number } & Partial<
  Record<MetricName, number>
>;

/**
 * Fits each estimator to `train` and evaluates it on `test`, one after another.
 * @example
 * const models = { tree: ml.decisionTree(formula), forest: ml.randomForest(formula) };
 * console.table(await ml.compare(models, { train, test }));
 */
export function compare(
  estimators: Readonly<Record<string, Estimator>>,
  options: Control & { readonly train: TableOf<unknown>; readonly test: TableOf<unknown> },
): Promise<Comparison[]> {
  return withCallerStack(async () => {
    const { train, test, ...control } = checkOptions("compare", options, {
      ...controlChecks,
      train: anything,
      test: anything,
    });
    const [table, fitting] = fittingOf("compare", required("compare", "train", train), control);
    const held = checkTable("compare", required("compare", "test", test));
    const entries = Object.entries(
      checkArgument("compare", "the estimators", estimators, anObject),
    ).map(
      ([model, stage]) =>
        [model, checkArgument("compare", quote(model), stage, anEstimator)] as const,
    );
    const rows: Comparison[] = [];
    for (const [model, stage] of entries) {
      const start = performance.now();
      const fitted = await stage.fitWith(table, fitting);
      const fitSeconds = (performance.now() - start) / 1000;
      const metrics = Object.entries(await new PipelineModel([fitted]).evaluate(held, control));
      rows.push({
        model,
        ...Object.fromEntries(metrics.filter(([, value]) => typeof value === "number")),
        fitSeconds,
      });
    }
    return rows;
  });
}
