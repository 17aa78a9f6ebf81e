// Loaded on first use. Serves the session's page to this machine only.
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { TindraError } from "../../support/errors.js";
import { pageAround, SCRIPT, STYLE } from "./assets.js";
import { renderSnapshot, type Snapshot } from "./render.js";

const HOST = "127.0.0.1";
const HEADERS = {
  "cache-control": "no-store",
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; frame-ancestors 'none'",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
};

type Reply = readonly [status: number, type: string, body: string];

function replyTo(
  { headers, method, url, socket }: IncomingMessage,
  snapshot: () => Snapshot,
): Reply {
  // Another site can point its own name at this address, but cannot make a browser send ours.
  const port = socket.localPort === 80 ? "" : `:${socket.localPort}`;
  if (![HOST, "localhost"].some((name) => headers.host?.toLowerCase() === name + port))
    return [403, "text/plain", `Open this page as http://${HOST}${port}/.\n`];
  if (method !== "GET" && method !== "HEAD")
    return [405, "text/plain", "This page is read-only.\n"];
  switch (url?.split("?")[0]) {
    case "/":
      return [200, "text/html", pageAround(renderSnapshot(snapshot()))];
    case "/content":
      return [200, "text/html", renderSnapshot(snapshot())];
    case "/page.js":
      return [200, "text/javascript", SCRIPT];
    case "/page.css":
      return [200, "text/css", STYLE];
    default:
      return [404, "text/plain", "There is no such page.\n"];
  }
}

function send(response: ServerResponse, [status, type, body]: Reply): void {
  response.writeHead(status, {
    ...HEADERS,
    allow: "GET, HEAD",
    "content-type": `${type}; charset=utf-8`,
  });
  response.end(body);
}

export async function serve(
  port: number,
  keepAlive: boolean,
  snapshot: () => Snapshot,
): Promise<{ url: string; close(): Promise<void> }> {
  const server = createServer((request, response) => {
    try {
      send(response, replyTo(request, snapshot));
    } catch (error) {
      send(response, [500, "text/plain", `${error}\n`]);
    }
  });
  try {
    await once(server.listen(port, HOST), "listening");
  } catch (cause) {
    throw new TindraError(
      "IO_ERROR",
      `web: could not listen on port ${port}: ${(cause as Error).message}. Choose another port, or leave it out.`,
      { cause },
    );
  }
  // A connection that fails to be accepted must not end the user's program.
  server.on("error", () => {});
  if (!keepAlive) server.unref().on("connection", (socket) => socket.unref());
  return {
    url: `http://${HOST}:${(server.address() as AddressInfo).port}/`,
    close: () =>
      new Promise((resolve) => {
        server.ref().close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
