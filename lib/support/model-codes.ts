export type ModelErrorCode = "INVALID_FORMULA";

export type ModelWarningCode = "NOT_CONVERGED";
