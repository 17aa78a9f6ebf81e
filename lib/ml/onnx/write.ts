import { aName, checkArgument, checkOptions } from "../../support/checks.js";
import { type Control, controlChecks } from "../../support/control.js";
import { withCallerStack } from "../../support/errors.js";
import { replaceFile } from "../persistence/replace-file.js";
import type { FittedStage } from "../stage.js";

/** The exporter is loaded on first use, so that serving a model does not wait for it. */
export function writeOnnx(
  steps: readonly FittedStage[],
  path: string,
  options?: Control,
): Promise<void> {
  return withCallerStack(async () => {
    const { signal } = checkOptions("saveOnnx", options, controlChecks);
    checkArgument("saveOnnx", "path", path, aName);
    const { encodeOnnx } = await import("./export.js");
    await replaceFile(path, encodeOnnx(steps), signal);
  });
}
