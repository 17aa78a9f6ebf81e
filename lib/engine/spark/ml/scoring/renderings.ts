// The "ml.…" calls of a plan, in Spark SQL. A vector is an array of doubles.
import type { DesignOptions, MlKernelOptions } from "../../../../contract/ml-kernels.js";
import type { SqlRendering, SqlRenderings } from "../../../../expr/spark-sql/rendering.js";
import { TindraError } from "../../../../support/errors.js";
import { DesignRow } from "../design-row.js";
import { bind, checkSize, double } from "../sql.js";
import { FEATURE_RENDERINGS, type MlRenderings, type RenderingOf } from "./features.js";
import { marginsOf } from "./margins.js";
import { applyStep, asArray, type Values } from "./steps.js";

const rowOf = ({ variables, design }: DesignOptions, args: readonly string[]) =>
  new DesignRow(
    variables.map((variable, v) => ({ ...variable, sql: args[v] })),
    design.terms,
    design.categoriesAsCodes,
  );

/** Null where a feature is null or NaN. */
function unlessMissing(
  { variables }: DesignOptions,
  args: readonly string[],
  value: string,
): string {
  const tests = variables.map(({ name, kind, size }, v) => {
    const arg = args[v];
    if (kind === "category") return `${arg} IS NULL`;
    if (kind === "number") return `nanvl(${arg}, NULL) IS NULL`;
    return `${arg} IS NULL OR ${checkSize(arg, size, name)} OR isnan(array_max(${arg}))`;
  });
  return tests.length > 0 ? `IF(${tests.join(" OR ")}, NULL, ${value})` : value;
}

/** For trees that take missing values, to which a null vector is one of zeros. */
function withZerosForNull({ variables }: DesignOptions, args: readonly string[]): string[] {
  return variables.map(({ name, kind, size }, v) =>
    kind === "vector"
      ? `IF(${args[v]} IS NULL OR ${checkSize(args[v], size, name)}, array_repeat(0D, ${size}), ${args[v]})`
      : args[v],
  );
}

/** Computes each argument once and outside every lambda, whose names might hide a column's. */
function withArguments(args: readonly string[], body: (names: string[]) => string): string {
  if (args.length === 0) return body([]);
  const fields = args.map((arg, v) => `'v${v}', ${arg}`);
  return bind("_row", `named_struct(${fields.join(", ")})`, body(args.map((_, v) => `_row.v${v}`)));
}

const score: RenderingOf<"ml.score"> = (given, options, { type }) => {
  const { scorer, steps, design } = options;
  const takesMissing = scorer.kind === "trees" && scorer.missingLefts !== undefined;
  const render = (args: readonly string[]) => {
    const margins = marginsOf(
      rowOf(options, takesMissing ? withZerosForNull(options, args) : args),
      scorer,
    );
    const offset = design.offset === undefined ? undefined : args[design.offset];
    const start: Values = offset ? { ...margins, sql: `${margins.sql} + ${offset}` } : margins;
    const result = steps.reduce(applyStep, start);
    const value = type === "vector" ? asArray(result) : result.sql;
    return takesMissing ? value : unlessMissing(options, args, value);
  };
  // A short sum reads its arguments outside any lambda, and Spark can then compile it.
  const isPlainSum =
    scorer.kind === "linear" && scorer.outputs === 1 && rowOf(options, given).isShort;
  return isPlainSum ? render(given) : withArguments(given, render);
};

const contributions: RenderingOf<"ml.contributions"> = () => {
  throw new TindraError(
    "UNSUPPORTED",
    "Spark cannot compute the contributions of trees. Collect the rows and use contributionsRow, or call contributions in a local session.",
  );
};

const expand: RenderingOf<"ml.expand"> = (given, options) =>
  withArguments(given, (args) => unlessMissing(options, args, rowOf(options, args).columns));

const choose: RenderingOf<"ml.choose"> = ([values], { cutoff }) => {
  if (!cutoff)
    return bind("_values", values, "int(array_position(_values, array_max(_values))) - 1");
  const { threshold, positive } = cutoff;
  return `int(${values}[${positive}] ${positive === 1 ? ">" : "<="} ${double(threshold)})`;
};

const pick: RenderingOf<"ml.pick"> = (args) =>
  withArguments(
    args,
    ([values, index]) =>
      `IF(${values} IS NULL OR ${index} IS NULL, NULL, coalesce(get(${values}, ${index}), 0D))`,
  );

const RENDERINGS: MlRenderings = {
  ...FEATURE_RENDERINGS,
  "ml.score": score,
  "ml.contributions": contributions,
  "ml.expand": expand,
  "ml.choose": choose,
  "ml.pick": pick,
};

/** A plan holds options as plain data. Frame.call gave each call those of its name. */
function untyped<Name extends keyof MlKernelOptions>(name: Name): SqlRendering {
  return (args, call) => RENDERINGS[name](args, call.options as MlKernelOptions[Name], call);
}

export const ML_RENDERINGS: SqlRenderings = Object.fromEntries(
  Object.keys(RENDERINGS).map((name) => [name, untyped(name as keyof MlKernelOptions)]),
);
