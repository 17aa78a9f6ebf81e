import { withEmptyFields } from "../../plan/empty-fields.js";
import { hasMeantOrder, seededOrder } from "../../plan/stable-order.js";
import { aName, checkArgument } from "../../support/checks.js";
import type { Control } from "../../support/control.js";
import { queryOf, sourceState, stableState, type TableState } from "../state.js";

export function register(state: TableState, name: unknown): TableState {
  state.context.catalog.set(checkArgument("register", "name", name, aName), state);
  return state;
}

export async function compute(
  state: TableState,
  name: string | undefined,
  control: Control,
): Promise<TableState> {
  const { context, plan, groups } = state;
  // Where an order is meant, its ties are settled now. Otherwise seeded work settles it later.
  const settled = hasMeantOrder(plan);
  const source = await context.engine.cache(
    name ?? "(computed)",
    queryOf(settled ? stableState(state) : state),
    control,
  );
  withEmptyFields(
    source,
    state.schema.columns.flatMap(({ isEmpty }, i) => (isEmpty ? i : [])),
  );
  const cached = {
    ...sourceState(context, source, !settled && seededOrder(plan) !== plan),
    groups,
  };
  return name === undefined ? cached : register(cached, name);
}

export async function release({ context, owned }: TableState): Promise<void> {
  if (!owned) return;
  context.catalog.forget(owned);
  if (context.isOpen) await context.engine.release(owned);
}
