// A table's columns as tensors. A stage only says how its columns are made, and each is built when
// something first reads it, so the file's inputs are just those that the predictions need.
import { quote } from "../../support/names.js";
import type { Label } from "../options.js";
import type { Port } from "./encoding.js";
import {
  doubles,
  Graph,
  integers,
  strings,
  unsupported,
  upTo,
  WIRE_PREFIX,
  type Wire,
} from "./graph.js";

export type ValueKind = "number" | "text" | "vector";

/** A null is NaN among numbers, and empty among text. */
export interface Value {
  readonly kind: ValueKind;
  readonly wire: Wire;
  /** Of vectors: the rows that have none. */
  readonly isNull?: Wire;
}

/** What a reader takes a column for, should it be an input. "either" is text unless another disagrees. */
export interface Wish {
  readonly kind: ValueKind | "either";
  readonly width?: number;
}

export const NUMBER: Wish = { kind: "number" };

/** Gives a column by its name, as the table stands before some stage. */
export type Columns = (name: string, wish: Wish) => Value;

/** One attempt to build a model's graph. */
export class Export {
  readonly graph = new Graph();
  /** Flags of the rows for which `predict` would fail, or which it would leave out. */
  readonly refused: Wire[] = [];
  /** The inputs that turned out to be numbers, after they had been taken for text. */
  readonly mistaken = new Set<string>();
  readonly #numbers: ReadonlySet<string>;
  readonly #inputs = new Map<string, { value: Value; width?: number }>();

  /** `numbers` is what an earlier attempt was mistaken about. */
  constructor(numbers: ReadonlySet<string> = new Set()) {
    this.#numbers = numbers;
  }

  get inputs(): Port[] {
    return Array.from(this.#inputs.values(), ({ value, width }) => ({
      name: value.wire,
      type: value.kind === "text" ? "string" : "double",
      width: value.kind === "vector" ? width : 1,
    }));
  }

  readonly input: Columns = (name, wish) => {
    const key = name.toLowerCase();
    if (["prediction", "probability", ""].includes(name) || name.startsWith(WIRE_PREFIX))
      throw unsupported(`an input named ${quote(name)}`, "Rename the column, and fit again");
    const guess = this.#numbers.has(key) ? "number" : "text";
    const known = this.#inputs.get(key) ?? {
      value: { kind: wish.kind === "either" ? guess : wish.kind, wire: name },
    };
    this.#inputs.set(key, { value: known.value, width: known.width ?? wish.width });
    if (known.value.kind === "text" && wish.kind === "number") this.mistaken.add(key);
    return known.value;
  };

  /** Each value's place among the levels. Their count marks an unseen value, and one more a null. */
  codesOf({ kind, wire }: Value, levels: readonly Label[]): Wire {
    const { graph } = this;
    const count = levels.length;
    if (kind === "text") {
      const keys = levels.map(String);
      if (keys.includes("")) return graph.placeAmong(wire, strings(keys));
      return graph.placeAmong(wire, strings([...keys, ""]), [...upTo(count), count + 1], count);
    }
    const places = graph.placeAmong(wire, doubles(levels.map(Number)));
    return graph.op("Where", graph.op("IsNaN", wire), integers([count + 1]), places);
  }

  /** The label at each index. One past the last gives a null. */
  labelsAt(indices: Wire, labels: readonly Label[]): Value {
    const isText = typeof labels[0] === "string";
    const table = isText
      ? strings([...labels.map(String), ""])
      : doubles([...labels.map(Number), Number.NaN]);
    return { kind: isText ? "text" : "number", wire: this.graph.op("Gather", table, indices) };
  }
}

/** The columns after a stage that makes these, by name. */
export function withColumns(
  before: Columns,
  made: Iterable<readonly [string, (wish: Wish) => Value]>,
): Columns {
  const makers = new Map(Array.from(made, ([name, make]) => [name.toLowerCase(), make]));
  const built = new Map<string, Value>();
  return (name, wish) => {
    const key = name.toLowerCase();
    const make = makers.get(key);
    if (!make) return before(name, wish);
    const value = built.get(key) ?? make(wish);
    built.set(key, value);
    return value;
  };
}
