import type { Column } from "../../expr/scalar.js";
import { type Coding, type Design, featureNames, termWidth } from "../formula/design.js";
import type { Frame } from "../frame.js";
import type { InvalidPolicy } from "../options.js";
import type { RowEncoder } from "../scoring/encode-row.js";

/** A term with more features than this is one part. */
const MAX_COLUMNS_PER_TERM = 1000;

/** Some features in a row, which get one contribution: a single feature, or all of a wide term. */
export interface Part {
  readonly name: string;
  readonly term: number;
  readonly first: number;
  readonly width: number;
}

export const isWide = ({ width }: Part): boolean => width > 1;

export function partsOf(design: Design, coding: Coding): Part[] {
  const widths = design.terms.map((term) => termWidth(design, term, coding));
  const names = featureNames(design, coding);
  let next = 0;
  return widths.flatMap((width, term) => {
    const first = next;
    next += width;
    if (width <= MAX_COLUMNS_PER_TERM)
      return names
        .slice(first, next)
        .map((name, j) => ({ name, term, first: first + j, width: 1 }));
    const name = design.terms[term]
      .map(({ variable }) => design.variables[variable].name)
      .join(":");
    return [{ name, term, first, width }];
  });
}

/** For each feature, its part's place. */
export function placesOf(parts: readonly Part[]): Int32Array {
  const places = new Int32Array(parts.reduce((sum, { width }) => sum + width, 0));
  for (const [place, { first, width }] of parts.entries()) places.fill(place, first, first + width);
  return places;
}

export interface Explanation<Value, Vector> {
  /** One for each part, and then the bias. */
  readonly totals: ArrayLike<Value>;
  /** For each wide part, the contribution of each of its features. */
  readonly details: readonly Vector[];
}

/** Explains one of a model's margins. */
export interface Explainer {
  columns(frame: Frame, policy: InvalidPolicy): Explanation<Column, Column>;
  /** What it returns lasts until its next call. */
  row(encoded: RowEncoder): Explanation<number, number[]>;
}
