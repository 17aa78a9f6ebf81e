import type { Constant } from "../expr/typing.js";
import { TindraError } from "../support/errors.js";
import type { SessionContext } from "./context.js";
import type { TableState } from "./state.js";

type Parameter = Constant | readonly Constant[];

/** An array for `?`, or an object for `:name`. An array among them fills an IN list. */
export type SqlParameters = readonly Parameter[] | { readonly [name: string]: Parameter };

/** The table that a query gives. `tables` are found before those of the catalog. */
export function sqlState(
  _context: SessionContext,
  _text: string,
  _parameters?: unknown,
  _tables?: ReadonlyMap<string, TableState>,
): TableState {
  throw new TindraError("UNSUPPORTED", "SQL is not supported yet.");
}
