import { aString, checkArgument } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { castTo, describeTyped, timeFromText } from "../coerce.js";
import { apply, type Bool, type Expr, type Num, type Text } from "../expr.js";
import { applyNode, boundNode, type ExprNode, valueNode } from "../node.js";
import { literal, type Scalar } from "../scalar.js";
import { castToSql } from "../spark-sql/casts.js";
import { checkTimeFormat } from "../time-format.js";
import {
  type DataType,
  describeType,
  elementType,
  isNested,
  isNumeric,
  isTemporal,
} from "../types.js";
import { ANY } from "./definition.js";
import { scalarFunction, sqlOnly } from "./entry.js";
import {
  castNode,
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
  // With a format, a number such as 20240309 is read as its digits.
  return castTo(
    format !== undefined && isNumeric(value.type) ? castTo(value, "string") : value,
    type,
    format,
  );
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
  ["double", "double float real decimal numeric dec"],
  ["string", "string varchar char text"],
  ["binary", "binary"],
  ["date", "date"],
  ["timestamp", "timestamp timestamp_ltz"],
];

/** CAST(value AS name(precision, scale)). */
function sqlCast([value, typeName, , scale]: readonly ExprNode[]): ExprNode {
  const name = textOf(typeName, "CAST");
  const [type] = SQL_TYPE_NAMES.find(([, names]) => names.split(" ").includes(name)) ?? [];
  if (!type) throw unsupported(`A cast to ${name.toUpperCase()}`);
  const result = castNode(value, type);
  return /^(dec|numeric)/.test(name)
    ? applyNode("round", [result], { digits: scale ? wholeOf(scale, "DECIMAL", 0, 38) : 0 })
    : result;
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
    build: ([x], { options }) =>
      cast(x, options.type as DataType, options.format as string | undefined),
    sql: sqlOperator("cast", 2, 4, sqlCast),
    spark: ([value], { args, type, options }) =>
      castToSql(value, args[0].type, type, options?.format as string | undefined),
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
   * Numbers as JavaScript writes them, and times as ISO 8601 with a space.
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
