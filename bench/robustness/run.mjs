// Figures for data beyond the memory limit, and for life inside a server.
//   npm run bench:robustness -- [--size 0.1] [limit] [scaling] [server] [plans] [start]
import { execFileSync } from "node:child_process";
import { statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { copyQuery, dataFile, queryRows, sqlText } from "../harness/generate.mjs";
import { jobs } from "./jobs.mjs";

const { values, positionals } = parseArgs({
  options: { size: { type: "string", default: "1" } },
  allowPositionals: true,
});
const LIMIT = "200MB";
const ROWS = Math.round(50_000_000 * Number(values.size));

/** Each measurement has a process of its own, so that its peak memory is its own. */
function measure(script, ...args) {
  const path = fileURLToPath(new URL(script, import.meta.url));
  return JSON.parse(
    execFileSync(process.execPath, [path, ...args.filter(Boolean)], { encoding: "utf8" }),
  );
}

/** About 100 bytes a row. `key` is a shuffle of `id`. */
function csvOf(rows) {
  const unit = (salt) => `(hash(i, ${salt}) % 1000000000) / 1e9`;
  const sql = `SELECT i AS id, i * 1000003 % ${rows} AS key, md5(i::VARCHAR) AS token, 'g' || i % 100 AS kind,
    ${unit(1)} AS a, ${unit(2)} AS b, ${unit(3)} AS c, (a + b + c > 1.5 + (${unit(4)} - 0.5))::INT AS y,
    DATE '2020-01-01' + (i % 1500)::INT AS day FROM range(${rows}) t(i)`;
  return dataFile(`beyond-memory-${rows}.csv`, (path) => copyQuery(sql, path));
}

const shown = (run) =>
  run.error ? `failed: ${run.error}` : `${run.seconds.toFixed(1)} s, ${run.peakMB} MB`;

function fail(message) {
  console.error(message);
  process.exitCode = 1;
}

function requireSame(name, { answer: expected }, { answer }) {
  const isClose = (value, i) => Math.abs(value - expected[i]) <= 1e-8 * Math.abs(expected[i]);
  if (!expected || !answer?.every(isClose))
    fail(`${name}: the answer ${answer} is not ${expected}`);
}

/** At the best logistic fit, the residuals average zero against each column. */
async function requireBestFit(path, [intercept, a, b, c]) {
  const residual = `y - 1 / (1 + exp(-(${intercept} + ${a} * a + ${b} * b + ${c} * c)))`;
  const [slopes] = await queryRows(`SELECT avg(r), avg(r * a), avg(r * b), avg(r * c)
    FROM (SELECT *, ${residual} AS r FROM read_csv(${sqlText(path)}))`);
  const steepest = Math.max(...Object.values(slopes).map(Math.abs));
  console.log(`    DuckDB finds a gradient of ${steepest.toExponential(0)} there`);
  if (!(steepest < 1e-6)) fail("logistic: the fit is not the best one");
}

const parts = {
  async limit() {
    const path = await csvOf(ROWS);
    console.log(`A CSV of ${(statSync(path).size / 1e9).toFixed(1)} GB under a limit of ${LIMIT}`);
    for (const [name, { sql }] of Object.entries(jobs)) {
      const free = measure("one-job.mjs", "tindra", name, path);
      const limited = measure("one-job.mjs", "tindra", name, path, LIMIT);
      const duck =
        sql &&
        [undefined, LIMIT].map((limit) => measure("one-job.mjs", "duckdb", name, path, limit));
      const ratio = (limited.seconds / free.seconds).toFixed(2);
      console.log(`  ${name}: unlimited ${shown(free)}; limited ${shown(limited)} (${ratio}×)`);
      if (duck) console.log(`    DuckDB: unlimited ${shown(duck[0])}; limited ${shown(duck[1])}`);
      for (const other of duck ? [limited, duck[0]] : [limited]) requireSame(name, free, other);
      if (!duck) await requireBestFit(path, limited.answer);
    }
  },

  async scaling() {
    const paths = [await csvOf(ROWS / 100), await csvOf(ROWS / 10)];
    console.log(`The time for ${ROWS / 10} rows over that for ${ROWS / 100}`);
    for (const name of Object.keys(jobs)) {
      const [few, many] = paths.map((path) => measure("one-job.mjs", "tindra", name, path).seconds);
      console.log(`  ${name}: ${(many / few).toFixed(1)}×`);
    }
  },

  server: () => console.log(measure("server.mjs")),
  plans: () => console.log(measure("plans.mjs")),

  start() {
    const source =
      'const sc = await (await import("tindra")).connect(); await (await sc.copyTo([{ x: 1 }])).count("x").collect();';
    const cwd = fileURLToPath(new URL("../..", import.meta.url));
    // An empty environment, since variables such as NODE_EXTRA_CA_CERTS slow every start of Node.
    const best = (code) => {
      const once = () => {
        const started = performance.now();
        execFileSync(process.execPath, ["--input-type=module", "--eval", code], { cwd, env: {} });
        return performance.now() - started;
      };
      return Math.round(Math.min(...Array.from({ length: 10 }, once)));
    };
    console.log(
      `A process that gets a first result takes ${best(source)} ms, and one that does nothing ${best("")} ms`,
    );
  },
};

for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) await parts[name]();
