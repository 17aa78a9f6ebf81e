// What both kinds of pattern share: a RegExp, and text in RE2's syntax.
import type { PatternOptions } from "../../contract/kernels.js";
import { TindraError } from "../../support/errors.js";
import type { CallWarning } from "../scalar.js";

export interface Pattern {
  readonly options: PatternOptions;
  /** The name of each capturing group, where it has one. */
  readonly groups: readonly (string | undefined)[];
  readonly warning?: CallWarning;
}

export const escapePattern = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

export function refuse(given: string, problem: string): never {
  throw new TindraError("INVALID_ARGUMENT", `The pattern ${JSON.stringify(given)} ${problem}.`);
}

export function refuseBacktracking(given: string, feature: string): never {
  refuse(
    given,
    `has ${feature}, which cannot be matched in linear time. Combine simpler patterns with and(), or() and not()`,
  );
}
