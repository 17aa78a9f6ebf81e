import type { Spellings } from "../../../sql/to-sql/scalars.js";

export const ML_SPELLINGS: Spellings = {};
