import { anything, asList, check, checkOptions } from "../support/checks.js";
import { TindraError } from "../support/errors.js";
import type { Frame } from "./catalogue/definition.js";
import type { WindowSpec } from "./node.js";
import type { AnyExpr } from "./typing.js";
import { columnNodeOf, type Order, orderNodeOf } from "./wrapper.js";

type OneOrMore<T> = T | readonly T[];
type Bounds = readonly [start: number | null, end: number | null];

/**
 * The rows that `over` gives an aggregate.
 *
 * @example
 * const lastSeven: WindowOptions = { partitionBy: "shop", orderBy: "day", rows: [-6, 0] };
 */
export interface WindowOptions {
  /** In place of the table's groups. */
  readonly partitionBy?: OneOrMore<string | AnyExpr>;
  /**
   * In place of the rows' order. Without a frame, an aggregate then covers the rows up to the
   * current one and its ties, as in SQL.
   */
  readonly orderBy?: OneOrMore<string | AnyExpr | Order<string>>;
  /** The frame, as offsets from the current row. Null or an infinity is unbounded. */
  readonly rows?: Bounds;
  /** The frame, as differences in the one value of `orderBy`: days for dates, seconds for timestamps. */
  readonly range?: Bounds;
}

function boundsCheck(isOffset: (value: unknown) => boolean) {
  return check<Bounds>("[start, end] with start ≤ end, such as [-6, 0] or [null, 0]", (value) => {
    if (!Array.isArray(value) || value.length !== 2) return false;
    const [start, end] = [value[0] ?? -Infinity, value[1] ?? Infinity];
    return (
      (start === -Infinity || isOffset(start)) &&
      (end === Infinity || isOffset(end)) &&
      start <= end
    );
  });
}

const windowChecks = {
  partitionBy: anything,
  orderBy: anything,
  rows: boundsCheck(Number.isSafeInteger),
  range: boundsCheck(Number.isFinite),
};

function frameOf(unit: Frame["unit"], bounds: Bounds): Frame {
  const [start, end] = bounds.map((bound) => (Number.isFinite(bound) ? bound : null));
  return { unit, start, end };
}

export function readWindow(given: unknown): WindowSpec {
  const { partitionBy, orderBy, rows, range } = checkOptions("over", given, windowChecks);
  if (rows && range)
    throw new TindraError("INVALID_ARGUMENT", "over: give rows or range, not both.");
  return {
    partitionBy: partitionBy === undefined ? undefined : asList(partitionBy).map(columnNodeOf),
    orderBy: asList(orderBy).map(orderNodeOf),
    frame: rows ? frameOf("rows", rows) : range && frameOf("range", range),
  };
}
