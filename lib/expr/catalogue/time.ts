import { checkArgument, oneOf } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { castTo, timeFromText, unify } from "../coerce.js";
import { call } from "../scalar.js";
import {
  ANY,
  type Catalogue,
  conform,
  each,
  type Site,
  scalarFunction,
  TIME,
  WHOLE,
} from "./definition.js";

const CALENDAR_UNITS = ["year", "quarter", "month", "week", "day"] as const;
const UNITS = [
  ...CALENDAR_UNITS,
  "hour",
  "minute",
  "second",
  "millisecond",
  "microsecond",
] as const;

/**
 * A unit of time, in the singular or the plural.
 *
 * @example
 * const unit: TimeUnit = "weeks";
 */
export type TimeUnit = (typeof UNITS)[number] | `${(typeof UNITS)[number]}s`;

function unitOf({ name, options }: Site): { unit: string; needsClock: boolean } {
  const given = typeof options.unit === "string" ? options.unit.replace(/s$/, "") : options.unit;
  const unit = checkArgument(name, "unit", given, oneOf(...UNITS));
  return { unit, needsClock: UNITS.indexOf(unit) >= CALENDAR_UNITS.length };
}

/** The letters are those of TimeFormat in native/core/time_format.cpp. */
export function checkTimeFormat(where: string, format: string): string {
  const unknown = /(?![yMdDHhmsSaEQXZ])[A-Za-z%']/.exec(format.replace(/'[^']*'/g, ""));
  if (!unknown) return format;
  throw new TindraError(
    "INVALID_ARGUMENT",
    `${where}: the format ${JSON.stringify(format)} has a stray ${unknown[0]}. Formats look like "yyyy-MM-dd HH:mm:ss", with other text in single quotes.`,
  );
}

export const timeFunctions: Catalogue = {
  ...each(
    ["year", "quarter", "month", "week", "day", "weekday", "dayOfYear", "hour", "minute", "second"],
    scalarFunction([TIME], (args, { name }) => call(name, "int", args)),
  ),
  truncate: scalarFunction([TIME], ([time], site) =>
    call("truncate", time.type, [time], { unit: unitOf(site).unit }),
  ),
  plus: scalarFunction([TIME, WHOLE], ([given, amount], site) => {
    const { unit, needsClock } = unitOf(site);
    const time = needsClock ? castTo(given, "timestamp") : given;
    return { ...call("plus", time.type, [time, amount], { unit }), fallible: true };
  }),
  diff: scalarFunction([TIME, ANY], ([time, other], site) => {
    const { unit, needsClock } = unitOf(site);
    const args = unify("diff", [time, conform("diff", timeFromText(other, "diff"), TIME)]);
    return call("diff", "long", needsClock ? args.map((arg) => castTo(arg, "timestamp")) : args, {
      unit,
    });
  }),
  format: scalarFunction([TIME], (args, { options }) => call("format", "string", args, options)),
};
