// @ts-check
// Times stages over many columns on Spark, beside PySpark on the same server. See ../README.md.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { connect, ft } from "tindra";
import { ensurePython } from "../../scripts/python.mjs";
import { exitOnSignals, startSpark } from "../../scripts/spark.mjs";
import { copyQuery, dataFile } from "../harness/generate.mjs";

const ROWS = 2000;

/**
 * Each stage, and the first letter of the columns that it takes.
 * @type {Record<string, [string, (options: { inputCols: string[] }) => import("tindra").Estimator]>}
 */
const STAGES = {
  stringIndexer: ["s", ft.stringIndexer],
  oneHotEncoder: ["i", ft.oneHotEncoder],
  imputer: ["x", ft.imputer],
  quantileDiscretizer: ["x", (options) => ft.quantileDiscretizer({ ...options, numBuckets: 5 })],
  standardScaler: ["x", ft.standardScaler],
  minMaxScaler: ["x", ft.minMaxScaler],
};

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    master: { type: "string" },
    columns: { type: "string", default: "300" },
    repeats: { type: "string", default: "2" },
    alone: { type: "boolean", default: false },
  },
});
const repeats = Number(flags.repeats);
const places = Array.from({ length: Number(flags.columns) }, (_, j) => j);
const path = await dataFile(`wide-${places.length}.parquet`, (/** @type {string} */ partial) => {
  const columns = places.map(
    (j) =>
      `'level' || hash(i, ${j}) % 10 AS s${j}, (hash(i, ${j}) % 5)::DOUBLE AS i${j}, hash(i, ${j}) % 1000 / 8 AS x${j}`,
  );
  return copyQuery(`SELECT ${columns} FROM range(${ROWS}) t(i)`, partial);
});

/** Seconds to fit and to transform, for each run. @typedef {[number, number][]} Times */

/** @type {(master: string, stage: string, columns: string[]) => Promise<Times>} */
async function timeTindra(master, stage, columns) {
  const sc = await connect({ master, progress: false });
  const table = await (await sc.readParquet(path, { memory: false })).select(...columns).compute();
  /** @type {Times} */
  const times = [];
  for (let repeat = 0; repeat < repeats; repeat++) {
    const start = performance.now();
    const model = await STAGES[stage][1]({ inputCols: columns }).fit(table);
    const fitted = performance.now();
    await /** @type {import("tindra").Table} */ (model.transform(table)).toArrow();
    times.push([(fitted - start) / 1000, (performance.now() - fitted) / 1000]);
  }
  await table.release();
  await sc.disconnect();
  return times;
}

/** @type {(master: string, stage: string, columns: string[]) => Times} */
function timePySpark(master, stage, columns) {
  const python = ensurePython(["pyspark", "pandas", "pyarrow", "grpcio-status", "zstandard"]);
  const script = fileURLToPath(new URL("stages.py", import.meta.url));
  const job = JSON.stringify({ master, path, stage, columns, repeats });
  return JSON.parse(execFileSync(python, ["-W", "ignore", script, job], { encoding: "utf8" }));
}

/** @type {(times: Times) => { total: number, text: string }} */
function bestOf(times) {
  const [[fit, transform]] = times.toSorted((a, b) => a[0] + a[1] - b[0] - b[1]);
  return { total: fit + transform, text: `${fit.toFixed(1)} + ${transform.toFixed(1)} s` };
}

exitOnSignals();
const server = flags.master ? undefined : await startSpark();
const master = flags.master ?? String(server?.master);
try {
  console.log(
    "Fitting + transforming".padEnd(24),
    ...["tindra", "PySpark"].map((x) => x.padStart(16)),
  );
  for (const stage of positionals.length > 0 ? positionals : Object.keys(STAGES)) {
    const columns = places.map((j) => STAGES[stage][0] + j);
    const ours = bestOf(await timeTindra(master, stage, columns));
    const theirs = flags.alone ? undefined : bestOf(timePySpark(master, stage, columns));
    const cells = [
      ours.text,
      theirs?.text ?? "",
      theirs ? (ours.total / theirs.total).toFixed(2) : "",
    ];
    console.log(stage.padEnd(24), ...cells.map((cell) => cell.padStart(16)));
  }
} finally {
  await server?.stop();
}
