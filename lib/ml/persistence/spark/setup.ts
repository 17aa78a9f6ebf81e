import { anIntegerFrom } from "../../../support/checks.js";
import type { Design, Variable } from "../../formula/design.js";
import { columnNamed } from "../../formula/expression.js";
import { formulaOf } from "../../formula/parse.js";
import type { Response } from "../../models/recipe.js";
import type { Translation } from "./columns.js";
import type { Members, StageFolder } from "./folder.js";

/** Spark saves nothing of the training rows. */
export const UNKNOWN = Number.NaN;

export const aClassCount = anIntegerFrom(2, 65_536);

export interface Shape {
  /** The count of features. */
  readonly size: number;
  /** The count of classes: 0 for a regression, and absent where there is no response. */
  readonly classes?: number;
  readonly options?: Members;
  readonly featuresCol?: string;
}

interface ImportedSetup {
  readonly kind: string;
  readonly formula: string;
  readonly options: Members;
  readonly design: Design;
  readonly response?: Response;
  readonly rows: number;
  readonly omitted: number;
}

function responseOf(name: string, classes: number): Response {
  const base = { name, expression: columnNamed(name), type: "double" } as const;
  if (classes === 0) return { ...base, kind: "number", size: 1 };
  const levels = Array.from({ length: classes }, (_, index) => index);
  return { ...base, kind: "category", size: classes, levels };
}

/** All of a model but its fit. It reads one vector, and its classes are Spark's indices. */
export function setupOf(
  kind: string,
  folder: StageFolder,
  { known }: Translation,
  { size, classes, options, featuresCol }: Shape,
): ImportedSetup {
  const { params } = folder;
  if (params.has("thresholds") && options?.threshold === undefined)
    throw folder.unsupported("has thresholds. Clear them, and compare the probabilities yourself");
  const name = featuresCol ?? params.text("featuresCol", "features");
  const slots = known.get(name)?.slots;
  const features: Variable = {
    ...{ name, expression: columnNamed(name), kind: "vector", size },
    ...(slots?.length === size && { slots }),
  };
  const label = classes === undefined ? undefined : params.text("labelCol", "label");
  // To Spark, an empty name means that the column is not wanted.
  const named = (option: string) => params.text(option, "") || undefined;
  return {
    kind,
    formula: formulaOf(label, [name]).text,
    options: {
      predictionCol: named("predictionCol"),
      ...(classes && { probabilityCol: named("probabilityCol") }),
      ...options,
    },
    design: { variables: [features], terms: [[{ variable: 0, baseline: -1 }]], intercept: true },
    response: label === undefined ? undefined : responseOf(label, classes ?? 0),
    rows: UNKNOWN,
    omitted: 0,
  };
}
