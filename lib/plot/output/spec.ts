// Lays a figure out as Vega-Lite. Fields have fixed names, so users' text is only ever data.
import { extentOf, type Figure, INK, type Layer } from "../figure.js";
import type { ChartOptions } from "../options.js";
import { clean, wrap } from "../text.js";
import { lineLayers } from "./reference-lines.js";
import {
  colorOf,
  type Extent,
  type Json,
  LABEL_SIZE,
  PALETTE,
  positionOf,
  shortened,
  sizeOf,
  widestLabel,
} from "./scales.js";

const SCHEMA = "https://vega.github.io/schema/vega-lite/v6.json";
const TITLE_SIZE = 15;
const NOTE_SIZE = 11;
const ROW_HEIGHT = 18;
const NO_ROWS = "No rows to draw.";

const CONFIG = {
  font: "Helvetica Neue, Arial, Liberation Sans, DejaVu Sans, sans-serif",
  background: "white",
  padding: 12,
  view: { stroke: "#dddddd" },
  mark: { color: PALETTE[0] },
  axis: {
    labelFontSize: LABEL_SIZE,
    labelColor: "#444444",
    titleFontSize: 12,
    titleFontWeight: "normal",
    titleColor: INK,
    titlePadding: 8,
    gridColor: "#eeeeee",
    domainColor: "#999999",
    tickColor: "#999999",
  },
  legend: { labelFontSize: LABEL_SIZE, titleFontSize: 12, titleFontWeight: "normal" },
  header: {
    labelFontSize: 12,
    labelPadding: 4,
    titleFontSize: 12,
    titleFontWeight: "normal",
    titlePadding: 4,
  },
  title: {
    anchor: "start",
    fontSize: TITLE_SIZE,
    subtitleFontSize: NOTE_SIZE,
    subtitleColor: "#555555",
    offset: 12,
  },
};

function extentIn(layers: readonly Layer[], ...fields: string[]): Extent {
  return extentOf(
    layers.flatMap(({ data }) =>
      data.flatMap((datum) => fields.map((field) => (datum as Json)[field])),
    ),
  );
}

function layoutOf(figure: Figure, options: ChartOptions) {
  const panels = figure.facet?.levels?.length || 1;
  const columns = Math.min(options.columns ?? (panels === 4 ? 2 : panels <= 9 ? 3 : 4), panels);
  const usual = panels === 1 ? [560, 340] : columns <= 2 ? [340, 240] : [240, 180];
  if (figure.square) usual[0] = usual[1];
  const places = figure.x.levels?.length ?? 0;
  const isCrowded = (widestLabel(figure.x) + 6) * places > (options.width ?? usual[0]);
  const isFlipped = figure.horizontal === "auto" ? isCrowded : Boolean(figure.horizontal);
  const [across, down] = isFlipped ? [figure.y, figure.x] : [figure.x, figure.y];
  const abreast = figure.dodge ? Math.max((figure.color?.levels?.length ?? 1) / 2, 1) : 1;
  const rows = (down.levels?.length ?? 0) * ROW_HEIGHT * (isFlipped ? abreast : 1);
  const tallest = isFlipped && down.levels ? Math.min(usual[1], rows * 2 + 30) : usual[1];
  return {
    columns,
    isFlipped,
    width: options.width ?? Math.max(usual[0], (across.levels?.length ?? 0) * 14),
    height: options.height ?? Math.round(Math.min(Math.max(tallest, rows), 2000)),
  };
}

function headingOf(
  { title, subtitle }: ChartOptions,
  notes: readonly string[],
  width: number,
): Json {
  const limit = Math.max(width, 360) + 40;
  const small = [subtitle ?? "", ...notes]
    .filter(Boolean)
    .flatMap((text) => wrap(clean(text), limit / NOTE_SIZE));
  if (title)
    return {
      title: {
        text: wrap(clean(title), limit / TITLE_SIZE / 1.15),
        subtitle: small,
        limit: limit + 20,
      },
    };
  if (small.length === 0) return {};
  return {
    title: {
      text: small,
      fontSize: NOTE_SIZE,
      fontWeight: "normal",
      color: "#555555",
      limit: limit + 20,
    },
  };
}

/** Axes with their titles, around a word on why there is nothing between them. */
function emptyPanel({ x, y }: Figure): Json {
  const axis = (title: string, length: string) => ({
    datum: 0.5,
    type: "quantitative",
    scale: { domain: [0, 1] },
    axis: { title, titleLimit: { expr: length }, labels: false, ticks: false, grid: false },
  });
  return {
    data: { values: [{}] },
    mark: { type: "text", text: NO_ROWS, fontSize: 13, color: "#555555" },
    encoding: { x: axis(x.title, "width"), y: axis(y.title, "height") },
  };
}

export function specOf(
  where: string,
  figure: Figure,
  options: ChartOptions,
  timeZone: string,
): { spec: Json; notes: string[] } {
  const { columns, isFlipped, width, height } = layoutOf(figure, options);
  const notes = [...figure.notes];
  const layers = figure.layers.filter(({ data }) => data.length > 0);
  const extents = { x: extentIn(layers, "x", "x2"), y: extentIn(layers, "y", "y2") };
  const canvas = { where, timeZone, figure, extents, isFlipped };
  const lines = [...(figure.lines ?? []), ...(options.lines ?? [])].map((line, i) =>
    lineLayers(canvas, line, `reference ${i}`),
  );
  const base = { $schema: SCHEMA, config: structuredClone(CONFIG) };
  if (layers.length === 0) {
    const spec = {
      ...base,
      ...headingOf(options, notes, width),
      width,
      height,
      ...emptyPanel(figure),
    };
    return { spec, notes: [...notes, NO_ROWS] };
  }
  if (lines.slice(figure.lines?.length).some((drawn) => drawn.length === 0))
    notes.push("A reference line lies outside the chart.");
  layers.push(...lines.flat());

  const [x, y] = isFlipped ? ["y", "x"] : ["x", "y"];
  const lengths: Record<string, number> = { x: width, y: height };
  const position = (name: "x" | "y", drawnAs: string) => ({
    field: name,
    ...positionOf(
      figure[name],
      extentIn(layers, name, `${name}2`),
      lengths[drawnAs],
      drawnAs === "x",
    ),
    ...(figure[name].kind === "number" && { stack: null }),
  });
  const { color, size, facet, dodge } = figure;
  const encodings: Record<string, Json | undefined> = {
    x: { [x]: position("x", x) },
    x2: { [`${x}2`]: { field: "x2" } },
    y: { [y]: position("y", y) },
    y2: { [`${y}2`]: { field: "y2" } },
    color: color && {
      color: { field: "color", ...colorOf(color, extentIn(layers, "color")) },
      ...(dodge && {
        [`${x}Offset`]: { field: "color", scale: { domain: color.levels, paddingInner: 0.1 } },
      }),
    },
    size: size && { size: { field: "size", ...sizeOf(size, extentIn(layers, "size")) } },
    text: { text: { field: "text" } },
    tooltip: { tooltip: { field: "tooltip" }, description: { field: "tooltip" } },
  };
  const layer = layers.map(({ name, mark, data: [first] }) => {
    const used = Object.entries(first).filter(([, value]) => value !== undefined);
    const orient =
      mark.type === "bar" || mark.type === "area"
        ? isFlipped
          ? "horizontal"
          : "vertical"
        : undefined;
    return {
      transform: [{ filter: { field: "layer", equal: name } }],
      mark: { ...mark, orient, aria: first.tooltip !== undefined },
      encoding: Object.assign({}, ...used.map(([field]) => encodings[field])),
    };
  });
  const values = layers.flatMap(({ name, data }) =>
    data.map((datum) => ({
      layer: name,
      ...datum,
      panel: facet?.levels?.indexOf(datum.facet as string),
    })),
  );
  const panel = { width, height, layer };
  const facets = facet && {
    columns,
    facet: {
      field: "facet",
      type: "nominal",
      sort: { field: "panel", op: "min" },
      header: { title: facet.title, titleLimit: width * columns, ...shortened(width) },
    },
    spec: panel,
  };
  const spec = {
    ...base,
    ...headingOf(options, notes, width * columns),
    data: { values },
    ...(facets ?? panel),
  };
  // Drops what is undefined, so that the spec is plain JSON.
  return { spec: JSON.parse(JSON.stringify(spec)), notes };
}
