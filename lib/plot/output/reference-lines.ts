import { invalid } from "../checks.js";
import type { Datum, Figure, Layer } from "../figure.js";
import type { ReferenceLine } from "../options.js";
import { clean } from "../text.js";
import type { Extent } from "./scales.js";

const RULE = { type: "rule", color: "#444444", strokeDash: [5, 4] };
const HALO = { stroke: "white", strokeWidth: 4, strokeJoin: "round" };
const LABEL = { type: "text", color: "#444444", fontSize: 11, limit: 200 };

/** A moment as the wall clock shows it. Midnight UTC on an axis of dates is that date. */
function wallClock(date: Date, timeZone: string): number {
  const format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  const [, sign, hours, minutes] = /GMT([+-])(\d+):(\d+)/.exec(format.format(date)) ?? [];
  const offset = sign ? (Number(hours) * 60 + Number(minutes)) * 60_000 : 0;
  return date.getTime() + (sign === "-" ? -offset : offset);
}

/** The part of a sloping line that lies within the data's ranges. */
function clipped(slope: number, intercept: number, x: Extent, y: Extent): Datum | undefined {
  const crossings = slope === 0 ? x : y.map((edge) => (edge - intercept) / slope);
  const from = Math.max(x[0], Math.min(...crossings));
  const to = Math.min(x[1], Math.max(...crossings));
  if (!(from < to)) return undefined;
  return { x: from, x2: to, y: intercept + slope * from, y2: intercept + slope * to };
}

export interface Canvas {
  readonly where: string;
  readonly timeZone: string;
  readonly figure: Figure;
  readonly extents: { readonly x: Extent; readonly y: Extent };
  readonly isFlipped: boolean;
}

/** The layers of one line, or none if it lies outside the chart. */
export function lineLayers(canvas: Canvas, line: ReferenceLine, name: string): Layer[] {
  const { where, figure, extents } = canvas;
  const axes = "slope" in line ? (["x", "y"] as const) : (["x" in line ? "x" : "y"] as const);
  const category = axes.find((axis) => figure[axis].kind === "category");
  if (category)
    throw invalid(
      where,
      `a reference line needs numbers or times on ${category}, which has categories.`,
    );

  let rule: Datum | undefined;
  let anchor: Datum;
  let placing: Record<string, unknown>;
  if ("slope" in line) {
    rule = clipped(line.slope, line.intercept ?? 0, extents.x, extents.y);
    if (!rule) return [];
    anchor = { x: rule.x2, y: rule.y2 };
    placing = { align: "right", baseline: "bottom", dx: -6 };
  } else {
    const [axis] = axes;
    const given = "x" in line ? line.x : line.y;
    const isTime = figure[axis].kind === "time";
    if (isTime === (typeof given === "number"))
      throw invalid(
        where,
        `a reference line's ${axis} must be ${isTime ? "a Date" : "a number"}, as the axis is.`,
      );
    const isMoment = typeof given !== "number" && !figure[axis].grain;
    rule = anchor = { [axis]: isMoment ? wallClock(given, canvas.timeZone) : Number(given) };
    placing =
      (axis === "x") !== canvas.isFlipped
        ? { y: 3, dx: 4, align: "left", baseline: "top" }
        : { x: 4, dy: -3, align: "left", baseline: "bottom" };
  }
  const inFacets = (datum: Datum) =>
    figure.facet?.levels?.map((facet) => ({ ...datum, facet })) ?? [datum];
  const layers: Layer[] = [{ name, mark: RULE, data: inFacets(rule) }];
  if (line.label) {
    const data = inFacets({ ...anchor, text: clean(line.label) });
    layers.push({ name: `${name} halo`, mark: { ...LABEL, ...HALO, ...placing }, data });
    layers.push({ name: `${name} label`, mark: { ...LABEL, ...placing }, data });
  }
  return layers;
}
