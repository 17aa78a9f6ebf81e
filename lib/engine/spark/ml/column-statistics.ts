// One pass over the training rows finds their levels, their sizes and any value that is refused.
import type { TrainingColumn, TrainingColumnStatistics } from "../../../contract/training.js";
import type { DataType } from "../../../expr/types.js";
import { TindraError } from "../../../support/errors.js";
import { isRoundingRange } from "../../learning/rounding.js";
import { compareLevels, type Level } from "./sql.js";

/** Beyond this, a sum of squares could overflow. */
const MAX_VALUE = 1e150;

/** A training column as it is kept: a double, an array, or a level of `type`. */
export interface KeptColumn extends TrainingColumn {
  readonly sql: string;
  readonly type: DataType;
}

export interface ColumnStatistics extends KeptColumn, TrainingColumnStatistics {
  /** A round number near the mean of a number, which can be taken from it exactly. */
  readonly center: number;
  readonly mean: number;
  readonly min: number;
  /** It is a number whose values differ, but only by rounding. */
  readonly isNearlyConstant?: boolean;
}

export type AggregateRow = Readonly<Record<string, unknown>>;

/** The column as it is kept, and how it follows from the query's column of the same name. */
export function keep(column: TrainingColumn, sql: string, type: DataType): [KeptColumn, string] {
  const as = (kept: DataType, value: string): [KeptColumn, string] => [
    { ...column, sql, type: kept },
    `${value} AS ${sql}`,
  ];
  if (column.kind === "number") return as("double", `double(${sql})`);
  if (type === "date") return as("int", `unix_date(${sql})`);
  if (type === "timestamp") return as("long", `unix_micros(${sql})`);
  if (type === "null") return as("int", `int(${sql})`);
  // Adding zero makes one level of 0 and -0.
  return as(type, type === "double" ? `${sql} + 0D` : sql);
}

/** Aggregates over the rows where `_used` holds. */
function usedAggregatesOf({ sql, kind, domain }: KeptColumn): string[] {
  const x = `IF(_used, ${sql}, NULL)`;
  if (kind === "category") return [`collect_set(${x}) AS ${sql}_levels`];
  const isVector = kind === "vector";
  const fraction = isVector
    ? `array_max(filter(${x}, _x -> _x % 1 <> 0))`
    : `IF(${sql} % 1 <> 0, ${x}, NULL)`;
  return [
    `min(${isVector ? `array_min(${x})` : x}) AS ${sql}_min`,
    `max(${isVector ? `array_max(${x})` : x}) AS ${sql}_max`,
    ...(domain?.whole ? [`max(${fraction}) AS ${sql}_fraction`] : []),
    ...(isVector
      ? [`min(array_size(${x})) AS ${sql}_shortest`, `max(array_size(${x})) AS ${sql}_longest`]
      : [`avg(${x}) AS ${sql}_mean`]),
  ];
}

export const aggregatesOf = (column: KeptColumn): string[] => [
  ...usedAggregatesOf(column),
  ...(column.key ? [] : [`count_if(${column.sql} IS NULL) AS ${column.sql}_nulls`]),
];

const refusal = ({ name }: KeptColumn, problem: string) =>
  new TindraError("INVALID_VALUE", `Column "${name}" ${problem}`);

function checkValues(column: KeptColumn, values: readonly number[]): void {
  const wild = values.find((value) => !(Math.abs(value) <= MAX_VALUE));
  if (wild !== undefined) {
    const remedy = Number.isFinite(wild)
      ? "Rescale the column."
      : "Filter out such rows, or make the values null.";
    throw refusal(column, `holds ${wild}, which no model can be fitted to. ${remedy}`);
  }
  if (!column.domain) return;
  const { min, max, whole, rule } = column.domain;
  const outside = values.find((x) => x < min || x > max || (whole && !Number.isInteger(x)));
  if (outside !== undefined) throw refusal(column, `holds ${outside}, but ${rule}.`);
}

function levelsOf(column: KeptColumn, found: readonly Level[]): Level[] {
  if (column.type === "double" && !column.key) checkValues(column, found as number[]);
  const distinct = [...new Set(found)].sort(compareLevels);
  const areSafe = distinct.every((level) => Number.isSafeInteger(Number(level)));
  return column.type === "long" && areSafe ? distinct.map(Number) : distinct;
}

function centerOf(mean: number, min: number, max: number): number {
  const unit = 2 ** Math.floor(Math.log2((max - min) / 16));
  return unit > 0 ? Math.round(mean / unit) * unit : min;
}

/** Throws INVALID_VALUE for a value that is not finite, or outside its domain. */
export function statisticsOf(column: KeptColumn, aggregates: AggregateRow): ColumnStatistics {
  const found = <T = number>(name: string) =>
    (aggregates[`${column.sql}_${name}`] ?? null) as T | null;
  const plain = { ...column, size: 1, center: 0, mean: 0, min: 0, nulls: Number(found("nulls")) };
  if (column.kind === "category") {
    const levels = levelsOf(column, found<Level[]>("levels") ?? []);
    return { ...plain, size: levels.length, levels };
  }
  const [shortest, longest] = [found("shortest") ?? 0, found("longest") ?? 0];
  if (shortest !== longest) {
    const problem = `holds vectors of ${shortest} and of ${longest} values. They must have one length.`;
    throw refusal(column, problem);
  }
  const values = [found("min"), found("max"), found("fraction")].filter((x) => x !== null);
  checkValues(column, values);
  if (column.kind === "vector") return { ...plain, size: longest };
  const [mean, min, max] = ["mean", "min", "max"].map((name) => found(name) ?? 0);
  const isNearlyConstant = min < max && isRoundingRange(min, max);
  return {
    ...plain,
    mean,
    min,
    center: centerOf(mean, min, isNearlyConstant ? min : max),
    isNearlyConstant,
  };
}
