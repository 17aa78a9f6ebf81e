import {
  argsOf,
  type Call,
  type Column,
  type LiteralValue,
  type Scalar,
} from "../../expr/scalar.js";
import { structFields } from "../../expr/types.js";
import type { Measure } from "../../plan/nodes.js";
import { TindraError } from "../../support/errors.js";
import { fold } from "../../support/graph.js";
import { sqlLiteral, sqlName, sqlText, sqlType } from "./literals.js";

const LONGEST_EXPRESSION = 10_000_000;

type Spelling = (args: readonly string[], call: Call) => string;

const option = ({ options }: Pick<Call, "options">, name: string): string =>
  String(options?.[name]);
const infix =
  (symbol: string): Spelling =>
  (args) =>
    `(${args.join(` ${symbol} `)})`;
const called =
  (name: string): Spelling =>
  (args) =>
    `${name}(${args.join(", ")})`;
const spelt = (make: (text: string) => Spelling, texts: Readonly<Record<string, string>>) =>
  Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, make(text)]));

function cast([value]: readonly string[], call: Call): string {
  const [{ type: from }] = call.args;
  if (call.options?.format)
    return `CAST(try_to_timestamp(${value}, ${sqlText(option(call, "format"))}) AS ${sqlType(call.type)})`;
  if (from === "date" && call.type !== "string" && call.type !== "timestamp")
    return `CAST(unix_date(${value}) AS ${sqlType(call.type)})`;
  if (call.type === "date" && from !== "string" && from !== "timestamp")
    return `date_from_unix_date(CAST(${value} AS INT))`;
  return `${from === "string" ? "TRY_CAST" : "CAST"}(${value} AS ${sqlType(call.type)})`;
}

function slice([text, start, end]: readonly string[]): string {
  const place = (index: string) =>
    /^\d+L$/.test(index)
      ? index
      : `IF(${index} < 0, greatest(length(${text}) + ${index}, 0), ${index})`;
  return `substring(${text}, ${place(start)} + 1${end ? `, ${place(end)} - ${place(start)}` : ""})`;
}

const pad =
  (name: string): Spelling =>
  ([text, length, filler]) =>
    `${name}(${text}, greatest(${length}, length(${text})), ${filler})`;
const asOwnType = (text: string, { type }: Call): string =>
  type === "date" ? `CAST(${text} AS DATE)` : text;

/** A function that is not here has the same name and arguments in Spark. */
const SPELLINGS: Readonly<Record<string, Spelling>> = {
  ...spelt(infix, {
    add: "+",
    sub: "-",
    mul: "*",
    eq: "=",
    ne: "<>",
    lt: "<",
    le: "<=",
    gt: ">",
    ge: ">=",
    and: "AND",
    or: "OR",
    quotient: "DIV",
  }),
  ...spelt(called, {
    div: "try_divide",
    mod: "try_mod",
    neg: "negative",
    log: "ln",
    trimStart: "ltrim",
    trimEnd: "rtrim",
    join: "concat_ws",
    list: "array",
  }),
  ...spelt(called, {
    week: "weekofyear",
    dayOfYear: "dayofyear",
    startsWith: "startswith",
    endsWith: "endswith",
    size: "array_size",
    ifElse: "IF",
  }),
  not: ([value]) => `(NOT ${value})`,
  isNull: ([value]) => `(${value} IS NULL)`,
  isNotNull: ([value]) => `(${value} IS NOT NULL)`,
  isNaN: ([value]) => `(${value} = CAST('NaN' AS DOUBLE))`,
  isIn: ([value], { args, options }) => {
    const values = (options?.values ?? []) as LiteralValue[];
    return values.length > 0
      ? `(${value} IN (${values.map((each) => sqlLiteral(args[0].type, each)).join(", ")}))`
      : `(${value} <> ${value})`;
  },
  onlyIf: ([value, condition]) => `IF(${condition}, ${value}, NULL)`,
  checked: ([value, problem], call) =>
    call.options?.warning
      ? value
      : `IF(${problem}, raise_error(${sqlText(option(call, "message"))}), ${value})`,
  keyBytes: ([value]) => value,
  cast,
  round: ([value], call) => `round(${value}, ${option(call, "digits")})`,
  floor: ([value]) => `CAST(floor(${value}) AS DOUBLE)`,
  ceil: ([value]) => `CAST(ceil(${value}) AS DOUBLE)`,
  slice,
  padStart: pad("lpad"),
  padEnd: pad("rpad"),
  indexOf: ([text, part]) => `(instr(${text}, ${part}) - 1)`,
  matches: ([text], call) => `(${text} RLIKE ${sqlText(option(call, "pattern"))})`,
  extract: ([text], call) => {
    const pattern = sqlText(option(call, "pattern"));
    return `IF(${text} RLIKE ${pattern}, regexp_extract(${text}, ${pattern}, ${option(call, "group")}), NULL)`;
  },
  replaceMatches: ([text], call) => {
    const parts = (call.options?.replacement ?? []) as (string | number)[];
    const replacement = parts
      .map((part) => (typeof part === "number" ? `$${part}` : part.replace(/[\\$]|^\d/g, "\\$&")))
      .join("");
    return `regexp_replace(${text}, ${sqlText(option(call, "pattern"))}, ${sqlText(replacement)})`;
  },
  split: ([text], call) =>
    `split(${text}, ${sqlText(option(call, "pattern"))}${call.options?.limit ? `, ${call.options.limit}` : ""})`,
  weekday: ([time]) => `(weekday(${time}) + 1)`,
  truncate: ([time], call) => asOwnType(`date_trunc('${option(call, "unit")}', ${time})`, call),
  plus: ([time, amount], call) =>
    asOwnType(`timestampadd(${option(call, "unit").toUpperCase()}, ${amount}, ${time})`, call),
  diff: ([end, start], call) =>
    `timestampdiff(${option(call, "unit").toUpperCase()}, ${start}, ${end})`,
  format: ([time], call) => `date_format(${time}, ${sqlText(option(call, "format"))})`,
  at: ([list, index]) =>
    `try_element_at(${list}, CAST(IF(${index} < 0, ${index}, ${index} + 1) AS INT))`,
  field: ([struct], call) =>
    `${struct}.${sqlName(structFields(call.args[0].type)?.[Number(call.options?.position)].name ?? "")}`,
  struct: (args, { type }) =>
    `named_struct(${args.map((arg, i) => `${sqlText(structFields(type)?.[i].name ?? "")}, ${arg}`).join(", ")})`,
  sequence: ([count]) => `IF(${count} > 0, sequence(0L, ${count} - 1), array())`,
  uniform: (args, call) =>
    `(shiftrightunsigned(xxhash64(${[`${option(call, "seed")}L`, ...args].join(", ")}), 11) / 9007199254740992D)`,
};

export function scalarToSql(scalar: Scalar, columnText: (column: Column) => string): string {
  return fold<Scalar, string>(scalar, argsOf, (node, args) => {
    if (node.kind === "column") return columnText(node);
    if (node.kind === "literal") return sqlLiteral(node.type, node.value);
    const text = (Object.hasOwn(SPELLINGS, node.name) ? SPELLINGS[node.name] : called(node.name))(
      args,
      node,
    );
    if (text.length <= LONGEST_EXPRESSION) return text;
    throw new TindraError(
      "LIMIT_EXCEEDED",
      "An expression is too long to write as SQL. Name its repeated parts with mutate.",
    );
  });
}

const MEASURE_NAMES: Readonly<Record<string, string>> = {
  mean: "avg",
  variance: "var_samp",
  cov: "covar_samp",
  list: "collect_list",
  rowNumber: "row_number",
  denseRank: "dense_rank",
  percentRank: "percent_rank",
  cumeDist: "cume_dist",
};

export function measureToSql(measure: Measure, args: readonly string[]): string {
  const { name } = measure;
  if (name === "count") return `count(${args[0] ?? "*"})`;
  if (name === "nDistinct") return `count(DISTINCT ${args[0]})`;
  if (name === "first" || name === "last") return `${name}(${args[0]}, TRUE)`;
  if (name === "quantile") return `percentile(${args[0]}, ${option(measure, "probability")}D)`;
  if (name === "ntile") return `ntile(${option(measure, "tiles")})`;
  if (name !== "shift") return `${MEASURE_NAMES[name] ?? name}(${args.join(", ")})`;
  const offset = Number(measure.options?.offset);
  return `${offset < 0 ? "lag" : "lead"}(${[args[0], Math.abs(offset), ...args.slice(1)].join(", ")})`;
}
