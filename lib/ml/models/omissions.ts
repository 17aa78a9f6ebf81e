// The warning that nulls have cost a fit, or a score, a good part of its rows.
import { col, n } from "../../expr/functions.js";
import type { Control } from "../../support/control.js";
import { quote } from "../../support/names.js";
import type { Table } from "../../table/table.js";
import type { Omissions } from "../evaluation/regression.js";
import type { Variable } from "../formula/design.js";
import { Frame } from "../frame.js";
import type { Setup } from "./recipe.js";

/** Real tables have a few nulls, and the summary counts them. More than this share may mislead. */
const TOLERATED_SHARE = 0.1;
const MAX_NAMED = 5;
const LEARN_MISSING = ["decisionTree", "randomForest", "gradientBoostedTrees"];

export interface NullCount {
  readonly name: string;
  readonly nulls: number;
  readonly isFeature: boolean;
}

export const areMany = ({ omitted, total }: Omissions): boolean =>
  omitted > 1 && omitted > TOLERATED_SHARE * total;

function remedyFor(kind: string, culprits: readonly NullCount[]): string {
  if (culprits.length > 0 && !culprits.some(({ isFeature }) => isFeature))
    return "Filter out such rows first";
  const fill = "the nulls with ft.imputer, or leave out the columns that have them";
  return LEARN_MISSING.includes(kind) ? `Fit with missing: "learn", fill ${fill}` : `Fill ${fill}`;
}

/** Completes "fit …". `kind` is the estimator's name. */
export function describeOmissions(
  kind: string,
  { omitted, total }: Omissions,
  counts: readonly NullCount[],
): string {
  const culprits = counts.filter(({ nulls }) => nulls > 0).sort((a, b) => b.nulls - a.nulls);
  const named = culprits.slice(0, MAX_NAMED).map(({ name, nulls }) => `${nulls} in ${quote(name)}`);
  const more = culprits.length > MAX_NAMED ? ", and more" : "";
  const where = named.length > 0 ? ` (${named.join(", ")}${more})` : "";
  return `left out ${omitted} rows that have a null in a used column${where}, of ${total} in all. ${remedyFor(kind, culprits)}.`;
}

/** The nulls and NaN of each variable of a model, among a table's rows. */
export async function countNulls(
  table: Table,
  { design, response }: Setup,
  control: Control,
): Promise<NullCount[]> {
  const variables: Variable[] = [...design.variables, ...(response ? [response] : [])];
  const frame = new Frame(table, "evaluate");
  const columns = frame.compute(variables.map(({ expression }) => expression));
  const counts = columns.map(({ type }, v) => {
    const value = col(`x${v}`);
    const known = type === "double" ? value.isNaN().not().asInt().sum() : value.count();
    return [`n${v}`, known];
  });
  const [row] = await frame
    .only(Object.fromEntries(columns.map((column, v) => [`x${v}`, column])))
    .summarize({ rows: n(), ...Object.fromEntries(counts) })
    .collect(control);
  return variables.map((variable, v) => ({
    name: variable.name,
    nulls: Number(row.rows) - Number(row[`n${v}`]),
    isFeature: variable !== response,
  }));
}
