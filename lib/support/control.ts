import { aFunction, check } from "./checks.js";

/**
 * How far the current stage of some work has come.
 *
 * @example
 * const label = ({ stage, fraction }: Progress) => `${stage}: ${Math.round(100 * fraction)}%`;
 */
export interface Progress {
  /** What the engine is doing, such as "reading" or "sorting". */
  readonly stage: string;
  /** The share of this stage that is done, from 0 to 1. */
  readonly fraction: number;
}

/**
 * The options of everything that touches data.
 *
 * @example
 * const control: Control = { signal: AbortSignal.timeout(60_000) };
 * await flights.collect(control);
 */
export interface Control {
  /** Stops the work. The promise then rejects with the signal's reason. */
  readonly signal?: AbortSignal;

  /**
   * Called a few times a second. If it throws, the work stops with that error.
   *
   * @example
   * await flights.collect({ onProgress: ({ stage, fraction }) => console.log(stage, fraction) });
   */
  readonly onProgress?: (progress: Progress) => void;
}

/** To spread into the rules given to checkOptions. */
export const controlChecks = {
  signal: check<AbortSignal>("an AbortSignal", (value) => value instanceof AbortSignal),
  onProgress: aFunction<(progress: Progress) => void>(),
};
