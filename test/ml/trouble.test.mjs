import { ml } from "tindra";
import { describe, expect, it } from "vitest";
import {
  expectClose,
  expectFailure,
  localOnly,
  longer,
  mixedRows,
  openSession,
  seeded,
  times,
} from "./support.mjs";

const { sc, warnings, codes } = await openSession();
const rows = mixedRows(200);
const table = await sc.copyTo(rows);
const CLASSIFIERS = [
  "logisticRegression",
  "naiveBayes",
  "decisionTree",
  "randomForest",
  "gradientBoostedTrees",
  "multilayerPerceptron",
];

describe("faults that users of similar tools report", () => {
  const levels = () => sc.copyTo({ g: ["a", "b", "c", "a", "b", "c"], y: [1, 2, 5, 1, 4, 7] });

  longer("predicts for one level with the training encoding", async () => {
    const model = await ml.linearRegression("y ~ g").fit(await levels());
    expectClose(await model.predict(await sc.copyTo({ g: ["c"] })).pull("prediction"), [6], 1e-12);
  });

  it("has a policy for unseen levels", async () => {
    const model = await ml.linearRegression("y ~ g").fit(await levels());
    const unseen = await sc.copyTo({ g: ["b", "z", null] });
    await expectFailure(model.predict(unseen).collect(), "UNSEEN_LEVEL", /"g" holds "z"/);
    await expectFailure(() => model.predictRow({ g: "z" }), "UNSEEN_LEVEL", /"g" holds "z"/);
    expect(await model.predict(unseen, { handleInvalid: "skip" }).pull("g")).toEqual(["b", null]);
    expectClose(
      await model.predict(unseen, { handleInvalid: "keep" }).pull("prediction"),
      [3, 1, null],
      1e-12,
    );
    expectClose(
      await model.predict(unseen.filter((c) => c.g.ne("z"))).pull("prediction"),
      [3],
      1e-12,
    );
    const lenient = await ml
      .linearRegression("y ~ g", { handleInvalid: "skip" })
      .fit(await levels());
    expect(lenient.predictRow({ g: "z" })).toEqual({ prediction: null });
  });

  it("keeps a row whose feature is missing, and counts those left out", async () => {
    const gappy = await sc.copyTo({ x: [1, null, 3, 4, 5], y: [2, 9, 6, null, 10] });
    const model = await ml.linearRegression("y ~ x").fit(gappy);
    expectClose(await model.predict(gappy).head(3).pull("prediction"), [2, null, 6], 1e-12);
    expect(model.summary()).toMatchObject({ nobs: 3, omitted: 2 });
    expect(String(model.summary())).toContain("2 rows left out");
  });

  longer("fits collinear terms, and names the redundant one", async () => {
    const doubled = table.mutate({ twice: (c) => c.a.mul(2) });
    for (const [estimator, response, options] of [
      ["linearRegression", "y"],
      ["logisticRegression", "high"],
      ["survivalRegression", "time", { censorCol: "event" }],
    ]) {
      const model = await ml[estimator](`${response} ~ a + twice + b`, options).fit(doubled);
      const plain = await ml[estimator](`${response} ~ a + b`, options).fit(doubled);
      expect(model.tidy()[2]).toEqual({
        term: "twice",
        estimate: null,
        stdError: null,
        statistic: null,
        pValue: null,
      });
      expectClose(model.tidy().toSpliced(2, 1), plain.tidy(), 1e-7);
      expect(model.summary().aliased).toEqual(["twice"]);
      expect(warnings.pop()).toMatchObject({
        code: "COLLINEAR_TERMS",
        message: expect.stringContaining('"twice"'),
      });
    }
  });

  longer("attaches standard errors to their own terms", async () => {
    const model = await ml
      .linearRegression("y ~ x")
      .fit(await sc.copyTo({ x: [1, 2, 3, 4], y: [1, 3, 2, 4] }));
    const expected = [
      { term: "(Intercept)", estimate: 0.5, stdError: 1.162 },
      { term: "x", estimate: 0.8, stdError: 0.424 },
    ];
    expectClose(model.tidy(), expected, 0, 5e-4);
  });

  longer("does not flip 0/1 labels", async () => {
    const data = await sc.copyTo({ x: [0, 0, 1, 1, 1, 1], y: [0, 1, 0, 1, 1, 1] });
    expectClose((await ml.logisticRegression("y ~ x").fit(data)).coefficients.x, Math.log(3), 1e-9);
  });

  longer.each(CLASSIFIERS)("%s predicts labels, never indices", async (name) => {
    for (const [no, yes] of [
      ["cat", "dog"],
      [false, true],
      [10, 20],
    ]) {
      const pets = await sc.copyTo(
        times(40, (i) => ({ x: i % 2 ? 9 : 1, z: i % 2 ? 1 : 9, pet: i % 2 ? yes : no })),
      );
      const model = await ml[name]("factor(pet) ~ x + z").fit(pets);
      const [first, second] = await model.predict(pets).head(2).collect();
      expect([model.classes, first.prediction, second.prediction]).toEqual([[no, yes], no, yes]);
      expect(second.probability).toEqual([
        second[`probability_${no}`],
        second[`probability_${yes}`],
      ]);
    }
  });

  localOnly("grows a forest on three rows under every seed", async () => {
    const tiny = await sc.copyTo({ x: [1, 2, 3], y: ["a", "b", "a"] });
    for (let seed = 1; seed <= 200; seed++) {
      const { probability } = (await ml.randomForest("y ~ x", { seed }).fit(tiny)).predictRow({
        x: 2,
      });
      expect(probability[0] + probability[1]).toBeCloseTo(1, 12);
    }
  });
});

describe("degenerate data", () => {
  const constant = table.mutate({ same: 0.1, word: "only" });

  localOnly("a constant column gets no coefficient, and harms no other model", async () => {
    const model = await ml.linearRegression("y ~ same + word + a").fit(constant);
    expect(model.summary().aliased).toEqual(["same", "word_only"]);
    expect(
      (
        await ml
          .linearRegression("y ~ same + a", { regParam: 0.1, elasticNetParam: 1 })
          .fit(constant)
      ).coefficients.same,
    ).toBe(0);
    for (const name of CLASSIFIERS) {
      const options = {
        naiveBayes: { modelType: "gaussian" },
        randomForest: { featureSubsetStrategy: "all" },
        multilayerPerceptron: { hidden: [] },
      }[name];
      const lossOf = async (formula) =>
        (await (await ml[name](formula, options).fit(constant)).evaluate(constant)).logLoss;
      expectClose(await lossOf("band ~ a + same + word"), await lossOf("band ~ a"), 1e-6, 0, name);
    }
    expectClose(
      (await ml.pca("~ same + a", { scale: true }).fit(constant)).explainedVariance,
      [1, 0],
      0,
      1e-12,
    );
  });

  longer("a constant response is predicted as it is", async () => {
    for (const name of [
      "linearRegression",
      "decisionTree",
      "randomForest",
      "gradientBoostedTrees",
    ]) {
      expectClose(
        (await ml[name]("same ~ a + g").fit(constant)).predictRow(rows[0]).prediction,
        0.1,
        1e-12,
        0,
        name,
      );
    }
  });

  longer("more columns than rows interpolate, or with a penalty all count", async () => {
    const random = seeded(2);
    const wide = await sc.copyTo(
      times(5, (y) => ({ y, ...Object.fromEntries(times(12, (j) => [`x${j}`, random()])) })),
    );
    const model = await ml.linearRegression("y ~ .").fit(wide);
    expect(model.summary().aliased).toEqual(times(8, (j) => `x${j + 4}`));
    expect(model.tidy()[1].stdError).toBeNull();
    expectClose(await model.predict(wide).pull("prediction"), [0, 1, 2, 3, 4], 0, 1e-9);
    const ridge = await ml.linearRegression("y ~ .", { regParam: 0.1 }).fit(wide);
    expect(Object.values(ridge.coefficients).every(Number.isFinite)).toBe(true);
  });

  longer.each(CLASSIFIERS)("%s names a response with one class", (name) =>
    expectFailure(
      ml[name]("word ~ b").fit(constant),
      "CANNOT_FIT",
      /"word" has only one class, "only"/,
    ),
  );

  it("names a column with a value that is not finite, or not allowed", async () => {
    for (const value of [Number.POSITIVE_INFINITY, Number.NaN]) {
      const wild = await sc.copyTo(rows.with(150, { ...rows[150], b: value }));
      for (const learner of [
        ml.linearRegression("y ~ a + b"),
        ml.randomForest("b ~ a"),
        ml.kmeans("~ b"),
      ]) {
        await expectFailure(learner.fit(wild), "INVALID_VALUE", new RegExp(`"b" holds ${value}`));
      }
    }
    await expectFailure(
      ml.linearRegression("y ~ log(a)").fit(table),
      "INVALID_VALUE",
      /"log\(a\)" holds NaN/,
    );
    await expectFailure(
      ml.linearRegression("y ~ b", { weightCol: "a" }).fit(table),
      "INVALID_VALUE",
      /weights cannot be negative/,
    );
    await expectFailure(
      ml.naiveBayes("high ~ a").fit(table),
      "INVALID_VALUE",
      /set modelType to "gaussian"/,
    );
    await expectFailure(
      ml.generalizedLinearRegression("y ~ a", { family: "gamma" }).fit(table),
      "INVALID_VALUE",
      /above 0/,
    );
    await expectFailure(
      ml.survivalRegression("time ~ a", { censorCol: "b" }).fit(table),
      "INVALID_VALUE",
      /1 for an event/,
    );
    await expectFailure(
      ml.linearRegression("y ~ v").fit(await sc.copyTo({ y: [1, 2], v: [[1.5], [1, 2]] })),
      "INVALID_VALUE",
      /one length/,
    );
  });

  it("warns of separation, complete or not, and still classifies", async () => {
    const split = table.mutate({ sign: (c) => c.a.gt(0), rare: (c) => c.high.and(c.g.eq("g1")) });
    const model = await ml.logisticRegression("sign ~ a").fit(split);
    expect((await model.evaluate(split)).accuracy).toBe(1);
    await ml.logisticRegression("high ~ a + rare").fit(split);
    await ml.logisticRegression("band ~ y").fit(split);
    await ml
      .generalizedLinearRegression("sign ~ a", { family: "binomial", link: "probit" })
      .fit(split);
    expect(codes()).toEqual(["SEPARATION", "SEPARATION", "SEPARATION", "SEPARATION"]);
    await ml.logisticRegression("sign ~ a", { regParam: 0.01 }).fit(split);
    await ml.logisticRegression("band ~ a").fit(split);
    expect(warnings).toHaveLength(4);
  });

  it("warns when the iterations run out", async () => {
    await ml.logisticRegression("high ~ a", { maxIter: 2 }).fit(table);
    expect(codes()).toEqual(["NOT_CONVERGED"]);
  });

  longer("gives a cluster for each distinct point when k is above their count", async () => {
    const points = await sc.copyTo(times(90, (i) => ({ x: 0.1 * (i % 3), y: 1e6 + (i % 3) })));
    for (const initMode of ["k-means||", "random"]) {
      const model = await ml.kmeans({ k: 5, initMode }).fit(points);
      expect(model.sizes).toEqual([30, 30, 30]);
      expect(model.cost).toBeCloseTo(0, 10);
    }
    expect(codes()).toEqual(["FEWER_CLUSTERS", "FEWER_CLUSTERS"]);
  });

  it("explains an empty table", async () => {
    const learner = ml.linearRegression("y ~ a + g");
    await expectFailure(learner.fit(table.head(0)), "EMPTY_TABLE", /has no rows/);
    await expectFailure(
      learner.fit(table.mutate({ a: (c) => c.a.div(0) })),
      "EMPTY_TABLE",
      /each of the 200 rows has a null/,
    );
    const model = await learner.fit(table);
    await expectFailure(model.evaluate(table.head(0)), "EMPTY_TABLE", /nothing to score/);
    expect(await model.predict(table.head(0)).collect()).toEqual([]);
  });

  it("explains a table or a row that does not suit the model", async () => {
    const model = await ml.linearRegression("y ~ a + g + v").fit(table);
    await expectFailure(() => model.predict(table.drop("a")), "UNKNOWN_COLUMN", /"a"/);
    await expectFailure(
      () => model.predict(table.mutate({ g: 1 })),
      "TYPE_MISMATCH",
      /"g" held text/,
    );
    await expectFailure(
      () => model.predictRow({ ...rows[0], a: "1" }),
      "TYPE_MISMATCH",
      /"a" must be a number/,
    );
    await expectFailure(
      () => model.predictRow({ g: "g1", v: rows[0].v }),
      "UNKNOWN_COLUMN",
      /no "a"/,
    );
    await expectFailure(
      model.predict(await sc.copyTo([{ ...rows[0], v: [1.5] }])).collect(),
      "INVALID_VALUE",
      /4 are expected/,
    );
    await expectFailure(ml.pca().fit(rows), "INVALID_ARGUMENT", /copyTo/);
  });
});
