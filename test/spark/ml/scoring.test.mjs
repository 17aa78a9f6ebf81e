// Models that were fitted here score the cluster's tables as predictRow does.
import { connect, desc, ft, ml, n } from "tindra";
import { afterAll, describe, expect, it } from "vitest";
import { servedRows, servedStages } from "../../ml/served-stages.mjs";
import {
  expectClose,
  expectFailure,
  mixedRows,
  openSession,
  seeded,
  times,
} from "../../ml/support.mjs";

const { sc } = await openSession();
const local = await connect({ onWarning() {} });
afterAll(() => local.disconnect());
const training = await local.copyTo(mixedRows(400));
const [here, there] = [await local.copyTo(servedRows), await sc.copyTo(servedRows)];
// The executors run generated code on a cached table, where the driver interprets a small copy.
const cached = await there.compute();

async function expectSameScores(model, rows, tolerance = 1e-11) {
  const found = await model.transform(await (await sc.copyTo(rows)).compute()).collect();
  const expected = rows.map((row) => model.predictRow(row));
  expectClose(found, expected, tolerance, 1e-14);
}

describe("a stage that was fitted locally", () => {
  it.each(Object.keys(servedStages))("scores the cluster's rows: %s", async (name) => {
    const model = await servedStages[name].fit(training);
    const expected = await model.transform(here).collect();
    // Spark's exp, and its own digamma, differ from ours in the last places.
    expectClose(
      await model.transform(cached).collect(),
      expected,
      name === "lda" ? 1e-8 : 1e-11,
      1e-14,
    );
    if (["linear", "forest", "kmeans", "lda"].includes(name)) {
      expectClose(await model.evaluate(there), await model.evaluate(here), 1e-8);
    }
  });

  it.each([
    ["high ~ a + g", { family: "binomial", link: "cloglog" }],
    ["time ~ b", { family: "gamma", link: "inverse" }],
    ["time ~ b + v", { family: "poisson", link: "sqrt" }],
    ["time ~ b", { family: "tweedie", variancePower: 1.5, linkPower: 0.25 }],
  ])("takes %s through the link of %j", async (formula, options) => {
    const model = await ml.generalizedLinearRegression(formula, options).fit(training);
    await expectSameScores(model, servedRows);
  });

  it.each(["y ~ a + g + v", "y ~ 1"])("gives the intervals of %s", async (formula) => {
    const model = await ml.linearRegression(formula).fit(training);
    const bounds = (table) => model.predict(table, { interval: "prediction" }).collect();
    expectClose(await bounds(cached), await bounds(here), 1e-11, 1e-14);
  });

  it("gives predictions that can be filtered, grouped and sorted by", async () => {
    const model = await servedStages.forest.fit(training);
    const tally = (table) =>
      model
        .predict(table)
        .filter((c) => c.probability_low.lt(0.6))
        .groupBy("prediction")
        .summarize({ n: n(), top: (c) => c.probability_top.max() })
        .arrange(desc("prediction"))
        .collect();
    expectClose(await tally(there), await tally(here), 1e-12);
  });
});

describe("a large model", () => {
  it("of 100,000 nodes scores as a small one does", async () => {
    const rows = await local.copyTo(mixedRows(8000));
    const forest = await ml
      .randomForest("y ~ a + b + g", { numTrees: 100, maxDepth: 14 })
      .fit(rows);
    expect(forest.glance().numNodes).toBeGreaterThan(100_000);
    await expectSameScores(forest, servedRows.slice(0, 20));
  });

  it("of 3,000 levels and 300 numbers does too", async () => {
    const random = seeded(1);
    const rows = times(6000, (i) => ({
      id: `k${i % 3000}`,
      ...Object.fromEntries(times(300, (j) => [`x${j}`, random()])),
      y: random() < 0.5,
    }));
    const table = await local.copyTo(rows);
    const unseen = rows.slice(0, 9).with(3, { ...rows[3], id: "new" });
    const options = { handleInvalid: "keep" };
    const line = await ml.logisticRegression("y ~ .", { ...options, regParam: 0.1 }).fit(table);
    await expectSameScores(line, unseen);
    await expectSameScores(await ml.decisionTree("y ~ id + x0", options).fit(table), unseen, 0);
  });
});

describe("text in a model stays text", () => {
  const odd = [
    "it's",
    'a"b',
    "back\\slash",
    // biome-ignore lint/suspicious/noTemplateCurlyInString: Spark would substitute this one.
    "${env:HOME}",
    "'); DROP TABLE t; --",
    "a,b",
    "",
    "\n",
    "😀",
    "\uffff",
  ];

  it.each([1, 4])("as levels, labels and terms, in %i sets", async (sets) => {
    const levels = times(sets, (k) => odd.map((text) => text + "_".repeat(k))).flat();
    const rows = levels.map((text, i) => ({
      "it's `x`": text,
      words: [text, text],
      y: odd[i % 3],
    }));
    const model = await ml
      .pipeline(
        ft.countVectorizer({ inputCol: "words" }),
        ml.naiveBayes({ response: "y", features: ["it's `x`", "words"] }),
      )
      .fit(await sc.copyTo(rows));
    expect(model.stages[1].classes).toEqual(['a"b', "back\\slash", "it's"]);
    expect(await model.predict(await sc.copyTo(rows)).pull("prediction")).toEqual(
      rows.map(({ y }) => y),
    );
    const strange = await sc.copyTo([{ ...rows[0], "it's `x`": "o'no" }]);
    await expectFailure(
      model.predict(strange).collect(),
      "UNSEEN_LEVEL",
      /"it's `x`" holds "o'no"/,
    );
  });
});
