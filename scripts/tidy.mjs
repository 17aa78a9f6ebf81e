// clang-tidy spends most of its time in the standard headers, so sources are checked in groups that
// read those once. Only a group that fails is checked again, file by file.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { cflags, root } from "./native-config.mjs";

const MAX_GROUP = 12;
const DECLARED =
  /^(?:(?:struct|class|enum(?: class)?|using) (\w+)|\w[^(=\n]*?(\w+)(?:\(| =|\{|;))/gm;

function describe(path) {
  const source = readFileSync(join(root, path), "utf8");
  const text = source.replace(/\/\/.*|"[^"\n]*"/g, "");
  const unnamed = source.match(/^namespace \{$.*?^\} {2}\/\/ namespace$/gms)?.join("\n") ?? "";
  const own = [...unnamed.matchAll(DECLARED)].map(([, type, other]) => type ?? other);
  return { path, own, words: new Set(text.match(/\w+/g)) };
}

/** No file of a group uses a name that another keeps to itself. */
function inGroups(paths) {
  const uses = (user, owner) => owner.own.some((name) => user.words.has(name));
  const groups = [];
  for (const file of paths.map(describe)) {
    const fits = (group) =>
      group.length < MAX_GROUP && group.every((other) => !uses(file, other) && !uses(other, file));
    const group = file.path.startsWith("native/") && groups.find(fits);
    if (group) group.push(file);
    else groups.push([file]);
  }
  return groups.map((group) => group.map(({ path }) => path));
}

/** Prints the findings, and returns whether there were none. */
export async function tidy(paths) {
  const flags = ["-Inative", ...cflags()];
  const waiting = inGroups(paths);
  let isClean = true;
  const checkWaiting = async () => {
    for (let group = waiting.pop(); group; group = waiting.pop()) {
      const [main, ...others] = group;
      const included = others.flatMap((path) => ["-include", path]);
      const args = ["--quiet", main, "--", ...flags, ...included];
      await promisify(execFile)("clang-tidy", args, { cwd: root }).catch((failure) => {
        if (others.length > 0) return waiting.push(...group.map((path) => [path]));
        console.error(failure.stdout || failure.message);
        isClean = false;
      });
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, checkWaiting));
  return isClean;
}
