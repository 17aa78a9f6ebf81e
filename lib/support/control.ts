import { aFunction, check } from "./checks.js";

export interface Progress {
  /** What the engine is doing, such as "reading" or "sorting". */
  readonly stage: string;
  /** The share of this stage that is done, from 0 to 1. */
  readonly fraction: number;
}

/** The options of everything that touches data. */
export interface Control {
  /** Stops the work. The promise then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** To spread into the rules given to checkOptions. */
export const controlChecks = {
  signal: check<AbortSignal>("an AbortSignal", (value) => value instanceof AbortSignal),
  onProgress: aFunction<(progress: Progress) => void>(),
};
