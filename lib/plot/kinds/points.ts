import type { Expr } from "../../expr/expr.js";
import { isInteger } from "../../expr/types.js";
import { type ChannelName, columnName, countChannel } from "../channels.js";
import { invalid } from "../checks.js";
import { type Datum, extentOf, type Figure, INK, type Layer, type Scale } from "../figure.js";
import type { RasterOptions, ScatterOptions } from "../options.js";
import type { Scene } from "../scene.js";
import { Grid } from "../statistics/grid.js";
import { rowBins, smootherLayers } from "../statistics/smoother.js";
import { counted, formatNumber, tooltipOf } from "../text.js";

const MAX_POINTS = 5000;
const MAX_SAMPLED_ROWS = 50_000;
const MAX_COLORED_INTEGERS = 8;
const MAX_CELLS = 20_000;

async function smoothed(scene: Scene, options: RasterOptions): Promise<Layer[]> {
  return options.smooth ? smootherLayers(scene, await rowBins(scene), options) : [];
}

/** Layers that write each cell's value in it: in white on the dark half of the colour scale. */
export function cellTexts(cells: readonly Datum[], log = false): Layer[] {
  const middle = (from: Datum["x"], to?: number) =>
    to === undefined ? from : (Number(from) + to) / 2;
  const [least, most] = extentOf(cells.map(({ color }) => color));
  const halfway = log ? Math.sqrt(least * most) : least / 2 + most / 2;
  return ["white", INK].map((ink) => ({
    name: ink === INK ? "dark texts" : "light texts",
    mark: { type: "text", fontSize: 12, color: ink },
    data: cells
      .filter(({ color }) => (color as number) >= halfway === (ink === INK))
      .map(({ x, x2, y, y2, color, facet, tooltip }) => ({
        x: middle(x, x2),
        y: middle(y, y2),
        text: formatNumber(color as number, 3),
        facet,
        tooltip,
      })),
  }));
}

async function cellsOf(scene: Scene, value: Expr, options: RasterOptions): Promise<Figure> {
  const panels = scene.scales.facet?.levels?.length || 1;
  const bins = options.bins ?? Math.min(60, Math.sqrt(MAX_CELLS / panels));
  const [across, up] = (["x", "y"] as const).map(
    (axis) => scene.extents[axis] && new Grid(scene, axis, bins),
  );
  const keys = { ...(across && { column: across.bin }), ...(up && { row: up.bin }) };
  const figure = scene.figure({ layers: [] });
  const data = scene.withValues(await scene.summarize(keys, { value })).map((cell) => {
    const place = (extent: "edges" | "range"): Datum => {
      const [x, x2] = across?.[extent](cell.column) ?? [cell.x];
      const [y, y2] = up?.[extent](cell.row) ?? [cell.y];
      return { x, x2, y, y2, color: cell.value, facet: cell.facet };
    };
    return { ...place("edges"), tooltip: tooltipOf(figure, place("range")) };
  });
  const [least, most] = extentOf(data.map(({ color }) => color));
  const log = options.color === undefined && most > 100 * least;
  return {
    ...figure,
    x: { ...figure.x, tight: true },
    y: { ...figure.y, tight: true },
    color: { ...(figure.color as Scale), log },
    layers: [
      { name: "cells", mark: { type: "rect" }, data },
      ...(options.text ? cellTexts(data, log) : []),
      ...(await smoothed(scene, options)),
    ],
  };
}

export async function raster(scene: Scene, options: RasterOptions): Promise<Figure> {
  scene.addAny("x");
  scene.addAny("y");
  const color = scene.read("color");
  const title = color.isAggregate || options.labels?.color ? color.title : `mean(${color.title})`;
  const value = scene.addMeasure("color", { ...color, title }, "mean");
  scene.addGiven("facet");
  await scene.summarizeColumns();
  return cellsOf(scene, value, options);
}

export async function scatter(scene: Scene, options: ScatterOptions): Promise<Figure> {
  const { maxPoints = MAX_POINTS, seed = 1 } = options;
  const isPlain = options.color === undefined && options.size === undefined;
  if (options.overflow === "raster" && !isPlain)
    throw invalid(scene.where, 'a raster has no color or size. Use facet, or overflow: "sample".');
  scene.addAny("x");
  scene.addAny("y");
  if (options.color !== undefined) {
    const color = scene.read("color");
    if (isInteger(color.type) && (await scene.hasFewValues(color, MAX_COLORED_INTEGERS)))
      scene.addCategory("color", color);
    else scene.addAny("color", color);
  }
  if (options.size !== undefined) scene.addNumber("size");
  scene.addGiven("facet");
  await scene.summarizeColumns();

  const rows = counted(scene.rows, "row");
  const overflows = scene.rows > maxPoints;
  const overflow =
    options.overflow ?? (isPlain && scene.rows > MAX_SAMPLED_ROWS ? "raster" : "sample");
  if (overflows && overflow === "raster") {
    scene.notes.push(`${rows} are too many for points, and are counted in cells.`);
    return cellsOf(scene, scene.addMeasure("color", countChannel(), "sum"), options);
  }
  const all = scene.table.select(...(Object.keys(scene.scales) as ChannelName[]).map(columnName));
  if (overflows) {
    const fitted = options.smooth ? " The smoother uses them all." : "";
    scene.notes.push(`A random sample of ${formatNumber(maxPoints)} of ${rows}.${fitted}`);
  }
  const figure = scene.figure({ layers: [] });
  const points = await scene.collect(overflows ? all.sample({ n: maxPoints, seed }) : all);
  const data = points.map((point) => ({ ...point, tooltip: tooltipOf(figure, point) }));
  const look = data.length > 1000 ? { size: 16, opacity: 0.45 } : { size: 44, opacity: 0.75 };
  const layer = { name: "points", mark: { type: "circle", ...look }, data };
  return { ...figure, layers: [layer, ...(await smoothed(scene, options))] };
}
