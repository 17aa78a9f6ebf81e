// What a session is running and has lately run, for its page.
import type { Observer, OperatorProfile } from "../engine/engine.js";
import { describeNode, outline } from "../plan/explain.js";
import type { Plan, Query } from "../plan/nodes.js";
import type { Control, Progress } from "../support/control.js";

const MAX_RECENT = 50;
const MAX_STEPS = 200;
const MAX_TEXT_LENGTH = 500;

export interface Step {
  readonly text: string;
  readonly depth: number;
  readonly rows?: number;
  readonly milliseconds?: number;
}

export interface QueryReport {
  readonly id: number;
  readonly title: string;
  readonly startedAt: number;
  readonly milliseconds: number;
  readonly status: "running" | "done" | "failed" | "cancelled";
  readonly error?: string;
  readonly progress?: Progress;
  readonly steps?: readonly Step[];
}

const short = (text: string): string =>
  text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text;

function stepsOf({ plan }: Query, operators: readonly OperatorProfile[] = []): Step[] {
  const measured = new Map(operators.map((operator) => [operator.node, operator]));
  const entries = outline(plan);
  const steps = entries.slice(0, MAX_STEPS).map(({ node, depth, repeated }): Step => {
    const text = short(describeNode(node));
    if (repeated) return { text: `${text} (shared, see above)`, depth };
    const { rows, milliseconds } = measured.get(node) ?? {};
    return { text, depth, rows, milliseconds };
  });
  const rest = entries.length - steps.length;
  return rest > 0 ? [...steps, { text: `… and ${rest} more operators`, depth: 0 }] : steps;
}

type Optimize = (query: Query) => Query;

export class LoggedQuery implements Observer {
  readonly #start = performance.now();
  readonly #optimize: Optimize;
  /** Weak, since a plan keeps the tables that it scans in memory. */
  #query: (Omit<Query, "plan"> & { plan: WeakRef<Plan> }) | undefined;
  #report: QueryReport;

  constructor(id: number, title: string, query: Query | undefined, optimize: Optimize) {
    this.#query = query && { ...query, plan: new WeakRef(query.plan) };
    this.#optimize = optimize;
    this.#report = {
      id,
      title: short(title),
      startedAt: Date.now(),
      milliseconds: 0,
      status: "running",
    };
  }

  progressed(progress: Progress): void {
    this.#report = { ...this.#report, progress };
  }

  measured(query: Query, operators: readonly OperatorProfile[]): void {
    this.#report = { ...this.#report, steps: stepsOf(query, operators) };
  }

  finish(status: QueryReport["status"], error?: string): void {
    const milliseconds = performance.now() - this.#start;
    this.#report = {
      ...this.#report,
      status,
      milliseconds,
      progress: undefined,
      error: error && short(error),
    };
  }

  /** Turns the plan into text, if it is still there. */
  describePlan(): void {
    const [query, plan] = [this.#query, this.#query?.plan.deref()];
    this.#query = undefined;
    if (query && plan && !this.#report.steps) this.measured(this.#optimize({ ...query, plan }), []);
  }

  report(): QueryReport {
    this.describePlan();
    if (this.#report.status !== "running") return this.#report;
    return { ...this.#report, milliseconds: performance.now() - this.#start };
  }
}

export class QueryLog {
  /** The pages that are open. Without one, no plan is described and no operator is timed. */
  watchers = 0;
  readonly #optimize: Optimize;
  readonly #running = new Set<LoggedQuery>();
  readonly #recent: LoggedQuery[] = [];
  #count = 0;

  constructor(optimize: Optimize) {
    this.#optimize = optimize;
  }

  /** `end` takes what was thrown, if anything was. */
  begin(title: string, query: Query | undefined, given: Control) {
    const entry = new LoggedQuery(++this.#count, title, query, this.#optimize);
    this.#running.add(entry);
    const end = (failure?: { error: unknown }): void => {
      if (!this.#running.delete(entry)) return;
      if (!failure) entry.finish("done");
      else if (given.signal?.aborted) entry.finish("cancelled");
      else
        entry.finish("failed", failure.error instanceof Error ? failure.error.message : undefined);
      if (this.#recent.push(entry) > MAX_RECENT) this.#recent.shift();
    };
    if (this.watchers === 0) return { control: given, end };
    entry.describePlan();
    return { control: { ...given, observer: entry }, end };
  }

  /** Newest first. */
  report(): { running: QueryReport[]; recent: QueryReport[] } {
    const reports = (entries: Iterable<LoggedQuery>) =>
      [...entries].map((entry) => entry.report()).reverse();
    return { running: reports(this.#running), recent: reports(this.#recent) };
  }
}
