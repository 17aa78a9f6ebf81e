// The public `plot` namespace. The code behind it is loaded on first use.
import type { FittedStage } from "../ml/stage.js";
import { withCallerStack } from "../support/errors.js";
import type { TableOf } from "../table/table.js";
import type { Chart } from "./chart.js";
import type { ModelKind, TableKind } from "./draw.js";
import type * as O from "./options.js";

/** A fitted model or pipeline, or several by name. */
type Models = FittedStage | Readonly<Record<string, FittedStage>>;

const ofTable = (kind: TableKind, table: unknown, options: unknown): Promise<Chart> =>
  withCallerStack(async () => (await import("./draw.js")).drawTable(kind, table, options));

const ofModel = (kind: ModelKind, models: unknown, ...rest: unknown[]): Promise<Chart> =>
  withCallerStack(async () => (await import("./draw.js")).drawModel(kind, models, rest));

/**
 * A line through y for each x. Many values of x are merged into bins.
 *
 * @example
 * await plot.line(flights, { x: "date", y: (c) => c.dep_delay.mean(), color: "origin" });
 */
export function line<Row>(table: TableOf<Row>, options: O.LineOptions<Row>): Promise<Chart> {
  return ofTable("line", table, options);
}

/**
 * A bar for each value of x.
 *
 * @example
 * await plot.bar(diamonds, { x: "cut", y: (c) => c.price.mean() });
 */
export function bar<Row>(table: TableOf<Row>, options: O.BarOptions<Row>): Promise<Chart> {
  return ofTable("bar", table, options);
}

/**
 * The count of rows in bins of one width.
 *
 * @example
 * await plot.histogram(diamonds, { x: "price", facet: "cut" });
 */
export function histogram<Row>(
  table: TableOf<Row>,
  options: O.HistogramOptions<Row>,
): Promise<Chart> {
  return ofTable("histogram", table, options);
}

/**
 * A kernel density estimate for each colour and facet.
 *
 * @example
 * await plot.density(diamonds, { x: "carat", color: "cut" });
 */
export function density<Row>(table: TableOf<Row>, options: O.DensityOptions<Row>): Promise<Chart> {
  return ofTable("density", table, options);
}

/**
 * Exact quartiles, whiskers to the last value within 1.5 box lengths, and outliers.
 *
 * @example
 * await plot.boxplot(diamonds, { x: "cut", y: "price" });
 */
export function boxplot<Row>(table: TableOf<Row>, options: O.BoxplotOptions<Row>): Promise<Chart> {
  return ofTable("boxplot", table, options);
}

/**
 * A point for each row. Many rows are sampled or counted in cells, and the chart says so.
 *
 * @example
 * await plot.scatter(cars, { x: "wt", y: "mpg", color: "cyl", smooth: "linear" });
 */
export function scatter<Row>(table: TableOf<Row>, options: O.ScatterOptions<Row>): Promise<Chart> {
  return ofTable("scatter", table, options);
}

/**
 * A grid of cells, coloured by their count of rows or by an aggregate.
 *
 * @example
 * await plot.raster(flights, { x: "month", y: "hour", color: (c) => c.dep_delay.mean() });
 */
export function raster<Row>(table: TableOf<Row>, options: O.RasterOptions<Row>): Promise<Chart> {
  return ofTable("raster", table, options);
}

/**
 * The ROC curve of a classifier of two classes, and the area under it.
 *
 * @example
 * await plot.roc({ logistic, forest }, test);
 */
export function roc(
  model: Models,
  table: TableOf<unknown>,
  options?: O.ChartOptions,
): Promise<Chart> {
  return ofModel("roc", model, table, options);
}

/**
 * A regression's residuals against its predictions, with a smoother.
 *
 * @example
 * await plot.residuals(model, test);
 */
export function residuals(
  model: Models,
  table: TableOf<unknown>,
  options?: O.ChartOptions,
): Promise<Chart> {
  return ofModel("residuals", model, table, options);
}

/**
 * A regression's predictions against the actual values.
 *
 * @example
 * await plot.predicted(model, test);
 */
export function predicted(
  model: Models,
  table: TableOf<unknown>,
  options?: O.ChartOptions,
): Promise<Chart> {
  return ofModel("predicted", model, table, options);
}

/**
 * A classifier's count of rows for each actual and predicted class.
 *
 * @example
 * await plot.confusion(logistic, test);
 */
export function confusion(
  model: Models,
  table: TableOf<unknown>,
  options?: O.ChartOptions,
): Promise<Chart> {
  return ofModel("confusion", model, table, options);
}

/**
 * The features of trees, by their share of the gain. It needs no table.
 *
 * @example
 * await plot.importance({ tree, forest }, { title: "What matters" });
 */
export function importance(
  model: Models,
  table?: TableOf<unknown>,
  options?: O.ChartOptions,
): Promise<Chart>;
export function importance(model: Models, options: O.ChartOptions): Promise<Chart>;
export function importance(model: unknown, ...rest: unknown[]): Promise<Chart> {
  return ofModel("importance", model, ...rest);
}

/**
 * The centres of k-means on two features, among the table's rows if one is given.
 *
 * @example
 * await plot.clusters(clusters, iris);
 */
export function clusters(
  model: FittedStage,
  table?: TableOf<unknown>,
  options?: O.ClusterOptions,
): Promise<Chart>;
export function clusters(model: FittedStage, options: O.ClusterOptions): Promise<Chart>;
export function clusters(model: unknown, ...rest: unknown[]): Promise<Chart> {
  return ofModel("clusters", model, ...rest);
}
