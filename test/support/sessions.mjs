import { execFile, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { connect, TindraError } from "tindra";
import { afterAll, expect, vi } from "vitest";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const classic = (name) => join(root, "test/fixtures/classic", `${name}.csv`);

/** scripts/test-spark.mjs sets this, and every session that names no master is then on that server. */
export const master = process.env.TINDRA_TEST_MASTER ?? "local";
/** What is skipped there is in the table of differences in docs/spark.md, or is about the addon. */
export const onSpark = master.startsWith("sc://");

/** A session that ends with the test file. `switches` are environment variables that connect reads. */
export async function openSession(options = {}, switches = {}) {
  const warnings = [];
  for (const [name, value] of Object.entries(switches)) vi.stubEnv(name, String(value));
  const sc = await connect({
    master,
    onWarning: (warning) => warnings.push(warning),
    ...options,
  }).finally(() => vi.unstubAllEnvs());
  afterAll(() => sc.disconnect());
  return Object.assign(sc, { warnings });
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "tindra-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Expects a TindraError, whether `action` throws it or rejects with it. */
export async function expectError(action, code, message) {
  const error = await (async () => action())().then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error, `a ${code} error`).toBeInstanceOf(TindraError);
  expect(`${error.code}: ${error.message}`).toMatch(new RegExp(`^${code}: `));
  if (message) expect(error.message).toMatch(message);
  return error;
}

/** Runs a module in a new process, where "tindra" can be imported. */
export function runScript(source, { flags = [], env, timeout = 100_000 } = {}) {
  const args = [...flags, "--input-type=module", "--eval", source];
  return spawnSync(process.execPath, args, {
    cwd: root,
    encoding: "utf8",
    timeout,
    env: { ...process.env, ...env },
  });
}

/** As runScript, but servers in this process go on answering. Rejects unless it exits cleanly. */
export function runScriptBeside(source, env) {
  const options = { cwd: root, timeout: 100_000, env: { ...process.env, ...env } };
  return promisify(execFile)(process.execPath, ["--input-type=module", "--eval", source], options);
}

/** The JSON that a script prints. It must exit cleanly, with nothing on stderr. */
export function scriptResult(source, options) {
  const { status, signal, stdout, stderr } = runScript(source, options);
  expect({ status, signal, stderr }).toEqual({ status: 0, signal: null, stderr: "" });
  return JSON.parse(stdout);
}

export async function printed(action) {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  try {
    await action();
    return log.mock.calls.map((args) => args.join(" ")).join("\n");
  } finally {
    log.mockRestore();
  }
}
