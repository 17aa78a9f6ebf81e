import { anIntegerFrom, aString, checkArgument } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { castTo, describeTyped, timeFromText } from "../coerce.js";
import { apply, type Bool, type Expr, type Num, type Text } from "../expr.js";
import { applyNode, boundNode, type ExprNode, overloadNode, valueNode } from "../node.js";
import { call, literal, optionsOf, type Scalar } from "../scalar.js";
import { castToSql } from "../spark-sql/casts.js";
import { sqlDouble } from "../spark-sql/literals.js";
import { checkTimeFormat, timeFormatWarning } from "../time-format.js";
import {
  type DataType,
  decimalOf,
  describeType,
  elementType,
  isNested,
  isNumeric,
  isTemporal,
  MAX_PRECISION,
  originOf,
  withOrigin,
} from "../types.js";
import { ANY } from "./definition.js";
import { internalKernel, scalarFunction, sqlOnly } from "./entry.js";
import {
  castNode,
  type SqlCallSite,
  type SqlForm,
  sqlCall,
  sqlOperator,
  textOf,
  unsupported,
  wholeOf,
} from "./sql-forms.js";

function canCast(from: DataType, to: DataType): boolean {
  if (from === "null") return true;
  if (isNested(from) || isNested(to)) {
    const [element, wanted] = [elementType(from), elementType(to)];
    return (
      !!element && !!wanted && (element === "null" || (isNumeric(element) && wanted === "double"))
    );
  }
  if (from === "binary" || to === "binary")
    return from === to || from === "string" || to === "string";
  return !(from === "boolean" && isTemporal(to)) && !(to === "boolean" && isTemporal(from));
}

function cast(value: Scalar, type: DataType, format: string | undefined): Scalar {
  if (!canCast(value.type, type)) {
    throw new TindraError(
      "TYPE_MISMATCH",
      `There is no cast to ${describeType(type)}, because ${describeTyped(value)}.`,
    );
  }
  if (format === undefined) return castTo(value, type);
  // With a format, a number such as 20240309 is read as its digits.
  const text = isNumeric(value.type) ? castTo(value, "string") : value;
  const time = castTo(text, type, format);
  const isParsed = text.type === "string" && time.kind === "call";
  return isParsed ? { ...time, warning: timeFormatWarning(format, true) } : time;
}

function applyCast<T>(value: unknown, type: DataType, where?: string, format?: string): Expr<T> {
  if (where && format !== undefined)
    checkTimeFormat(where, checkArgument(where, "format", format, aString));
  return apply("cast", [value], { type, format });
}

const SQL_TYPE_NAMES: readonly (readonly [type: DataType, names: string])[] = [
  ["boolean", "boolean bool"],
  ["int", "int integer smallint tinyint short byte"],
  ["long", "bigint long"],
  ["double", "double float real"],
  ["string", "string varchar char text"],
  ["binary", "binary"],
  ["date", "date"],
  ["timestamp", "timestamp timestamp_ltz"],
];

const DECIMAL_NAMES = ["decimal", "numeric", "dec"];

/** With TRY_CAST, a value with too many digits gives null. */
function castToDecimal(value: ExprNode, sizes: readonly ExprNode[], isTry: boolean): ExprNode {
  const precision = sizes[0] ? wholeOf(sizes[0], "DECIMAL") : 10;
  const scale = sizes[1] ? wholeOf(sizes[1], "DECIMAL", 0, MAX_PRECISION) : 0;
  // No decimal has such digits, but a rounded double does.
  if (precision > MAX_PRECISION || precision < Math.max(scale, 1))
    return applyNode("round", [castNode(value, "double")], { digits: scale });
  return overloadNode([value], ([bound], [from]) => {
    const type = withOrigin(
      decimalOf(precision, scale),
      originOf(from) === "declared" ? "declared" : "cast",
    );
    return applyNode("cast", [bound], { type, nullOnOverflow: isTry });
  });
}

/** CAST(value AS name(precision, scale)). */
function sqlCast([value, typeName, ...sizes]: readonly ExprNode[], site: SqlCallSite): ExprNode {
  const name = textOf(typeName, "CAST");
  if (DECIMAL_NAMES.includes(name)) return castToDecimal(value, sizes, site.name === "try cast");
  const [type] = SQL_TYPE_NAMES.find(([, names]) => names.split(" ").includes(name)) ?? [];
  if (!type) throw unsupported(`A cast to ${name.toUpperCase()}`);
  return castNode(value, type);
}

const castCall = (names: string, type: DataType): SqlForm =>
  sqlCall(names, "x", ([value]) => castNode(value, type));

function parseCall(names: string, type: DataType): SqlForm {
  return sqlCall(names, "x, format?", ([text, format], { name }) =>
    castNode(text, type, format && checkTimeFormat(name, textOf(format, name))),
  );
}

function timeLiteral(type: "date" | "timestamp"): SqlForm {
  const where = type.toUpperCase();
  return sqlOperator(`${type} literal`, 1, 1, ([text]) =>
    castNode(boundNode(timeFromText(literal("string", textOf(text, where)), where)), type),
  );
}

function binaryLiteral([digits]: readonly ExprNode[]): ExprNode {
  const hex = textOf(digits, "X");
  if (/^([0-9a-f]{2})*$/i.test(hex)) return valueNode(Buffer.from(hex, "hex"));
  throw new TindraError("SQL_SYNTAX", `SQL: X'${hex}' is not whole bytes in hexadecimal.`);
}

/** Casts */
export class Casts<T> {
  static cast = scalarFunction({
    parameters: [ANY],
    build([x], { options }) {
      const result = cast(x, options.type as DataType, options.format as string | undefined);
      const mayFail = result !== x && result.kind === "call" && result.fallible;
      return options.nullOnOverflow && mayFail
        ? call("cast", result.type, [x], { nullOnOverflow: true })
        : result;
    },
    sql: [sqlOperator("cast", 2, 4, sqlCast), sqlOperator("try cast", 2, 4, sqlCast)],
    spark: ([value], call) =>
      castToSql(value, call.args[0].type, call.type, optionsOf(call, "cast")),
  });

  /** What a long loses in becoming a double. No double lies between 2^63 - 1024 and 2^63. */
  static roundingError = internalKernel(([value]) => {
    const rounded = `CAST(${value} AS DOUBLE)`;
    const isTop = `${rounded} >= ${sqlDouble(2 ** 63)}`;
    return `IF(${isTop}, ${value} - 9223372036854775807L - 1L, ${value} - CAST(${rounded} AS BIGINT))`;
  });

  static typedLiterals = sqlOnly(
    "scalar",
    sqlOperator("x literal", 1, 1, binaryLiteral),
    timeLiteral("date"),
    timeLiteral("timestamp"),
  );

  /**
   * Cuts off any fraction. NaN gives null, and a number out of range is an error. Text must be a
   * whole number, such as `12` or `12.00`.
   *
   * @example
   * titanic.mutate({ years: (c) => c.Age.asInt() });
   */
  asInt(): Num<null> {
    return applyCast(this, "int");
  }
  static asInt = sqlOnly("scalar", castCall("int", "int"));

  /**
   * As the cast to an int, with 64 bits.
   *
   * @example
   * sales.mutate({ code: (c) => c.zip.asLong() });
   */
  asLong(): Num<null> {
    return applyCast(this, "long");
  }
  static asLong = sqlOnly("scalar", castCall("bigint", "long"));

  /**
   * A date gives days since 1970, and a timestamp seconds. The reverse casts read numbers so too.
   *
   * @example
   * flights.mutate({ days: (c) => c.date.asDouble() });
   */
  asDouble(): Num<T | (T extends string ? null : never)> {
    return applyCast(this, "double");
  }
  static asDouble = sqlOnly("scalar", castCall("double float", "double"));

  /**
   * An exact decimal of `precision` digits, of which `scale` follow the point. Halves round away
   * from zero, and a number with too many digits before the point is an error.
   *
   * @example
   * diamonds.mutate({ carat: (c) => c.carat.asDecimal(4, 2) });
   */
  asDecimal(precision: number, scale = 0): Num<null> {
    checkArgument("asDecimal", "precision", precision, anIntegerFrom(1, MAX_PRECISION));
    checkArgument("asDecimal", "scale", scale, anIntegerFrom(0, precision));
    return applyCast(this, decimalOf(precision, scale));
  }
  static asDecimal = sqlOnly(
    "scalar",
    sqlCall("decimal", "x", ([value]) => castToDecimal(value, [], false)),
  );

  /**
   * Numbers as JavaScript writes them, decimals with all their digits, and times as ISO 8601 with a space.
   *
   * @example
   * cars.mutate({ cyl: (c) => c.cyl.asString() });
   */
  asString(): Text<T> {
    return applyCast(this, "string");
  }
  static asString = sqlOnly("scalar", castCall("string", "string"));

  /**
   * From a number, or from `true`, `t`, `yes`, `y`, `1` or their opposites, in any case.
   *
   * @example
   * cars.mutate({ manual: (c) => c.am.asBoolean() });
   */
  asBoolean(): Bool<T | (T extends string ? null : never)> {
    return applyCast(this, "boolean");
  }
  static asBoolean = sqlOnly("scalar", castCall("boolean", "boolean"));

  /**
   * Text is read as ISO 8601, or by a format such as "dd/MM/yyyy". What does not parse gives null.
   *
   * @example
   * people.mutate({ born: (c) => c.born.asDate("dd/MM/yyyy") });
   */
  asDate(format?: string): Expr<Date | null> {
    return applyCast(this, "date", "asDate", format);
  }
  static asDate = sqlOnly(
    "scalar",
    castCall("date", "date"),
    parseCall("to_date try_to_date", "date"),
  );

  /**
   * As the cast to a date. Text without an offset is in the session's time zone.
   *
   * @example
   * people.mutate({ seen: (c) => c.seen.asTimestamp() });
   */
  asTimestamp(format?: string): Expr<Date | null> {
    return applyCast(this, "timestamp", "asTimestamp", format);
  }
  static asTimestamp = sqlOnly(
    "scalar",
    castCall("timestamp", "timestamp"),
    parseCall("to_timestamp try_to_timestamp", "timestamp"),
  );
}
