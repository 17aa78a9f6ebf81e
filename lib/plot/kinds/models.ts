import { col, lit } from "../../expr/functions.js";
import { binaryMetrics, rocCurve } from "../../ml/evaluation/metrics.js";
import { checkTable, Frame } from "../../ml/frame.js";
import { KMeansModel } from "../../ml/models/kmeans.js";
import { Model } from "../../ml/models/model.js";
import { SupervisedModel } from "../../ml/models/supervised.js";
import { TreeModel } from "../../ml/models/tree-model.js";
import { Composite } from "../../ml/pipeline.js";
import { designColumn } from "../../ml/scoring/plan.js";
import { checkArgument, describeValue, isPlainObject, oneOf } from "../../support/checks.js";
import type { Table } from "../../table/table.js";
import { invalid } from "../checks.js";
import { type Datum, type Figure, INK, type Scale } from "../figure.js";
import type { ChartOptions, ClusterOptions, ScatterOptions } from "../options.js";
import { MAX_LEVELS, MISSING, Scene } from "../scene.js";
import { clean, counted, tooltipOf } from "../text.js";
import { byLength, categoryBars } from "./bars.js";
import { cellTexts, raster, scatter } from "./points.js";

const ROC_POINTS = 400;
const MAX_FEATURES = 30;

/** What a chart of models is asked for. */
export interface Request<Options extends ChartOptions = ChartOptions> {
  readonly where: string;
  readonly models: unknown;
  readonly table: unknown;
  readonly options: Options;
}

interface Subject<M> {
  /** Only where the models were given by name. */
  readonly name?: string;
  readonly model: M;
  /** The table, after the stages that come before the model. */
  rows(): Table;
}

function subjectsOf<M>(
  { where, models, table }: Request,
  wanted: string,
  suits: (model: Model) => boolean,
): Subject<M>[] {
  const given = isPlainObject(models) ? Object.entries(models) : [[undefined, models] as const];
  if (given.length === 0 || given.length > MAX_LEVELS.color)
    throw invalid(where, `give from 1 to ${MAX_LEVELS.color} models, not ${given.length}.`);
  return given.map(([name, stage]) => {
    const model = stage instanceof Composite ? stage.finalModel(where) : stage;
    if (!(model instanceof Model && suits(model))) {
      const found = model instanceof Model ? `a ${model.data.kind} model` : describeValue(model);
      const isTreeOfNumbers = model instanceof TreeModel && model.classes.length === 0;
      throw invalid(
        where,
        isTreeOfNumbers && wanted.includes("classifier")
          ? `the model must be ${wanted}, but is ${found} that was fitted as a regression, since its response is a number. Fit it with type: "classification".`
          : `the model must be ${wanted}, but is ${found}. Pass what await fit(table) gives.`,
      );
    }
    const rows = () => {
      if (table === undefined)
        throw invalid(
          where,
          `a model does not keep its rows. Pass a table, as in ${where}(model, test).`,
        );
      const checked = checkTable(where, table).ungroup();
      return stage instanceof Composite ? stage.prepared(checked) : checked;
    };
    return { name: name === undefined ? name : clean(name), model: model as M, rows };
  });
}

const withClasses = (suits: (count: number) => boolean) => (model: Model) =>
  model instanceof SupervisedModel && suits(model.classes.length);

const outcomesOf = ({ model, rows }: Subject<SupervisedModel>): Table =>
  model.outcomes(rows(), model.policy());

/** The truth and estimate of every model, and the options that give each a facet. */
function stacked(subjects: readonly Subject<SupervisedModel>[]): [Table, { facet?: string }] {
  const [first, ...rest] = subjects.map((subject) =>
    outcomesOf(subject)
      .select("truth", "estimate")
      .mutate({ model: lit(subject.name ?? "") }),
  );
  const table = (rest.length > 0 ? first.bindRows(rest) : first) as unknown as Table;
  return [table, subjects[0].name === undefined ? {} : { facet: "model" }];
}

function scatterOf(
  { where, options }: Request,
  table: Table,
  own: ScatterOptions,
): Promise<Figure> {
  const merged = { ...options, ...own, labels: { ...own.labels, ...options.labels } };
  return scatter(new Scene(where, table, merged), merged);
}

const regressions = (request: Request) =>
  subjectsOf<SupervisedModel>(
    request,
    "a fitted regression",
    withClasses((count) => count === 0),
  );

export async function predicted(request: Request): Promise<Figure> {
  const subjects = regressions(request);
  const [table, facets] = stacked(subjects);
  const response = subjects[0].model.data.response?.name;
  const labels = { x: `actual ${response}`, y: `predicted ${response}` };
  const figure = await scatterOf(request, table, { x: "truth", y: "estimate", labels, ...facets });
  return { ...figure, lines: [{ slope: 1 }] };
}

export async function residuals(request: Request): Promise<Figure> {
  const subjects = regressions(request);
  const [table, facets] = stacked(subjects);
  const labels = { x: `predicted ${subjects[0].model.data.response?.name}`, y: "residual" };
  const y = col("truth").sub(col("estimate"));
  const figure = await scatterOf(request, table, {
    x: "estimate",
    y,
    smooth: true,
    labels,
    ...facets,
  });
  return { ...figure, lines: [{ y: 0 }] };
}

export async function confusion(request: Request): Promise<Figure> {
  const { where, options } = request;
  const subjects = subjectsOf<SupervisedModel>(
    request,
    "a fitted classifier",
    withClasses((count) => count > 0),
  );
  const [table, facets] = stacked(subjects);
  const own = {
    ...options,
    ...facets,
    x: col("estimate").asString(),
    y: col("truth").asString(),
    labels: { x: "predicted", y: "actual", ...options.labels },
  };
  const figure = await raster(new Scene(where, table, own), own);
  const classes = subjects[0].model.classes
    .slice(0, MAX_LEVELS.x)
    .map((label) => clean(String(label)));
  const seen = [...(figure.y.levels ?? []), ...(figure.x.levels ?? [])];
  // The same levels on both axes keep the right answers on the diagonal.
  const levels = [...new Set([...classes.filter((label) => seen.includes(label)), ...seen])];
  const actual = levels.filter((label) => label !== MISSING || figure.y.levels?.includes(label));
  const cells = [...figure.layers[0].data];
  const filled = new Set(cells.map(({ x, y, facet }) => JSON.stringify([x, y, facet])));
  for (const facet of figure.facet?.levels ?? [undefined]) {
    for (const x of levels) {
      for (const y of actual) {
        const empty = { x, y, facet, color: 0 };
        if (!filled.has(JSON.stringify([x, y, facet])))
          cells.push({ ...empty, tooltip: tooltipOf(figure, empty) });
      }
    }
  }
  return {
    ...figure,
    x: { ...figure.x, levels },
    y: { ...figure.y, levels: actual },
    color: { ...(figure.color as Scale), log: false },
    square: true,
    layers: [
      { ...figure.layers[0], data: cells },
      ...(levels.length <= 12 ? cellTexts(cells) : []),
    ],
  };
}

const scaleOf = (title: string, levels?: readonly string[]): Scale => ({
  title: clean(title),
  kind: levels ? "category" : "number",
  levels,
});

export async function roc(request: Request): Promise<Figure> {
  const { signal, onProgress, labels } = request.options;
  const wanted = "a fitted classifier of two classes";
  const subjects = subjectsOf<SupervisedModel>(
    request,
    wanted,
    withClasses((count) => count === 2),
  );
  const curves: Datum[] = [];
  const levels: string[] = [];
  const notes = new Set<string>();
  for (const subject of subjects) {
    const { positiveClass, classes } = subject.model;
    const all = outcomesOf(subject);
    const outcomes = all.filter(col("truth").isIn(classes), col("score").isNotNull());
    const counts = await outcomes.count("truth").pull("n", { signal, onProgress });
    const omitted = (await all.nrow({ signal, onProgress })) - counts.reduce((a, b) => a + b, 0);
    if (omitted > 0)
      notes.add(`${counted(omitted, "row")} with a missing or unknown value left out.`);
    if (counts.length < 2) {
      notes.add("A ROC curve needs rows of both classes.");
      continue;
    }
    const scoring = { truth: "truth", estimate: "score", positiveClass, signal, onProgress };
    const area = (await binaryMetrics(outcomes, scoring)).areaUnderROC.toFixed(3);
    const color = subject.name === undefined ? undefined : `${subject.name} (${area})`;
    if (color) levels.push(color);
    else
      notes.add(
        `Area under the curve: ${area}. The positive class is ${clean(String(positiveClass))}.`,
      );
    for (const point of await rocCurve(outcomes, { ...scoring, numBins: ROC_POINTS }))
      curves.push({ x: point.falsePositiveRate, y: point.truePositiveRate, color });
  }
  const figure: Figure = {
    x: { ...scaleOf(labels?.x ?? "false positive rate"), tight: true },
    y: { ...scaleOf(labels?.y ?? "true positive rate"), tight: true },
    color: levels.length > 0 ? scaleOf(labels?.color ?? "model (area)", levels) : undefined,
    layers: [],
    notes: [...notes],
    lines: [{ slope: 1 }],
    square: true,
  };
  const targets = curves.map((point) => ({ ...point, tooltip: tooltipOf(figure, point) }));
  const layers = [
    { name: "curve", mark: { type: "line", strokeWidth: 2, order: false }, data: curves },
    { name: "targets", mark: { type: "circle", size: 60, fillOpacity: 0 }, data: targets },
  ];
  return { ...figure, layers };
}

export async function importance(request: Request): Promise<Figure> {
  const { labels } = request.options;
  const wanted = "a fitted tree, forest or boosted trees";
  const subjects = subjectsOf<TreeModel>(request, wanted, (model) => model instanceof TreeModel);
  const bars = subjects.flatMap(({ name, model }) =>
    Object.entries(model.featureImportances).map(([x, value]) => ({
      x: clean(x),
      value,
      color: name,
    })),
  );
  const features = byLength([...new Set(bars.map(({ x }) => x))], bars);
  const levels = features.slice(0, MAX_FEATURES);
  const names = subjects.flatMap(({ name }) => name ?? []);
  const notes = [];
  if (features.length > levels.length)
    notes.push(`The ${MAX_FEATURES} most important of ${counted(features.length, "feature")}.`);
  if (bars.every(({ value }) => !value)) notes.push("No tree has a split, so no feature matters.");
  const figure: Figure = {
    x: scaleOf(labels?.x ?? "feature", levels),
    y: scaleOf(labels?.y ?? "importance"),
    color: names.length > 0 ? scaleOf(labels?.color ?? "model", names) : undefined,
    layers: [],
    notes,
    horizontal: true,
  };
  return categoryBars(
    figure,
    bars.filter(({ x }) => levels.includes(x)),
    false,
  );
}

export async function clusters(request: Request<ClusterOptions>): Promise<Figure> {
  const { where, options } = request;
  const subjects = subjectsOf<KMeansModel>(
    request,
    "a fitted kmeans",
    (model) => model instanceof KMeansModel,
  );
  if (subjects.length > 1) throw invalid(where, "it draws one model. Call it once for each.");
  const [{ model, rows }] = subjects;
  const { features } = model;
  const x = checkArgument(where, "x", options.x ?? features[0], oneOf(...features));
  const y = options.y ?? features.find((name) => name !== x);
  if (y !== undefined) checkArgument(where, "y", y, oneOf(...features));
  const [across, up] = [features.indexOf(x), y === undefined ? -1 : features.indexOf(y)];
  const labels = { x, y: y ?? "cluster", color: "cluster", ...options.labels };

  let figure: Figure = { x: scaleOf(labels.x), y: scaleOf(labels.y), layers: [], notes: [] };
  if (request.table !== undefined) {
    const frame = new Frame(model.predict(rows()), where);
    const point = designColumn(frame, model.data.design, model.policy());
    const cluster = frame.column(model.data.options.predictionCol);
    const table = frame.only({
      x: frame.element(point, across),
      y: up < 0 ? cluster : frame.element(point, up),
      cluster,
    });
    figure = await scatterOf(request, table, {
      x: "x",
      y: "y",
      color: col("cluster").asString(),
      labels,
    });
  }
  const data = model.centers.map((center, k) => {
    const at = { x: center[across], y: up < 0 ? k : center[up] };
    const about = [`centre of cluster ${k}`, counted(model.sizes[k], "training row")];
    return { ...at, tooltip: tooltipOf(figure, at, about) };
  });
  const mark = { type: "point", shape: "cross", filled: true, size: 160, color: INK, opacity: 1 };
  const hidden = features.length > 2 ? ` Two of ${features.length} features are shown.` : "";
  const isEmpty = figure.layers[0]?.data.length === 0 ? ["No rows to draw."] : [];
  return {
    ...figure,
    layers: [...figure.layers, { name: "centers", mark, data }],
    notes: [...figure.notes, ...isEmpty, `Crosses mark the centres.${hidden}`],
  };
}
