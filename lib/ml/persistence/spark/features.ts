import { aBoolean, aListOf, anIntegerFrom, aString } from "../../../support/checks.js";
import { stopWordsRemover } from "../../features/text.js";
import { MAX_COLUMNS } from "../../formula/design.js";
import { demand } from "../validate.js";
import type { KnownColumn, Translation, Translator } from "./columns.js";
import { aDouble, type Fields, type Members, type StageFolder } from "./folder.js";

const someTexts = aListOf(aString);
const someDoubles = aListOf(aDouble);

/** How Java prints a double. */
const JAVA_DOUBLE = /^-?(\d+\.\d+(E-?\d+)?|Infinity)$/;

export function inputsOf(params: Fields): readonly string[] {
  return params.has("inputCols") ? params.get("inputCols", someTexts) : [params.text("inputCol")];
}

export function outputsOf(params: Fields): readonly string[] {
  return params.has("inputCols") ? params.get("outputCols", someTexts) : [params.text("outputCol")];
}

/** The labels of each column of a StringIndexerModel. Spark 2 had only one column. */
export async function labelsOf(folder: StageFolder): Promise<readonly (readonly string[])[]> {
  const data = await folder.data();
  return data.has("labels")
    ? [data.get("labels", someTexts)]
    : data.get("labelsArray", aListOf(someTexts));
}

interface Source {
  readonly params: Fields;
  readonly name: string;
  readonly index: number;
  readonly input: KnownColumn;
  readonly translation: Translation;
}

/** A stage of ours that treats each column by itself. `read` gives what Spark learnt of them all. */
function eachColumn<Learnt>(
  kind: string,
  read: (folder: StageFolder) => Promise<Learnt> | Learnt,
  translate: (source: Source, learnt: Learnt) => [params: object, output?: KnownColumn],
): Translator {
  return async (folder, translation) => {
    const { params } = folder;
    const [inputs, outputs] = [inputsOf(params), outputsOf(params)];
    demand(inputs.length === outputs.length, `the ${folder.name} lacks an output for each input`);
    const learnt = await read(folder);
    const columns = inputs.map((name, index) => {
      const input = translation.known.get(name) ?? {};
      const [own, output = {}] = translate({ params, name, index, input, translation }, learnt);
      translation.known.set(outputs[index], output);
      return { input: name, output: outputs[index], params: own };
    });
    return { kind, columns };
  };
}

const nothing = (): undefined => undefined;
const dataOf = (folder: StageFolder): Promise<Fields> => folder.data();
const policyOf = (params: Fields): string => params.text("handleInvalid", "error");

/** A stage that gives a vector with the elements of the one that it takes. */
const elementwise = <Learnt>(
  kind: string,
  read: (folder: StageFolder) => Promise<Learnt> | Learnt,
  translate: (params: Fields, learnt: Learnt) => Members,
): Translator =>
  eachColumn(kind, read, ({ params, input }, learnt) => [
    translate(params, learnt),
    { isVector: true, slots: input.slots },
  ]);

const vectorAssembler: Translator = ({ params }, { known }) => {
  const [inputCols, outputCol] = [inputsOf(params), params.text("outputCol")];
  const vectors = inputCols.filter((name) => known.get(name)?.isVector);
  // A column that no stage made is taken for a number. A model checks the count of names.
  const slots = inputCols.map((name) => (vectors.includes(name) ? known.get(name)?.slots : [name]));
  const areNamed = slots.every((names) => names !== undefined);
  known.set(outputCol, { isVector: true, slots: areNamed ? slots.flat() : undefined });
  const options = { inputCols, outputCol, handleInvalid: policyOf(params) };
  return { kind: "vectorAssembler", options, vectors };
};

export const FEATURES: Readonly<Record<string, Translator>> = {
  VectorAssembler: vectorAssembler,
  SQLTransformer: ({ params }) => ({ kind: "sqlTransformer", statement: params.text("statement") }),

  Binarizer: eachColumn("binarizer", nothing, ({ params, index, input }) => [
    {
      threshold: params.has("thresholds")
        ? params.numeric("thresholds", someDoubles)[index]
        : params.number("threshold", 0),
    },
    { isVector: input.isVector, slots: input.slots, isNominal: !input.isVector },
  ]),
  Bucketizer: eachColumn("bucketizer", nothing, ({ params, index }) => [
    {
      splits: params.has("splitsArray")
        ? params.numeric("splitsArray", aListOf(someDoubles))[index]
        : params.numeric("splits", someDoubles),
      handleInvalid: policyOf(params),
    },
    { isNominal: true },
  ]),
  ImputerModel: eachColumn("imputer", dataOf, ({ params, name, translation }, data) => {
    const surrogate = data.number(name);
    return [
      {
        surrogate: translation.integerCols.includes(name) ? Math.trunc(surrogate) : surrogate,
        missingValue: params.number("missingValue", Number.NaN),
      },
    ];
  }),

  StringIndexerModel: eachColumn("stringIndexer", labelsOf, ({ params, index }, all) => {
    const [labels = [], handleInvalid] = [all[index], policyOf(params)];
    demand(labels.length > 0, "a StringIndexerModel has no labels");
    const spellsDoubles = labels.every((label) => JAVA_DOUBLE.test(label));
    return [
      { labels, handleInvalid, ...(spellsDoubles && { spellsDoubles }) },
      { labels: handleInvalid === "keep" ? [...labels, "__unknown"] : labels, isNominal: true },
    ];
  }),
  IndexToString: eachColumn("indexToString", nothing, ({ params, input }) => {
    const labels = params.get("labels", someTexts, []);
    return [{ labels: labels.length > 0 ? labels : input.labels }];
  }),
  OneHotEncoderModel: eachColumn(
    "oneHotEncoder",
    dataOf,
    ({ params, name, index, input }, data) => {
      const categorySize = data.get("categorySizes", aListOf(anIntegerFrom(1, MAX_COLUMNS)))[index];
      const [dropLast, handleInvalid] = [params.get("dropLast", aBoolean, true), policyOf(params)];
      const length = categorySize + Number(handleInvalid === "keep") - Number(dropLast);
      const slots = Array.from({ length }, (_, i) => `${name}_${input.labels?.[i] ?? i}`);
      return [
        { categorySize, dropLast, handleInvalid },
        { isVector: true, slots },
      ];
    },
  ),

  StandardScalerModel: elementwise("standardScaler", dataOf, (params, data) => ({
    mean: data.vector("mean"),
    std: data.vector("std"),
    withMean: params.get("withMean", aBoolean, false),
    withStd: params.get("withStd", aBoolean, true),
  })),
  RobustScalerModel: elementwise("standardScaler", dataOf, (params, data) => ({
    mean: data.vector("median"),
    std: data.vector("range"),
    withMean: params.get("withCentering", aBoolean, false),
    withStd: params.get("withScaling", aBoolean, true),
  })),
  MinMaxScalerModel: elementwise("minMaxScaler", dataOf, (params, data) => ({
    originalMin: data.vector("originalMin"),
    originalMax: data.vector("originalMax"),
    min: params.number("min", 0),
    max: params.number("max", 1),
  })),
  MaxAbsScalerModel: elementwise("elementwiseProduct", dataOf, (_, data) => ({
    scalingVec: data.vector("maxAbs").map((most) => 1 / (most || 1)),
  })),
  ElementwiseProduct: elementwise("elementwiseProduct", nothing, (params) => ({
    scalingVec: params.vector("scalingVec"),
  })),
  IDFModel: elementwise("idf", dataOf, (_, data) => ({ idf: data.vector("idf") })),
  Normalizer: elementwise("normalizer", nothing, (params) => ({ p: params.number("p", 2) })),
  DCT: eachColumn("dct", nothing, ({ params }) => [
    { inverse: params.get("inverse", aBoolean, false) },
    { isVector: true },
  ]),

  Tokenizer: eachColumn("tokenizer", nothing, () => [{}]),
  StopWordsRemover: eachColumn("stopWordsRemover", nothing, ({ params, name }) => {
    const stage = stopWordsRemover({
      inputCol: name,
      ...params.pick("stopWords", "caseSensitive"),
    });
    const [column] = stage.saved().columns as { params: object }[];
    return [column.params];
  }),
  CountVectorizerModel: eachColumn("countVectorizer", dataOf, ({ params }, data) => {
    const vocabulary = data.get("vocabulary", someTexts);
    const binary = params.get("binary", aBoolean, false);
    return [
      { vocabulary, minTF: params.number("minTF", 1), binary },
      { isVector: true, slots: vocabulary },
    ];
  }),
};
