import { anIntegerFrom, isPlainObject } from "../../support/checks.js";

export const FUNCTIONS = [
  "log",
  "log2",
  "log10",
  "log1p",
  "sqrt",
  "exp",
  "abs",
  "sin",
  "cos",
] as const;
export const ARITHMETIC = ["+", "-", "*", "/", "^"] as const;
export const COMPARISONS = ["<", "<=", ">", ">=", "==", "!="] as const;

export type FunctionName = (typeof FUNCTIONS)[number];
export type Arithmetic = (typeof ARITHMETIC)[number];
export type Comparison = (typeof COMPARISONS)[number];

/** How a variable of a formula follows from a row. Plain data, which a saved model holds. */
export type Expression =
  | { readonly op: "column"; readonly name: string }
  | { readonly op: "constant"; readonly value: number | string | boolean }
  | { readonly op: FunctionName | "neg"; readonly of: Expression }
  /** Of a vector. No formula can say this, but trees that Spark saved need it. */
  | { readonly op: "element"; readonly of: Expression; readonly index: number }
  | { readonly op: Arithmetic | Comparison; readonly left: Expression; readonly right: Expression };

export const MAX_NESTING = 200;

export const columnNamed = (name: string): Expression => ({ op: "column", name });

export function isAmong<T extends string>(choices: readonly T[], value: unknown): value is T {
  return choices.includes(value as T);
}

export function mapColumns(expression: Expression, rename: (name: string) => string): Expression {
  if (expression.op === "column") return columnNamed(rename(expression.name));
  if (expression.op === "constant") return expression;
  if ("of" in expression) return { ...expression, of: mapColumns(expression.of, rename) };
  const [left, right] = [mapColumns(expression.left, rename), mapColumns(expression.right, rename)];
  return { op: expression.op, left, right };
}

export function columnsOf(expression: Expression): string[] {
  const names: string[] = [];
  mapColumns(expression, (name) => {
    names.push(name);
    return name;
  });
  return names;
}

/** A power that is cheaper, and the same on every engine, as repeated multiplication. */
export function smallPower(exponent: Expression): number | undefined {
  const power = exponent.op === "constant" ? exponent.value : undefined;
  return typeof power === "number" && Number.isInteger(power) && power >= 1 && power <= 8
    ? power
    : undefined;
}

export function isExpression(value: unknown, depth = 0): value is Expression {
  if (!isPlainObject(value) || depth > MAX_NESTING) return false;
  const { op } = value;
  const size = Object.keys(value).length;
  if (op === "column") return size === 2 && typeof value.name === "string";
  if (op === "constant")
    return size === 2 && ["number", "string", "boolean"].includes(typeof value.value);
  if (op === "element") {
    const isColumn = isExpression(value.of, depth + 1) && value.of.op === "column";
    return size === 3 && isColumn && anIntegerFrom(0, 2 ** 31 - 2).accepts(value.index);
  }
  if (op === "neg" || isAmong(FUNCTIONS, op))
    return size === 2 && isExpression(value.of, depth + 1);
  return (
    size === 3 &&
    (isAmong(ARITHMETIC, op) || isAmong(COMPARISONS, op)) &&
    isExpression(value.left, depth + 1) &&
    isExpression(value.right, depth + 1)
  );
}
