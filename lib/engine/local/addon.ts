import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { type ErrorCode, TindraError, type WarningCode } from "../../support/errors.js";

/** A native object. It is freed by `release`, or once nothing refers to it. */
export type Handle = { readonly __handle: unique symbol };

export interface NativeFailure {
  readonly code: ErrorCode;
  readonly message: string;
}

export interface Outcome {
  readonly result?: unknown;
  readonly error?: NativeFailure;
  readonly warnings?: readonly { code: WarningCode; message: string }[];
}

export interface NativeSettings {
  readonly threads: number;
  readonly memoryLimit: number;
  readonly batchRows: number;
  readonly tempDir: string;
  readonly zone: { readonly changes: Float64Array; readonly offsets: Float64Array };
  readonly forceSpill: boolean;
}

/** native/binding/addon.cpp. Methods throw a NativeFailure. */
export interface Addon {
  readonly instructionSet: string;
  openSession(settings: NativeSettings): Handle;
  /** Starts a registered command on a native thread, and returns the running query. */
  start(
    session: Handle,
    command: string,
    request: unknown,
    done: (outcome: Outcome) => void,
  ): Handle;
  cancel(query: Handle): void;
  progress(query: Handle): { stage: string; done: number; total: number };
  release(handle: Handle): void;
  /** The bytes that a session holds. */
  memory(session: Handle): number;
  /** Gives memory that waits for reuse back to the system. */
  trim(): void;
}

let loaded: Addon | undefined;

export function loadAddon(): Addon {
  if (loaded) return loaded;
  // Relative to the bundle in dist/.
  const built = fileURLToPath(new URL("../build/Release/tindra.node", import.meta.url));
  const path = process.env.TINDRA_ADDON ?? built;
  // OpenBLAS reads this as it loads, and would otherwise start threads that are never used.
  const blasThreads = process.env.OPENBLAS_NUM_THREADS;
  process.env.OPENBLAS_NUM_THREADS = "1";
  try {
    loaded = createRequire(import.meta.url)(path) as Addon;
    return loaded;
  } catch (cause) {
    const reason = (cause as Error).message.split("\n")[0];
    throw new TindraError(
      "ENGINE_UNAVAILABLE",
      `The native engine could not be loaded from ${path}: ${reason}. Run "npm run build" in the tindra folder.`,
      { cause },
    );
  } finally {
    if (blasThreads === undefined) delete process.env.OPENBLAS_NUM_THREADS;
    else process.env.OPENBLAS_NUM_THREADS = blasThreads;
  }
}
