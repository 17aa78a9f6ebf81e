// Spark's spelling of each aggregate and window function.
import type { Measure } from "../../plan/nodes.js";

export const LARGEST_INT = 2 ** 31 - 1;

export interface MeasureSite {
  /** What follows each function: its OVER clause, or nothing in an aggregate. */
  readonly over: string;
  /** A value that ascends with the rows, for a measure that would not get them in order. */
  readonly rank?: string;
}

const NAMES: Readonly<Record<string, string>> = {
  mean: "avg",
  variance: "var_samp",
  cov: "covar_samp",
  percentRank: "percent_rank",
  cumeDist: "cume_dist",
};
const RANKS: Readonly<Record<string, string>> = {
  rowNumber: "row_number",
  rank: "rank",
  denseRank: "dense_rank",
  ntile: "ntile",
};

/** Spark's own corr fails on a constant column. */
function correlation([x, y]: readonly string[], over: string): string {
  const spread = (a: string, b: string) => `sqrt(var_samp(IF(${b} IS NULL, NULL, ${a}))${over})`;
  return `try_divide(covar_samp(${x}, ${y})${over}, ${spread(x, y)} * ${spread(y, x)})`;
}

/** collect_list drops nulls, so each value travels in a struct. */
function list(value: string, skipsNulls: boolean, { over, rank }: MeasureSite): string {
  if (skipsNulls && !rank) return `collect_list(${value})${over}`;
  const entry = `named_struct('rank', ${rank ?? 0}, 'value', ${value})`;
  const entries = `collect_list(${skipsNulls ? `IF(${value} IS NULL, NULL, ${entry})` : entry})${over}`;
  return `(${rank ? `sort_array(${entries})` : entries}).value`;
}

export function measureToSql(measure: Measure, args: readonly string[], site: MeasureSite): string {
  const { name, options } = measure;
  const { over, rank } = site;
  const [value] = args;
  const type = measure.args[0]?.type;
  switch (name) {
    case "count":
      return `count(${value ?? "*"})${over}`;
    case "nDistinct": {
      if (!over) return `count(DISTINCT ${value})`;
      // As text, the two zeros are one value, and so is every NaN.
      const key = type === "double" ? `CAST(${value} + 0D AS STRING)` : value;
      return `CAST(size(collect_set(${key})${over}) AS BIGINT)`;
    }
    case "sum":
      // A sum of longs may pass the limit on its way.
      return type === "long"
        ? `CAST(sum(CAST(${value} AS DECIMAL(19, 0)))${over} AS BIGINT)`
        : `sum(${value})${over}`;
    case "first":
    case "last":
      return rank
        ? `${name === "first" ? "min_by" : "max_by"}(${value}, IF(${value} IS NULL, NULL, ${rank}))${over}`
        : `${name}(${value}, TRUE)${over}`;
    case "list":
      return list(value, options?.skipNulls === true, site);
    case "corr":
      return correlation(args, over);
    case "quantile":
      return `percentile(${value}, ${options?.probability}D)${over}`;
    case "shift": {
      const offset = Number(options?.offset);
      const rest = [Math.min(Math.abs(offset), LARGEST_INT), ...args.slice(1)];
      return `${offset < 0 ? "lag" : "lead"}(${value}, ${rest.join(", ")})${over}`;
    }
    default: {
      if (!Object.hasOwn(RANKS, name)) return `${NAMES[name] ?? name}(${args.join(", ")})${over}`;
      const tiles = name === "ntile" ? Math.min(Number(options?.tiles), LARGEST_INT) : "";
      return `CAST(${RANKS[name]}(${tiles})${over} AS BIGINT)`;
    }
  }
}
