// What is known of one column's values, from a sample of its source or else from its footers.
import type { KeyStatistics } from "../../contract/planning.js";
import type { DataType } from "../../expr/types.js";
import type { Source } from "../nodes.js";
import type { Bounds, Statistics } from "./statistics.js";

export const UNKNOWN_SOURCE_ROWS = 1e7;
/** Bounds that shrink less than to this may be a sample's doing, and not a filter's. */
export const NARROW_SHARE = 0.05;

export interface ColumnEstimate {
  /** The distinct values that it is drawn from. A filter on another column does not change that. */
  readonly domain: number;
  /** Nothing was counted, so `domain` is only an upper limit. */
  readonly isLimit?: boolean;
  /** The share of rows that are not null. */
  readonly valid: number;
  readonly bounds?: Bounds;
  readonly origin?: { readonly source: Source; readonly position: number };
}

export const isWhole = (type: DataType): boolean =>
  type === "int" || type === "long" || type === "date";

/** The values that a column of whole numbers can have within its bounds. */
const spanOf = (type: DataType, bounds: Bounds | undefined): number =>
  type === "boolean" ? 2 : bounds && isWhole(type) ? bounds.max - bounds.min + 1 : Infinity;

/** The estimator Duj1 of Haas and Stokes (1998). `share` of the rows were sampled. */
export function distinctValues(
  { rows, distinct, singletons }: KeyStatistics,
  share: number,
): number {
  return Math.max(distinct / (1 - ((1 - share) * singletons) / Math.max(rows, 1)), 1);
}

export function ofSample(
  type: DataType,
  key: KeyStatistics,
  share: number,
  rows: number,
): ColumnEstimate {
  const { bounds } = key;
  const domain = Math.min(distinctValues(key, share), spanOf(type, bounds));
  return { domain, valid: rows > 0 ? key.rows / rows : 1, bounds };
}

export function ofSource(statistics: Statistics, source: Source, position: number): ColumnEstimate {
  const rows = Math.max(source.rows ?? UNKNOWN_SOURCE_ROWS, 1);
  const origin = { source, position };
  const type = source.fields[position]?.type;
  if (typeof type !== "string" || type === "vector")
    return { domain: rows, isLimit: true, valid: 1 };
  const sample = statistics.sample(source, [position]);
  if (sample) {
    const share = Math.min(sample.sampled / rows, 1);
    return { ...ofSample(type, sample.keys[0], share, sample.sampled), origin };
  }
  const { bounds, nullShare = 0, distinct } = statistics.summary(source, position) ?? {};
  const domain = Math.min(distinct ?? rows, spanOf(type, bounds));
  return { domain, isLimit: distinct === undefined, valid: 1 - nullShare, bounds, origin };
}

/** The share of a column's values that lie in `range`, if they are spread evenly. */
export function shareWithin({ bounds }: ColumnEstimate, range: Bounds, step: number): number {
  if (!bounds) return 1;
  const overlap = Math.min(bounds.max, range.max) - Math.max(bounds.min, range.min) + step;
  const width = bounds.max - bounds.min + step;
  return width > 0 ? Math.min(Math.max(overlap / width, 0), 1) : Number(overlap >= 0);
}
