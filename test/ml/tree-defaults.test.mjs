// Data that suits a default of the trees badly: the fit is right, or it warns and its remedy works.
import { ml } from "tindra";
import { describe, expect, it } from "vitest";
import { expectClose, localOnly, mean, openSession, seeded, times } from "./support.mjs";

const { sc, read, codes, warnings } = await openSession();
const fit = async (kind, rows, options, formula = "y ~ .") =>
  ml[kind](formula, options).fit(await sc.copyTo(rows));
const r2Of = async (model, rows) => (await model.evaluate(await sc.copyTo(rows))).r2;
const NEWTON = { method: "newton", maxIter: 100 };

function expectOneWarning(remedy, code = "MISLEADING_DEFAULT") {
  expect(warnings.splice(0)).toEqual([
    expect.objectContaining({ code, message: expect.stringContaining(remedy) }),
  ]);
}

describe("bins", () => {
  localOnly.each([0, 150, 999])("a frequent value of %i does not waste them", async (frequent) => {
    const rows = times(10_000, (i) => (i < 300 ? i + 1 : frequent)).map((x) => ({
      x,
      y: Math.sin(x / 40),
    }));
    expect(
      await r2Of(await fit("gradientBoostedTrees", rows, { ...NEWTON, maxBins: 32 }), rows),
    ).toBeGreaterThan(0.98);
    expect(
      await r2Of(await fit("decisionTree", rows, { binning: "adaptive" }), rows),
    ).toBeGreaterThan(0.98);
    expect(codes()).toEqual([]);
    if (frequent === 150) return;
    await fit("decisionTree", rows);
    expectOneWarning('binning: "adaptive"');
  });

  localOnly.each(["decisionTree", "gradientBoostedTrees"])(
    "%s finds a value that its sample missed",
    async (kind) => {
      const table = (await sc.range(400_000)).transmute({
        x: (c) => c.id.mod(3).add(c.id.eq(77_777).asInt().mul(50)),
        y: (c) => c.id.eq(77_777).asDouble().mul(9),
      });
      const model = await ml[kind]("y ~ x").fit(table);
      expectClose(
        [0, 2, 52].map((x) => model.predictRow({ x }).prediction),
        [0, 0, 9],
        0,
        1e-3,
      );
    },
  );
});

describe("units", () => {
  const random = seeded(7);
  const rows = times(2000, (i) => {
    const x = random();
    return { x, y: Math.sin(6 * x) + 0.2 * random.normal(), held: i % 4 === 0 };
  });
  const small = rows.map((row) => ({ ...row, y: row.y / 128 }));
  const stopping = {
    maxIter: 200,
    maxDepth: 1,
    validationIndicatorCol: "held",
    validationTol: 0.01,
    earlyStoppingRounds: 1,
  };

  localOnly(
    "do not change when Newton boosting stops, and MLlib's rule says when they do",
    async () => {
      const treesOf = async (given, method) =>
        (await fit("gradientBoostedTrees", given, { ...stopping, method })).numTrees;
      expect(await treesOf(small, "newton")).toBe(await treesOf(rows, "newton"));
      await treesOf(rows, "gradient");
      expect(codes()).toEqual([]);
      await treesOf(small, "gradient");
      expectOneWarning("validationTol");
    },
  );

  localOnly.each(["y ~ x", "I(y > 0) ~ x"])(
    "weights that sum to 1 give %s the fit of none",
    async (formula) => {
      const weighted = rows.map((row) => ({ ...row, w: 1 / rows.length }));
      const plain = await fit("gradientBoostedTrees", rows, NEWTON, formula);
      const model = await fit(
        "gradientBoostedTrees",
        weighted,
        { ...NEWTON, weightCol: "w" },
        formula,
      );
      for (const x of [0.1, 0.5, 0.8])
        expectClose(model.predictRow({ x }), plain.predictRow({ x }), 0.02, 0.01);
    },
  );

  localOnly("the absolute loss reaches the median, or warns", async () => {
    const wild = times(11, (i) => ({ x: 1, y: i === 10 ? 9000 : 10 + i }));
    const model = await fit("gradientBoostedTrees", wild, { ...NEWTON, lossType: "absolute" });
    expect([model.predictRow({ x: 1 }).prediction, codes()]).toEqual([15, []]);
    for (const given of [wild, small]) {
      await fit("gradientBoostedTrees", given, { lossType: "absolute" }, "y ~ x");
      expectOneWarning('method: "newton"');
    }
  });
});

localOnly("a rare class gets its share, or a warning", async () => {
  const random = seeded(8);
  const rows = times(20_000, (i) => ({ x: random(), y: i % 200 === 0 }));
  const model = await fit("gradientBoostedTrees", rows, { method: "newton" });
  expectClose(
    mean(rows.slice(0, 2000).map((row) => model.predictRow(row).probability[1])),
    0.005,
    0.2,
  );
  await fit("gradientBoostedTrees", rows);
  expectOneWarning("rare class true");
});

localOnly("pruning warns where it flattens real differences, and not noise", async () => {
  const rows = times(2000, (i) => ({ x: i < 1000 ? 0 : 1, y: i % 100 < (i < 1000 ? 1 : 40) }));
  await fit("decisionTree", rows);
  expectOneWarning("pruneTree: false");
  const random = seeded(9);
  await fit(
    "decisionTree",
    times(2000, () => ({ x: random(), z: random(), y: random() < 0.1 })),
  );
  await fit("decisionTree", rows, { pruneTree: true });
  const model = await fit("decisionTree", rows, { pruneTree: false });
  expect([model.predictRow({ x: 1 }).probability[1], codes()]).toEqual([0.4, []]);
});

localOnly.each([0, 7])("a forest warns of features that are always %i", async (value) => {
  const constants = Object.fromEntries(times(30, (j) => [`c${j}`, value]));
  const rows = times(500, (x) => ({ x, ...constants, y: x > 200 }));
  await fit("randomForest", rows);
  expectOneWarning('featureSubsetStrategy: "all"');
  await fit("randomForest", rows, { featureSubsetStrategy: "all" });
  expect(codes()).toEqual([]);
});

it("a response of 0 and 1 warns, unless its type is given", async () => {
  const cars = await read("mtcars");
  await ml.decisionTree("am ~ wt").fit(cars);
  expectOneWarning('type: "classification"', "BINARY_RESPONSE");
  await ml.decisionTree("am ~ wt", { type: "regression" }).fit(cars);
  await ml.decisionTree("gear ~ wt").fit(cars);
  expect(codes()).toEqual([]);
});

localOnly.each([
  ["iris", "Species ~ ."],
  ["mtcars", "mpg ~ ."],
  ["diamonds", "price ~ ."],
  ["diamonds", "cut ~ ."],
  ["warpbreaks", "breaks ~ ."],
])("%s brings no warning for %s", async (name, formula) => {
  const table = await read(name);
  for (const kind of ["decisionTree", "randomForest", "gradientBoostedTrees"])
    await ml[kind](formula).fit(table);
  if (/^[mpb]/.test(formula))
    await ml.gradientBoostedTrees(formula, { lossType: "absolute" }).fit(table);
  expect(warnings.map(({ message }) => message)).toEqual([]);
});
