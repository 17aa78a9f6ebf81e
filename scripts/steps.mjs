// Small helpers for the scripts that build and check the package.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { root } from "./native-config.mjs";

/**
 * Runs a command with the package's tools on the path, and exits if it fails.
 * @param {string} command
 * @param {readonly string[]} args
 * @param {{ cwd?: string, env?: NodeJS.ProcessEnv }} [options]
 */
export function run(command, args, { cwd = root, env } = {}) {
  const PATH = [join(root, "node_modules", ".bin"), process.env.PATH].join(delimiter);
  const { status, error } = spawnSync(command, args, {
    cwd,
    stdio: ["ignore", 2, 2],
    // On Windows, npm and its tools are batch files.
    shell: process.platform === "win32" && command !== process.execPath,
    env: { ...process.env, PATH, ...env },
  });
  if (status === 0) return;
  console.error(`Failed: ${command} ${args.slice(0, 8).join(" ")}\n${error?.message ?? ""}`);
  process.exit(status ?? 1);
}

/** Runs `step` unless the file `stamp` shows that it last succeeded on the same `inputs`. */
export async function unlessDone(stamp, inputs, step) {
  const hash = createHash("sha1");
  for (const file of inputs) hash.update(file).update(readFileSync(join(root, file)));
  const digest = hash.digest("hex");
  const path = join(root, stamp);
  if (existsSync(path) && readFileSync(path, "utf8") === digest) return;
  await step();
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, digest);
}

/** Installs the locked npm packages of the package in `folder`, if they are not there yet. */
export function ensureNpmPackages(folder = ".") {
  return unlessDone(`${folder}/node_modules/.installed`, [`${folder}/package-lock.json`], () => {
    console.error("Installing npm packages.");
    const flags = ["--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"];
    run("npm", ["ci", ...flags], { cwd: join(root, folder) });
  });
}
