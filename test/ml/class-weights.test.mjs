import { join } from "node:path";
import { ml } from "tindra";
import { expect, it } from "vitest";
import { unevenRows } from "./peer-rows.mjs";
import {
  expectClose,
  expectFailure,
  localOnly,
  longer,
  onSpark,
  openSession,
  readFixture,
  temporaryFolder,
} from "./support.mjs";

const { sc, codes } = await openSession();
const folder = temporaryFolder();
const expected = readFixture("sklearn.json").classWeights;
const rows = unevenRows();
const table = await sc.copyTo(rows);
const chancesOf = (model) => rows.slice(0, 8).map((row) => model.predictRow(row).probability);
const classWeight = "balanced";

const agrees = async (name, estimator) => {
  expectClose(chancesOf(await estimator.fit(table)), expected[name], 0, 1e-5);
  expect(codes()).toEqual([]);
};

it.each([
  ["given", ml.logisticRegression("rare ~ a + b", { classWeight: { yes: 7 }, weightCol: "w" })],
  ["gaussian", ml.naiveBayes("band ~ a + b", { classWeight, modelType: "gaussian" })],
  ["tree", ml.decisionTree("band ~ c + d", { classWeight, maxDepth: 2, pruneTree: false })],
  [
    "eachBalanced",
    ml.oneVsRest("band ~ a + b", { classifier: ml.logisticRegression({ classWeight }) }),
  ],
])("classWeight is scikit-learn's: %s", agrees);

longer.each([
  ["binary", ml.logisticRegression("rare ~ a + b", { classWeight })],
  ["binary", ml.logisticRegression("rare ~ a + b", { classWeight, positiveClass: "no" })],
  ["binary", ml.generalizedLinearRegression("rare ~ a + b", { classWeight, family: "binomial" })],
  ["multinomial", ml.logisticRegression("band ~ a + b", { classWeight, weightCol: "w" })],
  ["counts", ml.naiveBayes("band ~ c + d", { classWeight })],
])("classWeight is scikit-learn's too: %s", agrees);

localOnly("classWeight is LightGBM's in boosting", () =>
  agrees(
    "boosted",
    ml.gradientBoostedTrees("rare ~ c + d", {
      classWeight,
      method: "newton",
      maxIter: 5,
      maxDepth: 2,
    }),
  ),
);

localOnly.each([
  ["randomForest", {}],
  ["gradientBoostedTrees", { maxIter: 5 }],
  ["multilayerPerceptron", { hidden: [2], maxIter: 10 }],
  ["oneVsRest", {}],
])("classWeight in %s is a weight for each row, and is saved", async (kind, options) => {
  const weights = { middle: 2, top: 8 };
  const weighted = await sc.copyTo(rows.map((row) => ({ ...row, u: weights[row.band] ?? 1 })));
  const fit = (own, inner) =>
    ml[kind](
      "band ~ a + b",
      kind === "oneVsRest"
        ? { ...own, classifier: ml.logisticRegression(inner) }
        : { ...options, ...own, ...inner },
    ).fit(weighted);
  const model = await fit({ classWeight: weights }, {});
  expect(chancesOf(model)).toEqual(chancesOf(await fit({}, { weightCol: "u" })));
  const path = join(folder, `${kind}.json`);
  await model.save(path);
  const loaded = await ml.load(path);
  expect([loaded.data.options.classWeight, chancesOf(loaded)]).toEqual([weights, chancesOf(model)]);
});

it("a balance counts each group's own rows", async () => {
  const { models } = await ml
    .logisticRegression("rare ~ a + b", { classWeight })
    .fitEach(table.groupBy("part"));
  expectClose(chancesOf(models.find(({ key }) => key.part === "odd").model), expected.odd, 0, 1e-5);
});

localOnly("a balance counts no row that is left out", async () => {
  const spoilt = rows.map((row, i) =>
    i % 2 ? { ...row, w: 1 } : { ...row, a: i % 4 ? null : row.a, w: 0 },
  );
  const model = await ml
    .logisticRegression("rare ~ a + b", { classWeight, weightCol: "w" })
    .fit(await sc.copyTo(spoilt));
  expectClose(chancesOf(model), expected.odd, 0, 1e-5);
});

localOnly("classWeight can be tuned, though a fold lacks a class that it names", async () => {
  const odd = await sc.copyTo(rows.map((row, i) => (i === 3 ? { ...row, band: "once" } : row)));
  const grid = { classWeight: [{ once: 2 }, { low: 500 }] };
  for (const stage of [
    ml.naiveBayes("band ~ c + d"),
    ml.oneVsRest("band ~ c + d", { classifier: ml.naiveBayes() }),
  ]) {
    const tuned = await ml.crossValidator(stage, { grid, folds: 2 }).fit(odd);
    expect(tuned.bestParams).toEqual({ classWeight: { once: 2 } });
    expect(tuned.results[1].mean).toBeLessThan(tuned.results[0].mean);
  }
});

it("classWeight is refused where it would do nothing, or something else", async () => {
  const fit = (kind, formula, given) => () => ml[kind](formula, { classWeight: given }).fit(table);
  await expectFailure(
    fit("logisticRegression", "rare ~ a", { yess: 2 }),
    "INVALID_ARGUMENT",
    /"yess", which is no class/,
  );
  await expectFailure(
    fit("logisticRegression", "rare ~ a", { yes: 0 }),
    "INVALID_ARGUMENT",
    /above 0/,
  );
  await expectFailure(
    fit("decisionTree", "c ~ a", classWeight),
    "INVALID_ARGUMENT",
    /type: "classification"/,
  );
  await expectFailure(
    fit("generalizedLinearRegression", "y ~ a", classWeight),
    "INVALID_ARGUMENT",
    /binomial/,
  );
});

it.runIf(onSpark)("MLlib's perceptron takes no classWeight", () =>
  expectFailure(
    ml.multilayerPerceptron("rare ~ a", { classWeight, hidden: [2] }).fit(table),
    "UNSUPPORTED",
    /classWeight/,
  ),
);
