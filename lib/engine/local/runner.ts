import type { AnswerOf, CommandName, RequestOf } from "../../contract/index.js";
import type { PhysicalPlan } from "../../contract/plan.js";
import type { Handle } from "../../contract/primitives.js";
import type { SourceInfo } from "../../contract/tables.js";
import type { Query, Source } from "../../plan/nodes.js";
import type { Control } from "../../support/control.js";
import type { WarningCode } from "../../support/errors.js";

/** What the parts of the local engine use to reach native code. */
export interface Runner {
  /** Runs a native command, with abort, progress, warnings and errors seen to. */
  run<Name extends CommandName>(
    command: Name,
    request: RequestOf<Name>,
    control: Control,
  ): Promise<AnswerOf<Name>>;
  readonly warn: (code: WarningCode, message: string) => void;
  /** Optimises a query and lowers it. */
  lower(query: Query): PhysicalPlan;
  /** Makes a Source that the session frees when it ends. */
  adopt(native: SourceInfo, about: Pick<Source, "label" | "format" | "fields">): Source;
  /** Frees a native object now, and not when it is collected. */
  releaseHandle(handle: Handle): void;
}
