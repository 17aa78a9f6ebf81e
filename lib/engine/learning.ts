/** The part of an engine that fits and scores models. */
export type LearningEngine = Record<string, never>;
