export type FileErrorCode =
  "FILE_NOT_FOUND" | "FILE_EXISTS" | "MALFORMED_FILE" | "IO_ERROR" | "DISK_FULL";

export type FileWarningCode = "AMBIGUOUS_FILE";
