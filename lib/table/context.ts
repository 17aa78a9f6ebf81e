import type { Engine } from "../engine/engine.js";
import type { WarningCode } from "../support/errors.js";
import type { Catalog } from "./catalog.js";

/** What a table knows of its session. */
export interface SessionContext {
  /** Throws DISCONNECTED once the session has ended. */
  readonly engine: Engine;
  readonly isOpen: boolean;
  readonly catalog: Catalog;
  /** An IANA name. */
  readonly timeZone: string;
  /** Whether the decimals of files, Arrow and SQL stay decimals, and do not arrive as doubles. */
  readonly exactDecimals: boolean;
  warn(code: WarningCode, message: string): void;
}
