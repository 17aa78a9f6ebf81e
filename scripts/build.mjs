// Installs what is missing and builds what is out of date. Everything it says goes to stderr.
import { rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { filesUnder, root } from "./native-config.mjs";
import { ensureNpmPackages, run, unlessDone } from "./steps.mjs";
import { buildPackages, ensureSystemPackages } from "./system-packages.mjs";

function buildAddon() {
  ensureSystemPackages(buildPackages);
  console.error("Building the native engine. The first build takes a few minutes.");
  const jobs = process.env.TINDRA_BUILD_JOBS ?? String(availableParallelism());
  const flags = ["--generator", "Ninja", "--parallel", jobs, "--log-level", "error"];
  run("cmake-js", ["build", ...flags], { env: { CCACHE_BASEDIR: root } });
}

async function bundleLibrary() {
  const { build } = await import("esbuild");
  rmSync(join(root, "dist"), { recursive: true, force: true });
  // One file loads several times faster than a hundred. What is imported lazily stays apart.
  await build({
    absWorkingDir: root,
    entryPoints: ["lib/index.ts", ...filesUnder("lib", "-worker.ts")],
    entryNames: "[name]",
    outdir: "dist",
    bundle: true,
    splitting: true,
    sourcemap: true,
    // Less to parse at start. Names stay, for stack traces.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    packages: "external",
    platform: "node",
    format: "esm",
    target: "node20",
  });
  run("tsc", ["--emitDeclarationOnly", "--noCheck"]);
}

await ensureNpmPackages();
const nativeInputs = ["CMakeLists.txt", "scripts/native-config.mjs"];
await unlessDone(
  "build/Release/.built",
  [...nativeInputs, ...filesUnder("native", ".cpp", ".h")],
  buildAddon,
);
await unlessDone("dist/.built", ["scripts/build.mjs", ...filesUnder("lib", ".ts")], bundleLibrary);
