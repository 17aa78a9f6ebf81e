import type { LearnerName } from "../../contract/learners.js";
import type { GroupFits } from "../../engine/learning.js";
import { type DataType, describeType, isNested, type Value } from "../../expr/types.js";
import { TindraError, type WarningCode } from "../../support/errors.js";
import { quote, setOwn } from "../../support/names.js";
import type { Table } from "../../table/table.js";
import { Frame } from "../frame.js";
import { invalidArgument } from "../options.js";
import type { Fitting } from "../stage.js";
import { diagnose } from "./diagnostics.js";
import type { AnyModel } from "./model.js";
import { describeOmissions } from "./omissions.js";
import { requestOf, type Task, type Training, withTraining } from "./training.js";

/** A group's keys, by column. */
export type GroupKey = Record<string, Value>;

/**
 * What `fitEach` gives: a model for each group, in the order of the keys.
 *
 * @example
 * const fits = await ml.linearRegression("mpg ~ wt").fitEach(cars.groupBy("cyl"));
 * console.table(fits.glance());
 */
export class GroupedModels<Fitted extends AnyModel = AnyModel> {
  readonly #build: () => { key: GroupKey; model: Fitted }[];
  #models: { key: GroupKey; model: Fitted }[] | undefined;

  /** @internal */
  constructor(build: () => { key: GroupKey; model: Fitted }[]) {
    this.#build = build;
  }

  /**
   * Each group's keys and its model.
   * @example fits.models.find(({ key }) => key.country === "Peru")?.model.summary();
   */
  get models(): readonly { readonly key: GroupKey; readonly model: Fitted }[] {
    this.#models ??= this.#build();
    return this.#models;
  }

  /**
   * The `tidy()` rows of every model, each after its group's keys.
   * @example fits.tidy().filter((row) => row.term === "year");
   */
  tidy(): (ReturnType<Fitted["tidy"]>[number] & GroupKey)[] {
    const rows: GroupKey[] = [];
    for (const { key, model } of this.models) {
      for (const row of model.tidy()) rows.push(keyed(key, row));
    }
    return rows as never;
  }

  /**
   * A row for each model: its group's keys and its `glance()`.
   * @example fits.glance().filter((row) => row.r2 < 0.25);
   */
  glance(): (ReturnType<Fitted["glance"]> & GroupKey)[] {
    return this.models.map(({ key, model }) => keyed(key, model.glance())) as never;
  }
}

/** A key that shares a name with one of the row's own values gets "_key" after it. */
function keyed(key: GroupKey, row: object): GroupKey {
  const result: GroupKey = {};
  for (const name in key)
    setOwn(result, Object.hasOwn(row, name) ? `${name}_key` : name, key[name]);
  return Object.assign(result, row);
}

function keyValue(level: string | number | boolean | bigint | undefined, type: DataType): Value {
  if (level === undefined) return null;
  if (type === "date") return new Date(Number(level) * 86_400_000);
  return type === "timestamp" ? new Date(Math.floor(Number(level) / 1000)) : level;
}

function keyReader(
  { keys, keyPositions, set }: Training,
  fits: GroupFits<LearnerName>,
): (group: number) => GroupKey {
  const levels = keys.map(({ index }) => set.columns[index].levels ?? []);
  const codes = keys.map(({ index }) => fits.codes[keyPositions.indexOf(index)]);
  return (group) => {
    const key: GroupKey = {};
    for (let k = 0; k < keys.length; k++) {
      const { name, column } = keys[k].input;
      setOwn(key, name, keyValue(levels[k][codes[k][group]], column.type));
    }
    return key;
  };
}

const describeKey = (key: GroupKey) =>
  Object.entries(key)
    .map(([name, value]) => `${name} = ${typeof value === "string" ? quote(value) : String(value)}`)
    .join(", ");

/** Gives one warning for each kind of diagnostic, however many groups have it. */
function warnOfGroups(
  { recipe }: Task,
  training: Training,
  fits: GroupFits<LearnerName>,
  { warn }: Fitting,
): void {
  const found = new Map<WarningCode, { count: number; group: number; message: string }>();
  for (let group = 0; group < fits.count; group++) {
    const failure = fits.failures.get(group);
    const diagnostics: [WarningCode, string][] = failure
      ? [["GROUP_NOT_FITTED", `there is no model. ${failure.slice(0, -1)}`]]
      : diagnose(recipe, { ...training.setup, rows: fits.rowsIn(group) }, (member) =>
          fits.valuesOf(group, member),
        );
    for (const [code, message] of diagnostics) {
      const first = found.get(code) ?? { count: 0, group, message };
      first.count++;
      found.set(code, first);
    }
  }
  for (const [code, { count, group, message }] of found) {
    const others = count > 1 ? ` It is the first of ${count} such groups.` : "";
    const key = describeKey(keyReader(training, fits)(group));
    const text = `${training.setup.kind}: for the group ${key}, ${message}.${others}`;
    if (code === "GROUP_NOT_FITTED" && count === fits.count)
      throw new TindraError("CANNOT_FIT", text);
    warn(code, text);
  }
}

/** @internal */
export function fitGroups<Fitted extends AnyModel>(
  task: Task,
  table: Table,
  fitting: Fitting,
): Promise<GroupedModels<Fitted>> {
  const frame = new Frame(table, "fitEach");
  const keys = frame.groups;
  if (keys.length === 0) {
    throw invalidArgument(
      "fitEach",
      'the table has no groups. Pass table.groupBy("key"), or call fit.',
    );
  }
  for (const name of keys) {
    const { type } = frame.column(name);
    if (!isNested(type) && type !== "binary") continue;
    throw new TindraError(
      "TYPE_MISMATCH",
      `fitEach: the key ${quote(name)} has type ${describeType(type)}. Group by numbers, text, booleans or times.`,
    );
  }
  return withTraining({ ...task, keys }, table, fitting.control, async (training) => {
    const fits = await training.set.fitEach(
      requestOf(task.recipe, training),
      training.keyPositions,
      fitting.control,
    );
    warnOfGroups(task, training, fits, fitting);
    const { kind, formula, options, design, response, omitted } = training.setup;
    if (omitted > 0) {
      const omissions = { omitted, total: omitted + training.setup.rows };
      const text = describeOmissions(kind, omissions, training.nullCounts);
      fitting.warn("VALUES_DROPPED", `${kind}: fitEach ${text}`);
    }
    return new GroupedModels(() => {
      const keyOf = keyReader(training, fits);
      const models: { key: GroupKey; model: Fitted }[] = [];
      for (let group = 0; group < fits.count; group++) {
        if (fits.failures.has(group)) continue;
        const [rows, fit] = [fits.rowsIn(group), fits.answerOf(group)];
        const data = { kind, formula, options, design, response, rows, omitted: 0, fit };
        models.push({ key: keyOf(group), model: task.recipe.model(data) as Fitted });
      }
      return models;
    });
  });
}
