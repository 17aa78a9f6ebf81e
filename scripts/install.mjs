// Runs when the package is installed, and builds the engine unless a prebuilt one loads. It never
// installs anything else.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { buildWithCmake } from "./cmake.mjs";
import { root } from "./native-config.mjs";
import { buildPackages, requireSystemPackages } from "./system-packages.mjs";

// In a process of its own, since a binary for another system may crash as it loads.
const loads = () =>
  spawnSync(process.execPath, ["--eval", 'require("node-gyp-build")(".")'], { cwd: root })
    .status === 0;

// A clone builds when it is asked to, with `npm run build`.
const isClone = existsSync(join(root, "lib"));

if (!isClone && (process.env.npm_config_build_from_source === "true" || !loads())) {
  console.error(`tindra: building the engine from source for ${process.platform}-${process.arch}.`);
  requireSystemPackages(buildPackages);
  buildWithCmake();
  for (const name of readdirSync(join(root, "build"))) {
    if (name !== "Release") rmSync(join(root, "build", name), { recursive: true });
  }
}
