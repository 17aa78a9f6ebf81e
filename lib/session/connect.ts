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

function openEngine(
  { master, progress, ...settings }: Settings,
  warn: (code: WarningCode, message: string) => void,
): Engine {
  const threads = localThreads(master);
  if (threads)
    return new LocalEngine({
      ...settings,
      threads,
      warn,
      watch: progress ? withProgressBar : (control, work) => work(control),
    });
  // The text is not repeated, since a Spark URL may hold a token.
  if (master.startsWith("sc://"))
    throw new TindraError(
      "UNSUPPORTED",
      'connect: Spark Connect is not supported yet. Use master: "local".',
    );
  throw new TindraError(
    "INVALID_ARGUMENT",
    'connect: master must be "local", or "local[4]" for four threads.',
  );
}

/**
 * Starts a session. An idle one never keeps the process alive.
 *
 * @example
 * const sc = await connect({ memoryLimit: "4GB", timeZone: "Europe/Berlin" });
 */
export function connect(options?: ConnectOptions): Promise<Session> {
  return withCallerStack(() => {
    const settings = readSettings(options);
    const warn = (code: WarningCode, message: string) =>
      settings.onWarning(new TindraWarning(code, message));
    return new Session(openEngine(settings, warn), settings.timeZone, warn);
  });
}
