// What `connect` does with a Spark URL before there is any Spark.
import { once } from "node:events";
import { createServer } from "node:net";
import { inspect } from "node:util";
import { connect } from "tindra";
import { expect, test } from "vitest";
import { expectError, runScriptBeside, scriptResult } from "../support/sessions.mjs";

test("local use loads none of the gRPC code", () => {
  const hook = `export function resolve(name, context, next) {
    if (/grpc|protobuf|spark-engine/.test(name)) throw new Error("loaded " + name);
    return next(name, context);
  }`;
  const [rows, refusal] = scriptResult(`
    import { register } from "node:module";
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
    const { connect } = await import("tindra");
    const table = await (await connect()).range(3);
    table.showQuery();
    const refusal = await connect({ master: "sc://" }).catch((error) => error.message);
    console.log(JSON.stringify([await table.nrow(), refusal]));`);
  expect([rows, refusal]).toEqual([3, expect.stringMatching(/^loaded .*spark-engine/)]);
});

test.each([
  ["sc://;token=hunter2", /host and port/],
  ["sc://127.0.0.1:70000/;token=hunter2", /host and port/],
  ["sc://user:hunter2@127.0.0.1", /host and port/],
  ["sc://127.0.0.1/;hunter2", /parameter 1 .*name=value/],
  ["sc://127.0.0.1/;use_ssl=true;token=hunter2%", /parameter 2 .*%25/],
  ["sc://127.0.0.1/;token=hunter2%0A", /printable/],
  ["sc://127.0.0.1/;use_ssl=hunter2", /true or false/],
  ["sc://127.0.0.1/;session_id=hunter2", /UUID/],
  ["sc://127.0.0.1/;grpc_max_message_size=hunter2", /number of bytes/],
  ["sc://127.0.0.1/;key-bin=hunter2", /-bin/],
  ["spark://127.0.0.1/;token=hunter2", /sc:\/\/host/],
])("%s is refused, and not repeated", async (master, message) => {
  const error = await expectError(() => connect({ master }), "INVALID_ARGUMENT", message);
  expect(inspect(error)).not.toContain("hunter2");
});

test("a token is not sent without TLS to an address that is not known to be this machine", async () => {
  // The address reaches loopback all the same, so that a fault here would send nothing elsewhere.
  const master = "sc://[::ffff:127.0.0.1]:1/;use_ssl=false;token=hunter2";
  await expectError(() => connect({ master }), "INVALID_ARGUMENT", /only over TLS/);
});

test.each([
  ["nothing listens", (server) => server.close(), /ECONNREFUSED/],
  ["the server never answers", () => {}, /no answer in time/],
  [
    "the server is of another kind",
    (server) => server.on("connection", (socket) => socket.end("HTTP/1.1 400 Bad Request\r\n\r\n")),
    /Spark Connect server/,
  ],
])("connect fails, and lets the process end, where %s", async (_, prepare, message) => {
  const server = createServer((socket) => socket.on("error", () => {}).unref());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const master = `sc://127.0.0.1:${server.address().port}`;
  prepare(server);
  const { stdout } = await runScriptBeside(`
    const { connect } = await import("tindra");
    const error = await connect({ master: "${master}" }).catch((thrown) => thrown);
    console.log(JSON.stringify([error.code, error.message]));`).finally(() => server.close());
  expect(JSON.parse(stdout)).toEqual(["CONNECTION_FAILED", expect.stringMatching(message)]);
});
