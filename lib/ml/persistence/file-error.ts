import { resolve } from "node:path";
import { TindraError } from "../../support/errors.js";
import { quote } from "../../support/names.js";

export function fileError(action: string, path: string, cause: unknown): unknown {
  const { code, message } = cause as NodeJS.ErrnoException;
  if (code === "ENOENT") {
    const missing = action === "read" ? "there is no such file" : "its folder does not exist";
    return new TindraError(
      "FILE_NOT_FOUND",
      `Cannot ${action} ${quote(resolve(path))}: ${missing}. Check the path.`,
      { cause },
    );
  }
  return new TindraError(
    code === "ENOSPC" ? "DISK_FULL" : "IO_ERROR",
    `Cannot ${action} ${quote(resolve(path))}: ${message}.`,
    { cause },
  );
}
