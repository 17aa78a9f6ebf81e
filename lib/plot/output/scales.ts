// A figure's scales as Vega-Lite's encodings.
import { MILLISECONDS_PER_DAY as DAY } from "../../expr/literals.js";
import type { Scale } from "../figure.js";
import { MISSING, OTHER } from "../scene.js";
import { isYear, textWidth } from "../text.js";

export type Json = Record<string, unknown>;
export type Extent = readonly [number, number];

export const LABEL_SIZE = 11;
const LABEL_LIMIT = 240;

/** Long labels often differ only at the end, so they lose their middle. */
export const shortened = (pixels = LABEL_LIMIT): Json => ({
  labelLimit: pixels,
  labelExpr: `truncate(datum.value, ${Math.floor(pixels / 7.5)}, 'center', '…')`,
});

/** Okabe and Ito's colours, then some of Paul Tol's: both sets are safe for colour-blind readers. */
export const PALETTE = [
  "#0072B2",
  "#E69F00",
  "#009E73",
  "#CC79A7",
  "#56B4E9",
  "#D55E00",
  "#F0E442",
  "#332288",
  "#882255",
  "#999933",
  "#44AA99",
  "#000000",
];
const GREYS = new Map([
  [MISSING, "#777777"],
  [OTHER, "#BBBBBB"],
]);

export const widestLabel = ({ levels = [] }: Scale): number =>
  Math.max(0, ...levels.map((level) => textWidth(level) * LABEL_SIZE));

function timeFormat(span: number, { grain }: Scale): string {
  if (span > 8 * 365 * DAY) return "%Y";
  if (span > 240 * DAY) return "%b %Y";
  if (span > 7 * DAY || grain) return "%-d %b %Y";
  if (span > 600_000) return "%-d %b %H:%M";
  return span > 10_000 ? "%H:%M:%S" : "%H:%M:%S.%L";
}

function labelsOf(scale: Scale, [least, most]: Extent): Json {
  if (scale.kind === "time") return { format: timeFormat(most - least, scale) };
  const size = Math.max(Math.abs(least), Math.abs(most));
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return { format: "~e" };
  if (size >= 1e7 && most - least > size / 100)
    return { labelExpr: "replace(format(datum.value, '~s'), 'G', 'B')" };
  return scale.grain && isYear(least) && isYear(most) ? { format: "d" } : {};
}

/** `length` is the axis's, in pixels. */
export function positionOf(scale: Scale, extent: Extent, length: number, isAcross: boolean): Json {
  const { title, kind, grain, zero = false, tight } = scale;
  const axis = { title: title || null, titleLimit: Math.max(length, 160) };
  if (kind === "category") {
    const levels = scale.levels ?? [];
    const isCrowded = isAcross && widestLabel(scale) + 6 > length / levels.length;
    const labelAngle = !isCrowded ? 0 : length / levels.length < 20 ? -90 : -45;
    return {
      type: "nominal",
      scale: { domain: levels, ...(!tight && { paddingInner: 0.2, paddingOuter: 0.15 }) },
      axis: {
        ...axis,
        labelAngle,
        ...shortened(),
        maxExtent: LABEL_LIMIT + 20,
        labelOverlap: length / levels.length < LABEL_SIZE && "greedy",
        ticks: false,
        labelPadding: 6,
      },
    };
  }
  let [least, most] = extent;
  const isPoint = least === most;
  if (isPoint) {
    const margin = grain ?? (kind === "time" ? 3_600_000 : Math.abs(least) / 10 || 1);
    [least, most] = [zero && least >= 0 ? 0 : least - margin, most + margin];
  }
  const tickCount = Math.max(Math.round(length / (!isAcross ? 45 : kind === "time" ? 100 : 70)), 2);
  const isFewDays = kind === "time" && grain && most - least < 8 * DAY;
  return {
    type: kind === "time" ? "temporal" : "quantitative",
    scale: {
      ...(kind === "time" ? { type: "utc" } : { zero }),
      ...(isPoint && { domain: [least, most] }),
      nice: zero,
      padding: tight || zero ? 0 : 10,
    },
    axis: {
      ...axis,
      ...labelsOf(scale, [least, most]),
      tickCount: isFewDays ? "day" : tickCount,
      ...(kind === "number" && grain && { tickMinStep: grain }),
      labelOverlap: "parity",
      labelSeparation: 6,
      labelFlush: false,
    },
  };
}

const legendOf = ({ title }: Scale): Json => ({
  title,
  titleLimit: LABEL_LIMIT,
  labelLimit: LABEL_LIMIT,
});

export function colorOf(scale: Scale, extent: Extent): Json {
  const { kind, levels } = scale;
  if (levels) {
    const range = levels.map((level, i) => GREYS.get(level) ?? PALETTE[i]);
    const symbols = {
      symbolOpacity: 1,
      symbolType: "circle",
      symbolSize: 90,
      symbolStrokeWidth: 0,
    };
    return {
      type: "nominal",
      scale: { domain: levels, range },
      legend: { ...legendOf(scale), ...shortened(), ...symbols },
    };
  }
  const powers = Array.from({ length: 16 }, (_, i) => 10 ** i);
  const ticks = scale.log
    ? { values: powers.filter((power) => power >= extent[0] && power <= extent[1]), format: ",d" }
    : labelsOf(scale, extent);
  return {
    type: kind === "time" ? "temporal" : "quantitative",
    scale: {
      scheme: "viridis",
      type: kind === "time" ? "utc" : scale.log ? "log" : "linear",
      ...(extent[0] === extent[1] && {
        domain: [Math.min(extent[0], 0), Math.max(extent[1], 0) || 1],
      }),
    },
    legend: { ...legendOf(scale), ...ticks, gradientLength: 150 },
  };
}

export function sizeOf(scale: Scale, extent: Extent): Json {
  return {
    type: scale.kind === "time" ? "temporal" : "quantitative",
    scale: { range: [10, 300], ...(scale.kind === "time" ? { type: "utc" } : { zero: false }) },
    legend: {
      ...legendOf(scale),
      ...(scale.kind === "number" && extent[0] === extent[1] && { format: ",~g" }),
      ...labelsOf(scale, extent),
      symbolFillColor: "#777777",
    },
  };
}
