import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { connect } from "tindra";
import { afterAll, beforeEach, expect, it, vi } from "vitest";
import { master, onSpark } from "../support/sessions.mjs";

export * from "./rows.mjs";

export { onSpark };

/** A fit on Spark takes seconds, so there the longer tests run only if TINDRA_TEST_ALL is set. */
export const isBrief = onSpark && !process.env.TINDRA_TEST_ALL;
export const longer = it.skipIf(isBrief);
/** For what docs/spark-models.md lists as different on Spark, and for tests of thousands of fits. */
export const localOnly = it.skipIf(onSpark);
if (onSpark && !isBrief) vi.setConfig({ testTimeout: 3_600_000 });

const fromRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

export const fixture = (path) => fromRoot(`test/fixtures/${path}`);
export const publicData = (name) => fromRoot(`../shared/data/public/${name}`);
export const hasPublicData = existsSync(publicData("titanic.csv"));

/** JSON in which NaN and the infinities are written as text. */
export function readFixture(path) {
  const revive = (_, value) =>
    ["NaN", "Infinity", "-Infinity"].includes(value) ? Number(value) : value;
  return JSON.parse(readFileSync(fixture(path), "utf8"), revive);
}

/** A session for one test file. `warnings` holds those of the current test. */
export async function openSession(options) {
  const warnings = [];
  const sc = await connect({ master, onWarning: (warning) => warnings.push(warning), ...options });
  beforeEach(() => void warnings.splice(0));
  afterAll(() => sc.disconnect());
  const read = (name) =>
    sc.readCsv(name === "titanic" ? publicData("titanic.csv") : fixture(`classic/${name}.csv`));
  return { sc, read, warnings, codes: () => warnings.map(({ code }) => code) };
}

/** Connects with some of the environment's switches set. */
export async function connectWith(switches, options) {
  const before = { ...process.env };
  Object.assign(process.env, switches);
  try {
    return await connect({ onWarning() {}, ...options });
  } finally {
    for (const name of Object.keys(switches)) {
      if (name in before) process.env[name] = before[name];
      else delete process.env[name];
    }
  }
}

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "tindra-ml-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a module in a new process, and parses what it prints. */
export function runModule(source, { input, env } = {}) {
  const options = {
    cwd: fromRoot(""),
    input: JSON.stringify(input),
    env: { ...process.env, ...env },
    encoding: "utf8",
    maxBuffer: 1e9,
  };
  return JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", source], options));
}

/** Numbers must agree to `relative` of the expected one, or to `absolute`. Extra members are fine. */
export function expectClose(actual, expected, relative, absolute = 0, path = "value") {
  if (typeof expected === "number" && Number.isFinite(expected)) {
    const isClose =
      typeof actual === "number" &&
      Math.abs(actual - expected) <= relative * Math.abs(expected) + absolute;
    expect(isClose, `${path} is ${actual}, and should be ${expected}`).toBe(true);
  } else if (typeof expected === "object" && expected !== null) {
    if (Array.isArray(expected)) expect(actual, path).toHaveLength(expected.length);
    for (const [key, value] of Object.entries(expected))
      expectClose(actual?.[key], value, relative, absolute, `${path}.${key}`);
  } else {
    expect(actual, path).toBe(expected);
  }
}

/** `work` must throw, or reject, with this code and a message that matches. */
export async function expectFailure(work, code, message) {
  const error = await (async () => (typeof work === "function" ? work() : work))().then(
    () => undefined,
    (reason) => reason,
  );
  expect({ code: error?.code, message: error?.message }).toEqual({
    code,
    message: expect.stringMatching(message),
  });
}
