import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ml, TindraError } from "tindra";
import { describe, expect, it } from "vitest";
import { PRECISION } from "./boosters.mjs";
import { servedRows, servedStages } from "./served-stages.mjs";
import {
  expectClose,
  expectFailure,
  fixture,
  mixedRows,
  openSession,
  readFixture,
  runModule,
  seeded,
  temporaryFolder,
} from "./support.mjs";

const { sc } = await openSession();
const folder = temporaryFolder();
const training = await sc.copyTo(mixedRows(400));
const table = await sc.copyTo(servedRows);
const fitted = {};
for (const [name, stage] of Object.entries(servedStages)) fitted[name] = await stage.fit(training);

describe("predictRow", () => {
  it.each(Object.keys(fitted))("equals predict on every row: %s", async (name) => {
    const expected = await fitted[name].transform(table).collect();
    expect(expected).toHaveLength(servedRows.length);
    for (const [i, row] of servedRows.entries()) {
      const found = fitted[name].predictRow(row);
      expect(Object.keys(found).length).toBeGreaterThan(0);
      expect(expected[i]).toMatchObject(found);
    }
  });

  it.each([
    ["high ~ a + b", { family: "binomial", link: "cloglog" }, (x) => 1 - Math.exp(-Math.exp(x))],
    ["time ~ b", { family: "gamma", link: "inverse" }, (x) => 1 / x],
    ["time ~ b", { family: "poisson", link: "sqrt" }, (x) => x * x],
    ["time ~ b", { family: "tweedie", variancePower: 1.5, linkPower: 2 }, Math.sqrt],
  ])("takes %s through the link of %j", async (formula, options, inverse) => {
    const model = await ml.generalizedLinearRegression(formula, options).fit(training);
    const { "(Intercept)": intercept, a = 0, b } = model.coefficients;
    for (const row of await model.predict(training.head(50)).collect()) {
      expect(row).toMatchObject(model.predictRow(row));
      expectClose(
        row.probability_true ?? row.prediction,
        inverse(intercept + a * row.a + b * row.b),
        1e-12,
      );
    }
  });
});

describe("saved stages", () => {
  it("predict the same in a new process that never connects", async () => {
    const paths = Object.keys(fitted).map((name) => join(folder, `${name}.json`));
    for (const [i, stage] of Object.values(fitted).entries()) await stage.save(paths[i]);
    const source = `
      import { readFileSync } from "node:fs";
      import { ml } from "tindra";
      const { paths, rows } = JSON.parse(readFileSync(0, "utf8"));
      const stages = await Promise.all(paths.map((path) => ml.load(path)));
      console.log(JSON.stringify(stages.map((stage) => rows.map((row) => stage.predictRow(row)))));`;
    const found = runModule(source, {
      input: { paths, rows: servedRows },
      env: { TINDRA_ADDON: "absent" },
    });
    const expected = Object.values(fitted).map((stage) =>
      servedRows.map((row) => stage.predictRow(row)),
    );
    expect(found).toEqual(JSON.parse(JSON.stringify(expected)));
  });

  it.each(Object.keys(fitted))("keep their tables and summaries: %s", async (name) => {
    const path = join(folder, `${name}.json`);
    await fitted[name].save(path);
    const loaded = await ml.load(path);
    expect(await loaded.transform(table).collect()).toEqual(
      await fitted[name].transform(table).collect(),
    );
    expect(String(loaded.summary?.())).toBe(String(fitted[name].summary?.()));
    expect([loaded.tidy?.(), loaded.results]).toEqual([
      fitted[name].tidy?.(),
      fitted[name].results,
    ]);
  });

  it.each([1, 2])("of format %i still load", async (version) => {
    const { stages } = await ml.load(fixture(`ml/format-${version}.json`));
    const found = stages.map((stage) => servedRows.slice(0, 3).map((row) => stage.predictRow(row)));
    expectClose(found, readFixture(`ml/format-${version}-predictions.json`), 1e-12);
  });

  it.each(["xgboost", "lightgbm"])("of format 2 still predict as %s did", async (library) => {
    const model = await ml.load(fixture(`ml/format-2-${library}.json`));
    const { rows, predictions } = readFixture("ml/format-2-imported-predictions.json")[library];
    const found = rows
      .map((row) => model.predictRow(row))
      .map(({ prediction, probability }) => [probability?.[1] ?? prediction]);
    expectClose(found, predictions, PRECISION[library], PRECISION[library]);
  });

  it("leave nothing behind where saving fails", async () => {
    const place = join(folder, "atomic");
    mkdirSync(join(place, "taken"), { recursive: true });
    await expectFailure(fitted.linear.save(join(place, "taken")), "IO_ERROR", /Cannot write/);
    await expectFailure(
      fitted.linear.save(join(place, "no", "model.json")),
      "FILE_NOT_FOUND",
      /folder does not exist/,
    );
    await expect(
      fitted.linear.save(join(place, "model.json"), { signal: AbortSignal.abort("stop") }),
    ).rejects.toBe("stop");
    expect(readdirSync(place)).toEqual(["taken"]);
  });
});

describe("bad files", () => {
  const path = join(folder, "bad.json");
  const load = (text) => {
    writeFileSync(path, text);
    return ml.load(path);
  };
  const savedText = async (stage) => {
    await stage.save(path);
    return readFileSync(path, "utf8");
  };

  it("are told apart", async () => {
    const text = await savedText(fitted.forest);
    await expectFailure(ml.load(join(folder, "absent")), "FILE_NOT_FOUND", /no such file/);
    await expectFailure(load('{"a":1}'), "INVALID_MODEL_FILE", /not a tindra model/);
    await expectFailure(load(text.slice(0, -100)), "INVALID_MODEL_FILE", /damaged: its checksum/);
    await expectFailure(
      load(text.replace('"rows":400', '"rows":401')),
      "INVALID_MODEL_FILE",
      /checksum/,
    );
    await expectFailure(
      load(text.replace('"version":2', '"version":3')),
      "NEWER_MODEL_FILE",
      /version 3.*Update tindra/,
    );
  });

  it("with a right checksum and a wrong value are refused, or predict without harm", async () => {
    const random = seeded(7);
    const pick = (items) => items[Math.floor(random() * items.length)];
    const placesIn = (node) =>
      typeof node === "object" && node
        ? Object.keys(node).flatMap((key) => [[node, key], ...placesIn(node[key])])
        : [];
    function spoil(value, key) {
      if (!["$int32", "$float64"].includes(key))
        return pick([undefined, null, -1, 0, 1, 3, 1e9, 0.5, "x", "vector", [], {}]);
      const values = new (key === "$int32" ? Int32Array : Float64Array)(
        Uint8Array.from(Buffer.from(value, "base64")).buffer,
      );
      values[Math.floor(random() * values.length)] = pick([
        -2,
        -1,
        0,
        1,
        7,
        2 ** 31 - 1,
        Number.NaN,
      ]);
      return Buffer.from(values.buffer)
        .subarray(pick([0, 0, 8]))
        .toString("base64");
    }
    let refused = 0;
    for (const stage of Object.values(fitted)) {
      const text = await savedText(stage);
      for (let trial = 0; trial < 40; trial++) {
        const { stage: data } = JSON.parse(text);
        const places = placesIn(data);
        const arrays = places.filter(([, key]) => key.startsWith("$"));
        const [node, key] = pick(trial % 2 && arrays.length > 0 ? arrays : places);
        node[key] = spoil(node[key], key);
        const body = JSON.stringify(data);
        try {
          const loaded = await load(
            `{"format":"tindra-model","version":2,"sha256":"${createHash("sha256").update(body).digest("hex")}","stage":${body}}`,
          );
          await loaded.transform(table).collect();
          loaded.predictRow(servedRows[0]);
        } catch (error) {
          if (!(error instanceof TindraError) || error.code === "INTERNAL")
            throw new Error(`${key} of ${data.kind}`, { cause: error });
          refused += error.code === "INVALID_MODEL_FILE";
        }
      }
    }
    expect(refused).toBeGreaterThan(400);
  });
});
