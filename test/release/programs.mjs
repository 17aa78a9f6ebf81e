// Runs a release's frozen programs against a build, and compares their results with the release's.
import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { build } from "esbuild";

/** Sums and iterative fits differ in their last digits between processors. */
const TOLERANCE = 1e-7;

/** The programs of a release's folder that have cases. */
export const programsOf = (release) =>
  readdirSync(join(release, "programs"))
    .map((name) => name.replace(/\.ts$/, ""))
    .filter((name) => !["setting", "stages", "save"].includes(name));

/**
 * Runs a program in a new process and an empty folder, with `entry` as "tindra" and the models and
 * files under `saved`. Gives each case's result as JSON.
 */
export async function runProgram(release, name, entry, saved = join(release, "saved")) {
  const cwd = mkdtempSync(join(tmpdir(), "tindra-release-"));
  const useEntry = (bundler) =>
    bundler.onResolve({ filter: /^tindra$/ }, () => ({
      path: pathToFileURL(entry).href,
      external: true,
    }));
  try {
    await build({
      stdin: {
        contents: `import { cases } from "./${name}.ts";
          import { sc, warnings } from "./setting.ts";
          import { record } from ${JSON.stringify(fileURLToPath(new URL("record.mjs", import.meta.url)))};
          await record(cases, warnings);
          await sc.disconnect();`,
        resolveDir: join(release, "programs"),
      },
      plugins: [{ name: "entry", setup: useEntry }],
      outfile: join(cwd, ".program.mjs"),
      bundle: true,
      platform: "node",
      format: "esm",
      target: "node20",
    });
    const fixtures = fileURLToPath(new URL("../fixtures", import.meta.url));
    await promisify(execFile)(process.execPath, [".program.mjs", saved, fixtures], { cwd });
    return JSON.parse(readFileSync(join(cwd, ".results.json"), "utf8"));
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

const isObject = (value) => typeof value === "object" && value !== null;

function isClose(released, current) {
  if (typeof released !== "number" || typeof current !== "number") return released === current;
  if (Number.isInteger(released) && Number.isInteger(current)) return released === current;
  return Math.abs(released - current) <= TOLERANCE * Math.max(Math.abs(released), 0.01);
}

/** Where `current` differs from `released`. An object may gain members, but no `$` ones. */
export function differences(released, current, path = "") {
  const differs = () => [
    `${path}: was ${JSON.stringify(released)}, is ${JSON.stringify(current)}`.slice(0, 400),
  ];
  if (!isObject(released) || !isObject(current)) return isClose(released, current) ? [] : differs();
  const marks = (value) => Object.keys(value).filter((key) => key.startsWith("$"));
  const sameShape = Array.isArray(released)
    ? Array.isArray(current) && released.length === current.length
    : !Array.isArray(current) && String(marks(released)) === String(marks(current));
  if (!sameShape) return differs();
  return Object.keys(released).flatMap((key) =>
    differences(released[key], current[key], path ? `${path}.${key}` : key),
  );
}
