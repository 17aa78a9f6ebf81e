import type { FileCommands } from "./files.js";
import type { PlanningCommands } from "./planning.js";
import type { TableCommands } from "./tables.js";
import type { TrainingCommands } from "./training.js";

/** @typescriptOnly */
export type Commands = FileCommands & PlanningCommands & TableCommands & TrainingCommands;

/** @typescriptOnly */
export type CommandName = keyof Commands;

/** @typescriptOnly */
export type RequestOf<Name extends CommandName> = Parameters<Commands[Name]>[0];

/** @typescriptOnly */
export type AnswerOf<Name extends CommandName> = ReturnType<Commands[Name]>;
