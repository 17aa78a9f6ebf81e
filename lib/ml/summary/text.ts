const INSPECT = Symbol.for("nodejs.util.inspect.custom");
const MAX_ROWS = 200;

/** Plain data that prints as text, by `console.log` and by `String`. */
export type Printed<Data> = Data & { toString(): string };

export function printed<Data extends object>(
  data: Data,
  lines: () => (string | false | undefined)[],
): Printed<Data> {
  const value = () =>
    lines()
      .filter((line) => typeof line === "string")
      .join("\n");
  return Object.defineProperties(data, { toString: { value }, [INSPECT]: { value } });
}

/** With an exponent of at min two digits, as R writes one. */
const scientific = (value: number, digits: number) =>
  value.toExponential(digits - 1).replace(/e([+-])(\d)$/, "e$10$2");

const formatNonFinite = (value: number | null) =>
  value === null ? "NA" : String(value).replace("Infinity", "Inf");

export function formatNumber(value: number | null, digits = 4): string {
  if (value === null || !Number.isFinite(value)) return formatNonFinite(value);
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e15)) return scientific(value, digits);
  return size >= 10 ** digits ? value.toFixed(0) : String(Number(value.toPrecision(digits)));
}

/** Numbers with one count of decimals, enough for `digits` digits of the smallest. */
export function formatTogether(values: readonly (number | null)[], digits = 4): string[] {
  let [min, max] = [Number.POSITIVE_INFINITY, 0];
  for (const value of values) {
    if (!value || !Number.isFinite(value)) continue;
    [min, max] = [Math.min(min, Math.abs(value)), Math.max(max, Math.abs(value))];
  }
  const decimals = max === 0 ? 0 : Math.max(digits - 1 - Math.floor(Math.log10(min)), 0);
  const isWide = decimals + Math.max(Math.log10(max), 0) >= digits + 5;
  return values.map((value) => {
    if (value === null || !Number.isFinite(value)) return formatNonFinite(value);
    return isWide ? scientific(value, digits) : value.toFixed(decimals);
  });
}

export function formatP(value: number | null): string {
  if (value === null || Number.isNaN(value)) return formatNonFinite(value);
  if (value < 2e-16) return "< 2e-16";
  return value < 1e-4 ? scientific(value, 3) : value.toPrecision(3);
}

/** Aligns the first column left, and the others right. Long tables are cut short. */
export function formatTable(
  header: readonly string[],
  rows: readonly (readonly string[])[],
): string {
  const shown = [header, ...rows.slice(0, MAX_ROWS)];
  const widths = header.map((_, c) => Math.max(...shown.map((row) => row[c].length)));
  const lines = shown.map((row) =>
    row
      .map((cell, c) => (c === 0 ? cell.padEnd(widths[c]) : cell.padStart(widths[c])))
      .join(" ")
      .trimEnd(),
  );
  if (rows.length > MAX_ROWS) lines.push(`… and ${rows.length - MAX_ROWS} more`);
  return lines.join("\n");
}

/** A table of numbers, each column formatted together. */
export function formatMatrix(
  rowNames: readonly string[],
  columnNames: readonly string[],
  valueAt: (row: number, column: number) => number | null,
): string {
  const columns = columnNames.map((_, c) =>
    formatTogether(rowNames.map((_name, r) => valueAt(r, c))),
  );
  const rows = rowNames.map((name, r) => [name, ...columns.map((column) => column[r])]);
  return formatTable(["", ...columnNames], rows);
}

export const counted = (count: number, noun: string): string =>
  `${count} ${noun}${count === 1 ? "" : "s"}`;
