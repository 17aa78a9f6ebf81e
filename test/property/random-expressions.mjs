// Each expression is `{ type, build, sql }`: how tindra and DuckDB each spell it.
import {
  caseWhen,
  coalesce,
  col,
  concat,
  corr,
  cov,
  greatest,
  ifElse,
  least,
  lit,
  n,
} from "tindra";
import { duckLiteral } from "../support/duck.mjs";
import { randomValue, TYPES } from "./random-tables.mjs";

const make = (type, build, sql) => ({ type, build, sql: `(${sql})` });
export const columnExpression = ({ name, type }) => ({ type, build: col(name), sql: name });

function leaf(dice, columns, type) {
  const fitting = columns.filter((column) => column.type === type && !column.inexact);
  if (fitting.length > 0 && dice.chance(0.8)) return columnExpression(dice.pick(fitting));
  const value = randomValue(dice, type);
  const typed = { long: () => lit(value).asLong(), double: () => lit(value).asDouble() };
  return make(type, typed[type]?.() ?? lit(value), duckLiteral(value, type));
}

const COMPARISONS = { eq: "=", ne: "<>", lt: "<", le: "<=", gt: ">", ge: ">=" };
const ARITHMETIC = { add: "+", sub: "-" };

/** By result type. Each gets a function that makes an operand of a type. */
const FORMS = {
  boolean: [
    (
      of,
      dice,
      type = dice.pick(TYPES),
      [method, symbol] = dice.pick(Object.entries(COMPARISONS)),
      a = of(type),
      b = of(type),
    ) => [a.build[method](b.build), `${a.sql} ${symbol} ${b.sql}`],
    (of, _, a = of("int"), b = of("double")) => [a.build.lt(b.build), `${a.sql} < ${b.sql}`],
    (of, dice, word = dice.pick(["and", "or"]), a = of("boolean"), b = of("boolean")) => [
      a.build[word](b.build),
      `${a.sql} ${word} ${b.sql}`,
    ],
    (of, _, a = of("boolean")) => [a.build.not(), `NOT ${a.sql}`],
    (of, dice, a = of(dice.pick(TYPES))) => [a.build.isNull(), `${a.sql} IS NULL`],
    (of, _, a = of("double")) => [a.build.isNaN(), `isnan(${a.sql})`],
    (of, dice, a = of(dice.pick(["int", "double", "string", "date"]))) => {
      const values = Array.from({ length: dice.pick([1, 3, 25]) }, () =>
        dice.chance(0.05) ? null : randomValue(dice, a.type),
      );
      return [
        a.build.isIn(values),
        values.map((value) => `${a.sql} = ${duckLiteral(value, a.type)}`).join(" OR "),
      ];
    },
    (of, _, a = of("int"), b = of("int"), c = of("int")) => [
      a.build.between(b.build, c.build),
      `${a.sql} >= ${b.sql} AND ${a.sql} <= ${c.sql}`,
    ],
    (
      of,
      dice,
      [method, name] = dice.pick([
        ["contains", "contains"],
        ["startsWith", "starts_with"],
        ["endsWith", "ends_with"],
      ]),
      a = of("string"),
      b = of("string"),
    ) => [a.build[method](b.build), `${name}(${a.sql}, ${b.sql})`],
    (of, _, a = of("string")) => [
      a.build.matches(/^[a-z]+\s?\d*$/),
      `regexp_matches(${a.sql}, '^[a-z]+\\s?\\d*$')`,
    ],
  ],
  int: [
    (of, _, a = of("string")) => [a.build.length(), `length(${a.sql})::INT`],
    (
      of,
      dice,
      [method, name] = dice.pick([
        ["year", "year"],
        ["month", "month"],
        ["day", "day"],
        ["weekday", "isodow"],
        ["dayOfYear", "doy"],
        ["week", "week"],
      ]),
      a = of("date"),
    ) => [a.build[method](), `date_part('${name}', ${a.sql})::INT`],
    (of, _, a = of("int"), b = of("int")) => [
      a.build.mod(b.build),
      `${a.sql} % nullif(${b.sql}, 0)`,
    ],
  ],
  long: [
    (
      of,
      dice,
      [method, symbol] = dice.pick(Object.entries(ARITHMETIC)),
      a = of("long"),
      b = of("int"),
    ) => [a.build[method](b.build), `${a.sql} ${symbol} ${b.sql}`],
    (of, _, a = of("int"), b = of("int")) => [a.build.mul(b.build), `${a.sql}::BIGINT * ${b.sql}`],
    (of, _, a = of("long")) => [a.build.abs(), `abs(${a.sql})`],
    (of, _, a = of("date"), b = of("date")) => [
      a.build.diff(b.build, "day"),
      `(${a.sql} - ${b.sql})::BIGINT`,
    ],
  ],
  double: [
    (
      of,
      dice,
      [method, symbol] = dice.pick(Object.entries(ARITHMETIC)),
      a = of("double"),
      b = of(dice.pick(["double", "int"])),
    ) => [a.build[method](b.build), `${a.sql} ${symbol} ${b.sql}`],
    (of, dice, method = dice.pick(["floor", "ceil", "round", "abs"]), a = of("double")) => [
      a.build[method](),
      `${method}(${a.sql})`,
    ],
    (of, _, a = of("double"), b = of("int")) => [
      a.build.div(b.build.mod(3)),
      `${a.sql} / nullif(${b.sql} % 3, 0)`,
    ],
  ],
  string: [
    (of, dice, method = dice.pick(["lower", "upper", "trim"]), a = of("string")) => [
      a.build[method](),
      `${method}(${a.sql})`,
    ],
    (of, dice, a = of("string"), b = of(dice.pick(["string", "int", "date", "boolean"]))) => [
      concat(a.build, b.build),
      `${a.sql} || ${b.sql}::VARCHAR`,
    ],
    (of, _, a = of("string")) => [a.build.slice(1, 3), `substring(${a.sql}, 2, 2)`],
    (of, _, a = of("string")) => [a.build.replace("a", "<>"), `replace(${a.sql}, 'a', '<>')`],
    (of, _, a = of("string")) => [a.build.split(" ").at(1), `string_split(${a.sql}, ' ')[2]`],
  ],
  date: [
    (of, dice, unit = dice.pick(["day", "month", "year"]), a = of("date"), b = of("int")) => [
      a.build.plus(b.build.mod(40), unit),
      `(${a.sql} + (${b.sql} % 40) * INTERVAL 1 ${unit})::DATE`,
    ],
    (of, dice, unit = dice.pick(["week", "month", "quarter", "year"]), a = of("date")) => [
      a.build.truncate(unit),
      `date_trunc('${unit}', ${a.sql})::DATE`,
    ],
  ],
};

const ANY_TYPE = [
  (of, type, c = of("boolean"), a = of(type), b = of(type)) => [
    ifElse(c.build, a.build, b.build),
    `CASE WHEN ${c.sql} THEN ${a.sql} ELSE ${b.sql} END`,
  ],
  (of, type, c = of("boolean"), d = of("boolean"), a = of(type), b = of(type)) => [
    caseWhen([c.build, a.build], [d.build, b.build]),
    `CASE WHEN ${c.sql} THEN ${a.sql} WHEN ${d.sql} THEN ${b.sql} END`,
  ],
  ...Object.entries({ coalesce, greatest, least }).map(
    ([name, fn]) =>
      (of, type, a = of(type), b = of(type)) => [
        fn(a.build, b.build),
        `${name}(${a.sql}, ${b.sql})`,
      ],
  ),
];

export function randomExpression(dice, columns, type, depth = 2) {
  if (depth === 0 || dice.chance(0.15)) return leaf(dice, columns, type);
  const of = (operandType) => randomExpression(dice, columns, operandType, depth - 1);
  return make(
    type,
    ...(dice.chance(0.25) ? dice.pick(ANY_TYPE)(of, type) : dice.pick(FORMS[type])(of, dice)),
  );
}

/** `sql(over)` takes the OVER clause, or "". `_o` is the rows' order, which `ordered` says is known. */
export function randomAggregate(dice, columns, ordered) {
  const of = (...types) => randomExpression(dice, columns, dice.pick(types), dice.below(2));
  const call = (type, build, text, inexact) => ({
    type,
    build,
    inexact,
    sql: (over) => `${text} ${over}`,
  });
  const forms = [
    () => call("long", n(), "count(*)"),
    (a = of(...TYPES)) => call("long", a.build.count(), `count(${a.sql})`),
    (a = of(...TYPES)) => call("long", a.build.nDistinct(), `count(DISTINCT ${a.sql})`),
    (a = of("int", "double")) =>
      call(a.type === "int" ? "long" : "double", a.build.sum(), `sum(${a.sql})`),
    (a = of("long")) =>
      call("long", a.build.mod(2 ** 34).sum(), `sum(${a.sql} % ${2 ** 34})`, true),
    (a = of("int", "double")) => call("double", a.build.mean(), `avg(${a.sql})`, true),
    (a = of(...TYPES), name = dice.pick(["min", "max"])) =>
      call(a.type, a.build[name](), `${name}(${a.sql})`),
    (a = of("int")) => call("double", a.build.variance(), `var_samp(${a.sql})`, true),
    (a = of("int"), b = of("int")) =>
      call("double", cov(a.build, b.build), `covar_samp(${a.sql}, ${b.sql})`, true),
    (a = of("int"), b = of("int")) => ({
      ...call("double", corr(a.build, b.build), "", true),
      sql: (over) => `nullif(corr(${a.sql}, ${b.sql}) ${over}, 'NaN'::DOUBLE)`,
    }),
    (a = of("int"), p = dice.pick([0, 0.25, 0.5, 1])) =>
      call("double", a.build.quantile(p), `quantile_cont(${a.sql}::DOUBLE, ${p})`),
    (a = of("boolean")) => call("boolean", a.build.any(), `bool_or(${a.sql})`),
    (a = of("boolean")) => call("boolean", a.build.all(), `bool_and(${a.sql})`),
  ];
  const edges = [
    ["first", "arg_min"],
    ["last", "arg_max"],
  ].map(
    ([method, name]) =>
      (a = of(...TYPES)) =>
        call(a.type, a.build[method](), `${name}(${a.sql}, _o)`),
  );
  return dice.pick(ordered ? [...forms, ...edges, ...edges] : forms)();
}
