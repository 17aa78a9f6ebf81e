import { Schema } from "../plan/schema.js";
import { planSql } from "../sql/plan/query.js";
import { checkPlan, queryOf, type SessionContext, type TableState } from "./state.js";

/** The table that a query gives. `tables` are found before those of the catalog. */
export function sqlState(
  context: SessionContext,
  text: string,
  parameters?: unknown,
  tables?: ReadonlyMap<string, TableState>,
): TableState {
  const { plan, columns, names } = planSql(
    text,
    parameters,
    (name) => queryOf(tables?.get(name) ?? context.catalog.get(name)),
    {
      exactDecimals: context.exactDecimals,
      hasCluster: context.isOpen && context.engine.cluster !== undefined,
    },
  );
  checkPlan(context, plan);
  return { context, plan, schema: Schema.ofNamed(names, columns, "sql"), groups: [] };
}
