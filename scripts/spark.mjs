// Installs Spark from PyPI, and runs a Spark Connect server that only this machine can reach.
// Usage: node scripts/spark.mjs [--port 15002] [--executors 2]
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { ensurePython } from "./python.mjs";
import { ensureSystemPackages } from "./system-packages.mjs";

const HOST = "127.0.0.1";
const START_SECONDS = 300;
const STOP_SECONDS = 10;
const JAVA = {
  probe: ["sh", "-c", "java -version 2>&1 | grep -Eq 'version \"(17|21|25)'"],
  apt: "openjdk-17-jre-headless",
  brew: "openjdk@17",
};
const JVM_FLAGS = "-XX:+UseParallelGC -XX:ReservedCodeCacheSize=400m -Xss16m";
const LOGGING = `rootLogger.level = error
rootLogger.appenderRef.console.ref = console
appender.console.type = Console
appender.console.name = console
appender.console.layout.type = PatternLayout
appender.console.layout.pattern = %d{HH:mm:ss} %p %c{1}: %m%n%ex{3}
`;

/** Installs what is missing. The other packages let pyspark describe its protocol and fit models. */
export function ensureSpark() {
  ensureSystemPackages([JAVA]);
  const python = ensurePython(["pyspark>=4,<5", "protobuf", "numpy"]);
  const find =
    "import importlib.util as u; print(u.find_spec('pyspark').submodule_search_locations[0])";
  return { python, home: execFileSync(python, ["-c", find], { encoding: "utf8" }).trim() };
}

/** Fails if `port` is taken. For 0, finds one that is free. */
export async function claimPort(port) {
  const probe = createServer().listen(port, HOST);
  await once(probe, "listening");
  const claimed = probe.address().port;
  await new Promise((resolve) => probe.close(resolve));
  return claimed;
}

function isListening(port) {
  return new Promise((resolve) => {
    const socket = connect(port, HOST, () => socket.end(() => resolve(true)));
    socket.on("error", () => resolve(false));
  });
}

function settingsOf({ port, executors, isBrief, folder }) {
  // A brief run ends before the optimising compiler has paid for itself.
  const flags = isBrief ? `${JVM_FLAGS} -XX:TieredStopAtLevel=1` : JVM_FLAGS;
  return {
    "spark.master": executors > 0 ? `local-cluster[${executors},1,1024]` : "local[2]",
    ...(executors > 0 && {
      "spark.cores.max": executors,
      "spark.scheduler.minRegisteredResourcesRatio": 1,
    }),
    "spark.connect.grpc.binding.address": HOST,
    "spark.connect.grpc.binding.port": port,
    "spark.driver.host": HOST,
    "spark.driver.bindAddress": HOST,
    "spark.driver.memory": "3g",
    "spark.driver.extraJavaOptions": flags,
    "spark.executor.extraJavaOptions": flags,
    "spark.ui.enabled": false,
    "spark.ui.showConsoleProgress": false,
    "spark.sql.ui.retainedExecutions": 10,
    "spark.sql.ui.explainMode": "simple",
    "spark.sql.shuffle.partitions": 2,
    "spark.sql.codegen.cache.maxEntries": 2000,
    "spark.cleaner.referenceTracking.blocking": false,
    "spark.sql.catalogImplementation": "in-memory",
    "spark.sql.warehouse.dir": join(folder, "warehouse"),
    "spark.local.dir": join(folder, "scratch"),
  };
}

/**
 * Resolves once the server answers. With `executors`, tasks run in that many separate processes.
 * With `token`, the server refuses calls without it. `settings` are further Spark properties.
 */
export async function startSpark({ port = 0, executors = 0, isBrief, token, settings = {} } = {}) {
  const { python, home } = ensureSpark();
  const claimed = await claimPort(port);
  const folder = mkdtempSync(join(tmpdir(), "tindra-spark-"));
  const log = join(folder, "server.log");
  const usual = settingsOf({ port: claimed, executors, isBrief, folder });
  const properties = Object.entries({ ...usual, ...settings });
  writeFileSync(join(folder, "spark-defaults.conf"), properties.map((p) => p.join(" ")).join("\n"));
  writeFileSync(join(folder, "log4j2.properties"), LOGGING);
  const output = openSync(log, "a");
  const server = spawn(
    join(home, "bin", "spark-submit"),
    ["--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "spark-internal"],
    {
      cwd: folder,
      // A group of its own, so that the executors stop with it.
      detached: true,
      stdio: ["ignore", output, output],
      env: {
        ...process.env,
        PYSPARK_PYTHON: python,
        SPARK_HOME: home,
        SPARK_CONF_DIR: folder,
        SPARK_LOCAL_IP: HOST,
        SPARK_LOCAL_HOSTNAME: HOST,
        SPARK_SCALA_VERSION: "2.13",
        ...(token && { SPARK_CONNECT_AUTHENTICATE_TOKEN: token }),
      },
    },
  );
  let running = true;
  const exited = once(server, "exit").finally(() => {
    running = false;
  });
  const signal = (name) => {
    try {
      process.kill(-server.pid, name);
    } catch {
      // Every process of the group has ended.
    }
  };
  const cleanUp = () => {
    process.off("exit", cleanUp);
    signal("SIGKILL");
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  process.on("exit", cleanUp);
  async function stop() {
    signal("SIGTERM");
    await Promise.race([exited, sleep(STOP_SECONDS * 1000, undefined, { ref: false })]);
    cleanUp();
  }

  const deadline = Date.now() + START_SECONDS * 1000;
  while (!(await isListening(claimed))) {
    if (!running || Date.now() > deadline) {
      const said = readFileSync(log, "utf8").slice(-4000);
      await stop();
      throw new Error(`Spark did not start.\n${said}`);
    }
    await sleep(200);
  }
  return { master: `sc://${HOST}:${claimed}`, port: claimed, pid: server.pid, log, exited, stop };
}

/** A signal would otherwise end this process without its exit handlers, which stop the servers. */
export function exitOnSignals() {
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(name, () => process.exit(130));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { values } = parseArgs({
    options: {
      port: { type: "string", default: "15002" },
      executors: { type: "string", default: "0" },
    },
  });
  exitOnSignals();
  const spark = await startSpark({
    port: Number(values.port),
    executors: Number(values.executors),
  }).catch((error) => {
    console.error(error.message);
    process.exit(1);
  });
  console.log(`Spark is at ${spark.master}, and logs to ${spark.log}. Ctrl-C stops it.`);
  await spark.exited;
  console.error(`Spark has stopped.\n${readFileSync(spark.log, "utf8").slice(-4000)}`);
  process.exit(1);
}
