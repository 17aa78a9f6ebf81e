import type { Column } from "../../expr/scalar.js";
import { type DataType, describeType, isNumeric } from "../../expr/types.js";
import type { Checks } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { quote, setOwn } from "../../support/names.js";
import type { Table, TableOf } from "../../table/table.js";
import { type Extended, Frame, type Notes, notesOf } from "../frame.js";
import { keyIn } from "../scoring/row-values.js";
import { type FittedStage, type SavedStage, Transformer } from "../stage.js";

/** @internal What `onValue` gives for a row that is left out. */
export const SKIP = Symbol("skip");

/** @internal */
export interface Accepted {
  readonly description: string;
  accepts(type: DataType): boolean;
}

/** @internal What a stage does to one column, in a plan and in a row. `Params` is plain data. */
export interface Operation<Params = Readonly<Record<string, unknown>>> {
  readonly name: string;
  readonly takes: Accepted;
  /** A saved stage must have every one that is not `optional`. */
  readonly params: Checks;
  readonly optional?: readonly string[];
  isSound?(params: Params): boolean;
  /** Fills in what a column's notes say, and throws if something is still missing. */
  bind?(params: Params, notes: Notes, name: string): Params;
  onColumn(frame: Frame, column: Column, name: string, params: Params): Column;
  notes?(params: Params, input: Column, name: string): Notes;
  /** Is given null only if it `seesNull`. */
  onValue(value: unknown, name: string, params: Params): unknown;
  readonly seesNull?: boolean;
}

/** @internal */
export interface Entry<Params = Readonly<Record<string, unknown>>> {
  readonly input: string;
  readonly output: string;
  readonly params: Params;
}

const isNumber = (type: DataType) => isNumeric(type) || type === "boolean" || type === "null";
/** @internal */
export const NUMBERS: Accepted = { description: "numbers", accepts: isNumber };
/** @internal */
export const VECTORS: Accepted = {
  description: "vectors, such as ft.vectorAssembler makes",
  accepts: (type) => type === "vector",
};
/** @internal */
export const NUMBERS_OR_VECTORS: Accepted = {
  description: "numbers or vectors",
  accepts: (type) => isNumber(type) || type === "vector",
};

/** @internal */
export function inputColumn(where: string, frame: Frame, name: string, takes: Accepted): Column {
  const column = frame.column(name);
  if (takes.accepts(column.type)) return column;
  throw new TindraError(
    "TYPE_MISMATCH",
    `ft.${where} takes ${takes.description}, but column ${quote(name)} has type ${describeType(column.type)}.`,
  );
}

/** @internal */
export class ColumnStage<
  Params extends object = Readonly<Record<string, unknown>>,
> extends Transformer {
  readonly #operation: Operation<Params>;
  readonly #entries: readonly Entry<Params>[];

  constructor(operation: Operation<Params>, entries: readonly Entry<Params>[]) {
    super();
    this.#operation = operation;
    this.#entries = entries;
    const byColumn = Object.fromEntries(entries.map(({ input, params }) => [input, params]));
    // Copies, so that nothing a caller does to them reaches the stage.
    for (const [name, value] of Object.entries({ ...entries[0].params, byColumn })) {
      Object.defineProperty(this, name, {
        enumerable: name !== "byColumn",
        get: () => structuredClone(value),
      });
    }
  }

  override transform<Row>(table: TableOf<Row>): Table<Extended<Row, object>> {
    const operation = this.#operation;
    const frame = new Frame(table, `ft.${operation.name}`);
    const results = this.#bound(frame).map(({ input, output, params }) => {
      const column = inputColumn(operation.name, frame, input, operation.takes);
      const name = output === input ? frame.nameOf(input) : output;
      return [
        name,
        operation.onColumn(frame, column, input, params),
        operation.notes?.(params, column, input),
      ] as const;
    });
    for (const [name, column, notes] of results) frame.set(name, column, notes);
    return frame.table();
  }

  #bound(frame: Frame): readonly Entry<Params>[] {
    const { bind } = this.#operation;
    return this.#entries.map((entry) =>
      bind
        ? { ...entry, params: bind(entry.params, notesOf(frame.column(entry.input)), entry.input) }
        : entry,
    );
  }

  override boundTo(table: Table): FittedStage {
    return new ColumnStage(
      this.#operation,
      this.#bound(new Frame(table, `ft.${this.#operation.name}`)),
    );
  }

  override extendRow(row: Record<string, unknown>): boolean {
    const operation = this.#operation;
    const results = this.#entries.map(({ input, output, params }) => {
      const key = keyIn(row, input);
      const value = row[key] ?? null;
      return [
        output === input ? key : output,
        value === null && !operation.seesNull ? null : operation.onValue(value, input, params),
      ] as const;
    });
    for (const [name, value] of results) {
      if (value === SKIP) return false;
      setOwn(row, name, value);
    }
    return true;
  }

  override saved(): SavedStage {
    for (const { params, input } of this.#entries) this.#operation.bind?.(params, {}, input);
    return { kind: this.#operation.name, columns: this.#entries };
  }
}
