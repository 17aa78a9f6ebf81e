import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ft, ml } from "tindra";
import { describe, expect, it } from "vitest";
import {
  connectWith,
  expectClose,
  expectFailure,
  localOnly,
  mean,
  mixedRows,
  onSpark,
  openSession,
  readFixture,
  seeded,
  temporaryFolder,
  times,
} from "./support.mjs";
import { lightgbmCases, treeRows } from "./tree-rows.mjs";

const { sc, codes } = await openSession();
// What MLlib cannot fit is fitted here, and predicts on the engine under test.
const local = onSpark ? await connectWith({}) : sc;
const [trainRows, testRows] = [treeRows(1500), treeRows(200, 2)];
const [train, test] = [await local.copyTo(trainRows), await sc.copyTo(testRows)];
const newton = (formula, options) =>
  ml.gradientBoostedTrees(formula, { method: "newton", ...options });
const predicted = (model, table) =>
  model
    .predict(table)
    .pull(model.classes.length === 2 ? `probability_${model.classes[1]}` : "prediction");
const ofRow = (model, row, options) => {
  const { prediction, probability } = model.predictRow(row, options);
  return probability?.[1] ?? prediction;
};

describe("beside LightGBM", () => {
  const theirs = readFixture("ml/lightgbm-fits.json");
  const pinball = (share) => (miss) => miss * (miss > 0 ? share : share - 1);
  // LightGBM skips a feature that a parent could not split on, and searches leaves in other ways than
  // we do. So these are judged by their loss.
  const losses = {
    monotone: (miss) => miss ** 2,
    quantile: pinball(0.9),
    absolute: pinball(0.5),
    huber: (miss) => (Math.abs(miss) < 1 ? miss ** 2 / 2 : Math.abs(miss) - 0.5),
  };

  it.each(Object.keys(lightgbmCases))("%s", async (name) => {
    const [response, features, options] = lightgbmCases[name];
    const shared = { maxLeaves: 8, stepSize: 0.2, regParam: 1, minChildWeight: 10 };
    const model = await newton(`${response} ~ ${features.join(" + ")}`, {
      ...shared,
      ...options,
    }).fit(train);
    const ours = await predicted(model, test);
    expectClose(
      testRows.map((row) => ofRow(model, row)),
      ours,
      onSpark ? 1e-12 : 0,
    );
    if (!losses[name]) return expectClose(ours, theirs[name], 1e-5, 1e-6);
    const lossOf = (values) => mean(values.map((value, i) => losses[name](testRows[i].y - value)));
    expect(lossOf(ours)).toBeLessThan(1.03 * lossOf(theirs[name]));
  });
});

describe('missing: "learn"', () => {
  const random = seeded(5);
  const orNull = (value) => (random() < 0.3 ? null : value);
  const rows = times(600, () => {
    const [x, k] = [orNull(Math.floor(10 * random())), orNull(Math.floor(3 * random()))];
    const g = orNull("abc"[Math.floor(3 * random())]);
    const y = 100 * Number(x === null) + 10 * Number(g === null || g === "b") + Number(k === null);
    return { x, k, g, v: orNull([random(), random() < 0.5 ? Number.NaN : 1]), y };
  });
  const estimators = {
    decisionTree: { maxDepth: 6 },
    randomForest: { maxDepth: 6, featureSubsetStrategy: "all" },
    gradientBoostedTrees: {},
  };

  it.each(Object.keys(estimators))(
    "lets %s split on what is missing, of every kind",
    async (kind) => {
      const estimator = ml[kind]("y ~ x + g + factor(k) + v + x:g + x:v", {
        missing: "learn",
        ...estimators[kind],
      });
      const model = await estimator.fit(await local.copyTo(rows));
      expect(model.summary()).toMatchObject({ nobs: 600, omitted: 0 });
      const path = join(temporaryFolder(), "model.json");
      await model.save(path);
      const loaded = await ml.load(path);
      const withNaN = rows.map((row) => ({
        ...row,
        x: row.x ?? Number.NaN,
        k: row.k ?? Number.NaN,
      }));
      for (const given of [rows, withNaN]) {
        const values = await predicted(model, await sc.copyTo(given));
        expectClose(
          values,
          rows.map(({ y }) => y),
          0,
          1e-6,
        );
        expectClose(
          given.map((row) => ofRow(loaded, row)),
          values,
          0,
          onSpark ? 1e-9 : 0,
        );
      }
    },
  );

  it("sends a null that fitting never saw to the larger side, and still tells it from an unseen level", async () => {
    const table = await local.copyTo(
      times(100, (i) => ({ x: i, g: i < 80 ? "a" : "b", y: i < 80 ? 5 : 9 })),
    );
    const fit = (formula) =>
      ml.decisionTree(formula, { missing: "learn", maxBins: 128 }).fit(table);
    const [byNumber, byLevel] = [await fit("y ~ x"), await fit("y ~ g")];
    expect([ofRow(byNumber, { x: null }), ofRow(byLevel, { g: null })]).toEqual([5, 5]);
    expect(byNumber.formatTree()).toContain("x <= 79.5 or missing");
    expect(ofRow(byLevel, { g: "z" }, { handleInvalid: "skip" })).toBe(null);
    await expectFailure(() => byLevel.predictRow({ g: "z" }), "UNSEEN_LEVEL", /"z"/);
  });

  localOnly(
    "takes columns of nothing but nulls, and leaves out only rows without a response",
    async () => {
      const given = times(40, (i) => ({ x: i, none: null, text: null, y: i === 0 ? null : i }));
      const table = await sc.copyTo(given, { columns: { none: "double", text: "string" } });
      const model = await ml.decisionTree("y ~ .", { missing: "learn" }).fit(table);
      expect(model.summary()).toMatchObject({ nobs: 39, omitted: 1 });
      expect((await model.evaluate(table)).r2).toBeGreaterThan(0.99);
    },
  );
});

describe("sparse features", () => {
  localOnly.each([
    ["decisionTree", { weightCol: "w", minInstancesPerNode: 3, pruneTree: false }],
    ["randomForest", { featureSubsetStrategy: "all", numTrees: 3 }],
    ["gradientBoostedTrees", { method: "newton", maxLeaves: 12 }],
  ])("give %s the trees that dense ones do", async (kind, options) => {
    // Fifteen mostly-zero columns stay dense, and with a sixteenth they are bundled.
    const random = seeded(3);
    const rows = times(3000, () => {
      const x = times(15, () => (random() < 0.93 ? 0 : random() < 0.2 ? null : random.normal()));
      const signal = x.reduce((sum, value, j) => sum + ((value ?? 2) * j) / 5, random.normal());
      return {
        ...Object.fromEntries(x.map((value, j) => [`x${j}`, value])),
        zero: 0,
        w: 1 + random(),
        y: signal > 0,
      };
    });
    const table = await sc.copyTo(rows);
    const fit = (formula) => ml[kind](formula, { ...options, missing: "learn" }).fit(table);
    const [dense, bundled] = [await fit("y ~ . - w - zero"), await fit("y ~ . - w")];
    expect(dense.glance().numNodes).toBeGreaterThan(20);
    expect(await predicted(bundled, table)).toEqual(await predicted(dense, table));
  });

  localOnly("take memory by their values, and not by their columns", async () => {
    const tight = await connectWith({}, { memoryLimit: "64MB" });
    const rows = times(10_000, (i) => ({
      text: `a${i} b${i} ${i % 3 ? "good" : "bad"}`,
      y: i % 3 > 0,
    }));
    const table = await tight.copyTo(rows);
    // As bins by row and by column, these 20,002 words would take 400 MB.
    const model = await ml
      .pipeline(
        ft.tokenizer({ inputCol: "text", outputCol: "words" }),
        ft.countVectorizer({ inputCol: "words", outputCol: "x" }),
        newton("y ~ x", { maxIter: 5 }),
      )
      .fit(table);
    expect((await model.evaluate(table)).accuracy).toBe(1);
    await tight.disconnect();
  });
});

describe("losses and constraints", () => {
  localOnly.each(["gradient", "newton", "auto"])(
    "a quantile covers its share with method %s",
    async (method) => {
      const options = { method, lossType: "quantile", quantile: 0.8, maxDepth: 2, maxIter: 100 };
      const model = await ml.gradientBoostedTrees("y ~ a + b", options).fit(train);
      const below = (await predicted(model, train)).map((value, i) =>
        Number(trainRows[i].y < value),
      );
      expectClose(mean(below), 0.8, 0, 0.03);
    },
  );

  localOnly.each(["squared", "absolute", "quantile", "huber", "poisson", "tweedie"])(
    "the %s loss follows the units of the response, and keeps to monotone",
    async (lossType) => {
      const fit = (formula) =>
        newton(formula, { lossType, missing: "learn", monotone: { b: -1, gappy: 1 } }).fit(train);
      const [model, scaled] = [
        await fit("amount ~ a + b + gappy"),
        await fit("I(amount / 1048576) ~ a + b + gappy"),
      ];
      for (const row of testRows.slice(0, 30)) {
        expectClose(ofRow(scaled, row) * 2 ** 20, ofRow(model, row), 1e-6, 1e-9);
        const curve = times(14, (b) => ofRow(model, { ...row, b }));
        expect(curve).toEqual(curve.toSorted((p, q) => q - p));
      }
    },
  );

  localOnly("monotone is about the positive class", async () => {
    const model = await newton("high ~ a + b", { positiveClass: false, monotone: { a: -1 } }).fit(
      train,
    );
    const chances = [1, 12].map((a) => model.predictRow({ a, b: 5 }).probability[0]);
    expect(chances[0]).toBeGreaterThan(chances[1] + 0.1);
  });

  localOnly.each([
    ["y ~ a", { monotone: { aa: 1 } }, "INVALID_ARGUMENT", /"aa".*no feature/],
    ["y ~ a + a:b", { monotone: { a: 1 } }, "INVALID_ARGUMENT", /"a:b".*undo/],
    ["y ~ high", { monotone: { high: 1 } }, "INVALID_ARGUMENT", /category/],
    ["factor(c) ~ a", { monotone: { a: 1 } }, "INVALID_ARGUMENT", /two classes/],
    ["y ~ a", { quantile: 0.9 }, "INVALID_ARGUMENT", /lossType: "quantile"/],
    ["high ~ a", { lossType: "poisson" }, "INVALID_ARGUMENT", /does not suit/],
    ["y ~ a", { lossType: "poisson" }, "INVALID_VALUE", /negative/],
    ["I(0 * y * y) ~ a", { lossType: "tweedie" }, "CANNOT_FIT", /always 0/],
  ])("%s with %j is an error", (formula, options, code, message) =>
    expectFailure(() => newton(formula, options).fit(train), code, message),
  );

  it
    .runIf(onSpark)
    .each([
      { method: "auto" },
      { missing: "learn" },
      { lossType: "huber" },
      { monotone: { a: 1 } },
      { maxLeaves: 8 },
      { binning: "adaptive" },
    ])("MLlib lacks %j", (options) =>
    expectFailure(
      () => ml.gradientBoostedTrees("y ~ a", options).fit(test),
      "UNSUPPORTED",
      /local session/,
    ),
  );
});

describe('method: "auto"', () => {
  const auto = (formula, options) =>
    ml.gradientBoostedTrees(formula, { method: "auto", ...options });

  it("comes near the noise, stops by itself, and predicts for rows with nulls", async () => {
    const model = await auto("y ~ a + b + c + gappy + words").fit(train);
    // The noise alone has a deviation of 0.5.
    expect((await model.evaluate(test)).rmse).toBeLessThan(0.58);
    expect(model.glance().nobs).toBe(1500);
    expect(model.validationLosses.at(-1)).toBeGreaterThan(Math.min(...model.validationLosses));
    expect(codes()).toEqual([]);
  });

  localOnly("is the same on any count of threads, and at any scale of the weights", async () => {
    const rows = mixedRows(300);
    const fitOn = async (threads, scale) => {
      const session = await connectWith({}, { master: `local[${threads}]` });
      const table = await session.copyTo(rows.map((row) => ({ ...row, w: row.w * scale })));
      const model = await auto("band ~ a + b + g", { weightCol: "w", maxIter: 40 }).fit(table);
      await session.disconnect();
      return rows.slice(0, 20).map((row) => model.predictRow(row).probability);
    };
    expect(await fitOn(3, 1024)).toEqual(await fitOn(1, 1));
  });

  localOnly.each([1, 2, 3, 7])("fits %i rows", async (count) => {
    const table = await sc.copyTo(times(count, (x) => ({ x, y: 5 + x })));
    const { prediction } = (await auto("y ~ x").fit(table)).predictRow({ x: 0 });
    expectClose(prediction, 5, 0, count - 1);
  });

  localOnly("takes an empty column, and a level that it never saw", async () => {
    const path = join(temporaryFolder(), "untidy.csv");
    writeFileSync(path, `g,none,y\n${times(60, (i) => (i % 3 ? "a,,1" : "b,,7")).join("\n")}`);
    const model = await auto("y ~ .").fit(await sc.readCsv(path));
    expectClose(ofRow(model, { g: "z", none: null }), 1, 0, 0.01);
  });

  localOnly("finds a class of a dozen rows among thousands", async () => {
    const random = seeded(8);
    const rows = times(5000, (i) => ({
      x: random(),
      flag: Number(i % 400 === 0),
      y: i % 400 === 0,
    }));
    const model = await auto("y ~ x + flag").fit(await sc.copyTo(rows));
    expect(ofRow(model, { x: 0.5, flag: 1 })).toBeGreaterThan(0.8);
    expect(ofRow(model, { x: 0.5, flag: 0 })).toBeLessThan(0.001);
  });
});
