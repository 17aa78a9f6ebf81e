import { TindraError } from "../support/errors.js";

/** The letters are those of TimeFormat in native/core/time_format.cpp. */
export function checkTimeFormat(where: string, format: string): string {
  const unknown = /(?![yMdDHhmsSaEQXZ])[A-Za-z%']/.exec(format.replace(/'[^']*'/g, ""));
  if (!unknown) return format;
  throw new TindraError(
    "INVALID_ARGUMENT",
    `${where}: the format ${JSON.stringify(format)} has a stray ${unknown[0]}. Formats look like "yyyy-MM-dd HH:mm:ss", with other text in single quotes.`,
  );
}
