import { checkTimeFormat } from "../expr/catalogue/time.js";
import { timeFromText } from "../expr/coerce.js";
import { applyNode, boundNode, type ExprNode, overloadNode, valueNode } from "../expr/node.js";
import { escapePattern } from "../expr/regex.js";
import { literal } from "../expr/scalar.js";
import { type DataType, isTemporal, structFields } from "../expr/types.js";
import { TindraError } from "../support/errors.js";
import { seedOrRandom } from "../support/seed.js";
import {
  aliased,
  castNode,
  constantOf,
  define,
  f,
  MANY,
  numberOf,
  renamed,
  type SqlFunctions,
  sameNames,
  textOf,
  wholeOf,
} from "./function-builders.js";
import { unsupported } from "./parse/token-stream.js";

const SQL_TYPES: Readonly<Record<string, DataType>> = Object.fromEntries(
  Object.entries({
    boolean: "boolean bool",
    int: "int integer smallint tinyint short byte",
    long: "bigint long",
    double: "double float real decimal numeric dec",
    string: "string varchar char text",
    binary: "binary",
    date: "date",
    timestamp: "timestamp timestamp_ltz",
  }).flatMap(([type, names]) => names.split(" ").map((name) => [name, type as DataType])),
);

function cast([value, name, , scale]: readonly ExprNode[]): ExprNode {
  const type = textOf(name, "CAST");
  if (!Object.hasOwn(SQL_TYPES, type)) throw unsupported(`A cast to ${type.toUpperCase()}`);
  const result = castNode(value, SQL_TYPES[type]);
  return /^(dec|numeric)/.test(type)
    ? applyNode("round", [result], { digits: scale ? wholeOf(scale, "DECIMAL", 0, 38) : 0 })
    : result;
}

function like([text, pattern, escapeMark]: readonly ExprNode[], flags: string): ExprNode {
  const mark = escapePattern(escapeMark ? textOf(escapeMark, "ESCAPE") : "\\");
  const wildcard = (all: string, escaped?: string) =>
    all === "%" ? ".*" : all === "_" ? "." : escapePattern(escaped ?? all);
  return applyNode("matches", [text], {
    pattern: `(?${flags})^${textOf(pattern, "LIKE").replace(new RegExp(`${mark}(.)|.`, "gsu"), wildcard)}$`,
  });
}

/** SQL counts from 1, and from the back with negative numbers. */
function substring([text, from, length]: readonly ExprNode[]): ExprNode {
  const start = f(
    "caseWhen",
    f("gt", from, 0),
    f("sub", from, 1),
    f("lt", from, 0),
    f("add", f("length", text), from),
    f("mul", from, 0),
  );
  const atLeastZero = (index: ExprNode) => f("ifElse", f("lt", index, 0), 0, index);
  return length
    ? f("slice", text, atLeastZero(start), atLeastZero(f("add", start, length)))
    : f("slice", text, atLeastZero(start));
}

const plus = (time: ExprNode, amount: ExprNode, unit: string): ExprNode =>
  applyNode("plus", [time, amount], { unit });
const diff = (a: ExprNode, b: ExprNode, unit: string): ExprNode =>
  applyNode("diff", [a, b], { unit });
const asDate = (value: ExprNode): ExprNode => castNode(value, "date");
/** Functions of time take text too. */
const asTime = (value: ExprNode): ExprNode =>
  overloadNode([value], ([given], [type]) =>
    isTemporal(type) ? given : castNode(given, "timestamp"),
  );

function unitOf(node: ExprNode, where: string): string {
  const unit = textOf(node, where).toLowerCase();
  return { yyyy: "year", yy: "year", mm: "month", mon: "month", dd: "day" }[unit] ?? unit;
}

function addOrSubtract(name: "add" | "sub"): SqlFunctions[string] {
  return define(2, 2, (args) => {
    const at = args.findIndex((arg) => arg.kind === "apply" && arg.name === "interval");
    const interval = args[at];
    const signed = (amount: ExprNode) => (name === "sub" ? f("neg", amount) : amount);
    if (interval?.kind === "apply" && (at === 1 || name === "add"))
      return plus(asTime(args[1 - at]), signed(interval.args[0]), interval.options.unit as string);
    return overloadNode(args, ([a, b], [first, second]) => {
      if (first === "date" && second === "date" && name === "sub") return diff(a, b, "day");
      return first === "date" ? plus(a, signed(b), "day") : f(name, a, b);
    });
  });
}

const TIME_PARTS: Readonly<Record<string, (time: ExprNode) => ExprNode>> = {
  ...Object.fromEntries(
    Object.entries({
      ...sameNames("year quarter month day dayOfYear hour minute second"),
      dayofmonth: "day",
      weekofyear: "week",
    }).map(([sql, name]) => [sql, (time: ExprNode) => f(name, time)]),
  ),
  // Spark counts the first from 1 for Sunday, and the second from 0 for Monday.
  dayofweek: (time) => f("add", f("mod", f("weekday", time), 7), 1),
  weekday: (time) => f("sub", f("weekday", time), 1),
};

function datePart([name, time]: readonly ExprNode[]): ExprNode {
  const given = textOf(name, "EXTRACT").toLowerCase();
  const part = { week: "weekofyear", dow: "dayofweek", doy: "dayofyear" }[given] ?? given;
  if (!Object.hasOwn(TIME_PARTS, part))
    throw unsupported(`The part ${given.toUpperCase()} of a time`);
  return TIME_PARTS[part](asTime(time));
}

const formatOf = (node: ExprNode, where: string): string =>
  checkTimeFormat(where, textOf(node, where));
const parseTime = (type: DataType) =>
  define(1, 2, ([text, format], { name }) =>
    castNode(text, type, format && formatOf(format, name)),
  );
const pad = (name: string) =>
  define(2, 3, ([text, length, filler]) =>
    f("slice", f(name, text, length, filler ?? " "), 0, f("greatest", length, 0)),
  );

function negative([value]: readonly ExprNode[]): ExprNode {
  const constant = constantOf(value);
  if (value.kind !== "bound" || (typeof constant !== "number" && typeof constant !== "bigint"))
    return f("neg", value);
  return value.scalar.type === "double"
    ? boundNode(literal("double", -constant))
    : valueNode(typeof constant === "number" ? 0 - constant : -constant);
}

function binaryLiteral([digits]: readonly ExprNode[]): ExprNode {
  const hex = textOf(digits, "X");
  if (/^([0-9a-f]{2})*$/i.test(hex)) return valueNode(Buffer.from(hex, "hex"));
  throw new TindraError("SQL_SYNTAX", `SQL: X'${hex}' is not whole bytes in hexadecimal.`);
}

export const scalarFunctions: SqlFunctions = {
  ...renamed(2, 2, {
    "*": "mul",
    "/": "div",
    "%": "mod",
    div: "quotient",
    "||": "concat",
    ...sameNames("and or mod pow"),
    power: "pow",
    try_divide: "div",
    try_mod: "mod",
  }),
  ...renamed(2, 2, {
    "=": "eq",
    "==": "eq",
    "<>": "ne",
    "!=": "ne",
    "<": "lt",
    "<=": "le",
    ">": "gt",
    ">=": "ge",
  }),
  ...renamed(1, 1, {
    ...sameNames(
      "not isNull isNotNull abs sqrt exp log2 log10 log1p floor ceil sign sin cos tan asin acos atan",
    ),
    ln: "log",
    ceiling: "ceil",
    signum: "sign",
  }),
  ...renamed(1, MANY, {
    ...sameNames("coalesce greatest least concat"),
    in: "isIn",
    case: "caseWhen",
    concat_ws: "join",
  }),
  ...renamed(2, 2, { nvl: "coalesce", ifnull: "coalesce" }),
  ...renamed(3, 3, { between: "between", if: "ifElse", iff: "ifElse" }),
  "+": addOrSubtract("add"),
  "-": addOrSubtract("sub"),
  "<=>": define(2, 2, ([a, b]) =>
    f("coalesce", f("eq", a, b), f("and", f("isNull", a), f("isNull", b))),
  ),
  negative: define(1, 1, negative),
  positive: define(1, 1, ([value]) => value),
  isnan: define(1, 1, ([value]) => f("coalesce", f("isNaN", value), false)),
  nanvl: define(2, 2, ([a, b]) => f("ifElse", f("isNaN", a), b, a)),
  nullif: define(2, 2, ([a, b]) => f("ifElse", f("eq", a, b), null, a)),
  nvl2: define(3, 3, ([a, b, c]) => f("ifElse", f("isNotNull", a), b, c)),
  pmod: define(2, 2, ([a, b]) =>
    f(
      "ifElse",
      f("lt", f("mod", a, b), 0),
      f("mod", f("add", f("mod", a, b), b), b),
      f("mod", a, b),
    ),
  ),
  log: define(1, 2, ([a, b]) => (b ? f("div", f("log", b), f("log", a)) : f("log", a))),
  round: define(1, 2, ([value, digits]) =>
    applyNode("round", [value], { digits: digits ? wholeOf(digits, "round", -300, 300) : 0 }),
  ),
  pi: define(0, 0, () => valueNode(Math.PI)),
  e: define(0, 0, () => valueNode(Math.E)),
  ...aliased(
    "rand random",
    define(0, 1, ([seed]) =>
      applyNode("rand", [], {
        seed: seedOrRandom(seed && numberOf(seed, "rand", -(2 ** 53), 2 ** 53)),
      }),
    ),
  ),

  cast: define(2, 4, cast),
  ...aliased(
    "boolean int bigint double float string date timestamp",
    define(1, 1, ([value], { name }) => castNode(value, SQL_TYPES[name])),
  ),
  "x literal": define(1, 1, binaryLiteral),
  "date literal": define(1, 1, ([text]) =>
    asDate(boundNode(timeFromText(literal("string", textOf(text, "DATE")), "DATE"))),
  ),
  "timestamp literal": define(1, 1, ([text]) =>
    castNode(
      boundNode(timeFromText(literal("string", textOf(text, "TIMESTAMP")), "TIMESTAMP")),
      "timestamp",
    ),
  ),

  ...renamed(1, 1, {
    ...sameNames("lower upper trim length reverse"),
    lcase: "lower",
    ucase: "upper",
    ltrim: "trimStart",
    rtrim: "trimEnd",
    len: "length",
    char_length: "length",
  }),
  ...renamed(2, 2, sameNames("contains startsWith endsWith")),
  ...aliased("substring substr", define(2, 3, substring)),
  ...aliased(
    "rlike regexp regexp_like",
    define(2, 2, ([text, pattern], { name }) =>
      applyNode("matches", [text], { pattern: textOf(pattern, name) }),
    ),
  ),
  ...aliased(
    "locate position",
    define(2, 2, ([part, text]) => f("add", f("indexOf", text, part), 1)),
  ),
  instr: define(2, 2, ([text, part]) => f("add", f("indexOf", text, part), 1)),
  like: define(2, 3, (args) => like(args, "s")),
  ilike: define(2, 3, (args) => like(args, "si")),
  left: define(2, 2, ([text, count]) => substring([text, valueNode(1), count])),
  right: define(2, 2, ([text, count]) =>
    f("slice", text, f("ifElse", f("le", count, 0), f("length", text), f("neg", count))),
  ),
  lpad: pad("padStart"),
  rpad: pad("padEnd"),
  repeat: define(2, 2, ([text, times]) =>
    f("padEnd", "", f("mul", f("length", text), times), text),
  ),
  replace: define(2, 3, ([text, part, by]) => f("replace", text, part, by ?? "")),
  regexp_replace: define(3, 3, ([text, pattern, by], { name }) =>
    applyNode("replaceMatches", [text], {
      pattern: textOf(pattern, name),
      replacement: textOf(by, name).replace(/\\(.)|\$0/gs, (_, escaped) =>
        escaped === "$" ? "$$" : (escaped ?? "$&"),
      ),
    }),
  ),
  regexp_extract: define(2, 3, ([text, pattern, group], { name }) =>
    f(
      "coalesce",
      applyNode("extract", [text], {
        pattern: textOf(pattern, name),
        group: group ? wholeOf(group, name) : 1,
      }),
      f("slice", text, 0, 0),
    ),
  ),
  split: define(2, 3, ([text, pattern, limit]) =>
    applyNode("split", [text], {
      pattern: textOf(pattern, "split"),
      limit: (limit && Math.max(wholeOf(limit, "split", -1), 0)) || undefined,
    }),
  ),
  split_part: define(3, 3, ([text, separator, place]) => {
    const pieces = applyNode("split", [text], { separator: textOf(separator, "split_part") });
    return f(
      "coalesce",
      f("at", pieces, f("ifElse", f("gt", place, 0), f("sub", place, 1), place)),
      f("slice", text, 0, 0),
    );
  }),

  ...Object.fromEntries(
    Object.entries(TIME_PARTS).map(([name, part]) => [
      name,
      define(1, 1, ([time]) => part(asTime(time))),
    ]),
  ),
  ...aliased("date_part datepart", define(2, 2, datePart)),
  ...aliased(
    "date_add dateadd",
    define(2, 2, ([date, days]) => plus(asDate(date), days, "day")),
  ),
  ...aliased(
    "datediff date_diff",
    define(2, 2, ([end, start]) => diff(asDate(end), asDate(start), "day")),
  ),
  ...aliased(
    "now current_timestamp",
    define(0, 0, () => boundNode(literal("timestamp", BigInt(Date.now()) * 1000n))),
  ),
  ...aliased("to_date try_to_date", parseTime("date")),
  ...aliased("to_timestamp try_to_timestamp", parseTime("timestamp")),
  current_date: define(0, 0, () =>
    asDate(boundNode(literal("timestamp", BigInt(Date.now()) * 1000n))),
  ),
  interval: define(2, 2, ([amount, unit]) =>
    applyNode("interval", [amount], { unit: textOf(unit, "INTERVAL") }),
  ),
  date_sub: define(2, 2, ([date, days]) => plus(asDate(date), f("neg", days), "day")),
  add_months: define(2, 2, ([date, months]) => plus(asDate(date), months, "month")),
  last_day: define(1, 1, ([date]) =>
    plus(
      plus(applyNode("truncate", [asDate(date)], { unit: "month" }), valueNode(1), "month"),
      valueNode(-1),
      "day",
    ),
  ),
  timestampadd: define(3, 3, ([unit, amount, time], { name }) =>
    plus(castNode(time, "timestamp"), amount, unitOf(unit, name)),
  ),
  timestampdiff: define(3, 3, ([unit, start, end], { name }) =>
    diff(asTime(end), asTime(start), unitOf(unit, name)),
  ),
  date_trunc: define(2, 2, ([unit, time], { name }) =>
    applyNode("truncate", [castNode(time, "timestamp")], { unit: unitOf(unit, name) }),
  ),
  trunc: define(2, 2, ([date, unit], { name }) =>
    applyNode("truncate", [asDate(date)], { unit: unitOf(unit, name) }),
  ),
  date_format: define(2, 2, ([time, format], { name }) =>
    applyNode("format", [asTime(time)], { format: formatOf(format, name) }),
  ),
  unix_timestamp: define(1, 1, ([time]) => castNode(castNode(time, "timestamp"), "long")),
  timestamp_seconds: define(1, 1, ([seconds]) => castNode(seconds, "timestamp")),

  ...renamed(1, 1, { size: "size", cardinality: "size", array_size: "size" }),
  ...renamed(0, MANY, { array: "list" }),
  ...aliased(
    "element_at try_element_at",
    define(2, 2, ([list, place]) =>
      f("at", list, f("caseWhen", f("gt", place, 0), f("sub", place, 1), f("lt", place, 0), place)),
    ),
  ),
  ...aliased(
    "[ get .",
    define(2, 2, (args) =>
      overloadNode(args, ([from, key], [type]) =>
        structFields(type) || typeof constantOf(key) === "string"
          ? applyNode("field", [from], { name: textOf(key, "A struct's field") })
          : f("at", from, f("caseWhen", f("ge", key, 0), key)),
      ),
    ),
  ),
  named_struct: define(2, MANY, (args) => {
    if (args.length % 2 === 1)
      throw new TindraError("INVALID_ARGUMENT", "SQL: named_struct needs a value after each name.");
    return applyNode(
      "struct",
      args.filter((_, i) => i % 2 === 1),
      { names: args.filter((_, i) => i % 2 === 0).map((name) => textOf(name, "named_struct")) },
    );
  }),
};
