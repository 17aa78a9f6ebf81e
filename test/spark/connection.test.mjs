import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import { connect, lit, n } from "tindra";
import { describe, expect, test, vi } from "vitest";
import {
  expectError,
  master,
  openSession,
  runScriptBeside,
  scratchFolder,
} from "../support/sessions.mjs";
import { openProxy, selfSignedCertificate, token, urlWith } from "./proxy.mjs";

const folder = scratchFolder();
const ui = process.env.TINDRA_TEST_SPARK_UI;
const eventually = (check) => vi.waitFor(check, { timeout: 300_000, interval: 250 });

/** What the server itself says, through the REST API of its web UI. */
async function fromServer(path) {
  const get = async (rest) => (await fetch(`${ui}/api/v1/applications${rest}`)).json();
  return get(`/${(await get(""))[0].id}/${path}`);
}

const wideRows = async (sc, count) =>
  (await sc.range(count)).mutate({ text: (c) => c.id.asString().padStart(100, "x") });

describe("TLS and tokens", () => {
  const certificate = selfSignedCertificate(folder);
  // gRPC's own variable would take the place of Node's authorities.
  const trusting = { NODE_EXTRA_CA_CERTS: certificate.path, GRPC_DEFAULT_SSL_ROOTS_FILE_PATH: "" };
  const secret = token ?? "a-secret-token";

  test("a token implies TLS, and gRPC's own log does not have it", async () => {
    const proxy = await openProxy(certificate);
    const { stdout, stderr } = await runScriptBeside(
      `const sc = await (await import("tindra")).connect({ master: process.env.URL });
      console.log(await (await sc.range(3)).pull("id"), sc);
      await sc.disconnect();`,
      {
        URL: `sc://localhost:${proxy.port}/;token=${secret};x-cluster=7`,
        ...trusting,
        GRPC_VERBOSITY: "DEBUG",
        GRPC_TRACE: "all",
      },
    );
    expect(stdout).toMatch(/^\[ 0, 1, 2 \]/);
    expect(stderr).toMatch(/SparkConnectService/);
    expect(stdout + stderr).not.toContain(secret);
  });

  test("use_ssl works with an address in place of a name", async () => {
    const proxy = await openProxy(certificate);
    const { stdout } = await runScriptBeside(
      `const sc = await (await import("tindra")).connect({ master: process.env.URL });
      console.log(await (await sc.range(3)).nrow());`,
      {
        URL: proxy.master.replace(/\/(;use_ssl=false)?(?=;|$)/, "/;use_ssl=true"),
        ...trusting,
      },
    );
    expect(stdout).toBe("3\n");
  });

  test("a certificate that is not trusted is refused, before the token is sent", async () => {
    const proxy = await openProxy(certificate);
    const url = `sc://localhost:${proxy.port}/;token=${secret}`;
    const error = await expectError(
      () => connect({ master: url }),
      "CONNECTION_FAILED",
      /certificate/,
    );
    expect(proxy.bytes.up).toBe(0);
    expect(inspect(error)).not.toContain(secret);
  });

  test("TLS on one side only is an error", async () => {
    const proxy = await openProxy(certificate);
    await expectError(() => connect({ master: proxy.master }), "CONNECTION_FAILED", /without TLS/);
    const plain = master.replace(/(:\d+).*/, "$1/;use_ssl=true");
    await expectError(() => connect({ master: plain }), "CONNECTION_FAILED", /with TLS/);
  });

  test.skipIf(!token)("the server refuses a wrong token, or none", async () => {
    const wrong = master.replace(token, "not-the-token");
    const error = await expectError(() => connect({ master: wrong }), "ACCESS_DENIED", /token/);
    expect(inspect(error)).not.toContain("not-the-token");
    await expectError(() => connect({ master: master.replace(/;.*/, "") }), "ACCESS_DENIED");
  });

  test("a token that the server repeats is taken out of the error", async () => {
    const sc = await openSession({
      master: token ? master : urlWith(`;use_ssl=false;token=${secret}`),
    });
    const table = await sc.sql("SELECT raise_error(?)", [`saw ${secret}`]);
    const error = await expectError(() => table.collect(), "CLUSTER_FAILED", /saw …/);
    expect(inspect(error)).not.toContain(secret);
  });
});

describe("a dropped connection", () => {
  test("in a result loses and repeats no row", async () => {
    const proxy = await openProxy();
    const sc = await openSession({ master: proxy.master });
    proxy.dropAfter.down = 4_000_000;
    const ids = [];
    for await (const rows of (await wideRows(sc, 200_000)).batches())
      for (const { id, text } of rows) ids.push(text.endsWith(id) ? id : -1);
    expect(proxy.drops).toBeGreaterThan(3);
    expect([ids.length, ids.findIndex((id, i) => id !== i)]).toEqual([200_000, -1]);
  });

  test("in a request has it sent again", async () => {
    const proxy = await openProxy();
    const sc = await openSession({ master: proxy.master });
    Object.assign(proxy, { dropAfter: { up: 300_000, down: Infinity }, mostDrops: 2 });
    const x = Float64Array.from({ length: 100_000 }, (_, i) => i);
    const table = await sc.copyTo({ x });
    expect(proxy.drops).toBe(2);
    expect(await table.summarize({ rows: n(), sum: (c) => c.x.sum() }).collect()).toEqual([
      { rows: 100_000, sum: 4_999_950_000 },
    ]);
  });

  test("after a statement has arrived does not run it twice", async () => {
    const proxy = await openProxy();
    const sc = await openSession({ master: proxy.master });
    await sc.sql("DECLARE VARIABLE runs INT DEFAULT 0");
    // The next bytes from the server are lost, which answer the statement.
    Object.assign(proxy, {
      dropAfter: { up: Infinity, down: proxy.bytes.down + 150 },
      mostDrops: 1,
    });
    await sc.sql("SET VARIABLE runs = runs + 1");
    expect([proxy.drops, await (await sc.sql("SELECT runs")).pull("runs")]).toEqual([1, [1]]);
  });

  test("that does not come back is an error, and an abort ends the wait for it", async () => {
    const proxy = await openProxy();
    const table = await (await openSession({ master: proxy.master })).range(3);
    proxy.close();
    const signal = AbortSignal.timeout(300);
    await expect(table.collect({ signal })).rejects.toMatchObject({ name: "TimeoutError" });
    await expectError(() => table.collect(), "CONNECTION_FAILED", /Cannot reach Spark at 127/);
  });
});

test("a reader that waits holds the server back", async () => {
  const proxy = await openProxy();
  const sc = await openSession({ master: proxy.master });
  const batches = (await wideRows(sc, 600_000))
    .batches({ format: "arrow" })
    [Symbol.asyncIterator]();
  let rows = (await batches.next()).value.numRows;
  for (let before = -1; before !== proxy.bytes.down; await sleep(500)) before = proxy.bytes.down;
  const ahead = proxy.bytes.down;
  for await (const batch of batches) rows += batch.numRows;
  expect(rows).toBe(600_000);
  expect(ahead).toBeLessThan(proxy.bytes.down / 3);
});

// scripts/test-spark.mjs has its server abandon a result after 25 seconds.
test("a reader may wait for longer than the server keeps a result", async () => {
  const sc = await openSession();
  const readSlowly = async (count) => {
    const ids = [];
    for await (const rows of (await wideRows(sc, count)).batches()) {
      if (ids.length === 0) await sleep(30_000);
      for (const { id } of rows) ids.push(id);
    }
    return [ids.length, ids.findIndex((id, i) => id !== i)];
  };
  expect(await Promise.all([10, 500_000].map(readSlowly))).toEqual([
    [10, -1],
    [500_000, -1],
  ]);
});

test("a batch that is larger than a message comes in chunks, even over dropped connections", async () => {
  const proxy = await openProxy();
  const sc = await openSession({ master: `${proxy.master};grpc_max_message_size=300000` });
  proxy.dropAfter.down = 1_500_000;
  const table = (await sc.range(3)).mutate({ text: (c) => c.id.asString().padEnd(2e6, "abc") });
  const texts = await table.pull("text");
  expect(texts.map((text, id) => text === String(id).padEnd(2e6, "abc"))).toEqual([
    true,
    true,
    true,
  ]);
  expect(proxy.drops).toBeGreaterThan(2);
});

describe.skipIf(!ui)("on the server", () => {
  async function startEndlessJob(options) {
    const id = randomUUID();
    const sc = await openSession({ master: urlWith(`;session_id=${id}`) });
    const jobs = async () =>
      (await fromServer("jobs?status=running")).filter(({ jobTags }) =>
        jobTags.join().includes(id),
      );
    const endless = (await sc.range(1e15)).summarize({ total: (c) => c.id.sin().sum() });
    const outcome = endless.collect(options).catch((reason) => reason);
    await eventually(async () => expect(await jobs()).toHaveLength(1));
    return { sc, outcome, stopped: () => eventually(async () => expect(await jobs()).toEqual([])) };
  }

  test("an abort interrupts the job, and the session goes on", async () => {
    const controller = new AbortController();
    const { sc, outcome, stopped } = await startEndlessJob({ signal: controller.signal });
    controller.abort("enough");
    expect(await outcome).toBe("enough");
    await stopped();
    expect(await (await sc.range(2)).pull("id")).toEqual([0, 1]);
  });

  test("disconnect stops the session's jobs", async () => {
    const { sc, outcome, stopped } = await startEndlessJob();
    await sc.disconnect();
    expect((await outcome).code).toBe("DISCONNECTED");
    await stopped();
  });

  test("release and disconnect free cached rows", async () => {
    const [sc, other] = [await openSession(), await openSession()];
    const cached = async (parts) => (await sc.range(1000)).repartition(parts).compute();
    const held = async () => {
      const counts = (await fromServer("storage/rdd")).map(({ numPartitions }) => numPartitions);
      return [13, 17].filter((parts) => counts.includes(parts));
    };
    // Spark's cleaner drops blocks once the driver has collected what referred to them.
    const expectLeft = (parts) =>
      eventually(async () => {
        await (await other.sql("SELECT reflect('java.lang.System', 'gc')")).collect();
        await vi.waitFor(async () => expect(await held()).toEqual(parts), {
          timeout: 5000,
          interval: 500,
        });
      });
    const [first, second] = [await cached(13), await cached(17)];
    await eventually(async () => expect(await held()).toEqual([13, 17]));
    await first.release();
    await expectLeft([17]);
    expect(await second.pull("id")).toHaveLength(1000);
    await sc.disconnect();
    await expectLeft([]);
  });
});

test("progress is reported while a job runs", async () => {
  const controller = new AbortController();
  const endless = (await (await openSession()).range(1e15)).summarize({
    s: (c) => c.id.sin().sum(),
  });
  const options = {
    signal: controller.signal,
    onProgress: (progress) => controller.abort(progress),
  };
  await expect(endless.collect(options)).rejects.toEqual({ stage: "running", fraction: 0 });
});

test("a session that the server has ended says so", async () => {
  const url = urlWith(`;session_id=${randomUUID()}`);
  const [first, second] = [await openSession({ master: url }), await openSession({ master: url })];
  const table = await second.range(3);
  await first.disconnect();
  await expectError(() => table.collect(), "DISCONNECTED", /connect\(\)/);
});

test("an idle session does not keep the process alive", async () => {
  const { stdout, stderr } = await runScriptBeside(
    `const sc = await (await import("tindra")).connect({ master: process.env.URL });
    for await (const rows of (await sc.range(1e6)).batches()) break;
    console.log(await (await sc.copyTo({ x: [1, 2] })).pull("x"));`,
    { URL: master },
  );
  expect([stdout, stderr]).toEqual(["[ 1, 2 ]\n", ""]);
});

test("the server's errors are short, and have the caller's stack", async () => {
  const table = (await (await openSession()).range(1, 9)).mutate({
    x: (c) => lit(2n ** 62n).mul(c.id),
  });
  const error = await expectError(() => table.collect(), "OVERFLOW");
  expect(error.message).toMatch(/^.{1,200}$/);
  expect(inspect(error)).not.toMatch(/\.scala|\.java/);
  expect(error.stack).toMatch(/connection\.test\.mjs/);
});
