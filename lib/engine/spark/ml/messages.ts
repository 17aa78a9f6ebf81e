import type { MessageTable } from "../protocol/table.js";

/** MLlib's messages, and the fields that they add to the others. */
export const ML_MESSAGES = {} as const satisfies MessageTable;
