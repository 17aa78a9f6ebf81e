import type { MlKernelOptions } from "../contract/ml-kernels.js";
import { castTo } from "../expr/coerce.js";
import { apply, Expr } from "../expr/expr.js";
import { col, lit } from "../expr/functions.js";
import { boundNode } from "../expr/node.js";
import { type Column, call, newColumn, type Scalar } from "../expr/scalar.js";
import { type DataType, digitsOf, isDecimal } from "../expr/types.js";
import type { AnyExpr } from "../expr/typing.js";
import { nodeOf } from "../expr/wrapper.js";
import { Binder } from "../plan/binder.js";
import type { Plan, Query } from "../plan/nodes.js";
import { RowBuilder } from "../plan/row-builder.js";
import { Schema } from "../plan/schema.js";
import type { SessionContext } from "../table/state.js";
import { derive, named, stableState, type TableState } from "../table/state.js";
import { stateOf, type Table, tableOf } from "../table/table.js";
import type { Merged } from "../table/typing.js";
import { COMPARISONS, type Expression, isAmong, smallPower } from "./formula/expression.js";

/** A row with the columns that a stage adds. */
export type Extended<Row, Added> = Merged<Row, Added>;

/** What the stage that made a column knows of it. */
export interface Notes {
  /** The name of each element of a vector. */
  readonly slots?: readonly string[];
  /** The text of each index. */
  readonly labels?: readonly string[];
}

const notes = new WeakMap<Column, Notes>();

export const notesOf = (column: Column): Notes => notes.get(column) ?? {};

export function checkTable(where: string, given: unknown): Table {
  stateOf(given, where);
  return given as Table;
}

export function unusedName(table: Table, stem: string): string {
  const taken = new Set(table.columns.map((name) => name.toLowerCase()));
  let name = `_${stem}`;
  while (taken.has(name)) name = `_${name}`;
  return name;
}

/** Decimals of up to this many digits all have different doubles. */
const DOUBLE_DIGITS = 15;

const OPERATORS = {
  ...{ "+": "add", "-": "sub", "*": "mul", "/": "div", "^": "pow" },
  ...{ "<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne" },
};

/** A table while a stage adds to it. Columns stay hidden until they are `set`. */
export class Frame {
  readonly #where: string;
  readonly #state: TableState;
  #schema: Schema;
  #input: Plan;
  readonly #widened = new Map<number, Column>();
  #entries: { column: Column; value: Scalar }[] = [];

  /** `where` starts its messages. A `stable` frame has its rows in an order fit for seeded work. */
  constructor(table: unknown, where: string, stable = false) {
    const state = stateOf(table, where);
    this.#where = where;
    this.#state = stable ? stableState(state) : state;
    this.#schema = state.schema;
    this.#input = this.#state.plan;
  }

  get context(): SessionContext {
    return this.#state.context;
  }

  get names(): string[] {
    return this.#schema.names;
  }

  get groups(): readonly string[] {
    return this.#state.groups;
  }

  /** A name in the case that the table has it in. */
  nameOf(name: string): string {
    return this.#schema.resolve(name, this.#where).name;
  }

  /** A column as stages see it: a decimal is its nearest double. */
  column(name: string): Column {
    const { column } = this.#schema.resolve(name, this.#where);
    if (!isDecimal(column.type)) return column;
    const widened =
      this.#widened.get(column.id) ?? this.#add(castTo(column, "double"), column.name);
    this.#widened.set(column.id, widened);
    return widened;
  }

  /** The digits of a decimal column as text, if a double may not tell its values apart. */
  exactDigits(name: string): Column | undefined {
    const { column } = this.#schema.resolve(name, this.#where);
    const isWide = isDecimal(column.type) && digitsOf(column.type).precision > DOUBLE_DIGITS;
    return isWide ? this.typed(column, "string") : undefined;
  }

  /** The columns of a formula's expressions. Their arithmetic is in doubles. */
  compute(expressions: readonly Expression[]): Column[] {
    return expressions.map((expression) =>
      expression.op === "column"
        ? this.column(expression.name)
        : this.#add(this.#bind(this.#exprOf(expression))),
    );
  }

  /** A row-wise expression of some columns. */
  derive(columns: readonly Column[], make: (...values: Expr[]) => AnyExpr): Column {
    return this.#add(this.#bind(make(...columns.map((column) => new Expr(boundNode(column))))));
  }

  typed(column: Column, type: DataType): Column {
    return this.#add(castTo(column, type));
  }

  element(vector: Column, index: number): Column {
    return this.derive([vector], (values) => values.at(index));
  }

  /** A call of one of the engine's "ml.…" functions. A `fallible` one can throw on some rows. */
  call<Name extends keyof MlKernelOptions>(
    name: Name,
    type: DataType,
    args: readonly Scalar[],
    options: MlKernelOptions[Name],
    fallible = false,
  ): Column {
    return this.#add(
      { ...call<string>(name, type, args, options && { ...options }), fallible },
      name,
    );
  }

  keepWhere(columns: readonly Column[], test: (...values: Expr[]) => AnyExpr): void {
    const condition = this.derive(columns, test);
    this.#input = { kind: "filter", input: this.#plan(), condition };
  }

  set(name: string, column: Column, known?: Notes): void {
    if (known) notes.set(column, known);
    this.#schema = this.#schema.with(name, column);
  }

  query(columns: readonly Column[]): Query {
    return { plan: this.#plan(), columns, names: columns.map(({ name }) => name) };
  }

  table<Row>(): Table<Row> {
    return tableOf(derive(this.#state, { plan: this.#plan(), schema: this.#schema }));
  }

  /** An ungrouped table of these columns alone. */
  only(columns: Readonly<Record<string, Column>>): Table {
    const schema = Schema.ofNamed(Object.keys(columns), Object.values(columns), this.#where);
    return tableOf(derive(this.#state, { plan: this.#plan(), schema, groups: [] }));
  }

  #plan(): Plan {
    if (this.#entries.length > 0) {
      this.#input = { kind: "extend", input: this.#input, entries: this.#entries };
      this.#entries = [];
    }
    return this.#input;
  }

  #add(value: Scalar, name = "_value"): Column {
    if (value.kind === "column") return value;
    const column = newColumn(name, value.type);
    this.#entries.push({ column, value });
    return column;
  }

  #bind(expr: AnyExpr): Scalar {
    const resolve = (name: string) => named({ name: this.nameOf(name), column: this.column(name) });
    return new Binder({ rows: new RowBuilder(), groups: [], resolve }).bind(nodeOf(expr));
  }

  #exprOf(expression: Expression): Expr {
    if (expression.op === "column") return col(expression.name);
    if (expression.op === "constant") return lit(expression.value) as Expr;
    if (expression.op === "element")
      return this.#exprOf(expression.of).at(expression.index) as Expr;
    // Text is left as it is, so that arithmetic on it is the usual type error.
    const numeric = (operand: Expression) => {
      const value = this.#bind(this.#exprOf(operand));
      const isCounted = ["int", "long", "boolean"].includes(value.type as string);
      return new Expr(boundNode(this.#add(isCounted ? castTo(value, "double") : value)));
    };
    if ("of" in expression) return apply(expression.op, [numeric(expression.of)]);
    const { op, left, right } = expression;
    if (isAmong(COMPARISONS, op))
      return apply(OPERATORS[op], [this.#exprOf(left), this.#exprOf(right)]);
    const base = numeric(left);
    const times = op === "^" ? smallPower(right) : undefined;
    if (times === undefined) return apply(OPERATORS[op], [base, numeric(right)]);
    let power = base.mul(1) as Expr;
    for (let i = 1; i < times; i++) power = power.mul(base) as Expr;
    return power;
  }
}
