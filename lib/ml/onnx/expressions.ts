// A formula's expressions as operators. They follow lib/ml/scoring/row-values.ts, with NaN for null.
import {
  COMPARISONS,
  type Comparison,
  type Expression,
  type FunctionName,
  isAmong,
  smallPower,
} from "../formula/expression.js";
import { type Columns, type Export, NUMBER, type Value, type Wish } from "./columns.js";
import { doubles, type Graph, unsupported, type Wire } from "./graph.js";

const PLAIN = {
  log: "Log",
  sqrt: "Sqrt",
  exp: "Exp",
  abs: "Abs",
  sin: "Sin",
  cos: "Cos",
  neg: "Neg",
};
const ARITHMETIC = { "+": "Add", "-": "Sub", "*": "Mul", "/": "Div", "^": "Pow" };
const ORDERS = {
  "<": "Less",
  "<=": "LessOrEqual",
  ">": "Greater",
  ">=": "GreaterOrEqual",
  "==": "Equal",
  "!=": "Equal",
};

export function applyFunction(graph: Graph, name: FunctionName | "neg", x: Wire): Wire {
  if (name === "log2" || name === "log10")
    return graph.op("Div", graph.op("Log", x), name === "log2" ? Math.LN2 : Math.LN10);
  if (name !== "log1p") return graph.op(PLAIN[name], x);
  // The ratio makes up for the rounding of 1 + x.
  const sum = graph.op("Add", x, 1);
  const ratio = graph.op("Div", x, graph.op("Sub", sum, 1));
  return graph.op(
    "Where",
    graph.op("Equal", sum, 1),
    x,
    graph.op("Mul", graph.op("Log", sum), ratio),
  );
}

export function nullWhere(graph: Graph, flags: Wire | undefined, values: Wire): Wire {
  return flags === undefined ? values : graph.op("Where", flags, Number.NaN, values);
}

const textIn = (side: Expression) =>
  side.op === "constant" && typeof side.value === "string" ? side.value : undefined;

function compare(to: Export, columns: Columns, op: Comparison, sides: readonly Expression[]): Wire {
  const { graph } = to;
  const text = textIn(sides[0]) ?? textIn(sides[1]);
  if (text !== undefined) {
    const other = sides.find((side) => side.op === "column");
    if (!other || ORDERS[op] !== "Equal")
      throw unsupported("a formula that orders text", "Compute the comparison with mutate");
    const codes = to.codesOf(columns(other.name, { kind: "text" }), [text]);
    return graph.op(
      "Gather",
      doubles(op === "==" ? [1, 0, Number.NaN] : [0, 1, Number.NaN]),
      codes,
    );
  }
  const [a, b] = sides.map((side) => evaluate(to, columns, side, NUMBER).wire);
  const holds = graph.op(ORDERS[op], a, b);
  const isNull = graph.op("Or", graph.op("IsNaN", a), graph.op("IsNaN", b));
  return nullWhere(graph, isNull, graph.asDouble(op === "!=" ? graph.op("Not", holds) : holds));
}

function compute(
  to: Export,
  columns: Columns,
  expression: Exclude<Expression, { op: "column" }>,
): Wire {
  const { graph } = to;
  const number = (operand: Expression) => evaluate(to, columns, operand, NUMBER).wire;
  if (expression.op === "constant")
    return graph.constant(doubles([Number(expression.value)], [1, 1]));
  if (expression.op === "element") {
    const vectors = evaluate(to, columns, expression.of, { kind: "vector" });
    return nullWhere(graph, vectors.isNull, graph.element(vectors.wire, expression.index));
  }
  if ("of" in expression) return applyFunction(graph, expression.op, number(expression.of));
  const { op, left, right } = expression;
  if (isAmong(COMPARISONS, op)) return compare(to, columns, op, [left, right]);
  const a = number(left);
  const times = op === "^" ? smallPower(right) : undefined;
  if (times !== undefined) {
    let power = a;
    for (let i = 1; i < times; i++) power = graph.op("Mul", power, a);
    return power;
  }
  const b = number(right);
  const result = graph.op(ARITHMETIC[op], a, b);
  if (op === "/") return nullWhere(graph, graph.op("Equal", b, 0), result);
  if (op !== "^") return result;
  return nullWhere(graph, graph.op("Or", graph.op("IsNaN", a), graph.op("IsNaN", b)), result);
}

export function evaluate(to: Export, columns: Columns, expression: Expression, wish: Wish): Value {
  if (expression.op === "column") return columns(expression.name, wish);
  return { kind: "number", wire: compute(to, columns, expression) };
}
