// The forms of lib/contract/scoring.ts as operators.
import type {
  Activation,
  DistanceScorer,
  LinearScorer,
  ScoringStep,
} from "../../contract/scoring.js";
import { isCategoryAlone, termWidth } from "../formula/design.js";
import type { InvalidPolicy } from "../options.js";
import type { Scoring } from "../scoring/scorer.js";
import type { Columns, Export, Value } from "./columns.js";
import { DesignTensors } from "./design.js";
import { applyFunction } from "./expressions.js";
import { doubles, type Graph, integers, unsupported, type Wire } from "./graph.js";
import { treeMargins } from "./trees.js";

/** A category by itself looks its weights up, and never becomes a column for each level. */
function linearMargins(
  graph: Graph,
  tensors: DesignTensors,
  { weights, outputs }: LinearScorer,
): Wire {
  const { design, cells } = tensors;
  const [blocks, parts]: Wire[][] = [[], []];
  const others = new Float64Array(weights.length);
  others.set(weights.subarray(0, outputs));
  let [read, written] = [outputs, outputs];
  for (const term of design.terms) {
    const own = weights.subarray(read, read + termWidth(design, term) * outputs);
    read += own.length;
    if (!isCategoryAlone(design, term)) {
      blocks.push(tensors.columnsOf(term));
      others.set(own, written);
      written += own.length;
      continue;
    }
    const [{ variable, baseline }] = term;
    const codes = design.variables[variable].size + 2;
    const table = new Float64Array(codes * outputs);
    const before = baseline < 0 ? own.length : baseline * outputs;
    table.set(own.subarray(0, before));
    table.set(own.subarray(before), before + outputs);
    parts.push(graph.rowsAt(doubles(table, [codes, outputs]), cells[variable]));
  }
  const first =
    blocks.length > 0
      ? graph.affine(graph.concat(blocks), others.subarray(0, written), outputs)
      : graph.constant(doubles(weights.subarray(0, outputs), [1, outputs]));
  return parts.reduce((sum, part) => graph.op("Add", sum, part), first);
}

function distanceMargins(
  graph: Graph,
  tensors: DesignTensors,
  { outputs, centers, scales }: DistanceScorer,
): Wire {
  const { design } = tensors;
  const isDense = design.terms.flatMap((term) =>
    new Array<boolean>(termWidth(design, term)).fill(
      term.every(({ variable }) => design.variables[variable].kind === "number"),
    ),
  );
  const matrix = (values: Float64Array) => doubles(values, [isDense.length, outputs]);
  const x = graph.op("Unsqueeze", tensors.all(), integers([2]));
  // Row 0 already has what a sparse column's zero adds, which leaves x (x - 2c) of its square.
  const less = (times: number) =>
    graph.op(
      "Sub",
      x,
      matrix(
        centers
          .subarray(outputs)
          .map((center, at) => (isDense[Math.floor(at / outputs)] ? center : times * center)),
      ),
    );
  const squares = graph.op(
    "Mul",
    graph.op("Mul", less(0), less(2)),
    matrix(scales.subarray(outputs)),
  );
  const sums = graph.node("ReduceSum", [squares, integers([1])], { keepdims: 0 });
  return graph.op("Sub", doubles(centers.subarray(0, outputs)), sums);
}

/** Runtimes have Erf only for floats. This is a series near 0, and a continued fraction beyond. */
function normalCdf(graph: Graph, x: Wire): Wire {
  const [size, square] = [graph.op("Abs", x), graph.op("Mul", x, x)];
  const density = graph.op(
    "Div",
    graph.op("Exp", graph.op("Div", square, -2)),
    Math.sqrt(2 * Math.PI),
  );
  let [series, fraction] = [graph.constant(doubles([1])), size];
  for (let k = 36; k > 0; k--)
    series = graph.op("Add", graph.op("Div", graph.op("Mul", series, square), 2 * k + 1), 1);
  for (let k = 50; k > 0; k--) fraction = graph.op("Add", size, graph.op("Div", k, fraction));
  const middle = graph.op("Add", graph.op("Mul", graph.op("Mul", density, x), series), 0.5);
  const tail = graph.op("Div", density, fraction);
  const outer = graph.op("Where", graph.op("Less", x, 0), tail, graph.op("Sub", 1, tail));
  return graph.op("Where", graph.op("Less", size, 3), middle, outer);
}

const ACTIVATIONS: Readonly<Record<Activation, (graph: Graph, x: Wire) => Wire>> = {
  exp: (graph, x) => graph.op("Exp", x),
  sigmoid: (graph, x) =>
    graph.op("Reciprocal", graph.op("Add", graph.op("Exp", graph.op("Neg", x)), 1)),
  normalCdf,
  softplus(graph, x) {
    const rest = applyFunction(
      graph,
      "log1p",
      graph.op("Exp", graph.op("Neg", graph.op("Abs", x))),
    );
    return graph.op("Add", graph.op("Max", x, 0), rest);
  },
  signedSquare: (graph, x) => graph.op("Mul", x, graph.op("Abs", x)),
};

function applyStep(graph: Graph, x: Wire, step: ScoringStep): Wire {
  switch (step.kind) {
    case "affine":
      return graph.affine(x, step.weights, step.outputs);
    case "power":
      return graph.op("Pow", x, step.exponent);
    case "softmax":
      return graph.node("Softmax", [x], { axis: 1 });
    case "binary": {
      const rest = graph.op("Sub", 1, x);
      return graph.concat(step.positive === 0 ? [x, rest] : [rest, x]);
    }
    case "activation":
      return ACTIVATIONS[step.activation](graph, x);
  }
}

/** A model's results for each row, as vectors. */
export function score(
  to: Export,
  columns: Columns,
  { design, scorer, steps }: Scoring,
  policy: InvalidPolicy,
): Value {
  if (scorer.kind === "topics") throw unsupported("lda, whose shares come from an iteration");
  if (design.variables.length === 0) throw unsupported("a model that reads no column");
  const { graph } = to;
  const takesMissing = scorer.kind === "trees" && scorer.missingLefts !== undefined;
  const tensors = new DesignTensors(to, columns, design, policy, takesMissing);
  const margins =
    scorer.kind === "trees"
      ? treeMargins(graph, tensors, scorer)
      : scorer.kind === "linear"
        ? linearMargins(graph, tensors, scorer)
        : distanceMargins(graph, tensors, scorer);
  const start =
    design.offset === undefined ? margins : graph.op("Add", margins, tensors.cells[design.offset]);
  const wire = steps.reduce((x, step) => applyStep(graph, x, step), start);
  return { kind: "vector", wire, isNull: tensors.isNull };
}
