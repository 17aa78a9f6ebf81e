// Compares a long with a double exactly. Past 2^53 many longs share a double, so such a long is taken
// as a pair: the double nearest to it, and then what that rounding lost.
import { castTo, mayRound } from "./coerce.js";
import { longLiteral } from "./literals.js";
import { allOf, anyOf, coalesce, not, test } from "./operators.js";
import { call, type Scalar } from "./scalar.js";

type Pair = readonly [Scalar, Scalar];

const ZERO = longLiteral(0);
const STRICT: Readonly<Record<string, string>> = { lt: "lt", le: "lt", gt: "gt", ge: "gt" };

/** No long that is rounded can come to equal such a constant, or pass it. */
export const isSmallConstant = (scalar: Scalar): boolean =>
  scalar.kind === "literal" && !(Math.abs(Number(scalar.value)) >= 2 ** 53);

/**
 * The pairs to compare in turn, of which the second is never null. Undefined
 * unless a long that may be rounded meets a double.
 */
export function exactPairs(sides: Pair): Pair[] | undefined {
  if (!sides.some(mayRound) || !sides.some(({ type }) => type === "double")) return undefined;
  const both = (part: (side: Scalar) => Scalar): Pair => [part(sides[0]), part(sides[1])];
  const nearest = both((side) => castTo(side, "double"));
  if (sides.some((side) => side.type === "double" && isSmallConstant(side))) return [nearest];
  const [long, double] = sides[0].type === "long" ? sides : sides.toReversed();
  const lost = coalesce(call("roundingError", "long", [long]), ZERO);
  return [nearest, both((side) => (side === double ? ZERO : lost))];
}

/** `name` is that of a comparison. */
export function comparePairs(name: string, [nearest, lost]: readonly Pair[]): Scalar {
  if (!lost) return test(name, ...nearest);
  const isTied = test("eq", ...nearest);
  // Null where a side is, and otherwise false.
  const isNull = allOf([isTied, not(isTied)]);
  const tied = allOf([isTied, anyOf([test(name, ...lost), isNull])]);
  return name === "eq" ? tied : anyOf([test(STRICT[name] ?? name, ...nearest), tied]);
}
