// Remembers which fields of a source hold only nulls. A file gives no type to such a column, so it
// shows as text, but it must not stand in the way of a column that has one.
import type { Source } from "./nodes.js";

const emptyFields = new WeakMap<Source, ReadonlySet<number>>();

/** Gives the same source back. */
export function withEmptyFields(source: Source, positions: readonly number[]): Source {
  if (positions.length > 0) emptyFields.set(source, new Set(positions));
  return source;
}

export const isEmptyField = (source: Source, position: number): boolean =>
  emptyFields.get(source)?.has(position) ?? false;
