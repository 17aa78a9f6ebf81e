// An RFormulaModel holds a pipeline of indexers and encoders, which says how its terms are coded.
import type { Factor } from "../../../contract/design.js";
import { aBoolean, aListOf, anIntegerFrom, aString } from "../../../support/checks.js";
import { quote } from "../../../support/names.js";
import { checkWidth, featureNames, MAX_COLUMNS, type Variable } from "../../formula/design.js";
import { columnNamed } from "../../formula/expression.js";
import type { Label } from "../../options.js";
import type { Translator } from "./columns.js";
import { inputsOf, labelsOf, outputsOf } from "./features.js";
import type { StageFolder } from "./folder.js";

interface Encodings {
  readonly levels: Map<string, readonly string[]>;
  readonly vectorSizes: Map<string, number>;
  /** The categories whose own term leaves out the last level. */
  readonly shortened: Set<string>;
  classes?: readonly string[];
}

async function encodingsOf(folder: StageFolder, labelCol: string): Promise<Encodings> {
  const found: Encodings = { levels: new Map(), vectorSizes: new Map(), shortened: new Set() };
  const origins = new Map<string, string>();
  for (const stage of await (await folder.child("pipelineModel")).stages()) {
    const { name, params } = stage;
    if (name === "VectorSizeHint") {
      const size = params.get("size", anIntegerFrom(0, MAX_COLUMNS));
      found.vectorSizes.set(params.text("inputCol"), size);
    } else if (name === "StringIndexerModel") {
      const [labels, outputs] = [await labelsOf(stage), outputsOf(params)];
      const unknown = params.text("handleInvalid", "error") === "keep" ? ["__unknown"] : [];
      for (const [i, input] of inputsOf(params).entries()) {
        if (outputs[i] === labelCol) found.classes = labels[i];
        else found.levels.set(input, [...labels[i], ...unknown]);
        origins.set(outputs[i], input);
      }
    } else if (name.startsWith("OneHotEncoder") && params.get("dropLast", aBoolean, true)) {
      for (const input of inputsOf(params)) found.shortened.add(origins.get(input) ?? input);
    }
  }
  return found;
}

/** `forceIndexLabel` indexes numbers and booleans too, and saves only their text. */
function classesAsValues(classes: readonly string[]): readonly Label[] {
  if (classes.every((text) => text === "true" || text === "false"))
    return classes.map((text) => text === "true");
  return classes.every((text) => /^-?\d+(\.\d+(E-?\d+)?)?$/.test(text))
    ? classes.map(Number)
    : classes;
}

function variableOf(name: string, levels?: readonly Label[]): Variable {
  const expression = columnNamed(name);
  return levels
    ? { name, expression, kind: "category", size: levels.length, levels }
    : { name, expression, kind: "number", size: 1 };
}

export const rFormula: Translator = async (folder, { known }) => {
  const { params } = folder;
  const options = {
    featuresCol: params.text("featuresCol", "features"),
    labelCol: params.text("labelCol", "label"),
    handleInvalid: params.text("handleInvalid", "error"),
  };
  const data = await folder.data();
  const { levels, vectorSizes, shortened, classes } = await encodingsOf(folder, options.labelCol);
  const written = data.get("terms", aListOf(aListOf(aString)));
  const names = [...new Set(written.flat())];
  const variables = names.map((name): Variable => {
    const size = vectorSizes.get(name);
    if (size === undefined) return variableOf(name, levels.get(name));
    const slots = known.get(name)?.slots;
    return { ...variableOf(name), kind: "vector", size, ...(slots?.length === size && { slots }) };
  });

  const terms = written.map((term): Factor[] => {
    const places = term.map((name) => names.indexOf(name));
    if (term.length === 1) {
      const [variable] = places;
      return [{ variable, baseline: shortened.has(term[0]) ? variables[variable].size - 1 : -1 }];
    }
    const vectors = term.filter((name) => vectorSizes.has(name));
    if (vectors.length > 1 || term.some((name) => known.get(name)?.isNominal)) {
      throw folder.unsupported(
        `has the term ${quote(term.join(":"))}, which crosses indices or two vectors. Cross text and numbers only`,
      );
    }
    // Spark's last factor varies fastest, and our first.
    const isWide = (place: number) => variables[place].kind !== "number";
    const wide = places.filter(isWide);
    return places.map((place) => ({
      variable: isWide(place) ? (wide.pop() as number) : place,
      baseline: -1,
    }));
  });

  const design = { variables, terms, intercept: data.get("hasIntercept", aBoolean) };
  checkWidth("loadSpark", design, "contrasts");
  known.set(options.featuresCol, { isVector: true, slots: featureNames(design) });
  known.set(options.labelCol, { labels: classes });
  const label = data.text("label");
  const mayBeNumbers = params.get("forceIndexLabel", aBoolean, false);
  const response =
    label === ""
      ? undefined
      : variableOf(label, classes && mayBeNumbers ? classesAsValues(classes) : classes);
  return { kind: "rFormula", options, design, response };
};
