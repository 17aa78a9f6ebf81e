import type { Control } from "../../support/control.js";
import type { WarningCode } from "../../support/errors.js";
import type { SparkClient } from "./client.js";
import type { Queries } from "./queries.js";
import type { Views } from "./views.js";

export interface SparkOptions {
  readonly timeZone: string;
  /** Whether the decimals of the cluster's tables and files stay decimals. */
  readonly exactDecimals: boolean;
  warn(code: WarningCode, message: string): void;
  /** Lets the session watch a piece of work, as its progress bar does. */
  watch<T>(control: Control, work: (control: Control) => Promise<T>): Promise<T>;
}

/** What the parts of the engine share. */
export interface SparkAccess extends SparkOptions {
  readonly client: SparkClient;
  readonly views: Views;
  readonly queries: Queries;
}
