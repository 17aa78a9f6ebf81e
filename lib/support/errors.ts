import type { FileErrorCode, FileWarningCode } from "./file-codes.js";
import type { ModelErrorCode, ModelWarningCode } from "./model-codes.js";

/**
 * Codes never change meaning. docs/errors.md explains each.
 *
 * @example
 * const worthRetrying: ErrorCode[] = ["OUT_OF_MEMORY", "DISK_FULL"];
 */
export type ErrorCode =
  | "INVALID_ARGUMENT"
  | "UNKNOWN_OPTION"
  | "UNKNOWN_COLUMN"
  | "DUPLICATE_COLUMN"
  | "TYPE_MISMATCH"
  | "INVALID_EXPRESSION"
  | "OVERFLOW"
  | "UNKNOWN_TABLE"
  | "TABLE_EXISTS"
  | "EMPTY_TABLE"
  | "SQL_SYNTAX"
  | "UNSUPPORTED"
  | "LIMIT_EXCEEDED"
  | "OUT_OF_MEMORY"
  | "RELEASED"
  | "DISCONNECTED"
  | "WORKER_FAILED"
  | "ENGINE_UNAVAILABLE"
  | "CONNECTION_FAILED"
  | "ACCESS_DENIED"
  | "CLUSTER_FAILED"
  | "INTERNAL"
  | FileErrorCode
  | ModelErrorCode;

/**
 * What every failure of tindra throws or rejects with, except an abort.
 *
 * @example
 * await sc.readCsv("missing.csv").catch((error) => {
 *   if (!(error instanceof TindraError && error.code === "FILE_NOT_FOUND")) throw error;
 * });
 */
export class TindraError extends Error {
  override readonly name = "TindraError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export const disconnected = (): TindraError =>
  new TindraError("DISCONNECTED", "The session was disconnected. Call connect() for a new one.");

/**
 * Says what a warning is about. docs/errors.md explains each.
 *
 * @example
 * const harmless: WarningCode[] = ["PRECISION_LOST"];
 */
export type WarningCode =
  | "PRECISION_LOST"
  | "VALUES_DROPPED"
  | "CONDITION_DROPPED"
  | "AMBIGUOUS_PATTERN"
  | "SETTING_REFUSED"
  | FileWarningCode
  | ModelWarningCode;

/**
 * Something was dropped, rounded or guessed. Goes to `connect({ onWarning })`.
 *
 * @example
 * const warnings: TindraWarning[] = [];
 * await connect({ onWarning: (warning) => warnings.push(warning) });
 */
export class TindraWarning extends Error {
  override readonly name = "TindraWarning";
  readonly code: WarningCode;

  constructor(code: WarningCode, message: string) {
    super(message);
    this.code = code;
  }
}

/**
 * Runs the body of a public async method. A TindraError from it gets the stack of the method's
 * caller, which would otherwise be gone by the time the engine fails.
 */
export async function withCallerStack<T>(body: () => T | Promise<T>): Promise<T> {
  const site: { stack?: string } = {};
  Error.captureStackTrace(site, withCallerStack);
  try {
    return await body();
  } catch (error) {
    if (error instanceof TindraError) {
      error.stack = `${error.name}: ${error.message}${site.stack?.replace(/^.*/, "")}`;
    }
    throw error;
  }
}
