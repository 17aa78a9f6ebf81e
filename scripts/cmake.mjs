// Builds the addon with CMake alone, which needs neither Python nor a download of Node's headers.
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { root } from "./native-config.mjs";
import { run } from "./steps.mjs";

export const buildJobs = () => process.env.TINDRA_BUILD_JOBS ?? String(availableParallelism());

/** Lets ccache serve builds in different folders. It still compares the headers themselves. */
export const sharedCache = (folder = root) => ({
  CCACHE_BASEDIR: folder,
  CCACHE_IGNOREOPTIONS: "-isystem*",
});

export function buildWithCmake() {
  const output = `-DCMAKE_LIBRARY_OUTPUT_DIRECTORY=${join(root, "build", "Release")}`;
  run("cmake", ["-S", ".", "-B", "build", "-G", "Ninja", "-DCMAKE_BUILD_TYPE=Release", output]);
  run("cmake", ["--build", "build", "--parallel", buildJobs()], { env: sharedCache() });
}
