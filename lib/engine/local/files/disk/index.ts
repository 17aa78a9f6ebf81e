import type { FileSystem } from "../file-system.js";
import { findFiles } from "./find-files.js";
import { withStaging } from "./staging.js";

/** This machine's files. It takes any path, and refuses a URL in words of its own. */
export const localFileSystem: FileSystem = {
  options: { kind: "local" },
  owns: () => true,
  list: findFiles,
  stage: withStaging,
};
