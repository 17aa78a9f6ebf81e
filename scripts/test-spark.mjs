// Starts Spark, runs the tests that vitest.config.mjs picks for it, and stops it.
// Usage: node scripts/test-spark.mjs [--all] [--executors 2] [arguments for vitest]
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import { root } from "./native-config.mjs";
import { claimPort, exitOnSignals, startSpark } from "./spark.mjs";
import { ensureSystemPackages } from "./system-packages.mjs";

const args = process.argv.slice(2);

/** Takes one of this script's own options, with `count` values, out of the arguments. */
function take(name, count = 0) {
  const at = args.indexOf(name);
  return at < 0 ? undefined : args.splice(at, 1 + count).slice(1);
}

const isAll = take("--all") !== undefined;
const executors = Number(take("--executors", 1) ?? 0);
if (!Number.isInteger(executors) || executors < 0) {
  console.error("--executors takes a count, such as 2.");
  process.exit(2);
}

exitOnSignals();
ensureSystemPackages([{ command: "openssl", apt: "openssl", brew: "openssl" }]);
const [token, uiPort] = [randomUUID(), await claimPort(0)];
const spark = await startSpark({
  token,
  executors,
  isBrief: !isAll,
  settings: {
    // Tests ask its REST API what is running and what is cached.
    "spark.ui.enabled": true,
    "spark.ui.port": uiPort,
    // The server then ends streams midway, as it does those of long queries.
    "spark.connect.execute.reattachable.senderMaxStreamSize": "32m",
    // It gives up on a reader that waits within seconds, where it usually takes minutes.
    "spark.connect.execute.reattachable.senderMaxStreamDuration": "5s",
    "spark.connect.execute.manager.detachedTimeout": "20s",
    "spark.connect.execute.manager.maintenanceInterval": "1s",
    // Each session has to turn this off.
    "spark.sql.execution.arrow.compression.codec": "zstd",
  },
});
const vitest = spawn(
  process.execPath,
  [join(root, "node_modules/vitest/vitest.mjs"), "run", ...args],
  {
    cwd: root,
    stdio: "inherit",
    env: {
      TINDRA_TEST_SEEDS: isAll ? "0-300" : "0-50",
      ...process.env,
      TINDRA_TEST_MASTER: `${spark.master}/;use_ssl=false;token=${token}`,
      TINDRA_TEST_SPARK_UI: `http://127.0.0.1:${uiPort}`,
      ...(isAll && { TINDRA_TEST_ALL: "1" }),
      ...(executors > 0 && { TINDRA_TEST_EXECUTORS: String(executors) }),
    },
  },
);
process.on("exit", () => vitest.kill());
const [status] = await once(vitest, "exit");
await spark.stop();
process.exit(status ?? 1);
