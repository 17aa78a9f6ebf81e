// Finds the system packages that are missing, and installs them where it has the right.
import { spawnSync } from "node:child_process";
import { brewFlags, libraries, pkgConfig } from "./native-config.mjs";

const everywhere = (name) => ({ apt: name, dnf: name, apk: name, brew: name, msys: name });

export const buildPackages = [
  { command: "c++", ...everywhere("g++"), dnf: "gcc-c++", brew: "llvm", msys: "clang" },
  { command: "cmake", ...everywhere("cmake") },
  { command: "ninja", ...everywhere("ninja"), apt: "ninja-build", dnf: "ninja-build" },
  { command: "pkg-config", ...everywhere("pkgconf"), apt: "pkg-config" },
  { command: "ccache", ...everywhere("ccache"), optional: true },
  ...libraries,
];

/** `key` is the member of a package's entry that names it. Only apt and brew are ever run. */
const MANAGERS = [
  {
    command: "apt-get",
    key: "apt",
    steps: (names) => [["update"], ["install", "-y", "--no-install-recommends", ...names]],
  },
  { command: "dnf", key: "dnf", steps: (names) => [["install", ...names]] },
  { command: "apk", key: "apk", steps: (names) => [["add", ...names]] },
  { command: "brew", key: "brew", steps: (names) => [["install", ...names]] },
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

/** The commands that install `packages` here, if a known manager has them all. */
function installation(packages) {
  const manager = MANAGERS.find(({ command }) => hasCommand(command));
  if (!manager || !packages.every((entry) => entry[manager.key])) return undefined;
  const { command, key, steps } = manager;
  const needsSudo = key !== "brew" && process.getuid() !== 0;
  const commands = steps(packages.map((entry) => entry[key])).map((args) => [
    ...(needsSudo ? ["sudo"] : []),
    command,
    ...args,
  ]);
  return { commands, needsSudo, key, shown: commands.map((words) => words.join(" ")).join(" && ") };
}

function adviceOn(packages) {
  const shown = installation(packages)?.shown;
  if (shown) return `System packages are missing. Run this, then try again:\n  ${shown}`;
  if (process.platform === "win32" && packages.every(({ msys }) => msys)) {
    const names = packages.map(({ msys }) => `mingw-w64-clang-x86_64-${msys}`).join(" ");
    return `Install MSYS2. In its CLANG64 shell, run this and then try again:\n  pacman -S ${names}`;
  }
  const names = packages.map(({ apt }) => apt).join(", ");
  return `Install your system's equivalents of these Debian packages, then try again: ${names}.`;
}

function stop(message) {
  console.error(message);
  process.exit(1);
}

const isNeeded = (entry) => !entry.optional && !isInstalled(entry);

/** Exits with the command that would install what is missing. */
export function requireSystemPackages(packages) {
  const missing = packages.filter(isNeeded);
  if (missing.length > 0) stop(adviceOn(missing));
}

export function ensureSystemPackages(packages) {
  const missing = packages.filter((entry) => !isInstalled(entry));
  if (missing.every((entry) => entry.optional)) return;
  const plan = installation(missing);
  const permitted = !plan?.needsSudo || succeeds("sudo", ["-n", "true"]);
  if (!["apt", "brew"].includes(plan?.key) || !permitted) stop(adviceOn(missing));
  console.error(`System packages are missing. Installing them with:\n  ${plan.shown}`);
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  for (const [command, ...args] of plan.commands) {
    spawnSync(command, args, { stdio: ["ignore", 2, 2], env });
  }
  if (missing.some(isNeeded)) stop(`That failed. Run it by hand, then try again:\n  ${plan.shown}`);
}
