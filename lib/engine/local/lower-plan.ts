// Turns a logical plan, whose columns have ids, into a physical one, where they have positions.
import type * as Physical from "../../contract/plan.js";
import type { Handle } from "../../contract/primitives.js";
import { type Column, columnsIn } from "../../expr/scalar.js";
import { type Liveness, traceColumns } from "../../plan/liveness.js";
import type {
  AggregateCall,
  JoinNode,
  JoinType,
  Plan,
  RuntimeFilter,
  Selection,
  SortKey,
} from "../../plan/nodes.js";
import { addedBy, countReaders, topDown, yieldsPairs } from "../../plan/shape.js";
import { lowerHint, ProgramBuilder } from "./lower-scalars.js";

export interface LoweredPlan {
  readonly native: Physical.PhysicalPlan;
  /** The node that each of its nodes came from. */
  readonly origins: readonly Plan[];
}

interface Lowered {
  readonly operation: Physical.Operator;
  /** The columns that the native operator emits, in order. */
  readonly layout: readonly Column[];
}

/** Names a node, and which of its columns are wanted. */
type Reader = (input: Plan, columns: readonly Column[]) => Physical.Input;
type Places = (column: Column) => number;

function placesIn(columns: readonly Column[]): Places {
  const places = new Map(columns.map(({ id }, place) => [id, place]));
  return ({ id }) => places.get(id) as number;
}

const WHOLE_PARTITION: Physical.Frame = { unit: "rows", start: null, end: null };

function lowerKeys(keys: readonly SortKey[], place: Places): Physical.SortKey[] {
  return keys.map(({ column, descending, nullsFirst = false }) => ({
    column: place(column),
    descending,
    nullsFirst,
  }));
}

function lowerCall(
  { name, column, args, options }: AggregateCall,
  place: Places,
): Physical.AggregateCall {
  return { name, type: column.type, args: args.map(place), options };
}

const outputOf = (type: JoinType): Physical.JoinOutput =>
  type === "semi" || type === "anti" || type === "mark" ? type : "pairs";

function lowerJoin(node: JoinNode, { needed, fromInputs }: Liveness, read: Reader): Lowered {
  const compared = new Set(columnsIn(node.condition ? [node.condition] : []).map(({ id }) => id));
  const sides = (["left", "right"] as const).map((side, i) => {
    const columns = fromInputs[i];
    const place = placesIn(columns);
    const shown =
      side === "left" || yieldsPairs(node.type) ? columns.filter(({ id }) => needed.has(id)) : [];
    const tested = columns.filter(({ id }) => compared.has(id));
    const { low, high } = node.intervals?.[side] ?? {};
    const native: Physical.JoinSide = {
      low: low && place(low),
      high: high && place(high),
      input: read(node[side], columns),
      keys: node.keys.map((key) => place(key[side])),
      columns: shown.map(place),
      conditionColumns: tested.map(place),
      keepUnmatched:
        node.type === side || node.type === "full" || (node.type === "single" && side === "left"),
    };
    return { shown, tested, native };
  });
  const [probe, build] = node.build === "right" ? sides : sides.reverse();
  return {
    layout: [...probe.shown, ...build.shown, ...addedBy(node)],
    operation: {
      kind: "join",
      output: outputOf(node.type),
      probe: probe.native,
      build: build.native,
      nullsMatch: node.keys.map((key) => key.nullsMatch),
      filterIds: node.keys.map((key) => key.filterId ?? null),
      condition:
        node.condition &&
        new ProgramBuilder([...probe.tested, ...build.tested]).finish([node.condition]),
      atMostOneMatch: node.type === "single",
      ordered: node.ordered ?? false,
    },
  };
}

function lowerUnary(
  node: Extract<Plan, { input: Plan }>,
  { needed, fromInputs: [columns] }: Liveness,
  read: Reader,
): Lowered {
  const input = read(node.input, columns);
  const place = placesIn(columns);
  const keptColumns = columns.filter(({ id }) => needed.has(id));
  const kept = keptColumns.map(place);
  const adding = (operation: Physical.Operator): Lowered => ({
    operation,
    layout: [...keptColumns, ...addedBy(node)],
  });
  const passing = (operation: Physical.Operator): Lowered => ({ operation, layout: columns });
  switch (node.kind) {
    case "extend": {
      const program = new ProgramBuilder(columns);
      for (const { column, value } of node.entries) program.define(column, value);
      const layout = [...needed.values()];
      return { operation: { kind: "project", input, expressions: program.finish(layout) }, layout };
    }
    case "filter": {
      const condition = new ProgramBuilder(columns).finish([node.condition]);
      return adding({ kind: "filter", input, kept, condition });
    }
    case "window":
      return adding({
        kind: "window",
        input,
        kept,
        partitionBy: node.partitionBy.map(place),
        orderBy: lowerKeys(node.orderBy, place),
        maxRank: node.maxRank,
        calls: node.calls.map((call) => ({
          ...lowerCall(call, place),
          frame: call.frame ?? WHOLE_PARTITION,
        })),
      });
    case "unnest": {
      const lists = node.lists.map(({ list }) => place(list));
      return adding({ kind: "unnest", input, kept, lists, keepEmpty: node.keepEmpty });
    }
    case "aggregate": {
      const calls = node.calls.map((call) => lowerCall(call, place));
      return {
        operation: { kind: "aggregate", input, keys: node.keys.map(place), calls },
        layout: addedBy(node),
      };
    }
    case "sort": {
      const { limit, boundId, scansInAnyOrder = false } = node;
      const keys = lowerKeys(node.keys, place);
      return passing({ kind: "sort", input, keys, limit, boundId, scansInAnyOrder });
    }
    case "limit":
      return passing({ kind: "limit", input, offset: node.offset, count: node.count });
    case "repartition":
      return passing({ kind: "repartition", input, count: node.count, keys: node.keys.map(place) });
    case "rowIndex":
      return { operation: { kind: "numberRows", input }, layout: [...columns, node.column] };
  }
}

function lowerNode(node: Plan, liveness: Liveness, read: Reader): Lowered {
  switch (node.kind) {
    case "scan": {
      const place = placesIn(node.columns);
      const hints = node.hints.flatMap((hint) =>
        lowerHint(hint, (column) => node.positions[place(column)]),
      );
      const lowerUse = (use: RuntimeFilter) => ({ ...use, column: place(use.column) });
      const runtimeFilters = (node.runtimeFilters ?? []).map(lowerUse);
      const topK = node.topK && lowerUse(node.topK);
      const source = node.source.handle as Handle<"Source">;
      return {
        operation: { kind: "scan", source, columns: node.positions, hints, runtimeFilters, topK },
        layout: node.columns,
      };
    }
    case "range":
      return {
        operation: { kind: "range", start: node.start, step: node.step, count: node.count },
        layout: [node.column],
      };
    case "union": {
      const inputs = node.inputs.map(({ plan, columns }) => read(plan, columns));
      return { operation: { kind: "union", inputs }, layout: node.columns };
    }
    case "join":
      return lowerJoin(node, liveness, read);
    default:
      return lowerUnary(node, liveness, read);
  }
}

export function lowerPlan(selection: Selection): LoweredPlan {
  const traced = traceColumns(selection, false);
  const readers = countReaders(selection.plan);
  const origins = topDown(selection.plan).reverse();
  const done = new Map<Plan, { number: number; place: Places }>();
  const read: Reader = (input, columns) => {
    const { number, place } = done.get(input) as { number: number; place: Places };
    return { node: number, columns: columns.map(place) };
  };
  const nodes = origins.map((node, number): Physical.PlanNode => {
    const { operation, layout } = lowerNode(node, traced.get(node) as Liveness, read);
    done.set(node, { number, place: placesIn(layout) });
    return { operation, readers: readers.get(node) as number };
  });
  return { native: { nodes, result: read(selection.plan, selection.columns) }, origins };
}
