import { allOf, conjuncts } from "../../expr/operators.js";
import { argsOf, canFail, type Scalar } from "../../expr/scalar.js";
import { postOrder } from "../../support/graph.js";
import type { Estimator } from "../estimate/estimator.js";
import type { Plan } from "../nodes.js";
import { rewrite } from "../shape.js";

const MIN_ROWS = 100_000;
const MAX_PASSING_SHARE = 0.3;
/** In comparisons of numbers. */
const MIN_COST_SAVED = 4;
const SEARCH_COST = 8;
const SEARCHES = new Set(["matches", "contains", "extract"]);

function costOf(condition: Scalar): number {
  const calls = postOrder([condition], argsOf).filter((node) => node.kind === "call");
  return calls.reduce((cost, { name }) => cost + (SEARCHES.has(name) ? SEARCH_COST : 1), 0);
}

/** A filter computes all its parts for every row. Where the cheap ones pass few, they go first alone. */
export function splitFilters(plan: Plan, estimator: Estimator): Plan {
  return rewrite(plan, (node) => {
    if (node.kind !== "filter" || node.input.kind !== "scan" || canFail(node.condition))
      return node;
    if ((node.input.source.rows ?? 0) < MIN_ROWS) return node;
    const parts = conjuncts(node.condition);
    const cheap = parts.filter((part) => costOf(part) <= 2);
    const costly = allOf(parts.filter((part) => !cheap.includes(part)));
    if (cheap.length === 0 || costOf(costly) < MIN_COST_SAVED) return node;
    const first = { ...node, condition: allOf(cheap) };
    const isSelective = estimator.rows(first) <= MAX_PASSING_SHARE * estimator.rows(node.input);
    return isSelective ? { ...node, input: first, condition: costly } : node;
  });
}
