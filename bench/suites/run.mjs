// @ts-check
// Runs whole SQL suites on tindra and DuckDB, checks the answers, and times them. See ../README.md.
import { readdirSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { DuckDBInstance } from "@duckdb/node-api";
import { summarizeFamilies } from "../harness/families.mjs";
import { sqlText } from "../harness/generate.mjs";
import { difference } from "./answers.mjs";
import { logSuite } from "./logs.mjs";
import { tpcSuite } from "./tpc.mjs";

/**
 * @typedef {{ folder: string, queries: { name: string, text: string }[] }} Suite
 * @typedef {{ run(text: string): Promise<() => unknown[][]>, close(): unknown }} Engine
 */

/** @type {typeof import("../../lib/index.js")} */
const { connect } = await import(new URL("../../dist/index.js", import.meta.url).href);

const TIMEOUT_MS = 20_000;
const CHECK_SCALE = 0.02;
/** @type {Record<string, (scale: number) => Promise<Suite>>} */
const SUITES = {
  tpch: (scale) => tpcSuite("tpch", scale),
  tpcds: (scale) => tpcSuite("tpcds", scale),
  logs: logSuite,
};

/** @type {Record<string, string>} */
const FAMILIES = { tpch: "TPC-H", tpcds: "TPC-DS", logs: "Web logs" };
/** @type {import("../harness/families.mjs").Result[]} */
const results = [];

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    scale: { type: "string" },
    threads: { type: "string", default: String(availableParallelism()) },
    repeats: { type: "string", default: "3" },
    only: { type: "string", default: ".*" },
    json: { type: "string" },
    parquet: { type: "boolean", default: false },
    plain: { type: "boolean", default: false },
    doubles: { type: "boolean", default: false },
    check: { type: "boolean", default: false },
  },
});

/** @type {(folder: string) => [name: string, path: string][]} */
const tablesIn = (folder) =>
  readdirSync(folder)
    .filter((file) => file.endsWith(".parquet"))
    .map((file) => [basename(file, ".parquet"), join(folder, file)]);

/** @type {(folder: string) => Promise<Engine>} */
async function openTindra(folder) {
  const decimals = flags.doubles ? "double" : "exact";
  const master = `local[${flags.threads}]`;
  const sc = await connect({ master, decimals, progress: false, onWarning() {} });
  for (const [name, path] of tablesIn(folder))
    await sc.readParquet(path, { name, memory: !flags.parquet });
  return {
    async run(text) {
      // Spark's SQL quotes names with backticks.
      const table = await sc.sql(text.replaceAll('"', "`"));
      const columns = await table.toColumns({ signal: AbortSignal.timeout(TIMEOUT_MS) });
      const arrays = table.columns.map((name) => columns[name]);
      return () => arrays[0].map((_, row) => arrays.map((values) => values[row]));
    },
    close: () => sc.disconnect(),
  };
}

/**
 * Makes an ENUM of each text column to which tindra gives a dictionary.
 * @type {(connection: import("@duckdb/node-api").DuckDBConnection, table: string) => Promise<void>}
 */
async function useEnums(connection, table) {
  const rowsOf = async (/** @type {string} */ sql) =>
    (await connection.runAndReadAll(sql)).getRowsJS();
  for (const [column, type] of await rowsOf(`DESCRIBE ${table}`)) {
    if (type !== "VARCHAR") continue;
    const [[repeats]] = await rowsOf(
      `SELECT count(DISTINCT "${column}") BETWEEN 1 AND greatest(count(*) / 4, 16) FROM ${table}`,
    );
    if (!repeats) continue;
    const values = `SELECT DISTINCT "${column}" FROM ${table} WHERE "${column}" NOTNULL ORDER BY 1`;
    await connection.run(`CREATE TYPE ${table}_${column} AS ENUM (${values})`);
    await connection.run(`ALTER TABLE ${table} ALTER "${column}" TYPE ${table}_${column}`);
  }
}

/** @type {(folder: string, hasEnums?: boolean) => Promise<Engine>} */
async function openDuckDb(folder, hasEnums = false) {
  const instance = await DuckDBInstance.create(":memory:", {
    threads: flags.threads,
    autoinstall_known_extensions: "false",
  });
  const connection = await instance.connect();
  await connection.run("SET parquet_metadata_cache = true");
  const kind = flags.parquet ? "VIEW" : "TABLE";
  for (const [name, path] of tablesIn(folder)) {
    await connection.run(`CREATE ${kind} ${name} AS FROM ${sqlText(path)}`);
    if (hasEnums) await useEnums(connection, name);
  }
  return {
    async run(text) {
      const reader = await connection.runAndReadAll(text);
      return () => reader.getRowsJS();
    },
    close: () => [connection.closeSync(), instance.closeSync()],
  };
}

/**
 * The engines take turns. Each gets a list of its runs' times.
 * @type {(engines: Engine[], text: string) => Promise<{ times: number[][], problem?: string }>}
 */
async function measure(engines, text) {
  const times = engines.map(() => /** @type {number[]} */ ([]));
  const answers = [];
  try {
    for (let repeat = 0; repeat < (flags.check ? 1 : Number(flags.repeats)); repeat++) {
      for (const [i, engine] of engines.entries()) {
        const start = performance.now();
        answers[i] = await engine.run(text);
        times[i].push(performance.now() - start);
      }
    }
  } catch (error) {
    return { times, problem: String(error) };
  }
  return { times, problem: difference(answers[0](), answers[1]()) };
}

/** @type {(times: number[][]) => import("../harness/families.mjs").Measured} */
const fastestOf = (times) => ({
  milliseconds: Math.min(...times.flat()),
  firstMilliseconds: Math.min(...times.map(([first]) => first)),
});

/** @type {(family: string, suite: Suite) => Promise<void>} */
async function runSuite(family, { folder, queries }) {
  const engines = [await openTindra(folder), await openDuckDb(folder)];
  if (!flags.parquet && !flags.check && !flags.plain) engines.push(await openDuckDb(folder, true));
  const chosen = queries.filter(({ name }) => new RegExp(`^(${flags.only})$`).test(name));
  const right = [];
  for (const { name, text } of chosen) {
    const { times, problem } = await measure(engines, text);
    if (problem) {
      console.log(`${name.padEnd(10)} WRONG: ${problem.slice(0, 400)}`);
      continue;
    }
    const [tindra, duckdb] = [fastestOf(times.slice(0, 1)), fastestOf(times.slice(1))];
    const ratio = tindra.milliseconds / duckdb.milliseconds;
    const figures = [tindra, duckdb].map(({ milliseconds }) => `${milliseconds.toFixed(1)} ms`);
    if (!flags.check)
      console.log(name.padEnd(10), ...[...figures, ratio.toFixed(2)].map((x) => x.padStart(10)));
    right.push({ name, family, tindra, peers: [{ peer: "duckdb", ...duckdb }], ratio });
  }
  for (const engine of engines) await engine.close();
  if (right.length < chosen.length) process.exitCode = 1;
  results.push(...right);
  const speeds = summarizeFamilies(flags.check ? [] : right).map(
    ({ ratio, worst }) =>
      `, ${ratio.toFixed(2)} of DuckDB's time, at worst ${worst.ratio.toFixed(2)} (${worst.name})`,
  );
  console.log(`${family}: ${right.length} of ${chosen.length} right${speeds.join("")}`);
}

for (const name of positionals.length > 0 ? positionals : Object.keys(SUITES)) {
  if (!Object.hasOwn(SUITES, name)) throw new Error(`The suites are ${Object.keys(SUITES)}.`);
  const suite = await SUITES[name](Number(flags.scale ?? (flags.check ? CHECK_SCALE : 1)));
  await runSuite(FAMILIES[name] + (flags.parquet ? " from Parquet" : ""), suite);
  if (!flags.check) continue;
  process.env.TINDRA_SPILL = "always";
  await runSuite(`${FAMILIES[name]}, spilling`, suite);
  delete process.env.TINDRA_SPILL;
}
if (flags.json) writeFileSync(flags.json, `${JSON.stringify([{ results }], null, 2)}\n`);
