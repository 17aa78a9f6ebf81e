import type { Expr } from "../../expr/expr.js";
import { n } from "../../expr/functions.js";
import { MILLISECONDS_PER_DAY } from "../../expr/literals.js";
import { columnOf } from "../channels.js";
import { type Datum, type Figure, type Scale, seriesOf } from "../figure.js";
import type { DensityOptions } from "../options.js";
import type { Scene, Summary } from "../scene.js";
import { Grid } from "../statistics/grid.js";
import { clean, tooltipOf } from "../text.js";

const BINS = 4000;
/** How many bandwidths a curve runs past its data. */
const TAIL = 3;

/** Silverman's rule of thumb, with the fallbacks of R's bw.nrd0. */
function ruleOfThumb({ rows, sd, lower, upper, least }: Summary): number {
  const spread = Math.min(sd ?? 0, (upper - lower) / 1.34) || sd || Math.abs(least) || 1;
  return 0.9 * spread * rows ** -0.2;
}

function densityAt(x: number, bins: readonly Summary[], bandwidth: number): number {
  let total = 0;
  for (const { mean, rows } of bins) {
    const z = (x - mean) / bandwidth;
    if (Math.abs(z) < 8) total += rows * Math.exp(-0.5 * z * z);
  }
  return total / (bandwidth * Math.sqrt(2 * Math.PI));
}

export async function density(scene: Scene, options: DensityOptions): Promise<Figure> {
  scene.addNumber("x");
  scene.addGiven("color", "facet");
  await scene.summarizeColumns();
  const x = columnOf("x");
  const rows = n() as Expr;
  const binned = await scene.summarize(
    { bin: new Grid(scene, "x", BINS).bin },
    { rows, mean: x.mean() },
  );
  const quartiles = { lower: x.quantile(0.25), upper: x.quantile(0.75), sd: x.sd() };
  const groups = await scene.summarize({}, {
    rows,
    least: x.min(),
    most: x.max(),
    ...(!options.bandwidth && quartiles),
  } as Record<string, Expr>);

  const axis = scene.scales.x as Scale;
  const unit = axis.kind === "time" ? MILLISECONDS_PER_DAY : 1;
  const y: Scale = { title: clean(options.labels?.y ?? "density"), kind: "number", zero: true };
  const figure = scene.figure({ layers: [], x: { ...axis, grain: undefined }, y });
  const points = groups.length <= 8 ? 512 : 128;
  const curves: Datum[] = [];
  const notes = new Set<string>();
  // Both summaries are in the order of their groups.
  for (const [i, bins] of seriesOf(binned).entries()) {
    const group = groups[i];
    const { color, facet, least, most } = group;
    const isOneValue = least === most;
    if (isOneValue) notes.add("Where all values are the same, a curve shows only the kernel.");
    const usual = isOneValue && unit > 1 ? unit : ruleOfThumb(group);
    const wanted = options.bandwidth ? options.bandwidth * unit : usual;
    const bandwidth = Math.max(wanted, (most - least) / points / 1.5);
    if (bandwidth > wanted) notes.add("The bandwidth is widened to suit the range of the values.");
    const [from, to] = [least - TAIL * bandwidth, most + TAIL * bandwidth];
    for (let k = 0; k < points; k++) {
      const at = from + ((to - from) * k) / (points - 1);
      curves.push({ x: at, y: (densityAt(at, bins, bandwidth) * unit) / group.rows, color, facet });
    }
  }
  scene.notes.push(...notes);
  const targets = curves
    .filter((_, i) => i % 8 === 0)
    .map((point) => ({ ...point, tooltip: tooltipOf(figure, point) }));
  const layers = [
    { name: "area", mark: { type: "area", opacity: 0.15 }, data: curves },
    { name: "curve", mark: { type: "line", strokeWidth: 1.6 }, data: curves },
    { name: "targets", mark: { type: "circle", size: 120, fillOpacity: 0 }, data: targets },
  ];
  return { ...figure, layers };
}
