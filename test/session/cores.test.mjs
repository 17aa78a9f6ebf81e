// A test cannot put itself under a CPU quota, so this reads made-up cgroups through the source.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { cpuQuota } from "../../lib/support/cores.ts";
import { scratchFolder } from "../support/sessions.mjs";

test.each([
  ["0::/", { "cpu.max": "150000 100000\n" }, 2],
  ["0::/", { "cpu.max": "max 100000\n" }, Infinity],
  ["0::/pod/app", { "pod/cpu.max": "20000 100000\n", "pod/app/cpu.max": "800000 100000\n" }, 1],
  [
    "5:cpuset:/other\n4:cpu,cpuacct:/docker/abc",
    { "cpu/cpu.cfs_quota_us": "300000\n", "cpu/cpu.cfs_period_us": "100000\n" },
    3,
  ],
  ["4:cpu:/", { "cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n" }, Infinity],
  ["", {}, Infinity],
])("the group %j with %j allows %d cores", (groups, files, cores) => {
  const root = scratchFolder();
  const named = Object.entries(files).map(([name, text]) => [`sys/fs/cgroup/${name}`, text]);
  for (const [name, text] of [["proc/self/cgroup", `${groups}\n`], ...named]) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  expect(cpuQuota(root)).toBe(cores);
});
