import { join } from "node:path";
import { ml } from "tindra";
import { describe, expect, it } from "vitest";
import { caseNamed, cases, loadBytes, PRECISION } from "./boosters.mjs";
import {
  expectClose,
  expectFailure,
  isBrief,
  localOnly,
  openSession,
  temporaryFolder,
} from "./support.mjs";

const { sc, warnings } = await openSession();
const folder = temporaryFolder();

/** A prediction in the form that the library gives it. */
function asTheirs({ prediction, probability }, name, width) {
  if (!probability || name === "multi:softmax") return [prediction];
  return Array.from(probability).slice(-width);
}

const BRIEFLY = /UBJSON|codes|ordered|zero as|multiclassova|hinge|lambda$|square root/;

describe.each(cases)("$library: $name", ({ library, name, load, rows, predictions }) => {
  const expectTheirs = (found) =>
    expectClose(
      found.map((own) => asTheirs(own, name, predictions[0].length)),
      predictions,
      PRECISION[library],
      PRECISION[library],
    );

  it("predicts rows as the library does, and the same once saved", async () => {
    const model = await load();
    const found = rows.map((row) => model.predictRow(row));
    expectTheirs(found);
    const path = join(folder, "saved.json");
    await model.save(path);
    const again = await ml.load(path);
    expect(rows.map((row) => again.predictRow(row))).toEqual(found);
    expect(String(again.summary())).toBe(String(model.summary()));
  });

  it.skipIf(isBrief && !BRIEFLY.test(name))("predicts a table as the library does", async () => {
    expectTheirs(await (await load()).predict(await sc.copyTo(rows)).collect());
    expect(warnings).toEqual([]);
  });

  localOnly("gives rows and tables the same bits", async () => {
    const model = await load();
    const found = await model.predict(await sc.copyTo(rows)).collect();
    expect(found).toMatchObject(rows.map((row) => model.predictRow(row)));
  });
});

const edited = (own, from, to, options) => {
  expect(own.file).toMatch(from);
  return loadBytes(own.library, own.file.replace(from, to), options);
};
const predictionsOf = (model, rows) => rows.map((row) => model.predictRow(row));

describe("a loaded model", () => {
  const binary = caseNamed("xgboost", "stored categories");
  const plain = caseNamed("lightgbm", "regression");

  it("describes itself", async () => {
    const model = await binary.load();
    const { trees } = JSON.parse(binary.file).learner.gradient_booster.model;
    expect(model.features).toEqual(Object.keys(binary.rows[0]));
    expect([model.classes, model.objective]).toEqual([[0, 1], "binary:logistic"]);
    expect(model.glance()).toMatchObject({
      numTrees: trees.length,
      numNodes: trees.flatMap((tree) => tree.left_children).length,
      depth: 4,
    });
    const gainOf = (wanted) =>
      trees
        .flatMap((tree) =>
          tree.loss_changes.filter(
            (_, node) => tree.left_children[node] >= 0 && wanted(tree.split_indices[node]),
          ),
        )
        .reduce((sum, gain) => sum + gain, 0);
    expectClose(model.featureImportances.x, gainOf((j) => j === 0) / gainOf(() => true), 1e-6);
    expect(String(model.summary())).toMatch(
      /^Trees from XGBoost: label ~ x \+ wide.*\nObjective binary:logistic/,
    );
    expect(model.formatTree()).toMatch(/or missing/);
  });

  it("evaluates against the column that is named", async () => {
    const rows = binary.rows.map((row, i) => ({ ...row, churned: i % 2 }));
    const right = rows.filter(
      ({ churned }, i) => churned === Number(binary.predictions[i][0] > 0.5),
    );
    const model = await binary.load({ response: "churned" });
    expectClose(
      (await model.evaluate(await sc.copyTo(rows))).accuracy,
      right.length / rows.length,
      1e-12,
    );
    const shifted = plain.rows.map((row, i) => ({ ...row, label: plain.predictions[i][0] + 2 }));
    expectClose((await (await plain.load()).evaluate(await sc.copyTo(shifted))).rmse, 2, 1e-9);
  });

  it("takes other names for its features, and levels for its codes", async () => {
    const coded = caseNamed("xgboost", "codes");
    const features = ["a", "b", "c", "d", "e", "shop"];
    const shop = Array.from({ length: 80 }, (_, code) => `shop ${code}`);
    const model = await coded.load({ features, categories: { shop }, handleInvalid: "keep" });
    const rows = coded.rows.map(({ f0, f1, f2, f3, f4, f5 }) => ({
      ...{ a: f0, b: f1, c: f2, d: f3, e: f4 },
      shop: f5 === null ? null : `shop ${f5}`,
    }));
    expectClose(
      predictionsOf(model, rows).map(({ prediction }) => [prediction]),
      coded.predictions,
      PRECISION.xgboost,
    );
    await expectFailure(
      coded.load({ features: ["a"] }),
      "INVALID_ARGUMENT",
      /must be 6 different names/,
    );
    await expectFailure(coded.load({ categories: { f9: ["a"] } }), "INVALID_ARGUMENT", /"f9"/);
    await expectFailure(
      coded.load({ categories: { f5: ["a"] } }),
      "UNSUPPORTED",
      /more codes of "f5"/,
    );
  });

  it("refuses a level that XGBoost would", async () => {
    const model = await binary.load();
    await expectFailure(
      () => model.predictRow({ ...binary.rows[0], city: "Graz" }),
      "UNSEEN_LEVEL",
      /Graz/,
    );
  });

  it("uses the rounds that are asked for", async () => {
    const best = caseNamed("xgboost", "stopped early, from scikit-learn");
    const all = caseNamed("xgboost", "stopped early, from a booster");
    const chances = async (own, iterations) =>
      predictionsOf(await own.load({ iterations }), own.rows).map(({ probability }) => probability);
    const rounds = Number(JSON.parse(all.file).learner.attributes.best_iteration) + 1;
    expectClose(await chances(best, "all"), all.predictions, 0, PRECISION.xgboost);
    expectClose(await chances(all, "best"), best.predictions, 0, PRECISION.xgboost);
    expectClose(await chances(all, rounds), best.predictions, 0, PRECISION.xgboost);
    expect((await plain.load({ iterations: 2 })).numTrees).toBe(2);
    await expectFailure(plain.load({ iterations: 9999 }), "INVALID_ARGUMENT", /iterations is 9999/);
  });

  it("reads the forms of older versions, and of Windows", async () => {
    const own = caseNamed("xgboost", "a given base score");
    const old = JSON.parse(own.file);
    const { model } = old.learner.gradient_booster;
    old.learner.learner_model_param = { base_score: "9E-1", num_class: "0", num_feature: "5" };
    model.gbtree_model_param = { num_trees: String(model.trees.length), size_leaf_vector: "0" };
    model.cats = model.iteration_indptr = undefined;
    for (const tree of model.trees) {
      tree.default_left = tree.default_left.map(Boolean);
      tree.tree_param.size_leaf_vector = "0";
      for (const key of Object.keys(tree))
        if (/^categories|split_type/.test(key)) tree[key] = undefined;
    }
    const text = JSON.stringify(old, null, 1).replace(/("base_weights": \[)[^,]+/, "$1NaN");
    expect(predictionsOf(await loadBytes("xgboost", text), own.rows)).toEqual(
      predictionsOf(await own.load(), own.rows),
    );
    expect(predictionsOf(await edited(plain, /\n/g, "\r\n"), plain.rows)).toEqual(
      predictionsOf(await plain.load(), plain.rows),
    );
  });
});

describe("a file that cannot be used", () => {
  const [xgboost, lightgbm] = [
    caseNamed("xgboost", "stored categories"),
    caseNamed("lightgbm", "pandas categories"),
  ];

  it.each([
    [xgboost, "binary:logistic", "binary:magic", /objective "binary:magic".*binary:logistic/],
    [xgboost, '"name":"gbtree"', '"name":"gblinear"', /linear booster/],
    [xgboost, '"num_target":"1"', '"num_target":"2"', /several targets/],
    [xgboost, '"size_leaf_vector":"1"', '"size_leaf_vector":"3"', /vectors in its leaves/],
    [
      xgboost,
      '"values":[79,115',
      '"values":[-61,-106',
      /cut short the levels of "city".*categories/,
    ],
    [lightgbm, "objective=binary", "objective=magic", /objective "magic".*multiclass/],
    [lightgbm, "is_linear=0", "is_linear=1", /linear trees/],
    [
      lightgbm,
      /pandas_categorical:.*/,
      "pandas_categorical:[[1,2,3,4,5,6,7,8]]",
      /which of its features/,
    ],
  ])("says what it cannot apply (%#)", async (own, from, to, message) => {
    await expectFailure(edited(own, from, to), "UNSUPPORTED", message);
  });

  it("says what is damaged", async () => {
    const damaged = (work, message) => expectFailure(work, "INVALID_MODEL_FILE", message);
    await damaged(edited(xgboost, '"left_children":[1,', '"left_children":[0,'), /do not form one/);
    await damaged(
      edited(xgboost, /"split_indices":\[\d+/, '"split_indices":[99'),
      /reads no feature/,
    );
    await damaged(edited(lightgbm, /left_child=-?\d+/, "left_child=0"), /do not form one/);
    await damaged(edited(lightgbm, /leaf_value=\S+/, "leaf_value=x"), /no number/);
    await damaged(edited(lightgbm, /Tree=1\n[^T]*/, ""), /tree_sizes/);
    await damaged(loadBytes("xgboost", lightgbm.bytes), /not a model in XGBoost's/);
    await damaged(loadBytes("lightgbm", xgboost.bytes), /not a model in LightGBM's/);
    await damaged(
      loadBytes("xgboost", Buffer.from(`{i\x01a${"[".repeat(1e5)}`)),
      /nested too deeply/,
    );
    await expectFailure(ml.loadXgboost(join(folder, "none")), "FILE_NOT_FOUND", /no such file/);
    await expectFailure(ml.loadLightgbm(folder), "IO_ERROR", /Cannot read/);
    await expectFailure(
      edited(xgboost, /"num_feature":"7","num_target/, '"num_feature":"2000000000","num_target'),
      "LIMIT_EXCEEDED",
      /features/,
    );
  });

  const victims = [
    xgboost,
    caseNamed("xgboost", "UBJSON"),
    lightgbm,
    caseNamed("lightgbm", "codes"),
  ];

  it.each(victims)("refuses $library's $name when it is cut short", async ({ library, bytes }) => {
    for (let length = bytes.length - 3; length >= 0; length -= 97)
      await expectFailure(loadBytes(library, bytes.subarray(0, length)), "INVALID_MODEL_FILE", /./);
  });

  localOnly.each(victims)(
    "survives changes to $library's $name",
    async ({ library, bytes, rows }) => {
      const table = await sc.copyTo(rows);
      let state = 1;
      const below = (count) => {
        state = (state * 48271) % 2147483647;
        return state % count;
      };
      const NUMBERS = ["-1", "0", "1", "7", "0.5", "2147483647", "4294967296", "1e308", "NaN", ""];
      const changes = [
        (at) =>
          bytes.toString("latin1", 0, at) +
          String.fromCharCode(below(256)) +
          bytes.toString("latin1", at + 1),
        (at) => bytes.toString("latin1", 0, at) + bytes.toString("latin1", at + 1 + below(20)),
        (at) =>
          bytes.toString("latin1", 0, at) +
          bytes.toString("latin1", at).replace(/-?[\d.]+/, NUMBERS[below(NUMBERS.length)]),
      ];
      const outcomes = new Set();
      const reach = library === "lightgbm" ? bytes.indexOf("end of trees") : bytes.length;
      for (let trial = 0; trial < 400; trial++) {
        try {
          const model = await loadBytes(
            library,
            Buffer.from(changes[trial % 3](below(reach)), "latin1"),
          );
          const found = await model.contributions(model.predict(table)).collect();
          outcomes.add(found.length === predictionsOf(model, rows).length ? "loaded" : "lost rows");
        } catch (error) {
          outcomes.add(error.code ?? error.stack);
        }
      }
      expect([...outcomes]).toEqual(expect.arrayContaining(["loaded", "INVALID_MODEL_FILE"]));
      const clear =
        /^(loaded|INVALID_MODEL_FILE|UNSUPPORTED|LIMIT_EXCEEDED|UNKNOWN_COLUMN|UNSEEN_LEVEL|TYPE_MISMATCH)$/;
      expect([...outcomes].filter((outcome) => !clear.test(outcome))).toEqual([]);
    },
  );
});
