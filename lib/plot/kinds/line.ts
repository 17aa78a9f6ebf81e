import type { Expr } from "../../expr/expr.js";
import { n } from "../../expr/functions.js";
import { columnOf } from "../channels.js";
import { type Figure, type Layer, seriesOf } from "../figure.js";
import type { LineOptions } from "../options.js";
import type { Scene } from "../scene.js";
import { Grid } from "../statistics/grid.js";
import { checkSmoothable, pointBins, rowBins, smootherLayers } from "../statistics/smoother.js";
import { tooltipOf } from "../text.js";

const MAX_POINTS = 6000;
const MAX_PER_LINE = 1000;
const MAX_DOTTED = 40;

export async function line(scene: Scene, options: LineOptions): Promise<Figure> {
  const y = scene.read("y");
  scene.addAny("x");
  const value = scene.addMeasure("y", y, "mean");
  scene.addGiven("color", "facet");
  await scene.summarizeColumns();

  const axis = scene.scales.x;
  const bins = Math.max(Math.min(MAX_POINTS / scene.seriesCount, MAX_PER_LINE), 50);
  const isCategory = axis?.kind === "category";
  const grid = isCategory || scene.rows <= MAX_POINTS ? undefined : new Grid(scene, "x", bins);
  const x = columnOf("x");
  const found = await scene.summarize(isCategory ? {} : { bin: grid?.bin ?? x }, {
    value,
    rows: n() as Expr,
    ...(!isCategory && { first: x.min(), last: x.max() }),
    ...(!y.isAggregate && { least: columnOf("y").min(), most: columnOf("y").max() }),
  });
  const marks = scene.withValues(found).map((mark) => {
    const { color, facet, first, last } = mark;
    return { mark, at: { x: isCategory ? mark.x : first / 2 + last / 2, color, facet } };
  });
  const points = marks.map(({ mark, at }) => ({ ...at, y: mark.value }));

  const layers: Layer[] = [];
  if (grid && found.some(({ first, last }) => first !== last))
    scene.notes.push(`Each point covers ${grid.width} of ${axis?.title}.`);
  if (!y.isAggregate && found.some(({ least, most }) => least !== most)) {
    scene.notes.push(`The line is the mean of ${y.title}, and the band its range.`);
    const data = marks.map(({ mark, at }) => ({ ...at, y: mark.least, y2: mark.most }));
    layers.push({ name: "range", mark: { type: "area", opacity: 0.15 }, data });
  }
  const figure = scene.figure({ layers });
  const dots = seriesOf(points).flatMap((series) =>
    series.map((point) => ({ ...point, tooltip: tooltipOf(figure, point), of: series.length })),
  );
  const dotsWhere = (shown: boolean) =>
    dots.filter(({ of }) => of <= MAX_DOTTED === shown).map(({ of: _, ...dot }) => dot);
  layers.push(
    { name: "line", mark: { type: "line", strokeWidth: 1.6 }, data: points },
    { name: "dots", mark: { type: "circle", size: 32, opacity: 1 }, data: dotsWhere(true) },
    { name: "targets", mark: { type: "circle", size: 60, fillOpacity: 0 }, data: dotsWhere(false) },
  );
  if (options.smooth) {
    checkSmoothable(scene);
    const bins = y.isAggregate ? pointBins(points) : await rowBins(scene);
    layers.push(...smootherLayers(scene, bins, options));
  }
  return figure;
}
