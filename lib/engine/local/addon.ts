import type { Handle } from "../../contract/primitives.js";
import type { Outcome, QueryProgress, SessionSettings } from "../../contract/session.js";
import { TindraError } from "../../support/errors.js";
import { packagePath, requireFromPackage } from "../../support/package.js";

/** native/binding/addon.cpp. Methods throw a Diagnostic. */
export interface Addon {
  readonly instructionSet: string;
  openSession(settings: SessionSettings): Handle<"Session">;
  /** Starts one of the contract's commands on a native thread, and returns the running query. */
  start(
    session: Handle<"Session">,
    command: string,
    request: unknown,
    isProfiled: boolean,
    done: (outcome: Outcome) => void,
  ): Handle<"Query">;
  /** Runs a brief command on this thread. */
  runNow(session: Handle<"Session">, command: string, request: unknown): Outcome;
  cancel(query: Handle<"Query">): void;
  progress(query: Handle<"Query">): QueryProgress;
  release(handle: Handle): void;
  /** The bytes that a session holds. */
  memory(session: Handle<"Session">): number;
  /** Gives memory that waits for reuse back to the system. */
  trim(): void;
}

const firstLine = (error: unknown): string => (error as Error).message.trim().split("\n")[0];

function unavailable(problem: string, cause: unknown): TindraError {
  return new TindraError("ENGINE_UNAVAILABLE", `The native engine ${problem}`, { cause });
}

const HOW_TO_BUILD =
  'Run "npm rebuild tindra" with install scripts allowed to build it from source, or "npm run build" in a clone.';

function findAddon(): string {
  let folder: string;
  try {
    folder = packagePath();
  } catch (cause) {
    throw unavailable(
      "is in the package tindra, which no node_modules folder above this code holds. Install the package beside your bundle.",
      cause,
    );
  }
  try {
    const finder = requireFromPackage("node-gyp-build") as { resolve(folder: string): string };
    return finder.resolve(folder);
  } catch (cause) {
    const prebuilt = packagePath("prebuilds", `${process.platform}-${process.arch}`);
    throw unavailable(
      `is in neither ${packagePath("build", "Release")} nor ${prebuilt}. ${firstLine(cause)}. ${HOW_TO_BUILD}`,
      cause,
    );
  }
}

let loaded: Addon | undefined;

export function loadAddon(): Addon {
  if (loaded) return loaded;
  const path = process.env.TINDRA_ADDON ?? findAddon();
  // OpenBLAS reads this as it loads, and would otherwise start threads that are never used.
  const blasThreads = process.env.OPENBLAS_NUM_THREADS;
  process.env.OPENBLAS_NUM_THREADS = "1";
  try {
    loaded = requireFromPackage(path) as Addon;
    return loaded;
  } catch (cause) {
    throw unavailable(
      `at ${path} could not be loaded: ${firstLine(cause)}. ${HOW_TO_BUILD}`,
      cause,
    );
  } finally {
    if (blasThreads === undefined) delete process.env.OPENBLAS_NUM_THREADS;
    else process.env.OPENBLAS_NUM_THREADS = blasThreads;
  }
}
