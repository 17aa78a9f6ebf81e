import type { Engine } from "../engine/engine.js";
import { LocalEngine } from "../engine/local/local-engine.js";
import {
  TindraError,
  TindraWarning,
  type WarningCode,
  withCallerStack,
} from "../support/errors.js";
import { withProgressBar } from "./progress-bar.js";
import { Session } from "./session.js";
import { type ConnectOptions, localThreads, readSettings, type Settings } from "./settings.js";

async function openEngine(
  { master, progress, ...settings }: Settings,
  warn: (code: WarningCode, message: string) => void,
): Promise<Engine> {
  const watch: typeof withProgressBar = progress
    ? withProgressBar
    : (control, work) => work(control);
  const threads = localThreads(master);
  if (threads) return new LocalEngine({ ...settings, threads, warn, watch });
  if (master.startsWith("sc://")) {
    const { SparkEngine } = await import("../engine/spark/spark-engine.js");
    const exactDecimals = settings.decimals === "exact";
    return SparkEngine.open(master, { timeZone: settings.timeZone, exactDecimals, warn, watch });
  }
  // The text is not repeated, since it may hold a token.
  throw new TindraError(
    "INVALID_ARGUMENT",
    'connect: master must be "local", "local[4]" for four threads, or a Spark Connect URL such as "sc://host:15002".',
  );
}

/**
 * Starts a session. An idle one never keeps the process alive.
 *
 * @example
 * const sc = await connect({ memoryLimit: "4GB", timeZone: "Europe/Berlin" });
 * const cluster = await connect({ master: "sc://spark.internal:15002" });
 */
export function connect(options?: ConnectOptions): Promise<Session> {
  return withCallerStack(async () => {
    const settings = readSettings(options);
    const warn = (code: WarningCode, message: string) =>
      settings.onWarning(new TindraWarning(code, message));
    return new Session(await openEngine(settings, warn), settings, warn);
  });
}
