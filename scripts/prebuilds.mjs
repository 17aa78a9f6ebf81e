// Makes prebuilds/<platform>-<arch>: the addon, the libraries that it cannot hold, and their licences.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { buildJobs, buildWithCmake, sharedCache } from "./cmake.mjs";
import { generateContract } from "./contract.mjs";
import { licenceNotices } from "./licences.mjs";
import { ARCHIVES, filesUnder, HEADER_ONLY, root } from "./native-config.mjs";
import { ensureNpmPackages, run, unlessDone } from "./steps.mjs";
import { buildPackages, ensureSystemPackages } from "./system-packages.mjs";

const folder = join(root, "prebuilds", `${process.platform}-${process.arch}`);
const addon = join(folder, process.platform === "linux" ? "tindra.glibc.node" : "tindra.node");
const output = (command, ...args) => execFileSync(command, args, { encoding: "utf8" }).trim();

/** On a copy of the sources, since node-gyp starts by deleting build/. */
function prebuildify(...flags) {
  const copy = join(root, "build-prebuild");
  rmSync(copy, { recursive: true, force: true });
  for (const name of ["native", "scripts", "binding.gyp", "package.json"]) {
    cpSync(join(root, name), join(copy, name), { recursive: true });
  }
  symlinkSync(join(root, "node_modules"), join(copy, "node_modules"));
  const nodeFolder = dirname(dirname(process.execPath));
  const hasHeaders = existsSync(join(nodeFolder, "include", "node", "common.gypi"));
  const target = ["--napi", "--target", process.versions.node];
  run("prebuildify", [...target, "--strip", "--out", root, ...flags], {
    cwd: copy,
    env: {
      CXX: "ccache c++",
      ...sharedCache(copy),
      JOBS: buildJobs(),
      npm_config_loglevel: "error",
      ...(hasHeaders && { npm_config_nodedir: nodeFolder }),
    },
  });
  rmSync(copy, { recursive: true });
}

/** The paths of the libraries that the loader finds for `file`. */
const linkedBy = (file) => [...output("ldd", file).matchAll(/=> (\/\S+)/g)].map(([, path]) => path);

/** Each makes the addon, and gives the system's files that went into the folder. */
const platforms = {
  linux() {
    ensureSystemPackages([
      { command: "patchelf", apt: "patchelf" },
      { command: "gfortran", apt: "gfortran" },
    ]);
    prebuildify("--tag-libc");
    const isRuntime = (path) => /\/(lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+)\.so|ld-)/.test(path);
    const shared = linkedBy(addon).filter((path) => !isRuntime(path));
    for (const path of shared) cpSync(path, join(folder, basename(path)), { dereference: true });
    // Unlike a run path, an rpath comes before LD_LIBRARY_PATH, and also serves what is loaded next.
    run("patchelf", ["--force-rpath", "--set-rpath", "$ORIGIN", addon]);
    const archives = ARCHIVES.map((name) => output("c++", `-print-file-name=lib${name}.a`));
    return [...shared, ...archives, ...HEADER_ONLY.map((header) => `/usr/include/${header}`)];
  },

  darwin() {
    ensureSystemPackages([{ command: "dylibbundler", brew: "dylibbundler" }]);
    prebuildify();
    run("dylibbundler", ["-b", "-of", "-x", addon, "-d", folder, "-p", "@loader_path/"]);
    return [];
  },

  // node-gyp knows only MSVC there.
  win32() {
    buildWithCmake();
    cpSync(join(root, "build", "Release", "tindra.node"), addon);
    const shared = linkedBy(addon).filter((path) => path.startsWith("/clang64/"));
    for (const path of shared) cpSync(output("cygpath", "-w", path), join(folder, basename(path)));
    return shared;
  },
};

await ensureNpmPackages();
await generateContract();
const scripts = ["native-config", "prebuilds", "licences"].map((name) => `scripts/${name}.mjs`);
if (!existsSync(addon)) rmSync(join(root, "build", ".prebuilt"), { force: true });
await unlessDone(
  "build/.prebuilt",
  [...scripts, "binding.gyp", ...filesUnder("native", ".cpp", ".h", ".map")],
  () => {
    ensureSystemPackages([...buildPackages, { command: "ccache", apt: "ccache", brew: "ccache" }]);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    const notices = licenceNotices(platforms[process.platform]());
    writeFileSync(join(folder, "THIRD-PARTY-NOTICES.txt"), notices);
  },
);
