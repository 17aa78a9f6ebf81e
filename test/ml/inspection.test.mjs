import { ft, ml } from "tindra";
import { describe, expect, it } from "vitest";
import { unevenRows } from "./peer-rows.mjs";
import {
  expectClose,
  expectFailure,
  localOnly,
  mean,
  openSession,
  readFixture,
} from "./support.mjs";

const { sc, codes } = await openSession();
const expected = readFixture("sklearn.json").inspection;
const rows = unevenRows();
const table = await sc.copyTo(rows);
const linear = await ml.linearRegression("y ~ a + b + c").fit(table);

describe("permutationImportance", () => {
  localOnly("is scikit-learn's, to within the noise of the shuffles", async () => {
    const found = await ml.permutationImportance(linear, table, { metric: "r2", repeats: 40 });
    expect(found.map(({ feature, metric }) => `${feature} ${metric}`)).toEqual([
      "a r2",
      "b r2",
      "c r2",
    ]);
    for (const [f, { importance, sd }] of found.entries()) {
      expectClose(
        importance,
        expected.importances[f],
        0,
        (4 * expected.deviations[f]) / Math.sqrt(40),
      );
      expectClose(sd, expected.deviations[f], 0.4);
    }
  });

  it("is twice a term's variance in squared error, and 0 for a column that is not read", async () => {
    const options = { metric: "mse", repeats: 2, features: ["w", "A"] };
    const found = await ml.permutationImportance(linear, table, options);
    const center = mean(rows.map(({ a }) => a));
    const twice = 2 * linear.coefficients.a ** 2 * mean(rows.map(({ a }) => (a - center) ** 2));
    expectClose(
      found,
      [
        { feature: "a", importance: twice },
        { feature: "w", importance: 0 },
      ],
      0.2,
      1e-12,
    );
  });

  localOnly("follows its seed", async () => {
    const run = (seed) =>
      ml.permutationImportance(linear, table.groupBy("part"), { seed, repeats: 1 });
    expect(await run(1)).toEqual(await run(1));
    expect(await run(1)).not.toEqual(await run(2));
  });

  localOnly("shuffles what goes into a tuned pipeline, but never the response", async () => {
    const stages = ml.pipeline(
      ft.stringIndexer({ inputCols: ["part", "rare"], outputCols: ["index", "label"] }),
      ft.standardScaler({ inputCols: ["a", "w"] }),
      ft.vectorAssembler({ inputCols: ["a", "index"] }),
      ml.pca("~ b + c", { k: 1, predictionCol: "axes" }),
      ml.logisticRegression("label ~ features + PC1"),
    );
    const tuned = await ml
      .trainValidationSplit(stages, { grid: { regParam: [0, 0.1] } })
      .fit(table);
    const found = await ml.permutationImportance(tuned, table, { repeats: 2 });
    expect(found[0]).toMatchObject({ feature: "a", metric: "areaUnderROC" });
    expect(found.map(({ feature }) => feature).sort()).toEqual(["a", "b", "c", "part"]);
  });

  localOnly("shuffles only among the rows that get a prediction", async () => {
    const gappy = await sc.copyTo(
      rows.flatMap((row, i) => (i % 20 ? [row] : [row, { ...row, a: 1e6, b: null }])),
    );
    expectClose(
      await ml.permutationImportance(linear, gappy),
      await ml.permutationImportance(linear, table),
      1e-9,
    );
    expect(codes()).toEqual([]);
  });
});

describe("partialDependence", () => {
  it("of a linear model is a line between two quantiles", async () => {
    const found = await ml.partialDependence(linear, table, "a", { points: 3, quantiles: [0, 1] });
    const [low, high] = [Math.min, Math.max].map((pick) => pick(...rows.map(({ a }) => a)));
    const at = (a) => ({
      feature: "a",
      value: a,
      prediction: mean(rows.map((row) => linear.predictRow({ ...row, a }).prediction)),
    });
    expectClose(found, [low, (low + high) / 2, high].map(at), 1e-12);
  });

  it("of a classifier is scikit-learn's", async () => {
    const model = await ml.logisticRegression("band ~ a + b + c").fit(table);
    const found = await ml.partialDependence(model, table, "a", { values: [-1, 0.5, 2] });
    const wanted = [-1, 0.5, 2].flatMap((value, v) =>
      model.classes.map((label, k) => ({
        value,
        class: label,
        prediction: expected.dependence[v][k],
      })),
    );
    expectClose(found, wanted, 0, 1e-5);
  });

  localOnly("tries each level of a category, through a pipeline", async () => {
    const stages = ml.pipeline(
      ft.stringIndexer({ inputCol: "c", outputCol: "index" }),
      ml.randomForest("rare ~ index + part + factor(b)"),
    );
    const model = await stages.fit(table);
    for (const feature of ["part", "c", "b"]) {
      const levels = [...new Set(rows.map((row) => row[feature]))].sort();
      const at = (value) => ({
        value,
        class: "yes",
        prediction: mean(
          rows.map((row) => model.predictRow({ ...row, [feature]: value }).probability[1]),
        ),
      });
      expectClose(
        await ml.partialDependence(model, table, feature, { points: 2 }),
        levels.map(at),
        1e-12,
      );
    }
  });

  localOnly("takes models without a response, and a seeded sample", async () => {
    const clusters = await ml.kmeans("~ a + b", { maxIter: 100 }).fit(table);
    const share = mean(rows.map((row) => clusters.predictRow({ ...row, a: 0 }).prediction));
    expectClose(
      await ml.partialDependence(clusters, table, "a", { values: [0] }),
      [
        { class: 0, prediction: 1 - share },
        { class: 1, prediction: share },
      ],
      1e-12,
    );
    const pca = await ml.pca("~ a + b", { k: 1 }).fit(table);
    const projection = mean(rows.map((row) => pca.predictRow({ ...row, a: 2 }).PC1));
    expectClose(
      await ml.partialDependence(pca, table, "a", { values: [2] }),
      [{ component: 0, prediction: projection }],
      1e-12,
    );
    const sampled = (seed) =>
      ml.partialDependence(linear, table, "a", { values: [0], sampleSize: 10, seed });
    expect(await sampled(1)).toEqual(await sampled(1));
    expect(await sampled(1)).not.toEqual(await sampled(2));
  });

  it("refuses what it cannot vary", async () => {
    await expectFailure(
      ml.partialDependence(linear, table, "w"),
      "INVALID_ARGUMENT",
      /does not read "w"/,
    );
    await expectFailure(ml.partialDependence(linear, table, "aa"), "UNKNOWN_COLUMN", /aa/);
    await expectFailure(
      ml.partialDependence(linear, table, "a", { values: ["x"] }),
      "INVALID_ARGUMENT",
      /number/,
    );
    await expectFailure(
      ml.partialDependence(ml.linearRegression("y ~ a"), table, "a"),
      "INVALID_ARGUMENT",
      /fitted/,
    );
  });
});
