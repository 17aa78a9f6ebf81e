// Installs what is missing and builds what is out of date. Everything it says goes to stderr.
// With --library it compiles no C++, which is all that packing needs.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { buildJobs, buildWithCmake, sharedCache } from "./cmake.mjs";
import { generateContract } from "./contract.mjs";
import { filesUnder, root } from "./native-config.mjs";
import { ensureNpmPackages, run, unlessDone } from "./steps.mjs";
import { buildPackages, ensureSystemPackages } from "./system-packages.mjs";

function buildAddon() {
  ensureSystemPackages(buildPackages);
  console.error("Building the native engine. The first build takes a few minutes.");
  // cmake-js would pick MSVC, which lacks the GNU extensions that the engine uses.
  if (process.platform === "win32") return buildWithCmake();
  const flags = ["--generator", "Ninja", "--parallel", buildJobs(), "--log-level", "error"];
  run("cmake-js", ["build", ...flags], { env: sharedCache() });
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
  // Types are checked here too, so that code which disagrees with the contract does not build.
  run("tsc", ["--emitDeclarationOnly"]);
}

const buildsAddon = !process.argv.includes("--library");
if (buildsAddon) await ensureNpmPackages();
await generateContract();
if (buildsAddon) {
  const settings = ["CMakeLists.txt", "scripts/native-config.mjs"];
  const inputs = [...settings, ...filesUnder("native", ".cpp", ".h")];
  await unlessDone("build/Release/.built", inputs, buildAddon);
}
await unlessDone("dist/.built", ["scripts/build.mjs", ...filesUnder("lib", ".ts")], bundleLibrary);
