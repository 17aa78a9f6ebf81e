import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { Client, credentials, Metadata } from "@grpc/grpc-js";
import protobuf from "protobufjs/light.js";
import { connect, ft, ml, rand } from "tindra";
import { afterAll, describe, expect, it } from "vitest";
import { servedRows } from "../../ml/served-stages.mjs";
import {
  expectClose,
  expectFailure,
  longer,
  mean,
  mixedRows,
  openSession,
  readFixture,
  runModule,
  seeded,
  temporaryFolder,
  times,
} from "../../ml/support.mjs";
import { master } from "../../support/sessions.mjs";
import { openProxy, token, urlWith } from "../proxy.mjs";

const { sc, read, codes, warnings } = await openSession();
const local = await connect({ onWarning() {} });
afterAll(() => local.disconnect());
const folder = temporaryFolder();
// MLlib's perceptron averages its loss over blocks of 128 rows, which these fill on one core or two.
const rows = mixedRows(256);
const [here, there] = [await local.copyTo(rows), await sc.copyTo(rows)];

describe("a seeded fit is the one that PySpark gets", () => {
  it.each(readFixture("ml/mllib-seeded.json").cases)(
    "$estimator: $formula",
    async ({ estimator, data, formula, options, column, expected, importances }) => {
      const table = await read(data);
      const model = await ml[estimator](formula, options).fit(table);
      const found = (await table.collect()).map((row) => model.predictRow(row)[column]);
      expectClose(found, expected, 1e-9, 1e-12);
      if (!importances) return;
      const shares = model.features.map((name) => model.featureImportances[name]);
      expectClose(shares, importances, 1e-9, 1e-12);
    },
  );
});

describe("a model that was fitted on the cluster", () => {
  it("has the summary of a local fit, whatever its terms are", async () => {
    const stage = ml.linearRegression("y ~ g * b + v:flag + offset(a)", { weightCol: "w" });
    const [model, expected] = [await stage.fit(there), await stage.fit(here)];
    expectClose({ ...model.summary() }, { ...expected.summary() }, 1e-8);
    expect(String(model.summary())).toBe(String(expected.summary()));
  });

  it("has it with more columns than are summed one by one", async () => {
    const wide = rows.map((row, i) => ({ ...row, id: i % 70 }));
    const stage = ml.generalizedLinearRegression("time ~ factor(id) + a", {
      family: "gamma",
      link: "log",
    });
    const model = await stage.fit(await sc.copyTo(wide));
    const expected = await stage.fit(await local.copyTo(wide));
    expectClose(
      model.tidy().map(({ pValue, ...row }) => row),
      expected.tidy().map(({ pValue, ...row }) => row),
      1e-5,
      1e-6,
    );
    expectClose(model.glance(), expected.glance(), 1e-6);
  });

  longer.each([
    ["logisticRegression", "high ~ 1"],
    ["logisticRegression", "band ~ 1"],
    ["logisticRegression", "high ~ a + offset(b)"],
    ["survivalRegression", "time ~ 1", { censorCol: "event" }],
    ["survivalRegression", "time ~ 0 + a + b", { censorCol: "event" }],
  ])("has it as %s of %s", async (name, formula, options) => {
    const stage = ml[name](formula, options);
    const [model, expected] = [await stage.fit(there), await stage.fit(here)];
    expectClose(model.coefficients, expected.coefficients, 1e-5);
    expectClose(model.glance(), expected.glance(), 1e-6);
  });

  it("saves, and predicts in a process with no cluster and no addon", async () => {
    const model = await ml
      .pipeline(
        ft.imputer({ inputCol: "a" }),
        ft.standardScaler({ inputCol: "v" }),
        ml.decisionTree("band ~ a + g + v", { maxDepth: 3 }),
      )
      .fit(there);
    const path = join(folder, "model.json");
    await model.save(path);
    const source = `
      import { readFileSync } from "node:fs";
      import { ml } from "tindra";
      const { path, rows } = JSON.parse(readFileSync(0, "utf8"));
      const model = await ml.load(path);
      console.log(JSON.stringify(rows.map((row) => model.predictRow(row))));`;
    const input = { path, rows: servedRows };
    const found = runModule(source, { input, env: { TINDRA_ADDON: "absent" } });
    const scored = model.predict(await sc.copyTo(servedRows));
    expect(found).toEqual(await scored.select("prediction", "probability").collect());
  });
});

describe("the perceptron", () => {
  it("has MLlib's loss at the weights that it starts from and ends with", async () => {
    const random = seeded(3);
    const initialWeights = times(9 * 3 + 4 * 3, () => random() - 0.5);
    const stage = ml.multilayerPerceptron("band ~ a + b + g", {
      hidden: [3],
      initialWeights,
      regParam: 0,
      maxIter: 6,
    });
    const model = await stage.fit(there);
    const history = model.objectiveHistory;
    expectClose(history[0], (await stage.fit(here)).objectiveHistory[0], 1e-9);
    expectClose(history.at(-1), (await model.evaluate(here)).logLoss, 1e-9);
    expect([history.at(-1) < history[0] - 0.2, codes()]).toEqual([true, ["NOT_CONVERGED"]]);
  });
});

describe("boosting", () => {
  it("stops early, and reports the loss on the validation rows", async () => {
    const options = { maxIter: 50, maxDepth: 2, stepSize: 0.5, validationTol: 0.03 };
    const model = await ml
      .gradientBoostedTrees("high ~ a + b", { ...options, validationIndicatorCol: "flag" })
      .fit(there);
    expect(model.numTrees).toBeLessThan(20);
    const { logLoss } = await model.evaluate(here.filter((c) => c.flag));
    expectClose(model.validationLosses[model.numTrees - 1], logLoss, 1e-9);
  });

  longer("sets aside a share of the rows at random", async () => {
    const options = { maxIter: 50, maxDepth: 2, validationFraction: 0.3 };
    const table = await sc.copyTo(mixedRows(4000));
    const model = await ml.gradientBoostedTrees("y ~ a + b", options).fit(table);
    const [, weight] = /weight (\d+)/.exec(model.formatTree({ maxDepth: 0 }));
    expect(weight / 4000).toBeCloseTo(0.7, 1);
    expect(model.numTrees).toBeLessThan(50);
  });
});

describe("topics", () => {
  it("that were planted are recovered", async () => {
    const random = seeded(5);
    const documents = times(120, (i) => ({
      main: i % 2,
      words: times(30, () => `t${i % 2}w${Math.floor(6 * random())}`),
    }));
    const lda = ml.lda({ features: "words", k: 2, maxIter: 10, learningOffset: 1 });
    const fitted = await ml
      .pipeline(ft.countVectorizer({ inputCol: "words" }), lda)
      .fit(await sc.copyTo(documents));
    const planted = fitted.stages[1]
      .describeTopics(6)
      .map(({ terms }) => [...new Set(terms.map((term) => term.slice(0, 2)))].join());
    expect(planted.toSorted()).toEqual(["t0", "t1"]);
    const hits = documents.map(
      (row) => planted[fitted.predictRow(row).prediction] === `t${row.main}`,
    );
    expect(mean(hits.map(Number))).toBe(1);
  });
});

describe("fitEach", () => {
  const keyed = rows.map((row, i) => ({
    ...row,
    key: [null, "x", "y"][i % 3],
    day: new Date((i % 2) * 86_400_000),
  }));

  it.each([
    ["in one query", ml.linearRegression("y ~ a + g"), ["key", "day"]],
    ["in turn", ml.naiveBayes("band ~ v + b"), ["key"]],
  ])("fits groups %s, as a local session does", async (_, stage, keys) => {
    const [found, expected] = await Promise.all(
      [sc, local].map(async (own) => stage.fitEach((await own.copyTo(keyed)).groupBy(...keys))),
    );
    expect(found.models.map(({ key }) => key)).toEqual(expected.models.map(({ key }) => key));
    expectClose(found.tidy(), expected.tidy(), 1e-8);
    expectClose(found.glance(), expected.glance(), 1e-8);
  });

  it("names the groups that it could not fit", async () => {
    const table = there.mutate({ high: (c) => c.high.or(c.flag) }).groupBy("flag");
    const fits = await ml.logisticRegression("high ~ b").fitEach(table);
    expect([fits.models.length, codes()]).toEqual([1, ["GROUP_NOT_FITTED"]]);
    expect(warnings[0].message).toMatch(/flag = true.*only one class/);
  });
});

describe("what MLlib lacks is an error", () => {
  it.each([
    [/"newton"/, ml.gradientBoostedTrees("y ~ a", { method: "newton" })],
    [/more than two classes.*oneVsRest/, ml.gradientBoostedTrees("band ~ a")],
    [
      /earlyStoppingRounds/,
      ml.gradientBoostedTrees("y ~ a", { validationFraction: 0.2, earlyStoppingRounds: 3 }),
    ],
    [/offset in a logistic/, ml.logisticRegression("high ~ a + offset(b)", { regParam: 0.1 })],
    [
      /weightCol in a survival/,
      ml.survivalRegression("time ~ a", { censorCol: "event", weightCol: "w" }),
    ],
    [/regParam in a perceptron/, ml.multilayerPerceptron("band ~ a", { regParam: 0.1 })],
    [/log link for responses of 0/, ml.generalizedLinearRegression("y ~ a", { link: "log" })],
    [/initialCenters/, ml.kmeans("~ a", { initialCenters: [[0], [1]] })],
  ])("%s", (message, stage) => expectFailure(stage.fit(there), "UNSUPPORTED", message));

  it("and so is data that it refuses", () =>
    expectFailure(
      ml.kmeans("~ I(0 * a)", { distanceMeasure: "cosine" }).fit(there),
      "CANNOT_FIT",
      /^MLlib cannot fit the model: .*zero-length/,
    ));
});

describe("the server", () => {
  /** Whether Spark's GetCacheInfo names any model, asked without tindra. */
  async function holdsModels(sessionId) {
    const request = protobuf.Writer.create();
    request.uint32(10).string(sessionId).uint32(18).fork().uint32(10).string("tester").ldelim();
    const path = [3, 2, 17, 8];
    for (const field of path) request.uint32((field << 3) | 2).fork();
    for (const _ of path) request.ldelim();
    const client = new Client(new URL(master).host, credentials.createInsecure());
    const headers = new Metadata();
    if (token) headers.set("authorization", `Bearer ${token}`);
    const same = (bytes) => Buffer.from(bytes);
    const method = "/spark.connect.SparkConnectService/ExecutePlan";
    const answers = await client
      .makeServerStreamRequest(method, same, same, request.finish(), headers)
      .toArray();
    client.close();
    return Buffer.concat(answers).includes("org.apache.spark.ml");
  }

  it("keeps the training rows", async () => {
    const proxy = await openProxy();
    const own = await connect({ master: proxy.master });
    try {
      const table = (await own.range(100_000))
        .mutate({ x: rand(1), z: rand(2) })
        .mutate({ y: (c) => c.x.mul(3).add(c.z) });
      const model = await ml.linearRegression("y ~ x").fit(table);
      expectClose(model.coefficients, { "(Intercept)": 0.5, x: 3 }, 0, 0.02);
      // One column of the rows would take 800,000 bytes.
      expect(proxy.bytes.down).toBeGreaterThan(0);
      expect(proxy.bytes.down).toBeLessThan(50_000);
    } finally {
      await own.disconnect();
    }
  });

  it("is left with no model, not even a forest's trees", async () => {
    const id = randomUUID();
    const own = await connect({ master: urlWith(`;session_id=${id};user_id=tester`) });
    try {
      let [isFitting, wasHeld] = [true, false];
      const fitting = ml
        .randomForest("band ~ a", { numTrees: 12, maxDepth: 2 })
        .fit(await own.copyTo(rows));
      const ended = fitting.finally(() => {
        isFitting = false;
      });
      while (isFitting && !wasHeld) wasHeld = await holdsModels(id);
      await ended;
      expect([wasHeld, await holdsModels(id)]).toEqual([true, false]);
    } finally {
      await own.disconnect();
    }
  });

  it("stops a fit on its signal, and goes on with the session", async () => {
    const controller = new AbortController();
    setTimeout(() => controller.abort("enough"), 1500);
    const endless = ml.gradientBoostedTrees("y ~ a + b", { maxIter: 100_000, maxDepth: 2 });
    await expect(endless.fit(there, { signal: controller.signal })).rejects.toBe("enough");
    expect(await there.nrow()).toBe(rows.length);
  });
});
