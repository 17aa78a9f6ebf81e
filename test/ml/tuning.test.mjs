import { ft, ml } from "tindra";
import { describe, expect, it } from "vitest";
import {
  expectClose,
  expectFailure,
  mean,
  mixedRows,
  openSession,
  seeded,
  times,
} from "./support.mjs";

const { sc, read } = await openSession();
const table = await sc.copyTo(mixedRows(600));
// The tables of other tests may be collected at any time, so storage is watched in a session apart.
const { sc: apart } = await openSession();
const onlyTable = await apart.copyTo(mixedRows(600));

describe("crossValidator", () => {
  it("tries every combination, and refits the best on all rows", async () => {
    const grid = { regParam: [5, 0.001], elasticNetParam: [0, 1] };
    const tuned = await ml
      .crossValidator(ml.linearRegression("y ~ a + b + g"), { grid, folds: 4 })
      .fit(table);
    expect(
      tuned.results.map((row) => [row.regParam, row.elasticNetParam, row.scores.length]),
    ).toEqual([
      [5, 0, 4],
      [5, 1, 4],
      [0.001, 0, 4],
      [0.001, 1, 4],
    ]);
    expect([tuned.metric, tuned.bestParams.regParam]).toEqual(["rmse", 0.001]);
    const direct = await ml.linearRegression("y ~ a + b + g", tuned.bestParams).fit(table);
    expect(tuned.best.coefficients).toEqual(direct.coefficients);
    expect(await tuned.evaluate(table)).toEqual(await direct.evaluate(table));
  });

  it("leaves one out as the PRESS statistic does", async () => {
    // R: mean((residuals(m) / (1 - hatvalues(m)))^2) for m <- lm(mpg ~ wt, mtcars).
    const tuned = await ml
      .crossValidator(ml.linearRegression("mpg ~ wt"), { folds: "loo", metric: "mse" })
      .fit(await read("mtcars"));
    expectClose(tuned.results[0].mean, 10.25071, 1e-6);
  });

  it("fits feature stages inside each fold", async () => {
    // Each word is in one row. Indexed outside the folds, none would be unseen.
    const words = await sc.copyTo(times(20, (i) => ({ word: `w${i}`, y: i })));
    const stage = ml.pipeline(
      ft.stringIndexer({ inputCol: "word" }),
      ml.linearRegression("y ~ word"),
    );
    await expectFailure(ml.crossValidator(stage).fit(words), "UNSEEN_LEVEL", /"word"/);
  });

  it("keeps groups on one side", async () => {
    const random = seeded(1);
    const effects = times(40, () => random.normal());
    const people = await sc.copyTo(times(400, (i) => ({ id: i % 40, y: effects[i % 40] })));
    const score = async (options) =>
      (
        await ml
          .crossValidator(ml.decisionTree("y ~ factor(id)", { maxDepth: 10 }), {
            metric: "r2",
            ...options,
          })
          .fit(people)
      ).results[0].mean;
    expect(await score()).toBeGreaterThan(0.99);
    expect(await score({ groupBy: "id" })).toBeLessThan(0.01);
    expect(await score({ groupBy: "id", folds: "loo" })).toBeLessThan(0.1);
  });

  it("reaches any stage of a pipeline, repeats under a seed, and frees what it cached", async () => {
    const before = await apart.storage();
    const stage = ml.pipeline(
      ft.quantileDiscretizer({ inputCol: "b" }),
      ml.logisticRegression("high ~ a + factor(b)"),
    );
    const grid = { "quantileDiscretizer.numBuckets": [2, 8], regParam: [0.001] };
    const run = (seed) => ml.crossValidator(stage, { grid, seed }).fit(onlyTable);
    const tuned = await run(1);
    expect([tuned.metric, tuned.best.stages[0].splits.length]).toEqual(["areaUnderROC", 9]);
    expect(tuned.results[0].mean).toBe(mean(tuned.results[0].scores));
    expect((await run(1)).results).toEqual(tuned.results);
    expect((await run(2)).results).not.toEqual(tuned.results);
    expect(await apart.storage()).toEqual(before);
  });

  it("explains a wrong grid, metric or count of folds", async () => {
    const stage = ml.linearRegression("y ~ a");
    await expectFailure(
      () => ml.crossValidator(stage, { grid: { regPram: [1] } }),
      "UNKNOWN_OPTION",
      /Did you mean "regParam"/,
    );
    await expectFailure(
      () => ml.crossValidator(stage, { grid: { regParam: [-1] } }),
      "INVALID_ARGUMENT",
      /regParam must be/,
    );
    await expectFailure(
      ml.crossValidator(stage, { metric: "f1" }).fit(table),
      "INVALID_ARGUMENT",
      /no metric "f1".*"rmse"/,
    );
    await expectFailure(
      ml.crossValidator(stage).fit(table.head(3)),
      "CANNOT_FIT",
      /at least 5 rows/,
    );
  });
});

describe("trainValidationSplit", () => {
  it("scores each candidate once, and reports progress", async () => {
    const fractions = [];
    const onProgress = ({ stage, fraction }) => stage === "tuning" && fractions.push(fraction);
    const tuner = ml.trainValidationSplit(ml.decisionTree("band ~ a + b"), {
      grid: [{ maxDepth: 0 }, { maxDepth: 4 }],
    });
    const tuned = await tuner.fit(table, { onProgress });
    expect([tuned.bestParams, tuned.results[0].scores.length, fractions]).toEqual([
      { maxDepth: 4 },
      1,
      [0.5, 1],
    ]);
  });
});

describe("pipelines", () => {
  it("transform without fitting where nothing learns", async () => {
    const stateless = ml.pipeline(
      ft.binarizer({ inputCols: ["a", "b"], outputCols: ["p", "q"], thresholds: [9, -1] }),
    );
    expect(await table.transform(stateless).distinct("p", "q").collect()).toEqual([{ p: 0, q: 1 }]);
    await expectFailure(
      () => table.transform(ml.pipeline(ml.pca())),
      "INVALID_ARGUMENT",
      /must learn first/,
    );
  });

  it("scale several columns of numbers with the training statistics", async () => {
    const scaler = await ft
      .standardScaler({ inputCols: ["x", "z"], withMean: true })
      .fit(await sc.copyTo({ x: [1, 3, null, 5], z: [7, 7, 7, 7] }));
    expect(scaler.byColumn.x).toMatchObject({ mean: 3, std: 2 });
    expect(await scaler.transform(await sc.copyTo({ x: [9, null], z: [8, 8] })).collect()).toEqual([
      { x: 3, z: 0 },
      { x: null, z: 0 },
    ]);
  });
});
