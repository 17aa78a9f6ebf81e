// A top-k learns, as it goes, how good a row must be. The scans under it then skip what is worse.
import { isNested } from "../../expr/types.js";
import type { Plan, RuntimeFilter, ScanNode, SortNode } from "../nodes.js";
import { countReaders, rewrite, topDown } from "../shape.js";
import { scansUnder } from "./trails.js";

/** In a smaller scan the bound comes too late to save much. */
const MIN_SCANNED_ROWS = 50_000;

/** Whether nothing lies between a sort and its scan that needs the partitions in order. */
function isStraightAboveScan(sort: SortNode): boolean {
  let node = sort.input;
  while (node.kind === "filter" || node.kind === "extend") node = node.input;
  return (
    node.kind === "scan" && (node.source.format === "parquet" || node.source.size !== undefined)
  );
}

/** With `isForced`, small scans are bounded too. */
export function addTopKBounds(plan: Plan, isForced: boolean): Plan {
  const tops = topDown(plan).filter(
    (node): node is SortNode => node.kind === "sort" && node.limit !== undefined,
  );
  if (tops.length === 0) return plan;
  const readers = countReaders(plan);
  const bounds = new Map<Plan, RuntimeFilter>();
  for (const [id, { input, keys }] of tops.entries()) {
    const [{ column }] = keys;
    if (isNested(column.type)) continue;
    for (const trail of scansUnder({ plan: input, column, passesWork: false }, readers)) {
      const rows = (trail.plan as ScanNode).source.rows ?? Infinity;
      if ((isForced || rows >= MIN_SCANNED_ROWS) && trail.column.type === column.type)
        bounds.set(trail.plan, { id, column: trail.column, testsRows: trail.passesWork });
    }
  }
  const used = new Set([...bounds.values()].map(({ id }) => id));
  return rewrite(plan, (node, original) => {
    if (node.kind === "scan") return { ...node, topK: bounds.get(original) };
    const boundId = tops.indexOf(original as SortNode);
    if (node.kind !== "sort" || !used.has(boundId)) return node;
    return { ...node, boundId, scansInAnyOrder: isStraightAboveScan(node) };
  });
}
