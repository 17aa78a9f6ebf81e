// Installs the package into empty folders, as users do.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { after } from "node:test";
import { root } from "../../scripts/native-config.mjs";

export const scratch = mkdtempSync(join(tmpdir(), "tindra-package-"));
after(() => rmSync(scratch, { recursive: true, force: true }));

/** Without what `npm run` and the test runner tell their children. */
const plainEnvironment = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local)|NODE_TEST|TINDRA_ADDON)/.test(name),
  ),
);

export const attempt = (command, args, { env, ...options } = {}) =>
  spawnSync(command, args, { encoding: "utf8", env: { ...plainEnvironment, ...env }, ...options });

/** What the command prints. It must succeed. */
export function output(command, args, options) {
  const { status, error, stdout, stderr } = attempt(command, args, options);
  assert.equal(status, 0, `${command} ${args.join(" ")}\n${error ?? ""}${stdout}${stderr}`);
  return stdout;
}

/** A new project that holds the programs of this folder, and the diamonds. */
export function newProject(name, installArguments, env) {
  const cwd = join(scratch, name);
  cpSync(join(root, "test/package/programs"), cwd, { recursive: true });
  cpSync(join(root, "test/fixtures/classic/diamonds.csv"), join(cwd, "diamonds.csv"));
  writeFileSync(join(cwd, "package.json"), '{ "private": true, "type": "module" }');
  output("npm", ["install", "--no-audit", "--no-fund", ...installArguments], { cwd, env });
  return cwd;
}

/** A repository of the working tree, so that changes are checked before they are committed. */
export function newRepository() {
  const cwd = join(scratch, "repository");
  const listed = ["ls-files", "--cached", "--others", "--exclude-standard", "-z"];
  for (const file of output("git", listed, { cwd: root }).split("\0").filter(Boolean)) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true });
    cpSync(join(root, file), join(cwd, file));
  }
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
  for (const args of [["init"], ["add", "."], [...identity, "commit", "-m", "Test"]]) {
    output("git", args, { cwd });
  }
  return cwd;
}

/** An environment in which the loader finds a broken file for each of `names` first. */
export function withoutLibraries(names) {
  const folder = join(scratch, "broken-libraries");
  mkdirSync(folder, { recursive: true });
  for (const name of names) writeFileSync(join(folder, name), "");
  return { LD_LIBRARY_PATH: folder };
}
