// Biome, tsc, clang-format and clang-tidy. `--fix` formats instead, and `--quick` skips clang-tidy.
// Other arguments are path prefixes, to which clang-tidy is then confined.
import { execFile } from "node:child_process";
import { availableParallelism } from "node:os";
import { promisify } from "node:util";
import { cflags, filesUnder, root } from "./native-config.mjs";
import { ensureNpmPackages, run } from "./steps.mjs";
import { buildPackages, ensureSystemPackages } from "./system-packages.mjs";

const lintPackages = [
  { command: "clang-format", apt: "clang-format", brew: "clang-format" },
  { command: "clang-tidy", apt: "clang-tidy", brew: "llvm" },
];

async function tidy(files) {
  const flags = ["--", "-Inative", ...cflags()];
  const waiting = [...files];
  const checkWaiting = async () => {
    for (let file = waiting.pop(); file; file = waiting.pop()) {
      await promisify(execFile)("clang-tidy", ["--quiet", file, ...flags], { cwd: root }).catch(
        (failure) => {
          console.error(failure.stdout || failure.message);
          process.exitCode = 1;
        },
      );
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, checkWaiting));
}

await ensureNpmPackages();
ensureSystemPackages([...buildPackages, ...lintPackages]);
const options = process.argv.slice(2);
const nativeFiles = ["native", "test"].flatMap((folder) => filesUnder(folder, ".cpp", ".h"));
if (options.includes("--fix")) {
  run("clang-format", ["-i", ...nativeFiles]);
  run("biome", ["check", "--write"]);
} else {
  run("biome", ["check", "--error-on-warnings"]);
  run("tsc", ["--noEmit"]);
  run("clang-format", ["--dry-run", "--Werror", ...nativeFiles]);
  const prefixes = options.filter((option) => !option.startsWith("--"));
  const wanted = (file) => prefixes.length === 0 || prefixes.some((p) => file.startsWith(p));
  if (!options.includes("--quick")) {
    await tidy(nativeFiles.filter((file) => file.endsWith(".cpp") && wanted(file)));
  }
}
