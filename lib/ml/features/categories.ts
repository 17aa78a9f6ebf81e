import type { ValueMessage } from "../../contract/ml-kernels.js";
import type { LabelOrder } from "../../engine/learning/features.js";
import type { Expr } from "../../expr/expr.js";
import { col, desc, ifElse } from "../../expr/functions.js";
import type { Column } from "../../expr/scalar.js";
import { isNumeric } from "../../expr/types.js";
import type { Order } from "../../expr/wrapper.js";
import { aBoolean, aListOf, anIntegerFrom, aString, oneOf } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import { MAX_COLUMNS } from "../formula/design.js";
import { type Frame, type Notes, notesOf } from "../frame.js";
import { anInvalidPolicy, type InvalidPolicy, invalidArgument, orElse } from "../options.js";
import { unseenLevel } from "../scoring/encode-row.js";
import { levelIndex } from "../scoring/plan.js";
import { asNumber, valueError, wrongValue } from "../scoring/row-values.js";
import {
  type ColumnTask,
  type EstimatorBuilder,
  estimatorBuilder,
  nothingToLearn,
  oneByOne,
  type StageBuilder,
  stageBuilder,
} from "./builders.js";
import { NUMBERS, type Operation, SKIP } from "./column-stage.js";
import { aggregateEach, fitByEngine, knownNumbers } from "./statistics.js";

/** What MLlib calls the index that "keep" gives. */
const UNKNOWN = "__unknown";

const knownPlaces = new WeakMap<readonly string[], Map<string, number>>();

/** @internal */
export function placesOf(words: readonly string[]): Map<string, number> {
  const places = knownPlaces.get(words) ?? new Map(words.map((word, place) => [word, place]));
  knownPlaces.set(words, places);
  return places;
}

export const stringIndexerOptions = {
  /** Default "frequencyDesc". Ties of frequency go in sorted order. */
  stringOrderType: orElse(
    oneOf("frequencyDesc", "frequencyAsc", "alphabetDesc", "alphabetAsc"),
    "frequencyDesc",
  ),
  /** An unseen or null value is an "error", or "skip" drops its row, or "keep" indexes it last. */
  handleInvalid: orElse(anInvalidPolicy, "error"),
};

export interface Indexing {
  /** The text of each index. */
  readonly labels: readonly string[];
  readonly handleInvalid: InvalidPolicy;
}

const textOf = (x: Expr, { type }: Column) => (type === "double" ? knownNumbers(x) : x).asString();

const asText = (frame: Frame, column: Column): Column =>
  frame.derive([column], (x) => textOf(x, column));

/** Spark writes the double 1 as "1.0", so numbers find such labels by their value. */
type SparkLabels = { readonly spellsDoubles?: boolean };

const indexText: Operation<Indexing & SparkLabels> = {
  name: "stringIndexer",
  takes: {
    description: "text, numbers or booleans",
    accepts: (type) => type === "string" || NUMBERS.accepts(type),
  },
  params: { labels: aListOf(aString), handleInvalid: anInvalidPolicy, spellsDoubles: aBoolean },
  optional: ["spellsDoubles"],
  isSound: ({ labels }) => placesOf(labels).size === labels.length,
  seesNull: true,
  onColumn(frame, column, name, { labels, handleInvalid, spellsDoubles }) {
    const byValue = spellsDoubles && isNumeric(column.type);
    const index = levelIndex(
      frame,
      byValue ? frame.typed(column, "double") : asText(frame, column),
      { name, levels: byValue ? labels.map(Number) : labels },
      handleInvalid,
      true,
    );
    if (handleInvalid === "skip") frame.keepWhere([index], (place) => place.isNotNull());
    return frame.typed(index, "double");
  },
  notes: ({ labels, handleInvalid }) => ({
    labels: handleInvalid === "keep" ? [...labels, UNKNOWN] : labels,
  }),
  onValue(value, name, { labels, handleInvalid, spellsDoubles }) {
    if (typeof value === "object" && value !== null)
      throw wrongValue(name, "text, a number or a boolean", value);
    const byValue =
      spellsDoubles && typeof value === "number" && labels.find((label) => Number(label) === value);
    const text = value === null || Number.isNaN(value) ? null : byValue || String(value);
    const place = text === null ? undefined : placesOf(labels).get(text);
    if (place !== undefined) return place;
    if (handleInvalid === "error") throw unseenLevel(name, labels, text);
    return handleInvalid === "keep" ? labels.length : SKIP;
  },
};

const LABEL_ORDERS: Record<LabelOrder, ("n" | "x" | Order<"n" | "x">)[]> = {
  frequencyDesc: [desc("n"), "x"],
  frequencyAsc: ["n", "x"],
  alphabetDesc: [desc("x")],
  alphabetAsc: ["x"],
};

async function labelsOf({
  frame,
  column,
  options,
  control,
}: ColumnTask<typeof stringIndexerOptions>): Promise<string[]> {
  const labels = await frame
    .only({ x: asText(frame, column) })
    .filter(col("x").isNotNull())
    .count("x")
    .arrange(...LABEL_ORDERS[options.stringOrderType])
    .pull("x", control);
  return labels as string[];
}

/**
 * Numbers the distinct values of a column from 0, by default the commonest first.
 * @example const { labels } = await ft.stringIndexer({ inputCol: "Species", outputCol: "id" }).fit(iris);
 */
export const stringIndexer: EstimatorBuilder<typeof stringIndexerOptions, number, Indexing> =
  estimatorBuilder(indexText.name, indexText, stringIndexerOptions, async (tasks) => {
    const { options } = tasks[0];
    const found =
      (await fitByEngine(tasks, { learner: "labels", options }, textOf)) ??
      (await oneByOne(labelsOf)(tasks));
    return found.map((labels, i) => {
      if (labels.length === 0) throw nothingToLearn(tasks[i]);
      return { labels, handleInvalid: options.handleInvalid };
    });
  });

export const indexToStringOptions = {
  /** The text of each index. By default, the labels of the stringIndexer that made the column. */
  labels: aListOf(aString),
};

function labelsFor(
  { labels }: { labels?: readonly string[] },
  notes: Notes,
  name: string,
): { labels: readonly string[] } {
  const found = labels ?? notes.labels;
  if (found?.length) return { labels: found };
  throw invalidArgument(
    "ft.indexToString",
    `the labels of ${quote(name)} are not known. Pass labels: indexer.labels.`,
  );
}

const unlabelledMessage = (name: string, count: number): ValueMessage => ({
  before: `ft.indexToString: column ${quote(name)} holds `,
  after: `, but the labels are numbered from 0 to ${count - 1}.`,
});

const labelIndex: Operation<{ labels?: readonly string[] }> = {
  name: "indexToString",
  takes: NUMBERS,
  params: indexToStringOptions,
  bind: labelsFor,
  onColumn(frame, column, name, { labels = [] }) {
    const options = { labels, message: unlabelledMessage(name, labels.length) };
    return frame.call("ml.label", "string", [frame.typed(column, "double")], options, true);
  },
  onValue(value, name, params) {
    const { labels } = labelsFor(params, {}, name);
    const label = labels[Math.trunc(asNumber(name, value)) + 0];
    if (label !== undefined) return label;
    throw valueError("INVALID_VALUE", unlabelledMessage(name, labels.length), String(value));
  },
};

/**
 * Turns indices back into their labels.
 * @example indexed.transform(ft.indexToString({ inputCol: "id", outputCol: "name", labels }));
 */
export const indexToString: StageBuilder<typeof indexToStringOptions, string | null> = stageBuilder(
  labelIndex,
  indexToStringOptions,
  ({ labels }) => ({ labels }),
);

export const oneHotEncoderOptions = {
  /** Whether the last category is all zeros. Default true. */
  dropLast: orElse(aBoolean, true),
  /** An unseen index is an "error", or with "keep" one more category, after the others. */
  handleInvalid: orElse(oneOf("error", "keep"), "error"),
};

export interface OneHot {
  readonly categorySize: number;
  readonly dropLast: boolean;
  readonly handleInvalid: "error" | "keep";
}

const widthOf = ({ categorySize, dropLast, handleInvalid }: OneHot) =>
  categorySize + Number(handleInvalid === "keep") - Number(dropLast);

const unseenIndexMessage = (name: string, count: number): ValueMessage => ({
  before: `ft.oneHotEncoder: column ${quote(name)} holds `,
  after: `, but its categories are the whole numbers from 0 to ${count - 1}. Set handleInvalid to "keep" to allow others.`,
});

const encodeOneHot: Operation<OneHot> = {
  name: "oneHotEncoder",
  takes: { ...NUMBERS, description: "indices, such as ft.stringIndexer makes" },
  params: { ...oneHotEncoderOptions, categorySize: anIntegerFrom(1, MAX_COLUMNS) },
  onColumn(frame, column, name, params) {
    const { categorySize: categories, handleInvalid } = params;
    const options = {
      categories,
      size: widthOf(params),
      keep: handleInvalid === "keep",
      message: unseenIndexMessage(name, categories),
    };
    return frame.call("ml.oneHot", "vector", [frame.typed(column, "double")], options, true);
  },
  notes(params, input, name) {
    const { labels } = notesOf(input);
    return {
      slots: Array.from({ length: widthOf(params) }, (_, i) => `${name}_${labels?.[i] ?? i}`),
    };
  },
  onValue(value, name, params) {
    const index = asNumber(name, value);
    const isKnown = Number.isInteger(index) && index >= 0 && index < params.categorySize;
    if (!isKnown && params.handleInvalid === "error") {
      throw valueError(
        "UNSEEN_LEVEL",
        unseenIndexMessage(name, params.categorySize),
        String(value),
      );
    }
    const place = isKnown ? index : params.categorySize;
    return new Array<number>(widthOf(params)).fill(0).fill(1, place, place + 1);
  },
};

/**
 * Turns indices into sparse vectors with a single 1.
 * @example await ft.oneHotEncoder({ inputCol: "id", outputCol: "flags" }).fit(indexed);
 */
export const oneHotEncoder: EstimatorBuilder<typeof oneHotEncoderOptions, number[] | null, OneHot> =
  estimatorBuilder(encodeOneHot.name, encodeOneHot, oneHotEncoderOptions, async (tasks) => {
    const found = await aggregateEach(tasks, (value) => {
      const x = value.asDouble();
      return [ifElse(x.lt(0).or(x.mod(1).ne(0)), Number.POSITIVE_INFINITY, x).max()];
    });
    const sizes = found.map(([max]) => (max as number) + 1);
    for (const [i, { where, name }] of tasks.entries()) {
      if (sizes[i] <= MAX_COLUMNS) continue;
      throw new TindraError(
        "INVALID_VALUE",
        `${where}: column ${quote(name)} must hold whole numbers from 0 to ${MAX_COLUMNS - 1}. Index it with ft.stringIndexer first.`,
      );
    }
    return tasks.map(({ column, options }, i) => ({
      categorySize: Math.max(notesOf(column).labels?.length ?? 0, sizes[i]),
      ...options,
    }));
  });

/** @internal */
export const categoryOperations = [indexText, labelIndex, encodeOneHot];
