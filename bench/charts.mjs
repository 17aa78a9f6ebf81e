// Times charts of cached rows, from the call to the saved SVG. Usage: node bench/charts.mjs [rows]
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect, plot, rand } from "tindra";

const REPEATS = 3;
const rows = Number(process.argv[2] ?? 10_000_000);
const sc = await connect({ progress: false });
const table = await (await sc.range(rows))
  .transmute({
    x: rand(1).add(rand(2)).add(rand(3)),
    y: (c) => c.x.sin().add(rand(4)),
    group: (c) => c.id.mod(5).asString(),
  })
  .compute();
const charts = {
  histogram: (t) => plot.histogram(t, { x: "x" }),
  bar: (t) => plot.bar(t, { x: "group", y: (c) => c.y.mean() }),
  line: (t) => plot.line(t, { x: "x", y: (c) => c.y.mean() }),
  density: (t) => plot.density(t, { x: "x", color: "group" }),
  boxplot: (t) => plot.boxplot(t, { x: "group", y: "y" }),
  raster: (t) => plot.raster(t, { x: "x", y: "y" }),
  "scatter, sampled and smoothed": (t) =>
    plot.scatter(t, { x: "x", y: "y", color: "group", smooth: true }),
};

const folder = mkdtempSync(join(tmpdir(), "tindra-charts-"));
const path = join(folder, "chart.svg");
await (await charts.histogram(table.head(10))).save(path);
const results = {};
for (const [name, draw] of Object.entries(charts)) {
  const times = [];
  for (let i = 0; i < REPEATS; i++) {
    const start = performance.now();
    await (await draw(table)).save(path);
    times.push(Math.round(performance.now() - start));
  }
  const kilobytes = Math.round(statSync(path).size / 1000);
  results[name] = { "best ms": Math.min(...times), "worst ms": Math.max(...times), kilobytes };
}
console.table(results);
rmSync(folder, { recursive: true });
await sc.disconnect();
