/** docs/models.md explains each. */
export type ModelErrorCode =
  | "INVALID_FORMULA"
  | "INVALID_VALUE"
  | "UNSEEN_LEVEL"
  | "CANNOT_FIT"
  | "INVALID_MODEL_FILE"
  | "NEWER_MODEL_FILE";

export type ModelWarningCode =
  | "NOT_CONVERGED"
  | "SEPARATION"
  | "COLLINEAR_TERMS"
  | "FEWER_CLUSTERS"
  | "GROUP_NOT_FITTED"
  | "BINARY_RESPONSE"
  | "MISLEADING_DEFAULT";
