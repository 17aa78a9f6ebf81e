import { TindraError } from "../../../support/errors.js";
import type { FileEngine } from "../../files.js";
import type { SparkAccess } from "../access.js";

export function sparkFiles(_access: SparkAccess): FileEngine {
  const refuse = () => Promise.reject(new TindraError("UNSUPPORTED", "Spark cannot use files."));
  return { read: refuse, write: refuse };
}
