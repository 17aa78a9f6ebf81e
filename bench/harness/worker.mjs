// Runs one case on tindra. worker.py does the same for a peer.
import { readFileSync, writeFileSync } from "node:fs";
import { connect } from "tindra";
import { loadCases } from "./cases.mjs";

const isLinux = process.platform === "linux";

function peakBytes() {
  if (!isLinux) return process.resourceUsage().maxRSS * 1024;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]) * 1024;
}

const job = JSON.parse(process.argv[2]);
const benchCase = (await loadCases()).find(({ name }) => name === job.name);
const sc = await connect({ master: `local[${job.threads}]`, progress: false });
const { run, answer, release } = await benchCase.tindra(sc, job.input, job);

// Forgets the peak that loading reached.
if (isLinux) writeFileSync("/proc/self/clear_refs", "5");
const report = { milliseconds: Number.POSITIVE_INFINITY };
for (let repeat = 1; repeat <= job.repeats; repeat++) {
  const start = performance.now();
  const result = await run();
  report.milliseconds = Math.min(report.milliseconds, performance.now() - start);
  report.peakBytes = peakBytes();
  if (repeat === job.repeats && job.checks) report.answer = await answer(result);
  await release?.(result);
}
writeFileSync(job.report, JSON.stringify(report));
await sc.disconnect();
