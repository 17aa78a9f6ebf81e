import { aggregateFunctions } from "./aggregates.js";
import { arithmeticFunctions } from "./arithmetic.js";
import type { Catalogue } from "./definition.js";
import { logicFunctions } from "./logic.js";
import { nestedFunctions } from "./nested.js";
import { textFunctions } from "./text.js";
import { timeFunctions } from "./time.js";

/** Every function that an expression can name. Methods and SQL both lead here. */
export const catalogue: Catalogue = {
  ...arithmeticFunctions,
  ...logicFunctions,
  ...textFunctions,
  ...timeFunctions,
  ...nestedFunctions,
  ...aggregateFunctions,
};
