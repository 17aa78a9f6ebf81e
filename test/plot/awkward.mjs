import { ml, plot } from "tindra";

const LONG = "A very long label that goes on and on, well past what any axis could hold, number ";
const AMOUNT = "a column with a name so long that nobody would want to read it on any axis at all";
const GROUP = `group of ${AMOUNT}`;

/** A table of long labels and nulls, and a function for each kind of chart of it. */
export async function awkwardCharts(sc) {
  const table = await sc.copyTo(
    Array.from({ length: 80 }, (_, i) => ({
      [AMOUNT]: i % 11 ? i * 1e6 : null,
      [GROUP]: i % 9 ? LONG + (i % 3) : null,
      tiny: i % 7 ? Math.sin(i) * 1e-6 + i * 1e-7 : null,
      answer: LONG + (i % 2 ? "yes" : "no"),
      day: new Date(Date.UTC(2020, 0, 1 + (i % 4))),
      odd: ["constructor", "__proto__", "", null][i % 4],
    })),
  );
  const line = await ml.linearRegression({ response: "tiny", features: [AMOUNT] }).fit(table);
  const tree = await ml.decisionTree({ response: "answer", features: [AMOUNT, "tiny"] }).fit(table);
  const kmeans = await ml.kmeans({ features: [AMOUNT, "tiny"], k: 2, seed: 1 }).fit(table);
  const kinds = {
    line: (t) =>
      plot.line(t, { x: "day", y: "tiny", color: GROUP, smooth: true, title: LONG + LONG }),
    bar: (t) => plot.bar(t, { x: GROUP, y: AMOUNT, color: "answer" }),
    histogram: (t) => plot.histogram(t, { x: AMOUNT, facet: GROUP }),
    density: (t) => plot.density(t, { x: "tiny", color: "odd" }),
    boxplot: (t) => plot.boxplot(t, { x: GROUP, y: AMOUNT }),
    scatter: (t) =>
      plot.scatter(t, {
        x: AMOUNT,
        y: "tiny",
        color: "tiny",
        size: AMOUNT,
        facet: "odd",
        smooth: true,
      }),
    raster: (t) => plot.raster(t, { x: GROUP, y: AMOUNT, bins: 5, text: true }),
    roc: (t) => plot.roc(tree, t),
    residuals: (t) => plot.residuals(line, t),
    predicted: (t) => plot.predicted(line, t),
    importance: (t) => plot.importance(tree, t),
    confusion: (t) => plot.confusion(tree, t),
    clusters: (t) => plot.clusters(kmeans, t),
  };
  return { kinds, all: table, one: table.filter((c) => c[AMOUNT].eq(1e6)), none: table.head(0) };
}
