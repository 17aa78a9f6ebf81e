// A relay on loopback in front of the real server, to add TLS, count bytes and drop connections.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import net from "node:net";
import { join } from "node:path";
import tls from "node:tls";
import { onTestFinished } from "vitest";
import { master } from "../support/sessions.mjs";

const [, serverPort, parameters = ""] = /^sc:\/\/127\.0\.0\.1:(\d+)\/?(.*)$/.exec(master);

/** The server's own, if it asks for one. */
export const token = /;token=([^;]+)/.exec(parameters)?.[1];

/** The test server's URL with further parameters. */
export const urlWith = (more, port = serverPort) => `sc://127.0.0.1:${port}/${parameters}${more}`;

export function selfSignedCertificate(folder) {
  const [key, cert] = ["key.pem", "cert.pem"].map((name) => join(folder, name));
  const subject = [
    "-subj",
    "/CN=localhost",
    "-addext",
    "subjectAltName=DNS:localhost,IP:127.0.0.1",
  ];
  const request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "1", ...subject];
  execFileSync("openssl", [...request, "-keyout", key, "-out", cert], { stdio: "ignore" });
  return { path: cert, key: readFileSync(key), cert: readFileSync(cert) };
}

/** It closes when the test ends. */
export async function openProxy(certificate) {
  const sockets = new Set();
  const proxy = {
    bytes: { up: 0, down: 0 },
    /** A connection is dropped once it has carried this much in one direction. */
    dropAfter: { up: Infinity, down: Infinity },
    drops: 0,
    mostDrops: Infinity,
    /** Where it is an array, what the client sends is added to it. */
    sent: undefined,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
  function relay(client) {
    const upstream = net.connect(Number(serverPort), "127.0.0.1");
    const drop = () => [client, upstream].map((socket) => socket.destroy());
    for (const [way, from, to] of [
      ["up", client, upstream],
      ["down", upstream, client],
    ]) {
      let carried = 0;
      sockets.add(from.setNoDelay());
      from.on("error", drop).on("close", drop);
      from.on("data", (chunk) => {
        carried += chunk.length;
        if (carried > proxy.dropAfter[way] && proxy.drops < proxy.mostDrops) {
          proxy.drops++;
          return drop();
        }
        proxy.bytes[way] += chunk.length;
        if (way === "up") proxy.sent?.push(chunk);
        to.write(chunk);
      });
    }
  }
  const server = certificate
    ? tls.createServer({ ...certificate, ALPNProtocols: ["h2"] }, relay)
    : net.createServer(relay);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(proxy.close);
  const { port } = server.address();
  return Object.assign(proxy, { port, master: urlWith("", port) });
}
