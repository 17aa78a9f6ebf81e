// Biome, the direction of imports, tsc, clang-format and clang-tidy.
// `--fix` formats instead, and `--quick` skips clang-tidy.
// Other arguments are path prefixes, to which clang-tidy is then confined.
import { generateContract } from "./contract.mjs";
import { wrongImportsInProject } from "./imports.mjs";
import { filesUnder } from "./native-config.mjs";
import { ensureNpmPackages, run } from "./steps.mjs";
import { buildPackages, ensureSystemPackages } from "./system-packages.mjs";
import { tidy } from "./tidy.mjs";

const lintPackages = [
  { command: "clang-format", apt: "clang-format", brew: "clang-format" },
  { command: "clang-tidy", apt: "clang-tidy", brew: "llvm" },
];

await ensureNpmPackages();
ensureSystemPackages([...buildPackages, ...lintPackages]);
await generateContract();
const options = process.argv.slice(2);
const nativeFiles = ["native", "test"]
  .flatMap((folder) => filesUnder(folder, ".cpp", ".h"))
  .filter((file) => !file.includes("/generated/"));
if (options.includes("--fix")) {
  run("clang-format", ["-i", ...nativeFiles]);
  run("biome", ["check", "--write"]);
} else {
  run("biome", ["check", "--error-on-warnings"]);
  for (const complaint of wrongImportsInProject()) {
    console.error(complaint);
    process.exitCode = 1;
  }
  run("tsc", ["--noEmit"]);
  run("tsc", ["--project", "tsconfig.scripts.json"]);
  run("clang-format", ["--dry-run", "--Werror", ...nativeFiles]);
  const prefixes = options.filter((option) => !option.startsWith("--"));
  const wanted = (file) => prefixes.length === 0 || prefixes.some((p) => file.startsWith(p));
  const sources = nativeFiles.filter((file) => file.endsWith(".cpp") && wanted(file));
  if (!options.includes("--quick") && !(await tidy(sources))) process.exitCode = 1;
}
