// The share of rows that meet a condition, where no sample can be tried. Conditions count as
// independent, and values as evenly spread, as in System R (Selinger et al., 1979).
import { nearestNumber } from "../../expr/decimal.js";
import { conjuncts, disjuncts } from "../../expr/operators.js";
import { type Column, optionsOf, type Scalar } from "../../expr/scalar.js";
import { digitsOf, isDecimal } from "../../expr/types.js";
import { type ColumnEstimate, isWhole, shareWithin } from "./columns.js";
import type { Bounds } from "./statistics.js";

type Describe = (column: Column) => ColumnEstimate;

const UNKNOWN_SHARE = 0.4;
const PATTERN_SHARE = 0.1;
/** Of a column that was not sampled and has no bounds, such as text in a file. */
const GUESSED_VALUES = 20;
const MAX_DEPTH = 8;
const PATTERNS = new Set(["matches", "contains", "startsWith", "endsWith"]);

function columnUnder(scalar: Scalar): Column | undefined {
  const inner = scalar.kind === "call" && scalar.name === "cast" ? scalar.args[0] : scalar;
  return inner.kind === "column" ? inner : undefined;
}

function numberOf(scalar: Scalar): number | undefined {
  if (scalar.kind !== "literal") return undefined;
  const { type, value } = scalar;
  if (typeof value === "bigint" && isDecimal(type))
    return nearestNumber({ unscaled: value, scale: digitsOf(type).scale });
  return typeof value === "number" || typeof value === "bigint" ? Number(value) : undefined;
}

/** The range that a comparison of a column with a constant allows. */
function rangeOf(condition: Scalar): { column: Column; range: Bounds } | undefined {
  if (condition.kind !== "call" || !/^[lg][te]$/.test(condition.name)) return undefined;
  const isMirrored = condition.args[0].kind === "literal";
  const [subject, other] = isMirrored ? condition.args.toReversed() : condition.args;
  const [column, bound] = [columnUnder(subject), numberOf(other)];
  if (!column || !Number.isFinite(bound)) return undefined;
  const gap = condition.name[1] === "t" && isWhole(column.type) ? 1 : 0;
  return (condition.name[0] === "l") !== isMirrored
    ? { column, range: { min: -Infinity, max: (bound as number) - gap } }
    : { column, range: { min: (bound as number) + gap, max: Infinity } };
}

/** For each column that a condition bounds, what all its comparisons allow together. */
export function rangesIn(parts: readonly Scalar[]): { column: Column; range: Bounds }[] {
  const ranges = new Map<number, { column: Column; range: Bounds }>();
  for (const { column, range } of parts.flatMap((part) => rangeOf(part) ?? [])) {
    const { min, max } = ranges.get(column.id)?.range ?? range;
    const both = { min: Math.max(min, range.min), max: Math.min(max, range.max) };
    ranges.set(column.id, { column, range: both });
  }
  return [...ranges.values()];
}

function shareOfOneValue(sides: readonly Scalar[], describe: Describe): number {
  const counts = sides.flatMap((side) => {
    const column = columnUnder(side);
    if (!column) return side.kind === "literal" ? [] : GUESSED_VALUES;
    const { domain, isLimit, bounds } = describe(column);
    return isLimit && !(bounds && isWhole(column.type)) ? Math.min(domain, GUESSED_VALUES) : domain;
  });
  return 1 / Math.max(1, ...counts);
}

function shareOfPart(part: Scalar, describe: Describe, depth: number): number {
  if (part.kind === "literal") return Number(part.value === true);
  if (part.kind === "column" || depth > MAX_DEPTH) return UNKNOWN_SHARE;
  const { name, args } = part;
  const column = args[0] && columnUnder(args[0]);
  switch (name) {
    case "or":
      return (
        1 -
        disjuncts(part).reduce((rest, or) => rest * (1 - selectivity(or, describe, depth + 1)), 1)
      );
    case "not":
      return 1 - selectivity(args[0], describe, depth + 1);
    case "eq":
      return shareOfOneValue(args, describe);
    case "ne":
      return Math.max(1 - shareOfOneValue(args, describe), UNKNOWN_SHARE);
    case "isIn":
      return Math.min(optionsOf(part, "isIn").values.length * shareOfOneValue(args, describe), 1);
    case "isNull":
      return Math.max(column ? 1 - describe(column).valid : 0, PATTERN_SHARE);
    case "isNotNull":
      return column ? describe(column).valid : 1;
    default:
      return PATTERNS.has(name) ? PATTERN_SHARE : UNKNOWN_SHARE;
  }
}

export function selectivity(condition: Scalar, describe: Describe, depth = 0): number {
  const parts = conjuncts(condition);
  const ofRanges = rangesIn(parts).map(({ column, range }) => {
    const known = describe(column);
    return known.bounds ? shareWithin(known, range, Number(isWhole(column.type))) : UNKNOWN_SHARE;
  });
  const ofOthers = parts
    .filter((part) => !rangeOf(part))
    .map((part) => shareOfPart(part, describe, depth));
  return [...ofRanges, ...ofOthers].reduce((product, share) => product * share, 1);
}
