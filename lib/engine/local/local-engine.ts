import type { Field } from "../../expr/types.js";
import type { Plan, Query, Source } from "../../plan/nodes.js";
import { optimize } from "../../plan/optimizer/index.js";
import type { Control } from "../../support/control.js";
import type { WarningCode } from "../../support/errors.js";
import { WeakCollection } from "../../support/weak-collection.js";
import type { Batch, ColumnData } from "../batch.js";
import type { Engine, ObservedControl, Observer, OperatorProfile } from "../engine.js";
import type { FileEngine } from "../files.js";
import type { LearningEngine } from "../learning.js";
import type { Handle } from "./addon.js";
import { localFiles } from "./files.js";
import { localLearning } from "./learning.js";
import { lowerPlan } from "./lower-plan.js";
import { NativeSession } from "./native-session.js";
import { type Portion, packBatches, unpackPortion } from "./portions.js";
import type { NativeSource, Runner } from "./runner.js";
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

type Measured = readonly Omit<OperatorProfile, "node">[];

/** A cursor's plan runs on after its command, and a profile measures itself. */
const UNMEASURED = new Set(["openCursor", "profile"]);

const profilesOf = (measured: Measured, origins: readonly Plan[]): OperatorProfile[] =>
  measured.map((entry, i) => ({ ...entry, node: origins[i] }));

const fieldsOf = ({ columns, names }: Query): Field[] =>
  columns.map(({ type }, i) => ({ name: names[i], type }));

/** The C++ core, in this process. docs/architecture.md lists the switches read here. */
export class LocalEngine implements Engine, Runner {
  readonly files: FileEngine = localFiles(this);
  readonly learning: LearningEngine = localLearning(this);
  readonly #options: LocalOptions;
  readonly #native: NativeSession;
  readonly #optimizes = process.env.TINDRA_OPTIMIZER !== "off";
  readonly #lowered = new WeakMap<object, { query: Query; origins: readonly Plan[] }>();
  readonly #handles = new WeakCollection<Handle>();

  constructor(options: LocalOptions) {
    const { threads, memoryLimit, tempDir, timeZone, warn } = options;
    const batchRows = Math.max(Math.trunc(Number(process.env.TINDRA_BATCH_ROWS)) || BATCH_ROWS, 1);
    const forceSpill = process.env.TINDRA_SPILL === "always";
    this.#options = options;
    this.#native = new NativeSession(
      { threads, memoryLimit, tempDir, zone: zoneTable(timeZone), batchRows, forceSpill },
      warn,
    );
  }

  run<Result>(command: string, request: unknown, control: ObservedControl): Promise<Result> {
    const { observer } = control;
    return this.#options.watch(control, (watched) =>
      observer
        ? this.#runObserved(command, request, watched, observer)
        : this.#native.run(command, request, watched),
    );
  }

  async #runObserved<Result>(
    command: string,
    request: unknown,
    { signal, onProgress }: Control,
    observer: Observer,
  ): Promise<Result> {
    const control: Control = {
      signal,
      onProgress(progress) {
        observer.progressed(progress);
        return onProgress?.(progress);
      },
    };
    const lowered = this.#lowered.get((request as { plan: object }).plan);
    if (!lowered || UNMEASURED.has(command)) return this.#native.run(command, request, control);
    const { answer, operators } = await this.#native.run<{ answer: Result; operators: Measured }>(
      command,
      { ...(request as object), measure: true },
      control,
    );
    observer.measured(lowered.query, profilesOf(operators, lowered.origins));
    return answer;
  }

  optimize(query: Query): Query {
    return this.#optimizes ? optimize(query) : query;
  }

  lower(given: Query): unknown {
    const query = this.optimize(given);
    const { native, origins } = lowerPlan(query);
    this.#lowered.set(native as object, { query, origins });
    return native;
  }

  adopt(
    { handle, rows, memoryBytes, diskBytes = 0 }: NativeSource,
    about: Pick<Source, "label" | "format" | "fields">,
  ): Source {
    this.#handles.add(handle);
    return {
      ...about,
      handle,
      rows: rows ?? undefined,
      size: memoryBytes === undefined ? undefined : { memoryBytes, diskBytes },
    };
  }

  async store(
    label: string,
    fields: readonly Field[],
    batches: readonly Batch[],
    control: Control,
  ): Promise<Source> {
    const stored = await this.run<NativeSource>(
      "store",
      { fields, ...packBatches(batches) },
      control,
    );
    return this.adopt(stored, { label, format: "memory", fields });
  }

  async cache(label: string, query: Query, control: Control): Promise<Source> {
    const stored = await this.run<NativeSource>("cache", { plan: this.lower(query) }, control);
    return this.adopt(stored, { label, format: "memory", fields: fieldsOf(query) });
  }

  async release({ handle }: Source): Promise<void> {
    this.#native.release(handle as Handle);
  }

  async collect(query: Query, mostRows: number, control: Control): Promise<Batch[] | undefined> {
    const first = await this.run<{ portion: Portion; result: Handle | null } | null>(
      "collect",
      { plan: this.lower(query), mostRows },
      control,
    );
    if (!first) return undefined;
    const dictionaries: ColumnData[] = [];
    const batches = unpackPortion(first.portion, dictionaries);
    const { result } = first;
    if (!result) return batches;
    try {
      for (let more = true; more; ) {
        const next = await this.#native.run<{ portion: Portion; more: boolean }>(
          "fetch",
          { result },
          { signal: control.signal },
        );
        batches.push(...unpackPortion(next.portion, dictionaries));
        more = next.more;
      }
      return batches;
    } finally {
      this.#native.release(result);
    }
  }

  async *stream(query: Query, control: ObservedControl): AsyncIterable<Batch> {
    const cursor = await this.run<Handle>("openCursor", { plan: this.lower(query) }, control);
    this.#handles.add(cursor);
    const quiet = { signal: control.signal };
    try {
      const read = () =>
        this.#native.run<(Portion & { fraction: number }) | null>("readCursor", { cursor }, quiet);
      for (let portion = await read(); portion; portion = await read()) {
        const progress = { stage: "reading", fraction: portion.fraction };
        control.observer?.progressed(progress);
        control.onProgress?.(progress);
        yield* unpackPortion(portion);
      }
    } finally {
      this.#native.release(cursor);
    }
  }

  async partitionSizes(query: Query, control: Control): Promise<number[]> {
    return [
      ...(await this.run<Float64Array>("partitionSizes", { plan: this.lower(query) }, control)),
    ];
  }

  async profile(
    given: Query,
    control: ObservedControl,
  ): Promise<{ query: Query; operators: OperatorProfile[] }> {
    const query = this.optimize(given);
    const { native, origins } = lowerPlan(query);
    const measured = await this.run<Measured>("profile", { plan: native }, control);
    const operators = profilesOf(measured, origins);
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
