import type { SavedStage } from "../../stage.js";
import type { StageFolder } from "./folder.js";

/** What the stage that made a column says of it. Spark keeps this with the data, not the model. */
export interface KnownColumn {
  readonly isVector?: boolean;
  /** The names of a vector's elements. */
  readonly slots?: readonly string[];
  /** The text of each index. */
  readonly labels?: readonly string[];
  /** Whether Spark takes its values for categories. */
  readonly isNominal?: boolean;
}

/** What is carried from one stage of a pipeline to the next. */
export interface Translation {
  readonly known: Map<string, KnownColumn>;
  readonly integerCols: readonly string[];
}

/** Gives one of our stages, as `save` would write it. */
export type Translator = (
  folder: StageFolder,
  translation: Translation,
) => SavedStage | Promise<SavedStage>;
