// @ts-check
// Derives native/contract/generated from the types in lib/contract. Builds and linters run it first.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { filesUnder, root } from "./native-config.mjs";
import { unlessDone } from "./steps.mjs";

const OUTPUT = "native/contract/generated";

/**
 * Leaves unchanged files alone, so that they are not compiled again.
 * @param {string} from The folder of the TypeScript modules.
 * @param {string} to
 */
export async function writeContract(from, to) {
  const { parseModule } = await import("./contract/parse.mjs");
  const { emitCpp } = await import("./contract/emit.mjs");
  const modules = readdirSync(from)
    .sort()
    .map((file) => parseModule(basename(file, ".ts"), readFileSync(join(from, file), "utf8")));
  const files = emitCpp(modules);
  mkdirSync(to, { recursive: true });
  for (const stale of readdirSync(to).filter((name) => !files.has(name))) rmSync(join(to, stale));
  for (const [name, text] of files) {
    const path = join(to, name);
    if (!existsSync(path) || readFileSync(path, "utf8") !== text) writeFileSync(path, text);
  }
}

export function generateContract() {
  const inputs = [...filesUnder("lib/contract", ".ts"), ...filesUnder("scripts/contract", ".mjs")];
  return unlessDone(`${OUTPUT}/.generated`, inputs, () =>
    writeContract(join(root, "lib/contract"), join(root, OUTPUT)),
  );
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await generateContract();
