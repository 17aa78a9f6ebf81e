// @ts-check
// Runs whole SQL suites on tindra and DuckDB, checks the answers, and times them. See ../README.md.
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { DuckDBInstance } from "@duckdb/node-api";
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

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    scale: { type: "string" },
    threads: { type: "string", default: String(availableParallelism()) },
    repeats: { type: "string", default: "3" },
    only: { type: "string", default: ".*" },
    parquet: { type: "boolean", default: false },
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

/** @type {(folder: string) => Promise<Engine>} */
async function openDuckDb(folder) {
  const instance = await DuckDBInstance.create(":memory:", {
    threads: flags.threads,
    autoinstall_known_extensions: "false",
  });
  const connection = await instance.connect();
  await connection.run("SET parquet_metadata_cache = true");
  const kind = flags.parquet ? "VIEW" : "TABLE";
  for (const [name, path] of tablesIn(folder))
    await connection.run(`CREATE ${kind} ${name} AS FROM ${sqlText(path)}`);
  return {
    async run(text) {
      const reader = await connection.runAndReadAll(text);
      return () => reader.getRowsJS();
    },
    close: () => [connection.closeSync(), instance.closeSync()],
  };
}

/**
 * The engines take turns, and the best run of each counts.
 * @type {(engines: Engine[], text: string) => Promise<{ times: number[], problem?: string }>}
 */
async function measure(engines, text) {
  const times = engines.map(() => Number.POSITIVE_INFINITY);
  const answers = [];
  try {
    for (let repeat = 0; repeat < (flags.check ? 1 : Number(flags.repeats)); repeat++) {
      for (const [i, engine] of engines.entries()) {
        const start = performance.now();
        answers[i] = await engine.run(text);
        times[i] = Math.min(times[i], performance.now() - start);
      }
    }
  } catch (error) {
    return { times, problem: String(error) };
  }
  return { times, problem: difference(answers[0](), answers[1]()) };
}

/** @type {(title: string, suite: Suite) => Promise<void>} */
async function runSuite(title, { folder, queries }) {
  const engines = [await openTindra(folder), await openDuckDb(folder)];
  const chosen = queries.filter(({ name }) => new RegExp(`^(${flags.only})$`).test(name));
  const right = [];
  for (const { name, text } of chosen) {
    const { times, problem } = await measure(engines, text);
    const ratio = times[0] / times[1];
    const figures = [...times.map((ms) => `${ms.toFixed(1)} ms`), ratio.toFixed(2)];
    if (problem) console.log(`${name.padEnd(10)} WRONG: ${problem.slice(0, 400)}`);
    else if (!flags.check) console.log(name.padEnd(10), ...figures.map((x) => x.padStart(10)));
    if (!problem) right.push({ name, ratio });
  }
  for (const engine of engines) await engine.close();
  if (right.length < chosen.length) process.exitCode = 1;
  const logs = right.map(({ ratio }) => Math.log(ratio));
  const mean = Math.exp(logs.reduce((total, x) => total + x, 0) / logs.length);
  const [worst] = right.toSorted((a, b) => b.ratio - a.ratio);
  const speed =
    worst &&
    `, ${mean.toFixed(2)} of DuckDB's time, at worst ${worst.ratio.toFixed(2)} (${worst.name})`;
  console.log(
    `${title}: ${right.length} of ${chosen.length} right${flags.check ? "" : (speed ?? "")}`,
  );
}

for (const name of positionals.length > 0 ? positionals : Object.keys(SUITES)) {
  if (!Object.hasOwn(SUITES, name)) throw new Error(`The suites are ${Object.keys(SUITES)}.`);
  const suite = await SUITES[name](Number(flags.scale ?? (flags.check ? CHECK_SCALE : 1)));
  await runSuite(name, suite);
  if (!flags.check) continue;
  process.env.TINDRA_SPILL = "always";
  await runSuite(`${name}, spilling`, suite);
  delete process.env.TINDRA_SPILL;
}
