// The columns that a model adds, as operators.
import { classesOf, type ModelData } from "../models/recipe.js";
import type { InvalidPolicy } from "../options.js";
import { resultSize, type Scoring } from "../scoring/scorer.js";
import { type Columns, type Export, type Value, withColumns } from "./columns.js";
import { nullWhere } from "./expressions.js";
import { integers, unsupported, upTo, type Wire } from "./graph.js";
import { score } from "./scoring.js";
import { normalized } from "./transformers.js";

/** What is read of a model. The classes of models import this folder, so it cannot name them. */
export interface Model {
  readonly data: ModelData;
  readonly scoring: Scoring;
  policy(): InvalidPolicy;
  /** Of two classes, the index of the positive one. */
  readonly positive?: number;
  /** Those of oneVsRest. */
  readonly models?: readonly Model[];
}

interface Settings {
  readonly predictionCol: string;
  readonly probabilityCol?: string;
  readonly quantilesCol?: string;
  readonly threshold?: number;
}

export const settingsOf = (model: Model): Settings => model.data.options;

function scoresOf(to: Export, columns: Columns, model: Model, policy = model.policy()): Value {
  if (!model.models) return score(to, columns, model.scoring, policy);
  const { graph } = to;
  const each = model.models.map((own) => scoresOf(to, columns, own, policy));
  const wire = graph.concat(each.map((chances) => graph.element(chances.wire, 1)));
  return normalized(graph, { ...each[0], wire }, 1);
}

/** The index of the first largest score, or the one that a threshold picks. Their count for a null. */
function choose({ graph }: Export, model: Model, { wire, isNull }: Value, count: number): Wire {
  const { threshold } = settingsOf(model);
  const { positive = 1 } = model;
  const byThreshold = (cutoff: number) =>
    graph.op(
      "Where",
      graph.op("Greater", graph.element(wire, positive), cutoff),
      integers([positive]),
      integers([1 - positive]),
    );
  const chosen =
    threshold !== undefined && count === 2
      ? byThreshold(threshold)
      : graph.node("ArgMax", [wire], { axis: 1 });
  return isNull ? graph.op("Where", isNull, integers([count]), chosen) : chosen;
}

/** The columns after a model. */
export function applyModel(to: Export, columns: Columns, model: Model): Columns {
  const { graph } = to;
  const { predictionCol, probabilityCol = "probability", quantilesCol } = settingsOf(model);
  let known: Value | undefined;
  const scores = (): Value => {
    known ??= scoresOf(to, columns, model);
    return known;
  };
  const element = (k: number) => (): Value => ({
    kind: "number",
    wire: nullWhere(graph, scores().isNull, graph.element(scores().wire, k)),
  });
  const classes = classesOf(model.data);
  if (classes.length > 0) {
    return withColumns(columns, [
      [predictionCol, () => to.labelsAt(choose(to, model, scores(), classes.length), classes)],
      [probabilityCol, scores],
      ...classes.map((label, k) => [`${probabilityCol}_${label}`, element(k)] as const),
    ]);
  }
  if (model.data.response) {
    const refuse = (): never => {
      throw unsupported("a stage that reads a survival model's quantiles");
    };
    const quantiles = quantilesCol === undefined ? [] : [[quantilesCol, refuse] as const];
    return withColumns(columns, [[predictionCol, element(0)], ...quantiles]);
  }
  const indices = upTo(resultSize(model.scoring));
  if (model.data.kind === "kmeans")
    return withColumns(columns, [
      [predictionCol, () => to.labelsAt(choose(to, model, scores(), indices.length), indices)],
    ]);
  const axes = model.data.kind === "pca" ? indices : [];
  return withColumns(columns, [
    [predictionCol, scores],
    ...axes.map((c) => [`PC${c + 1}`, element(c)] as const),
  ]);
}
