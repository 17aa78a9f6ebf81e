// Fuzzes the readers with libFuzzer, under AddressSanitizer and UBSan.
//   node scripts/fuzz.mjs [csv] [parquet] [json] [arrow] [--seconds 600]
// The corpus grows in build-fuzz/ from run to run. An input that fails is saved in
// test/fixtures/files/findings, where the tests replay it.
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { cflags, filesUnder, ldflags, root } from "./native-config.mjs";
import { ensureNpmPackages, run } from "./steps.mjs";
import { buildPackages, ensureSystemPackages } from "./system-packages.mjs";

const FORMATS = ["csv", "parquet", "json", "arrow"];
const LONGEST_INPUT = 8192;
const SANITIZE = "-fsanitize=address,undefined -fno-sanitize-recover=all";
const out = join(root, "build-fuzz");
const fixtures = join(root, "test/fixtures/files");

function build(formats) {
  const isWriter = (file) => /write|commands|shred|value_coding/.test(file);
  const readers = filesUnder("native/io", ".cpp").filter((file) => !isWriter(file));
  const engine = ["native/exec/stream.cpp", ...filesUnder("native/exec/storage", ".cpp")];
  const shared = [...filesUnder("native/core", ".cpp"), ...engine, "test/fuzz/harness.cpp"];
  const objectOf = (file) => `${file.replaceAll("/", "-")}.o`;
  const compile = (file, guided) =>
    `build ${objectOf(file)}: compile ../${file}\n  guide = ${guided ? "-fsanitize=fuzzer-no-link" : ""}`;
  const flags = [...cflags(), "-O1", "-g1", "-DTINDRA_SANITIZE", "-I../native", SANITIZE].join(" ");
  const libraries = ldflags().filter((flag) => !/blas|re2/.test(flag));
  const lines = [
    `rule compile\n  command = clang++ ${flags} $guide -MD -MF $out.d -c $in -o $out\n  depfile = $out.d`,
    `rule link\n  command = clang++ ${SANITIZE} -fsanitize=fuzzer $in ${libraries.join(" ")} -o $out`,
    ...readers.map((file) => compile(file, true)),
    ...shared.map((file) => compile(file, false)),
    ...FORMATS.flatMap((format) => {
      const target = `test/fuzz/${format}.cpp`;
      const objects = [target, ...readers, ...shared].map(objectOf);
      return [compile(target, true), `build ${format}: link ${objects.join(" ")}`];
    }),
  ];
  mkdirSync(out, { recursive: true });
  writeFileSync(join(out, "build.ninja"), `${lines.join("\n")}\n`);
  const jobs = process.env.TINDRA_BUILD_JOBS;
  run("ninja", ["--quiet", ...(jobs ? ["-j", jobs] : []), ...formats], { cwd: out });
}

function seed(format, corpus) {
  mkdirSync(corpus, { recursive: true });
  for (const folder of [fixtures, join(root, "../shared/data/parquet")].filter(existsSync)) {
    for (const name of readdirSync(folder, { recursive: true })) {
      const path = join(folder, name);
      if (!/\.\w+$/.exec(name)?.[0].startsWith(`.${format}`)) continue;
      if (statSync(path).size > LONGEST_INPUT) continue;
      const defaultOptions = Buffer.alloc(format === "csv" ? 2 : 0);
      const bytes = Buffer.concat([readFileSync(path), defaultOptions]);
      writeFileSync(join(corpus, name.replaceAll("/", "-")), bytes);
    }
  }
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: "string", default: "600" } },
});
const formats = positionals.length > 0 ? positionals : FORMATS;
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
build(formats);
mkdirSync(join(fixtures, "findings"), { recursive: true });
for (const format of formats) {
  const corpus = join(out, `${format}-corpus`);
  seed(format, corpus);
  run(join(out, format), [
    corpus,
    `-max_total_time=${values.seconds}`,
    `-max_len=${format === "csv" || format === "json" ? 1024 : LONGEST_INPUT}`,
    `-artifact_prefix=${join(fixtures, "findings", format)}-`,
    ...["-timeout=10", "-rss_limit_mb=1024", "-verbosity=0", "-print_final_stats=1"],
  ]);
}
