import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { connect } from "tindra";
import { afterAll, beforeAll, expect } from "vitest";
import { master } from "../support/sessions.mjs";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const fixture = (name) => join(root, "test/fixtures/files", name);
export const shared = (name) => join(root, "../shared/data", name);
export const hasShared = existsSync(shared("parquet"));
export const day = (text) => new Date(`${text}Z`);

/** Sets environment variables while `body` runs. */
export async function withEnvironment(variables, body) {
  const before = { ...process.env };
  Object.assign(process.env, variables);
  try {
    return await body();
  } finally {
    for (const name of Object.keys(variables)) {
      if (name in before) process.env[name] = before[name];
      else delete process.env[name];
    }
  }
}

/** A session and a folder for one test file, and the warnings that the session gives. */
export function useWorkspace({ environment = {}, ...options } = {}) {
  let count = 0;
  const warnings = [];
  const space = {
    path: (name) => join(space.folder, name),
    /** A path that has not been used. */
    fresh: (ending) => space.path(`${++count}${ending}`),
    file(content, name = `${++count}.csv`) {
      mkdirSync(dirname(space.path(name)), { recursive: true });
      writeFileSync(space.path(name), content);
      return space.path(name);
    },
    takeWarnings: () => warnings.splice(0).map(({ code, message }) => `${code} ${message}`),
    /** Reads a path both cached and streamed, which must agree. */
    async read(method, path, readOptions) {
      const results = [];
      for (const memory of [true, false]) {
        space.takeWarnings();
        const table = await space.sc[method](path, { ...readOptions, memory });
        const rows = await table.collect();
        results.push({ schema: { ...table.schema }, rows, warnings: space.takeWarnings() });
        if (memory) await table.release();
      }
      expect(results[1]).toEqual(results[0]);
      return results[0];
    },
    csv: (content, readOptions) => space.read("readCsv", space.file(content), readOptions),
  };
  beforeAll(async () => {
    space.folder = mkdtempSync(join(tmpdir(), "tindra-test-"));
    const onWarning = (warning) => warnings.push(warning);
    space.sc = await withEnvironment(environment, () => connect({ master, ...options, onWarning }));
  });
  afterAll(async () => {
    await space.sc.disconnect();
    rmSync(space.folder, { recursive: true, force: true });
  });
  return space;
}

export async function expectError(promise, code, ...patterns) {
  const error = await promise.then(
    () => new Error("It succeeded."),
    (failure) => failure,
  );
  expect(`${error.code} ${error.message}`).toMatch(new RegExp(`^${code} `));
  for (const pattern of patterns) expect(error.message).toMatch(pattern);
}

/** Runs statements on a fresh DuckDB, and gives the rows of the last. */
export async function duckdb(...statements) {
  const { DuckDBInstance } = await import("@duckdb/node-api");
  const instance = await DuckDBInstance.create(":memory:", { threads: "1" });
  const connection = await instance.connect();
  try {
    let result;
    for (const sql of statements) result = await connection.runAndReadAll(sql);
    return result.getRowObjectsJS();
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
