import { cpus } from "node:os";
import { summarizeFamilies } from "./families.mjs";

const NAME_WIDTH = 28;

const whole = (value) => Math.round(value).toLocaleString("en-US");
const time = ({ milliseconds: ms }) => `${ms < 10 ? ms.toFixed(2) : whole(ms)} ms`;
const memory = ({ peakBytes }) => `${whole(peakBytes / 1e6)} MB`;
const figures = (measured) => time(measured).padStart(10) + memory(measured).padStart(10);

export function printHeading({ threads, size, repeats, quick }, machine) {
  console.log(`\n${cpus()[0]?.model}; threads: ${threads}; size: ${size}; best of ${repeats}`);
  if (machine) {
    const [bytes, flops] = [machine.bytesPerSecond, machine.flopsPerSecond].map((n) => n / 1e9);
    console.log(`Memory reads: ${whole(bytes)} GB/s; GEMM: ${whole(flops)} GFLOP/s`);
  }
  if (!quick)
    console.log(`${"".padEnd(NAME_WIDTH)}${"tindra".padStart(10)}      peak  ratio  peers`);
}

function share({ tindra, work }, machine) {
  if (!machine || (!work.bytes && !work.flops)) return "";
  const seconds = work.bytes
    ? work.bytes / machine.bytesPerSecond
    : work.flops / machine.flopsPerSecond;
  const percent = whole((100_000 * seconds) / tindra.milliseconds);
  return ` (${percent}% of ${work.bytes ? "bandwidth" : "GEMM"})`;
}

export function printResult(result, { quick }, machine) {
  const { name, tindra, peers, ratio, problems } = result;
  let line = problems.length > 0 ? "FAILED" : `agrees with ${peers.map((p) => p.peer).join(", ")}`;
  if (!quick && !tindra.failure) {
    const others = peers.map((peer) => `${peer.peer} ${time(peer)}, ${memory(peer)}`).join("; ");
    line = `${figures(tindra)}${(ratio?.toFixed(2) ?? "").padStart(7)}  ${others}`;
    line += share(result, machine);
  }
  console.log((name.padEnd(NAME_WIDTH) + line).trimEnd());
  for (const problem of problems) console.log(`  ${problem.replaceAll("\n", "\n  ")}`);
}

export function printSummary(results, { quick }) {
  for (const family of quick ? [] : summarizeFamilies(results)) {
    const { name, cases, ratio, firstRatio, worst, heavier } = family;
    console.log(
      `${name}: geometric mean ${ratio.toFixed(2)}, and ${firstRatio.toFixed(2)} on first runs; ` +
        `worst ${worst.ratio.toFixed(2)} (${worst.name}); more memory in ${heavier} of ${cases}`,
    );
  }
  const failed = results.filter(({ problems }) => problems.length > 0).length;
  const passed = results.filter(({ problems, peers }) => !problems.length && peers.length).length;
  if (passed + failed > 0) console.log(`answers: ${passed} passed, ${failed} failed`);
}

export function printSpeedUps(few, many) {
  console.log(`\nSpeed-up from ${few.settings.threads} to ${many.settings.threads} threads`);
  for (const [i, { name, tindra }] of few.results.entries()) {
    const gain = tindra.milliseconds / many.results[i].tindra.milliseconds;
    console.log(name.padEnd(NAME_WIDTH) + gain.toFixed(2).padStart(10));
  }
}
