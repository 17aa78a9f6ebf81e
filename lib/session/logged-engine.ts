import type { Engine } from "../engine/engine.js";
import type { TrainingSet } from "../engine/learning.js";
import { shortList } from "../expr/describe.js";
import type { Query } from "../plan/nodes.js";
import type { Control } from "../support/control.js";
import type { QueryLog } from "./query-log.js";

const columnsOf = ({ names }: Query): string => `[${shortList(names, 8)}]`;

/** The same engine, with all its work entered in `log`. */
export function loggedEngine(engine: Engine, log: QueryLog): Engine {
  async function logged<T>(
    title: string,
    query: Query | undefined,
    given: Control,
    work: (control: Control) => Promise<T>,
  ): Promise<T> {
    const { control, end } = log.begin(title, query, given);
    try {
      return await work(control);
    } catch (error) {
      end({ error });
      throw error;
    } finally {
      end();
    }
  }

  const loggedSet = (set: TrainingSet): TrainingSet => ({
    rows: set.rows,
    omitted: set.omitted,
    columns: set.columns,
    fit: (request, given) =>
      logged(`Fit ${request.learner}`, undefined, given, (control) => set.fit(request, control)),
    fitEach: (request, keys, given) =>
      logged(`Fit ${request.learner} to each group`, undefined, given, (control) =>
        set.fitEach(request, keys, control),
      ),
    release: () => set.release(),
  });

  const { cluster } = engine;
  const { fitFeatures } = engine.learning;
  return {
    files: {
      read: (request, given) =>
        logged(`Read ${request.format.kind} ${request.label}`, undefined, given, (control) =>
          engine.files.read(request, control),
        ),
      write: (query, request, given) =>
        logged(`Write ${request.format.kind} ${request.path}`, query, given, (control) =>
          engine.files.write(query, request, control),
        ),
    },
    learning: {
      prepare: (query, columns, given) =>
        logged("Prepare training rows", query, given, async (control) =>
          loggedSet(await engine.learning.prepare(query, columns, control)),
        ),
      fitsAtOnce: (rows) => engine.learning.fitsAtOnce(rows),
      fitFeatures:
        fitFeatures &&
        ((query, request, given) =>
          logged(`Fit ${request.learner}`, query, given, (control) =>
            fitFeatures(query, request, control),
          )),
    },
    cluster: cluster && {
      ...cluster,
      sql: (request, given) =>
        logged(`SQL ${request.text}`, undefined, given, (control) => cluster.sql(request, control)),
    },
    store: (label, fields, batches, given) =>
      logged(`Copy ${label}`, undefined, given, (control) =>
        engine.store(label, fields, batches, control),
      ),
    cache: (label, query, given) =>
      logged(`Cache ${label}`, query, given, (control) => engine.cache(label, query, control)),
    collect: (query, maxRows, given) =>
      logged(`Collect ${columnsOf(query)}`, query, given, (control) =>
        engine.collect(query, maxRows, control),
      ),
    partitionSizes: (query, given) =>
      logged("Count partitions", query, given, (control) => engine.partitionSizes(query, control)),
    profile: (query, given) =>
      logged(`Profile ${columnsOf(query)}`, query, given, (control) =>
        engine.profile(query, control),
      ),
    async *stream(query, given) {
      const { control, end } = log.begin(`Stream ${columnsOf(query)}`, query, given);
      try {
        yield* engine.stream(query, control);
      } catch (error) {
        end({ error });
        throw error;
      } finally {
        end();
      }
    },
    release: (source) => engine.release(source),
    optimize: (query) => engine.optimize(query),
    estimator: engine.estimator?.bind(engine),
    memory: () => engine.memory(),
    close: () => engine.close(),
  };
}
