// What a long-running process needs: it stays responsive, stops on request, and exits cleanly.
import { spawnSync } from "node:child_process";
import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import {
  classic,
  openSession,
  root,
  runScript,
  scratchFolder,
  scriptResult,
} from "../support/sessions.mjs";

const sc = await openSession();
const folder = realpathSync(scratchFolder());
const endless = (await sc.range(2 ** 50)).mutate({ k: (c) => c.id.mod(1000) });
const ENDLESS = `(await sc.range(2 ** 50)).summarize({ s: (c) => c.id.max() })`;

test.each(
  Object.entries({
    nrow: (signal) => endless.nrow({ signal }),
    "an aggregate": (signal) => endless.count("k").collect({ signal }),
    "a top-k": (signal) => endless.arrange("k").head().show(5, { signal }),
    "a join": async (signal) =>
      (await sc.range(1e6)).crossJoin(await sc.range(1e6)).nrow({ signal }),
    "a filter that passes nothing": (signal) =>
      endless
        .filter((c) => c.k.lt(0))
        .batches({ signal })
        .next(),
    "a numbering": (signal) =>
      endless
        .filter((c) => c.k.lt(0))
        .withRowIndex()
        .compute({ signal }),
  }),
)("an abort stops %s, with the signal's reason", async (_, start) => {
  const controller = new AbortController();
  const reason = new Error("enough");
  setTimeout(() => controller.abort(reason), 30);
  await expect(start(controller.signal)).rejects.toBe(reason);
  await expect(start(controller.signal)).rejects.toBe(reason);
});

test("an abort stops copyTo between its slices", async () => {
  const rows = Array.from({ length: 1e6 }, (_, i) => ({ i, text: `row ${i}` }));
  await expect(sc.copyTo(rows, { signal: AbortSignal.timeout(1) })).rejects.toMatchObject({
    name: "TimeoutError",
  });
});

test("while eight long queries run, a small one, a file read and a timer all finish", async () => {
  const controller = new AbortController();
  const long = Array.from({ length: 8 }, () => endless.nrow({ signal: controller.signal }));
  const [rows, file] = await Promise.all([
    (await sc.range(100_000)).nrow(),
    readFile(classic("iris"), "utf8"),
    new Promise((resolve) => setTimeout(resolve, 5)),
  ]);
  controller.abort();
  expect([rows, file.includes("setosa")]).toEqual([100_000, true]);
  expect((await Promise.allSettled(long)).map(({ status }) => status)).toEqual(
    Array(8).fill("rejected"),
  );
});

test("hundreds of queries at once each get their own answer", async () => {
  const counts = Array.from({ length: 300 }, (_, i) => i * 100);
  expect(
    await Promise.all(counts.map(async (count) => (await sc.range(count)).distinct().nrow())),
  ).toEqual(counts);
});

test("progress is reported, and a callback that throws stops the work", async () => {
  const seen = [];
  await (await sc.range(10)).nrow({ onProgress: (progress) => seen.push(progress) });
  expect(seen.at(-1)).toEqual({ stage: expect.any(String), fraction: 1 });
  const onProgress = () => {
    throw new RangeError("mine");
  };
  await expect(endless.nrow({ onProgress })).rejects.toThrow(RangeError);
});

const SLOW = `import { connect } from "tindra"; const sc = await connect();
  await ${ENDLESS}.collect({ signal: AbortSignal.timeout(1600) }).catch(() => {});`;

test("a pipe gets no progress bar", () => {
  expect(runScript(SLOW)).toMatchObject({ status: 0, stdout: "", stderr: "" });
});

test.skipIf(spawnSync("script", ["--version"]).status !== 0)(
  "a terminal gets one, which is then erased",
  () => {
    const command = '"$NODE" --input-type=module --eval "$SOURCE"';
    const env = { ...process.env, NODE: process.execPath, SOURCE: SLOW, TERM: "xterm" };
    const { stdout } = spawnSync("script", ["-qec", command, "/dev/null"], {
      cwd: root,
      env,
      encoding: "utf8",
    });
    expect(stdout).toMatch(/aggregating [█░]+ \d+% \ds/);
    expect(stdout.endsWith("\r\x1b[2K")).toBe(true);
  },
);

test("an idle session, or a reader that was left, does not keep the process alive", () => {
  const source = `import { connect } from "tindra"; const sc = await connect();
    console.log((await (await sc.range(2 ** 40)).batches().next()).value.length);`;
  expect(scriptResult(source)).toBeGreaterThan(0);
});

test("exit in the middle of a query is clean", () => {
  const source = `import { connect } from "tindra"; const sc = await connect();
    (await sc.range(2 ** 50)).groupBy({ k: (c) => c.id.mod(1000).asString().upper().matches(/1+/) }).tally().collect();
    setTimeout(() => { console.log(1); process.exit(0); }, 100);`;
  expect(scriptResult(source)).toBe(1);
});

test("exit in the middle of a fit is clean", () => {
  const source = `import { connect, ml } from "tindra"; const sc = await connect();
    const rows = Array.from({ length: 4000 }, (_, i) => ({ x: Math.sin(i), z: i % 7, y: i % 3 ? "a" : "b" }));
    const options = { hidden: [400, 400], maxIter: 10_000, tol: 1e-300 };
    ml.multilayerPerceptron("y ~ .", options).fit(await sc.copyTo(rows));
    setTimeout(() => { console.log(1); process.exit(0); }, 100);`;
  for (let run = 0; run < 8; run++) expect(scriptResult(source)).toBe(1);
});

test.runIf(process.platform === "linux")("OpenBLAS keeps no threads when a worker loads it", () => {
  const count = (threads) => {
    const source = `import { Worker } from "node:worker_threads";
      const code = \`import("tindra").then(({ connect }) => connect({ master: "local[1]" }))
        .then(() => console.log(require("node:fs").readdirSync("/proc/self/task").length))\`;
      new Worker(code, { eval: true, execArgv: [] });`;
    return scriptResult(source, { env: { OPENBLAS_NUM_THREADS: threads } });
  };
  expect(count("2")).toBe(count("1"));
});

test("successive workers can use the addon, and one can be terminated mid-query", () => {
  const worker = `import { parentPort, workerData } from "node:worker_threads";
    const sc = await (await import(workerData.url)).connect();
    const running = workerData.endless && [${ENDLESS}.collect(), (await sc.range(2 ** 40)).batches().next()];
    parentPort.postMessage(await (await sc.copyTo({ x: new Float64Array(50_000) })).nrow());`;
  const source = `import { once } from "node:events"; import { Worker } from "node:worker_threads";
    const answers = [];
    for (const endless of [false, true, false, true]) {
      const code = new URL("data:text/javascript," + encodeURIComponent(${JSON.stringify(worker)}));
      const worker = new Worker(code, { workerData: { endless, url: import.meta.resolve("tindra") }, execArgv: [] });
      const exited = once(worker, "exit");
      answers.push(...(await once(worker, "message")));
      await (endless ? worker.terminate() : exited);
    }
    console.log(JSON.stringify(answers));`;
  expect(scriptResult(source)).toEqual(Array(4).fill(50_000));
});

test("of 4 GB of tables that are dropped, little stays in memory", () => {
  const source = `import { connect } from "tindra"; const sc = await connect();
    let most = 0;
    for (let i = 0; i < 200; i++) {
      await (await sc.range(2_500_000)).compute();
      most = Math.max(most, process.memoryUsage.rss());
    }
    console.log(most);`;
  expect(scriptResult(source)).toBeLessThan(1e9);
});

test("a collect too large for the heap is refused, and toArrow is not", () => {
  const source = `import { connect } from "tindra"; const sc = await connect();
    const table = await sc.range(5_000_000);
    const { code, message } = await table.collect().catch((error) => error);
    const text = await table.head(100_000).mutate({ s: (c) => c.id.asString().padStart(2000) }).collect().catch((error) => error.code);
    console.log(JSON.stringify([code, text, message, (await table.toArrow()).numRows]));`;
  expect(scriptResult(source, { flags: ["--max-old-space-size=100"] })).toEqual([
    "OUT_OF_MEMORY",
    "OUT_OF_MEMORY",
    expect.stringMatching(/batches\(\).*toArrow\(\)/),
    5_000_000,
  ]);
});

test.each(["baseline", "avx2", "avx512"])(
  "the %s instructions give the same answers",
  async (TINDRA_ISA) => {
    const query = `(await sc.readCsv(${JSON.stringify(classic("diamonds"))})).filter((c) => c.x.mul(c.y).gt(30).and(c.color.ne("D")))
    .groupBy("cut", "table").summarize({ p: (c) => c.price.div(c.carat).round(1).max() }).arrange("p", "cut", "table").collect()`;
    const source = `import { connect } from "tindra"; const sc = await connect(); console.log(JSON.stringify(await ${query}));`;
    expect(scriptResult(source, { env: { TINDRA_ISA } })).toEqual(scriptResult(source));
  },
);

test("with stderr on a pipe, Node still follows the links by which pnpm installs packages", () => {
  mkdirSync(join(folder, "real"));
  symlinkSync(join(folder, "real"), join(folder, "link"));
  for (const name of ["first.mjs", "real/later.mjs"])
    writeFileSync(join(folder, name), "export default import.meta.filename;");
  const importing = (name) => `await import(${JSON.stringify(pathToFileURL(join(folder, name)))})`;
  const found = scriptResult(`
    ${importing("first.mjs")};
    const { connect } = await import("tindra");
    await (await (await connect()).range(3)).collect();
    console.log(JSON.stringify((${importing("link/later.mjs")}).default));`);
  expect(found).toBe(join(folder, "real/later.mjs"));
});
