import { applyNode, type ExprNode } from "../expr/node.js";
import {
  aliased,
  constantOf,
  define,
  f,
  numberOf,
  renamed,
  type SqlFunction,
  type SqlFunctions,
  sameNames,
  wholeOf,
} from "./function-builders.js";
import { unsupported } from "./parse/token-stream.js";

const quantile = (value: ExprNode, probability: number): ExprNode =>
  applyNode("quantile", [value], { probability });

/** The divisor is n, and one value has no spread. */
const population = (sample: ExprNode, count: ExprNode): ExprNode =>
  f("ifElse", f("eq", count, 1), 0, f("div", f("mul", sample, f("sub", count, 1)), count));
const populationVariance = (value: ExprNode): ExprNode =>
  population(f("variance", value), f("count", value));

/** SQL's first and last see nulls. A struct around a value is never null, so it is not skipped. */
function edge(name: "first" | "last"): SqlFunction {
  return define(1, 2, ([value, ignore], { ignoreNulls, filter }) => {
    if (ignoreNulls || constantOf(ignore) === true) return f(name, value);
    if (filter) throw unsupported(`FILTER on ${name} without IGNORE NULLS`);
    return applyNode("field", [f(name, applyNode("struct", [value], { names: ["value"] }))], {
      name: "value",
    });
  });
}

function shift(name: "lag" | "lead"): SqlFunction {
  return define(1, 3, ([value, offset, fill], { ignoreNulls }) => {
    if (ignoreNulls) throw unsupported(`${name} with IGNORE NULLS`);
    return applyNode(name, fill ? [value, fill] : [value], {
      offset: offset ? wholeOf(offset, name, -(2 ** 40), 2 ** 40) : 1,
    });
  });
}

const ofKind = (kind: SqlFunction["kind"], functions: SqlFunctions): SqlFunctions =>
  Object.fromEntries(
    Object.entries(functions).map(([name, definition]) => [name, { ...definition, kind }]),
  );

export const aggregateFunctions: SqlFunctions = {
  ...ofKind("aggregate", {
    ...renamed(1, 1, {
      ...sameNames("sum mean min max variance any"),
      avg: "mean",
      var_samp: "variance",
      stddev: "sd",
      stddev_samp: "sd",
      std: "sd",
    }),
    ...renamed(1, 1, {
      some: "any",
      bool_or: "any",
      every: "all",
      bool_and: "all",
      any_value: "first",
      approx_count_distinct: "nDistinct",
    }),
    ...renamed(2, 2, { corr: "corr", covar_samp: "cov" }),
    ...aliased("first first_value", edge("first")),
    ...aliased("last last_value", edge("last")),
    ...aliased(
      "collect_list array_agg",
      define(1, 1, (args) => applyNode("toList", args, { skipNulls: true })),
    ),
    count: define(0, 1, (args, { distinct }) =>
      applyNode(distinct && args.length > 0 ? "nDistinct" : "count", args),
    ),
    count_if: define(1, 1, ([condition]) => f("count", f("caseWhen", condition, true))),
    median: define(1, 1, ([value]) => quantile(value, 0.5)),
    percentile: define(2, 2, ([value, probability]) =>
      quantile(value, numberOf(probability, "percentile", 0, 1)),
    ),
    var_pop: define(1, 1, ([value]) => populationVariance(value)),
    stddev_pop: define(1, 1, ([value]) => f("sqrt", populationVariance(value))),
    covar_pop: define(2, 2, ([x, y]) =>
      population(f("cov", x, y), f("count", f("mul", x, f("sign", y)))),
    ),
  }),
  ...ofKind("window", {
    ...renamed(0, 0, {
      row_number: "rowNumber",
      rank: "rank",
      dense_rank: "denseRank",
      percent_rank: "percentRank",
      cume_dist: "cumeDist",
    }),
    ntile: define(1, 1, ([tiles]) => applyNode("ntile", [], { tiles: wholeOf(tiles, "ntile", 1) })),
    lag: shift("lag"),
    lead: shift("lead"),
  }),
};
