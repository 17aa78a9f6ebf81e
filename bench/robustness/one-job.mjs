// Runs one job on one engine, and prints its answer, time and peak memory.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect } from "tindra";
import { sqlText } from "../harness/generate.mjs";
import { jobs } from "./jobs.mjs";

const [engine, name, path, memoryLimit] = process.argv.slice(2);
const tempDir = mkdtempSync(join(tmpdir(), "tindra-bench-"));

const engines = {
  async tindra() {
    const sc = await connect({ memoryLimit, tempDir });
    return async () => jobs[name].tindra(await sc.readCsv(path, { memory: false }));
  },
  async duckdb() {
    const { DuckDBInstance } = await import("@duckdb/node-api");
    const settings = {
      ...(memoryLimit && { memory_limit: memoryLimit }),
      temp_directory: tempDir,
      preserve_insertion_order: "false",
    };
    const connection = await (await DuckDBInstance.create(":memory:", settings)).connect();
    return async () => {
      await connection.run(`CREATE VIEW t AS FROM read_csv(${sqlText(path)})`);
      return (await connection.runAndReadAll(jobs[name].sql)).getRowsJS()[0].map(Number);
    };
  },
};

const run = await engines[engine]();
const started = performance.now();
const outcome = await run().then(
  (answer) => ({ answer }),
  (error) => ({ error: error.message.split("\n")[0].slice(0, 200) }),
);
const seconds = (performance.now() - started) / 1000;
rmSync(tempDir, { recursive: true });
console.log(
  JSON.stringify({
    ...outcome,
    seconds,
    peakMB: Math.round(process.resourceUsage().maxRSS * 1.024e-3),
  }),
);
