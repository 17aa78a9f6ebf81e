// The folders are real PySpark's, and so are the expected values. scripts/mllib/saved.py makes them.
import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ml } from "tindra";
import { describe, expect, it } from "vitest";
import {
  expectClose,
  expectFailure,
  fixture,
  openSession,
  readFixture,
  temporaryFolder,
} from "./support.mjs";

const { sc } = await openSession();
const [folder, scratch] = [temporaryFolder(), temporaryFolder()];
execFileSync("tar", ["-xzf", fixture("ml/spark-saved.tar.gz"), "-C", folder]);
const [{ rows }, ...cases] = readFixture("ml/mllib-saved.json").cases;
const table = await sc.copyTo(rows);
const load = (name) => ml.loadSpark(join(folder, name), { integerCols: ["visits"] });
const expectSparks = (found, expected) => expectClose(found, expected, 1e-9, 1e-12);

describe.each(cases)("$name, as Spark saved it", ({ name, expected, importances }) => {
  it("transforms a table as Spark does", async () => {
    expectSparks(await (await load(name)).transform(table).collect(), expected);
  });

  it.skipIf(name === "sql")("predicts rows as Spark does, and again once saved", async () => {
    const imported = await load(name);
    const path = join(scratch, `${name}.json`);
    await imported.save(path);
    for (const model of [imported, await ml.load(path)]) {
      for (const [i, row] of rows.entries()) {
        const found = model.predictRow(row);
        const { cluster, projected, prediction = cluster ?? projected, ...others } = expected[i];
        const shared = Object.entries({ ...others, prediction }).filter(([key]) => key in found);
        expect(shared.length).toBeGreaterThan(0);
        expectSparks(found, Object.fromEntries(shared));
      }
    }
  });

  if (importances) {
    it("has Spark's importances", async () => {
      const { features, featureImportances } = (await load(name)).stages.at(-1);
      expectSparks(
        features.map((feature) => featureImportances[feature]),
        importances,
      );
    });
  }
});

describe("a model from Spark", () => {
  const stageOf = (name, index) => {
    const stages = join(folder, name, "stages");
    return join(stages, readdirSync(stages).sort().at(index));
  };

  it("names its terms after the columns that they came from", async () => {
    const { coefficients } = (await load("linear")).stages.at(-1);
    expect(Object.keys(coefficients).slice(0, 3)).toEqual(["(Intercept)", "a", "color_i_green"]);
    expect((await load("formula")).stages[1].features).toEqual(
      expect.arrayContaining(["color_green", "flag", "shape_flat:b"]),
    );
  });

  it("evaluates, and has a summary without the statistics that Spark does not save", async () => {
    const model = await load("linear");
    const { expected } = cases.find(({ name }) => name === "linear");
    const errors = rows.map(({ y }, i) => Math.abs(y - expected[i].prediction));
    expectSparks(await model.evaluate(table), {
      mae: errors.reduce((a, b) => a + b) / rows.length,
    });
    const summary = model.stages.at(-1).summary();
    expect(summary.nobs).toBeNaN();
    expect(String(summary)).toMatch(/Saved by Spark.*Estimate.*color_i_green/s);
    expect(String(summary)).not.toContain("NaN");
  });

  it("loads by itself, and then takes a vector", async () => {
    const model = await ml.loadSpark(stageOf("forest-numbers", -1));
    const { expected } = cases.find(({ name }) => name === "forest-numbers");
    const { features, prediction } = expected[0];
    expectSparks(model.predictRow({ features }), { prediction });
    expect(model.predictRow({ features: null })).toEqual({ prediction: null });
    await expectFailure(() => model.predictRow({ features: [1] }), "INVALID_VALUE", /where 4 are/);
  });

  it("keeps an imputed fraction unless the column is named as one of integers", async () => {
    const imputer = await ml.loadSpark(stageOf("numbers", 0));
    const { visits_f: filled } = imputer.predictRow({ gap: 1, visits: null });
    const { expected } = cases.find(({ name }) => name === "numbers");
    expect(Number.isInteger(filled)).toBe(false);
    expect(Math.trunc(filled)).toBe(
      expected[rows.findIndex((row) => row.visits === null)].visits_f,
    );
  });

  describe("is refused", () => {
    let copies = 0;
    const partOf = (path) =>
      join(
        path,
        readdirSync(path).find((name) => name.startsWith("part-")),
      );
    const spoiled = (source, spoil) => {
      const copy = join(scratch, `copy-${copies++}`);
      cpSync(source, copy, { recursive: true });
      spoil(copy);
      return ml.loadSpark(copy);
    };
    const editing = (edit) => (copy) => {
      const path = partOf(join(copy, "metadata"));
      const metadata = JSON.parse(readFileSync(path, "utf8"));
      edit(metadata);
      writeFileSync(path, JSON.stringify(metadata));
    };
    const forest = () => stageOf("forest-classes", -1);

    it("where there is none", async () => {
      await expectFailure(load("absent"), "FILE_NOT_FOUND", /no folder.*absent/);
      await expectFailure(ml.loadSpark(scratch), "INVALID_MODEL_FILE", /not a model that Spark/);
      const ours = fixture("ml/format-1.json");
      await expectFailure(ml.loadSpark(ours), "INVALID_MODEL_FILE", /use ml\.load/);
      await expectFailure(ml.loadSpark(7), "INVALID_ARGUMENT", /folder must be/);
      await expectFailure(ml.loadSpark(folder, { ints: [] }), "UNKNOWN_OPTION", /ints/);
    });

    it("where it has no counterpart", async () => {
      await expectFailure(
        load("unsupported"),
        "UNSUPPORTED",
        /HashingTF.*no counterpart.*IDFModel/,
      );
      await expectFailure(load("unfitted"), "UNSUPPORTED", /LinearRegression.*not been fitted/);
      const custom = editing((metadata) => {
        metadata.class = "com.example.KMeansModel";
      });
      await expectFailure(spoiled(forest(), custom), "UNSUPPORTED", /no counterpart/);
      const thresholds = editing(({ paramMap }) => {
        paramMap.thresholds = [0.2, 0.3, 0.5];
      });
      await expectFailure(spoiled(forest(), thresholds), "UNSUPPORTED", /has thresholds/);
    });

    it.each([
      ["no data", (copy) => rmSync(join(copy, "data"), { recursive: true }), /data" is missing/],
      ["cut data", (copy) => truncateSync(partOf(join(copy, "data")), 300), /\.parquet/],
      ["cut metadata", (copy) => truncateSync(partOf(join(copy, "metadata")), 30), /not JSON/],
      ["too few features", editing((m) => Object.assign(m, { numFeatures: 1 })), /featureIndex/],
      ["too many trees", editing((m) => Object.assign(m, { numTrees: 6 })), /no weight/],
      ["other classes", editing((m) => Object.assign(m, { numClasses: 5 })), /values/],
      [
        "another model's data",
        (copy) => {
          rmSync(join(copy, "data"), { recursive: true });
          cpSync(join(stageOf("linear", -1), "data"), join(copy, "data"), { recursive: true });
        },
        /has no treeID/,
      ],
    ])("with %s", (_, spoil, message) =>
      expectFailure(spoiled(forest(), spoil), "INVALID_MODEL_FILE", message),
    );

    it("with a stage that is missing, or outside the folder", async () => {
      const pipeline = join(folder, "linear");
      const naming = (uid) => editing(({ paramMap }) => paramMap.stageUids.push(uid));
      await expectFailure(spoiled(pipeline, naming("gone")), "INVALID_MODEL_FILE", /4_gone/);
      await expectFailure(spoiled(pipeline, naming("x/../..")), "INVALID_MODEL_FILE", /stageUids/);
    });

    it("once aborted", async () => {
      const reason = new Error("enough");
      const loading = ml.loadSpark(join(folder, "linear"), { signal: AbortSignal.abort(reason) });
      await expect(loading).rejects.toBe(reason);
    });
  });
});
