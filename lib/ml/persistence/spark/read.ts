// Reads what Spark saved into the plain data of our own stages, which `revive` then checks.
import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { connect } from "../../../session/connect.js";
import type { Session } from "../../../session/session.js";
import { type ErrorCode, TindraError } from "../../../support/errors.js";
import { quote } from "../../../support/names.js";
import { unlessMissing, withSystemErrors } from "../../../support/system-errors.js";
import type { SavedStage } from "../../stage.js";
import { demand } from "../validate.js";
import type { Translation, Translator } from "./columns.js";
import { FEATURES } from "./features.js";
import { type ParquetReader, StageFolder } from "./folder.js";
import { rFormula } from "./formula.js";
import { MODELS } from "./models.js";
import { TREES } from "./trees.js";

const MAX_NESTING = 32;
const TRANSLATORS = new Map<string, Translator>(
  Object.entries({ ...FEATURES, ...MODELS, ...TREES, RFormulaModel: rFormula }),
);
const TUNED = ["CrossValidatorModel", "TrainValidationSplitModel"];
/** Failures that are no fault of the folder's contents. */
const PASSED_ON: readonly ErrorCode[] = [
  "UNSUPPORTED",
  "IO_ERROR",
  "OUT_OF_MEMORY",
  "ENGINE_UNAVAILABLE",
];

function isUnfitted(name: string): boolean {
  const stem = name.replace(/Classifier$/, "Classification").replace(/Regressor$/, "Regression");
  const fitted = `${stem}Model`;
  return TRANSLATORS.has(fitted) || [...TUNED, "PipelineModel"].includes(fitted);
}

async function translate(
  folder: StageFolder,
  translation: Translation,
  depth: number,
): Promise<SavedStage> {
  demand(depth < MAX_NESTING, "its pipelines are nested without end");
  const name = folder.isMllib ? folder.name : "";
  if (TUNED.includes(name))
    return translate(await folder.child("bestModel"), translation, depth + 1);
  if (name === "PipelineModel") {
    const stages: SavedStage[] = [];
    for (const stage of await folder.stages())
      stages.push(await translate(stage, translation, depth + 1));
    return { kind: "pipeline", stages };
  }
  const translator = TRANSLATORS.get(name);
  if (translator) return translator(folder, translation);
  throw folder.unsupported(
    isUnfitted(name)
      ? "has not been fitted. Save the model that its fit gives"
      : `has no counterpart here. The stages that do are ${[...TRANSLATORS.keys()].sort().join(", ")}`,
  );
}

async function openRoot(path: string, readParquet: ParquetReader): Promise<StageFolder> {
  const found = await withSystemErrors("read", path, () => stat(path).catch(unlessMissing));
  if (!found) {
    throw new TindraError(
      "FILE_NOT_FOUND",
      `loadSpark: there is no folder ${quote(resolve(path))}. It must be on this machine.`,
    );
  }
  const root = await StageFolder.open(path, readParquet);
  if (root) return root;
  throw new TindraError(
    "INVALID_MODEL_FILE",
    `loadSpark: ${quote(path)} is not a model that Spark saved, which is a folder with "metadata" in it.${found.isFile() ? " For a file that save wrote, use ml.load." : ""}`,
  );
}

export async function readSparkStage<T>(
  path: string,
  revive: (data: unknown) => T,
  { integerCols = [], signal }: { integerCols?: readonly string[]; signal?: AbortSignal },
): Promise<T> {
  signal?.throwIfAborted();
  let session: Session | undefined;
  const readParquet: ParquetReader = async (files) => {
    session ??= await connect({ master: "local[1]", progress: false });
    return (await session.readParquet(files, { signal })).collect({ signal });
  };
  let isModel = false;
  try {
    const root = await openRoot(path, readParquet);
    isModel = true;
    return revive(await translate(root, { known: new Map(), integerCols }, 0));
  } catch (cause) {
    signal?.throwIfAborted();
    if (cause instanceof TindraError && (!isModel || PASSED_ON.includes(cause.code))) throw cause;
    const reason = (cause as Error).message.replace(/\.$/, "");
    throw new TindraError(
      "INVALID_MODEL_FILE",
      `loadSpark: ${quote(path)} is damaged: ${reason}. Save the model again, or copy the whole folder.`,
      { cause },
    );
  } finally {
    await session?.disconnect();
  }
}
