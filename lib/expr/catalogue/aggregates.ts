import { castTo, unify } from "../coerce.js";
import { asKey, onlyIf, test, uniform } from "../operators.js";
import { call, type Scalar } from "../scalar.js";
import { isNumeric, listOf } from "../types.js";
import {
  ANY,
  aggregateFunction,
  BOOLEAN,
  type Catalogue,
  DOUBLE,
  each,
  FLAT,
  type Frame,
  type FunctionDefinition,
  NUMBER,
  type Parameter,
  type Site,
  scalarFunction,
  windowFunction,
} from "./definition.js";

/** Booleans count as 0 and 1, as in R. */
const SUMMABLE: Parameter = { ...NUMBER, accepts: (type) => isNumeric(type) || type === "boolean" };

export const RUNNING: Frame = { unit: "rows", start: null, end: 0 };

const sum = aggregateFunction([SUMMABLE], ([x], site) =>
  site.measure({
    name: "sum",
    type: x.type === "double" ? "double" : "long",
    args: [x.type === "boolean" ? castTo(x, "int") : x],
  }),
);

const mean = aggregateFunction([SUMMABLE], ([x], site) =>
  site.measure({
    name: "mean",
    type: "double",
    args: [x.type === "int" ? x : castTo(x, "double")],
  }),
);

/** An aggregate whose result is one of its inputs. */
function picking(name: string, parameter: Parameter): FunctionDefinition {
  return aggregateFunction([parameter], (args, site) =>
    site.measure({ name, type: args[0].type, args }),
  );
}

function statistic(name: string): FunctionDefinition {
  return aggregateFunction([DOUBLE], (args, site) =>
    site.measure({ name, type: "double", args, options: site.options }),
  );
}

function running({ parameters, build }: FunctionDefinition): FunctionDefinition {
  return windowFunction(parameters, (args, site) =>
    build(args, { ...site, measure: (request) => site.measure({ ...request, frame: RUNNING }) }),
  );
}

function weightedMean([x, weight]: readonly Scalar[], site: Site): Scalar {
  const total = (value: Scalar) => site.measure({ name: "sum", type: "double", args: [value] });
  return call("div", "double", [
    total(call("mul", "double", [x, weight])),
    total(onlyIf(weight, test("isNotNull", x))),
  ]);
}

/** Ranks by its argument, leaving nulls unranked as dplyr does. Without one, by the window's order. */
const ranking = windowFunction([FLAT], ([value], site) => {
  const { descending = false, tiles } = site.options as { descending?: boolean; tiles?: number };
  const type = site.name === "percentRank" || site.name === "cumeDist" ? "double" : "long";
  const request = {
    name: site.name,
    type,
    args: [],
    options: tiles ? { tiles } : undefined,
  } as const;
  if (!value) return site.measure(request);
  const present = test("isNotNull", value);
  return onlyIf(
    site.measure({ ...request, orderBy: { value, descending }, within: present }),
    present,
  );
});

const shift = windowFunction([ANY], (given, site) => {
  const args = unify(site.name, given);
  const offset = (site.options.offset as number) * (site.name === "lag" ? -1 : 1);
  return site.measure({ name: "shift", type: args[0].type, args, options: { offset } });
});

export const aggregateFunctions: Catalogue = {
  sum,
  mean,
  min: picking("min", FLAT),
  max: picking("max", FLAT),
  first: picking("first", ANY),
  last: picking("last", ANY),
  any: picking("max", BOOLEAN),
  all: picking("min", BOOLEAN),
  variance: statistic("variance"),
  ...each(["quantile", "median"], statistic("quantile")),
  cov: statistic("cov"),
  corr: statistic("corr"),
  sd: aggregateFunction([DOUBLE], (args, site) =>
    call("sqrt", "double", [statistic("variance").build(args, site)]),
  ),
  weightedMean: aggregateFunction([DOUBLE], weightedMean),
  ...each(
    ["count", "nDistinct"],
    aggregateFunction([ANY], (args, site) =>
      site.measure({
        name: site.name,
        type: "long",
        args: site.name === "count" ? args : args.map(asKey),
      }),
    ),
  ),
  toList: aggregateFunction([ANY], (args, site) =>
    site.measure({ name: "list", type: listOf(args[0].type), args, options: site.options }),
  ),

  ...each(["rowNumber", "rank", "denseRank", "percentRank", "cumeDist", "ntile"], ranking),
  ...each(["lag", "lead"], shift),
  cumSum: running(sum),
  cumMean: running(mean),
  cumMin: running(picking("min", FLAT)),
  cumMax: running(picking("max", FLAT)),
  rand: scalarFunction([], (_, site) => uniform(site.options.seed as number, site.rowIndex())),
};
