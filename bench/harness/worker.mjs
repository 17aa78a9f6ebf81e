// Runs one case on tindra. worker.py does the same for a peer.
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { connect } from "tindra";
import { loadCases } from "./cases.mjs";
import { readSchedule } from "./schedule.mjs";

const isLinux = process.platform === "linux";

function peakBytes() {
  if (!isLinux) return process.resourceUsage().maxRSS * 1024;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]) * 1024;
}

const job = JSON.parse(process.argv[2]);
const benchCase = (await loadCases()).find(({ name }) => name === job.name);
const scheduleLog = job.predicts && `${job.report}.schedule`;
if (scheduleLog) process.env.TINDRA_SCHEDULE_LOG = scheduleLog;
const sc = await connect({ master: `local[${job.threads}]`, progress: false });
const { run, answer, release } = await benchCase.tindra(sc, job.input, job);

// Forgets the peak that loading reached.
if (isLinux) writeFileSync("/proc/self/clear_refs", "5");
const report = { milliseconds: Number.POSITIVE_INFINITY };
for (let runs = 1, total = 0, isLast = false; !isLast; runs++) {
  if (scheduleLog) truncateSync(scheduleLog);
  const start = performance.now();
  const result = await run();
  const took = performance.now() - start;
  total += took;
  report.firstMilliseconds ??= took;
  if (scheduleLog && took < report.milliseconds) report.schedule = readSchedule(scheduleLog, took);
  report.milliseconds = Math.min(report.milliseconds, took);
  isLast =
    (runs >= job.repeats && total >= job.leastTotalMs) || report.milliseconds > job.longRunMs;
  if (isLast) report.peakBytes = peakBytes();
  if (isLast && job.checks) report.answer = await answer(result);
  await release?.(result);
}
writeFileSync(job.report, JSON.stringify(report));
await sc.disconnect();
