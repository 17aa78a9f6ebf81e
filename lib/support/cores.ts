import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, posix } from "node:path";

function readOrEmpty(...path: string[]): string {
  try {
    return readFileSync(join(...path), "utf8");
  } catch {
    return "";
  }
}

/** In cores. Not a positive number where the group has none. */
function quotaOf(folder: string): number {
  const version1 = () =>
    ["cpu.cfs_quota_us", "cpu.cfs_period_us"].map((name) => readOrEmpty(folder, name)).join(" ");
  const [quota, period] = (readOrEmpty(folder, "cpu.max") || version1()).split(/\s+/);
  return Number(quota) / Number(period);
}

/** The cores that this process's cgroup, and those above it, allow. `root` stands for "/". */
export function cpuQuota(root = "/"): number {
  let cores = Number.POSITIVE_INFINITY;
  for (const line of readOrEmpty(root, "proc/self/cgroup").split("\n")) {
    const [, controllers, path] = /^\d+:([^:]*):(\/.*)/.exec(line) ?? [];
    if (!path || (controllers && !controllers.split(",").includes("cpu"))) continue;
    // A container often has its own group mounted at the top, whatever its path is.
    for (let group = posix.normalize(path); ; group = posix.dirname(group)) {
      const quota = quotaOf(join(root, "sys/fs/cgroup", controllers && "cpu", group));
      if (quota > 0) cores = Math.min(cores, Math.ceil(quota));
      if (group === "/") break;
    }
  }
  return cores;
}

/** Before version 22.12, Node itself ignores a CPU quota. */
export const availableCores = (): number => Math.min(availableParallelism(), cpuQuota());
