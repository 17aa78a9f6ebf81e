// What the client adapts to in a server. Where one does not tell, Spark's default or the worse case.
const MASTER = "spark.master";
const DETACHED_TIMEOUT = "spark.connect.execute.manager.detachedTimeout";
const USUAL_DETACHED_MS = 300_000;
const SHORTEST_DETACHED_MS = 1000;
const UNITS_MS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, min: 60_000 };

export const TRAIT_KEYS = [MASTER, DETACHED_TIMEOUT];

export interface ServerTraits {
  /** Whether tasks run outside the driver, in processes that may end before it. */
  readonly mayLoseExecutors: boolean;
  /** An operation is kept for at least this long without a stream. */
  readonly detachedMs: number;
}

export function traitsOf(settings: ReadonlyMap<string, string>): ServerTraits {
  const [, count, unit] = /^(\d+)([a-z]*)$/i.exec(settings.get(DETACHED_TIMEOUT) ?? "") ?? [];
  const timeout = Number(count) * UNITS_MS[unit?.toLowerCase() || "ms"] || USUAL_DETACHED_MS;
  return {
    mayLoseExecutors: !/^local(\[.*\])?$/.test(settings.get(MASTER) ?? ""),
    detachedMs: Math.min(Math.max(timeout, SHORTEST_DETACHED_MS), USUAL_DETACHED_MS),
  };
}
