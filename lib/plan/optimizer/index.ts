import type { Query } from "../nodes.js";
import { chooseBuildSides } from "./build-side.js";
import { dropUnneededOrder } from "./drop-order.js";
import { limitRanks } from "./limit-ranks.js";
import { mergeExtends } from "./merge-extends.js";
import { pruneColumns } from "./prune-columns.js";
import { pushDownFilters } from "./push-filters.js";
import { pushDownLimits } from "./push-limits.js";
import { repeatCheapScans } from "./repeat-scans.js";
import { shareSubexpressions } from "./share-subexpressions.js";
import { windowsToJoins } from "./windows-to-joins.js";

/** Each pass keeps the meaning of the plan and the identity of its columns. */
export function optimize(query: Query): Query {
  const { columns } = query;
  // Merged first, since following columns through each of a thousand mutates is quadratic.
  let plan = pruneColumns({ plan: mergeExtends(query.plan), columns });
  plan = repeatCheapScans(plan);
  plan = dropUnneededOrder(plan);
  plan = pushDownFilters(plan);
  plan = pushDownLimits(plan);
  plan = repeatCheapScans(windowsToJoins(plan));
  plan = chooseBuildSides(plan);
  plan = mergeExtends(plan);
  plan = pruneColumns({ plan, columns });
  plan = limitRanks(plan);
  return { ...query, plan: shareSubexpressions(plan) };
}
