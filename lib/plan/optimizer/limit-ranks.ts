import { conjuncts } from "../../expr/operators.js";
import type { Column, Scalar } from "../../expr/scalar.js";
import type { Plan } from "../nodes.js";
import { countReaders, inputsOf, rewrite } from "../shape.js";

/** The highest value of `rank` that passes `test`, or Infinity where it does not say. */
function highestPassing(test: Scalar, rank: Column): number {
  if (test.kind !== "call" || !["le", "lt", "eq"].includes(test.name)) return Infinity;
  const [left, right] = test.args;
  if (left.kind !== "column" || left.id !== rank.id || right.kind !== "literal") return Infinity;
  return Math.max(Number(right.value) - Number(test.name === "lt"), 0);
}

/** Tells a window that only ranks rows how many of each partition the filter above it keeps. */
export function limitRanks(plan: Plan): Plan {
  const readers = countReaders(plan);
  return rewrite(plan, (node, original) => {
    if (node.kind !== "filter" || node.input.kind !== "window") return node;
    const [{ name, column }, ...others] = node.input.calls;
    const onlyRanks = others.length === 0 && (name === "rank" || name === "rowNumber");
    if (!onlyRanks || readers.get(inputsOf(original)[0]) !== 1) return node;
    const maxRank = conjuncts(node.condition).reduce(
      (most, test) => Math.min(most, highestPassing(test, column)),
      Infinity,
    );
    return maxRank < 2 ** 32 ? { ...node, input: { ...node.input, maxRank } } : node;
  });
}
