// The one list of native sources, flags and libraries. CMakeLists.txt and binding.gyp both ask for
// it, as `node scripts/native-config.mjs <sources|cflags|ldflags>`.
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Each library is found by its pkg-config `modules`, or else by a `header`. */
export const libraries = [
  { modules: ["openblas"], apt: "libopenblas-dev", brew: "openblas" },
  { modules: ["re2"], apt: "libre2-dev", brew: "re2" },
  { modules: ["libutf8proc"], apt: "libutf8proc-dev", brew: "utf8proc" },
  { modules: ["libzstd"], apt: "libzstd-dev", brew: "zstd" },
  { modules: ["liblz4"], apt: "liblz4-dev", brew: "lz4" },
  { modules: ["zlib"], apt: "zlib1g-dev", brew: "zlib" },
  { modules: ["libbrotlidec", "libbrotlienc"], apt: "libbrotli-dev", brew: "brotli" },
  { header: "snappy.h", link: ["-lsnappy"], apt: "libsnappy-dev", brew: "snappy" },
  { header: "fast_float/fast_float.h", apt: "libfast-float-dev", brew: "fast_float" },
];

const run = (command, args, env) =>
  execFileSync(command, args, { encoding: "utf8", env, stdio: "pipe" }).trim();

function brewPrefix() {
  if (process.platform !== "darwin") return undefined;
  try {
    return run("brew", ["--prefix"]);
  } catch {
    return undefined;
  }
}

export function pkgConfig(...args) {
  const prefix = brewPrefix();
  // Homebrew keeps these two off the search path.
  const kegs = prefix
    ? ["openblas", "zlib"].map((keg) => `${prefix}/opt/${keg}/lib/pkgconfig`)
    : [];
  const PKG_CONFIG_PATH = [process.env.PKG_CONFIG_PATH, ...kegs].filter(Boolean).join(":");
  return run("pkg-config", args, { ...process.env, PKG_CONFIG_PATH })
    .split(/\s+/)
    .filter(Boolean);
}

export const brewFlags = (flag, folder) =>
  brewPrefix() ? [`${flag}${brewPrefix()}/${folder}`] : [];

/** Paths from the root of the package. */
export function filesUnder(folder, ...endings) {
  return readdirSync(join(root, folder), { recursive: true })
    .filter((name) => endings.some((ending) => name.endsWith(ending)))
    .map((name) => `${folder}/${name}`)
    .sort();
}

const modules = libraries.flatMap((library) => library.modules ?? []);

export const sources = () => filesUnder("native", ".cpp");

export function cflags() {
  const require = createRequire(import.meta.url);
  return [
    ...["-std=c++20", "-O3", "-fexceptions", "-frtti", "-fvisibility=hidden", "-fno-math-errno"],
    // Fused multiply-adds would make results depend on the instruction set.
    ...["-ffp-contract=off", "-fno-trapping-math"],
    ...["-Wall", "-Wextra", "-Wshadow", "-Wno-missing-field-initializers"],
    ...["-DNAPI_VERSION=8", "-DNAPI_CPP_EXCEPTIONS", "-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
    `-isystem${join(require.resolve("node-addon-api"), "..")}`,
    `-isystem${require("node-api-headers").include_dir}`,
    ...pkgConfig("--cflags", ...modules)
      .filter((flag) => !flag.startsWith("-std="))
      .map((flag) => flag.replace(/^-I/, "-isystem")),
    ...brewFlags("-isystem", "include"),
  ];
}

export function ldflags() {
  return [
    // Threads and finalizers may outlive the worker that loaded the addon.
    ...(process.platform === "darwin"
      ? ["-Wl,-undefined,dynamic_lookup", "-liconv"]
      : ["-Wl,-z,nodelete"]),
    ...brewFlags("-L", "lib"),
    ...pkgConfig("--libs", ...modules),
    ...libraries.flatMap((library) => library.link ?? []),
  ];
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  console.log({ sources, cflags, ldflags }[process.argv[2]]().join("\n"));
}
