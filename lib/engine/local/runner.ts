import type { Field } from "../../expr/types.js";
import type { Query, Source } from "../../plan/nodes.js";
import type { Control } from "../../support/control.js";
import type { Handle } from "./addon.js";

/** What a native command says of a Source that it made. The sizes are those of a cached table. */
export interface NativeSource {
  readonly handle: Handle;
  readonly rows?: number | null;
  readonly memoryBytes?: number;
  readonly diskBytes?: number;
}

/** What the parts of the local engine use to reach native code. */
export interface Runner {
  /** Runs a native command, with abort, progress, warnings and errors seen to. */
  run<Result>(command: string, request: unknown, control: Control): Promise<Result>;
  /** Optimises a query and lowers it to what the native `openPlan` takes. */
  lower(query: Query): unknown;
  /** Makes a Source that the session frees when it ends. */
  adopt(
    native: NativeSource,
    about: { label: string; format: string; fields: readonly Field[] },
  ): Source;
}
