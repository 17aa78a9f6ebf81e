import { tmpdir, totalmem } from "node:os";
import { resolve } from "node:path";
import { aBoolean, aFunction, aName, check, checkOptions, oneOf } from "../support/checks.js";
import { availableCores } from "../support/cores.js";
import { TindraError, type TindraWarning } from "../support/errors.js";
import { quote } from "../support/names.js";

/**
 * For `connect`.
 *
 * @example
 * const options: ConnectOptions = { master: "local[4]", memoryLimit: "2GB" };
 */
export interface ConnectOptions {
  /** "local" (the default, all cores), "local[4]", or a Spark Connect URL such as "sc://host:15002". */
  readonly master?: string;
  /** Bytes, or text such as "4GB". By default 70% of what the process may use. */
  readonly memoryLimit?: number | string;
  /** Where data goes that does not fit under the limit. By default the system's temporary folder. */
  readonly tempDir?: string;
  /** An IANA name such as "Europe/Berlin". By default UTC, whatever the machine's zone is. */
  readonly timeZone?: string;
  /** How the decimals of files, Arrow and SQL arrive: as the nearest doubles (the default), or exactly. */
  readonly decimals?: "double" | "exact";
  /** Whether a terminal shows a bar on stderr for work that takes over a second. By default true. */
  readonly progress?: boolean;

  /**
   * By default warnings go to `process.emitWarning`.
   *
   * @example
   * await connect({ onWarning: (warning) => console.warn(warning.code) });
   */
  readonly onWarning?: (warning: TindraWarning) => void;
}

export interface Settings extends Required<ConnectOptions> {
  readonly memoryLimit: number;
}

const LEAST_MEMORY = 1_000_000;
const MAX_THREADS = 1024;

function parseBytes(given: unknown): number {
  if (typeof given === "number") return Math.floor(given);
  const [, amount, prefix = "", binary] =
    /^\s*([\d.]+)\s*(?:([kmgt])(i)?)?b?\s*$/i.exec(typeof given === "string" ? given : "") ?? [];
  return Math.floor(
    Number(amount) *
      (binary ? 1024 : 1000) ** (prefix ? "kmgt".indexOf(prefix.toLowerCase()) + 1 : 0),
  );
}

const aSize = check<number | string>(
  'a size of at least 1 MB, in bytes or such as "4GB"',
  (value) => parseBytes(value) >= LEAST_MEMORY,
);

function defaultMemoryLimit(): number {
  return Math.floor(0.7 * Math.min(totalmem(), process.constrainedMemory() || Infinity));
}

function checkedZone(timeZone: string): string {
  if (timeZone === "UTC") return timeZone;
  try {
    return new Intl.DateTimeFormat("en-US", { timeZone }).resolvedOptions().timeZone;
  } catch (cause) {
    throw new TindraError(
      "INVALID_ARGUMENT",
      `connect: ${quote(timeZone)} is not a time zone. Use an IANA name such as "Europe/Berlin".`,
      { cause },
    );
  }
}

/** The threads that a local master asks for, or undefined if it is not one. */
export function localThreads(master: string): number | undefined {
  const [matched, count] = /^local(?:\[(\*|[1-9]\d*)\])?$/.exec(master) ?? [];
  if (!matched) return undefined;
  return Math.min(Number(count) || availableCores(), MAX_THREADS);
}

export function readSettings(given: unknown): Settings {
  const options = checkOptions("connect", given, {
    master: aName,
    memoryLimit: aSize,
    tempDir: aName,
    timeZone: aName,
    decimals: oneOf("double", "exact"),
    progress: aBoolean,
    onWarning: aFunction<Settings["onWarning"]>(),
  });
  return {
    master: options.master ?? "local",
    memoryLimit: Math.min(
      parseBytes(options.memoryLimit ?? defaultMemoryLimit()),
      Number.MAX_SAFE_INTEGER,
    ),
    tempDir: resolve(options.tempDir ?? tmpdir()),
    timeZone: checkedZone(options.timeZone ?? "UTC"),
    decimals: options.decimals ?? "double",
    progress: options.progress ?? true,
    onWarning: options.onWarning ?? ((warning) => process.emitWarning(warning)),
  };
}
