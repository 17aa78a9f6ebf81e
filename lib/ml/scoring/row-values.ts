import type { ValueMessage } from "../../contract/ml-kernels.js";
import { describeValue } from "../../support/checks.js";
import { type ErrorCode, TindraError } from "../../support/errors.js";
import { quote, suggest } from "../../support/names.js";
import {
  type Arithmetic,
  COMPARISONS,
  type Comparison,
  type Expression,
  type FunctionName,
  isAmong,
  smallPower,
} from "../formula/expression.js";

/** A row as predictRow takes it. */
export type InputRow = Readonly<Record<string, unknown>>;

/** The key of a row that a name stands for: itself, or its one case-insensitive match. */
export function keyIn(row: InputRow, name: string): string {
  if (Object.hasOwn(row, name)) return name;
  const keys = Object.keys(row);
  const alike = keys.filter((key) => key.toLowerCase() === name.toLowerCase());
  if (alike.length === 1) return alike[0];
  throw new TindraError(
    "UNKNOWN_COLUMN",
    `predictRow: the row has no ${quote(name)}. ${suggest(name, keys, "keys")} Give null for a value that is missing.`,
  );
}

export function cellOf(row: InputRow, name: string): unknown {
  const value = row[name];
  return value !== undefined ? value : (row[keyIn(row, name)] ?? null);
}

export function wrongValue(name: string, expected: string, value: unknown): TindraError {
  return new TindraError(
    "TYPE_MISMATCH",
    `predictRow: ${quote(name)} must be ${expected}, but is ${describeValue(value)}.`,
  );
}

/** The error that a kernel given this message would raise. */
export function valueError(
  code: ErrorCode,
  { before, after }: ValueMessage,
  shown: string,
): TindraError {
  return new TindraError(code, before + shown + after);
}

/** NaN for a null. */
export function asNumber(name: string, value: unknown): number {
  if (typeof value === "number") return value;
  if (value === null) return Number.NaN;
  if (typeof value === "bigint" || typeof value === "boolean") return Number(value);
  throw wrongValue(name, "a number", value);
}

export function asVector(name: string, value: unknown, size?: number): ArrayLike<number> {
  const isVector =
    value instanceof Float64Array ||
    value instanceof Float32Array ||
    (Array.isArray(value) && value.findIndex((item) => typeof item !== "number") < 0);
  if (!isVector) throw wrongValue(name, "an array of numbers", value);
  if (size === undefined || value.length === size) return value;
  throw new TindraError(
    "INVALID_VALUE",
    `Column ${quote(name)} holds a vector of ${value.length} values, where ${size} are expected.`,
  );
}

const FUNCTIONS: Record<FunctionName | "neg", (x: number) => number> = {
  log: Math.log,
  log2: Math.log2,
  log10: Math.log10,
  log1p: Math.log1p,
  sqrt: Math.sqrt,
  exp: Math.exp,
  abs: Math.abs,
  sin: Math.sin,
  cos: Math.cos,
  neg: (x) => -x,
};

const OPERATORS: Record<Arithmetic, (a: number, b: number) => number> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "^": (a, b) => a ** b,
};

const VERDICTS: Record<Comparison, (order: number) => boolean> = {
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
  "==": (order) => order === 0,
  "!=": (order) => order !== 0,
};

/** The engine's order: text by code point, and NaN above all numbers. */
export function compareValues(a: unknown, b: unknown): number {
  if (typeof a === "string" && typeof b === "string") {
    return a === b ? 0 : Buffer.compare(Buffer.from(a), Buffer.from(b));
  }
  const [x, y] = [Number(a), Number(b)];
  if (Number.isNaN(x) || Number.isNaN(y)) return Number(Number.isNaN(x)) - Number(Number.isNaN(y));
  return x === y ? 0 : x - y;
}

/** Computes an expression from a row. Null stays null, as it does in the engine. */
export function rowFunction(expression: Expression): (row: InputRow) => unknown {
  if (expression.op === "column") return (row) => cellOf(row, expression.name);
  if (expression.op === "constant") return () => expression.value;
  if (expression.op === "element") {
    const read = rowFunction(expression.of);
    return (row) => (read(row) as ArrayLike<number> | null)?.[expression.index] ?? null;
  }
  const numeric = (operand: Expression) => {
    const read = rowFunction(operand);
    const name = operand.op === "column" ? operand.name : "a value of the formula";
    return (row: InputRow) => {
      const value = read(row);
      return value === null ? null : asNumber(name, value);
    };
  };
  if ("of" in expression) {
    const [apply, read] = [FUNCTIONS[expression.op], numeric(expression.of)];
    return (row) => {
      const x = read(row);
      return x === null ? null : apply(x);
    };
  }
  const { op } = expression;
  if (isAmong(COMPARISONS, op)) {
    const [left, right] = [rowFunction(expression.left), rowFunction(expression.right)];
    return (row) => {
      const [a, b] = [left(row), right(row)];
      return a === null || b === null ? null : VERDICTS[op](compareValues(a, b));
    };
  }
  const [left, right] = [numeric(expression.left), numeric(expression.right)];
  const times = op === "^" ? smallPower(expression.right) : undefined;
  return (row) => {
    const a = left(row);
    const b = right(row);
    if (a === null || b === null || (op === "/" && b === 0)) return null;
    if (times === undefined) return OPERATORS[op](a, b);
    let power = a;
    for (let i = 1; i < times; i++) power *= a;
    return power;
  };
}
