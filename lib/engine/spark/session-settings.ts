// The properties that the SQL which is written relies on, whatever the cluster's defaults are.
import { TindraError } from "../../support/errors.js";
import type { SparkOptions } from "./access.js";
import { ARROW_CODEC } from "./arrow.js";
import type { SparkClient } from "./client.js";

const TIME_ZONE = "spark.sql.session.timeZone";

interface Setting {
  readonly key: string;
  readonly value: string;
  /** What may happen with another value. */
  readonly risk: string;
  /** Whether another value would make everyday results wrong. */
  readonly isVital?: boolean;
}

const FIXED: readonly Setting[] = [
  {
    key: "spark.sql.ansi.enabled",
    value: "true",
    risk: "an overflow gives a wrong number",
    isVital: true,
  },
  {
    key: "spark.sql.parser.escapedStringLiterals",
    value: "false",
    risk: "quotes and backslashes in text are misread",
    isVital: true,
  },
  {
    key: "spark.sql.variable.substitute",
    value: "false",
    risk: "a $ and braces in your SQL or in a field's name are replaced",
  },
  {
    key: "spark.sql.ansi.enforceReservedKeywords",
    value: "false",
    risk: "some column names are refused",
  },
  {
    key: "spark.sql.decimalOperations.allowPrecisionLoss",
    value: "true",
    risk: "arithmetic on long decimals fails",
  },
  {
    key: "spark.sql.timestampType",
    value: "TIMESTAMP_LTZ",
    risk: "timestamps lose their time zone",
  },
  {
    key: "spark.sql.legacy.timeParserPolicy",
    value: "CORRECTED",
    risk: "times are read from text by other rules",
  },
  {
    // Spark sets aside room for all the rows of a smaller limit at once.
    key: "spark.sql.execution.topKSortFallbackThreshold",
    value: "1000000",
    risk: "a very long head of a sorted table runs out of memory",
  },
  {
    key: "spark.sql.parquet.outputTimestampType",
    value: "TIMESTAMP_MICROS",
    risk: "Parquet gets timestamps of another type",
  },
  {
    key: "spark.sql.legacy.javaCharsets",
    value: "true",
    risk: "files in most encodings are refused",
  },
  {
    key: "spark.sql.files.maxRecordsPerFile",
    value: "0",
    risk: "some parts of a CSV folder lack the header",
  },
  {
    key: "spark.sql.sources.partitionOverwriteMode",
    value: "STATIC",
    risk: "overwrite leaves old partition folders",
  },
  { key: ARROW_CODEC, value: "none", risk: "results cannot be read" },
];

/** A zone has many names, such as UTC, Etc/UTC and GMT. */
function canonicalZone(timeZone: string): string {
  try {
    return new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone;
  } catch {
    return timeZone;
  }
}

function holds({ key, value }: Setting, found: string | undefined): boolean {
  if (found === undefined) return false;
  if (key === TIME_ZONE) return canonicalZone(found) === canonicalZone(value);
  return found.toLowerCase() === value.toLowerCase();
}

const keysOf = (settings: readonly Setting[]): string[] => settings.map(({ key }) => key);

export class SessionSettings {
  readonly #client: SparkClient;
  /** Those that were seen to hold at the start. */
  readonly #watched: readonly Setting[];

  private constructor(client: SparkClient, watched: readonly Setting[]) {
    this.#client = client;
    this.#watched = watched;
  }

  /** A gateway may refuse a setting, or ignore it. That matters only where the value then differs. */
  static async apply(
    client: SparkClient,
    { timeZone, warn }: SparkOptions,
  ): Promise<SessionSettings> {
    const zone = { key: TIME_ZONE, value: timeZone, risk: "times are wrong", isVital: true };
    const wanted = [zone, ...FIXED];
    const refused = await client.configure(wanted);
    const found = await client.settings(keysOf(wanted));
    const unmet = wanted.filter((setting) =>
      found.has(setting.key)
        ? !holds(setting, found.get(setting.key))
        : refused.includes(setting.key),
    );
    const vital = unmet.find(({ key, isVital }) => isVital && found.has(key));
    if (vital)
      throw new TindraError(
        "UNSUPPORTED",
        `connect: the cluster keeps ${vital.key} at ${found.get(vital.key)} instead of ${vital.value}, with which ${vital.risk}. ${vital === zone ? "Pass its zone as timeZone" : "Have the property allowed or changed there"}.`,
      );
    if (unmet.length > 0)
      warn(
        "SETTING_REFUSED",
        `connect: the cluster did not take ${unmet.map(({ key, value, risk }) => `${key}=${value}, without which ${risk}`).join("; nor ")}.`,
      );
    const watched = wanted.filter((setting) => holds(setting, found.get(setting.key)));
    return new SessionSettings(client, watched);
  }

  /** Undoes what a statement has changed, and then throws. */
  async restore(): Promise<void> {
    const found = await this.#client.settings(keysOf(this.#watched));
    const changed = this.#watched.filter((setting) => !holds(setting, found.get(setting.key)));
    if (changed.length === 0) return;
    const refused = await this.#client.configure(changed);
    const { key, value } = changed.find((setting) => refused.includes(setting.key)) ?? changed[0];
    const outcome = refused.length > 0 ? "and it could not be set back" : "so it was set back";
    throw new TindraError(
      "UNSUPPORTED",
      `sql: the verbs rely on ${key} being ${value}, ${outcome}.${key === TIME_ZONE ? " Pass timeZone to connect." : ""}`,
    );
  }
}
