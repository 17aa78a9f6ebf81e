import { connect } from "tindra";
import { expect, test } from "vitest";
import { expectError, master, onSpark, openSession } from "../support/sessions.mjs";

test("names, views and caches", async () => {
  const sc = await openSession();
  const base = await sc.copyTo({ x: [1, 2, 3] }, { name: "base" });
  await base.filter((c) => c.x.gt(1)).register("view");
  const cached = await (await sc.range(100_000)).compute("cached");
  expect(await sc.listTables()).toEqual(["base", "cached", "view"]);
  expect(await (await sc.table("VIEW")).pull("x")).toEqual([2, 3]);
  // Spark's rows also have a word for their nulls, and one for their position.
  const sized = (bytes) => ({ bytes, memoryBytes: bytes, diskBytes: 0 });
  // Here, each long takes two bytes, but for the last 1,696, which are too few to pack.
  expect(await sc.storage()).toEqual([
    { name: "base", rows: 3, ...sized(onSpark ? expect.any(Number) : 12) },
    { name: "cached", rows: 100_000, ...sized(onSpark ? 2_400_000 : 210_176) },
  ]);

  await sc.dropTable("view");
  expect(await base.nrow()).toBe(3);
  await cached.release();
  await sc.dropTable("base");
  expect([await sc.listTables(), await sc.storage()]).toEqual([[], []]);
  await expectError(() => cached.head().collect(), "RELEASED", /released/);
  await expectError(() => base.nrow(), "RELEASED");
  await expectError(() => sc.table("base"), "UNKNOWN_TABLE", /no tables/);
});

test("copyTo replaces a table only when asked, and what was built on the old one still works", async () => {
  const sc = await openSession();
  const old = (await sc.copyTo({ x: [1] }, { name: "t" })).mutate({ y: (c) => c.x });
  await expectError(() => sc.copyTo({ x: [2] }, { name: "t" }), "TABLE_EXISTS", /overwrite: true/);
  await sc.copyTo({ x: [2] }, { name: "t", overwrite: true });
  expect([await old.pull("y"), await (await sc.table("t")).pull("x")]).toEqual([[1], [2]]);
});

test("a cached table keeps its order and groups, and outlives its source", async () => {
  const sc = await openSession();
  const source = await sc.copyTo({ k: ["b", "a", "b"], x: [3, 1, 2] });
  const cached = await source.arrange("x").groupBy("k").compute();
  await source.release();
  expect([cached.groups, await cached.pull("k")]).toEqual([["k"], ["a", "b", "b"]]);
});

test("range", async () => {
  const sc = await openSession();
  expect(await (await sc.range(10, 0, -4)).pull("id")).toEqual([10, 6, 2]);
  expect(await (await sc.range(2 ** 50)).head(2).pull("id")).toEqual([0, 1]);
  await expectError(() => sc.range(-1), "INVALID_ARGUMENT");
});

test("a session that has ended says so, also to what was running", async () => {
  const sc = await connect({ master });
  const table = await sc.range(2 ** 50);
  const running = expectError(
    () => table.summarize({ s: (c) => c.id.max() }).collect(),
    "DISCONNECTED",
  );
  await sc[Symbol.asyncDispose]();
  await running;
  await sc.disconnect();
  await expectError(() => table.nrow(), "DISCONNECTED", /connect\(\)/);
  await expectError(() => sc.listTables(), "DISCONNECTED");
});

test.each([
  [{ master: "locale" }, "INVALID_ARGUMENT", /local\[4\]/],
  [{ memoryLimit: "lots" }, "INVALID_ARGUMENT", /"4GB"/],
  [{ timeZone: "Mars/Olympus" }, "INVALID_ARGUMENT", /IANA/],
  [{ timezone: "UTC" }, "UNKNOWN_OPTION", /Did you mean "timeZone"/],
])("connect refuses %o", (options, code, message) =>
  expectError(() => connect(options), code, message),
);
