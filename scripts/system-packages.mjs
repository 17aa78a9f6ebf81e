// Finds the system packages that are missing, and installs them where it has the right.
import { spawnSync } from "node:child_process";
import { brewFlags, libraries, pkgConfig } from "./native-config.mjs";

export const buildPackages = [
  { command: "c++", apt: "g++", brew: "llvm" },
  { command: "cmake", apt: "cmake", brew: "cmake" },
  { command: "ninja", apt: "ninja-build", brew: "ninja" },
  { command: "pkg-config", apt: "pkg-config", brew: "pkgconf" },
  { command: "ccache", apt: "ccache", brew: "ccache", optional: true },
  ...libraries,
];

const succeeds = (command, args, input) => spawnSync(command, args, { input }).status === 0;
const hasCommand = (command) => succeeds("sh", ["-c", 'command -v "$0"', command]);

function isInstalled({ command, probe, header, modules }) {
  if (probe) return succeeds(probe[0], probe.slice(1));
  if (command) return hasCommand(command);
  if (header) {
    const source = `#if !__has_include(<${header}>)\n#error\n#endif\n`;
    return succeeds("c++", ["-E", "-xc++", ...brewFlags("-I", "include"), "-"], source);
  }
  try {
    pkgConfig("--exists", ...modules);
    return true;
  } catch {
    return false;
  }
}

/** The commands that install `packages` here, and whether this user may run them. */
function installation(packages) {
  if (hasCommand("apt-get")) {
    const isRoot = process.getuid() === 0;
    const prefix = isRoot ? [] : ["sudo"];
    const install = ["install", "-y", "--no-install-recommends", ...packages.map((p) => p.apt)];
    return {
      commands: [["update"], install].map((args) => [...prefix, "apt-get", ...args]),
      permitted: isRoot || succeeds("sudo", ["-n", "true"]),
    };
  }
  if (hasCommand("brew")) {
    return { commands: [["brew", "install", ...packages.map((p) => p.brew)]], permitted: true };
  }
  return undefined;
}

function stop(message) {
  console.error(message);
  process.exit(1);
}

export function ensureSystemPackages(packages) {
  const missing = packages.filter((entry) => !isInstalled(entry));
  const required = missing.filter((entry) => !entry.optional);
  if (required.length === 0) return;
  const plan = installation(missing);
  if (!plan) {
    const names = required.map((entry) => entry.apt).join(", ");
    stop(`Install your system's equivalents of these Debian packages, then try again: ${names}.`);
  }
  const shown = plan.commands.map((command) => command.join(" ")).join(" && ");
  if (!plan.permitted) stop(`System packages are missing. Run this, then try again:\n  ${shown}`);
  console.error(`System packages are missing. Installing them with:\n  ${shown}`);
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  for (const [command, ...args] of plan.commands) {
    spawnSync(command, args, { stdio: ["ignore", 2, 2], env });
  }
  if (!required.every(isInstalled))
    stop(`That failed. Run it by hand, then try again:\n  ${shown}`);
}
