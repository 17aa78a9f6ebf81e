// Loaded on first use. Checks a request, and hands it to its kind of chart.
import { isPlainObject } from "../support/checks.js";
import { stateOf } from "../table/table.js";
import { Chart } from "./chart.js";
import { readOptions } from "./checks.js";
import type { Figure } from "./figure.js";
import { bar, histogram } from "./kinds/bars.js";
import { boxplot } from "./kinds/boxplot.js";
import { density } from "./kinds/density.js";
import { line } from "./kinds/line.js";
import { clusters, confusion, importance, predicted, residuals, roc } from "./kinds/models.js";
import { raster, scatter } from "./kinds/points.js";
import type { ChartOptions } from "./options.js";
import { specOf } from "./output/spec.js";
import { Scene } from "./scene.js";
import { clean } from "./text.js";

const tableKinds = { line, bar, histogram, density, boxplot, scatter, raster };
const modelKinds = { roc, residuals, predicted, importance, confusion, clusters };

export type TableKind = keyof typeof tableKinds;
export type ModelKind = keyof typeof modelKinds;

function chartOf(where: string, figure: Figure, options: ChartOptions, timeZone = "UTC"): Chart {
  options.signal?.throwIfAborted();
  const { spec, notes } = specOf(where, figure, options, timeZone);
  const title = options.title ?? [figure.y.title, figure.x.title].filter(Boolean).join(" by ");
  return new Chart(spec, notes, clean(title));
}

export async function drawTable(kind: TableKind, table: unknown, given: unknown): Promise<Chart> {
  const where = `plot.${kind}`;
  const { timeZone } = stateOf(table, where).context;
  const options = readOptions(kind, given);
  const figure = await tableKinds[kind](new Scene(where, table, options), options as never);
  return chartOf(where, figure, options, timeZone);
}

/** `rest` is a table, options, or both. */
export async function drawModel(
  kind: ModelKind,
  models: unknown,
  rest: readonly unknown[],
): Promise<Chart> {
  const where = `plot.${kind}`;
  const [table, given] =
    isPlainObject(rest[0]) && rest[1] === undefined ? [undefined, rest[0]] : rest;
  if (table !== undefined) stateOf(table, where);
  const options = readOptions(kind, given);
  return chartOf(where, await modelKinds[kind]({ where, models, table, options }), options);
}
