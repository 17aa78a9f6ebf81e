import { TindraError } from "../../../support/errors.js";
import type { LearningEngine } from "../../learning.js";
import type { SparkAccess } from "../access.js";

export function sparkLearning(_access: SparkAccess): LearningEngine {
  return {
    prepare: () =>
      Promise.reject(new TindraError("UNSUPPORTED", "Models cannot be fitted on Spark.")),
  };
}
