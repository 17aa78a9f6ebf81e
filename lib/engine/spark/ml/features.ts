// MLlib's estimators for the stages of `ft`. Those of vectors are in learners/moments.ts.
import type { Query } from "../../../plan/nodes.js";
import { mapConcurrently } from "../../../support/concurrently.js";
import type { Control } from "../../../support/control.js";
import type {
  FeatureAnswers,
  FeatureLearner,
  FeatureLearners,
  FeatureRequest,
} from "../../learning/features.js";
import type { SparkAccess } from "../access.js";
import type { SparkClient } from "../client.js";
import type { Relation } from "../protocol/codec.js";
import { fetchRows, projected, sqlRelation } from "../relations.js";
import {
  asVector,
  FITS_AT_ONCE,
  integer,
  integers,
  named,
  type Params,
  type RemoteModel,
  strings,
  withModel,
} from "./mllib.js";
import { NAN } from "./sql.js";

/** The columns to learn from, as the subquery `from`. */
interface Columns {
  readonly client: SparkClient;
  readonly from: string;
  readonly names: readonly string[];
  /** Without an error to spend, MLlib's sketch of quantiles holds every value on the driver. */
  readonly maxExactValues: number;
  readonly control: Control;
}

const MAX_COUNTED_AT_ONCE = 32;

type Reader<T> = (model: RemoteModel) => Promise<T>;

function estimate<T>(
  { client, control }: Columns,
  name: string,
  params: Params,
  dataset: Relation,
  read: Reader<T>,
): Promise<T> {
  return withModel(client, { estimator: `feature.${name}`, params, dataset }, control, read);
}

/** For an estimator that takes several columns. Most of those pass over nulls. */
function estimateEach<T>(
  columns: Columns,
  name: string,
  params: Params,
  read: Reader<T>,
  items = columns.names,
): Promise<T> {
  const { from, names } = columns;
  const outputCols = strings(names.map((own) => `${own}_out`));
  const dataset = sqlRelation(`SELECT ${items.join(", ")} FROM ${from}`);
  const all = { ...params, inputCols: strings(names), outputCols };
  return estimate(columns, name, all, dataset, read);
}

/** For a scaler, which takes one vector. Gives two of the model's attributes for each element. */
function estimateScaler(
  columns: Columns,
  name: string,
  attributes: readonly [string, string],
  items: readonly string[],
  where = "TRUE",
): Promise<number[][]> {
  const input = sqlRelation(`SELECT * FROM ${columns.from} WHERE ${where}`);
  const expressions = [named(asVector(`array(${items.join(", ")})`), "features")];
  const dataset = { project: { input, expressions } };
  return estimate(columns, name, { inputCol: "features" }, dataset, async (model) => {
    const [first, second] = [await model.vector(attributes[0]), await model.vector(attributes[1])];
    return first.map((value, i) => [value, second[i]]);
  });
}

/** Undefined where a column has no values, which MLlib would refuse without naming it. */
async function countValues({ client, from, names, control }: Columns) {
  const count = async (items: readonly string[]) => {
    const query = `SELECT array(${items.map((item) => `count(${item})`)}) AS counts FROM ${from}`;
    const [found] = await fetchRows<{ counts: bigint[] }>(client, query, control);
    return found.counts.map(Number);
  };
  // Spark is slow to plan hundreds of aggregates, and one tells that no column has a null.
  const isWide = names.length > MAX_COUNTED_AT_ONCE;
  const [all, complete] = isWide ? await count(["*", names.join()]) : [];
  const [rows, ...counts] =
    isWide && all === complete ? [all, ...names.map(() => all)] : await count(["*", ...names]);
  if (counts.includes(0)) return undefined;
  return { rows, counts, total: counts.reduce((sum, count) => sum + count) };
}

const LEARNERS: {
  readonly [L in FeatureLearner]: (
    columns: Columns,
    options: FeatureLearners[L]["options"],
  ) => Promise<FeatureAnswers<L>>;
} = {
  async moments(columns) {
    const counted = await countValues(columns);
    if (!counted) return undefined;
    // A vector has no nulls, so each column that has some is a fit of its own.
    const complete = columns.names.filter((_, i) => counted.counts[i] === counted.rows);
    const gappy = columns.names.filter((_, i) => counted.counts[i] < counted.rows);
    const groups = [complete, ...gappy.map((name) => [name])].filter(({ length }) => length > 0);
    const found = await mapConcurrently(groups, FITS_AT_ONCE, (group) =>
      estimateScaler(columns, "StandardScaler", ["mean", "std"], group, `${group[0]} IS NOT NULL`),
    );
    const [order, pairs] = [groups.flat(), found.flat()];
    return columns.names.map((name) => pairs[order.indexOf(name)]);
  },

  async ranges(columns) {
    if (!(await countValues(columns))) return undefined;
    // This scaler passes over NaN.
    const items = columns.names.map((name) => `coalesce(${name}, ${NAN})`);
    return estimateScaler(columns, "MinMaxScaler", ["originalMin", "originalMax"], items);
  },

  async surrogate(columns, { strategy }) {
    const counted = await countValues(columns);
    if (!counted || (strategy === "median" && counted.total > columns.maxExactValues))
      return undefined;
    const params = { strategy, relativeError: 0 };
    const [found] = await estimateEach(columns, "Imputer", params, (model) =>
      model.rows<Record<string, number>>("surrogateDF"),
    );
    return columns.names.map((name) => found[name]);
  },

  async splits(columns, { bucketCounts }) {
    const counted = await countValues(columns);
    if (!counted || counted.total > columns.maxExactValues) return undefined;
    const params = { numBucketsArray: integers(bucketCounts), relativeError: 0 };
    return estimateEach(columns, "QuantileDiscretizer", params, (model) =>
      model.list<number[]>("getSplitsArray"),
    );
  },

  labels: (columns, { stringOrderType }) =>
    estimateEach(columns, "StringIndexer", { stringOrderType }, (model) =>
      model.list<string[]>("labelsArray"),
    ),

  async vocabulary(columns, { vocabSize, minDF, maxDF }) {
    // Earlier releases order equally common terms by chance, and so also cut among them by chance.
    if (!columns.client.isAtLeast(4, 2)) return undefined;
    const params = { inputCol: "terms", vocabSize: integer(vocabSize), minDF, maxDF };
    return mapConcurrently(columns.names, FITS_AT_ONCE, (name) => {
      const documents = sqlRelation(`SELECT * FROM ${columns.from} WHERE ${name} IS NOT NULL`);
      const dataset = projected(documents, [`array_compact(${name}) AS terms`]);
      return estimate(columns, "CountVectorizer", params, dataset, (model) =>
        model.list<string>("vocabulary"),
      );
    });
  },
};

export function fitFeatures<L extends FeatureLearner>(
  { client, queries }: SparkAccess,
  query: Query,
  { learner, options }: FeatureRequest<L>,
  control: Control,
): Promise<FeatureAnswers<L>> {
  const names = query.columns.map((_, i) => `c${i}`);
  const maxExactValues = queries.rowsPerTask;
  return queries.run({ ...query, names }, { ordered: false, nested: true }, control, (sql) =>
    LEARNERS[learner]({ client, from: `(${sql})`, names, maxExactValues, control }, options),
  );
}
