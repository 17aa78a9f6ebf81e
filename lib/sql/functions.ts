// The catalogue's functions by their names in SQL.
import type { Entry } from "../expr/catalogue/entry.js";
import { entries } from "../expr/catalogue/index.js";
import type { SqlBuilder, SqlForm } from "../expr/catalogue/sql-forms.js";
import { applyNode } from "../expr/node.js";
import { TindraError } from "../support/errors.js";
import { quote, suggest } from "../support/names.js";

export interface SqlFunction {
  readonly kind: Entry["kind"];
  readonly arity: SqlForm["arity"];
  readonly build: SqlBuilder;
}

function indexBySqlName(): Map<string, SqlFunction> {
  const index = new Map<string, SqlFunction>();
  for (const [entryName, { kind, sql }] of entries) {
    const direct: SqlBuilder = (args) => applyNode(entryName, args);
    for (const { names, arity, build = direct } of sql)
      for (const name of names) index.set(name, { kind, arity, build });
  }
  return index;
}

let functions: ReadonlyMap<string, SqlFunction> | undefined;

export function sqlFunctionNamed(name: string): SqlFunction {
  functions ??= indexBySqlName();
  const found = functions.get(name);
  if (found) return found;
  const words = [...functions.keys()].filter((known) => /^\w+$/.test(known));
  const hint = suggest(name, words, "functions");
  throw new TindraError(
    "UNSUPPORTED",
    `SQL: the function ${quote(name)} is not supported. ${hint.startsWith("Did") ? hint : "docs/sql.md lists those that are."}`,
  );
}
