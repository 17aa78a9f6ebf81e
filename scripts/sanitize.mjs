// Runs tests against an addon built with sanitizers: `address` (with undefined behaviour) for the
// whole suite, or `thread` for the tests of what runs concurrently. Further arguments go to vitest.
import { execFileSync } from "node:child_process";
import { machine } from "node:os";
import { join } from "node:path";
import { sharedCache } from "./cmake.mjs";
import { root } from "./native-config.mjs";
import { run } from "./steps.mjs";
import { ensureSystemPackages } from "./system-packages.mjs";

const MODES = {
  address: {
    sanitizers: "address,undefined",
    runtime: `libclang_rt.asan-${machine()}.so`,
    tests: [],
    // Node leaves its own memory for the system to reclaim.
    env: {
      ASAN_OPTIONS: "detect_leaks=0:allocator_may_return_null=1",
      UBSAN_OPTIONS: "print_stacktrace=1",
      // Node's own handler of faults would end the process before the sanitizer reports.
      NODE_OPTIONS: "--disable-wasm-trap-handler",
    },
  },
  thread: {
    sanitizers: "thread",
    // GCC's, since that of Clang 14 crashes when it is preloaded.
    runtime: "libtsan.so",
    tests: [
      "test/property",
      "test/table/results",
      "test/plan/ranks",
      "test/files/parquet-arrow",
      "test/files/writers",
      "test/ml/learners",
    ],
    // Node is not instrumented, so the sanitizer cannot see how its own threads take turns.
    // DuckDB holds more locks at once than the search for deadlocks can follow.
    env: {
      TINDRA_TEST_SEEDS: process.env.TINDRA_TEST_SEEDS ?? "0-50",
      TSAN_OPTIONS:
        "halt_on_error=1:ignore_noninstrumented_modules=1:report_thread_leaks=0:report_signal_unsafe=0:detect_deadlocks=0",
    },
  },
};

const [name, ...given] = process.argv.slice(2);
const { sanitizers, runtime, tests, env } = MODES[name];
const folder = `build-${name}`;
const libraryPath = (library) =>
  execFileSync("clang++", [`-print-file-name=${library}`], { encoding: "utf8" }).trim();

await import("./build.mjs");
ensureSystemPackages([
  { command: "clang++", apt: "clang" },
  { probe: ["dpkg", "-s", "libclang-rt-dev"], apt: "libclang-rt-dev" },
]);
run("cmake", [
  "-S",
  ".",
  "-B",
  folder,
  "-G",
  "Ninja",
  "-DCMAKE_CXX_COMPILER=clang++",
  `-DTINDRA_SANITIZE=${sanitizers}`,
]);
run("cmake", ["--build", folder], { env: sharedCache() });
run(
  process.execPath,
  [
    "node_modules/vitest/vitest.mjs",
    "run",
    "--testTimeout=900000",
    ...(given.length > 0 ? given : tests),
  ],
  {
    env: {
      ...env,
      LD_PRELOAD: [runtime, "libstdc++.so"].map(libraryPath).join(" "),
      TINDRA_ADDON: join(root, folder, "tindra.node"),
    },
  },
);
