// The options of charts, as users see them.
import type { AnyExpr } from "../expr/typing.js";
import type { Control } from "../support/control.js";
import type { Given, LooseRow, NameOf } from "../table/typing.js";

/**
 * What a chart shows on an axis, as colour, or in facets: a column's name, or an expression.
 *
 * @example
 * await plot.line(flights, { x: "month", y: (c) => c.dep_delay.mean() });
 */
export type PlotChannel<Row = LooseRow> = NameOf<Row> | Given<Row, AnyExpr>;

/**
 * A vertical, horizontal or sloping line, drawn in every facet.
 *
 * @example
 * const lines = [{ y: 15, label: "late" }, { slope: 1, intercept: 0 }];
 */
export type ReferenceLine = { readonly label?: string } & (
  | { readonly x: number | Date }
  | { readonly y: number | Date }
  | { readonly slope: number; readonly intercept?: number }
);

/**
 * The options of every chart.
 *
 * @example
 * await plot.roc(logistic, test, { title: "Late arrivals", width: 300, height: 300 });
 */
export interface ChartOptions extends Control {
  readonly title?: string;
  readonly subtitle?: string;
  /** Titles for axes and legends, in place of the columns' names. */
  readonly labels?: { readonly [K in "x" | "y" | "color" | "size" | "facet"]?: string };
  /** Of one panel, in pixels. */
  readonly width?: number;
  readonly height?: number;
  /** How many facets stand side by side. */
  readonly columns?: number;
  readonly lines?: readonly ReferenceLine[];
}

interface TableChartOptions<Row> extends ChartOptions {
  readonly color?: PlotChannel<Row>;
  /** A panel for each value. */
  readonly facet?: PlotChannel<Row>;
}

interface Smoothing {
  /** Adds a curve with a 95% band, fitted to every row. `true` is "loess". */
  readonly smooth?: boolean | "loess" | "linear";
  /** The share of the rows that loess weighs at each point. By default 0.75. */
  readonly span?: number;
}

/**
 * For `plot.line`.
 *
 * @example
 * const options: LineOptions = { x: "date", y: (c) => c.delay.mean(), color: "origin" };
 */
export interface LineOptions<Row = LooseRow> extends TableChartOptions<Row>, Smoothing {
  readonly x: PlotChannel<Row>;
  /** An aggregate, or a column, which is averaged where x repeats. By default the count of rows. */
  readonly y?: PlotChannel<Row>;
}

/**
 * For `plot.bar`.
 *
 * @example
 * const options: BarOptions = { x: "cut", y: (c) => c.price.median(), sort: true };
 */
export interface BarOptions<Row = LooseRow> extends TableChartOptions<Row> {
  readonly x: PlotChannel<Row>;
  /** An aggregate, or a column, which is summed. By default the count of rows. */
  readonly y?: PlotChannel<Row>;
  /** Colours stack for counts and sums, and stand side by side for other aggregates. */
  readonly position?: "stack" | "dodge";
  /** Puts the longest bar first. */
  readonly sort?: boolean;
  /** By default true where the labels would not fit under upright bars. */
  readonly horizontal?: boolean;
}

/**
 * For `plot.histogram`.
 *
 * @example
 * const options: HistogramOptions = { x: "price", binWidth: 500 };
 */
export interface HistogramOptions<Row = LooseRow> extends TableChartOptions<Row> {
  readonly x: PlotChannel<Row>;
  /** About how many bins, of a round width. By default 40. */
  readonly bins?: number;
  /** For dates and timestamps, in days. */
  readonly binWidth?: number;
}

/**
 * For `plot.density`.
 *
 * @example
 * const options: DensityOptions = { x: "price", color: "cut" };
 */
export interface DensityOptions<Row = LooseRow> extends TableChartOptions<Row> {
  readonly x: PlotChannel<Row>;
  /** The Gaussian kernel's standard deviation; for times, in days. By default Silverman's rule. */
  readonly bandwidth?: number;
}

/**
 * For `plot.boxplot`.
 *
 * @example
 * const options: BoxplotOptions = { x: "cut", y: "price" };
 */
export interface BoxplotOptions<Row = LooseRow> extends TableChartOptions<Row> {
  /** A box for each value. Without it, one box. */
  readonly x?: PlotChannel<Row>;
  readonly y: PlotChannel<Row>;
  /** By default true where the labels would not fit under upright boxes. */
  readonly horizontal?: boolean;
}

/**
 * For `plot.scatter`.
 *
 * @example
 * const options: ScatterOptions = { x: "wt", y: "mpg", size: "hp", smooth: "linear" };
 */
export interface ScatterOptions<Row = LooseRow> extends TableChartOptions<Row>, Smoothing {
  readonly x: PlotChannel<Row>;
  readonly y: PlotChannel<Row>;
  readonly size?: PlotChannel<Row>;
  /** The most points that are drawn. By default 5,000. */
  readonly maxPoints?: number;
  /** What becomes of more rows. By default a raster past 50,000 rows that have no colour or size. */
  readonly overflow?: "sample" | "raster";
  /** Of the sample. By default 1. */
  readonly seed?: number;
}

/**
 * For `plot.raster`.
 *
 * @example
 * const options: RasterOptions = { x: "month", y: "hour", color: (c) => c.delay.mean() };
 */
export interface RasterOptions<Row = LooseRow> extends TableChartOptions<Row>, Smoothing {
  readonly x: PlotChannel<Row>;
  readonly y: PlotChannel<Row>;
  /** An aggregate, or a column, which is averaged in each cell. By default the count of rows. */
  readonly color?: PlotChannel<Row>;
  /** About how many cells along each axis. By default 60. */
  readonly bins?: number;
  /** Writes each cell's value in it. */
  readonly text?: boolean;
}

/**
 * For `plot.clusters`.
 *
 * @example
 * const options: ClusterOptions = { x: "Petal_Length", y: "Petal_Width" };
 */
export interface ClusterOptions extends ChartOptions {
  /** Two of `model.features`. By default the first two. */
  readonly x?: string;
  readonly y?: string;
}
