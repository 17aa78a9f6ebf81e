import { ft, ml } from "tindra";
import { describe, expect, it } from "vitest";
import {
  expectClose,
  expectFailure,
  localOnly,
  mean,
  mixedRows,
  openSession,
  seeded,
  times,
} from "./support.mjs";

const { sc, read, codes } = await openSession();
const { train, test } = (await sc.copyTo(mixedRows(4000))).randomSplit(
  { train: 0.7, test: 0.3 },
  { seed: 1 },
);

describe("trees", () => {
  it("print readably", async () => {
    const tree = await ml
      .decisionTree("Species ~ .", { maxDepth: 2, maxBins: 64 })
      .fit(await read("iris"));
    expect(tree.formatTree()).toBe(`all rows
├─ Petal_Length <= 2.45: setosa (100% of weight 50)
└─ Petal_Length > 2.45
   ├─ Petal_Width <= 1.75: versicolor (90.7% of weight 54)
   └─ Petal_Width > 1.75: virginica (97.8% of weight 46)`);
  });

  localOnly.each([40, 700])("part %i levels in one split, whatever maxBins is", async (count) => {
    const random = seeded(count);
    const groups = times(count, () => Math.floor(3 * random()));
    const table = await sc.copyTo(
      times(5 * count, (i) => ({
        id: `k${i % count}`,
        y: groups[i % count],
        odd: groups[i % count] === 1,
      })),
    );
    const options = { maxBins: 2, maxDepth: 1 };
    expect(
      (await (await ml.decisionTree("odd ~ id", options).fit(table)).evaluate(table)).accuracy,
    ).toBe(1);
    const three = await ml.decisionTree("factor(y) ~ id", { ...options, maxDepth: 2 }).fit(table);
    expect((await three.evaluate(table)).accuracy).toBe(1);
    const numbers = await ml.decisionTree("y ~ id", { ...options, maxDepth: 9 }).fit(table);
    expect(numbers.glance().numNodes).toBe(5);
    expect((await numbers.evaluate(table)).mae).toBeCloseTo(0, 10);
  });

  localOnly.each(["randomForest", "gradientBoostedTrees"])(
    "of %s are not lured by a wide category of noise",
    async (name) => {
      const random = seeded(9);
      const noisy = await sc.copyTo(
        mixedRows(3000).map((row) => ({ ...row, id: `k${Math.floor(300 * random())}` })),
      );
      const model = await ml[name]("high ~ a + b + id", { featureSubsetStrategy: "all" }).fit(
        noisy,
      );
      expect(model.featureImportances.id).toBeLessThan(0.1);
    },
  );

  it("send an unseen level with the larger side", async () => {
    const table = await sc.copyTo({ g: ["a", "a", "a", "b"], y: [1, 1, 1, 9] });
    const tree = await ml.decisionTree("y ~ g", { handleInvalid: "keep" }).fit(table);
    expect([
      tree.predictRow({ g: "z" }).prediction,
      ...(await tree.predict(await sc.copyTo({ g: ["z"] })).pull("prediction")),
    ]).toEqual([1, 1]);
  });

  localOnly("treat a weight as repeated rows", async () => {
    const rows = mixedRows(120).map((row, i) => ({ ...row, n: 1 + (i % 3) }));
    const [weighted, repeated] = [
      await sc.copyTo(rows),
      await sc.copyTo(rows.flatMap((row) => Array(row.n).fill(row))),
    ];
    for (const [name, response, options] of [
      ["decisionTree", "band"],
      ["decisionTree", "y"],
      ["gradientBoostedTrees", "high", { method: "newton" }],
    ]) {
      const fitWith = (table, more) =>
        ml[name](`${response} ~ a + g`, { maxBins: 16, maxDepth: 3, ...options, ...more }).fit(
          table,
        );
      expect((await fitWith(weighted, { weightCol: "n" })).formatTree()).toBe(
        (await fitWith(repeated)).formatTree(),
      );
    }
  });

  localOnly("report an out-of-bag score near the test score", async () => {
    for (const [response, metric] of [
      ["band", "accuracy"],
      ["y", "r2"],
    ]) {
      const forest = await ml
        .randomForest(`${response} ~ a + b + g + w`, { numTrees: 60, maxDepth: 12 })
        .fit(train);
      expectClose(forest.oobScore, (await forest.evaluate(test))[metric], 0, 0.035);
      expect((await forest.evaluate(train))[metric]).toBeGreaterThan(forest.oobScore + 0.08);
      expect(Object.keys(forest.featureImportances).slice(0, 2)).toEqual(["a", "b"]);
    }
  });

  localOnly.each(["gradient", "newton"])(
    "boost three classes on subsamples by the %s method",
    async (method) => {
      const fitWith = (options) =>
        ml
          .gradientBoostedTrees("band ~ a + b + g", {
            method,
            maxIter: 40,
            maxDepth: 3,
            ...options,
          })
          .fit(train);
      const model = await fitWith({ subsamplingRate: 0.5 });
      expect(model.numTrees).toBe(120);
      expect(model.formatTree()).not.toBe((await fitWith()).formatTree());
      const line = await (await ml.logisticRegression("band ~ a + b + g").fit(train)).evaluate(
        test,
      );
      expect((await model.evaluate(test)).logLoss).toBeLessThan(line.logLoss);
    },
  );

  localOnly("stop boosting at the best round on the validation rows", async () => {
    const options = { method: "newton", maxIter: 500, stepSize: 0.3, earlyStoppingRounds: 5 };
    const model = await ml
      .gradientBoostedTrees("high ~ a + b + g", { ...options, validationIndicatorCol: "flag" })
      .fit(train);
    const losses = model.validationLosses;
    expect(losses).toHaveLength(model.numTrees + 5);
    expect(losses[model.numTrees - 1]).toBe(Math.min(...losses));
    expectClose(
      (await model.evaluate(train.filter((c) => c.flag))).logLoss,
      Math.min(...losses),
      1e-10,
    );
    const drawn = await ml
      .gradientBoostedTrees("y ~ a + b", { maxIter: 500, validationFraction: 0.2 })
      .fit(train);
    expect(drawn.numTrees).toBeLessThan(50);
  });
});

describe("the perceptron", () => {
  localOnly("has the gradient of its loss", async () => {
    const table = train.head(60).mutate({ b: (c) => c.b.mul(5).add(20) });
    const random = seeded(3);
    const options = { hidden: [3, 4], solver: "gd", regParam: 0.01, maxIter: 1, weightCol: "w" };
    const fitWith = (initialWeights, stepSize) =>
      ml
        .multilayerPerceptron("band ~ a + b + g", { ...options, initialWeights, stepSize })
        .fit(table);
    const start = times(
      9 * 3 + 4 * 4 + 5 * 3,
      (i) => (random() - 0.5) * (i >= 6 && i < 9 ? 0.1 : 2),
    );
    const lossAt = async (weights) => (await fitWith(weights, 1)).objectiveHistory[0];
    // A step is minus the gradient for standardised inputs, so along it the loss falls by its square.
    const step = (await fitWith(start, 1)).weights.map((weight, i) => weight - start[i]);
    const rows = await table.collect();
    const total = rows.reduce((sum, row) => sum + row.w, 0);
    const inputs = [(r) => r.a, (r) => r.b, ...times(6, (j) => (r) => Number(r.g === `g${j + 1}`))];
    const means = inputs.map((x) => rows.reduce((sum, r) => sum + r.w * x(r), 0) / total);
    // A category's columns are all scaled as if half the rows had each level.
    const variances = inputs.map((x, j) =>
      j < 2 ? rows.reduce((sum, r) => sum + r.w * (x(r) - means[j]) ** 2, 0) / total : 0.25,
    );
    const slopes = [];
    for (let i = 0; i < start.length; i++) {
      slopes.push(
        ((await lossAt(start.with(i, start[i] + 1e-6))) -
          (await lossAt(start.with(i, start[i] - 1e-6)))) /
          2e-6,
      );
    }
    const expected = slopes.map((slope) => -slope);
    for (let i = 3; i < 27; i++) {
      const j = Math.floor(i / 3) - 1;
      expected[i] = -(slopes[i] - means[j] * slopes[i % 3]) / variances[j];
      expected[i % 3] -= means[j] * expected[i];
    }
    expectClose(step, expected, 1e-5, 1e-8);
  });

  it("learns what no line can, on any scale", async () => {
    const random = seeded(4);
    const points = times(600, () => [random() - 0.5, random() - 0.5]);
    const table = await sc.copyTo(
      points.map(([u, v]) => ({ u: 1e6 * u + 1e9, v: v / 1e6, same: u * v > 0 })),
    );
    const model = await ml.multilayerPerceptron("same ~ u + v", { layers: [2, 6, 2] }).fit(table);
    expect((await model.evaluate(table)).accuracy).toBeGreaterThan(0.97);
  });

  it("says what sizes it expected", () =>
    expectFailure(
      ml.multilayerPerceptron("band ~ a + g", { layers: [2, 5, 2] }).fit(train),
      "INVALID_ARGUMENT",
      /\[7, 5, 3\] was expected.*7 features \("a", "g_g1"/,
    ));
});

describe("topics", () => {
  const random = seeded(5);
  const documents = times(1500, (i) => {
    const [main, other] = [i % 5, Math.floor(5 * random())];
    const words = times(
      40,
      () => `t${random() < 0.8 ? main : other}w${Math.floor(20 * random() ** 1.5)}`,
    );
    return { main, text: words.join(" ") };
  });
  const counting = [
    ft.tokenizer({ inputCol: "text" }),
    ft.countVectorizer({ inputCol: "text", outputCol: "counts" }),
  ];

  localOnly.each([0, 1, 2, 3])(
    "that were planted are recovered by default, under seed %i",
    async (seed) => {
      const table = await sc.copyTo(documents);
      const fitted = await ml
        .pipeline(...counting, ml.lda({ features: "counts", k: 5, seed }))
        .fit(table);
      const planted = fitted.stages[2]
        .describeTopics(15)
        .map(({ terms }) => [...new Set(terms.map((term) => term.slice(0, 2)))].join());
      expect(planted.toSorted()).toEqual(["t0", "t1", "t2", "t3", "t4"]);
      const found = await fitted.predict(table).collect();
      expect(
        mean(found.map(({ main, prediction }) => Number(planted[prediction] === `t${main}`))),
      ).toBeGreaterThan(0.99);
      expect(fitted.predictRow({ text: "unknown words" }).topicDistribution).toEqual([
        0, 0, 0, 0, 0,
      ]);
      // Guessing among the 100 words scores 100, and knowing the main topic about 30.
      const { perplexity } = await fitted.evaluate(table);
      expect(perplexity).toBeGreaterThan(20);
      expect(perplexity).toBeLessThan(40);
    },
  );
});

describe("k-means", () => {
  it("finds small far clusters in one start", async () => {
    const random = seeded(6);
    const cluster = (i) => (i % 1000 < 8 ? i % 1000 : 8 + (i % 4));
    const table = await sc.copyTo(
      times(20_000, (i) => ({
        x: 100 * cluster(i) + random.normal(),
        y: 300 * (cluster(i) % 3) + random.normal(),
      })),
    );
    const model = await ml.kmeans({ k: 12, numStarts: 1 }).fit(table);
    expect(model.sizes.toSorted((a, b) => a - b)).toEqual([
      ...Array(8).fill(20),
      ...Array(4).fill(4960),
    ]);
    expect((await model.evaluate(table)).silhouette).toBeGreaterThan(0.99);
  });

  it("goes by direction under the cosine distance", async () => {
    const table = await sc.copyTo({ x: [1, 100, 0, 0.1], y: [0, 1, 2, 300] });
    const model = await ml.kmeans({ distanceMeasure: "cosine" }).fit(table);
    const [a, b, c, d] = await model.predict(table).pull("prediction");
    expect([a === b, c === d, a === c]).toEqual([true, true, false]);
  });
});

describe("oneVsRest", () => {
  it("is one binary fit for each class", async () => {
    const classifier = ml.logisticRegression({ regParam: 0.01 });
    const model = await ml.oneVsRest("band ~ a + b + g", { classifier }).fit(train);
    const alone = await ml
      .logisticRegression('I(band == "middle") ~ a + b + g', { regParam: 0.01 })
      .fit(train);
    expect(model.models[1].coefficients).toEqual(alone.coefficients);
    expect(codes()).toEqual([]);
  });

  it.each(["gradientBoostedTrees", "naiveBayes", "multilayerPerceptron"])(
    "takes %s",
    async (name) => {
      const iris = await read("iris");
      const model = await ml
        .oneVsRest({
          response: "Species",
          classifier: ml[name](name === "naiveBayes" ? { modelType: "gaussian" } : {}),
        })
        .fit(iris);
      expect((await model.evaluate(iris)).accuracy).toBeGreaterThan(0.9);
    },
  );

  it("refuses a regression", () =>
    expectFailure(
      () => ml.oneVsRest("band ~ a", { classifier: ml.linearRegression() }),
      "INVALID_ARGUMENT",
      /predicts numbers/,
    ));
});

describe("rocCurve", () => {
  it("has a point for each distinct score, or as many as were asked for", async () => {
    const scored = await sc.copyTo({ y: ["b", "a", "b", "a", null], p: [0.9, 0.6, 0.6, 0.1, 0.5] });
    const points = await ml.rocCurve(scored, { truth: "y", estimate: "p" });
    expect(points.map((point) => [point.falsePositiveRate, point.truePositiveRate])).toEqual([
      [0, 0],
      [0, 0.5],
      [0.5, 1],
      [1, 1],
    ]);
    const { areaUnderROC, confusion } = await ml.binaryMetrics(scored, {
      truth: "y",
      estimate: "p",
    });
    expect([areaUnderROC, confusion]).toEqual([0.875, { a: { a: 1, b: 1 }, b: { a: 0, b: 2 } }]);
    const few = await ml.rocCurve(test, { truth: "high", estimate: "a", numBins: 10 });
    expect([few.length, few.at(-1).falsePositiveRate]).toEqual([11, 1]);
  });
});
