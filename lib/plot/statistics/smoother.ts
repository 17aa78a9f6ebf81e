// The engine reduces the rows to the moments of narrow bins, and the curves are fitted to those.
import type { Expr } from "../../expr/expr.js";
import { cov, n } from "../../expr/functions.js";
import { columnOf } from "../channels.js";
import { invalid } from "../checks.js";
import { type Datum, INK, type Layer, seriesOf } from "../figure.js";
import type { LineOptions } from "../options.js";
import type { Scene, Summary } from "../scene.js";
import { Grid } from "./grid.js";
import { type Bin, fitLine, fitLoess } from "./regression.js";

const BINS = 1000;
const POINTS = 80;
const SMOOTHER_COLOR = "#D55E00";

type Smoothing = Pick<LineOptions, "smooth" | "span">;

/** Bins of one row each, for points that are already aggregates. */
export const pointBins = (points: readonly Datum[]): Summary[] =>
  points.map(({ color, facet, x, y }) => ({ color, facet, x, y, rows: 1 }) as unknown as Summary);

export function checkSmoothable(scene: Scene): void {
  if (scene.scales.x?.kind === "category" || scene.scales.y?.kind === "category")
    throw invalid(scene.where, "smooth needs numbers or times on both axes. Leave it out.");
}

export async function rowBins(scene: Scene): Promise<Summary[]> {
  checkSmoothable(scene);
  // A loess costs the square of its bins, so many curves of many rows get fewer each.
  const bins = scene.rows <= 2 * BINS ? BINS : BINS / Math.sqrt(scene.seriesCount);
  const [x, y] = [columnOf("x"), columnOf("y")];
  return scene.summarize({ bin: new Grid(scene, "x", bins).bin }, {
    rows: n(),
    x: x.mean(),
    y: y.mean(),
    varianceX: x.variance(),
    varianceY: y.variance(),
    covariance: cov(x, y),
  } as Record<string, Expr>);
}

export function smootherLayers(
  scene: Scene,
  bins: readonly Summary[],
  options: Smoothing,
): Layer[] {
  const curve: Datum[] = [];
  const band: Datum[] = [];
  let unfitted = 0;
  for (const series of seriesOf(bins)) {
    if (series.length < 2) {
      unfitted++;
      continue;
    }
    const { color, facet } = series[0];
    const sorted = series as unknown as Bin[];
    const fitted =
      options.smooth === "linear" ? fitLine(sorted) : fitLoess(sorted, options.span ?? 0.75);
    const [from, to] = [sorted[0].x, sorted[sorted.length - 1].x];
    for (let i = 0; i < POINTS; i++) {
      const x = from + ((to - from) * i) / (POINTS - 1);
      const { y, margin } = fitted(x);
      if (Number.isFinite(y)) curve.push({ x, y, color, facet });
      if (Number.isFinite(y + margin))
        band.push({ x, y: y - margin, y2: y + margin, color, facet });
    }
  }
  if (unfitted > 0) scene.notes.push("No smoother is drawn where x has only one value.");
  const color = scene.scales.color?.kind === "category" ? undefined : SMOOTHER_COLOR;
  return [
    { name: "band", mark: { type: "area", opacity: 0.18, color: color && INK }, data: band },
    { name: "smoother", mark: { type: "line", strokeWidth: 2.5, color }, data: curve },
  ];
}
