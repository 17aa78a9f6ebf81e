// Follows a column down to the scans where its rows can be dropped early.
import type { Column } from "../../expr/scalar.js";
import type { Plan, ScanNode } from "../nodes.js";
import { addedBy, outputIds } from "../shape.js";

const MAX_STEPS = 200;

export interface Trail {
  readonly plan: Plan;
  readonly column: Column;
  /** Whether a row that is dropped here is spared any work. */
  readonly passesWork: boolean;
}

/** Where a column's values come from, as long as dropping rows by them changes no other row. */
function stepDown({ plan, column, passesWork }: Trail): Trail[] {
  const isOwn = (other: Column) => other.id === column.id;
  switch (plan.kind) {
    case "filter":
      return [{ plan: plan.input, column, passesWork: true }];
    case "extend":
      return addedBy(plan).some(isOwn) ? [] : [{ plan: plan.input, column, passesWork }];
    case "aggregate":
      return plan.keys.some(isOwn) ? [{ plan: plan.input, column, passesWork: true }] : [];
    case "window":
      return plan.partitionBy.some(isOwn) ? [{ plan: plan.input, column, passesWork: true }] : [];
    case "union": {
      const place = plan.columns.findIndex(isOwn);
      return plan.inputs.map((input) => ({
        plan: input.plan,
        column: input.columns[place],
        passesWork,
      }));
    }
    case "join": {
      if (plan.mark && isOwn(plan.mark)) return [];
      const isLeft = outputIds(plan.left).has(column.id);
      if (
        plan.type === "full" ||
        (plan.type === "right" ? isLeft : plan.type !== "inner" && !isLeft)
      )
        return [];
      const [own, other] = isLeft ? (["left", "right"] as const) : (["right", "left"] as const);
      const twins = plan.keys.filter((key) => isOwn(key[own]));
      return [
        { plan: plan[own], column, passesWork: true },
        ...twins.map((key) => ({ plan: plan[other], column: key[other], passesWork: true })),
      ];
    }
    default:
      return [];
  }
}

/** Such a scan decodes its other columns only at the rows that pass. */
const decodesLate = ({ source }: ScanNode): boolean =>
  source.format === "parquet" && source.size === undefined;

export function scansUnder(start: Trail, readers: ReadonlyMap<Plan, number>): Trail[] {
  const found: Trail[] = [];
  const waiting = [start];
  for (let steps = 0; waiting.length > 0 && steps < MAX_STEPS; steps++) {
    const trail = waiting.pop() as Trail;
    if (readers.get(trail.plan) !== 1) continue;
    if (trail.plan.kind !== "scan") waiting.push(...stepDown(trail));
    else found.push(decodesLate(trail.plan) ? { ...trail, passesWork: true } : trail);
  }
  return found;
}
