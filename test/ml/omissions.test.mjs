// Warnings of rows that nulls leave out, and what tuning says of its metric.
import { ft, ml, plot } from "tindra";
import { describe, expect, it } from "vitest";
import { unevenRows } from "./peer-rows.mjs";
import { expectFailure, localOnly, longer, openSession } from "./support.mjs";

const { sc, codes, warnings } = await openSession();
const rows = unevenRows(200).map((row) => ({ ...row, time: Math.exp(row.y), censor: 1 }));
const withNulls = (every) =>
  sc.copyTo(
    rows.map((row, i) => ({
      ...row,
      c: i % every === 0 ? null : row.c,
      d: i === 1 ? null : row.d,
    })),
  );
const [few, many] = [await withNulls(40), await withNulls(2)];
const messages = () =>
  warnings
    .splice(0)
    .filter(({ code }) => code === "VALUES_DROPPED")
    .map(({ message }) => message);

describe("rows with nulls", () => {
  const check = async (kind, formula, options) => {
    const estimator = ml[kind](formula, options);
    await (await estimator.fit(few)).evaluate(few);
    expect(messages()).toEqual([]);
    await (await estimator.fit(many)).evaluate(many);
    const remedy = /Tree|Forest/.test(kind) ? 'missing: "learn"' : "Fill the nulls with ft.imputer";
    const said = (verb) =>
      expect.stringMatching(
        new RegExp(`${verb} left out 101 rows .*\\(100 in "c", 1 in "d"\\), of 200 .*${remedy}`),
      );
    expect(messages()).toEqual([said("fit"), said("evaluate")]);
  };

  it.each([
    ["linearRegression", "y ~ d + c"],
    ["decisionTree", "rare ~ d + c"],
  ])("bring a warning from %s if they are many", (kind, formula) => check(kind, formula));

  longer.each([
    ["randomForest", "y ~ d + c", {}],
    ["gradientBoostedTrees", "rare ~ d + c", {}],
    ["naiveBayes", "band ~ d + c", {}],
    ["survivalRegression", "time ~ d + c", {}],
    ["oneVsRest", "band ~ d + c", { classifier: ml.logisticRegression({ regParam: 0.1 }) }],
    ["kmeans", "~ d + c", {}],
    ["lda", "~ d + c", { k: 2 }],
  ])("bring one from %s too", check);

  localOnly("bring none where they are learnt or filled", async () => {
    await (await ml.decisionTree("y ~ d + c", { missing: "learn" }).fit(many)).evaluate(many);
    await (
      await ml
        .pipeline(ft.imputer({ inputCols: ["c", "d"] }), ml.linearRegression("y ~ d + c"))
        .fit(many)
    ).evaluate(many);
    expect(codes()).toEqual([]);
  });

  localOnly("in the response are not blamed on the features", async () => {
    await ml.decisionTree("c ~ a", { type: "regression" }).fit(many);
    expect(messages()).toEqual([expect.stringMatching(/100 in "c".*Filter out such rows/)]);
  });

  localOnly("bring one warning from tuning, about the whole table", async () => {
    await ml
      .crossValidator(ml.linearRegression("y ~ d + c"), { grid: { regParam: [0, 1] } })
      .fit(many);
    expect(messages()).toEqual([expect.stringMatching(/101 rows.*of 200/)]);
  });
});

localOnly.each([
  ["crossValidator", { folds: 2 }],
  ["crossValidator", { folds: "loo" }],
  ["trainValidationSplit", { trainRatio: 0.5 }],
])("%s with %j takes its metric from all the classes, and names it", async (tuner, options) => {
  const table = await sc.copyTo(
    rows.slice(0, 40).map((row, i) => (i === 7 ? { ...row, rare: "odd" } : row)),
  );
  for (let seed = 0; seed < (options.folds === "loo" ? 1 : 6); seed++) {
    const tuned = await ml[tuner](ml.decisionTree("rare ~ a"), {
      ...options,
      grid: { maxDepth: [1, 2] },
      seed,
    }).fit(table);
    expect([tuned.metric, ...tuned.results.map(({ metric }) => metric)]).toEqual([
      "f1",
      "f1",
      "f1",
    ]);
    expect(tuned.results.flatMap(({ scores }) => scores).every(Number.isFinite)).toBe(true);
  }
});

localOnly("plot.roc tells how to make a classifier of a tree of 0 and 1", async () => {
  const table = await sc.copyTo(rows.map(({ a, rare }) => ({ a, y: Number(rare === "yes") })));
  const tree = await ml.decisionTree("y ~ a").fit(table);
  await expectFailure(() => plot.roc(tree, table), "INVALID_ARGUMENT", /type: "classification"/);
});
