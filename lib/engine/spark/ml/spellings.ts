// The "ml.…" calls of a plan, in Spark SQL. A vector is an array of doubles.
import type { SqlRendering, SqlRenderings } from "../../../expr/spark-sql/rendering.js";
import type { Output, Scorer } from "../../learning/scorers.js";
import type { DesignMatrix, VariableKind } from "../../learning.js";
import { DesignRow } from "./design-row.js";
import { FEATURE_SPELLINGS, taking } from "./scoring/features.js";
import { marginsOf, softmax } from "./scoring/margins.js";
import { meanOf } from "./special.js";
import { bind, checkSize, double, sumOver } from "./sql.js";

interface OnDesign {
  readonly variables: readonly { name: string; kind: VariableKind; size: number }[];
  readonly design: DesignMatrix;
}

const rowOf = ({ variables, design }: OnDesign, args: readonly string[], asCodes = false) =>
  new DesignRow(
    variables.map((variable, v) => ({ ...variable, sql: args[v] })),
    design.terms,
    asCodes,
  );

/** Null where a feature is null or NaN. */
function unlessMissing({ variables }: OnDesign, args: readonly string[], value: string): string {
  const tests = variables.map(({ name, kind, size }, v) => {
    const arg = args[v];
    if (kind === "category") return `${arg} IS NULL`;
    if (kind === "number") return `nanvl(${arg}, NULL) IS NULL`;
    return `${arg} IS NULL OR ${checkSize(arg, size, name)} OR isnan(array_max(${arg}))`;
  });
  return tests.length > 0 ? `IF(${tests.join(" OR ")}, NULL, ${value})` : value;
}

/** Computes each argument once and outside every lambda, whose names might hide a column's. */
function withArguments(args: readonly string[], body: (names: string[]) => string): string {
  if (args.length === 0) return body([]);
  const fields = args.map((arg, v) => `'v${v}', ${arg}`);
  return bind("_row", `named_struct(${fields.join(", ")})`, body(args.map((_, v) => `_row.v${v}`)));
}

function ofOneMargin(margin: string, output: Output, isVector: boolean): string {
  const mean = meanOf(("link" in output ? output.link : undefined) ?? 1, margin);
  if (output.kind !== "binary") return isVector ? `array(${mean})` : mean;
  return bind("_p", mean, output.positive === 1 ? "array(1D - _p, _p)" : "array(_p, 1D - _p)");
}

const score = taking<OnDesign & { scorer: Scorer; output: Output; size: number }>(
  (given, options, { type }) => {
    const { scorer, output, size, design } = options;
    const isSingle = output.kind === "binary" || (output.kind === "values" && size === 1);
    const isLine = isSingle && scorer.kind === "layers" && scorer.sizes.length === 1;
    const spell = (args: readonly string[]) => {
      const row = rowOf(options, args, scorer.kind === "trees");
      if (isSingle) {
        const margin = isLine ? row.dot(scorer.weights) : `${marginsOf(row, scorer)}[0]`;
        const offset = args[design.offset ?? -1];
        return ofOneMargin(offset ? `${margin} + ${offset}` : margin, output, type === "vector");
      }
      const margins = marginsOf(row, scorer);
      if (output.kind === "length") return `sqrt(${sumOver(margins, "_m", "_m * _m")})`;
      return output.kind === "softmax" ? softmax(margins) : margins;
    };
    const guarded = (args: readonly string[]) => unlessMissing(options, args, spell(args));
    return isLine && rowOf(options, given).isShort ? guarded(given) : withArguments(given, guarded);
  },
);

const expand = taking<OnDesign>((given, options) =>
  withArguments(given, (args) => unlessMissing(options, args, rowOf(options, args).columns)),
);

const choose = taking<{ threshold?: number; positive?: number }>(([values], options) => {
  const { threshold, positive } = options;
  if (threshold === undefined)
    return bind("_values", values, "int(array_position(_values, array_max(_values))) - 1");
  return `int(${values}[${positive}] ${positive === 1 ? ">" : "<="} ${double(threshold)})`;
});

const pick: SqlRendering = (args) =>
  withArguments(
    args,
    ([values, index]) =>
      `IF(${values} IS NULL OR ${index} IS NULL, NULL, coalesce(get(${values}, ${index}), 0D))`,
  );

export const ML_SPELLINGS: SqlRenderings = {
  ...FEATURE_SPELLINGS,
  "ml.score": score,
  "ml.expand": expand,
  "ml.choose": choose,
  "ml.pick": pick,
};
