import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ml, plot, sql } from "tindra";
import { describe, expect, test } from "vitest";
import {
  classic,
  expectError,
  openSession,
  scratchFolder,
  scriptResult,
} from "../support/sessions.mjs";
import { awkwardCharts } from "./awkward.mjs";

const sc = await openSession();
const [cars, iris, diamonds] = await Promise.all(
  ["mtcars", "iris", "diamonds"].map((name) => sc.readCsv(classic(name))),
);
const carRows = await cars.collect();
const marks = (chart, name) => chart.spec.data.values.filter(({ layer }) => layer === name);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const near = (value, digits = 6) => expect.closeTo(value, digits);

describe("what the engine works out", () => {
  test("a histogram counts each row once, in the bin that starts at or below it", async () => {
    const chart = await plot.histogram(cars, { x: "mpg", binWidth: 5 });
    expect(marks(chart, "bars").map(({ x, x2, value }) => [x, x2, value])).toEqual([
      [10, 15, 5],
      [15, 20, 13],
      [20, 25, 8],
      [25, 30, 2],
      [30, 35, 4],
    ]);
    const tenths = await sc.copyTo({ x: [0.1, 0.2, 0.3, 0.7, null, Number.NaN, Infinity] });
    const edges = await plot.histogram(tenths, { x: "x", binWidth: 0.1 });
    expect(marks(edges, "bars").map(({ x }) => x)).toEqual([0.1, 0.2, 0.3, 0.7]);
    expect(edges.notes).toEqual(["3 rows with a missing or infinite value left out."]);
  });

  test("bars stack counts, and set means side by side", async () => {
    const counts = await plot.bar(cars, { x: "cyl", color: "am" });
    expect(marks(counts, "bars").map(({ x, color, y2, y }) => [x, color, y2, y])).toEqual([
      ["4", "0", 0, 3],
      ["4", "1", 3, 11],
      ["6", "0", 0, 4],
      ["6", "1", 4, 7],
      ["8", "0", 0, 12],
      ["8", "1", 12, 14],
    ]);
    const means = await plot.bar(cars, { x: "cyl", y: (c) => c.mpg.mean(), color: "am" });
    expect(marks(means, "bars")[1]).toMatchObject({ y2: 0, y: near(28.075) });
    expect(means.spec.layer[0].encoding).toMatchObject({
      xOffset: { field: "color" },
      y: { axis: { title: "mean(mpg)" } },
    });
    const sorted = await plot.bar(cars, { x: "cyl", y: sql`count(*)`, sort: true });
    expect(sorted.spec.layer[0].encoding.x.scale.domain).toEqual(["8", "4", "6"]);
  });

  test("a box has R's quartiles, and whiskers that end at values", async () => {
    const chart = await plot.boxplot(cars, { x: "cyl", y: "mpg" });
    const eight = (layer) => marks(chart, layer).filter(({ x }) => x === "8");
    expect(eight("boxes")).toMatchObject([{ y: near(14.4), y2: near(16.25) }]);
    expect(eight("medians")).toMatchObject([{ y: 15.2 }]);
    expect(eight("whiskers")).toMatchObject([{ y: 13.3, y2: 18.7 }]);
    expect(eight("outliers").map(({ y }) => y)).toEqual([10.4, 19.2]);
    expect(await sc.storage()).not.toContainEqual(expect.objectContaining({ rows: 3 }));
  });

  test("a density is the mean of Gaussian kernels of Silverman's width", async () => {
    const width = ((0.9 * (22.8 - 15.425)) / 1.34) * 32 ** -0.2;
    const curve = marks(await plot.density(cars, { x: "mpg" }), "curve");
    expect(curve).toHaveLength(512);
    for (const { x, y } of curve) {
      const kernels = carRows.map(({ mpg }) => Math.exp(-0.5 * ((x - mpg) / width) ** 2));
      expect(y).toBeCloseTo(sum(kernels) / (32 * width * Math.sqrt(2 * Math.PI)), 8);
    }
  });

  test("a linear smoother is fitted to every row, even where the points are a sample", async () => {
    const chart = await plot.scatter(iris, {
      x: "Petal_Width",
      y: "Petal_Length",
      smooth: "linear",
      maxPoints: 10,
    });
    expect(marks(chart, "points")).toHaveLength(10);
    expect(chart.notes).toEqual(["A random sample of 10 of 150 rows. The smoother uses them all."]);
    expect(marks(chart, "smoother")).toHaveLength(80);
    for (const { x, y } of marks(chart, "smoother"))
      expect(y).toBeCloseTo(1.083558 + 2.22994 * x, 5);
  });

  test("its band is the 95% interval of the mean", async () => {
    const [first] = marks(
      await plot.scatter(cars, { x: "wt", y: "mpg", smooth: "linear" }),
      "band",
    );
    // R's lm(mpg ~ wt) has sigma 3.045882 on 30 degrees of freedom; wt has mean 3.21725 and sd 0.9784574.
    const error = 3.045882 * Math.sqrt(1 / 32 + (first.x - 3.21725) ** 2 / (31 * 0.9784574 ** 2));
    expect((first.y2 - first.y) / 2).toBeCloseTo(2.042272 * error, 4);
  });

  test("loess is a parabola through the nearest rows, with tricube weights", async () => {
    const curve = marks(await plot.scatter(cars, { x: "hp", y: "mpg", smooth: true }), "smoother");
    for (const { x, y } of [curve[0], curve[30], curve[79]]) {
      const radius = carRows.map(({ hp }) => Math.abs(hp - x)).sort((a, b) => a - b)[23];
      const weight = (hp) => Math.max(1 - Math.abs((hp - x) / radius) ** 3, 0) ** 3;
      const rows = await sc.copyTo(
        carRows.map(({ hp, mpg }) => ({ mpg, u: hp - x, w: weight(hp) })),
      );
      const local = await ml.linearRegression("mpg ~ u + I(u^2)", { weightCol: "w" }).fit(rows);
      expect(y).toBeCloseTo(local.coefficients["(Intercept)"], 6);
    }
  });

  test("a scatter of many rows becomes a raster of them all, and says so", async () => {
    const chart = await plot.scatter(diamonds, { x: "carat", y: "price" });
    expect(sum(marks(chart, "cells").map(({ color }) => color))).toBe(53_940);
    expect(await chart.toSvg()).toContain("53,940 rows are too many for points");
  });

  test("a raster averages a column in each cell, whatever the table's groups", async () => {
    const chart = await plot.raster(cars.groupBy("gear"), {
      x: "cyl",
      y: "am",
      color: (c) => c.gear.mul(2),
    });
    expect(marks(chart, "cells").at(-1).tooltip).toBe("cyl: 8\nam: 1\nmean(gear × 2): 10");
  });

  test("levels past the palette are merged, and none of their rows is lost", async () => {
    const chart = await plot.bar(cars, { x: "am", color: "model" });
    expect(sum(marks(chart, "bars").map(({ value }) => value))).toBe(32);
    expect(chart.notes).toEqual(["(other) stands for 21 more values of model."]);
    const cut = await plot.bar(await sc.range(100), { x: (c) => c.id.asString(), y: "id" });
    expect(Math.min(...marks(cut, "bars").map(({ value }) => value))).toBe(40);
    expect(cut.notes).toEqual([
      "The 60 largest groups of id are shown, and 40 more values left out.",
    ]);
  });

  test.each(["line", "bar", "histogram", "density", "boxplot", "scatter", "raster"])(
    "%s does not grow with its table",
    async (kind) => {
      const channels = { histogram: { x: "y" }, density: { x: "y" }, boxplot: { y: "y" } };
      const size = async (rows) => {
        const table = (await sc.range(rows)).mutate({ y: (c) => c.id.sin() });
        return (await plot[kind](table, channels[kind] ?? { x: "id", y: "y" })).spec.data.values
          .length;
      };
      expect(await size(600_000)).toBeLessThanOrEqual(1.05 * (await size(60_000)));
    },
  );

  test("times are those of the session's clock, and dates do not shift", async () => {
    const tokyo = await openSession({ timeZone: "Asia/Tokyo" });
    const at = new Date("2024-03-09T20:30:15.250Z");
    const table = await tokyo.copyTo([{ at, y: 1 }]);
    const chart = await plot.line(table, { x: "at", y: "y", lines: [{ x: at }] });
    expect(marks(chart, "dots")[0].tooltip).toBe("at: 2024-03-10 05:30:15.250\ny: 1");
    expect(marks(chart, "reference 0")[0].x).toBe(marks(chart, "dots")[0].x);
    const days = await plot.line(table, { x: (c) => c.at.asDate(), y: "y" });
    expect(marks(days, "dots")[0].x).toBe(Date.UTC(2024, 2, 10));
    expect(await days.toSvg()).toContain(">10 Mar 2024<");
  });

  test("reference lines are in every facet, and a sloping one stops at the data's edge", async () => {
    const lines = [{ y: 20, label: "thirsty" }, { slope: 10 }];
    const chart = await plot.scatter(cars, { x: "wt", y: "mpg", facet: "cyl", lines });
    expect(marks(chart, "reference 0").map(({ facet }) => facet)).toEqual(["4", "6", "8"]);
    expect(marks(chart, "reference 1")[0]).toMatchObject({
      x: 1.513,
      x2: near(3.39),
      y2: near(33.9),
    });
  });
});

describe("charts of models", () => {
  test("residuals and predictions are on the scale of the formula's response", async () => {
    const model = await ml.pipeline(ml.linearRegression("log(mpg) ~ wt")).fit(cars);
    const [truth, estimate] = [Math.log(21), model.predictRow({ wt: 2.62 }).prediction];
    expect(marks(await plot.predicted(model, cars), "points")[0]).toMatchObject({
      x: near(truth),
      y: near(estimate),
    });
    expect(marks(await plot.residuals(model, cars), "points")[0]).toMatchObject({
      x: near(estimate),
      y: near(truth - estimate),
    });
  });

  test("a ROC curve encloses the share of pairs that are ranked rightly", async () => {
    const model = await ml.logisticRegression("am ~ wt").fit(cars);
    const curve = marks(await plot.roc({ weight: model }, cars), "curve");
    const area = sum(
      curve.slice(1).map(({ x, y }, i) => ((x - curve[i].x) * (y + curve[i].y)) / 2),
    );
    const weights = (am) => carRows.filter((car) => car.am === am).map(({ wt }) => wt);
    const pairs = weights(1).flatMap((a) => weights(0).map((b) => (Math.sign(b - a) + 1) / 2));
    expect(area).toBeCloseTo(sum(pairs) / pairs.length, 9);
    expect(curve[0].color).toBe(`weight (${area.toFixed(3)})`);
  });

  test("a confusion matrix has every cell, and importances are in order", async () => {
    const tree = await ml
      .decisionTree("Species ~ Sepal_Width + Petal_Width", { maxDepth: 2 })
      .fit(iris);
    const cells = marks(await plot.confusion(tree, iris), "cells");
    const { confusion } = await tree.evaluate(iris);
    expect(cells).toHaveLength(9);
    for (const { x, y, color } of cells) expect(color).toBe(confusion[y][x]);
    const { encoding } = (await plot.importance(tree)).spec.layer[0];
    expect(encoding.y.scale.domain).toEqual(["Petal_Width", "Sepal_Width"]);
  });

  test("clusters are drawn on the features that are asked for", async () => {
    const model = await ml.kmeans({ k: 3, seed: 1 }).fit(iris);
    const chart = await plot.clusters(model, iris, { x: "Petal_Length", y: "Petal_Width" });
    expect(marks(chart, "points")[0]).toMatchObject({ x: 1.4, y: 0.2 });
    expect(marks(chart, "centers")).toContainEqual(
      expect.objectContaining({ x: near(1.462), y: near(0.246) }),
    );
    expect(marks(await plot.clusters(model), "centers")).toHaveLength(3);
  });
});

const awkward = await awkwardCharts(sc);
test.each(Object.entries(awkward.kinds))(
  "%s draws nulls, one row and no rows",
  async (kind, draw) => {
    for (const rows of ["all", "one", "none"]) {
      const svg = await (await draw(awkward[rows])).toSvg();
      const isEmpty =
        (rows === "none" && kind !== "importance") || (rows === "one" && kind === "roc");
      expect(svg).not.toMatch(/NaN|undefined|Infinity/);
      expect(svg.includes("No rows to draw."), rows).toBe(isEmpty);
    }
  },
);

describe("output", () => {
  test("saves three formats, making the folder", async () => {
    const chart = await plot.histogram(cars, { x: "mpg", title: "Mile\u0000age" });
    const path = (extension) => join(scratch, "new", `chart.${extension}`);
    await Promise.all([
      chart.save(path("svg")),
      chart.save(path("png")),
      chart.save(pathToFileURL(path("html"))),
    ]);
    const svg = readFileSync(path("svg"), "utf8");
    expect(svg).toContain("Mile\ufffdage");
    expect(readFileSync(path("html"), "utf8")).toContain(svg);
    const png = readFileSync(path("png"));
    expect(png.toString("latin1", 1, 4)).toBe("PNG");
    expect(png.readUInt32BE(16)).toBe(2 * Number(/width="(\d+)"/.exec(svg)[1]));
    await expectError(() => chart.save(path("pdf")), "INVALID_ARGUMENT", /\.svg, \.png or \.html/);
    await expectError(() => chart.save(join(path("svg"), "under.svg")), "IO_ERROR");
  });
  const scratch = scratchFolder();

  test("notebooks get a picture of a chart, and HTML of a table", async () => {
    const display = Symbol.for("Jupyter.display");
    const table = await sc.copyTo([{ "<b>": "<i>&", n: 1 }]);
    const chart = await plot.bar(table, { x: "<b>" });
    expect((await chart[display]())["image/svg+xml"]).toContain("&lt;i&gt;&amp;");
    expect(Object.values(chart._toMime())).toContain(chart.spec);
    expect((await table[display]())["text/html"]).toMatch(
      /&#60;b&#62;<\/th>.*&#60;i&#62;&#38;<\/td>/,
    );
    expect((await cars.toHtml(3)).match(/<tr>/g)).toHaveLength(5);
  });

  test("the chart libraries are loaded only when a chart is drawn", () => {
    const hook = `export function resolve(name, context, next) {
      if (/vega|resvg/.test(name)) throw new Error("loaded " + name);
      return next(name, context); }`;
    const message = scriptResult(`
      (await import("node:module")).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
      const { connect, plot } = await import("tindra");
      const chart = await plot.histogram(await (await connect()).range(9), { x: "id" });
      console.log(JSON.stringify(await chart.toSvg().catch((error) => error.message)));`);
    expect(message).toMatch(/^loaded \S*vega/);
  });
});

describe("bad input", () => {
  test.each([
    [() => plot.line(carRows, { x: "wt" }), "INVALID_ARGUMENT", /needs a table.*copyTo/],
    [() => plot.scatter(cars, { x: "wt" }), "INVALID_ARGUMENT", /y is required/],
    [() => plot.bar(cars, { x: "cly" }), "UNKNOWN_COLUMN", /plot\.bar.*"cyl"/],
    [() => plot.bar(cars, { x: "cyl", colour: "am" }), "UNKNOWN_OPTION", /"color"/],
    [() => plot.bar(cars, { x: 3 }), "INVALID_ARGUMENT", /name or an expression/],
    [() => plot.histogram(cars, { x: "model" }), "TYPE_MISMATCH", /"model"/],
    [() => plot.histogram(cars, { x: "mpg", binWidth: 1e-9 }), "INVALID_ARGUMENT", /Widen it/],
    [() => plot.histogram(cars, { x: (c) => c.am.sub(0.5).mul(1.7e308) }), "OVERFLOW", /too wide/],
    [() => plot.bar(cars, { x: "cyl", lines: [{ x: 1 }] }), "INVALID_ARGUMENT", /categories/],
    [() => plot.bar(cars, { x: "cyl", lines: [{ x: 1, y: 1 }] }), "INVALID_ARGUMENT", /lines/],
    [() => plot.scatter(cars, { x: "model", y: "wt", smooth: true }), "INVALID_ARGUMENT", /smooth/],
    [() => plot.roc(ml.logisticRegression("am ~ wt"), cars), "INVALID_ARGUMENT", /fitted/],
    [
      async () => plot.residuals(await ml.linearRegression("mpg ~ wt").fit(cars)),
      "INVALID_ARGUMENT",
      /Pass a table/,
    ],
  ])("is refused with a remedy (%#)", (action, code, message) =>
    expectError(action, code, message),
  );

  test("an abort rejects with its reason", async () => {
    const signal = AbortSignal.abort("enough");
    await expect(plot.histogram(cars, { x: "mpg", signal })).rejects.toBe("enough");
  });
});
