// @ts-check
/** @typedef {readonly unknown[]} Row */

/** @type {(value: unknown) => unknown} */
const plain = (value) =>
  typeof value === "bigint" || value instanceof Date ? Number(value) : value;

/** @type {(a: unknown, b: unknown) => boolean} */
function isSame(a, b) {
  // Where DuckDB divides by zero it gives NaN or an infinity, and tindra gives null.
  if (a === null && typeof b === "number") return !Number.isFinite(b);
  if (typeof a !== "number" || typeof b !== "number") return a === b;
  return a === b || Math.abs(a - b) <= 1e-9 * Math.max(Math.abs(b), 1e-3);
}

/** @type {(a: Row, b: Row) => boolean} */
const isSameRow = (a, b) =>
  a.length === b.length && a.every((value, i) => isSame(plain(value), plain(b[i])));

/**
 * Rows that tie in a query's order may come either way, so each is looked for from its own place on.
 * @type {(ours: readonly Row[], theirs: readonly Row[]) => string | undefined}
 */
export function difference(ours, theirs) {
  if (ours.length !== theirs.length) return `${ours.length} rows for ${theirs.length}`;
  const left = [...theirs];
  for (const [place, row] of ours.entries()) {
    const found = left.findIndex((other) => isSameRow(row, other));
    if (found < 0) return `row ${place} is [${row}], and DuckDB's is [${theirs[place]}]`;
    left.splice(found, 1);
  }
  return undefined;
}
