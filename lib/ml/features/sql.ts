import { aString, checkArgument } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { sqlState } from "../../table/sql-state.js";
import { stateOf, type Table, type TableOf, tableOf } from "../../table/table.js";
import type { LooseRow } from "../../table/typing.js";
import type { Extended } from "../frame.js";
import { invalidArgument, resolveOptions } from "../options.js";
import { type SavedStage, Transformer } from "../stage.js";

const WHERE = "ft.sqlTransformer";
const INPUT = "__THIS__";

class SqlStage extends Transformer<LooseRow> {
  readonly #statement: string;

  constructor(statement: string) {
    super();
    this.#statement = statement;
  }

  override transform<Row>(table: TableOf<Row>): Table<Extended<Row, LooseRow>> {
    const state = stateOf(table, "transform");
    return tableOf(sqlState(state.context, this.#statement, undefined, new Map([[INPUT, state]])));
  }

  override extendRow(): never {
    throw new TindraError(
      "UNSUPPORTED",
      `predictRow cannot run ${WHERE}, which needs a session. Use transform on a table.`,
    );
  }

  override saved(): SavedStage {
    return { kind: "sqlTransformer", statement: this.#statement };
  }
}

/**
 * Runs a query, in which `__THIS__` is the table.
 * @example ft.sqlTransformer({ statement: "SELECT *, wt / hp AS load FROM __THIS__" });
 */
export function sqlTransformer(
  options: string | { readonly statement: string },
): Transformer<LooseRow> {
  const given =
    typeof options === "string"
      ? options
      : resolveOptions(WHERE, options, { statement: aString }).statement;
  const statement = checkArgument(WHERE, "statement", given, aString);
  if (!statement.includes(INPUT))
    throw invalidArgument(WHERE, `the statement must read from ${INPUT}.`);
  return new SqlStage(statement);
}
