import { TindraError } from "../support/errors.js";
import type { CallWarning } from "./scalar.js";

/** The letters are those of TimeFormat in native/core/time_format.cpp. */
export function checkTimeFormat(where: string, format: string): string {
  const unknown = /(?![yMdDHhmsSaEQXZ])[A-Za-z%']/.exec(format.replace(/'[^']*'/g, ""));
  if (!unknown) return format;
  throw new TindraError(
    "INVALID_ARGUMENT",
    `${where}: the format ${JSON.stringify(format)} has a stray ${unknown[0]}. Formats look like "yyyy-MM-dd HH:mm:ss", with other text in single quotes.`,
  );
}

/** A letter that stands where its twin in the other case is plainly meant. */
interface Mistake {
  readonly letter: string;
  readonly means: string;
  readonly meant: string;
  /** `before` and `after` are the letters of the neighbouring fields, and `all` those of the format. */
  isMade(place: { before: string; after: string; all: string; isParsed: boolean }): boolean;
}

const MISTAKES: readonly Mistake[] = [
  {
    letter: "m",
    means: "the minute",
    meant: "For the month write M",
    isMade: ({ before, after, all }) =>
      /[yd]/.test(before + after) &&
      after !== "s" &&
      (!/[Hh]/.test(before) || all.indexOf("m") !== all.lastIndexOf("m")) &&
      (!all.includes("M") || /[Hh]M/.test(all)),
  },
  {
    letter: "M",
    means: "the month",
    meant: "For the minute write m",
    isMade: ({ before, after, all }) =>
      /[sS]/.test(after) ||
      (/[Hh]/.test(before) && (after !== "d" || all.indexOf("M") !== all.lastIndexOf("M"))),
  },
  {
    letter: "D",
    means: "the day of the year",
    meant: "For the day of the month write d",
    isMade: ({ before, after, all }) => /[Mm]/.test(before + after) && !all.includes("d"),
  },
  {
    letter: "S",
    means: "the fraction of a second",
    meant: "For the second write s",
    isMade: ({ before }) => /[Mm]/.test(before),
  },
  {
    letter: "h",
    means: "the hour from 1 to 12, and there is no AM or PM",
    meant: "For the hour from 0 to 23 write H",
    isMade: ({ all, isParsed }) => isParsed && !all.includes("a"),
  },
];

/** For a format that is valid, but plainly not what was meant, as "dd/mm/yyyy" is. */
export function timeFormatWarning(format: string, isParsed: boolean): CallWarning | undefined {
  const fields = format.replace(/'[^']*'/g, " ").match(/([A-Za-z])\1*/g) ?? [];
  const all = fields.map(([letter]) => letter).join("");
  const problems = fields.flatMap((field, i) => {
    const place = { before: all[i - 1] ?? "", after: all[i + 1] ?? "", all, isParsed };
    const isMonthName = field.startsWith("MMM");
    const mistake = MISTAKES.find(({ letter }) => letter === field[0]);
    return !isMonthName && mistake?.isMade(place)
      ? [`${field} is ${mistake.means}. ${mistake.meant}.`]
      : [];
  });
  if (problems.length === 0) return undefined;
  const message = `In the time format ${JSON.stringify(format)}, ${problems.join(" And ")}`;
  return { code: "AMBIGUOUS_PATTERN", message };
}
