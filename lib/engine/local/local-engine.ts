import type { AnswerOf, CommandName, RequestOf } from "../../contract/index.js";
import type { PhysicalPlan } from "../../contract/plan.js";
import type { Handle } from "../../contract/primitives.js";
import type { OperatorMetrics } from "../../contract/session.js";
import type { SourceInfo } from "../../contract/tables.js";
import type { Field } from "../../expr/types.js";
import { Estimator } from "../../plan/estimate/estimator.js";
import type { Plan, Query, Source } from "../../plan/nodes.js";
import { optimize } from "../../plan/optimizer/index.js";
import type { Control } from "../../support/control.js";
import type { WarningCode } from "../../support/errors.js";
import { WeakCollection } from "../../support/weak-collection.js";
import type { Batch, ColumnData } from "../batch.js";
import type { Engine, ObservedControl, OperatorProfile } from "../engine.js";
import type { FileEngine } from "../files.js";
import type { LearningEngine } from "../learning.js";
import { noteStoredColumns, planCache } from "./files/stored-types.js";
import { localFiles } from "./files.js";
import { localLearning } from "./learning.js";
import { lowerPlan } from "./lower-plan.js";
import { NativeSession } from "./native-session.js";
import { packBatches, unpackPage } from "./record-batches.js";
import type { Runner } from "./runner.js";
import { LocalStatistics } from "./statistics.js";
import { zoneTable } from "./zone-table.js";

const BATCH_ROWS = 8192;

export interface LocalOptions {
  readonly threads: number;
  readonly memoryLimit: number;
  readonly tempDir: string;
  readonly timeZone: string;
  warn(code: WarningCode, message: string): void;
  /** Lets the session watch a piece of work, as its progress bar does. */
  watch<T>(control: Control, work: (control: Control) => Promise<T>): Promise<T>;
}

const profilesOf = (
  metrics: readonly OperatorMetrics[],
  origins: readonly Plan[],
): OperatorProfile[] => metrics.map((entry, i) => ({ ...entry, node: origins[i] }));

const fieldsOf = ({ columns, names }: Query): Field[] =>
  columns.map(({ type }, i) => ({ name: names[i], type }));

/** The C++ core, in this process. docs/architecture.md lists the switches read here. */
export class LocalEngine implements Engine, Runner {
  readonly files: FileEngine = localFiles(this);
  readonly learning: LearningEngine = localLearning(this);
  readonly #options: LocalOptions;
  readonly warn: Runner["warn"];
  readonly #native: NativeSession;
  readonly #statistics: LocalStatistics;
  readonly #optimizer = process.env.TINDRA_OPTIMIZER;
  readonly #lowered = new WeakMap<PhysicalPlan, { query: Query; origins: readonly Plan[] }>();
  readonly #handles = new WeakCollection<Handle>();

  constructor(options: LocalOptions) {
    const { threads, memoryLimit, tempDir, timeZone, warn } = options;
    const batchRows = Math.max(Math.trunc(Number(process.env.TINDRA_BATCH_ROWS)) || BATCH_ROWS, 1);
    const forceSpill = process.env.TINDRA_SPILL === "always";
    this.#options = options;
    this.warn = warn;
    this.#native = new NativeSession(
      { threads, memoryLimit, tempDir, zone: zoneTable(timeZone), batchRows, forceSpill },
      warn,
    );
    this.#statistics = new LocalStatistics(this.#native);
  }

  run<Name extends CommandName>(
    command: Name,
    request: RequestOf<Name>,
    control: ObservedControl,
  ): Promise<AnswerOf<Name>> {
    const { observer } = control;
    // A cursor's plan runs on after its command, so it is not measured.
    const lowered =
      observer &&
      command !== "openCursor" &&
      "plan" in request &&
      this.#lowered.get(request.plan as PhysicalPlan);
    const onProfile = lowered
      ? (metrics: readonly OperatorMetrics[]) =>
          observer.measured(lowered.query, profilesOf(metrics, lowered.origins))
      : undefined;
    return this.#runWatched(command, request, control, onProfile);
  }

  #runWatched<Name extends CommandName>(
    command: Name,
    request: RequestOf<Name>,
    control: ObservedControl,
    onProfile: ((metrics: readonly OperatorMetrics[]) => void) | undefined,
  ): Promise<AnswerOf<Name>> {
    const { observer } = control;
    return this.#options.watch(control, ({ signal, onProgress }) => {
      const tellBoth: Control["onProgress"] = (progress) => {
        observer?.progressed(progress);
        return onProgress?.(progress);
      };
      return this.#native.run(
        command,
        request,
        { signal, onProgress: observer ? tellBoth : onProgress },
        onProfile,
      );
    });
  }

  optimize(query: Query): Query {
    if (this.#optimizer === "off") return query;
    return optimize(query, this.#statistics, this.#optimizer === "always");
  }

  estimator(): Estimator {
    return new Estimator(this.#statistics);
  }

  lower(given: Query): PhysicalPlan {
    const query = this.optimize(given);
    const { native, origins } = lowerPlan(query);
    this.#lowered.set(native, { query, origins });
    return native;
  }

  adopt(
    { handle, rows, size }: SourceInfo,
    about: Pick<Source, "label" | "format" | "fields">,
  ): Source {
    this.#handles.add(handle);
    return { ...about, handle, rows, size };
  }

  async store(
    label: string,
    fields: readonly Field[],
    batches: readonly Batch[],
    control: Control,
  ): Promise<Source> {
    const stored = await this.run(
      "store",
      { types: fields.map(({ type }) => type), ...packBatches(batches) },
      control,
    );
    return this.adopt(stored, { label, format: "memory", fields });
  }

  async cache(label: string, query: Query, control: Control): Promise<Source> {
    const planned = planCache(query);
    const stored = await this.run("cache", { plan: this.lower(planned.query) }, control);
    noteStoredColumns(stored.handle, planned.storedColumns);
    return this.adopt(stored, { label, format: "memory", fields: fieldsOf(query) });
  }

  releaseHandle(handle: Handle): void {
    this.#native.release(handle);
  }

  async release({ handle }: Source): Promise<void> {
    this.releaseHandle(handle as Handle);
  }

  async collect(query: Query, maxRows: number, control: Control): Promise<Batch[] | undefined> {
    const first = await this.run("collect", { plan: this.lower(query), maxRows }, control);
    if (!first) return undefined;
    const dictionaries: ColumnData[] = [];
    const batches = unpackPage(first.page, dictionaries);
    const result = first.rest;
    if (!result) return batches;
    try {
      for (let hasMore = true; hasMore; ) {
        const next = await this.#native.run("fetch", { result }, { signal: control.signal });
        batches.push(...unpackPage(next.page, dictionaries));
        hasMore = next.hasMore;
      }
      return batches;
    } finally {
      this.#native.release(result);
    }
  }

  async *stream(query: Query, control: ObservedControl): AsyncIterable<Batch> {
    const cursor = await this.run("openCursor", { plan: this.lower(query) }, control);
    this.#handles.add(cursor);
    try {
      const read = () => this.#native.run("readCursor", { cursor }, { signal: control.signal });
      for (let next = await read(); next; next = await read()) {
        const progress = { stage: "reading", fraction: next.fractionRead };
        control.observer?.progressed(progress);
        control.onProgress?.(progress);
        yield* unpackPage(next.page);
      }
    } finally {
      this.#native.release(cursor);
    }
  }

  async partitionSizes(query: Query, control: Control): Promise<number[]> {
    return [...(await this.run("partitionSizes", { plan: this.lower(query) }, control))];
  }

  async profile(
    given: Query,
    control: ObservedControl,
  ): Promise<{ query: Query; operators: OperatorProfile[] }> {
    const query = this.optimize(given);
    const { native, origins } = lowerPlan(query);
    let operators: OperatorProfile[] = [];
    await this.#runWatched("discard", { plan: native }, control, (metrics) => {
      operators = profilesOf(metrics, origins);
    });
    control.observer?.measured(query, operators);
    return { query, operators };
  }

  memory(): { used: number; limit: number } {
    return { used: this.#native.memoryUsed, limit: this.#options.memoryLimit };
  }

  async close(): Promise<void> {
    await this.#native.close();
    for (const handle of this.#handles) this.#native.release(handle);
  }
}
