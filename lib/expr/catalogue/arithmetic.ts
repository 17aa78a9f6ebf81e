import { castTo, unify } from "../coerce.js";
import { longLiteral } from "../literals.js";
import { call, type Scalar } from "../scalar.js";
import { isInteger } from "../types.js";
import { type Catalogue, DOUBLE, each, NUMBER, scalarFunction, WHOLE } from "./definition.js";

const knownBits = new WeakMap<Scalar, number>();

/** How many bits an integer's magnitude can take. Results under 63 cannot overflow. */
function bitsOf(value: Scalar): number {
  if (value.kind === "literal") return (value.value ?? 0).toString(2).length;
  return value.type === "int" ? 31 : (knownBits.get(value) ?? 63);
}

function arithmetic(name: string, args: readonly Scalar[]): Scalar {
  const type = args.every((arg) => isInteger(arg.type)) ? "long" : "double";
  const result = call(
    name,
    type,
    args.map((arg) => castTo(arg, type)),
  );
  if (type === "double") return result;
  const [a, b] = args.map(bitsOf);
  const bits = name === "mul" ? a + b : Math.max(a, b) + 1;
  if (bits >= 63) return { ...result, fallible: true };
  knownBits.set(result, bits);
  return result;
}

function negate(value: Scalar): Scalar {
  return value.type === "double"
    ? call("neg", "double", [value])
    : arithmetic("sub", [longLiteral(0), value]);
}

export const arithmeticFunctions: Catalogue = {
  ...each(
    ["add", "sub", "mul"],
    scalarFunction([NUMBER], (args, { name }) => arithmetic(name, args)),
  ),
  ...each(
    [
      "div",
      "pow",
      "sqrt",
      "exp",
      "log",
      "log2",
      "log10",
      "log1p",
      "sin",
      "cos",
      "tan",
      "asin",
      "acos",
      "atan",
    ],
    scalarFunction([DOUBLE], (args, { name }) => call(name, "double", args)),
  ),
  ...each(
    ["floor", "ceil"],
    scalarFunction([NUMBER], ([x], { name }) =>
      x.type === "double" ? call(name, "double", [x]) : x,
    ),
  ),
  mod: scalarFunction([NUMBER], (given) => {
    const args = unify("mod", given);
    return call("mod", args[0].type, args);
  }),
  quotient: scalarFunction([WHOLE], (args) => ({
    ...call("quotient", "long", args),
    fallible: true,
  })),
  neg: scalarFunction([NUMBER], ([x]) => negate(x)),
  abs: scalarFunction([NUMBER], ([x]) =>
    x.type === "double"
      ? call("abs", "double", [x])
      : call("greatest", "long", [castTo(x, "long"), negate(x)]),
  ),
  sign: scalarFunction([NUMBER], ([x]) => {
    const sign = call("sign", "double", [castTo(x, "double")]);
    return x.type === "double" ? sign : call("cast", "int", [sign]);
  }),
  round: scalarFunction([NUMBER], ([x], { options }) => {
    if (x.type === "double") return call("round", "double", [x], options);
    if ((options.digits as number) >= 0) return x;
    return { ...call("round", "long", [castTo(x, "long")], options), fallible: x.type === "long" };
  }),
};
