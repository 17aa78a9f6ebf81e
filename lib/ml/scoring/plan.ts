import type { Column, Scalar } from "../../expr/scalar.js";
import { type DataType, describeType, isNumeric } from "../../expr/types.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { Design, Variable } from "../formula/design.js";
import type { Frame } from "../frame.js";
import type { InvalidPolicy, Label } from "../options.js";
import { unseenLevelWords } from "./encode-row.js";
import type { Scoring } from "./scorer.js";

export function checkFits({ name, kind, levels }: Variable, { type }: Column): void {
  const expected =
    kind === "vector" ? "vectors" : typeof levels?.[0] === "string" ? "text" : "numbers";
  const isNumber = isNumeric(type) || type === "boolean";
  const fits = { vectors: type === "vector", text: type === "string", numbers: isNumber }[expected];
  if (fits || type === "null") return;
  throw new TindraError(
    "TYPE_MISMATCH",
    `Column ${quote(name)} held ${expected} in fitting, but here has type ${describeType(type)}. Convert it with mutate.`,
  );
}

/** Each value's place among `levels`. Under "skip" an unseen one gives null. */
export function levelIndex(
  frame: Frame,
  column: Column,
  { name, levels = [] }: { name: string; levels?: readonly Label[] },
  invalid: InvalidPolicy,
  nullIsInvalid = false,
): Column {
  const options = { levels, invalid, nullIsInvalid, refusal: unseenLevelWords(name, levels) };
  return frame.call("ml.levelIndex", "int", [column], options, invalid === "error");
}

/** The entry of `labels` at each index. */
export function labelAt(
  frame: Frame,
  index: Scalar,
  labels: readonly Label[],
  type: DataType,
): Column {
  return frame.call("ml.label", type, [index], { labels });
}

const typeOf = ({ kind, levels }: Variable): DataType =>
  kind === "vector" ? "vector" : typeof levels?.[0] === "string" ? "string" : "double";

/** Calls a function of the design's rows. Under "skip", rows with an unseen level leave the frame. */
export function callOnDesign(
  frame: Frame,
  design: Design,
  policy: InvalidPolicy,
  name: string,
  type: DataType,
  options?: object,
): Column {
  const columns = frame.compute(design.variables.map(({ expression }) => expression));
  const args = design.variables.map((variable, v) => {
    checkFits(variable, columns[v]);
    const column = frame.typed(columns[v], typeOf(variable));
    if (variable.kind !== "category") return column;
    const codes = levelIndex(frame, column, variable, policy);
    if (policy === "skip")
      frame.keepWhere([column, codes], (value, code) => code.isNotNull().or(value.isNull()));
    return codes;
  });
  const { terms, intercept, offset } = design;
  const variables = design.variables.map((variable) => ({
    ...variable,
    expression: null,
    levels: null,
    slots: null,
  }));
  const fallible = variables.some(({ kind }) => kind === "vector");
  return frame.call(
    name,
    type,
    args,
    { ...options, variables, design: { terms, intercept, offset } },
    fallible,
  );
}

/** A model's output for each row: a vector or, unless `asVector`, a double where it is one value. */
export function scoreColumn(
  frame: Frame,
  scoring: Scoring,
  policy: InvalidPolicy,
  asVector = false,
): Column {
  const { design, ...options } = scoring;
  const type = asVector || scoring.size > 1 ? "vector" : "double";
  return callOnDesign(frame, design, policy, "ml.score", type, options);
}
