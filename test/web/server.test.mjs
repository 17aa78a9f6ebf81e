import { request } from "node:http";
import { join } from "node:path";
import { ml } from "tindra";
import { expect, test } from "vitest";
import {
  classic,
  expectError,
  openSession,
  scratchFolder,
  scriptResult,
} from "../support/sessions.mjs";

const folder = scratchFolder();
const text = async (url) => (await fetch(url)).text();
const statusOf = (url, options) =>
  new Promise((resolve, reject) => {
    request(url, { agent: false, ...options }, (response) => resolve(response.resume().statusCode))
      .on("error", reject)
      .end();
  });

test("answers only reads, on loopback, under its own name", async () => {
  const sc = await openSession();
  const { url, close } = await sc.web();
  const { hostname, port } = new URL(url);
  const under = (host) => statusOf(url, { headers: { host } });
  expect(hostname).toBe("127.0.0.1");
  expect([await under(`127.0.0.1:${port}`), await under(`localhost:${port}`)]).toEqual([200, 200]);
  for (const host of [
    `other.test:${port}`,
    `localhost.other.test:${port}`,
    "localhost",
    "localhost:1",
  ])
    expect(await under(host), host).toBe(403);
  expect(await statusOf(url, { method: "POST" })).toBe(405);
  expect(await statusOf(`${url}package.json`)).toBe(404);
  await expectError(() => sc.web({ port: Number(port) }), "IO_ERROR", /another port/);
  await expectError(() => sc.web({ host: "0.0.0.0" }), "UNKNOWN_OPTION");
  await Promise.all([close(), close()]);
  await expect(statusOf(url)).rejects.toMatchObject({ code: "ECONNREFUSED" });
  await sc.disconnect();
  await expectError(() => sc.web(), "DISCONNECTED");
});

test("lists each kind of work, times its operators, and leaves its results as they were", async () => {
  const sc = await openSession();
  const cars = await sc.readCsv(classic("mtcars"), { name: "cars" });
  const { url } = await sc.web();
  const heavy = await cars.filter((c) => c.wt.gt(5)).compute("heavy");
  expect(await heavy.pull("wt")).toEqual([5.25, 5.424, 5.345]);
  expect(await heavy.partitionSizes()).toEqual([3]);
  await heavy.writeCsv(join(folder, "heavy.csv"));
  await heavy.profile();
  const { coefficients } = await ml.linearRegression("mpg ~ wt").fit(cars);
  expect(coefficients.wt).toBeCloseTo(-5.344472, 6);
  const entries = (await text(url)).split("<details");
  const entry = (title) => entries.find((each) => each.includes(`"title">${title}`));
  expect(entry("Cache")).toMatch(/Filter [^<]*<\/code><td>3<td>[\d.]+ ms/);
  for (const title of ["Collect", "Write csv", "Profile", "Prepare"])
    expect(entry(title), title).toMatch(/Scan [^<]*<\/code><td>\d+<td>[\d.]+ ms/);
  for (const title of ["Read csv", "Fit"]) expect(entry(title), title).toContain(">done<");
});

test("shows running, cancelled and failed queries, and only the last fifty", async () => {
  const sc = await openSession();
  const controller = new AbortController();
  const endless = (await sc.range(1e15)).summarize({ total: (c) => c.id.sin().sum() });
  const running = endless.collect({ signal: controller.signal }).catch((reason) => reason);
  const { url } = await sc.web();
  expect(await text(url)).toMatch(/id="running".*Collect \[total\].*Range of.*id="recent"/s);
  controller.abort("enough");
  expect(await running).toBe("enough");
  await expectError(() => sc.readCsv(join(folder, "absent.csv")), "FILE_NOT_FOUND");
  expect(await text(url)).toMatch(/Nothing is running.*>failed<.*absent\.csv.*>cancelled</s);
  for (let i = 0; i < 60; i++) await (await sc.range(i)).collect();
  expect((await text(url)).match(/<details/g)).toHaveLength(50);
});

test("an open page does not keep the process alive, even with a visitor", () => {
  const status = scriptResult(
    `
    import { once } from "node:events";
    import { connect as dial } from "node:net";
    import { connect } from "tindra";
    const { url } = await (await connect()).web();
    const visitor = dial(new URL(url).port, "127.0.0.1");
    await once(visitor, "connect");
    visitor.unref();
    console.log((await fetch(url)).status);`,
    { timeout: 20_000 },
  );
  expect(status).toBe(200);
});
