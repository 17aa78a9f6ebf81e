// A gateway on loopback, which sees each call and may refuse it. Behind it is the test's Spark, or a
// stand-in that needs no Java. The protocol's schema is internal, so it is read from the sources.
import { randomUUID } from "node:crypto";
import { promisify } from "node:util";
import { Client, credentials, Metadata, Server, ServerCredentials } from "@grpc/grpc-js";
import { makeTable, tableToIPC } from "apache-arrow";
import protobuf from "protobufjs/minimal.js";
import { onTestFinished } from "vitest";
import { decode, encode } from "../../lib/engine/spark/protocol/codec.ts";
import { METHODS } from "../../lib/engine/spark/protocol/service-messages.ts";

const asIs = (bytes) => bytes;
const pathOf = (method) => `/spark.connect.SparkConnectService/${method}`;
const isStream = (method) => METHODS[method][1] === "ExecutePlanResponse";

/** A failed call. With `retryMs`, it has gRPC's RetryInfo. */
export function refusal(code, details, { retryMs, trailers = {} } = {}) {
  const metadata = new Metadata();
  for (const [name, value] of Object.entries(trailers)) metadata.set(name, value);
  if (retryMs !== undefined) {
    const field = (id, bytes) =>
      protobuf.Writer.create()
        .uint32((id << 3) | 2)
        .bytes(bytes)
        .finish();
    const [seconds, nanos] = [Math.floor(retryMs / 1000), (retryMs % 1000) * 1e6];
    const delay = protobuf.Writer.create()
      .uint32(8)
      .int64(seconds)
      .uint32(16)
      .int32(nanos)
      .finish();
    const type = Buffer.from("type.googleapis.com/google.rpc.RetryInfo");
    const detail = Buffer.concat([field(1, type), field(2, field(1, delay))]);
    metadata.set("grpc-status-details-bin", Buffer.from(field(3, detail)));
  }
  return { code, details, metadata };
}

/** Keeps settings, and answers every query with the ids 0, 1 and 2, which `cut` may send in parts. */
export function standIn({ settings = {}, cut = (data) => [{ data }] } = {}) {
  const ids = tableToIPC(makeTable({ id: BigInt64Array.of(0n, 1n, 2n) }));
  const answers = {
    AnalyzePlan: () => [{ sparkVersion: { version: "4.1.0" }, serverSideSessionId: "one" }],
    Config({ operation: { set, getOption } }) {
      for (const { key, value } of set?.pairs ?? []) settings[key] = value;
      return [{ pairs: getOption?.keys.map((key) => ({ key, value: settings[key] })) }];
    },
    ExecutePlan: () =>
      [...cut(ids).map((arrowBatch) => ({ arrowBatch })), { resultComplete: {} }].map(
        (response) => ({ ...response, responseId: randomUUID() }),
      ),
    ReattachExecute() {
      throw refusal(13, "[INVALID_HANDLE.OPERATION_NOT_FOUND] Operation not found.");
    },
  };
  return {
    settings,
    send: (method, bytes) =>
      (answers[method]?.(decode(METHODS[method][0], bytes)) ?? [{}]).map((response) =>
        encode(METHODS[method][1], response),
      ),
  };
}

/** The server at a URL on loopback. */
export function serverAt(url) {
  const [, target, parameters = ""] = /^sc:\/\/(127\.0\.0\.1:\d+)\/?(.*)$/.exec(url);
  const client = new Client(target, credentials.createInsecure(), { "grpc.enable_http_proxy": 0 });
  onTestFinished(() => client.close());
  return {
    parameters,
    async *send(method, bytes, metadata) {
      const args = [pathOf(method), asIs, asIs, bytes, metadata.clone()];
      if (isStream(method)) yield* client.makeServerStreamRequest(...args);
      else yield await promisify(client.makeUnaryRequest).call(client, ...args);
    },
  };
}

/**
 * `gateway.check(call)` sees each call first, and may throw a refusal. `gateway.watch(response, call)`
 * sees each response to a plan, and may too. The gateway closes when the test ends.
 */
export async function openGateway(behind = standIn(), check = () => {}) {
  const gateway = { calls: [], check, watch() {} };
  async function* relay(method, { request: bytes, metadata }) {
    const call = {
      method,
      request: decode(METHODS[method][0], bytes),
      time: performance.now(),
      /** Runs a further plan, given as bytes, in the caller's session. */
      async run(plan) {
        const { sessionId, userContext } = call.request;
        const start = encode("ExecutePlanRequest", { sessionId, userContext });
        const field = protobuf.Writer.create().uint32(26).bytes(plan).finish();
        for await (const _ of behind.send("ExecutePlan", Buffer.concat([start, field]), metadata));
      },
    };
    gateway.calls.push(call);
    await gateway.check(call);
    for await (const response of behind.send(method, bytes, metadata)) {
      if (isStream(method)) gateway.watch(decode("ExecutePlanResponse", response), call);
      yield response;
    }
  }
  const server = new Server();
  for (const method of Object.keys(METHODS)) {
    const handle = async (call, answer) => {
      try {
        for await (const response of relay(method, call))
          if (isStream(method)) call.write(response);
          else answer(null, response);
        if (isStream(method)) call.end();
      } catch (failure) {
        if (isStream(method)) call.emit("error", failure);
        else answer(failure);
      }
    };
    server.register(
      pathOf(method),
      handle,
      asIs,
      asIs,
      isStream(method) ? "serverStream" : "unary",
    );
  }
  const bind = promisify(server.bindAsync).bind(server);
  const port = await bind("127.0.0.1:0", ServerCredentials.createInsecure());
  onTestFinished(() => server.forceShutdown());
  const master = `sc://127.0.0.1:${port}/${behind.parameters ?? ""}`;
  const callsOf = (method) => gateway.calls.filter((call) => call.method === method);
  return Object.assign(gateway, { port, master, callsOf });
}
