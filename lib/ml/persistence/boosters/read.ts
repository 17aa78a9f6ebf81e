import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { TindraError } from "../../../support/errors.js";
import { quote, suggest } from "../../../support/names.js";
import { columnNamed } from "../../formula/expression.js";
import type { ImportedKind } from "../../models/imported-trees.js";
import type { SavedStage } from "../../stage.js";
import { demand } from "../validate.js";
import type { Booster, BoosterFeature } from "./booster.js";
import { readLightgbm } from "./lightgbm.js";
import type { LoadTreesOptions } from "./options.js";
import { translate } from "./translate.js";
import { readXgboost } from "./xgboost.js";

const READERS = { xgboost: readXgboost, lightgbm: readLightgbm };
const FEATURES_SHOWN = 12;

function featuresOf(inFile: readonly string[], options: LoadTreesOptions): BoosterFeature[] {
  const { features: names = inFile, categories = {} } = options;
  if (options.features && (names.length !== inFile.length || new Set(names).size < names.length)) {
    throw new TindraError(
      "INVALID_ARGUMENT",
      `features must be ${inFile.length} different names, one for each of its features.`,
    );
  }
  const known = new Set(names);
  demand(known.size === names.length && known.size > 0, "its features have no distinct names");
  const unknown = Object.keys(categories).find((name) => !known.has(name));
  if (unknown !== undefined) {
    throw new TindraError(
      "INVALID_ARGUMENT",
      `categories names ${quote(unknown)}, which is none of its features. ${suggest(unknown, names, "features")}`,
    );
  }
  return names.map((name) => ({
    name,
    labels: Object.hasOwn(categories, name) ? [...categories[name]] : undefined,
  }));
}

function stageOf(kind: ImportedKind, booster: Booster, options: LoadTreesOptions): SavedStage {
  const { name: objective, link, slope, classifies } = booster.objective;
  const { response: name = "label", predictionCol, probabilityCol } = options;
  const { handleInvalid = booster.refusesUnseen ? "error" : "keep" } = options;
  const { variables, fit } = translate(booster);
  const size = classifies ? Math.max(booster.bases.length, 2) : 1;
  const values = classifies
    ? { kind: "category", type: "int", levels: Array.from({ length: size }, (_, k) => k) }
    : { kind: "number", type: "double" };
  const terms =
    variables.length > FEATURES_SHOWN ? ["."] : variables.map((variable) => variable.name);
  return {
    kind,
    formula: `${name} ~ ${terms.join(" + ")}`,
    options: { objective, link, slope, handleInvalid, predictionCol, probabilityCol },
    design: {
      variables,
      terms: variables.map((_, variable) => [{ variable, baseline: -1 }]),
      intercept: true,
    },
    response: { name, expression: columnNamed(name), size, ...values },
    rows: Number.NaN,
    omitted: 0,
    fit,
  };
}

/** The model in a file, as `revive` makes it of the data that a saved one would hold. */
export async function readBooster<T>(
  where: string,
  kind: ImportedKind,
  path: string,
  options: LoadTreesOptions,
  revive: (data: unknown) => T,
): Promise<T> {
  const { signal, iterations } = options;
  const bytes = await readFile(path, { signal }).catch((cause: NodeJS.ErrnoException) => {
    signal?.throwIfAborted();
    const isAbsent = cause.code === "ENOENT";
    throw new TindraError(
      isAbsent ? "FILE_NOT_FOUND" : "IO_ERROR",
      `Cannot read ${quote(resolve(path))}: ${isAbsent ? "there is no such file. Check the path" : cause.message}.`,
      { cause },
    );
  });
  try {
    const booster = READERS[kind](bytes, {
      iterations,
      featuresOf: (names) => featuresOf(names, options),
    });
    return revive(stageOf(kind, booster, options));
  } catch (cause) {
    const { message } = cause as Error;
    if (cause instanceof TindraError)
      throw new TindraError(cause.code, `${where}: cannot load ${quote(path)}: ${message}`);
    throw new TindraError(
      "INVALID_MODEL_FILE",
      `${where}: ${quote(path)} is damaged: ${message.replace(/\.$/, "")}. Save the model again, or restore the file.`,
      { cause },
    );
  }
}
