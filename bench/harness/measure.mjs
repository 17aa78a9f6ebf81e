import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ensurePython } from "../../scripts/python.mjs";
import { dataFile } from "./generate.mjs";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const interpreters = new Map();

/** Every engine repeats short runs until they are warm, and a model's long one not at all. */
function durationsOf(group, quick) {
  // A table's first run can be slow for its fresh pages alone.
  const longRunMs = group === "tables" ? Number.MAX_SAFE_INTEGER : 3000;
  return { leastTotalMs: quick ? 0 : 200, longRunMs };
}

function pythonWith(packages) {
  const key = packages.join();
  if (!interpreters.has(key)) interpreters.set(key, ensurePython(packages));
  return interpreters.get(key);
}

function peerEnvironment(threads) {
  // Where these two are set, they hold a current NumPy to an old kernel.
  const { OPENBLAS_CORETYPE: _kernel, OPENBLAS_L2_SIZE: _cache, ...env } = process.env;
  for (const name of ["OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "POLARS_MAX"]) {
    env[`${name}_THREADS`] = String(threads);
  }
  return env;
}

/** `{ bytesPerSecond, flopsPerSecond }` */
export function measureMachine(threads) {
  const { stdout } = spawnSync(pythonWith(["numpy"]), [here("machine.py"), String(threads)], {
    env: peerEnvironment(threads),
    stdio: ["ignore", "pipe", "inherit"],
  });
  return JSON.parse(stdout);
}

async function runEngine(benchCase, job, peer) {
  const folder = mkdtempSync(join(tmpdir(), "tindra-bench-"));
  const places = { output: join(folder, "output.parquet"), report: join(folder, "report.json") };
  const script = peer && fileURLToPath(peer.script);
  const text = JSON.stringify({ ...job, ...places, script, settings: peer?.settings });
  try {
    const { status, signal, stderr } = spawnSync(
      peer ? pythonWith(peer.packages) : process.execPath,
      [here(peer ? "worker.py" : "worker.mjs"), text],
      { env: peer ? peerEnvironment(job.threads) : process.env, encoding: "utf8" },
    );
    if (status !== 0) return { failure: signal ?? stderr.trim().slice(-1500) };
    const measured = JSON.parse(readFileSync(places.report, "utf8"));
    if (job.checks && benchCase.digest) measured.answer = await benchCase.digest(places.output);
    return measured;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function differences(benchCase, ours, theirs) {
  const { tolerance = { relative: 1e-9 } } = benchCase;
  const names = [...new Set([...Object.keys(ours ?? {}), ...Object.keys(theirs ?? {})])];
  if (names.length === 0) return ["there is no answer to compare"];
  const agrees = (name) => {
    const [a, b] = [ours?.[name], theirs?.[name]];
    if (typeof a !== "number" || typeof b !== "number") return false;
    if (benchCase.higherIsBetter?.includes(name) && a > b) return true;
    if (benchCase.lowerIsBetter?.includes(name) && a < b) return true;
    const { relative = 0, absolute = 0 } =
      typeof tolerance === "function" ? tolerance(name) : tolerance;
    return Math.abs(a - b) <= absolute + relative * Math.abs(b);
  };
  return names
    .filter((name) => !agrees(name))
    .map((name) => `${name} is ${ours?.[name]} against ${theirs?.[name]}`);
}

export async function measureCase(
  benchCase,
  { size, threads, repeats, quick, predicts, peers: wanted },
) {
  const { name, group, family } = benchCase;
  const input = await benchCase.input({ size, dataFile });
  const chosen = Object.entries(benchCase.peers).filter(([peer]) => wanted?.includes(peer) ?? true);
  const durations = durationsOf(group, quick);
  const job = { name, input, threads, repeats, predicts, ...durations, checks: chosen.length > 0 };
  const tindra = await runEngine(benchCase, job);
  const problems = tindra.failure ? [`tindra failed: ${tindra.failure}`] : [];
  const peers = [];
  for (const [peer, about] of chosen) {
    const measured = await runEngine(benchCase, { ...job, peer }, about);
    if (measured.failure) {
      problems.push(`${peer} failed: ${measured.failure}`);
      continue;
    }
    peers.push({ peer, ...measured });
    const found = tindra.failure ? [] : differences(benchCase, tindra.answer, measured.answer);
    if (found.length > 0) problems.push(`differs from ${peer}: ${found.slice(0, 4).join("; ")}`);
  }
  peers.sort((a, b) => a.milliseconds - b.milliseconds);
  const ratio =
    peers.length > 0 && !tindra.failure ? tindra.milliseconds / peers[0].milliseconds : undefined;
  const work = { bytes: benchCase.bytes?.(input), flops: benchCase.flops?.(input) };
  return { name, family, tindra, peers, ratio, work, problems };
}
