import { Estimator } from "../estimate/estimator.js";
import type { Statistics } from "../estimate/statistics.js";
import type { Query } from "../nodes.js";
import { chooseBuildSides } from "./build-side.js";
import { dropUnneededOrder } from "./drop-order.js";
import { foldConstants } from "./fold-constants.js";
import { orderJoins } from "./join-order.js";
import { limitRanks } from "./limit-ranks.js";
import { mergeExtends } from "./merge-extends.js";
import { pruneColumns } from "./prune-columns.js";
import { pushDownFilters } from "./push-filters.js";
import { pushDownLimits } from "./push-limits.js";
import { indexRangeJoins } from "./range-joins.js";
import { repeatCheapScans } from "./repeat-scans.js";
import { addRuntimeFilters } from "./runtime-filters.js";
import { shareSubexpressions } from "./share-subexpressions.js";
import { splitFilters } from "./split-filters.js";
import { addTopKBounds } from "./top-k-bounds.js";
import { windowsToJoins } from "./windows-to-joins.js";

/**
 * Each pass keeps the meaning of the plan and the identity of its columns. `isForced` takes every rewrite that is
 * allowed, whatever it would save.
 */
export function optimize(query: Query, statistics: Statistics, isForced = false): Query {
  const { columns } = query;
  const estimator = new Estimator(statistics);
  // Merged first, since following columns through each of a thousand mutates is quadratic.
  let plan = pruneColumns({ plan: mergeExtends(query.plan), columns });
  plan = repeatCheapScans(plan);
  plan = dropUnneededOrder(plan);
  plan = pushDownFilters(foldConstants(plan, statistics));
  plan = pushDownLimits(plan);
  plan = repeatCheapScans(windowsToJoins(plan));
  plan = orderJoins(plan, estimator, isForced);
  plan = indexRangeJoins(chooseBuildSides(plan, estimator));
  plan = mergeExtends(plan);
  plan = pruneColumns({ plan, columns });
  plan = splitFilters(limitRanks(plan), estimator);
  plan = addRuntimeFilters(shareSubexpressions(plan), estimator, isForced);
  return { ...query, plan: addTopKBounds(plan, isForced) };
}
