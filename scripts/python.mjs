// Python peers live in an ignored virtual environment. Only benchmarks and cross-checks use them.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { root } from "./native-config.mjs";
import { run } from "./steps.mjs";
import { ensureSystemPackages } from "./system-packages.mjs";

const python = join(root, ".venv", "bin", "python");
const VERSION_OF = "import importlib.metadata as m, sys; m.version(sys.argv[1])";

/** Installs those of the PyPI `packages` that are missing, and returns the interpreter's path. */
export function ensurePython(packages) {
  if (!existsSync(python)) {
    ensureSystemPackages([
      { probe: ["python3", "-c", "import ensurepip"], apt: "python3-venv", brew: "python" },
    ]);
    run("python3", ["-m", "venv", ".venv"]);
  }
  const isInstalled = (spec) =>
    spawnSync(python, ["-c", VERSION_OF, spec.split(/[<=>[]/)[0]]).status === 0;
  const missing = [...new Set(packages)].filter((spec) => !isInstalled(spec));
  if (missing.length > 0) {
    console.error(`Installing into .venv: ${missing.join(", ")}`);
    run(python, ["-m", "pip", "install", "--quiet", ...missing]);
  }
  return python;
}
