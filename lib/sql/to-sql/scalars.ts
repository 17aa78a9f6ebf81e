// Spark's spelling of each function. Lambda variables start with "_", as no column's name does.
import type { Call, LiteralValue, Scalar } from "../../expr/scalar.js";
import { structFields } from "../../expr/types.js";
import { castToSql } from "./casts.js";
import { sqlDouble, sqlFailure, sqlLiteral, sqlName, sqlText } from "./literals.js";
import { extractToSql, replacementToSql, separatorToSql, sqlPattern } from "./patterns.js";
import { diffToSql, formatToSql, plusToSql, truncateToSql, wallMidnight } from "./times.js";

/** Takes the text of the arguments, and gives a text of exactly the call's type. */
export type Spelling = (args: readonly string[], call: Call) => string;
export type Spellings = Readonly<Record<string, Spelling>>;

/** From here on every double is whole. */
const WHOLE_DOUBLES = sqlDouble(2 ** 52);
const LONGEST_TEXT = 2 ** 31 - 2;
const JAVASCRIPT_SPACES = sqlText(
  " \t\n\v\f\r\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000\ufeff",
).replace(/[^ -~]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);

const option = ({ options }: Call, name: string): string => String(options?.[name]);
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

/** Spark's are null at and below the edge of their domain. */
const logarithm =
  (name: string, edge = 0): Spelling =>
  ([x]) =>
    `CASE WHEN ${x} > ${edge} THEN ${name}(${x}) WHEN ${x} = ${edge} THEN ${sqlDouble(-Infinity)} WHEN ${x} < ${edge} THEN ${sqlDouble(Number.NaN)} END`;

/** Spark's give a long, which has no NaN, no negative zero and less range. */
const toWhole =
  (name: string): Spelling =>
  ([x]) =>
    `IF(abs(${x}) < ${WHOLE_DOUBLES}, sign(${x}) * abs(${name}(${x})), ${x})`;

/** Spark's rounds a double's decimal text, so that 1.005 goes up, although it is below the half. */
function round([x]: readonly string[], call: Call): string {
  const digits = Number(call.options?.digits);
  if (call.type === "long") return `round(${x}, ${Math.max(digits, -20)})`;
  const scale = sqlDouble(Number(`1e${Math.abs(digits)}`));
  const [to, back] = digits === 0 ? ["", ""] : digits < 0 ? [" / ", " * "] : [" * ", " / "];
  const scaled = `abs(${x}${to && to + scale})`;
  return `IF(${scaled} < ${WHOLE_DOUBLES}, sign(${x}) * floor(${scaled} + 0.49999999999999994D)${back && back + scale}, ${x})`;
}

/** Java's is NaN for a base of 1 or -1 with an exponent that is not finite. */
function pow([x, y]: readonly string[], { args: [, exponent] }: Call): string {
  if (exponent.kind === "literal" && Number.isFinite(exponent.value)) return `pow(${x}, ${y})`;
  const isOne = `${x} = 1 AND ${y} IS NOT NULL OR ${x} = -1 AND abs(${y}) = ${sqlDouble(Infinity)}`;
  return `IF(${isOne}, 1D, pow(${x}, ${y}))`;
}

function slice([text, ...bounds]: readonly string[], { args }: Call): string {
  const place = (index: string, given: Scalar) => {
    const fromEnd = `greatest(length(${text}) + ${index}, 0)`;
    if (given.kind !== "literal" || given.value === null)
      return `CASE WHEN ${index} < 0 THEN ${fromEnd} WHEN ${index} > ${LONGEST_TEXT} THEN ${LONGEST_TEXT} ELSE ${index} END`;
    return Number(given.value) < 0 ? fromEnd : String(Math.min(Number(given.value), LONGEST_TEXT));
  };
  const [start, end] = bounds.map((index, i) => place(index, args[i + 1]));
  return `substring(${text}, ${start} + 1${end ? `, ${end} - ${start}` : ""})`;
}

const pad =
  (name: string): Spelling =>
  ([text, length, filler]) =>
    `${name}(${text}, IF(${length} < length(${text}), length(${text}), ${length}), ${filler})`;

const extreme =
  (name: string): Spelling =>
  (args) =>
    args.length === 1 ? args[0] : `${name}(${args.join(", ")})`;

function isIn([value]: readonly string[], { args: [{ type }], options }: Call): string {
  const values = (options?.values ?? []) as LiteralValue[];
  if (values.length === 0) return `(${value} <> ${value})`;
  // A long list becomes a hash set, in which the two zeros differ.
  const zeros = type === "double" && values.includes(0) ? [0, -0] : [];
  return `(${value} IN (${[...values, ...zeros].map((each) => sqlLiteral(type, each)).join(", ")}))`;
}

const onDates = ({ args }: Call): boolean => args[0].type === "date";

/** A function that is not here has the same name and arguments in Spark. */
const SPELLINGS: Spellings = {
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
  }),
  ...spelt(called, {
    div: "try_divide",
    mod: "try_mod",
    neg: "negative",
    join: "concat_ws",
    list: "array",
    week: "weekofyear",
    dayOfYear: "dayofyear",
    startsWith: "startswith",
    endsWith: "endswith",
    size: "array_size",
    ifElse: "IF",
  }),
  ...spelt(logarithm, { log: "ln", log2: "log2", log10: "log10" }),
  ...spelt(toWhole, { floor: "floor", ceil: "ceil" }),
  ...spelt(extreme, { greatest: "greatest", least: "least" }),
  ...spelt(pad, { padStart: "lpad", padEnd: "rpad" }),
  ...spelt((side) => (args) => `trim(${side} ${JAVASCRIPT_SPACES} FROM ${args[0]})`, {
    trim: "BOTH",
    trimStart: "LEADING",
    trimEnd: "TRAILING",
  }),
  log1p: logarithm("log1p", -1),
  sign: ([x]) => `(sign(${x}) + 0D)`,
  quotient: ([a, b]) => `(${a} DIV nullif(${b}, 0))`,
  round,
  pow,

  not: ([value]) => `(NOT ${value})`,
  isNull: ([value]) => `(${value} IS NULL)`,
  isNotNull: ([value]) => `(${value} IS NOT NULL)`,
  isNaN: ([value]) => `(${value} = ${sqlDouble(Number.NaN)})`,
  isIn,
  onlyIf: ([value, condition]) => `IF(${condition}, ${value}, NULL)`,
  checked: ([value, problem], call) =>
    call.options?.warning
      ? value
      : `IF(${problem}, ${sqlFailure("INVALID_ARGUMENT", sqlText(option(call, "message")))}, ${value})`,
  // Spark compares, sorts and hashes nested values as they are.
  keyBytes: ([value]) => value,
  cast: ([value], { args, type, options }) =>
    castToSql(value, args[0].type, type, options?.format as string | undefined),

  slice,
  indexOf: ([text, part]) => `(instr(${text}, ${part}) - 1)`,
  matches: ([text], call) => `(${text} RLIKE ${sqlPattern(option(call, "pattern"))})`,
  extract: ([text], call) =>
    extractToSql(text, option(call, "pattern"), Number(call.options?.group)),
  replaceMatches: ([text], call) =>
    `regexp_replace(${text}, ${sqlPattern(option(call, "pattern"))}, ${replacementToSql(call.options?.replacement as (string | number)[])})`,
  split: ([text], call) =>
    `split(${text}, ${separatorToSql(option(call, "pattern"))}${call.options?.limit ? `, ${call.options.limit}` : ""})`,

  // As a timestamp, a date would start at one o'clock where midnight was skipped.
  ...spelt(
    (name) =>
      ([time], call) =>
        `${name}(${onDates(call) ? wallMidnight(time) : time})`,
    {
      hour: "hour",
      minute: "minute",
    },
  ),
  weekday: ([time]) => `(weekday(${time}) + 1)`,
  truncate: ([time], call) => truncateToSql(time, option(call, "unit"), onDates(call)),
  plus: ([time, amount], call) => plusToSql(time, amount, option(call, "unit"), onDates(call)),
  diff: ([end, start], call) => diffToSql(end, start, option(call, "unit"), onDates(call)),
  format: ([time], call) => formatToSql(time, option(call, "format"), onDates(call)),

  at: ([list, index]) =>
    /^\d{1,9}L$/.test(index)
      ? `get(${list}, ${index.slice(0, -1)})`
      : `get(${list}, TRY_CAST(IF(${index} < 0, array_size(${list}) + ${index}, ${index}) AS INT))`,
  field: ([struct], call) =>
    `(${struct}).${sqlName(structFields(call.args[0].type)?.[Number(call.options?.position)].name ?? "")}`,
  struct: (args, { type }) =>
    `named_struct(${args.map((arg, i) => `${sqlText(structFields(type)?.[i].name ?? "")}, ${arg}`).join(", ")})`,
  sequence: ([count]) => `IF(${count} > 0, sequence(0L, ${count} - 1), array())`,
  uniform: (args, call) =>
    `(shiftrightunsigned(xxhash64(${[`${option(call, "seed")}L`, ...args].join(", ")}), 11) / ${sqlDouble(2 ** 53)})`,
};

export function callToSql(call: Call, args: readonly string[], further: Spellings): string {
  const table = [further, SPELLINGS].find((spellings) => Object.hasOwn(spellings, call.name));
  return (table?.[call.name] ?? called(call.name))(args, call);
}
