import type { Query } from "../../plan/nodes.js";
import { TindraError } from "../../support/errors.js";

export function planToSql(_query: Query): string {
  throw new TindraError("UNSUPPORTED", "showQuery is not supported yet.");
}
