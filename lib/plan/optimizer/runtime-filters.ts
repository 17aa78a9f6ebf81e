// A join's build side is read before its probe side starts. Its keys then filter the scans under the
// probe side, so that rows without a match skip the joins and aggregates on the way, or are never read.
import type { Estimator } from "../estimate/estimator.js";
import type { JoinNode, Plan, RuntimeFilter, ScanNode } from "../nodes.js";
import { countReaders, rewrite, topDown } from "../shape.js";
import { scansUnder, type Trail } from "./trails.js";

/** A smaller scan is not worth the estimates. */
const MIN_SCANNED_ROWS = 50_000;
const MAX_PASSING_SHARE = 0.4;

function dropsUnmatchedProbes({ type, build }: JoinNode): boolean {
  return type === "inner" || type === "semi" || type === build;
}

interface Candidate extends Trail {
  readonly id: number;
  /** Of the scan's rows, those that are expected to pass. */
  readonly share: number;
}

function chosen(candidates: readonly Candidate[], isForced: boolean): RuntimeFilter[] {
  const isSelective = ({ share }: Candidate) => share <= MAX_PASSING_SHARE;
  // The join straight above a scan filters it as well as any. It goes first only if others would.
  const testsAny = candidates.some((each) => each.passesWork && isSelective(each));
  return candidates
    .toSorted((a, b) => a.share - b.share)
    .map((each) => ({
      id: each.id,
      column: each.column,
      testsRows: isForced || (testsAny && isSelective(each)),
    }));
}

/** With `isForced`, every scan that can have a filter tests its rows. */
export function addRuntimeFilters(plan: Plan, estimator: Estimator, isForced: boolean): Plan {
  const joins = topDown(plan)
    .filter((node) => node.kind === "join")
    .filter(dropsUnmatchedProbes);
  if (joins.length === 0) return plan;
  const readers = countReaders(plan);
  const candidates = new Map<Plan, Candidate[]>();
  const firstIds = new Map<Plan, number>();
  let id = 0;
  for (const join of joins) {
    const probe = join.build === "right" ? "left" : "right";
    firstIds.set(join, id);
    for (const key of join.keys) {
      const built = { plan: join[join.build], column: key[join.build] };
      for (const trail of scansUnder(
        { plan: join[probe], column: key[probe], passesWork: false },
        readers,
      )) {
        const { source } = trail.plan as ScanNode;
        const rows = source.rows ?? Infinity;
        const isCheap = rows >= MIN_SCANNED_ROWS && estimator.rows(built.plan) < rows / 2;
        if (!isForced && !isCheap && source.size) continue;
        const share = isCheap ? estimator.matchedShare([[trail, built]]) : 1;
        if (!isForced && source.size && share > MAX_PASSING_SHARE) continue;
        candidates.set(trail.plan, [
          ...(candidates.get(trail.plan) ?? []),
          { ...trail, id, share },
        ]);
      }
      id++;
    }
  }
  return rewrite(plan, (node, original) => {
    if (node.kind === "scan")
      return { ...node, runtimeFilters: chosen(candidates.get(original) ?? [], isForced) };
    const first = firstIds.get(original);
    if (node.kind !== "join" || first === undefined) return node;
    return { ...node, keys: node.keys.map((key, i) => ({ ...key, filterId: first + i })) };
  });
}
