// The one list of native sources, flags and libraries. CMakeLists.txt and binding.gyp both ask for
// it, as `node scripts/native-config.mjs <sources|cflags|ldflags>`.
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";

const require = createRequire(import.meta.url);

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Each library is found by its pkg-config `modules`, or else by a `header`. */
export const libraries = [
  { modules: ["openblas"], apt: "libopenblas-dev", dnf: "openblas-devel", brew: "openblas" },
  { modules: ["re2"], apt: "libre2-dev", dnf: "re2-devel", brew: "re2" },
  {
    modules: ["libutf8proc"],
    apt: "libutf8proc-dev",
    dnf: "utf8proc-devel",
    brew: "utf8proc",
    msys: "libutf8proc",
  },
  { modules: ["libzstd"], apt: "libzstd-dev", dnf: "libzstd-devel", apk: "zstd-dev", brew: "zstd" },
  { modules: ["liblz4"], apt: "liblz4-dev", dnf: "lz4-devel", brew: "lz4" },
  { modules: ["zlib"], apt: "zlib1g-dev", dnf: "zlib-devel", brew: "zlib" },
  {
    modules: ["libbrotlidec", "libbrotlienc"],
    apt: "libbrotli-dev",
    dnf: "brotli-devel",
    brew: "brotli",
  },
  {
    header: "snappy.h",
    link: ["-lsnappy"],
    apt: "libsnappy-dev",
    dnf: "snappy-devel",
    brew: "snappy",
  },
  {
    header: "fast_float/fast_float.h",
    apt: "libfast-float-dev",
    dnf: "fast_float-devel",
    apk: "fast_float",
    brew: "fast_float",
  },
  { header: "xxhash.h", apt: "libxxhash-dev", dnf: "xxhash-devel", brew: "xxhash" },
].map((library) => ({ apk: `${library.brew}-dev`, msys: library.brew, ...library }));

/** The libraries that are compiled into the addon, whose licences go with it too. */
export const HEADER_ONLY = libraries.flatMap(({ header, link }) => (header && !link ? header : []));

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
  const PKG_CONFIG_PATH = [process.env.PKG_CONFIG_PATH, ...kegs].filter(Boolean).join(delimiter);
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
    .map((name) => `${folder}/${name.replaceAll(sep, "/")}`)
    .sort();
}

const modules = libraries.flatMap((library) => library.modules ?? []);

export const sources = () => filesUnder("native", ".cpp");

export function cflags() {
  return [
    ...["-std=c++20", "-O3", "-DNDEBUG", "-fvisibility=hidden", "-fno-math-errno"],
    ...(process.platform === "win32" ? [] : ["-fPIC"]),
    // Fused multiply-adds would make results depend on the instruction set.
    ...["-ffp-contract=off", "-fno-trapping-math"],
    ...["-Wall", "-Wextra", "-Wshadow", "-Wno-missing-field-initializers"],
    ...["-DNAPI_VERSION=8", "-DNAPI_CPP_EXCEPTIONS", "-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
    `-isystem${dirname(require.resolve("node-addon-api"))}`,
    `-isystem${require("node-api-headers").include_dir}`,
    ...pkgConfig("--cflags", ...modules)
      .filter((flag) => !flag.startsWith("-std="))
      .map((flag) => flag.replace(/^-I/, "-isystem")),
    ...brewFlags("-isystem", "include"),
  ];
}

const PLATFORM_LDFLAGS = {
  // Threads and finalizers may outlive the worker that loaded the addon. The wrap is for
  // core/failing_new.h.
  linux: ["-Wl,-z,nodelete", "-Wl,--wrap=_Znwm"],
  darwin: ["-Wl,-undefined,dynamic_lookup", "-Wl,-headerpad_max_install_names", "-liconv"],
  win32: ["-liconv"],
};

/** What a prebuilt Linux addon links in. Debian's archive of RE2 cannot be, so its file goes beside it. */
export const ARCHIVES =
  "openblas gfortran utf8proc zstd lz4 z brotlidec brotlienc brotlicommon snappy".split(" ");

const selfContained = () => [
  ...ARCHIVES.map((name) => `-l:lib${name}.a`),
  ...["-lre2", "-lm", "-Wl,--exclude-libs,ALL", "-Wl,--gc-sections"],
  `-Wl,--version-script=${join(root, "native/binding/exports.map")}`,
];

export function ldflags() {
  const isPrebuild = process.env.PREBUILD_PLATFORM === "linux";
  return [
    ...(PLATFORM_LDFLAGS[process.platform] ?? []),
    ...brewFlags("-L", "lib"),
    ...(isPrebuild
      ? selfContained()
      : [...pkgConfig("--libs", ...modules), ...libraries.flatMap(({ link }) => link ?? [])]),
  ];
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const napi_definitions = () => [require("node-api-headers").def_paths.node_api_def];
  console.log({ sources, cflags, ldflags, napi_definitions }[process.argv[2]]().join("\n"));
}
