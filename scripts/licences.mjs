// The licence notices of what a prebuilt addon carries, as the system's packages give them.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { HEADER_ONLY, libraries, root } from "./native-config.mjs";

const lines = (command, ...args) =>
  execFileSync(command, args, { encoding: "utf8" }).trim().split(/\r?\n/);
const read = (path) => readFileSync(path, "utf8");

/** Each gives `[title, path]` pairs. */
const finders = {
  linux(files) {
    const owners = lines("dpkg", "--search", ...files.map((file) => realpathSync(file)));
    const own = owners
      .map((line) => line.split(":")[0])
      .map((name) => [name, `/usr/share/doc/${name}/copyright`]);
    // Debian's notices point at the common licences, and do not quote them.
    const common = own.flatMap(
      ([, path]) => read(path).match(/\/usr\/share\/common-licenses\/[\w.-]*\w/g) ?? [],
    );
    return [...own, ...common.map((path) => [path, path])];
  },

  darwin() {
    const formulas = [...libraries.map(({ brew }) => brew), "abseil", "gcc"];
    return lines("brew", "--prefix", ...formulas).flatMap((folder, i) =>
      readdirSync(folder)
        .filter((name) => /^(LICEN[CS]E|COPYING)/.test(name))
        .map((name) => [`${formulas[i]}: ${name}`, join(folder, name)]),
    );
  },

  win32(files) {
    const headers = HEADER_ONLY.map((header) => `/clang64/include/${header}`);
    const owners = lines("pacman", "-Qqo", ...files, ...headers);
    return lines("pacman", "-Qql", ...new Set(owners))
      .filter((path) => /\/licenses\/.*[^/]$/.test(path))
      .map((path) => [path, lines("cygpath", "-w", path)[0]]);
  },
};

export function licenceNotices(files) {
  const sources = new Map([
    ...finders[process.platform](files),
    ["node-addon-api", join(root, "node_modules", "node-addon-api", "LICENSE.md")],
  ]);
  return [...sources].map(([title, path]) => `===== ${title} =====\n\n${read(path)}`).join("\n");
}
