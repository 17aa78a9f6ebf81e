// A filter on one table often confines a key, as a year does a calendar's weeks. A second table that is
// joined on that key is then confined in its other keys too, which estimates for each pair would miss.
import { allOf, test } from "../../expr/operators.js";
import { literal } from "../../expr/scalar.js";
import type { Plan } from "../nodes.js";
import { isWhole, NARROW_SHARE, shareWithin } from "./columns.js";
import type { Estimator, Located } from "./estimator.js";

/**
 * A stand-in for `own.plan`, to be estimated but never run, with only the rows whose key lies within the bounds of
 * `other`. A table that is larger than `other`'s stays whole, since its scan is paid for wherever it is joined.
 */
export function confinedBy(estimator: Estimator, own: Located, other: Located): Plan | undefined {
  const { plan, column } = own;
  if (plan.kind === "union" && plan.inputs.length === 1) {
    const [relabelled] = plan.inputs;
    const inner = relabelled.columns[plan.columns.findIndex(({ id }) => id === column.id)];
    const confined = confinedBy(estimator, { plan: relabelled.plan, column: inner }, other);
    return confined && { ...plan, inputs: [{ ...relabelled, plan: confined }] };
  }
  if (plan.kind !== "scan" || !plan.source.size || !isWhole(column.type)) return undefined;
  const { bounds, origin } = estimator.column(other.plan, other.column);
  if (!bounds || estimator.rows(plan) > (origin?.source.rows ?? 0)) return undefined;
  if (!Number.isSafeInteger(bounds.min) || !Number.isSafeInteger(bounds.max)) return undefined;
  if (shareWithin(estimator.column(plan, column), bounds, 1) >= NARROW_SHARE) return undefined;
  const [min, max] = [bounds.min, bounds.max].map((bound) =>
    literal(column.type, column.type === "long" ? BigInt(bound) : bound),
  );
  const condition = allOf([test("ge", column, min), test("le", column, max)]);
  return { kind: "filter", input: plan, condition };
}
