// Runs each example, and checks what it exports against R, Spark and published figures.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ft, ml } from "tindra";
import { expect, test } from "vitest";
import { expectClose, isBrief, onSpark, openSession, readFixture } from "../ml/support.mjs";
import { root } from "../support/sessions.mjs";
import { checkAircraft, checkDiamonds, hasData, near, run } from "./support.mjs";

const { sc } = await openSession({ master: "local" });
const titanic = process.env.TITANIC_CSV ?? join(root, "../shared/data/public/titanic.csv");
const large = test.skipIf(!hasData || isBrief);

test("diamond prices", checkDiamonds);

large("a year of flights", async () => {
  const charts = ["flights-delay.svg", "flights-confusion.svg"];
  const { monthlyDelays, query, storage, models, scores, confusion } = await run("flights", charts);
  // From Python's csv module, on the package's one file.
  const delays = [
    10.036665, 10.816843, 13.227076, 13.938038, 12.986859, 20.846332, 21.727787, 12.61104, 6.722476,
    6.243988, 5.435362, 16.576688,
  ];
  expect(monthlyDelays).toEqual(
    delays.map((delay, i) => ({ month: i + 1, delay: near(delay, 5) })),
  );
  expect(query).toMatch(/avg\(.*GROUP BY/s);
  expect(storage).toMatchObject([{ name: "flights", rows: 336_776 }]);
  expect(models.perceptron.features).toHaveLength(6);

  // MLlib's scores on a split of its own. Its forest has pruneTree false here, as ours has by default.
  const { cases } = readFixture("ml/mllib-flights.json");
  const alike = cases.filter(({ options }) => !options.pruneTree);
  expect([...new Set(alike.map(({ model }) => model))].sort()).toEqual(Object.keys(scores).sort());
  for (const { model, areaUnderROC, f1 } of alike)
    expectClose(scores[model], { areaUnderROC, f1 }, 0, 0.02, model);

  expect(confusion).toHaveLength(6);
  const actual = confusion.map((row) => row.predicted_0 + row.predicted_1);
  expect(actual).toEqual([0, 1, 0, 1, 0, 1].map((late) => actual[late]));
  expect((actual[0] + actual[1]) / 327_346).toBeCloseTo(0.2, 2);
});

test.skipIf(!hasData || onSpark)(
  "with MLlib's default pruning, the forest has its lower area",
  async () => {
    const splits = [0, 400, 800, 1200, 1600, 2000, 2400];
    const { train, validation } = (await sc.readCsv(join(root, "data/flights.csv")))
      .transform(ft.bucketizer({ inputCol: "sched_dep_time", outputCol: "block", splits }))
      .randomSplit({ train: 0.6, validation: 0.2, test: 0.2 }, { seed: 1 });
    const { cases } = readFixture("ml/mllib-flights.json");
    for (const { options, areaUnderROC, f1 } of cases.filter(({ options }) => options.pruneTree)) {
      const forest = ml.randomForest("I(arr_delay > 15) ~ dep_delay + factor(block)", options);
      expectClose(
        await (await forest.fit(train)).evaluate(validation),
        { areaUnderROC, f1 },
        0,
        0.02,
      );
    }
  },
);

test("a tour of the models", async () => {
  const tour = await run("models", ["iris-clusters.svg", "cars-predicted.svg"]);
  expect(["31.37136", "31.41289"]).toContain(tour.kmeans.cost.toFixed(5));
  const setosa = tour.kmeans.centers.findIndex(([length]) => length < 2);
  expect(tour.kmeans.centers[setosa]).toEqual([near(1.462, 9), near(0.246, 9)]);
  expect(tour.clusters.map((row) => row[setosa])).toEqual([50, 0, 0]);
  expect(Object.values(tour.line.coefficients)).toEqual([near(1.083558, 6), near(2.22994, 6)]);
  expect(Object.values(tour.activity.coefficients)).toEqual([
    near(-550.5267, 3),
    near(14.69193, 4),
  ]);
  expect(tour.pca.explainedVariance).toEqual(
    [0.924618723, 0.053066483, 0.01710261, 0.005212184].map((share) => near(share, 8)),
  );
  const [axis] = tour.pca.rotation;
  expect(axis.map((value) => value * Math.sign(axis[0]))).toEqual(
    [0.36138659, -0.08452251, 0.85667061, 0.3582892].map((value) => near(value, 7)),
  );
  expect(tour.rightRows).toBeGreaterThanOrEqual(147);
  expect(tour.roundTrip).toEqual(
    ["setosa", "versicolor", "virginica"].map((name, index) => ({
      Species: name,
      index,
      label: name,
      n: 50,
    })),
  );
  expect(tour.printed).toMatch(
    /mpg ~ wt \+ cyl.*Std\. Error t value Pr\(>\|t\|\)\n\(Intercept\)[^\n]*\*/s,
  );
});

large("split, apply, combine", async () => {
  const groups = await run("groups", ["aircraft-delay.svg"]);
  expect(groups.continents.map(Object.values)).toEqual([
    ["Africa", 624, near(48.86533, 5)],
    ["Americas", 300, near(64.65874, 5)],
    ["Asia", 396, near(60.0649, 5)],
    ["Europe", 360, near(71.90369, 5)],
    ["Oceania", 24, near(74.32621, 5)],
  ]);
  for (const rows of [groups.trends, groups.workerTrends]) {
    expect(rows).toHaveLength(284);
    expect(rows.slice(0, 2)).toMatchObject([
      { country: "Afghanistan", estimate: near(-507.5342716, 6), stdError: near(40.48416195, 7) },
      { country: "Afghanistan", estimate: near(0.2753287, 7), stdError: near(0.02045093, 8) },
    ]);
  }
  expect(groups.workerTrends).toMatchObject(
    groups.trends.map(({ country, estimate }) => ({ country, estimate: near(estimate, 6) })),
  );
  expect(groups.twoMinutesLate).toBe(6233);
  expect(groups.byFlight).toHaveLength(3844);
  expect(groups.byFlight[2]).toEqual({ flight: 3, delay: near(3.665079, 6) });
  expect(groups.joined).toEqual({ rows: 336_776, withTemperature: 335_203 });
});

test.skipIf(!existsSync(titanic) || isBrief)("six classifiers", async () => {
  const { age, comparison, trees, validated } = await run(
    "titanic",
    ["titanic-importance.svg"],
    titanic,
  );
  expect(age).toMatchObject({ count: 889, mean: near(29.6420927, 7) });
  const published = {
    logistic: 82.4,
    tree: 79.5,
    forest: 82.9,
    boosted: 79.5,
    bayes: 69.3,
    perceptron: 78.5,
  };
  expect(comparison).toHaveLength(6);
  for (const { model, accuracy } of comparison)
    expect(100 * accuracy, model).toBeGreaterThan(published[model] - 4);
  expect(Object.values(trees).map((tree) => Object.keys(tree.featureImportances)[0])).toEqual([
    "Sex",
    "Sex",
    "Sex",
  ]);
  for (const method of ["10-fold", "leave-one-out"])
    expect(Math.abs(100 * validated[method] - published.logistic)).toBeLessThan(4);
});

large("Parquet, a join, and a split by group", checkAircraft);
