// Feature transformers as operators. Each is built from what it saves, and follows its `onValue`.
import { asList } from "../../support/checks.js";
import type { Indexing, OneHot } from "../features/categories.js";
import type { Entry } from "../features/column-stage.js";
import type { Buckets, Imputation } from "../features/numbers.js";
import type { FormulaData } from "../features/r-formula.js";
import { type Rescaling, scalingOperations } from "../features/scaling.js";
import type { InvalidPolicy } from "../options.js";
import type { SavedStage } from "../stage.js";
import {
  type Columns,
  type Export,
  NUMBER,
  type Value,
  type Wish,
  withColumns,
} from "./columns.js";
import { DesignTensors } from "./design.js";
import { nullWhere } from "./expressions.js";
import { doubles, type Graph, integers, unsupported, upTo, type Wire } from "./graph.js";

/** `read` gives the stage's input, and `wish` is what its output is taken for. */
type Exporter<Params> = (
  to: Export,
  read: (wish: Wish) => Value,
  params: Params,
  wish: Wish,
) => Value;

const numbers = (wire: Wire): Value => ({ kind: "number", wire });

const imputer: Exporter<Imputation> = ({ graph }, read, { surrogate, missingValue }) => {
  const { wire } = read(NUMBER);
  const isMissing = graph.op("Or", graph.op("IsNaN", wire), graph.op("Equal", wire, missingValue));
  return numbers(graph.op("Where", isMissing, surrogate, wire));
};

const binarizer: Exporter<{ threshold: number }> = ({ graph }, read, { threshold }, wish) => {
  const value = read(wish.kind === "vector" ? wish : NUMBER);
  return { ...value, wire: graph.asDouble(graph.op("Greater", value.wire, threshold)) };
};

const bucketizer: Exporter<Buckets> = ({ graph, refused }, read, { splits, handleInvalid }) => {
  const { wire } = read(NUMBER);
  const isMissing = graph.op("IsNaN", wire);
  refused.push(
    graph.op("Less", wire, splits[0]),
    graph.op("Greater", wire, splits[splits.length - 1]),
  );
  if (handleInvalid === "skip") refused.push(isMissing);
  const reached = graph.sumRows(
    graph.asDouble(graph.op("GreaterOrEqual", wire, doubles(splits.slice(0, -1)))),
  );
  const ofMissing = handleInvalid === "keep" ? splits.length - 1 : Number.NaN;
  return numbers(graph.op("Where", isMissing, ofMissing, graph.op("Sub", reached, 1)));
};

const BOOLEANS = new Map([
  ["false", 0],
  ["true", 1],
]);

const stringIndexer: Exporter<Indexing & { spellsDoubles?: boolean }> = (
  to,
  read,
  { labels, handleInvalid },
) => {
  const { graph } = to;
  const value = read({ kind: "either" });
  const levels =
    value.kind === "text" ? labels : labels.map((label) => BOOLEANS.get(label) ?? Number(label));
  const codes = to.codesOf(value, levels);
  if (handleInvalid !== "keep")
    to.refused.push(graph.op("Greater", codes, integers([labels.length - 1])));
  return numbers(graph.op("Gather", doubles([...upTo(labels.length + 1), labels.length]), codes));
};

const indexToString: Exporter<{ labels: readonly string[] }> = (to, read, { labels }) => {
  const { graph } = to;
  const { wire } = read(NUMBER);
  const isKnown = graph.op(
    "And",
    graph.op("Greater", wire, -1),
    graph.op("Less", wire, labels.length),
  );
  to.refused.push(graph.op("Not", graph.op("Or", isKnown, graph.op("IsNaN", wire))));
  return to.labelsAt(graph.asIndex(graph.op("Where", isKnown, wire, labels.length)), labels);
};

const oneHotEncoder: Exporter<OneHot> = (to, read, { categorySize, dropLast, handleInvalid }) => {
  const { graph } = to;
  const codes = to.codesOf(read(NUMBER), upTo(categorySize));
  const keeps = handleInvalid === "keep";
  if (!keeps) to.refused.push(graph.op("Equal", codes, integers([categorySize])));
  const places = integers(upTo(categorySize + Number(keeps) - Number(dropLast)));
  const isNull = graph.op("Greater", codes, integers([categorySize]));
  return { kind: "vector", wire: graph.asDouble(graph.op("Equal", codes, places)), isNull };
};

function normsOf(graph: Graph, vectors: Wire, p: number): Wire {
  const sizes = graph.op("Abs", vectors);
  if (p === Number.POSITIVE_INFINITY) return graph.op("ReduceMax", sizes, integers([1]));
  if (p === 1) return graph.sumRows(sizes);
  if (p === 2) return graph.op("Sqrt", graph.sumRows(graph.op("Mul", sizes, sizes)));
  return graph.op("Pow", graph.sumRows(graph.op("Pow", sizes, p)), 1 / p);
}

export function normalized(graph: Graph, value: Value, p: number): Value {
  const norms = normsOf(graph, value.wire, p);
  return {
    ...value,
    wire: graph.op("Div", value.wire, graph.op("Where", graph.op("Equal", norms, 0), 1, norms)),
  };
}

const normalizer: Exporter<{ p: number }> = ({ graph }, read, { p }, { width }) =>
  normalized(graph, read({ kind: "vector", width }), p);

const rescaler =
  (operation: Rescaling<never>): Exporter<never> =>
  ({ graph }, read, params) => {
    const [before, factors, after] = operation.linesOf(params).map((part) => doubles(part));
    const value = read(
      operation.isOfVectors(params) ? { kind: "vector", width: factors.values.length } : NUMBER,
    );
    return {
      ...value,
      wire: graph.op("Add", graph.op("Mul", graph.op("Sub", value.wire, before), factors), after),
    };
  };

const EXPORTERS = new Map<string, Exporter<never>>([
  ...Object.entries({
    imputer,
    binarizer,
    bucketizer,
    stringIndexer,
    indexToString,
    oneHotEncoder,
    normalizer,
  }),
  ...scalingOperations.map(
    (operation) => [operation.name, rescaler(operation as unknown as Rescaling<never>)] as const,
  ),
]);

interface SavedAssembler {
  readonly options: {
    readonly inputCol?: string | readonly string[];
    readonly inputCols?: string | readonly string[];
    readonly outputCol: string;
    readonly handleInvalid: InvalidPolicy;
  };
  readonly vectors: readonly string[];
}

function assemble(
  { graph, refused }: Export,
  columns: Columns,
  { options, vectors }: SavedAssembler,
): Value {
  const parts = [...asList(options.inputCol), ...asList(options.inputCols)].map((name) =>
    columns(name, vectors.includes(name) ? { kind: "vector" } : NUMBER),
  );
  const wire = graph.concat(parts.map((part) => part.wire));
  const isNull = graph.either(parts.map((part) => part.isNull));
  if (options.handleInvalid === "keep") return { kind: "vector", wire, isNull };
  if (isNull) refused.push(isNull);
  for (const part of parts) if (part.kind === "number") refused.push(graph.op("IsNaN", part.wire));
  return { kind: "vector", wire };
}

/** The columns after a stage that is no model. */
export function applyTransformer(to: Export, columns: Columns, saved: SavedStage): Columns {
  if (saved.kind === "vectorAssembler") {
    const assembler = saved as unknown as SavedAssembler;
    return withColumns(columns, [
      [assembler.options.outputCol, () => assemble(to, columns, assembler)],
    ]);
  }
  if (saved.kind === "rFormula") {
    const { design, options } = saved as unknown as FormulaData;
    const expand = (): Value => {
      const tensors = new DesignTensors(to, columns, design, options.handleInvalid);
      return {
        kind: "vector",
        wire: nullWhere(to.graph, tensors.isNull, tensors.all()),
        isNull: tensors.isNull,
      };
    };
    return withColumns(columns, [[options.featuresCol, expand]]);
  }
  const refusal = () =>
    unsupported(`ft.${saved.kind}`, "Apply it before the pipeline, or use save");
  if (!saved.columns) throw refusal();
  const exporter = EXPORTERS.get(saved.kind);
  return withColumns(
    columns,
    (saved.columns as readonly Entry<never>[]).map(({ input, output, params }) => [
      output,
      (wish: Wish) => {
        if (!exporter) throw refusal();
        return exporter(to, (own) => columns(input, own), params, wish);
      },
    ]),
  );
}
