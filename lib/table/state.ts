import type { Engine } from "../engine/engine.js";
import type { Column, Scalar } from "../expr/scalar.js";
import type { Scope } from "../plan/binder.js";
import { scanOf } from "../plan/build.js";
import type { Plan, Query, Source } from "../plan/nodes.js";
import type { RowBuilder } from "../plan/row-builder.js";
import { type NamedColumn, Schema } from "../plan/schema.js";
import { checkDepth } from "../plan/shape.js";
import { seededOrder } from "../plan/stable-order.js";
import { takeWarnings } from "../plan/warnings.js";
import type { WarningCode } from "../support/errors.js";
import type { Catalog } from "./catalog.js";

/** What a table knows of its session. */
export interface SessionContext {
  /** Throws DISCONNECTED once the session has ended. */
  readonly engine: Engine;
  readonly isOpen: boolean;
  readonly catalog: Catalog<TableState>;
  /** An IANA name. */
  readonly timeZone: string;
  /** Whether the decimals of files, Arrow and SQL stay decimals, and do not arrive as doubles. */
  readonly exactDecimals: boolean;
  warn(code: WarningCode, message: string): void;
}

/** What a Table is. Verbs are functions from one state to the next. */
export interface TableState {
  readonly context: SessionContext;
  /** It may have more columns than the schema shows. */
  readonly plan: Plan;
  readonly schema: Schema;
  /** Names in the schema. */
  readonly groups: readonly string[];
  /** The groups came from rollup or cube, so a summary has subtotals too. */
  readonly subtotals?: "rollup" | "cube";
  /** The source that this table was made as, which release() frees. */
  readonly owned?: Source;
}

export function checkPlan(context: SessionContext, plan: Plan): void {
  checkDepth(plan);
  for (const { code, message } of takeWarnings(plan)) context.warn(code, message);
}

/** The next state. It owns nothing, whatever the last one did. */
export function derive(
  state: TableState,
  changes: Partial<Pick<TableState, "plan" | "schema" | "groups" | "subtotals">>,
): TableState {
  const { context, plan, schema, groups, subtotals } = { ...state, ...changes };
  checkPlan(context, plan);
  return { context, plan, schema, groups, subtotals: groups.length > 0 ? subtotals : undefined };
}

export function sourceState(
  context: SessionContext,
  source: Source,
  unordered = false,
): TableState {
  const plan = { ...scanOf(source), unordered };
  context.catalog.track(source);
  return {
    context,
    plan,
    schema: Schema.ofColumns(plan.columns, "The source"),
    groups: [],
    owned: source,
  };
}

export function queryOf({ plan, schema }: TableState): Query {
  return { plan, columns: schema.columns, names: schema.names };
}

/** The same rows in an order that every run repeats, whatever the threads or memory. */
export function stableState(state: TableState): TableState {
  return derive(state, { plan: seededOrder(state.plan) });
}

export function groupEntries({ schema, groups }: TableState): NamedColumn[] {
  return groups.map((name) => schema.get(name) as NamedColumn);
}

export const groupColumns = (state: TableState): Column[] =>
  groupEntries(state).map(({ column }) => column);

/** Where expressions of the verb `where` are worked out on the table's rows. */
export function rowScope(state: TableState, where: string, rows: RowBuilder): Scope {
  return {
    rows,
    groups: groupColumns(state),
    exactDecimals: state.context.exactDecimals,
    resolve: (name): Scalar => named(state.schema.resolve(name, where)),
  };
}

/** The column under its present name, so that messages use the name that the user knows. */
export const named = ({ name, column }: NamedColumn): Column => ({ ...column, name });
