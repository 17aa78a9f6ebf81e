import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { DataType } from "../../expr/types.js";
import {
  aName,
  anIntegerFrom,
  check,
  checkArgument,
  checkOptions,
  describeValue,
  either,
} from "../../support/checks.js";
import { type Control, controlChecks } from "../../support/control.js";
import { availableCores } from "../../support/cores.js";
import { TindraError } from "../../support/errors.js";
import { Pacer } from "../../support/pacer.js";
import { importValues, rowSource } from "../convert/from-values.js";
import { streamRows } from "../results/collect.js";
import { groupEntries, sourceState, type TableState } from "../state.js";
import { nestInto } from "../verbs/groups.js";
import { arrange } from "../verbs/rows.js";
import {
  type FunctionAddress,
  type Group,
  type GroupFunction,
  runTask,
  type Task,
} from "./group-function.js";

const where = "mapGroups";
const ROWS = "\0rows";
const ROWS_PER_TASK = 2000;
const aModule = either(
  aName,
  check<URL>("a URL", (value) => value instanceof URL),
);

function addressOf(given: unknown): FunctionAddress {
  if (typeof given !== "object")
    throw new TindraError(
      "INVALID_ARGUMENT",
      `mapGroups needs a function, or { module, export }, not ${describeValue(given)}.`,
    );
  const options = checkOptions(where, given, { module: aModule, export: aName });
  const module = String(checkArgument(where, "module", options.module, aModule));
  return {
    url: /^(file|data):/.test(module) ? module : pathToFileURL(resolve(module)).href,
    name: options.export ?? "default",
  };
}

/** The groups in the order of their keys, in tasks that are small enough to share among `workers`. */
async function* tasksOf(
  state: TableState,
  workers: number,
  control: Control,
): AsyncGenerator<Group[]> {
  const nested = arrange(nestInto(state, ROWS, state.schema.entries, where), state.groups);
  for await (const batch of streamRows(nested, control)) {
    let task: Group[] = [];
    let size = 0;
    for (const { [ROWS]: rows, ...key } of batch) {
      const group = { rows: rows as Group["rows"], key };
      if (group.rows.length === 0) continue;
      size += group.rows.length;
      if (task.push(group) < batch.length / (4 * workers) && size < ROWS_PER_TASK) continue;
      yield task;
      [task, size] = [[], 0];
    }
    if (task.length > 0) yield task;
  }
}

/** A group's result as rows, each led by the group's key. */
function rowsFrom(result: unknown, { key }: Group): object[] {
  return [result ?? []].flat().map((row) => {
    if (typeof row === "object" && row !== null && !Array.isArray(row)) return { ...key, ...row };
    throw new TindraError(
      "INVALID_ARGUMENT",
      `mapGroups: the function must return rows such as [{ a: 1 }], but gave ${describeValue(row)}.`,
    );
  });
}

export async function mapGroups(
  state: TableState,
  work: unknown,
  options: unknown,
): Promise<TableState> {
  const { workers: wanted, ...control } = checkOptions(where, options, {
    ...controlChecks,
    workers: anIntegerFrom(1, 256),
  });
  if (typeof work === "function" && wanted !== undefined) {
    throw new TindraError(
      "INVALID_ARGUMENT",
      'mapGroups: a function cannot be sent to workers. Export it from a file, and pass { module: "./file.mjs", export: "name" }.',
    );
  }
  const pacer = new Pacer(control.signal);
  const { WorkerPool } = await import("./worker-pool.js");
  const pool = typeof work === "function" ? undefined : new WorkerPool(addressOf(work));
  const workers = pool ? (wanted ?? availableCores()) : 1;
  const applyHere = (task: Task) => runTask(task, work as GroupFunction, () => pacer.pause());
  // A JavaScript value does not say whether it was a date or a timestamp, an int or a double.
  const formerTypes = new Map(state.schema.entries.map(({ name, column }) => [name, column.type]));
  const timestamps = state.schema.names.filter((name) => formerTypes.get(name) === "timestamp");

  const outputs: object[][] = [];
  const tasks = tasksOf(state, workers, control);
  const drain = async () => {
    for await (const groups of tasks) {
      const place = outputs.push([]) - 1;
      const task = { groups, timestamps };
      const done = await (pool ? pool.apply(task) : applyHere(task));
      for (const name of done.timestamps) formerTypes.set(name, "timestamp");
      outputs[place] = done.results.flatMap((result, i) => rowsFrom(result, groups[i]));
    }
  };
  const abort = () => pool?.abort(control.signal?.reason);
  control.signal?.addEventListener("abort", abort);
  try {
    await Promise.all(Array.from({ length: workers }, drain));
  } finally {
    control.signal?.removeEventListener("abort", abort);
    await pool?.close();
  }

  const keyTypes = new Map<string, DataType>(
    groupEntries(state).map(({ name, column }) => [name, column.type]),
  );
  const source = await rowSource(outputs.flat(), where, pacer);
  const { fields, batches } = await importValues(
    { ...source, formerTypeOf: (name) => formerTypes.get(name) },
    keyTypes,
    where,
    pacer,
    state.context.warn,
  );
  return sourceState(
    state.context,
    await state.context.engine.store("(mapped groups)", fields, batches, control),
  );
}
