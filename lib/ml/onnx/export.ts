// Turns fitted stages into an ONNX file. A graph can neither fail on a row nor leave it out, so a row
// that `predict` would refuse gets nulls in every output.
import { TindraError } from "../../support/errors.js";
import { classesOf } from "../models/recipe.js";
import { resultSize } from "../scoring/scorer.js";
import type { FittedStage } from "../stage.js";
import { Export, NUMBER, type Value } from "./columns.js";
import { encodeModel, type Port } from "./encoding.js";
import { nullWhere } from "./expressions.js";
import { strings, unsupported } from "./graph.js";
import { applyModel, type Model, settingsOf } from "./models.js";
import { applyTransformer } from "./transformers.js";

/** Protobuf's own limit. */
const MAX_BYTES = 2 ** 31 - 1;

const isModel = (step: FittedStage): step is FittedStage & Model => "makeScoring" in step;

function addOutputs(to: Export, steps: readonly FittedStage[], model: Model): Port[] {
  const { graph } = to;
  const columns = steps.reduce(
    (before, step) =>
      isModel(step) ? applyModel(to, before, step) : applyTransformer(to, before, step.saved()),
    to.input,
  );
  const { predictionCol, probabilityCol = "probability" } = settingsOf(model);
  const classes = classesOf(model.data).length;
  const values: [string, Value][] = [["prediction", columns(predictionCol, NUMBER)]];
  if (classes > 0) values.push(["probability", columns(probabilityCol, { kind: "vector" })]);
  const refused = graph.either(to.refused);
  return values.map(([name, { kind, wire, isNull }]) => {
    const masked =
      kind === "text"
        ? refused && graph.op("Where", refused, strings([""]), wire)
        : nullWhere(graph, graph.either([refused, isNull]), wire);
    graph.node("Identity", [masked ?? wire], {}, name);
    const width = kind === "vector" ? classes || resultSize(model.scoring) : 1;
    return { name, type: kind === "text" ? "string" : "double", width };
  });
}

export function encodeOnnx(steps: readonly FittedStage[]): Uint8Array {
  const model = steps.findLast(isModel);
  if (!model) throw unsupported("a pipeline that has no model");
  let to = new Export();
  let outputs = addOutputs(to, steps, model);
  if (to.mistaken.size > 0) {
    to = new Export(to.mistaken);
    outputs = addOutputs(to, steps, model);
  }
  const { nodes, constants } = to.graph;
  if ([...nodes, ...constants].reduce((sum, part) => sum + part.length + 8, 0) > MAX_BYTES) {
    const message =
      "saveOnnx: the model is too large for one file of 2 GB. Use fewer or shallower trees.";
    throw new TindraError("LIMIT_EXCEEDED", message);
  }
  const classes = classesOf(model.data);
  const metadata = {
    formula: model.data.formula,
    ...(classes.length > 0 && { classes: JSON.stringify(classes) }),
  };
  return encodeModel({ nodes, constants, inputs: to.inputs, outputs }, metadata);
}
