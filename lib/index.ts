export type { TypeName, Value } from "./expr/types.js";
export * from "./ml/index.js";
export type { Control, Progress } from "./support/control.js";
export { type ErrorCode, TindraError, TindraWarning, type WarningCode } from "./support/errors.js";
