import type { FileEngine } from "../files.js";
import type { Runner } from "./runner.js";

export function localFiles(_runner: Runner): FileEngine {
  return {};
}
