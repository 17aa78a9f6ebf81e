// @ts-check
// Fuzzes the parsers with libFuzzer, under AddressSanitizer and UBSan.
//   node scripts/fuzz.mjs [csv] [parquet] [json] [arrow] [snappy] [--seconds 600 | --quick]
// The corpus grows in build-fuzz/ from run to run. --quick, which CI runs, starts afresh and tries a
// fixed number of inputs from a fixed seed. An input that fails is saved in
// test/fixtures/files/findings, and is tried first from then on.
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { buildJobs } from "./cmake.mjs";
import { generateContract } from "./contract.mjs";
import { cflags, filesUnder, ldflags, root } from "./native-config.mjs";
import { ensureNpmPackages, run } from "./steps.mjs";
import { buildPackages, ensureSystemPackages } from "./system-packages.mjs";

/**
 * For each target, the longest input, and how many --quick tries.
 * @type {Record<string, { maxBytes: number, quickRuns: number }>}
 */
const TARGETS = {
  csv: { maxBytes: 1024, quickRuns: 10_000 },
  parquet: { maxBytes: 8192, quickRuns: 10_000 },
  json: { maxBytes: 1024, quickRuns: 20_000 },
  arrow: { maxBytes: 8192, quickRuns: 10_000 },
  snappy: { maxBytes: 8192, quickRuns: 100_000 },
};
const SANITIZE = "-fsanitize=address,undefined -fno-sanitize-recover=all";
const STANDARD_HEADERS =
  "algorithm array atomic cmath condition_variable functional map memory mutex optional span string unordered_map variant vector";
const out = join(root, "build-fuzz");
const fixtures = join(root, "test/fixtures/files");

/**
 * Optimising takes longer than it saves in a quick run, so that has a folder of its own.
 * @type {(targets: string[], folder: string, isQuick: boolean) => void}
 */
function build(targets, folder, isQuick) {
  const isUnused = (/** @type {string} */ file) =>
    /write_(files|csv|json)|ordered_jobs|destination|partition_folders/.test(file);
  const guided = filesUnder("native/io", ".cpp").filter((file) => !isUnused(file));
  const unguided = [
    ...filesUnder("native/core", ".cpp"),
    ...filesUnder("native/exec/storage", ".cpp"),
    "native/exec/keys/integer_keys.cpp",
    "native/exec/stream.cpp",
    "test/fuzz/harness.cpp",
  ];
  const objectOf = (/** @type {string} */ file) => `${file.replaceAll("/", "-")}.o`;
  const GUIDES = { guided: "-fsanitize=fuzzer-no-link", unguided: "" };
  /** @type {(file: string, kind: keyof typeof GUIDES) => string} */
  const compile = (file, kind) =>
    `build ${objectOf(file)}: compile ../../${file} | ${kind}.pch\n  own = ${GUIDES[kind]} -include-pch ${kind}.pch`;
  const level = isQuick ? "-O0" : "-O1";
  const flags = [...cflags(), level, "-g1", "-DTINDRA_SANITIZE", "-I../../native", SANITIZE].join(
    " ",
  );
  const libraries = ldflags().filter((flag) => !/blas|re2/.test(flag));
  const lines = [
    `rule precompile\n  command = clang++ ${flags} $own -fpch-instantiate-templates -x c++-header $in -o $out`,
    `rule compile\n  command = clang++ ${flags} $own -MD -MF $out.d -c $in -o $out\n  depfile = $out.d`,
    `rule link\n  command = clang++ ${SANITIZE} -fsanitize=fuzzer $in ${libraries.join(" ")} -o $out`,
    ...Object.entries(GUIDES).map(
      ([kind, own]) => `build ${kind}.pch: precompile std.h\n  own = ${own}`,
    ),
    ...guided.map((file) => compile(file, "guided")),
    ...unguided.map((file) => compile(file, "unguided")),
    ...Object.keys(TARGETS).flatMap((target) => {
      const source = `test/fuzz/${target}.cpp`;
      const objects = [source, ...guided, ...unguided].map(objectOf);
      return [compile(source, "guided"), `build ${target}: link ${objects.join(" ")}`];
    }),
  ];
  mkdirSync(folder, { recursive: true });
  const includes = STANDARD_HEADERS.split(" ").map((header) => `#include <${header}>\n`);
  if (!existsSync(join(folder, "std.h"))) writeFileSync(join(folder, "std.h"), includes.join(""));
  writeFileSync(join(folder, "build.ninja"), `${lines.join("\n")}\n`);
  run("ninja", ["--quiet", "-j", buildJobs(), ...targets], { cwd: folder });
}

/** @type {(target: string, corpus: string, folders: string[]) => void} */
function seed(target, corpus, folders) {
  mkdirSync(corpus, { recursive: true });
  for (const folder of folders.filter(existsSync)) {
    for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
      const path = join(folder, name);
      const isFinding = name.startsWith(`findings/${target}-`);
      if (!isFinding && !/\.\w+$/.exec(name)?.[0].startsWith(`.${target}`)) continue;
      if (statSync(path).size > 8192) continue;
      const defaultOptions = Buffer.alloc(target === "csv" && !isFinding ? 2 : 0);
      const bytes = Buffer.concat([readFileSync(path), defaultOptions]);
      writeFileSync(join(corpus, name.replaceAll("/", "-")), bytes);
    }
  }
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seconds: { type: "string", default: "600" },
    quick: { type: "boolean", default: false },
  },
});
const targets = positionals.length > 0 ? positionals : Object.keys(TARGETS);
await ensureNpmPackages();
ensureSystemPackages([
  ...buildPackages,
  { command: "clang++", apt: "clang", brew: "llvm" },
  {
    probe: ["sh", "-c", 'ls "$(clang++ -print-runtime-dir)"/*fuzzer*'],
    apt: "libclang-rt-dev",
    brew: "llvm",
  },
]);
await generateContract();
const folder = join(out, values.quick ? "quick" : "long");
build(targets, folder, values.quick);
mkdirSync(join(fixtures, "findings"), { recursive: true });
for (const target of targets) {
  const { maxBytes, quickRuns } = TARGETS[target];
  const corpus = join(folder, `${target}-corpus`);
  if (values.quick) rmSync(corpus, { recursive: true, force: true });
  seed(target, corpus, [fixtures, ...(values.quick ? [] : [join(root, "../shared/data/parquet")])]);
  console.error(`Fuzzing ${target}`);
  run(join(folder, target), [
    corpus,
    ...(values.quick
      ? ["-seed=1", `-runs=${quickRuns}`, "-max_total_time=30"]
      : [`-max_total_time=${values.seconds}`]),
    `-max_len=${maxBytes}`,
    `-artifact_prefix=${join(fixtures, "findings", target)}-`,
    ...[
      `-timeout=${values.quick ? 60 : 10}`,
      "-rss_limit_mb=1024",
      "-verbosity=0",
      "-print_funcs=0",
      "-print_final_stats=1",
    ],
  ]);
}
