// Subtotals, as a union of one aggregate for each set of keys. Sums, counts and extremes are taken from
// a finer set's results where there is one (Gray et al., 1996), and so the rows are read only once.
import { longLiteral } from "../expr/literals.js";
import { coalesce } from "../expr/operators.js";
import { type Column, literal, newColumn, type Scalar } from "../expr/scalar.js";
import { TindraError } from "../support/errors.js";
import { aggregateCall, aggregating, computing } from "./build.js";
import type { AggregateCall, Plan, Selection } from "./nodes.js";

/** Positions among the keys. */
export type GroupingSet = readonly number[];

const MAX_SETS = 4096;
/** The call that combines the results of each. */
const COMBINED_BY: Readonly<Record<string, string>> = {
  sum: "sum",
  count: "sum",
  min: "min",
  max: "max",
};

export function checkSetCount(where: string, count: number): void {
  if (count <= MAX_SETS) return;
  throw new TindraError(
    "LIMIT_EXCEEDED",
    `${where} makes more than ${MAX_SETS} sets of keys. Use fewer keys.`,
  );
}

/** Each prefix of `items`, from the longest. */
export const rollupOf = <T>(items: readonly T[]): T[][] =>
  Array.from({ length: items.length + 1 }, (_, dropped) => items.slice(0, items.length - dropped));

/** Each subset of `items`, from the largest. */
export function cubeOf<T>(where: string, items: readonly T[]): T[][] {
  checkSetCount(where, 2 ** items.length);
  return items.reduce<T[][]>((sets, item) => sets.flatMap((set) => [[...set, item], set]), [[]]);
}

interface Level {
  readonly set: GroupingSet;
  readonly plan: Plan;
  readonly results: readonly Column[];
}

export interface Subtotals {
  /** It has the calls' own columns too. */
  readonly plan: Plan;
  /** Null in the rows of the sets that lack them. */
  readonly keys: readonly Column[];
  /** For each key, an int that is 1 in those rows, and else 0. */
  readonly flags: readonly Column[];
}

export function subtotals(
  input: Plan,
  keys: readonly Column[],
  sets: readonly GroupingSet[],
  calls: readonly AggregateCall[],
  nullable: readonly Column[] = keys.map(({ name, type }) => newColumn(name, type)),
): Subtotals {
  const canCombine = calls.every(({ name }) => Object.hasOwn(COMBINED_BY, name));
  const levels: Level[] = [];
  const levelOf = (set: GroupingSet): Level => {
    const finer = canCombine
      ? levels.findLast((level) => set.every((key) => level.set.includes(key)))
      : undefined;
    const results = calls.map(({ column }) => newColumn(column.name, column.type));
    const own = calls.map((call, i) =>
      finer
        ? aggregateCall(COMBINED_BY[call.name], results[i], finer.results[i])
        : { ...call, column: results[i] },
    );
    const plan = aggregating(
      finer?.plan ?? input,
      set.map((key) => keys[key]),
      own,
    );
    levels.push({ set, plan, results });
    return levels.at(-1) as Level;
  };
  const inputs = sets.map((set): Selection => {
    const { plan, results } = levelOf(set);
    const values: Scalar[] = [
      ...keys.map((key, i) => (set.includes(i) ? key : literal(key.type, null))),
      ...keys.map((_, i) => literal("int", Number(!set.includes(i)))),
      // A sum of no counts is null.
      ...results.map((result, i) =>
        calls[i].name === "count" ? coalesce(result, longLiteral(0)) : result,
      ),
    ];
    return computing(plan, values);
  });
  const flags = keys.map(({ name }) => newColumn(`grouping(${name})`, "int"));
  const columns = [...nullable, ...flags, ...calls.map(({ column }) => column)];
  return { plan: { kind: "union", inputs, columns }, keys: nullable, flags };
}
