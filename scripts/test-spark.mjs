// Starts Spark, runs the tests that vitest.config.mjs picks for it, and stops it.
// Usage: node scripts/test-spark.mjs [--all] [arguments for vitest]
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import { root } from "./native-config.mjs";
import { claimPort, exitOnSignals, startSpark } from "./spark.mjs";
import { ensureSystemPackages } from "./system-packages.mjs";

const args = process.argv.slice(2);
const isAll = args.includes("--all");

exitOnSignals();
ensureSystemPackages([{ command: "openssl", apt: "openssl", brew: "openssl" }]);
const [token, uiPort] = [randomUUID(), await claimPort(0)];
const spark = await startSpark({
  token,
  isBrief: !isAll,
  settings: {
    // Tests ask its REST API what is running and what is cached.
    "spark.ui.enabled": true,
    "spark.ui.port": uiPort,
    // The server then ends streams midway, as it does those of long queries.
    "spark.connect.execute.reattachable.senderMaxStreamSize": "32m",
  },
});
const vitest = spawn(
  process.execPath,
  [join(root, "node_modules/vitest/vitest.mjs"), "run", ...args.filter((arg) => arg !== "--all")],
  {
    cwd: root,
    stdio: "inherit",
    env: {
      TINDRA_TEST_SEEDS: isAll ? "0-300" : "0-50",
      ...process.env,
      TINDRA_TEST_MASTER: `${spark.master}/;use_ssl=false;token=${token}`,
      TINDRA_TEST_SPARK_UI: `http://127.0.0.1:${uiPort}`,
      ...(isAll && { TINDRA_TEST_ALL: "1" }),
    },
  },
);
process.on("exit", () => vitest.kill());
const [status] = await once(vitest, "exit");
await spark.stop();
process.exit(status ?? 1);
