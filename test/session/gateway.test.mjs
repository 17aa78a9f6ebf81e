// The client of Spark Connect behind a gateway, with a stand-in for Spark.
import { once } from "node:events";
import http2 from "node:http2";
import net from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { status } from "@grpc/grpc-js";
import {
  CompressionType,
  compressionRegistry,
  RecordBatchStreamWriter,
  tableFromIPC,
} from "apache-arrow";
import { connect } from "tindra";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openGateway, refusal, standIn } from "../support/gateway.mjs";
import { expectError, openSession } from "../support/sessions.mjs";

const IDS = [0, 1, 2];
const idsOf = async (sc, options) => (await sc.range(3)).pull("id", options);

/** A check that refuses the first calls of a method. */
function refusing(method, count, failure) {
  let left = count;
  return (call) => {
    if (call.method === method && left-- > 0) throw failure;
  };
}

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `sc://127.0.0.1:${server.address().port}`;
}

describe("a call that is turned away for now", () => {
  const REFUSALS = {
    unavailable: refusal(status.UNAVAILABLE, "no healthy upstream"),
    "a rate limit": refusal(status.RESOURCE_EXHAUSTED, "Too many requests"),
    "any status with RetryInfo": refusal(status.FAILED_PRECONDITION, "Starting", { retryMs: 0 }),
  };
  const cases = ["AnalyzePlan", "Config", "ExecutePlan"].flatMap((method) =>
    Object.keys(REFUSALS).map((kind) => [method, kind]),
  );

  test.each(cases)("is made again: %s, %s", async (method, kind) => {
    const { master, callsOf } = await openGateway(standIn(), refusing(method, 2, REFUSALS[kind]));
    const sc = await openSession({ master });
    expect([await idsOf(sc), sc.warnings]).toEqual([IDS, []]);
    expect(callsOf(method).length).toBeGreaterThan(2);
    expect(new Set(callsOf("ExecutePlan").map(({ request }) => request.operationId)).size).toBe(1);
  });

  test.each([{ retryMs: 1200 }, { trailers: { "grpc-retry-pushback-ms": "1200" } }])(
    "waits as long as it is asked to by %j",
    async (hint) => {
      const failure = refusal(status.RESOURCE_EXHAUSTED, "Slow down", hint);
      const { master, calls } = await openGateway(standIn(), refusing("ExecutePlan", 1, failure));
      expect(await idsOf(await openSession({ master }))).toEqual(IDS);
      const [first, second] = calls.slice(
        calls.findIndex(({ method }) => method === "ExecutePlan"),
      );
      expect(second.method).toBe("ExecutePlan");
      expect(second.time - first.time).toBeGreaterThanOrEqual(1200);
    },
  );

  test("is resumed if it had arrived after all", async () => {
    const behind = standIn();
    const send = (method, bytes) =>
      method === "ReattachExecute"
        ? behind.send("ExecutePlan", Buffer.of())
        : behind.send(method, bytes);
    const failures = [
      REFUSALS["a rate limit"],
      refusal(status.INTERNAL, "[INVALID_HANDLE.OPERATION_ALREADY_EXISTS] It exists."),
    ];
    const { master, callsOf } = await openGateway({ send }, ({ method }) => {
      if (method === "ExecutePlan") throw failures.shift();
    });
    expect(await idsOf(await openSession({ master }))).toEqual(IDS);
    expect([callsOf("ExecutePlan").length, callsOf("ReattachExecute").length]).toEqual([2, 1]);
  });

  test("stops waiting at an abort, and even the interrupt is made again", async () => {
    const gateway = await openGateway();
    const sc = await openSession({ master: gateway.master });
    const controller = new AbortController();
    const refuseInterrupt = refusing("Interrupt", 1, REFUSALS["a rate limit"]);
    gateway.check = (call) => {
      if (call.method !== "ExecutePlan") return refuseInterrupt(call);
      setTimeout(() => controller.abort("enough"), 100);
      throw refusal(status.UNAVAILABLE, "Starting", { retryMs: 500_000 });
    };
    await expect(idsOf(sc, { signal: controller.signal })).rejects.toBe("enough");
    await vi.waitFor(() => expect(gateway.callsOf("Interrupt")).toHaveLength(2), 60_000);
  });

  test.each([
    [status.RESOURCE_EXHAUSTED, "LIMIT_EXCEEDED", /rate limit or quota \(Not today\).* in 7200 s/],
    [status.UNAVAILABLE, "CONNECTION_FAILED", /not available \(Not today\).* in 7200 s/],
  ])("is an error that says so if the wait is too long: status %i", async (code, own, message) => {
    const failure = refusal(code, "Not today", { retryMs: 7_200_000 });
    const { master, calls } = await openGateway(standIn(), refusing("AnalyzePlan", 9, failure));
    await expectError(() => connect({ master }), own, message);
    expect(calls).toHaveLength(1);
  });

  test("is a rate limit in HTTP's own terms too", async () => {
    const waits = ["0", "3600"];
    const server = http2.createServer((_, response) =>
      response.writeHead(429, { "retry-after": waits.shift() }).end("Too Many Requests"),
    );
    const master = await listening(server);
    await expectError(() => connect({ master }), "LIMIT_EXCEEDED", /rate limit.* in 3600 s/);
  });

  test("includes a first connection that is dropped", async () => {
    const { port } = await openGateway();
    let connections = 0;
    const balancer = net.createServer((socket) => {
      if (connections++ === 0) return socket.destroy();
      const upstream = net.connect(port, "127.0.0.1");
      for (const end of [socket, upstream]) end.on("error", () => {});
      socket.pipe(upstream).pipe(socket);
    });
    expect(await idsOf(await openSession({ master: await listening(balancer) }))).toEqual(IDS);
  });
});

test.each([
  [status.RESOURCE_EXHAUSTED, "gRPC message exceeds maximum size 9: 10", "LIMIT_EXCEEDED", /large/],
  [status.PERMISSION_DENIED, "No", "ACCESS_DENIED", /token/],
  [status.INTERNAL, "Could not initialize class a.B$", "CLUSTER_FAILED", /a\.B\$\. .*Restart/],
])("a lasting refusal is not tried again: %i, %s", async (code, details, own, message) => {
  const trailers = { "grpc-status-details-bin": Buffer.of(0x1a, 0xff) };
  const check = refusing("ExecutePlan", 9, refusal(code, details, { trailers }));
  const { master, callsOf } = await openGateway(standIn(), check);
  await expectError(async () => idsOf(await openSession({ master })), own, message);
  expect(callsOf("ExecutePlan")).toHaveLength(1);
});

describe("a setting that is refused", () => {
  async function fixing(fixed, { isHidden = false } = {}) {
    const behind = standIn({ settings: { ...fixed } });
    const { master } = await openGateway(behind, ({ request: { operation } }) => {
      const read = isHidden ? operation?.getOption?.keys : [];
      const keys = operation?.set?.pairs.map(({ key }) => key) ?? read ?? [];
      if (keys.some((key) => key in fixed)) throw refusal(status.PERMISSION_DENIED, "Not allowed");
    });
    return { master, settings: behind.settings };
  }

  test("leaves the others set, with a warning of what may follow", async () => {
    const { master, settings } = await fixing({ "spark.sql.legacy.javaCharsets": "false" });
    const sc = await openSession({ master, timeZone: "Asia/Tokyo" });
    expect(await idsOf(sc)).toEqual(IDS);
    expect(settings).toMatchObject({
      "spark.sql.session.timeZone": "Asia/Tokyo",
      "spark.sql.sources.partitionOverwriteMode": "STATIC",
    });
    expect(sc.warnings.map(({ code, message }) => `${code} ${message}`)).toEqual([
      expect.stringMatching(/^SETTING_REFUSED .*javaCharsets=true, without which [^;]*encodings/),
    ]);
  });

  test("is no matter where it has the right value", async () => {
    const fixed = { "spark.sql.ansi.enabled": "TRUE", "spark.sql.session.timeZone": "Etc/UTC" };
    const sc = await openSession({ master: (await fixing(fixed)).master });
    expect([await idsOf(sc), sc.warnings]).toEqual([IDS, []]);
  });

  test("is warned of where it cannot be read either", async () => {
    const fixed = { "spark.sql.ansi.enabled": "true", "spark.master": "yarn" };
    const sc = await openSession({ master: (await fixing(fixed, { isHidden: true })).master });
    expect(await idsOf(sc)).toEqual(IDS);
    expect(sc.warnings.map(({ message }) => message)).toEqual([expect.stringMatching(/ansi/)]);
  });

  test.each([
    [{ "spark.sql.session.timeZone": "Europe/Oslo" }, /at Europe\/Oslo .* as timeZone/],
    [{ "spark.sql.ansi.enabled": "false" }, /overflow/],
    [{ "spark.sql.parser.escapedStringLiterals": "true" }, /backslashes/],
  ])("is an error where %j would make results wrong", async (fixed, message) => {
    const { master } = await fixing(fixed);
    await expectError(() => connect({ master }), "UNSUPPORTED", message);
  });
});

describe("a result", () => {
  const thirds = (data) =>
    [0, 1, 2].map((i) => ({
      data: data.subarray(i * 50, i < 2 ? i * 50 + 50 : undefined),
      chunkIndex: i,
      numChunksInBatch: 3,
    }));
  const idsAfter = async (cut) =>
    idsOf(await openSession({ master: (await openGateway(standIn({ cut }))).master }));

  test("is put together from its chunks", async () => {
    expect(await idsAfter((data) => [...thirds(data), ...thirds(data)])).toEqual([...IDS, ...IDS]);
  });

  test.each([0, 1, 2])("is an error without chunk %i", (missing) =>
    expectError(
      () => idsAfter((data) => thirds(data).filter((_, i) => i !== missing)),
      "CONNECTION_FAILED",
      /missing/,
    ),
  );

  test("that stays compressed is an error that names the setting", () => {
    const compressed = (data) => {
      // A frame's first bytes are all that the registry checks, and all that the reader gets to.
      const encode = () => Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 0, 0, 0, 0, 0, 0, 0, 0);
      compressionRegistry.set(CompressionType.ZSTD, { encode });
      const options = { compressionType: CompressionType.ZSTD };
      const writer = RecordBatchStreamWriter.writeAll(tableFromIPC(data), options);
      return [{ data: writer.toUint8Array(true) }];
    };
    return expectError(() => idsAfter(compressed), "UNSUPPORTED", /compression\.codec=none/);
  });

  test("is kept attached while its reader waits, and no longer", async () => {
    const settings = { "spark.connect.execute.manager.detachedTimeout": "1s" };
    const { master, callsOf } = await openGateway(standIn({ settings }));
    const ids = [];
    for await (const rows of (await (await openSession({ master })).range(3)).batches()) {
      await vi.waitFor(() => expect(callsOf("ReattachExecute").length).toBeGreaterThan(1), 60_000);
      ids.push(...rows.map(({ id }) => id));
    }
    expect(ids).toEqual(IDS);
    await vi.waitFor(() => expect(callsOf("ReleaseExecute")).toHaveLength(1), 60_000);
    const reminders = callsOf("ReattachExecute").length;
    await sleep(500);
    expect(callsOf("ReattachExecute")).toHaveLength(reminders);
  });
});
