// @ts-check
// Records what a release does, for the tests in test/release to hold every later build to.
//
//   node scripts/release-fixtures.mjs <version> <commit> [folder in which that commit is built]
//
// test/fixtures/release/<version>/programs must be there. The rest of that folder is made.
import { execFileSync, execSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { readDeclarations } from "../test/release/declarations.mjs";
import { programsOf, runProgram } from "../test/release/programs.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));

/** @param {string} cwd @param {string[]} args */
const git = (cwd, ...args) => execFileSync("git", args, { cwd, encoding: "utf8" }).trim();

/** @param {string} commit @param {string} folder */
function buildRelease(commit, folder) {
  git(root, "clone", "--quiet", "--no-checkout", root, folder);
  git(folder, "checkout", "--quiet", commit);
  execSync("npm run build", { cwd: folder, stdio: "inherit" });
}

/** @param {string} folder @param {string} commit */
function hasSourcesOf(folder, commit) {
  const listing = git(root, "ls-tree", "-r", commit, "lib", "native").split("\n");
  const files = listing.map((line) => line.split(/\s/));
  const hashes = git(folder, "hash-object", ...files.map(([, , , path]) => path));
  return hashes === files.map(([, , hash]) => hash).join("\n");
}

/** @param {string} release @param {string} entry @param {string} name */
async function resultsOf(release, entry, name) {
  /** @type {Record<string, { $threw?: string }>} */
  const results = await runProgram(release, name, entry);
  const failures = Object.entries(results).filter(([, result]) => result.$threw);
  if (failures.length > 0)
    throw new Error(failures.map(([key, { $threw }]) => `${name}: ${key}: ${$threw}`).join("\n"));
  return results;
}

/** @param {string} release @param {string} commit @param {string} built */
async function record(release, commit, built) {
  if (!hasSourcesOf(built, commit))
    throw new Error(`${built} does not hold the sources of ${commit}.`);
  const { paths, errors } = readDeclarations(built, join(release, "programs"));
  if (errors.length > 0) throw new Error(errors.join("\n"));
  for (const folder of ["saved", "results"]) {
    rmSync(join(release, folder), { recursive: true, force: true });
    mkdirSync(join(release, folder));
  }
  /** @param {string} name @param {unknown} data */
  const write = (name, data) =>
    writeFileSync(join(release, `${name}.json.gz`), gzipSync(JSON.stringify(data), { level: 9 }));
  const entry = join(built, "dist/index.js");
  await resultsOf(release, entry, "save");
  for (const name of programsOf(release))
    write(`results/${name}`, await resultsOf(release, entry, name));
  write("declarations", paths);
  writeFileSync(join(release, "commit"), `${commit}\n`);
}

const [version, revision, given] = process.argv.slice(2);
const release = join(root, "test/fixtures/release", version ?? "");
if (!revision || !existsSync(join(release, "programs"))) {
  console.error("Give a version whose programs are in test/fixtures/release, and its commit.");
  process.exit(1);
}
const commit = git(root, "rev-parse", `${revision}^{commit}`);
const built = given ? resolve(given) : mkdtempSync(join(tmpdir(), "tindra-release-"));
try {
  if (!given) buildRelease(commit, built);
  // Nothing but the release's own addon may answer.
  delete process.env.TINDRA_ADDON;
  await record(release, commit, built);
} finally {
  if (!given) rmSync(built, { recursive: true, force: true });
}
