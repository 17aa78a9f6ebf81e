import { col, desc, n } from "../../expr/functions.js";
import { elementType, listOf } from "../../expr/types.js";
import { aBoolean, aListOf, aNumberFrom, anIntegerFrom, aString } from "../../support/checks.js";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";
import type { Table } from "../../table/table.js";
import { MAX_COLUMNS } from "../formula/design.js";
import { orElse } from "../options.js";
import { wrongValue } from "../scoring/row-values.js";
import {
  type ColumnTask,
  type EstimatorBuilder,
  estimatorBuilder,
  oneByOne,
  type StageBuilder,
  stageBuilder,
} from "./builders.js";
import { placesOf } from "./categories.js";
import type { Accepted, Operation } from "./column-stage.js";
import { fitByEngine } from "./statistics.js";
import { englishStopWords } from "./stop-words.js";

const TOKENS: Accepted = {
  description: "lists of text, such as ft.tokenizer makes",
  accepts: (type) => elementType(type) === "string",
};

function asTokens(name: string, value: unknown): (string | null)[] {
  if (Array.isArray(value) && value.every((token) => typeof token === "string" || token === null))
    return value;
  throw wrongValue(name, "an array of strings", value);
}

/** Letter by letter, as the engine does it, and so with no regard to a letter's place in a word. */
function lowered(text: string): string {
  return /[İΣ]/.test(text)
    ? text.replaceAll("İ", "i").replaceAll("Σ", "σ").toLowerCase()
    : text.toLowerCase();
}

const tokenize: Operation<object> = {
  name: "tokenizer",
  takes: { description: "text", accepts: (type) => type === "string" },
  params: {},
  onColumn: (frame, column) => frame.call("ml.tokenize", listOf("string"), [column], undefined),
  onValue(value, name) {
    if (typeof value !== "string") throw wrongValue(name, "a string", value);
    const tokens = lowered(value).split(/[ \t\n\v\f\r]/);
    return value === ""
      ? tokens
      : tokens.slice(0, tokens.findLastIndex((token) => token !== "") + 1);
  },
};

/**
 * Lower-cases text and splits it at each space. As in MLlib, two spaces in a row give an empty token.
 * @example reviews.transform(ft.tokenizer({ inputCol: "text", outputCol: "words" }));
 */
export const tokenizer: StageBuilder<object, string[] | null> = stageBuilder(
  tokenize,
  {},
  () => ({}),
);

export const stopWordsOptions = {
  /** By default MLlib's English list. */
  stopWords: aListOf(aString),
  /** Default false. */
  caseSensitive: orElse(aBoolean, false),
};

const dropWords: Operation<{ stopWords: readonly string[]; caseSensitive: boolean }> = {
  name: "stopWordsRemover",
  takes: TOKENS,
  params: stopWordsOptions,
  onColumn: (frame, column, _, { stopWords, caseSensitive }) =>
    frame.call("ml.dropWords", column.type, [column], { words: stopWords, caseSensitive }),
  onValue: (value, name, { stopWords, caseSensitive }) =>
    asTokens(name, value).filter(
      (token) => token === null || !placesOf(stopWords).has(caseSensitive ? token : lowered(token)),
    ),
};

/**
 * Takes common words out of lists of tokens.
 * @example ft.stopWordsRemover({ inputCol: "words" });
 */
export const stopWordsRemover: StageBuilder<typeof stopWordsOptions, string[] | null> =
  stageBuilder(
    dropWords,
    stopWordsOptions,
    ({ stopWords = englishStopWords(), caseSensitive }) => ({
      stopWords: caseSensitive ? stopWords : stopWords.map(lowered),
      caseSensitive,
    }),
  );

const countingOptions = {
  /** A term counts in a document only from this many times; below 1, this share of it. Default 1. */
  minTF: orElse(aNumberFrom(0), 1),
  /** Whether every count above 0 becomes 1. Default false. */
  binary: orElse(aBoolean, false),
};

export const countVectorizerOptions = {
  ...countingOptions,
  /** The most terms, the commonest first. Default 262,144. */
  vocabSize: orElse(anIntegerFrom(1, MAX_COLUMNS), 2 ** 18),
  /** The min documents that a term must be in; below 1, their share. Default 1. */
  minDF: orElse(aNumberFrom(0), 1),
  /** The most documents that a term may be in; below 1, their share. */
  maxDF: orElse(aNumberFrom(0), Number.MAX_SAFE_INTEGER),
};

export interface Counting {
  /** The term of each element. */
  readonly vocabulary: readonly string[];
  readonly minTF: number;
  readonly binary: boolean;
}

const countWords: Operation<Counting> = {
  name: "countVectorizer",
  takes: TOKENS,
  params: { ...countingOptions, vocabulary: aListOf(aString) },
  isSound: ({ vocabulary }) => placesOf(vocabulary).size === vocabulary.length,
  onColumn: (frame, column, _, { vocabulary, minTF, binary }) =>
    frame.call("ml.countWords", "vector", [column], { vocabulary, minTF, binary }),
  notes: ({ vocabulary }) => ({ slots: vocabulary }),
  onValue(value, name, { vocabulary, minTF, binary }) {
    const tokens = asTokens(name, value);
    const counts = new Array<number>(vocabulary.length).fill(0);
    const found = tokens.flatMap((token) =>
      token === null ? [] : (placesOf(vocabulary).get(token) ?? []),
    );
    for (const place of found) counts[place]++;
    for (const place of new Set(found)) {
      const isEnough = counts[place] >= (minTF >= 1 ? minTF : minTF * tokens.length);
      if (binary || !isEnough) counts[place] = Number(isEnough);
    }
    return counts;
  },
};

async function commonestTerms(task: ColumnTask<typeof countVectorizerOptions>): Promise<string[]> {
  const { frame, column, options, control } = task;
  const { minDF, maxDF, vocabSize } = options;
  const documents = frame.only({ term: column }).filter(col("term").isNotNull());
  const total = minDF < 1 || maxDF < 1 ? await documents.nrow(control) : 0;
  const [min, max] = [minDF, maxDF].map((limit) => (limit < 1 ? limit * total : limit));
  const isLimited = min > 1 || max < Number.MAX_SAFE_INTEGER;
  const terms = (isLimited ? documents.withRowIndex("document") : documents)
    .unnest("term")
    .filter(col("term").isNotNull());
  const counts = isLimited
    ? terms
        .groupBy("term")
        .summarize({ n: n(), spread: col("document").nDistinct() })
        .filter(col("spread").between(min, max))
    : terms.count("term");
  return (await (counts as unknown as Table)
    .arrange(desc("n"), "term")
    .head(vocabSize)
    .pull("term", control)) as string[];
}

/**
 * Learns a vocabulary, and turns lists of tokens into sparse vectors of counts.
 * @example await ft.countVectorizer({ inputCol: "words", outputCol: "counts", minDF: 5 }).fit(reviews);
 */
export const countVectorizer: EstimatorBuilder<
  typeof countVectorizerOptions,
  number[] | null,
  Counting
> = estimatorBuilder(countWords.name, countWords, countVectorizerOptions, async (tasks) => {
  const { where, options } = tasks[0];
  const found =
    (await fitByEngine(tasks, { learner: "vocabulary", options }, (x) => x)) ??
    (await oneByOne(commonestTerms)(tasks));
  return found.map((vocabulary, i) => {
    if (vocabulary.length > 0) return { vocabulary, minTF: options.minTF, binary: options.binary };
    throw new TindraError(
      "CANNOT_FIT",
      `${where}: no term of ${quote(tasks[i].name)} is in enough documents, and few enough. Loosen minDF and maxDF.`,
    );
  });
});

/** @internal */
export const textOperations = [tokenize, dropWords, countWords];
