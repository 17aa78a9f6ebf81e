// What a kind of chart works out, before it becomes Vega-Lite.
import type { ReferenceLine } from "./options.js";

export interface Scale {
  readonly title: string;
  /** A time is the milliseconds of the session's wall clock, and is drawn as if in UTC. */
  readonly kind: "number" | "time" | "category";
  /** Of a category, in order. */
  readonly levels?: readonly string[];
  /** Values are multiples of it: 1 for whole numbers, and a day for dates. */
  readonly grain?: number;
  readonly zero?: boolean;
  readonly log?: boolean;
  /** The axis ends where the data does. */
  readonly tight?: boolean;
}

/** One mark. Each member but `value` is the Vega-Lite channel of that name. */
export interface Datum {
  x?: number | string;
  x2?: number;
  y?: number | string;
  y2?: number;
  color?: number | string;
  size?: number;
  facet?: string;
  text?: string;
  tooltip?: string;
  /** What a bar or a cell stands for. */
  value?: number;
}

export interface Layer {
  readonly name: string;
  readonly mark: Readonly<Record<string, unknown>>;
  readonly data: readonly Datum[];
}

export interface Figure {
  readonly x: Scale;
  readonly y: Scale;
  readonly color?: Scale;
  readonly size?: Scale;
  readonly facet?: Scale;
  readonly layers: readonly Layer[];
  /** What was left out, sampled or merged. It is printed on the chart. */
  readonly notes: readonly string[];
  /** Colours stand side by side within each x. */
  readonly dodge?: boolean;
  /** x runs down the side. Left out, it is "no"; "auto" depends on the labels. */
  readonly horizontal?: boolean | "auto";
  readonly square?: boolean;
  readonly lines?: readonly ReferenceLine[];
}

export const INK = "#222222";

/** Splits marks by colour and facet. */
export function seriesOf<T extends Datum>(data: readonly T[]): T[][] {
  const series = new Map<string, T[]>();
  for (const datum of data) {
    const key = JSON.stringify([datum.color, datum.facet]);
    if (!series.get(key)?.push(datum)) series.set(key, [datum]);
  }
  return [...series.values()];
}

/** The least and greatest of the numbers among `values`. */
export function extentOf(values: readonly unknown[]): [number, number] {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (typeof value === "number") [least, most] = [Math.min(least, value), Math.max(most, value)];
  }
  return [least, most];
}
