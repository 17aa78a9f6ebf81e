// Fits that are hard for a solver: separation, collinearity, wide lassos and odd units.
import { ft, ml } from "tindra";
import { describe, expect, it } from "vitest";
import { skewedRows, unevenRows, wideRows } from "./peer-rows.mjs";
import {
  expectClose,
  localOnly,
  longer,
  openSession,
  readFixture,
  seeded,
  times,
} from "./support.mjs";

const { sc, read, codes, warnings } = await openSession();
const peers = readFixture("sklearn.json");

describe("separation", () => {
  /** `classOf` is given a row's group, its x and a uniform draw. */
  function rowsWith(classOf, seed = 1) {
    const random = seeded(seed);
    return times(300, (i) => {
      const group = ["east", "north", "west"][i % 3];
      const x = group === "north" ? 0 : random.normal();
      return { group, x, z: random.normal(), y: classOf(group, x, random()) };
    });
  }
  const anyOf = (classes, draw) => classes[Math.floor(draw * classes.length)];
  const codesOf = async (formula, options, rows) => {
    warnings.splice(0);
    await ml.logisticRegression(formula, options).fit(await sc.copyTo(rows));
    return codes();
  };

  it.each(["east", "west"])("is reported where the group %s lacks a class", async (odd) => {
    const three = rowsWith((group, _, draw) => anyOf(group === odd ? "ab" : "abc", draw));
    expect(await codesOf("y ~ group + z", {}, three)).toEqual(["SEPARATION"]);
    const two = rowsWith((group, _, draw) => anyOf(group === odd ? "a" : "ab", draw));
    expect(await codesOf("y ~ group + z", { solver: "l-bfgs" }, two)).toEqual(["SEPARATION"]);
  });

  localOnly.each([1, 2, 3, 4])(
    "is reported where a number parts all but ties (seed %i)",
    async (seed) => {
      const side = (below, above) => (_, x, draw) =>
        anyOf(x < 0 ? below : x > 0 ? above : below + above, draw);
      const shifted = (rows) => rows.map((row) => ({ ...row, x: row.x + 5 }));
      for (const [options, rows] of [
        [{ solver: "l-bfgs" }, rowsWith(side("a", "b"), seed)],
        [{}, rowsWith(side("ab", "c"), seed)],
        [{}, rowsWith(side("ab", "cd"), seed)],
      ]) {
        expect(await codesOf("y ~ x + z", options, shifted(rows))).toEqual(["SEPARATION"]);
        expect(await codesOf("y ~ x + z", { ...options, regParam: 0.01 }, rows)).toEqual([]);
      }
    },
  );

  localOnly("is not reported for classes that overlap, however little", async () => {
    const iris = (await read("iris")).filter((r) => r.Species.ne("setosa"));
    await ml.logisticRegression("Species ~ .", { solver: "l-bfgs" }).fit(iris);
    await ml.logisticRegression("Species ~ .", { family: "multinomial" }).fit(iris);
    expect(codes()).toEqual([]);
    for (let seed = 0; seed < 8; seed++) {
      const rows = rowsWith(
        (_, x, draw) => anyOf("abc", Math.min(Math.max(0.5 + x + (draw - 0.5) * 1.5, 0), 0.99)),
        seed,
      );
      const far = [...rows, { ...rows[0], x: 300, y: "c" }];
      expect(await codesOf("y ~ x + z", {}, far)).toEqual([]);
    }
  });

  it.each(["control", "treated", "neither"])(
    "follows whether the arm %s has no event",
    async (odd) => {
      const random = seeded(2);
      const rows = times(120, (i) => {
        const arm = i % 4 ? "control" : "treated";
        return {
          arm,
          x: random(),
          time: -Math.log(random()),
          censor: arm !== odd && random() < 0.7,
        };
      });
      await ml.survivalRegression("time ~ arm + x").fit(await sc.copyTo(rows));
      expect(codes()).toEqual(odd === "neither" ? [] : ["SEPARATION"]);
      if (odd !== "neither") expect(warnings[0].message).toMatch(/no event/);
    },
  );
});

it("counts no collinear term in a multinomial AIC", async () => {
  const table = await sc.copyTo(
    unevenRows().map((row) => ({ ...row, sum: row.a + row.b, one: 1 })),
  );
  const model = await ml.logisticRegression("band ~ a + b + sum + one").fit(table);
  expectClose(model.glance(), { aic: peers.multinomialAic, dfResidual: 794 }, 1e-8);
  expect(codes()).toEqual(["COLLINEAR_TERMS"]);
  expect(warnings[0].message).toMatch(/"?sum"?.*"?one"?/);
});

describe.each(["dense", "sparse"])("a lasso of 4,200 columns of %s values", (kind) => {
  const rows = wideRows(kind === "sparse");
  const expected = peers.lassos[kind];

  localOnly("is scikit-learn's", async () => {
    const model = await ml
      .linearRegression("y ~ x", { regParam: 0.05, elasticNetParam: 1 })
      .fit(await sc.copyTo(rows));
    const [, ...slopes] = Object.values(model.coefficients);
    expectClose(
      { nonZero: slopes.filter(Boolean).length, first: slopes.slice(0, 3) },
      expected.y,
      1e-4,
    );
    expect(codes()).toEqual([]);
  });

  localOnly.each(["high", "band"])("is scikit-learn's for the classes of %s", async (response) => {
    const options = { regParam: 0.02, elasticNetParam: 1 };
    const model = await ml
      .logisticRegression(`${response} ~ x`, options)
      .fit(await sc.copyTo(rows));
    expectClose(
      rows.slice(0, 8).map((row) => model.predictRow(row).probability),
      expected[response],
      0,
      1e-3,
    );
    expect(codes()).toEqual([]);
  });
});

localOnly.each([
  ["linearRegression", "y"],
  ["logisticRegression", "high"],
  ["logisticRegression", "band"],
])(
  "a wide lasso is the same for sparse vectors as for dense ones: %s of %s",
  async (kind, response) => {
    const random = seeded(9);
    const rows = times(120, () => {
      const words = times(60, (j) => `w${Math.floor((j < 6 ? 12 : 20_000) * random())}`);
      const y = Number(words.includes("w0")) - Number(words.includes("w1")) + random.normal() / 2;
      return { words, y, high: y > 0, band: y < -0.4 ? "low" : y < 0.4 ? "middle" : "top" };
    });
    const texts = await sc.copyTo(rows);
    const sparse = (await ft.countVectorizer({ inputCol: "words", outputCol: "x" }).fit(texts))
      .transform(texts)
      .drop("words");
    const dense = await sparse.collect();
    expect(dense[0].x.length).toBeGreaterThan(4096);
    const estimator = ml[kind](`${response} ~ x`, { regParam: 0.01, elasticNetParam: 1 });
    const predict = (model) => dense.slice(0, 10).map((row) => model.predictRow(row));
    expectClose(
      predict(await estimator.fit(sparse)),
      predict(await estimator.fit(await sc.copyTo(dense))),
      0,
      1e-3,
    );
    expect(codes()).toEqual([]);
  },
);

describe("a generalized linear model", () => {
  const tweedie = { family: "tweedie", variancePower: 1.5 };
  // The last two are the powers of the mean that the variance and the link follow.
  const fits = [
    ["gammaInverse", "y", 0.3, { family: "gamma" }, 2, -1],
    ["gammaIdentity", "y", 0.3, { family: "gamma", link: "identity" }, 2, 1],
    ["gammaLog", "y", 3.5, { family: "gamma", link: "log" }, 2, 0],
    ["gaussianLog", "y", 0.3, { link: "log" }, 0, 0],
    ["gaussianInverse", "y", 0.3, { link: "inverse" }, 0, -1],
    ["poissonLog", "claim", 0.3, { family: "poisson" }, 1, 0],
    ["poissonIdentity", "claim", 0.3, { family: "poisson", link: "identity" }, 1, 1],
    ["poissonSqrt", "claim", 0.3, { family: "poisson", link: "sqrt" }, 1, 0.5],
    ["tweedieLog", "claim", 3.5, { ...tweedie, linkPower: 0 }, 1.5, 0],
    ["tweedie", "claim", 0.3, tweedie, 1.5, -0.5],
  ];

  localOnly.each(fits)(
    "is statsmodels' in any units: %s",
    async (name, response, deviation, options, variance, link) => {
      const { estimates, errors, deviance } = peers.glms[name];
      for (const [unit, w] of [
        [1, 1],
        [1e13, 1],
        [1e-13, 1],
        [1, 1e-12],
        [1, 1e12],
      ]) {
        const table = await sc.copyTo(
          skewedRows(deviation).map((row) => ({ x: row.x, y: row[response] * unit, w })),
        );
        const model = await ml
          .generalizedLinearRegression("y ~ x", { ...options, weightCol: "w" })
          .fit(table);
        const slope = {
          estimate: estimates[1] * unit ** link,
          ...(variance !== 1 && { stdError: errors[1] * unit ** link }),
        };
        expectClose(model.tidy()[1], slope, 1e-6, 0, `at ${unit} and ${w}, x`);
        expectClose(model.glance().deviance, deviance * w * unit ** (2 - variance), 1e-10);
        expect(codes()).toEqual([]);
      }
    },
  );

  localOnly("still warns when it is stopped short", async () => {
    const options = { family: "gamma", link: "log", maxIter: 3 };
    await ml.generalizedLinearRegression("y ~ x", options).fit(await sc.copyTo(skewedRows(3.5)));
    expect(codes()).toEqual(["NOT_CONVERGED"]);
  });
});

describe("a column that is constant but for rounding", () => {
  const rows = unevenRows(60).map((row, i) => ({
    ...row,
    odd: row.y > 1 ? 0.1 + 0.2 : 0.3,
    flat: 0.3,
    id: 1e15 + i,
  }));

  it("is scaled as a constant, and large whole numbers are not", async () => {
    const table = (await sc.copyTo(rows)).transform(
      ft.vectorAssembler({ inputCols: ["odd", "a"] }),
    );
    for (const [scaler, constant] of [
      [ft.standardScaler, 0],
      [ft.minMaxScaler, 0.5],
    ]) {
      const fitted = await scaler({ inputCols: ["odd", "id", "features"] }).fit(table);
      const scaled = await fitted.transform(table).collect();
      expect(new Set(scaled.flatMap((row) => [row.odd, row.features[0]]))).toEqual(
        new Set([constant]),
      );
      expect(new Set(scaled.map((row) => row.id)).size).toBe(60);
    }
  });

  longer.each([
    ["linearRegression", "y", { regParam: 0.1 }],
    ["linearRegression", "y", { regParam: 0.01, elasticNetParam: 1 }],
    ["linearRegression", "y", { solver: "l-bfgs" }],
    ["logisticRegression", "rare", { regParam: 0.1 }],
    ["logisticRegression", "band", { regParam: 0.1 }],
    ["multilayerPerceptron", "rare", { hidden: [2], maxIter: 5 }],
    ["naiveBayes", "band", { modelType: "gaussian" }],
    ["pca", "", { scale: true, k: 1 }],
  ])("counts as one in %s of %s with %j", async (kind, response, options) => {
    const table = await sc.copyTo(rows);
    const predict = async (name) => {
      const model = await ml[kind](`${response} ~ a + b + ${name}`, options).fit(table);
      return rows.slice(0, 10).map((row) => model.predictRow(row));
    };
    expectClose(await predict("odd"), await predict("flat"), 1e-6, 1e-9);
  });
});

describe("units", () => {
  it("of Gaussian naive Bayes bring a warning, and varSmoothing ends their effect", async () => {
    const rows = unevenRows();
    const fit = async (unit, options) => {
      const own = rows.map((row) => ({ ...row, b: row.b * unit }));
      const model = await ml
        .naiveBayes("band ~ a + b", { modelType: "gaussian", ...options })
        .fit(await sc.copyTo(own));
      return own.slice(0, 10).map((row) => model.predictRow(row).probability);
    };
    expectClose(await fit(1e9, { varSmoothing: 0 }), await fit(1), 1e-6);
    expect(codes()).toEqual([]);
    await fit(1e9);
    expect(codes()).toEqual(["MISLEADING_DEFAULT"]);
    expect(warnings[0].message).toMatch(/drowns out "?a"?\. Set varSmoothing: 0/);
  });

  localOnly("of weights change no fit, except by naive Bayes' smoothing, which warns", async () => {
    const rows = unevenRows().map((row) => ({ ...row, time: Math.exp(row.y), censor: row.c > 0 }));
    const total = rows.reduce((sum, { w }) => sum + w, 0);
    const table = await sc.copyTo(rows.map((row) => ({ ...row, share: row.w / total })));
    const predict = async (kind, formula, options) => {
      const model = await ml[kind](formula, options).fit(table);
      return rows.slice(0, 10).map((row) => model.predictRow(row));
    };
    for (const [kind, formula, options] of [
      ["linearRegression", "y ~ a + b", { regParam: 0.1, elasticNetParam: 0.5 }],
      ["logisticRegression", "rare ~ a + b", {}],
      ["logisticRegression", "band ~ a + b", { regParam: 0.05, elasticNetParam: 0.5 }],
      ["generalizedLinearRegression", "rare ~ a + b", { family: "binomial", link: "probit" }],
      ["survivalRegression", "time ~ a + b", {}],
      ["naiveBayes", "band ~ a + b", { modelType: "gaussian" }],
      ["multilayerPerceptron", "band ~ a + b", { hidden: [2], maxIter: 1000 }],
      ["kmeans", "~ a + b", { k: 3, maxIter: 100 }],
    ]) {
      const expected = await predict(kind, formula, { ...options, weightCol: "w" });
      expectClose(
        await predict(kind, formula, { ...options, weightCol: "share" }),
        expected,
        1e-4,
        1e-5,
        kind,
      );
    }
    await predict("naiveBayes", "band ~ c + d", { weightCol: "w" });
    expect(codes()).toEqual([]);
    await predict("naiveBayes", "band ~ c + d", { weightCol: "share" });
    expect(warnings.map(({ message }) => message)).toEqual([
      expect.stringMatching(/Set smoothing: 0.0025/),
    ]);
  });

  localOnly("that are tiny bring a warning about the tol of k-means", async () => {
    const table = await sc.copyTo(unevenRows().map(({ a, b }) => ({ a: a / 1e5, b: b / 1e5 })));
    await ml.kmeans({ k: 3, tol: 0, maxIter: 100 }).fit(table);
    expect(codes()).toEqual([]);
    await ml.kmeans({ k: 3 }).fit(table);
    expect(codes()).toEqual(["MISLEADING_DEFAULT"]);
  });
});
