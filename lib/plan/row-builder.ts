import type { Frame } from "../expr/catalogue/definition.js";
import { ScalarInterner } from "../expr/interner.js";
import { asKey } from "../expr/operators.js";
import {
  type CallOptions,
  type Column,
  columnsIn,
  distinctColumns,
  newColumn,
  type Scalar,
} from "../expr/scalar.js";
import type { DataType } from "../expr/types.js";
import type { SortValue } from "./build.js";
import type { AggregateCall, Plan, SortKey } from "./nodes.js";
import { dependsOnOrder } from "./shape.js";
import { seededOrder, stableOrder } from "./stable-order.js";

export interface Computation {
  readonly name: string;
  readonly type: DataType;
  readonly args: readonly Scalar[];
  readonly options?: CallOptions;
  readonly frame?: Frame;
}

interface Window {
  readonly partitionBy: readonly Column[];
  readonly orderBy: readonly SortKey[];
  readonly calls: Map<string, AggregateCall>;
}

/** Windows that need only earlier layers, and then the row-wise entries that need those. */
interface Layer {
  readonly windows: Map<string, Window>;
  readonly entries: { column: Column; value: Scalar }[];
}

const ids = (columns: readonly Column[]): string => columns.map(({ id }) => id).join();

/** Gathers the columns that one verb adds to some rows, into as few nodes as they allow. */
export class RowBuilder {
  readonly #interner = new ScalarInterner();
  readonly #computed = new Map<Scalar, Column>();
  readonly #layerOf = new Map<number, number>();
  readonly #layers: Layer[] = [];
  #rowIndex: Column | undefined;
  #needsOrder = false;

  /** A column that holds `value`. */
  column(given: Scalar, name?: string): Column {
    if (given.kind === "column") return given;
    const value = this.#interner.intern(given);
    let column = this.#computed.get(value);
    if (!column) {
      column = newColumn(name ?? `_${this.#computed.size + 1}`, value.type);
      this.#computed.set(value, column);
      this.#place(column, this.#deepest(columnsIn([value]))).entries.push({ column, value });
    }
    return column;
  }

  /** The call among `calls` that does a computation, added if it is new. */
  aggregateCall(
    calls: Map<string, AggregateCall>,
    { name, type, args: values, options, frame }: Computation,
  ): AggregateCall {
    const args = values.map((value) => this.column(value));
    const key = [name, ids(args), this.#interner.optionsKey(options), JSON.stringify(frame)].join(
      " ",
    );
    const label = `${name}(${args.map((arg) => arg.name).join(", ")})`.slice(0, 60);
    const call = calls.get(key) ?? {
      column: newColumn(label, type),
      name,
      args,
      options,
      frame,
    };
    calls.set(key, call);
    return call;
  }

  window(
    computation: Computation,
    partition: readonly Scalar[],
    order: readonly SortValue[],
  ): Column {
    const partitionBy = distinctColumns(partition.map((value) => this.column(asKey(value))));
    const orderBy = order.map(({ value, ...direction }) => ({
      column: this.column(asKey(value)),
      ...direction,
    }));
    const args = computation.args.map((value) => this.column(value));
    const depth =
      this.#deepest([...partitionBy, ...orderBy.map(({ column }) => column), ...args]) + 1;
    const key = [
      ids(partitionBy),
      ...orderBy.map((k) => `${k.column.id}${+k.descending}${+!!k.nullsFirst}`),
    ].join(" ");
    const { windows } = this.#layer(depth);
    const window = windows.get(key) ?? { partitionBy, orderBy, calls: new Map() };
    windows.set(key, window);
    const { column } = this.aggregateCall(window.calls, { ...computation, args });
    this.#layerOf.set(column.id, depth);
    this.#needsOrder ||= dependsOnOrder(computation);
    return column;
  }

  get hasWindows(): boolean {
    return this.#layers.some(({ windows }) => windows.size > 0);
  }

  rowIndex(): Column {
    this.#rowIndex ??= newColumn("_row", "long");
    return this.#rowIndex;
  }

  build(input: Plan): Plan {
    let plan = this.#needsOrder ? stableOrder(input) : input;
    if (this.#rowIndex)
      plan = { kind: "rowIndex", input: seededOrder(input), column: this.#rowIndex };
    for (const { windows, entries } of this.#layers) {
      for (const { calls, ...window } of windows.values()) {
        plan = { kind: "window", input: plan, ...window, calls: [...calls.values()] };
      }
      if (entries.length > 0) plan = { kind: "extend", input: plan, entries };
    }
    return plan;
  }

  #deepest(columns: readonly Column[]): number {
    return columns.reduce((most, column) => Math.max(most, this.#layerOf.get(column.id) ?? 0), 0);
  }

  #layer(depth: number): Layer {
    while (this.#layers.length <= depth) this.#layers.push({ windows: new Map(), entries: [] });
    return this.#layers[depth];
  }

  #place(column: Column, depth: number): Layer {
    this.#layerOf.set(column.id, depth);
    return this.#layer(depth);
  }
}
