import type { LearningEngine } from "../learning.js";
import type { Runner } from "./runner.js";

export function localLearning(_runner: Runner): LearningEngine {
  return {};
}
