import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ft, ml } from "tindra";
import { describe, expect, it } from "vitest";
import { caseNamed, cases, loadBytes, PRECISION } from "./boosters.mjs";
import {
  connectWith,
  expectClose,
  expectFailure,
  localOnly,
  longer,
  onSpark,
  openSession,
  temporaryFolder,
} from "./support.mjs";

const { sc, read } = await openSession();
const folder = temporaryFolder();
const [cars, iris] = [await read("mtcars"), await read("iris")];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const logit = (p) => Math.log(p / (1 - p));
const added = (row) =>
  Object.fromEntries(Object.entries(row).filter(([name]) => name.startsWith("contribution")));
const totalOf = (row, suffix = "") =>
  sum(
    Object.keys(row)
      .filter((name) => name.startsWith("contribution_") && name.endsWith(suffix))
      .map((name) => row[name]),
  );

/** The table with predictions and contributions, once those are found to be the same for single rows. */
async function explained(model, table, options) {
  const rows = await table.collect();
  const found = await model.contributions(table, options).collect();
  const singles = rows.map((row) => model.contributionsRow(row, options));
  if (onSpark) expectClose(found, singles, 1e-12, 1e-12);
  else expect(found.map(added)).toEqual(singles);
  return found.map((row, i) => ({ ...row, ...model.predictRow(rows[i]) }));
}

describe.each(cases)("$library: $name", ({ library, load, rows, contributions }) => {
  it.runIf(contributions)("has the library's own contributions", async () => {
    const model = await load();
    const names = [...model.features, "bias"];
    const scale = Math.max(1, ...contributions[0].flat().map(Math.abs));
    for (const [k] of contributions[0].entries()) {
      const options = contributions[0].length > 1 ? { class: k } : undefined;
      const found = rows.map((row) => model.contributionsRow(row, options));
      expectClose(
        found.map((row) => names.map((name) => row[`contribution_${name}`])),
        contributions.map((row) => row[k]),
        0,
        PRECISION[library] * scale,
      );
    }
  });

  localOnly("gives rows and tables the same bits", async () => {
    await explained(await load(), await sc.copyTo(rows));
  });
});

/** Shapley's definition, over all subsets of the features, from the nodes in a saved model's file. */
async function byDefinition(model, x, output) {
  const path = join(folder, "model.json");
  await model.save(path);
  const { fit } = JSON.parse(readFileSync(path, "utf8")).stage;
  const decoded = (name, Kind) =>
    new Kind(Uint8Array.from(Buffer.from(Object.values(fit[name])[0], "base64")).buffer);
  const [roots, features, lefts] = ["roots", "features", "lefts"].map((name) =>
    decoded(name, Int32Array),
  );
  const [thresholds, values, weights] = ["thresholds", "values", "weights"].map((name) =>
    decoded(name, Float64Array),
  );
  const perNode = values.length / features.length;
  const expected = (node, known) => {
    const [feature, left] = [features[node], lefts[node]];
    if (feature < 0) return values[node * perNode + output];
    if ((known >> feature) & 1)
      return expected(left + Number(x[feature] > thresholds[node]), known);
    return (
      sum([left, left + 1].map((child) => weights[child] * expected(child, known))) / weights[node]
    );
  };
  const worth = Array.from(
    { length: 2 ** x.length },
    (_, known) => sum([...roots].map((root) => expected(root, known))) / roots.length,
  );
  const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));
  const shapley = (j) =>
    sum(
      worth.map((without, known) => {
        if ((known >> j) & 1) return 0;
        const size = known.toString(2).replaceAll("0", "").length;
        return (
          ((worth[known | (1 << j)] - without) * factorial(size) * factorial(x.length - size - 1)) /
          factorial(x.length)
        );
      }),
    );
  return [...x.keys()].map(shapley).concat(worth[0]);
}

describe.skipIf(onSpark)("trees", () => {
  it.each([
    [
      "a tree",
      () => ml.decisionTree("mpg ~ wt + hp + qsec + drat + disp", { maxDepth: 12 }).fit(cars),
      cars,
      {},
      0,
    ],
    [
      "a forest",
      () =>
        ml
          .randomForest("mpg ~ wt + hp + qsec + drat + disp", { numTrees: 5, weightCol: "carb" })
          .fit(cars),
      cars,
      {},
      0,
    ],
    [
      "a forest of classes",
      () => ml.randomForest("Species ~ .", { numTrees: 5 }).fit(iris),
      iris,
      { class: "virginica" },
      2,
    ],
  ])("meet Shapley's definition in %s", async (_, fit, table, options, output) => {
    const model = await fit();
    for (const row of (await explained(model, table, options)).filter((_, i) => i % 13 === 0)) {
      const x = model.features.map((name) => row[name]);
      expectClose(Object.values(added(row)), await byDefinition(model, x, output), 0, 1e-12);
    }
  });

  it("add up to each class's probability in a forest, and to its margin in boosting", async () => {
    const forest = await ml.randomForest("Species ~ .").fit(iris);
    for (const row of await explained(forest, iris))
      expectClose(
        forest.classes.map((label) => totalOf(row, `_${label}`)),
        row.probability,
        0,
        1e-12,
      );
    const boosted = await ml.gradientBoostedTrees("Species ~ .", { method: "newton" }).fit(iris);
    for (const row of await explained(boosted, iris)) {
      const odds = boosted.classes.map((label) => Math.exp(totalOf(row, `_${label}`)));
      expectClose(
        odds.map((own) => own / sum(odds)),
        row.probability,
        1e-12,
      );
    }
  });

  it.each([0, 1])("are about the positive class %i of two", async (positiveClass) => {
    const formula = "factor(am) ~ wt + factor(cyl) + qsec";
    const boosted = await ml.gradientBoostedTrees(formula, { positiveClass, maxIter: 5 }).fit(cars);
    for (const row of await explained(boosted, cars))
      expectClose(totalOf(row), logit(row.probability[positiveClass]), 1e-10);
    const forest = await ml.randomForest(formula, { positiveClass }).fit(cars);
    for (const row of await explained(forest, cars))
      expectClose(totalOf(row), row.probability[positiveClass], 0, 1e-12);
  });

  it("follow predict for nulls and unseen levels", async () => {
    const formula = "mpg ~ wt + factor(cyl)";
    const odd = await sc.copyTo([
      { wt: null, cyl: 4 },
      { wt: 3, cyl: 5 },
      { wt: 2, cyl: null },
    ]);
    const dropping = await ml.decisionTree(formula, { handleInvalid: "keep" }).fit(cars);
    const [first, second] = await explained(dropping, odd);
    expect(Object.values(added(first))).toEqual([null, null, null]);
    expectClose(totalOf(second), second.prediction, 1e-12);
    expect(await dropping.contributions(odd, { handleInvalid: "skip" }).collect()).toHaveLength(2);
    await expectFailure(
      dropping.contributions(odd, { handleInvalid: "error" }).collect(),
      "UNSEEN_LEVEL",
      /5/,
    );
    const learning = await ml
      .gradientBoostedTrees(formula, { missing: "learn", handleInvalid: "keep" })
      .fit(cars);
    for (const row of await explained(learning, odd))
      expectClose(totalOf(row), row.prediction, 1e-12);
  });

  it("keep their digits along a chain of 600 features", async () => {
    // Only a row of zeros reaches the last leaf, and each split keeps 99% of the rows.
    const size = 600;
    const list = (length, item) => Array.from({ length }, (_, j) => item(j)).join(" ");
    const file = [
      `tree\nnum_tree_per_iteration=1\nmax_feature_idx=${size - 1}\nobjective=regression`,
      `feature_names=${list(size, (j) => `w${j}`)}\nfeature_infos=${list(size, () => "[0:1]")}`,
      `Tree=0\nnum_leaves=${size + 1}\nnum_cat=0\nsplit_feature=${list(size, (j) => j)}`,
      ...["split_gain=1", "threshold=0.5", "decision_type=0"].map((line) =>
        line.replace(/[\d.]+$/, (x) => list(size, () => x)),
      ),
      `left_child=${list(size, (j) => (j + 1 < size ? j + 1 : ~size))}\nright_child=${list(size, (j) => ~j)}`,
      `leaf_value=${list(size + 1, (j) => Number(j === size))}\ninternal_count=${list(size, (j) => 0.99 ** j)}`,
      `leaf_count=${list(size + 1, (j) => 0.99 ** j * (j < size ? 0.01 : 1))}\nend of trees\n`,
    ].join("\n");
    const model = await loadBytes("lightgbm", file);
    const [row] = await explained(
      model,
      await sc.copyTo([Object.fromEntries(model.features.map((name) => [name, 0]))]),
    );
    // The features are interchangeable, so they share equally what the bias leaves.
    const bias = 0.99 ** size;
    expectClose(
      Object.values(added(row)),
      [...model.features.map(() => (1 - bias) / size), bias],
      1e-10,
    );
  });

  it("are the same in batches of any size, on any threads", async () => {
    const { load, rows } = caseNamed("lightgbm", "an ordered category");
    const model = await load();
    const many = Array.from({ length: 9001 }, (_, i) => rows[(i * 7) % rows.length]);
    const singles = new Map(rows.map((row) => [row, model.contributionsRow(row)]));
    for (const [switches, count] of [
      [{}, many.length],
      [{ TINDRA_BATCH_ROWS: "3" }, 100],
    ]) {
      const own = await connectWith(switches, { master: "local[3]" });
      const found = await model.contributions(await own.copyTo(many.slice(0, count))).collect();
      await own.disconnect();
      expect(found.map(added)).toEqual(many.slice(0, count).map((row) => singles.get(row)));
    }
  });

  it("keep the bias apart from a feature of that name", async () => {
    const table = cars.select("mpg", "wt").rename({ bias: "wt" });
    const [row] = await explained(await ml.decisionTree("mpg ~ bias").fit(table), table);
    expect(Object.keys(added(row))).toEqual(["contribution_bias.1", "contribution_bias"]);
    expectClose(row.contribution_bias, 20.090625, 1e-12);
  });
});

describe("linear models", () => {
  it("measure each feature from its mean", async () => {
    // R: predict(lm(mpg ~ wt + hp, mtcars), type = "terms")[1, ] is each slope times the distance from the mean.
    const model = await ml.linearRegression("mpg ~ wt + hp").fit(cars);
    const expected = {
      contribution_wt: -3.87783074 * (2.62 - 3.21725),
      contribution_hp: -0.03177295 * (110 - 146.6875),
      contribution_bias: 20.090625,
    };
    expectClose((await explained(model, cars))[0], expected, 1e-6);
    await model.save(join(folder, "linear.json"));
    expectClose(
      (await ml.load(join(folder, "linear.json"))).contributionsRow({ wt: 2.62, hp: 110 }),
      expected,
      1e-6,
    );
  });

  const weighted = { weightCol: "carb" };
  const byLine = (row) => row.prediction;
  it.each([
    [
      "least squares",
      ml.linearRegression("mpg ~ wt * factor(cyl) + offset(drat)", weighted),
      byLine,
    ],
    [
      "a logistic regression",
      ml.logisticRegression("am ~ hp + drat", { ...weighted, positiveClass: 0 }),
      (row) => logit(row.probability[0]),
    ],
    ...(onSpark
      ? []
      : [
          [
            "L-BFGS",
            ml.linearRegression("mpg ~ wt + hp - 1", { ...weighted, solver: "l-bfgs" }),
            byLine,
          ],
          [
            "a Poisson regression",
            ml.generalizedLinearRegression("gear ~ wt + offset(log(hp))", {
              ...weighted,
              family: "poisson",
            }),
            (row) => Math.log(row.prediction),
          ],
        ]),
  ])("add up to the margin, and average zero, in %s", async (_, estimator, marginOf) => {
    const model = await estimator.fit(cars);
    const rows = await explained(model, cars);
    for (const row of rows) expectClose(totalOf(row), marginOf(row), 1e-9);
    for (const name of model.features)
      expectClose(sum(rows.map((row) => row.carb * row[`contribution_${name}`])), 0, 0, 1e-9);
  });

  longer("explain each class, or the other of two", async () => {
    const model = await ml.logisticRegression("Species ~ .", { regParam: 0.1 }).fit(iris);
    for (const row of await explained(model, iris)) {
      const odds = model.classes.map((label) => Math.exp(totalOf(row, `_${label}`)));
      expectClose(
        odds.map((own) => own / sum(odds)),
        row.probability,
        1e-10,
      );
    }
    const binary = await ml.logisticRegression("am ~ hp + offset(drat)").fit(cars);
    for (const row of await explained(binary, cars, { class: 0 }))
      expectClose(totalOf(row), logit(row.probability[0]), 1e-9);
  });

  it("use each group's own means, and give nulls for a null", async () => {
    const { models } = await ml.linearRegression("mpg ~ wt + hp").fitEach(cars.groupBy("am"));
    // R: tapply(mtcars$mpg, mtcars$am, mean)
    expectClose(
      models.map(({ model }) => model.contributionsRow({ wt: 3, hp: 99 }).contribution_bias),
      [17.14736842, 24.39230769],
      1e-9,
    );
    const [row] = await explained(
      models[0].model,
      await sc.copyTo([
        { wt: null, hp: 99 },
        { wt: 3, hp: 99 },
      ]),
    );
    expect(Object.values(added(row))).toEqual([null, null, null]);
  });
});

describe("pipelines", () => {
  const texts = Array.from({ length: 300 }, (_, i) => ({
    text: `${i % 3 === 0 ? "good" : "poor"} ${[0, 1, 2, 3].map((k) => `w${4 * i + k}`).join(" ")}`,
    size: i % 7,
    stars: (i % 3 === 0 ? 4 : 1) + (i % 7) / 7,
  }));

  localOnly.each([
    ["trees", ml.gradientBoostedTrees("stars ~ size + counts", { maxIter: 5 })],
    ["a linear model", ml.linearRegression("stars ~ size + counts", { regParam: 0.1 })],
  ])("give a wide vector one total and one vector, for %s", async (_, estimator) => {
    const table = await sc.copyTo(texts);
    const words = ft.tokenizer({ inputCol: "text", outputCol: "words" });
    const fitted = await ml
      .pipeline(words, ft.countVectorizer({ inputCol: "words", outputCol: "counts" }), estimator)
      .fit(table);
    const names = fitted.stages[2].features.slice(1);
    for (const row of await explained(fitted, table.head(6))) {
      const each = Array.from(row.contributions_counts);
      expect(Object.keys(added(row))).toEqual([
        "contribution_size",
        "contribution_counts",
        "contribution_bias",
        "contributions_counts",
      ]);
      expect(each).toHaveLength(1202);
      expectClose([totalOf(row), sum(each)], [row.prediction, row.contribution_counts], 1e-12);
      const sizes = each.map(Math.abs);
      expect(names[sizes.indexOf(Math.max(...sizes))]).toMatch(/good|poor/);
    }
  });

  localOnly("explain the best model of a tuning, after the earlier stages", async () => {
    const stages = ml.pipeline(ft.imputer({ inputCol: "wt" }), ml.decisionTree("mpg ~ wt + hp"));
    const tuned = await ml
      .crossValidator(stages, { grid: { maxDepth: [1, 3] }, folds: 2 })
      .fit(cars);
    const [row] = await explained(
      tuned,
      await sc.copyTo([
        { wt: null, hp: 99 },
        { wt: 3, hp: 99 },
      ]),
    );
    expectClose(totalOf(row), row.prediction, 1e-12);
  });
});

describe("what has no contributions", () => {
  localOnly("says so", async () => {
    const bayes = await ml.naiveBayes("Species ~ .").fit(iris);
    await expectFailure(
      () => bayes.contributions(iris),
      "UNSUPPORTED",
      /trees or a linear model.*naiveBayes/,
    );
    const tree = await ml.decisionTree("Species ~ .").fit(iris);
    await expectFailure(
      () => tree.contributions(iris, { class: "rose" }),
      "INVALID_ARGUMENT",
      /"rose".*setosa/,
    );
    await expectFailure(() => tree.contributionsRow(null), "INVALID_ARGUMENT", /the row/);
  });

  it.runIf(onSpark)("includes trees on Spark", async () => {
    const { load, rows } = caseNamed("lightgbm", "regression");
    const [model, table] = [await load(), await sc.copyTo(rows)];
    await expectFailure(
      () => model.contributions(table).collect(),
      "UNSUPPORTED",
      /contributionsRow/,
    );
  });
});
