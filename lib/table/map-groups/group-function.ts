import type { Value } from "../../expr/types.js";
import { TindraError } from "../../support/errors.js";
import { quote, suggest } from "../../support/names.js";

export interface Group {
  readonly rows: Record<string, Value>[];
  readonly key: Record<string, Value>;
}

export type GroupFunction = (rows: Group["rows"], key: Group["key"]) => unknown;

export interface Task {
  readonly groups: readonly Group[];
  /** The names of the columns that are timestamps. */
  readonly timestamps: readonly string[];
}

export interface TaskResult {
  /** One for each group. */
  readonly results: readonly unknown[];
  /** The names under which a timestamp came back. At midnight it would pass for a date. */
  readonly timestamps: readonly string[];
}

export async function runTask(
  { groups, timestamps }: Task,
  apply: GroupFunction,
  pause?: () => unknown,
): Promise<TaskResult> {
  const results: unknown[] = [];
  const names = new Set<string>();
  for (const { rows, key } of groups) {
    const given = new Set(timestamps.flatMap((name) => [key, ...rows].map((row) => row[name])));
    const result = await apply(rows, key);
    for (const row of given.size > 0 ? [result ?? []].flat() : []) {
      for (const [name, value] of Object.entries(row ?? {}))
        if (value instanceof Date && given.has(value)) names.add(name);
    }
    results.push(result);
    await pause?.();
  }
  return { results, timestamps: [...names] };
}

export interface FunctionAddress {
  readonly url: string;
  readonly name: string;
}

export async function loadGroupFunction({ url, name }: FunctionAddress): Promise<GroupFunction> {
  const exports: Record<string, unknown> = await import(url);
  const found = exports[name] ?? (exports.default as typeof exports | undefined)?.[name];
  if (typeof found === "function") return found as GroupFunction;
  throw new TindraError(
    "INVALID_ARGUMENT",
    `${url} exports no function ${quote(name)}. ${suggest(name, Object.keys(exports), "exports")}`,
  );
}
