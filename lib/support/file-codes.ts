/** docs/files.md explains each code. */
export type FileErrorCode =
  | "FILE_NOT_FOUND"
  | "FILE_EXISTS"
  | "FILE_CHANGED"
  | "MALFORMED_FILE"
  | "ENCRYPTED_FILE"
  | "IO_ERROR"
  | "DISK_FULL";

export type FileWarningCode = "AMBIGUOUS_FILE" | "ROWS_SKIPPED";
