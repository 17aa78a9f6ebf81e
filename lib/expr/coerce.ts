import { TindraError } from "../support/errors.js";
import { quote } from "../support/names.js";
import {
  type Decimal,
  fitsPrecision,
  nearestNumber,
  parseDecimal,
  rescale,
  wholeDigits,
} from "./decimal.js";
import { describeScalar } from "./describe.js";
import { MILLISECONDS_PER_DAY } from "./literals.js";
import { call, isEmptyColumn, type Literal, literal, type Scalar } from "./scalar.js";
import {
  commonType,
  type DataType,
  type DecimalType,
  describeType,
  digitsOf,
  elementType,
  isDecimal,
  isInteger,
  isNumeric,
  isTemporal,
  sameType,
  structFields,
} from "./types.js";

const ISO_TIME =
  /^(\d{4})-(\d\d?)-(\d\d?)([T ]([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?( ?(Z|UTC|[+-]\d\d(:?\d\d)?))?)?$/;

/** `column "price" is int`, for messages. */
export function describeTyped(scalar: Scalar): string {
  const what = scalar.kind === "column" ? `column ${quote(scalar.name)}` : describeScalar(scalar);
  return `${what} is ${describeType(scalar.type)}`;
}

/** The value of an integer or decimal constant. */
export function unscaledOf(scalar: Scalar): Decimal | undefined {
  if (scalar.kind !== "literal" || scalar.value === null) return undefined;
  if (!isInteger(scalar.type) && !isDecimal(scalar.type)) return undefined;
  return { unscaled: BigInt(scalar.value as number | bigint), scale: digitsOf(scalar.type).scale };
}

/** What does not fit is left to the engine, which fails only if a row needs it. */
function literalAsDecimal(from: Literal, type: DecimalType): Literal | undefined {
  const isWritten = from.type === "double" || from.type === "string";
  const decimal = isWritten ? parseDecimal(String(from.value)) : unscaledOf(from);
  if (!decimal) return undefined;
  const { precision, scale } = digitsOf(type);
  const { nearest } = rescale(decimal, scale);
  return fitsPrecision(nearest, precision) ? literal(type, nearest) : undefined;
}

function castLiteral(from: Literal, type: DataType): Literal | undefined {
  if (from.value === null) return literal(type, null);
  if (isDecimal(type)) return literalAsDecimal(from, type);
  if (isDecimal(from.type) && type === "double")
    return literal(type, nearestNumber(unscaledOf(from) as Decimal));
  if (isInteger(from.type) && type === "double") return literal(type, Number(from.value));
  if (from.type === "int" && type === "long") return literal(type, BigInt(from.value as number));
  if (from.isInstant && type === "timestamp") {
    return literal(type, BigInt((from.value as number) * MILLISECONDS_PER_DAY) * 1000n);
  }
  return undefined;
}

function mayOverflowDecimal(from: DataType, to: DecimalType): boolean {
  if (!isInteger(from) && !isDecimal(from)) return true;
  const [given, wanted] = [digitsOf(from), digitsOf(to)];
  const carry = wanted.scale < given.scale ? 1 : 0;
  return wholeDigits(given) + carry > wholeDigits(wanted);
}

function mayOverflow(from: DataType, to: DataType): boolean {
  const [element, wanted] = [elementType(from), elementType(to)];
  if (element && wanted) return mayOverflow(element, wanted);
  const fields = structFields(from);
  if (fields)
    return (structFields(to) ?? []).some(({ type }, i) => mayOverflow(fields[i].type, type));
  if (isDecimal(to)) return mayOverflowDecimal(from, to);
  if (isDecimal(from) && isInteger(to))
    return wholeDigits(digitsOf(from)) > (to === "int" ? 9 : 18);
  if (to === "int") return from === "long" || from === "double" || from === "timestamp";
  return to === "long" ? from === "double" : isTemporal(to) && isNumeric(from);
}

/** A cast that the caller knows to be allowed. */
export function castTo(scalar: Scalar, type: DataType, format?: string): Scalar {
  if (sameType(scalar.type, type)) return scalar;
  if (scalar.type === "null") return literal(type, null);
  const folded = scalar.kind === "literal" ? castLiteral(scalar, type) : undefined;
  if (folded) return folded;
  const cast = call("cast", type, [scalar], format === undefined ? undefined : { format });
  return mayOverflow(scalar.type, type) ? { ...cast, fallible: true } : cast;
}

/** Text such as "2024-03-09" beside a date or a timestamp is one too. */
export function timeFromText(scalar: Scalar, where: string): Scalar {
  if (scalar.kind !== "literal" || typeof scalar.value !== "string") return scalar;
  const [, year, month, day, clock] = ISO_TIME.exec(scalar.value) ?? [];
  const date = new Date(0);
  date.setUTCFullYear(+year, +month - 1, +day);
  if (date.getUTCMonth() !== +month - 1 || date.getUTCDate() !== +day) {
    throw new TindraError(
      "TYPE_MISMATCH",
      `${where}: ${quote(scalar.value)} is not a date. Write it as "2024-03-09" or "2024-03-09 14:05:00".`,
    );
  }
  return clock
    ? castTo(scalar, "timestamp")
    : literal("date", date.getTime() / MILLISECONDS_PER_DAY);
}

/** Whether a cast between these types turns a long into a double, at any depth. */
function roundsLongs(from: DataType, to: DataType): boolean {
  const [element, wanted] = [elementType(from), elementType(to)];
  if (element && wanted) return roundsLongs(element, wanted);
  const fields = structFields(from);
  if (!fields) return from === "long" && to === "double";
  return (structFields(to) ?? []).some(({ type }, i) => roundsLongs(fields[i].type, type));
}

/** Whether it is a long that may have no double of its own. */
export function mayRound(scalar: Scalar): boolean {
  if (scalar.type !== "long") return false;
  if (scalar.kind !== "literal") return true;
  return scalar.value !== null && BigInt(Number(scalar.value)) !== scalar.value;
}

/** A cast that nobody asked for, and which therefore warns where it changes a value. */
function widen(where: string, scalar: Scalar, type: DataType): Scalar {
  const isExactLong = scalar.type === "long" && !mayRound(scalar);
  if (isExactLong || !roundsLongs(scalar.type, type)) return castTo(scalar, type);
  const roundingWarning = `${where}: ${describeTyped(scalar)} and meets doubles, so values past 2^53 lost digits. Cast the doubles with asLong(), or both with asString(). To accept the loss, cast it with asDouble().`;
  return call("cast", type, [scalar], { roundingWarning });
}

/** A column with no values keeps its type where that suits the others, and otherwise is a null. */
function yieldingEmptyColumns(scalars: readonly Scalar[]): readonly Scalar[] {
  if (!scalars.some(isEmptyColumn)) return scalars;
  let type = scalars.reduce<DataType>(
    (wider, scalar) => (isEmptyColumn(scalar) ? wider : (commonType(wider, scalar.type) ?? wider)),
    "null",
  );
  return scalars.map((scalar) => {
    if (!isEmptyColumn(scalar)) return scalar;
    const wider = commonType(type, scalar.type);
    type = wider ?? type;
    return wider ? scalar : literal("null", null);
  });
}

/** Casts all to the one type that holds them. `where` starts the message if there is none. */
export function unify(where: string, given: readonly Scalar[]): Scalar[] {
  const temporal = given.some((scalar) => isTemporal(scalar.type));
  const scalars = yieldingEmptyColumns(
    temporal ? given.map((scalar) => timeFromText(scalar, where)) : given,
  );
  let type: DataType = "null";
  for (const scalar of scalars) {
    const wider = commonType(type, scalar.type);
    if (!wider) {
      const first = scalars.find((other) => other.type !== "null") as Scalar;
      throw new TindraError(
        "TYPE_MISMATCH",
        `${where} needs values of one type, but ${describeTyped(first)} and ${describeTyped(scalar)}. Cast one of them, as with asDouble() or asString().`,
      );
    }
    type = wider;
  }
  return scalars.map((scalar) => widen(where, scalar, type));
}
