// The session's views, and how each was made. A checkpoint is lost with its executor, and Spark has
// forgotten its origin, so it is made again here from its recipe, and so are the views that read it.
// Rows that come back must have the fingerprint of those that were lost: a cached table never changes.
import type { Control } from "../../support/control.js";
import { type ErrorCode, TindraError } from "../../support/errors.js";
import { Turns } from "../../support/turns.js";
import { areIntact, removeCheckpoints } from "./checkpoints.js";
import type { SparkClient } from "./client.js";
import type { Relation } from "./protocol/codec.js";
import { fetchRows, VIEW_PREFIX } from "./relations.js";

const VIEW_NAME = new RegExp(`\\b${VIEW_PREFIX}\\w+`, "g");
/** A loop that caches each step from the one before must not hold all their recipes for ever. */
const MAX_GENERATIONS = 50;
/** Failures of a restoration that say enough as they are. */
const PASSED_ON: readonly ErrorCode[] = [
  "RELEASED",
  "CONNECTION_FAILED",
  "DISCONNECTED",
  "ACCESS_DENIED",
  "LIMIT_EXCEEDED",
];

/** Rows that the executors hold. */
export interface Kept {
  readonly relation: Relation;
  readonly checkpoints: readonly string[];
  readonly fingerprint?: string;
}

/** Runs a relation and keeps its rows. If it fails, it leaves nothing behind. */
export type Keeper<K extends Kept = Kept> = (input: Relation, control: Control) => Promise<K>;

/** Lets a view be defined again, or throws. `isChecked` says that a fingerprint will test its rows. */
export type Guard = (define: () => Promise<void>, isChecked: boolean) => Promise<void>;

interface Recipe {
  readonly input: Relation;
  /** The views that it names, which may since have been dropped. */
  readonly sources: readonly View[];
  readonly keeper?: Keeper;
  readonly guard?: Guard;
}

interface View {
  readonly name: string;
  readonly recipe: Recipe | undefined;
  /** The longest chain of checkpoints that ends here. At 0, no lost executor can harm it. */
  readonly generation: number;
  kept: Kept | undefined;
  /** Its checkpoints, with those that were replaced, which running work may still name. */
  readonly checkpoints: string[];
  isLive: boolean;
  /** Ticks of the clock before and after it was defined. It has its sources as they were then. */
  defined: readonly [from: number, to: number];
}

/** One restoration. */
interface Pass {
  readonly control: Control;
  /** Whether rows are known to be lost, so that those which cannot be tested are suspect. */
  readonly isLost: boolean;
  readonly mended: Set<View>;
  /** For each dropped view that was needed, one that stands in for it until the end. */
  readonly standIns: Map<View, View>;
}

/** A copy of a message in which each view has the name that `rename` gives. */
function renamed<T>(part: T, rename: (name: string) => string): T {
  if (typeof part === "string") return part.replace(VIEW_NAME, rename) as T;
  if (typeof part !== "object" || part === null || ArrayBuffer.isView(part)) return part;
  if (Array.isArray(part)) return part.map((item) => renamed(item, rename)) as T;
  const entries = Object.entries(part).map(([key, value]) => [key, renamed(value, rename)]);
  return Object.fromEntries(entries);
}

export function gone(reason: string, cause?: unknown): TindraError {
  return new TindraError(
    "RELEASED",
    `An executor that held cached rows is gone, and ${reason}. Read or compute the table again.`,
    cause === undefined ? undefined : { cause },
  );
}

export class Lineage {
  /** Recipes and fingerprints cost memory and time, which a server without executors is spared. */
  readonly isRecorded: boolean;
  readonly #client: SparkClient;
  readonly #live = new Map<string, View>();
  readonly #restoring = new Turns();
  #clock = 0;

  constructor(client: SparkClient) {
    this.#client = client;
    this.isRecorded = client.traits.mayLoseExecutors;
    client.recovery.use((plan, control) => this.#restore(plan, control, true));
  }

  /** Names a relation. Spark resolves it now, and runs nothing. */
  async define(name: string, input: Relation, control: Control, guard?: Guard): Promise<void> {
    const view = this.#newView(name, { input, sources: this.#viewsIn(input), guard });
    await this.#publish(view, input, control);
    this.#adopt(view);
  }

  /** Names the rows that `keeper` makes of a relation. `again` makes them anew once they are lost. */
  async keep<K extends Kept>(
    name: string,
    input: Relation,
    control: Control,
    keeper: Keeper<K>,
    again: Keeper = keeper,
  ): Promise<K> {
    const view = this.#newView(name, { input, sources: this.#viewsIn(input), keeper: again });
    const kept = await this.#client.recovery.run(input, control, () => keeper(input, control));
    await this.#publishKept(view, kept, control);
    this.#adopt(view);
    return kept;
  }

  /** The rows of a view from `keep` as they are now, which no restoration will replace. */
  rowsOf(name: string): Relation {
    const relation = this.#live.get(name)?.kept?.relation;
    if (!relation) throw new TindraError("RELEASED", "The cached rows were released.");
    return relation;
  }

  /** Never fails, since what is left ends with the session. */
  async drop(name: string): Promise<void> {
    const view = this.#live.get(name);
    this.#live.delete(name);
    if (view) await this.#free(view);
  }

  /** For work that cannot be run twice: brings back beforehand what is already lost. */
  async secure(plan: unknown, control: Control): Promise<void> {
    await this.#restore(plan, control, false).catch((error) => {
      // The work may not need those rows, and fails by itself if it does.
      if (!(error instanceof TindraError) || error.code !== "RELEASED") throw error;
    });
  }

  #viewsIn(plan: unknown): View[] {
    const found = new Set<View>();
    if (this.isRecorded)
      renamed(plan, (name) => {
        const view = this.#live.get(name);
        if (view) found.add(view);
        return name;
      });
    return [...found];
  }

  #newView(name: string, recipe: Recipe): View {
    const before = Math.max(0, ...recipe.sources.map(({ generation }) => generation));
    const isForgotten = !this.isRecorded || (!!recipe.keeper && before >= MAX_GENERATIONS);
    return {
      name,
      recipe: isForgotten ? undefined : recipe,
      generation: (isForgotten ? 0 : before) + (recipe.keeper ? 1 : 0),
      kept: undefined,
      checkpoints: [],
      isLive: true,
      defined: [0, 0],
    };
  }

  #adopt(view: View): void {
    const replaced = this.#live.get(view.name);
    if (replaced) replaced.isLive = false;
    this.#live.set(view.name, view);
  }

  async #publish(view: View, input: Relation, control: Control): Promise<void> {
    const from = ++this.#clock;
    const createDataframeView = { input, name: view.name, replace: true };
    await this.#client.command({ createDataframeView }, control);
    view.defined = [from, ++this.#clock];
  }

  async #publishKept(view: View, kept: Kept, control: Control): Promise<void> {
    try {
      if (view.kept && view.kept.fingerprint !== kept.fingerprint)
        throw gone("computing them again gave other rows, or another order");
      await this.#publish(view, kept.relation, control);
    } catch (error) {
      void removeCheckpoints(this.#client, kept.checkpoints);
      throw error;
    }
    view.kept = kept;
    view.checkpoints.push(...kept.checkpoints);
  }

  async #free(view: View): Promise<void> {
    view.isLive = false;
    const catalog = { dropTempView: { viewName: view.name } };
    await Promise.all([
      fetchRows(this.#client, { catalog }, {}).catch(() => {}),
      removeCheckpoints(this.#client, view.checkpoints.splice(0)),
    ]);
  }

  async #restore(plan: unknown, { signal }: Control, isLost: boolean): Promise<boolean> {
    const views = this.#viewsIn(plan).filter(({ generation }) => generation > 0);
    if (views.length === 0) return false;
    const pass: Pass = { control: { signal }, isLost, mended: new Set(), standIns: new Map() };
    await this.#restoring.take(async () => {
      try {
        for (const view of views) await this.#mend(view, pass);
      } catch (error) {
        if (!(error instanceof TindraError) || PASSED_ON.includes(error.code)) throw error;
        throw gone(`computing them again failed (${error.message})`, error);
      } finally {
        for (const standIn of pass.standIns.values()) void this.#free(standIn);
      }
    }, signal);
    return true;
  }

  async #mend(view: View, pass: Pass): Promise<void> {
    if (!view.isLive || view.generation === 0 || pass.mended.has(view)) return;
    pass.mended.add(view);
    if (await this.#isSound(view, pass)) return;
    await this.#rebuild(view, pass, false);
    // It was dropped meanwhile.
    if (!view.isLive && !this.#live.has(view.name)) void this.#free(view);
  }

  async #isSound(view: View, pass: Pass): Promise<boolean> {
    if (view.kept) return areIntact(this.#client, view.kept.checkpoints, pass.control);
    const sources = view.recipe?.sources.filter(({ generation }) => generation > 0) ?? [];
    for (const source of sources) await this.#mend(source, pass);
    return sources.every(
      ({ isLive, defined }) => defined[1] < view.defined[0] && (isLive || !pass.isLost),
    );
  }

  async #rebuild(view: View, pass: Pass, isChecked: boolean): Promise<void> {
    if (!view.recipe) throw gone(`they were the last of over ${MAX_GENERATIONS} cached steps`);
    const { input, sources, keeper, guard = (define) => define() } = view.recipe;
    const names = new Map<string, string>();
    for (const source of sources)
      names.set(source.name, (await this.#usable(source, pass, isChecked || !!keeper)).name);
    const relation = renamed(input, (name) => names.get(name) ?? name);
    const { control } = pass;
    if (keeper) await this.#publishKept(view, await keeper(relation, control), control);
    else await guard(() => this.#publish(view, relation, control), isChecked);
  }

  async #usable(view: View, pass: Pass, isChecked: boolean): Promise<View> {
    await this.#mend(view, pass);
    const known = view.isLive ? view : pass.standIns.get(view);
    if (known) return known;
    const standIn = { ...view, name: `${view.name}_again${++this.#clock}`, checkpoints: [] };
    pass.standIns.set(view, standIn);
    await this.#rebuild(standIn, pass, isChecked);
    return standIn;
  }
}
