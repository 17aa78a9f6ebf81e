// Single decimals, and Spark's rules for the types of results. A decimal is held unscaled: as a bigint
// of its digits, without the point. Whatever rounds here goes half away from zero.
import { type DecimalType, type Digits, decimalOf, MAX_PRECISION } from "./types.js";

export interface Decimal {
  readonly unscaled: bigint;
  /** Negative where zeros follow the digits. */
  readonly scale: number;
}

const NUMERAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,4}))?$/i;
/** Where a result needs more than 38 digits, Spark keeps at least this many after the point. */
const MIN_ADJUSTED_SCALE = 6;

export const powerOfTen = (exponent: number): bigint => 10n ** BigInt(exponent);
const magnitudeOf = (value: bigint): bigint => (value < 0n ? -value : value);

export const fitsPrecision = (unscaled: bigint, precision: number): boolean =>
  magnitudeOf(unscaled) < powerOfTen(precision);

/** Takes a sign, a point and an exponent. */
export function parseDecimal(text: string): Decimal | undefined {
  const [, sign, whole = "", fraction = "", exponent = 0] = NUMERAL.exec(text) ?? [];
  if (whole + fraction === "") return undefined;
  return { unscaled: BigInt(sign + whole + fraction), scale: fraction.length - +exponent };
}

/** Every digit of the scale, as in -0.50. */
export function decimalText(unscaled: bigint, scale: number): string {
  const digits = String(magnitudeOf(unscaled)).padStart(scale + 1, "0");
  const point = digits.length - scale;
  const fraction = scale > 0 ? `.${digits.slice(point)}` : "";
  return `${unscaled < 0n ? "-" : ""}${digits.slice(0, point)}${fraction}`;
}

export const nearestNumber = ({ unscaled, scale }: Decimal): number =>
  Number(`${unscaled}e${-scale}`);

/** The unscaled values at another scale that lie at or below a decimal, at or above it, and nearest. */
export function rescale(
  { unscaled, scale }: Decimal,
  wanted: number,
): { floor: bigint; ceil: bigint; nearest: bigint } {
  const unit = powerOfTen(Math.abs(wanted - scale));
  const truncated = wanted >= scale ? unscaled * unit : unscaled / unit;
  const rest = wanted >= scale ? 0n : unscaled % unit;
  const floor = rest < 0n ? truncated - 1n : truncated;
  const ceil = rest > 0n ? truncated + 1n : truncated;
  const away = rest < 0n ? floor : ceil;
  return { floor, ceil, nearest: 2n * magnitudeOf(rest) >= unit ? away : truncated };
}

/** Whether a number prints as exactly this decimal. */
export function standsFor(number: number, { unscaled, scale }: Decimal): boolean {
  const printed = parseDecimal(String(number));
  if (!printed) return false;
  const { floor, ceil } = rescale(printed, scale);
  return floor === unscaled && ceil === unscaled;
}

/** The fewest digits that hold a decimal at its scale, which is not negative. */
export function fewestDigits({ unscaled, scale }: Decimal): Digits {
  return { precision: Math.max(String(magnitudeOf(unscaled)).length, scale), scale };
}

export const wholeDigits = ({ precision, scale }: Digits): number => precision - scale;

/** The digits that any result of an operator needs. They may be more than 38. */
export function resultDigits(
  operator: "add" | "sub" | "mul" | "mod",
  a: Digits,
  b: Digits,
): Digits {
  if (operator === "mul")
    return { precision: a.precision + b.precision + 1, scale: a.scale + b.scale };
  const scale = Math.max(a.scale, b.scale);
  const wholes = [wholeDigits(a), wholeDigits(b)];
  const whole = operator === "mod" ? Math.min(...wholes) : Math.max(...wholes) + 1;
  return { precision: whole + scale, scale };
}

/** Past 38 digits, those after the point give way first. */
export function adjustedType(digits: Digits): DecimalType {
  const { precision, scale } = digits;
  if (precision <= MAX_PRECISION) return decimalOf(precision, scale);
  const kept = Math.max(MAX_PRECISION - wholeDigits(digits), Math.min(scale, MIN_ADJUSTED_SCALE));
  return decimalOf(MAX_PRECISION, kept);
}

/** The digits that a sum has more than its terms. */
export const SUM_DIGITS = 10;

export const sumType = ({ precision, scale }: Digits): DecimalType =>
  decimalOf(Math.min(precision + SUM_DIGITS, MAX_PRECISION), scale);

/** Rounding up may add a digit before the point. */
export function roundedType(digits: Digits, places: number): DecimalType {
  const scale = Math.max(Math.min(digits.scale, places), 0);
  const whole = Math.max(wholeDigits(digits), -places) + 1;
  return decimalOf(Math.min(whole + scale, MAX_PRECISION), scale);
}
