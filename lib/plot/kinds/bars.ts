import type { Expr } from "../../expr/expr.js";
import { n } from "../../expr/functions.js";
import { MILLISECONDS_PER_DAY } from "../../expr/literals.js";
import { isTemporal } from "../../expr/types.js";
import { nodeOf } from "../../expr/wrapper.js";
import { type Channel, isContinuous, wrongType } from "../channels.js";
import { invalid } from "../checks.js";
import type { Datum, Figure, Scale } from "../figure.js";
import type { BarOptions, HistogramOptions } from "../options.js";
import { MAX_LEVELS, type Scene } from "../scene.js";
import { Grid } from "../statistics/grid.js";
import { counted, tooltipOf } from "../text.js";

const MAX_BINS = 2000;

/** Gives each bar its ends. Stacked ones grow away from zero, on either side of it. */
function withEnds(bars: readonly Datum[], stacks: boolean): Datum[] {
  const tops = new Map<string, number>();
  return bars.map((bar) => {
    const value = bar.value as number;
    const key = JSON.stringify([bar.x, bar.facet, value < 0]);
    const base = (stacks && tops.get(key)) || 0;
    tops.set(key, base + value);
    return { ...bar, y: base + value, y2: base };
  });
}

/** Bars along an axis of numbers or times. */
async function binnedBars(scene: Scene, grid: Grid, value: Expr, stacks: boolean): Promise<Figure> {
  const figure = scene.figure({ layers: [], y: { ...(scene.scales.y as Scale), zero: true } });
  const levels = (!stacks && figure.color?.levels) || [];
  const found = scene.withValues(await scene.summarize({ bin: grid.bin }, { value }));
  const bars = found.map(({ bin, value, color, facet }) => {
    const [from, to] = grid.range(bin);
    const tooltip = tooltipOf(figure, { x: from, x2: to, value, color, facet });
    const [x, x2] = grid.edges(bin);
    if (levels.length === 0) return { x, x2, value, color, facet, tooltip };
    const width = (x2 - x) / levels.length;
    const start = x + width * levels.indexOf(color as string);
    return { x: start, x2: start + width, value, color, facet, tooltip };
  });
  const mark = { type: "rect", ...(grid.count <= 100 && { stroke: "white", strokeWidth: 0.5 }) };
  return { ...figure, layers: [{ name: "bars", mark, data: withEnds(bars, stacks) }] };
}

export async function histogram(scene: Scene, options: HistogramOptions): Promise<Figure> {
  const { bins, binWidth } = options;
  if (bins && binWidth) throw invalid(scene.where, "give bins or binWidth, not both.");
  scene.addNumber("x");
  const count = scene.addMeasure("y", scene.read("y"), "sum");
  scene.addGiven("color", "facet");
  await scene.summarizeColumns();
  const unit = scene.scales.x?.kind === "time" ? MILLISECONDS_PER_DAY : 1;
  const grid = new Grid(scene, "x", bins ?? 40, binWidth && binWidth * unit);
  if (!(grid.count <= MAX_BINS))
    throw invalid(
      scene.where,
      `binWidth ${binWidth} gives ${counted(grid.count, "bin")}, and the most is ${MAX_BINS}. Widen it, or filter the rows.`,
    );
  return binnedBars(scene, grid, count, true);
}

function addsUp({ isAggregate, value }: Channel): boolean {
  const node = nodeOf(value);
  const adding = [nodeOf(n()), nodeOf(value.count())].map((each) => "name" in each && each.name);
  return !isAggregate || (node.kind === "apply" && [...adding, "sum"].includes(node.name));
}

/** The levels of x, from the longest bar to the shortest. */
export function byLength(levels: readonly string[], bars: readonly Datum[]): string[] {
  const totals = new Map<unknown, number>();
  for (const { x, value = 0 } of bars) totals.set(x, (totals.get(x) ?? 0) + value);
  return levels.toSorted((a, b) => (totals.get(b) ?? 0) - (totals.get(a) ?? 0));
}

export function categoryBars(figure: Figure, bars: readonly Datum[], stacks: boolean): Figure {
  const data = withEnds(bars, stacks).map((bar) => ({ ...bar, tooltip: tooltipOf(figure, bar) }));
  const places = new Set(bars.map(({ x, facet }) => JSON.stringify([x, facet])));
  return {
    ...figure,
    y: { ...figure.y, zero: true },
    dodge: !stacks && places.size < bars.length,
    layers: [{ name: "bars", mark: { type: "bar" }, data }],
  };
}

export async function bar(scene: Scene, options: BarOptions): Promise<Figure> {
  const [x, y] = [scene.read("x"), scene.read("y")];
  if (isTemporal(y.type)) throw wrongType(scene.where, "y", y, "numbers");
  const isBinned = isContinuous(x) && !options.sort && !(await scene.hasFewValues(x, MAX_LEVELS.x));
  if (isBinned) scene.addNumber("x", x);
  else scene.addCategory("x", x);
  const value = scene.addMeasure("y", y, "sum");
  scene.addGiven("color", "facet");
  await scene.summarizeColumns(value.abs() as Expr);
  const stacks = options.position ? options.position === "stack" : addsUp(y);
  if (isBinned) {
    const grid = new Grid(scene, "x", 300);
    if (!grid.isExact) scene.notes.push(`Each bar covers ${grid.width} of ${x.title}.`);
    return { ...(await binnedBars(scene, grid, value, stacks)), horizontal: options.horizontal };
  }
  const found = scene.withValues(await scene.summarize({}, { value, rows: n() as Expr }));
  if (!y.isAggregate && found.some(({ rows }) => rows > 1))
    scene.notes.push(`Each bar is the sum of ${y.title}.`);
  const bars = found.map(({ x, value, color, facet }) => ({ x, value, color, facet }));
  const axis = scene.scales.x as Scale;
  const levels = options.sort ? byLength(axis.levels ?? [], bars) : axis.levels;
  const horizontal = options.horizontal ?? "auto";
  return categoryBars(
    scene.figure({ layers: [], x: { ...axis, levels }, horizontal }),
    bars,
    stacks,
  );
}
