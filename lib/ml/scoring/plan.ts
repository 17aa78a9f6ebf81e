import type { DesignOptions } from "../../contract/ml-kernels.js";
import type { Column, Scalar } from "../../expr/scalar.js";
import { type DataType, describeType, isNumeric } from "../../expr/types.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { Design, Variable } from "../formula/design.js";
import type { Frame } from "../frame.js";
import type { InvalidPolicy, Label } from "../options.js";
import { unseenLevelMessage } from "./encode-row.js";
import { resultSize, type Scoring } from "./scorer.js";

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
  const options = { levels, invalid, nullIsInvalid, message: unseenLevelMessage(name, levels) };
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

/** The parts of a call on the design's rows. Under "skip", those with an unseen level are left out. */
export function designCall(
  frame: Frame,
  design: Design,
  policy: InvalidPolicy,
  categoriesAsCodes: boolean,
) {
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
  const variables = design.variables.map(({ name, kind, size }) => ({ name, kind, size }));
  const options: DesignOptions = {
    variables,
    design: { terms, intercept, offset, categoriesAsCodes },
  };
  return { args, options, fallible: variables.some(({ kind }) => kind === "vector") };
}

/** Each row of the design matrix as a vector, without the intercept. */
export function designColumn(frame: Frame, design: Design, policy: InvalidPolicy): Column {
  const { args, options, fallible } = designCall(frame, design, policy, false);
  return frame.call("ml.expand", "vector", args, options, fallible);
}

/** A model's output for each row: a vector or, unless `asVector`, a double where it is one value. */
export function scoreColumn(
  frame: Frame,
  scoring: Scoring,
  policy: InvalidPolicy,
  asVector = false,
): Column {
  const { design, scorer, steps } = scoring;
  const { args, options, fallible } = designCall(frame, design, policy, scorer.kind === "trees");
  const type = asVector || resultSize(scoring) > 1 ? "vector" : "double";
  return frame.call("ml.score", type, args, { ...options, scorer, steps }, fallible);
}
