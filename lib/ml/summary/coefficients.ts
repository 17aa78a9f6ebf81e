import { listNames } from "../../support/names.js";
import { type Design, featureNames, INTERCEPT } from "../formula/design.js";
import type { Label } from "../options.js";
import { twoSidedP } from "./distributions.js";
import { formatP, formatTable, formatTogether } from "./text.js";

/**
 * One term of a regression. What cannot be estimated is null.
 *
 * @example
 * const clear = model.tidy().filter(({ pValue }: TidyRow) => pValue !== null && pValue < 0.05);
 */
export interface TidyRow {
  /** Only in a multinomial model. */
  class?: Label;
  term: string;
  estimate: number | null;
  stdError: number | null;
  statistic: number | null;
  pValue: number | null;
}

/** The spread of the residuals. */
export interface Quartiles {
  min: number;
  q1: number;
  median: number;
  q3: number;
  max: number;
}

export const orNull = (value: number | undefined): number | null =>
  value === undefined || Number.isNaN(value) ? null : value;

export function quartilesOf([min, q1, median, q3, max]: Float64Array): Quartiles {
  return { min, q1, median, q3, max };
}

/** Calls `visit` with each term that was fitted, and its position. */
export function mapTerms<T>(design: Design, visit: (term: string, position: number) => T): T[] {
  const rows = design.intercept ? [visit(INTERCEPT, 0)] : [];
  const names = featureNames(design);
  for (let j = 0; j < names.length; j++) rows.push(visit(names[j], j + 1));
  return rows;
}

export function aliasedTerms(design: Design, coefficients: ArrayLike<number>): string[] {
  return featureNames(design).filter((_, j) => Number.isNaN(coefficients[j + 1]));
}

/** `freedom` is infinite for z statistics. */
export function tidyRows(
  design: Design,
  fit: { coefficients: Float64Array; variances?: Float64Array },
  dispersion: number,
  freedom: number,
): TidyRow[] {
  return mapTerms(design, (term, position) => {
    const estimate = fit.coefficients[position];
    const variance = fit.variances?.[position];
    const stdError =
      variance && !Number.isNaN(estimate) ? Math.sqrt(variance * dispersion) : Number.NaN;
    const statistic = estimate / stdError;
    return {
      term,
      estimate: orNull(estimate),
      stdError: orNull(stdError),
      statistic: orNull(statistic),
      pValue: orNull(twoSidedP(statistic, freedom)),
    };
  });
}

function stars(p: number | null): string {
  if (p === null || p >= 0.1) return "";
  return p < 0.001 ? "***" : p < 0.01 ? "**" : p < 0.05 ? "*" : ".";
}

export function formatCoefficients(rows: readonly TidyRow[], statistic: "t" | "z"): string {
  const aliased = rows.filter((row) => row.estimate === null).map((row) => row.term);
  const title =
    aliased.length === 0
      ? "Coefficients:"
      : `Coefficients: (${aliased.length} not defined because of singularities: ${listNames(aliased)})`;
  const numbers = formatTogether([...rows.map((r) => r.estimate), ...rows.map((r) => r.stdError)]);
  if (rows.every((row) => row.stdError === null)) {
    return `${title}\n${formatTable(
      ["", "Estimate"],
      rows.map((row, i) => [row.term, numbers[i]]),
    )}`;
  }
  const table = formatTable(
    ["", "Estimate", "Std. Error", `${statistic} value`, `Pr(>|${statistic}|)`, ""],
    rows.map((row, i) => [
      row.term,
      numbers[i],
      numbers[rows.length + i],
      row.statistic?.toFixed(3) ?? "NA",
      formatP(row.pValue),
      stars(row.pValue).padEnd(3),
    ]),
  );
  return `${title}\n${table}\n---\nSignif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1`;
}

export function formatQuartiles(title: string, { min, q1, median, q3, max }: Quartiles): string {
  const values = [min, q1, median, q3, max];
  const largest = Math.max(-min, max);
  const decimals = Math.max(4 - Math.floor(Math.log10(largest)), 0);
  const cells = decimals <= 8 ? values.map((v) => v.toFixed(decimals)) : formatTogether(values);
  return `${title}:\n${formatTable(["", "Min", "1Q", "Median", "3Q", "Max"], [["", ...cells]])}\n`;
}
