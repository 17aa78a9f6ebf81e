// The expected values are real MLlib's and XGBoost's. scripts/mllib-fixtures.mjs makes them.
import { ft, ml } from "tindra";
import { describe, expect, it } from "vitest";
import {
  expectClose,
  hasPublicData,
  isBrief,
  longer,
  mean,
  onSpark,
  openSession,
  readFixture,
} from "./support.mjs";

const { sc, read } = await openSession();
const { cases } = readFixture("ml/mllib-models.json");
const everyTenth = async (table, column) =>
  (await table.pull(column)).filter((_, i) => i % 10 === 0);

function splitsOf(model) {
  const splits = [...model.formatTree().matchAll(/(\w+) <= ([-\d.e]+)/g)];
  return splits.map(([, name, threshold]) => [model.features.indexOf(name), Number(threshold)]);
}

async function checkFit({ estimator, data, response, features, options, ...expected }, more) {
  const table = await read(data);
  const model = await ml[estimator]({ response, features, ...options, ...more }).fit(table);
  const isExact = !expected.coefficients && !expected.quantiles;
  const [relative, absolute] = isExact ? [1e-9, 1e-12] : [1e-5, 2e-6];
  if (expected.coefficients) {
    const byClass =
      expected.coefficients.length > 1 ? Object.values(model.coefficients) : [model.coefficients];
    const ours = byClass.map((terms) =>
      ["(Intercept)", ...features].map((term) => terms[term] ?? 0),
    );
    expectClose(ours, expected.coefficients, relative, absolute, "coefficients");
  }
  for (const column of ["prediction", "probability", "quantiles"].filter(
    (name) => expected[name],
  )) {
    expectClose(
      await everyTenth(model.predict(table), column),
      expected[column],
      relative,
      absolute,
      column,
    );
  }
  if (expected.glance) expectClose(model.glance(), expected.glance, 1e-5);
  if (expected.stdErrors)
    expectClose(
      model.tidy().map((row) => row.stdError),
      expected.stdErrors,
      1e-5,
    );
  if (expected.splits) {
    expectClose(splitsOf(model), expected.splits, 1e-10, 0, "splits");
    expectClose(
      features.map((name) => model.featureImportances[name]),
      expected.importances,
      1e-9,
    );
  }
}

describe("MLlib's fits", () => {
  const fits = cases.filter(({ estimator }) => estimator && estimator !== "pca");
  for (const [i, fit] of fits.entries()) {
    const title = `${fit.estimator} of ${fit.response} ${JSON.stringify(fit.options)}`;
    const tight = fit.coefficients && { tol: 1e-12, maxIter: 5000 };
    const isSampled = fit.estimator !== fits[i - 1]?.estimator || fit.data !== fits[i - 1].data;
    (isSampled ? it : longer)(title, () => checkFit(fit, tight));
    if (
      fit.options.regParam &&
      /^(linear|logistic)/.test(fit.estimator) &&
      fit.coefficients.length === 1
    ) {
      longer(`${title}, by default tolerances`, () => checkFit(fit));
      longer(`${title}, without a Gram matrix`, () =>
        checkFit(fit, { ...tight, solver: "l-bfgs" }),
      );
    }
  }

  it("pca, uncentred and up to sign", async () => {
    const { features, options, explainedVariance, projections } = cases.find(
      ({ estimator }) => estimator === "pca",
    );
    const iris = await read("iris");
    const model = await ml.pca({ features, ...options, center: false }).fit(iris);
    const unsigned = (rows) => rows.map((row) => row.map((x, c) => x * Math.sign(rows[0][c])));
    expectClose(model.explainedVariance, explainedVariance, 1e-9);
    expectClose(
      unsigned(await everyTenth(model.predict(iris), "prediction")),
      unsigned(projections),
      1e-9,
    );
  });
});

describe("MLlib's metrics", () => {
  for (const { metric, options, expected } of cases.filter((entry) => entry.metric)) {
    (options.weightCol ? it : longer)(`${metric} ${JSON.stringify(options)}`, async () => {
      const cars = await read("mtcars");
      const model = await ml
        .naiveBayes("gear ~ wt + cyl + qsec", { modelType: "gaussian" })
        .fit(cars);
      expectClose(await ml[metric](model.predict(cars), options), expected, 1e-9);
    });
  }
});

describe("MLlib's transformers", async () => {
  const [{ table: rows, stopWords }, ...pipelines] = readFixture("ml/mllib-features.json").cases;
  const table = await sc.copyTo(rows);

  it("have its stop words", () => {
    expect(ft.stopWordsRemover({ inputCol: "words" }).stopWords.toSorted()).toEqual(
      stopWords.toSorted(),
    );
  });

  for (const { stages, rows: expected, fails, vocabulary } of pipelines) {
    it(JSON.stringify(stages.at(-1)), async () => {
      const run = async () => {
        const fitted = await ml
          .pipeline(...stages.map(([name, options]) => ft[name](options)))
          .fit(table);
        return { fitted, found: await fitted.transform(table).select("id", "out").collect() };
      };
      if (fails)
        return expect(run()).rejects.toMatchObject({
          code: expect.stringMatching(/INVALID_VALUE|UNSEEN_LEVEL/),
        });
      const { fitted, found } = await run();
      // MLlib leaves the order of equally common terms open.
      const ours = fitted.stages[1]?.vocabulary;
      expect(ours?.toSorted()).toEqual(vocabulary?.toSorted());
      // MLlib keeps terms as they were written, where R puts interactions last.
      const places =
        stages[0][0] === "rFormula"
          ? [0, 1, 6, 2, 3, 4, 5]
          : vocabulary?.map((term) => ours.indexOf(term));
      const inTheirOrder = (out) => places?.map((place) => out[place]) ?? out;
      expectClose(
        found.map(({ id, out }) => [id, inTheirOrder(out)]),
        expected,
        1e-12,
        1e-14,
      );
      if (stages[0][0] === "sqlTransformer") return;
      const byRow = rows.map((row) => fitted.predictRow(row)).filter(Boolean);
      expectClose(
        byRow.map(({ id, out }) => ({ id, out })),
        found,
        stages[0][1].p === 3 ? 1e-15 : 0,
      );
    });
  }
});

describe("test scores, averaged over seeds", () => {
  for (const { peer, data, response, features, estimator, options, metric, score } of readFixture(
    "ml/mllib-scores.json",
  ).cases) {
    // These lack Newton's method and weight decay on Spark, as docs/spark-models.md says.
    const isLocal = peer !== "MLlib" || estimator === "multilayerPerceptron";
    it.skipIf((data === "titanic" && !hasPublicData) || (isLocal ? onSpark : isBrief))(
      `${estimator} of ${response} keeps up with ${peer}`,
      async () => {
        const table = (await read(data)).withRowIndex("row");
        const scores = [];
        for (const seed of [0, 1, 2, 3]) {
          const learner = ml[estimator](`${response} ~ ${features.join(" + ")}`, {
            ...options,
            seed,
          });
          const model = await learner.fit(table.filter((c) => c.row.mod(4).ne(seed)));
          scores.push((await model.evaluate(table.filter((c) => c.row.mod(4).eq(seed))))[metric]);
        }
        expect(mean(scores)).toBeGreaterThan(score - (peer === "MLlib" ? 0.01 : 0.002));
      },
    );
  }
});
