// Turns a plan, whose columns have ids, into what native/exec/plan.cpp reads, where they have places.
import { type Column, columnsIn } from "../../expr/scalar.js";
import { type Liveness, traceColumns } from "../../plan/liveness.js";
import type { JoinNode, Measure, Plan, Selection, SortKey } from "../../plan/nodes.js";
import { addedBy, countReaders, topDown, yieldsPairs } from "../../plan/shape.js";
import { lowerHint, ProgramBuilder } from "./lower-scalars.js";

export interface LoweredPlan {
  /** For the native `openPlan`. */
  readonly native: object;
  /** The node that each of its nodes came from. */
  readonly origins: readonly Plan[];
}

interface Lowered {
  readonly native: object;
  /** The columns that the native operator emits, in order. */
  readonly layout: readonly Column[];
}

/** Names a node, and which of its columns are wanted. */
type Reader = (input: Plan, columns: readonly Column[]) => object;
type Places = (column: Column) => number;

function placesIn(columns: readonly Column[]): Places {
  const places = new Map(columns.map(({ id }, place) => [id, place]));
  return ({ id }) => places.get(id) as number;
}

const lowerKeys = (keys: readonly SortKey[], place: Places): object[] =>
  keys.map((key) => ({ ...key, column: place(key.column) }));

function lowerMeasures(measures: readonly Measure[], place: Places): object[] {
  return measures.map(({ column, args, ...rest }) => ({
    ...rest,
    type: column.type,
    args: args.map(place),
  }));
}

const JOIN_OUTPUTS: Readonly<Record<string, string>> = {
  semi: "matched",
  anti: "unmatched",
  mark: "marked",
};

function lowerJoin(node: JoinNode, { needed, fromInputs }: Liveness, read: Reader): Lowered {
  const compared = new Set(columnsIn(node.condition ? [node.condition] : []).map(({ id }) => id));
  const sides = (["left", "right"] as const).map((side, i) => {
    const columns = fromInputs[i];
    const place = placesIn(columns);
    const shown =
      side === "left" || yieldsPairs(node.type) ? columns.filter(({ id }) => needed.has(id)) : [];
    const tested = columns.filter(({ id }) => compared.has(id));
    const native = {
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
    native: {
      output: JOIN_OUTPUTS[node.type] ?? "pairs",
      probe: probe.native,
      build: build.native,
      nullsMatch: node.keys.map((key) => key.nullsMatch),
      condition:
        node.condition &&
        new ProgramBuilder([...probe.tested, ...build.tested]).finish([node.condition]),
      atMostOneMatch: node.type === "single",
      ordered: node.ordered,
    },
  };
}

function lowerUnary(
  node: Extract<Plan, { input: Plan }>,
  { needed, fromInputs: [columns] }: Liveness,
): Lowered {
  const place = placesIn(columns);
  const kept = columns.filter(({ id }) => needed.has(id));
  const adding = (native: object) => ({
    native: { ...native, kept: kept.map(place) },
    layout: [...kept, ...addedBy(node)],
  });
  switch (node.kind) {
    case "extend": {
      const program = new ProgramBuilder(columns);
      for (const { column, value } of node.entries) program.define(column, value);
      const layout = [...needed.values()];
      return { native: { kind: "compute", program: program.finish(layout) }, layout };
    }
    case "filter":
      return adding({ program: new ProgramBuilder(columns).finish([node.condition]) });
    case "window":
      return adding({
        partitionBy: node.partitionBy.map(place),
        orderBy: lowerKeys(node.orderBy, place),
        mostRank: node.mostRank,
        measures: lowerMeasures(node.measures, place),
      });
    case "unnest":
      return adding({
        lists: node.lists.map(({ list }) => place(list)),
        keepEmpty: node.keepEmpty,
      });
    case "aggregate":
      return {
        native: { keys: node.keys.map(place), measures: lowerMeasures(node.measures, place) },
        layout: addedBy(node),
      };
    case "sort":
      return { native: { keys: lowerKeys(node.keys, place), limit: node.limit }, layout: columns };
    case "limit":
      return { native: { offset: node.offset, count: node.count }, layout: columns };
    case "repartition":
      return { native: { count: node.count, keys: node.keys.map(place) }, layout: columns };
    case "rowIndex":
      return { native: {}, layout: [...columns, node.column] };
  }
}

function lowerNode(node: Plan, liveness: Liveness, read: Reader): Lowered {
  switch (node.kind) {
    case "scan": {
      const place = placesIn(node.columns);
      const hints = node.hints.flatMap((hint) =>
        lowerHint(hint, (column) => node.positions[place(column)]),
      );
      return {
        native: { source: node.source.handle, columns: node.positions, hints },
        layout: node.columns,
      };
    }
    case "range":
      return {
        native: { start: node.start, step: node.step, count: node.count },
        layout: [node.column],
      };
    case "union":
      return {
        native: { inputs: node.inputs.map(({ plan, columns }) => read(plan, columns)) },
        layout: node.columns,
      };
    case "join":
      return lowerJoin(node, liveness, read);
    default: {
      const { native, layout } = lowerUnary(node, liveness);
      return { native: { ...native, input: read(node.input, liveness.fromInputs[0]) }, layout };
    }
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
  const nodes = origins.map((node, number) => {
    const { native, layout } = lowerNode(node, traced.get(node) as Liveness, read);
    done.set(node, { number, place: placesIn(layout) });
    return { kind: node.kind, readers: readers.get(node), ...native };
  });
  return { native: { nodes, result: read(selection.plan, selection.columns) }, origins };
}
