import type { Control, Progress } from "../support/control.js";

const QUIET_MS = 1000;
const BAR_WIDTH = 24;
const ERASE_LINE = "\r\x1b[2K";

/** Only one piece of work draws at a time, across all sessions. */
let drawing: object | undefined;

let terminal: boolean | undefined;

function hasTerminal(): boolean {
  // Asking process.stderr would load Node's streams, which a short script may never need.
  // After a plain stat of a pipe, Node stops following links when it resolves modules.
  terminal ??=
    process.getBuiltinModule("node:fs").fstatSync(2, { bigint: true }).isCharacterDevice() &&
    process.stderr.isTTY === true;
  return terminal;
}

function draw({ stage, fraction }: Progress, elapsedMs: number): void {
  const done = Math.round(fraction * BAR_WIDTH);
  const line = `${stage} ${"█".repeat(done)}${"░".repeat(BAR_WIDTH - done)} ${Math.floor(fraction * 100)}% ${Math.floor(elapsedMs / 1000)}s`;
  process.stderr.write(ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
}

/** Shows a bar on a terminal once the work has taken a second, unless the caller follows it itself. */
export async function withProgressBar<T>(
  control: Control,
  work: (control: Control) => Promise<T>,
): Promise<T> {
  if (control.onProgress || !hasTerminal() || process.env.TERM === "dumb") return work(control);
  const started = performance.now();
  const onProgress = (progress: Progress) => {
    const elapsed = performance.now() - started;
    if (elapsed >= QUIET_MS) drawing ??= onProgress;
    if (drawing === onProgress) draw(progress, elapsed);
  };
  try {
    return await work({ ...control, onProgress });
  } finally {
    if (drawing === onProgress) {
      process.stderr.write(ERASE_LINE);
      drawing = undefined;
    }
  }
}
