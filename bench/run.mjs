// See README.md in this folder.
import { writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { loadCases } from "./harness/cases.mjs";
import { measureCase, measureMachine } from "./harness/measure.mjs";
import { printHeading, printResult, printSpeedUps, printSummary } from "./harness/report.mjs";
import { predictSpeedUps } from "./harness/schedule.mjs";

const QUICK_SIZE = 0.005;
const HEADLINE = ["read-csv/h2o", "groupby/q3", "join/q2", "models/least-squares"];

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    size: { type: "string" },
    threads: { type: "string", default: String(availableParallelism()) },
    cores: { type: "string" },
    repeats: { type: "string" },
    peers: { type: "string" },
    json: { type: "string" },
    all: { type: "boolean" },
    alone: { type: "boolean" },
    quick: { type: "boolean" },
    list: { type: "boolean" },
  },
});

function stop(message) {
  console.error(message);
  process.exit(2);
}

const positive = (name, text) =>
  Number(text) > 0 ? Number(text) : stop(`--${name} must be a positive number, but is "${text}".`);

const filters = positionals.length > 0 || flags.all || flags.list ? positionals : HEADLINE;
const patterns = filters.map((filter) => new RegExp(`(^|/)(${filter})($|/)`));
const cases = (await loadCases()).filter(
  ({ name }) => patterns.length === 0 || patterns.some((pattern) => pattern.test(name)),
);
if (cases.length === 0) stop(`No case matches ${filters.join(" or ")}. --list prints the names.`);
if (flags.list) {
  console.log(cases.map(({ name }) => name).join("\n"));
  process.exit(0);
}

if (flags.cores) {
  const cores = flags.cores.split(",").map((count) => positive("cores", count));
  const size = positive("size", flags.size ?? 1);
  const repeats = positive("repeats", flags.repeats ?? 3);
  const measure = (benchCase, threads) =>
    measureCase(benchCase, { size, repeats, threads, predicts: true, peers: [] });
  const predictions = await predictSpeedUps(cases, cores, measure);
  if (flags.json) writeFileSync(flags.json, `${JSON.stringify(predictions, null, 2)}\n`);
  process.exit(0);
}

const runs = [];
for (const threads of flags.threads.split(",")) {
  const settings = {
    threads: positive("threads", threads),
    size: positive("size", flags.size ?? (flags.quick ? QUICK_SIZE : 1)),
    repeats: positive("repeats", flags.repeats ?? (flags.quick ? 1 : 3)),
    peers: flags.alone ? [] : flags.peers?.split(","),
    quick: flags.quick ?? false,
  };
  const wantsRates = !flags.alone && !flags.quick && cases.some((c) => c.bytes || c.flops);
  const machine = wantsRates ? measureMachine(settings.threads) : undefined;
  printHeading(settings, machine);
  const results = [];
  for (const benchCase of cases) {
    results.push(await measureCase(benchCase, settings));
    printResult(results.at(-1), settings, machine);
  }
  printSummary(results, settings);
  runs.push({ settings, machine, results });
}
if (runs.length > 1) printSpeedUps(runs[0], runs.at(-1));
if (flags.json) writeFileSync(flags.json, `${JSON.stringify(runs, null, 2)}\n`);
if (runs.some(({ results }) => results.some(({ problems }) => problems.length > 0))) {
  process.exitCode = 1;
}
