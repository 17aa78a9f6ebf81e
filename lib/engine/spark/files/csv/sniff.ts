// Guesses at a file's layout from its first lines.

const DELIMITERS = [",", ";", "\t", "|"];

const isNote = (line: string): boolean => /^(#(?!\w[^,;|\t]*[,;|\t])|\/\/ )/.test(line);

/** Whether a line could not be a row of a table with several columns. */
export const isAboveTable = (line: string): boolean =>
  isNote(line) || !DELIMITERS.some((delimiter) => line.includes(delimiter));

/** The lines of a run of comments at the start. A single one could be the header. */
export function countNoteLines(lines: readonly string[]): number {
  const count = lines.findIndex((line) => line.trim() !== "" && !isNote(line));
  if (count < 0 || lines.slice(0, count).filter(isNote).length < 2) return 0;
  // Instruments write the names as the last comment.
  return /^[+-]?\d/.test(lines[count]) ? count - 1 : count;
}

/** The lines with each quoted text cut down to a letter. The lines of one record become one. */
export function withoutQuotes(lines: readonly string[], quote: string): string[] {
  const quoted = new RegExp(`${quote}[^${quote}]*${quote}`, "g");
  return quote ? lines.join("\n").replace(quoted, "x").split("\n") : [...lines];
}

/** The delimiter by which most records have as many fields as the first, and then the most fields. */
export function sniffDelimiter(records: readonly string[]): string {
  const filled = records.filter((record) => record.trim() !== "");
  const scores = DELIMITERS.map((delimiter) => {
    const [first = 0, ...counts] = filled.map((record) => record.split(delimiter).length - 1);
    if (first > 0) return 2 + counts.filter((count) => count === first).length + first / 1e6;
    const later = counts.slice(counts.length >> 1);
    const isBelowTitle = counts.length > 1 && later.every((count) => count > 0);
    return isBelowTitle ? 1 : 0;
  });
  return DELIMITERS[scores.indexOf(Math.max(...scores))];
}

/** The lines down to the last title: one that has far fewer values than the rows, above the header. */
export function countTitleLines(records: readonly string[], delimiter: string): number {
  const rows = records.map((record) => record.split(delimiter).map((cell) => cell.trim() !== ""));
  const countOf = (cells: readonly boolean[]) => cells.filter(Boolean).length;
  const widest = rows.reduce((most, cells) => (countOf(cells) > countOf(most) ? cells : most), []);
  const isTitle = (cells: readonly boolean[]) =>
    countOf(cells) <= countOf(widest) / 2 &&
    (cells.length < widest.length || cells.lastIndexOf(true) <= 0);
  const header = rows.findIndex((cells) => !isTitle(cells));
  const below = rows.slice(header).filter((cells) => countOf(cells) > 0);
  // Otherwise a few broken rows might pass for the table.
  const isTable =
    below.filter(({ length }) => length === widest.length).length >
    Math.max(header, below.length) / 2;
  if (header < 1 || below.length < 2 || !isTable) return 0;
  return rows.slice(0, header).findLastIndex((cells) => countOf(cells) > 0) + 1;
}
