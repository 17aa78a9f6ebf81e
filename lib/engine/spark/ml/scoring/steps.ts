// Each step of lib/contract/scoring.ts in Spark SQL.
import type { Activation, AffineStep, ScoringStep } from "../../../../contract/scoring.js";
import { normalCdf, sigmoid } from "../special.js";
import { bind, constants, double, sumOver, upTo } from "../sql.js";

/** The SQL of a row's values: a double if there is one, and otherwise an array. */
export interface Values {
  readonly sql: string;
  readonly width: number;
}

export const asArray = ({ sql, width }: Values): string => (width === 1 ? `array(${sql})` : sql);
export const fromArray = (array: string, width: number): Values => ({
  sql: width === 1 ? `${array}[0]` : array,
  width,
});

const ACTIVATIONS: Readonly<Record<Activation, (x: string) => string>> = {
  exp: (x) => `exp(${x})`,
  sigmoid,
  normalCdf: (x) => bind("_eta", x, normalCdf("_eta")),
  softplus: (x) => bind("_eta", x, "greatest(_eta, 0D) + log1p(exp(-abs(_eta)))"),
  signedSquare: (x) => bind("_eta", x, "_eta * abs(_eta)"),
};

function mapEach({ sql, width }: Values, render: (x: string) => string): Values {
  return {
    sql: width === 1 ? render(`(${sql})`) : `transform(${sql}, _m -> ${render("_m")})`,
    width,
  };
}

function affine(values: Values, { outputs, weights }: AffineStep): Values {
  if (values.width === 1 && outputs === 1)
    return mapEach(values, (x) => `(${double(weights[0])} + ${double(weights[1])} * ${x})`);
  const term = `${constants(weights)}[_u * ${outputs} + _k] * _inputs[_u]`;
  const sums = `transform(${upTo(outputs)}, _k -> ${sumOver(upTo(values.width + 1), "_u", term)})`;
  return fromArray(bind("_inputs", `concat(array(1D), ${asArray(values)})`, sums), outputs);
}

export function softmax(margins: string): string {
  const odds = bind("_top", "array_max(_margins)", "transform(_margins, _m -> exp(_m - _top))");
  const chances = bind(
    "_total",
    sumOver("_odds", "_o", "_o"),
    "transform(_odds, _o -> _o / _total)",
  );
  return bind("_margins", margins, bind("_odds", odds, chances));
}

export function applyStep(values: Values, step: ScoringStep): Values {
  switch (step.kind) {
    case "affine":
      return affine(values, step);
    case "activation":
      return mapEach(values, ACTIVATIONS[step.activation]);
    case "power":
      return mapEach(values, (x) => `pow(${x}, ${double(step.exponent)})`);
    case "softmax":
      return fromArray(softmax(asArray(values)), values.width);
    case "binary": {
      const both = step.positive === 1 ? "array(1D - _p, _p)" : "array(_p, 1D - _p)";
      return { sql: bind("_p", values.sql, both), width: 2 };
    }
  }
}
