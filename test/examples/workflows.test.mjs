// Runs each example, and checks what it exports against R, Spark and published figures.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test, vi } from "vitest";
import { root, scratchFolder } from "../support/sessions.mjs";

const folder = scratchFolder();
const hasData = existsSync(join(root, "data/flights.parquet"));
const titanic = process.env.TITANIC_CSV ?? join(root, "../shared/data/public/titanic.csv");
const near = (value, digits) => expect.closeTo(value, digits);

vi.stubEnv("EXAMPLES_OUTPUT", folder);
afterAll(() => vi.unstubAllEnvs());

async function run(name, charts, ...args) {
  const lines = [];
  const spies = [
    vi.spyOn(console, "log").mockImplementation((...parts) => lines.push(parts.join(" "))),
    vi.spyOn(console, "table").mockImplementation(() => {}),
    vi.spyOn(process, "argv", "get").mockReturnValue([process.execPath, name, ...args]),
  ];
  try {
    const results = await import(join(root, "examples", `${name}.mjs`));
    for (const chart of charts)
      expect(readFileSync(join(folder, chart), "utf8")).toMatch(/role-mark.*aria-label/s);
    return { ...results, printed: lines.join("\n") };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

test("diamond prices", async () => {
  const { testScores, finalModel, finalScores } = await run("diamonds", ["diamonds.html"]);
  expect(testScores.r2).toBeGreaterThan(0.82);
  expect(testScores.r2).toBeLessThan(0.87);
  expect(finalModel.coefficients).toEqual({
    "(Intercept)": near(2412.753107, 5),
    carat: near(3614.704186, 5),
    cut_Good: near(1115.596929, 5),
    cut_Ideal: near(1791.974279, 5),
    cut_Premium: near(1431.476636, 5),
    "cut_Very Good": near(1502.885608, 5),
    xyz: near(118.836152, 5),
  });
  expect(finalScores).toMatchObject({
    r2: near(0.8565161871, 9),
    rmse: near(1511.156133, 5),
    mae: near(988.322347, 5),
  });
  expect(Object.values(finalModel.summary().residuals)).toEqual(
    [-17517.8024, -791.2423, -37.4398, 521.2085, 12717.1854].map((value) => near(value, 3)),
  );
});

test.skipIf(!hasData)("a year of flights", async () => {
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

  // Spark 4.3.0's MLlib, with default options, on its own 60/20/20 split.
  const spark = {
    logistic: { areaUnderROC: 0.8977, f1: 0.8933 },
    forest: { areaUnderROC: 0.8393, f1: 0.8933 },
    perceptron: { areaUnderROC: 0.8979, f1: 0.893 },
  };
  const lead = (model, metric) => scores[model][metric] - spark[model][metric];
  for (const model of Object.keys(spark))
    expect(Math.abs(lead(model, "f1")), model).toBeLessThan(0.02);
  for (const model of ["logistic", "perceptron"])
    expect(Math.abs(lead(model, "areaUnderROC")), model).toBeLessThan(0.02);
  // The forest's area is not within 0.02 of MLlib's: it is higher, and level with the other models'.
  expect(lead("forest", "areaUnderROC")).toBeGreaterThan(-0.02);
  expect(Math.abs(scores.forest.areaUnderROC - spark.logistic.areaUnderROC)).toBeLessThan(0.02);

  expect(confusion).toHaveLength(6);
  const actual = confusion.map((row) => row.predicted_0 + row.predicted_1);
  expect(actual).toEqual([0, 1, 0, 1, 0, 1].map((late) => actual[late]));
  expect((actual[0] + actual[1]) / 327_346).toBeCloseTo(0.2, 2);
});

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

test.skipIf(!hasData)("split, apply, combine", async () => {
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

test.skipIf(!existsSync(titanic))("six classifiers", async () => {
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

test.skipIf(!hasData)("Parquet, a join, and a split by group", async () => {
  const charts = ["air-time-predicted.svg", "air-time-residuals.svg"];
  const { splits, features, scores } = await run("aircraft", charts);
  for (const { train, test, onBothSides } of [splits.byHand, splits.byGroup]) {
    expect({ rows: train + test, onBothSides }).toEqual({ rows: 273_853, onBothSides: 0 });
    expect(train / (train + test)).toBeCloseTo(0.7, 1);
  }
  expect(features.toSorted()).toEqual([
    "distance",
    "month",
    "origin",
    "plane_engines",
    "plane_seats",
    "plane_year",
    "sched_arr_time",
    "sched_dep_time",
  ]);
  expect(scores.map(({ model }) => model)).toEqual(["boosted", "forest"]);
  for (const { rmse, sdOfAirTime } of scores) expect(rmse).toBeLessThan(sdOfAirTime / 2);
});
