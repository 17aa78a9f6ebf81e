import type { Value } from "../../expr/types.js";
import { TindraError } from "../../support/errors.js";
import { quote, suggest } from "../../support/names.js";

export interface Group {
  readonly rows: Record<string, Value>[];
  readonly key: Record<string, Value>;
}

export type GroupFunction = (rows: Group["rows"], key: Group["key"]) => unknown;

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
