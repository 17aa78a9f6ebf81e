import { TindraError } from "./errors.js";
import { quote } from "./names.js";

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** A rejection handler that gives undefined for a path that does not exist. */
export function unlessMissing(error: unknown): undefined {
  if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
  throw error;
}

/** Runs `body`, turning failed system calls into TindraErrors. */
export async function withSystemErrors<T>(
  action: "read" | "write",
  path: string,
  body: () => Promise<T>,
): Promise<T> {
  try {
    return await body();
  } catch (cause) {
    if (!(cause instanceof Error && "syscall" in cause)) throw cause;
    const isFull = codeOf(cause) === "ENOSPC" || codeOf(cause) === "EDQUOT";
    const remedy = isFull ? "Free some space." : "Check the path and its permissions.";
    throw new TindraError(
      isFull ? "DISK_FULL" : "IO_ERROR",
      `Could not ${action} ${quote(path)}: ${cause.message}. ${remedy}`,
      { cause },
    );
  }
}
