import { ft, ml } from "tindra";
import { describe, expect, it } from "vitest";
import { expectClose, hasPublicData, mean, openSession, publicData, times } from "./support.mjs";

const { sc, read } = await openSession();
const standardized = (x) => x.sub(x.mean()).div(x.sd());

describe("diamond prices", () => {
  it("gives R's fit on all rows", async () => {
    const table = (await read("diamonds"))
      .mutate({ xyz: (c) => c.x.mul(c.y).mul(c.z) })
      .select("price", "carat", "cut", "xyz")
      .mutate({ carat: (c) => standardized(c.carat), xyz: (c) => standardized(c.xyz) });
    const model = await ml.linearRegression("price ~ .").fit(table);
    const coefficients = {
      "(Intercept)": 2412.753107,
      carat: 3614.704186,
      cut_Good: 1115.596929,
      cut_Ideal: 1791.974279,
      cut_Premium: 1431.476636,
      "cut_Very Good": 1502.885608,
      xyz: 118.836152,
    };
    expect(Object.keys(model.coefficients)).toEqual(Object.keys(coefficients));
    expectClose(model.coefficients, coefficients, 1e-8);
    expectClose(
      await model.evaluate(table),
      { r2: 0.8565161871, rmse: 1511.156133, mae: 988.322347 },
      1e-8,
    );
    const quartiles = {
      min: -17517.8024,
      q1: -791.2423,
      median: -37.4398,
      q3: 521.2085,
      max: 12717.1854,
    };
    expectClose(model.summary().residuals, quartiles, 0, 5e-5);
  });
});

describe("a tour of the models", async () => {
  const iris = await read("iris");

  it("k-means finds the optimum under every seed", async () => {
    for (let seed = 0; seed < 20; seed++) {
      const model = await ml.kmeans("~ Petal_Length + Petal_Width", { k: 3, seed }).fit(iris);
      expectClose(model.cost, 31.37136, 1e-6);
      const setosa = model.predictRow({ Petal_Length: 1.4, Petal_Width: 0.2 }).prediction;
      expectClose(model.centers[setosa], [1.462, 0.246], 1e-12);
      const members = await model
        .predict(iris)
        .filter((c) => c.prediction.eq(setosa))
        .count("Species")
        .collect();
      expect(members).toEqual([{ Species: "setosa", n: 50 }]);
      expectClose((await model.evaluate(iris)).cost, 31.37136, 1e-6);
    }
  });

  it("beavers are active when warm", async () => {
    const model = await ml
      .logisticRegression("activ ~ temp", { positiveClass: "Active" })
      .fit(await read("beaver2"));
    expectClose(model.coefficients, { "(Intercept)": -550.5267, temp: 14.69193 }, 1e-6);
    expect(model.predictRow({ temp: 38 })).toMatchObject({ prediction: "Active" });
    expect(model.predictRow({ temp: 38 }).probability[0]).toBeGreaterThan(0.99);
  });

  it("PCA gives R's axes", async () => {
    const model = await ml.pca().fit(iris);
    expectClose(
      model.explainedVariance,
      [0.924618723, 0.053066483, 0.01710261, 0.005212184],
      0,
      1e-9,
    );
    expectClose(model.rotation[0], [0.36138659, -0.08452251, 0.85667061, 0.3582892], 0, 1e-8);
    expectClose(await model.predict(iris).head(1).pull("PC1"), [-2.684126], 1e-6);
    const scaled = await ml.pca({ scale: true, k: 2 }).fit(iris);
    expectClose(
      scaled.tidy().map((row) => row.stdDev),
      [1.7083611, 0.9560494],
      1e-7,
    );
  });

  it("a forest gets at least 147 flowers right", async () => {
    const forest = await ml.randomForest("Species ~ Petal_Length + Petal_Width").fit(iris);
    expect((await forest.evaluate(iris)).accuracy).toBeGreaterThanOrEqual(147 / 150);
  });

  it("species go to indices and back", async () => {
    const indexer = await ft.stringIndexer({ inputCol: "Species", outputCol: "id" }).fit(iris);
    const back = iris
      .transform(indexer)
      .transform(ft.indexToString({ inputCol: "id", outputCol: "name" }));
    expect(await back.pull("name")).toEqual(await iris.pull("Species"));
  });
});

describe.skipIf(!hasPublicData)("split, apply, combine; then six classifiers", () => {
  it("fits a line to each country", async () => {
    const gapminder = await sc.readCsv(publicData("gapminder.tsv"), { delimiter: "\t" });
    const rows = (
      await ml.linearRegression("lifeExp ~ year").fitEach(gapminder.groupBy("country"))
    ).tidy();
    expect(rows).toHaveLength(284);
    const afghanistan = [
      {
        country: "Afghanistan",
        term: "(Intercept)",
        estimate: -507.5342716,
        stdError: 40.48416195,
      },
      { country: "Afghanistan", term: "year", estimate: 0.2753287, stdError: 0.02045093 },
    ];
    expectClose(rows.slice(0, 2), afghanistan, 3e-7);
  });

  const formula = "Survived ~ Pclass + Sex + Age + SibSp + Parch + Fare + Embarked + family";
  async function passengers() {
    const known = (await read("titanic"))
      .mutate({ size: (c) => c.SibSp.add(c.Parch).add(1), Pclass: (c) => c.Pclass.asString() })
      .filter((c) => c.Embarked.isNotNull().and(c.Embarked.ne("")));
    const imputer = await ft.imputer({ inputCol: "Age" }).fit(known);
    expectClose([await known.nrow(), imputer.surrogate], [889, 29.6420927], 1e-8);
    return known
      .transform(imputer)
      .transform(ft.bucketizer({ inputCol: "size", outputCol: "family", splits: [1, 2, 5, 12] }))
      .mutate({ family: (c) => c.family.asString() })
      .compute();
  }

  it("comes within four points of sparklyr's accuracies, and sex leads the importances", async () => {
    const table = await passengers();
    const published = {
      logistic: 82.4,
      tree: 79.5,
      forest: 82.9,
      boosted: 79.5,
      bayes: 69.3,
      network: 78.5,
    };
    const runs = [];
    for (const seed of times(10, (i) => i + 1)) {
      const trees = { type: "classification", seed };
      const models = {
        logistic: ml.logisticRegression(formula),
        tree: ml.decisionTree(formula, trees),
        forest: ml.randomForest(formula, trees),
        boosted: ml.gradientBoostedTrees(formula, trees),
        bayes: ml.naiveBayes(formula),
        network: ml.multilayerPerceptron(formula, { hidden: 15, seed }),
      };
      runs.push(
        ...(await ml.compare(models, table.randomSplit({ train: 0.75, test: 0.25 }, { seed }))),
      );
    }
    for (const [name, accuracy] of Object.entries(published)) {
      const own = runs.filter(({ model }) => model === name);
      expect(100 * mean(own.map((row) => row.accuracy)), name).toBeGreaterThan(accuracy - 4);
      expect(
        own.every((row) => row.areaUnderROC > 0.6 && row.fitSeconds > 0),
        name,
      ).toBe(true);
    }
    for (const estimator of [ml.decisionTree, ml.randomForest, ml.gradientBoostedTrees]) {
      const model = await estimator(formula, { type: "classification" }).fit(table);
      expect(Object.keys(model.featureImportances)[0]).toBe("Sex");
    }
  });

  it("cross-validates by folds, and by leaving one out", async () => {
    const table = await passengers();
    for (const folds of [10, "loo"]) {
      const { results } = await ml
        .crossValidator(ml.logisticRegression(formula), { folds, metric: "accuracy" })
        .fit(table);
      expectClose(results[0].mean, 0.81, 0, 0.02);
    }
  });
});
