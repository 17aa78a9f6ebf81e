import { join } from "node:path";
import { ml, rand } from "tindra";
import { describe, expect, it } from "vitest";
import {
  connectWith,
  expectClose,
  expectFailure,
  mean,
  mixedRows,
  openSession,
  runModule,
  seeded,
  temporaryFolder,
  times,
} from "./support.mjs";

const { sc, warnings, codes } = await openSession();

const learners = () => ({
  linear: ml.linearRegression("y ~ a * g + b", { weightCol: "w" }),
  lasso: ml.logisticRegression("high ~ a + b + g", { regParam: 0.01, elasticNetParam: 1 }),
  multinomial: ml.logisticRegression("band ~ a + b + g"),
  survival: ml.survivalRegression("time ~ a + g", { censorCol: "event" }),
  bayes: ml.naiveBayes("band ~ a + g + v", { modelType: "gaussian" }),
  tree: ml.decisionTree("y ~ a + b + g", { maxDepth: 8 }),
  forest: ml.randomForest("band ~ a + b + g + v", { numTrees: 3, seed: 5 }),
  boosting: ml.gradientBoostedTrees("high ~ a + b + g", {
    method: "newton",
    maxIter: 5,
    subsamplingRate: 0.8,
    seed: 5,
  }),
  network: ml.multilayerPerceptron("band ~ a + b + g", { hidden: 3, maxIter: 5, seed: 5 }),
  kmeans: ml.kmeans("~ a + b + v", { k: 5, seed: 5 }),
  pca: ml.pca("~ a + b + v"),
  lda: ml.lda("~ v + g", { k: 2, maxIter: 3, seed: 5 }),
});

describe("one answer, however it is computed", () => {
  const rows = mixedRows(70_000);
  async function predictions(session) {
    const table = await session.copyTo(rows);
    const found = {};
    for (const [name, learner] of Object.entries(learners())) {
      const model = await learner.fit(table);
      found[name] = [model.glance(), ...rows.slice(0, 200).map((row) => model.predictRow(row))];
    }
    await session.disconnect();
    return found;
  }
  const onTwo = connectWith({}, { master: "local[2]" }).then(predictions);

  it.each([1, 5])("on %i threads as on two, to the last bit", async (threads) => {
    expect(await predictions(await connectWith({}, { master: `local[${threads}]` }))).toEqual(
      await onTwo,
    );
  });

  it("from disk, in other batches", async () => {
    const spilled = await predictions(
      await connectWith({ TINDRA_SPILL: "always", TINDRA_BATCH_ROWS: "1000" }),
    );
    expectClose(spilled, await onTwo, 1e-6, 1e-7);
  });

  it("on the baseline instruction set", async () => {
    const path = join(temporaryFolder(), "network.json");
    const table = await sc.copyTo(rows.slice(0, 300));
    const model = await learners().network.fit(table);
    await model.save(path);
    const source = `
      import { readFileSync } from "node:fs";
      import { connect, ml } from "tindra";
      const { path, rows } = JSON.parse(readFileSync(0, "utf8"));
      const table = await (await connect()).copyTo(rows);
      const tree = await ml.decisionTree("band ~ a + b + g").fit(table);
      console.log(JSON.stringify([await (await ml.load(path)).predict(table).pull("probability"), tree.formatTree()]));`;
    const tree = await ml.decisionTree("band ~ a + b + g").fit(table);
    const found = runModule(source, {
      input: { path, rows: rows.slice(0, 300) },
      env: { TINDRA_ISA: "baseline" },
    });
    expect(found).toEqual([await model.predict(table).pull("probability"), tree.formatTree()]);
  });
});

describe("wide categories", () => {
  it("5,000 levels on a million rows fit in 200 MB, with standard errors", async () => {
    const small = await connectWith({}, { memoryLimit: "200MB" });
    const table = (await small.range(1_000_000))
      .transmute({ g: (c) => c.id.mod(5000), x: rand(1), noise: rand(2).sub(0.5) })
      .mutate({
        y: (c) => c.x.mul(2).add(c.g.mod(7)).add(c.noise),
        high: (c) => c.noise.add(c.x).gt(0.5),
      });
    const [{ slope }] = await table
      .groupBy("g")
      .mutate({ x: (c) => c.x.sub(c.x.mean()), y: (c) => c.y.sub(c.y.mean()) })
      .ungroup()
      .summarize({ slope: (c) => c.x.mul(c.y).sum().div(c.x.mul(c.x).sum()) })
      .collect();
    const model = await ml.linearRegression("y ~ factor(g) + x").fit(table);
    expectClose(model.coefficients.x, slope, 1e-10);
    expectClose(model.tidy()[4999], { term: "g_4999", stdError: Math.sqrt(2 / 200 / 12) }, 0.01);
    expectClose(model.coefficients.g_4999, 4999 % 7, 0, 0.15);
    const { areaUnderROC } = await (
      await ml.logisticRegression("high ~ factor(g) + x").fit(table)
    ).evaluate(table.head(50_000));
    expect(areaUnderROC).toBeGreaterThan(0.82);
    await small.disconnect();
  });

  it("give what the same columns give as a dense vector", async () => {
    const rows = mixedRows(6000).map((row, i) => ({
      ...row,
      id: i % 280,
      dummies: times(279, (j) => Number(j + 1 === i % 280)),
    }));
    const table = await sc.copyTo(rows);
    for (const [name, response, options] of [
      ["linearRegression", "y", { weightCol: "w" }],
      ["linearRegression", "y", { regParam: 0.01, elasticNetParam: 0.5 }],
      ["generalizedLinearRegression", "time", { family: "gamma", link: "log" }],
    ]) {
      const rowsOf = async (term) =>
        (await ml[name](`${response} ~ a + ${term} + g`, options).fit(table))
          .tidy()
          .map(({ estimate, stdError }) => ({ estimate, stdError }));
      expectClose(await rowsOf("factor(id)"), await rowsOf("dummies"), 1e-7, 1e-8);
    }
  });
});

describe("a large logistic fit, which starts from a sample", () => {
  it("equals the fit to the same rows as weights", async () => {
    const few = mixedRows(400).map(({ a, b, high }) => ({ a, b, high, n: 200 }));
    const table = await sc.copyTo(few);
    const weighted = await ml.logisticRegression("high ~ a + b", { weightCol: "n" }).fit(table);
    const repeated = await ml
      .logisticRegression("high ~ a + b")
      .fit(table.crossJoin(await sc.range(200)));
    expectClose(
      repeated.tidy().map(({ pValue, ...row }) => row),
      weighted.tidy().map(({ pValue, ...row }) => row),
      1e-5,
    );
  });
});

describe("residual quartiles of many rows", () => {
  it.each(["spread", "tied"])("are exact where they are %s", async (kind) => {
    const random = seeded(8);
    const y = Float64Array.from({ length: 300_002 }, () =>
      kind === "tied" ? Math.floor(3 * random()) : random.normal(),
    );
    const table = await sc.copyTo({ y });
    const center = mean(Array.from(y));
    const sorted = y.toSorted();
    const at = (place) =>
      sorted[Math.floor(place)] +
      (place % 1) * (sorted[Math.ceil(place)] - sorted[Math.floor(place)]) -
      center;
    const { residuals } = (await ml.linearRegression("y ~ 1").fit(table)).summary();
    expectClose(
      Object.values(residuals),
      times(5, (q) => at((300_001 * q) / 4)),
      0,
      1e-11,
    );
  });
});

describe("fitEach", () => {
  it("gives what fitting each group gives, for every learner", async () => {
    const table = await sc.copyTo(
      mixedRows(1200).map((row, i) => ({
        ...row,
        key: [null, "x", "y"][i % 3],
        day: new Date((i % 2) * 86_400_000),
      })),
    );
    for (const [name, learner] of Object.entries(learners())) {
      const { models } = await learner.fitEach(table.groupBy("key", "day"));
      expect(models.map(({ key }) => key.key)).toEqual(["x", "x", "y", "y", null, null]);
      expect(models[5].key).toEqual({ key: null, day: new Date(86_400_000) });
      const alone = await learner.fit(
        table.filter((c) => c.key.isNull().and(c.day.eq(models[5].key.day))),
      );
      expectClose(models[5].model.tidy(), alone.tidy(), 1e-9, 1e-12, name);
    }
  });

  it("fits 100,000 groups", async () => {
    const table = (await sc.range(500_000))
      .transmute({ key: (c) => c.id.mod(100_000), x: rand(1) })
      .mutate({ y: (c) => c.x.mul(c.key).add(1) });
    const fits = await ml.linearRegression("y ~ x").fitEach(table.groupBy("key"));
    const slopes = fits.tidy().filter(({ term }) => term === "x");
    expect(slopes).toHaveLength(100_000);
    expect(
      slopes.every(({ key, estimate }, i) => key === i && Math.abs(estimate - key) < 1e-6),
    ).toBe(true);
    expect(fits.glance()[7]).toMatchObject({ key: 7, nobs: 5 });
  });

  it("names the groups that it could not fit", async () => {
    const table = await sc.copyTo(
      mixedRows(300).map((row) => ({ ...row, high: row.high || row.g > "g4" })),
    );
    const fits = await ml.logisticRegression("high ~ b").fitEach(table.groupBy("g"));
    expect([fits.models.length, codes()]).toEqual([5, ["GROUP_NOT_FITTED"]]);
    expect(warnings[0].message).toMatch(/g = "g5".*only one class.*first of 2/);
    await expectFailure(ml.pca().fitEach(table), "INVALID_ARGUMENT", /groupBy/);
  });
});

describe("long fits", async () => {
  const table = await sc.copyTo(mixedRows(30_000));
  it.each([
    ["growing trees", ml.randomForest("y ~ a + b + g", { numTrees: 20_000, maxDepth: 3 })],
    ["boosting", ml.gradientBoostedTrees("y ~ a + b + g", { maxIter: 100_000, maxDepth: 2 })],
    [
      "fitting",
      ml.multilayerPerceptron("band ~ a + b + g", { hidden: [40, 40], maxIter: 2000, tol: 0 }),
    ],
    ["fitting", ml.lda("~ v + g", { maxIter: 100_000 })],
  ])("report %s, and stop on their signal", async (wanted, learner) => {
    const controller = new AbortController();
    const onProgress = ({ stage, fraction }) =>
      stage === wanted && fraction > 0 && fraction < 1 && controller.abort("enough");
    await expect(learner.fit(table, { signal: controller.signal, onProgress })).rejects.toBe(
      "enough",
    );
  });
});
