import { coalesce, ifElse } from "tindra";
import { beforeEach, describe, expect, test } from "vitest";
import { openSession } from "../support/sessions.mjs";

const sc = await openSession();
const codes = () => sc.warnings.splice(0).map(({ code }) => code);
beforeEach(() => void codes());

describe("longs past 2^53 beside doubles", async () => {
  const [edge, top] = [2n ** 53n, 2n ** 63n];
  const LONGS = [1n, edge - 1n, edge, edge + 1n, edge + 3n, -edge - 1n, top - 1n, -top, null];
  const DOUBLES = [1, 1.5, 2 ** 53, 2 ** 53 + 4, -(2 ** 53), 2 ** 63, -(2 ** 63), Infinity, null];
  const longs = await sc.copyTo({ id: LONGS }, { name: "longs" });
  const doubles = await sc.copyTo({ id: DOUBLES }, { name: "doubles" });
  // JavaScript compares a bigint with a number exactly.
  const COMPARISONS = {
    eq: (a, b) => a <= b && a >= b,
    ne: (a, b) => a < b || a > b,
    lt: (a, b) => a < b,
    le: (a, b) => a <= b,
    gt: (a, b) => a > b,
    ge: (a, b) => a >= b,
  };
  const exactly = (name, a, b) => (a === null || b === null ? null : COMPARISONS[name](a, b));
  const each = (make) => Object.fromEntries(Object.keys(COMPARISONS).map((n) => [n, make(n)]));

  test("compare exactly", async () => {
    const pairs = LONGS.flatMap((a) => DOUBLES.map((b) => ({ a, b })));
    const table = await sc.copyTo(pairs);
    for (const [x, y] of ["ab", "ba"]) {
      expect(await table.transmute(each((name) => (c) => c[x][name](c[y]))).collect()).toEqual(
        pairs.map((pair) => each((name) => exactly(name, pair[x], pair[y]))),
      );
    }
    for (const [source, values, constant] of [
      [longs, LONGS, 2 ** 53],
      [longs, LONGS, 1.5],
      [doubles, DOUBLES, edge + 1n],
    ]) {
      expect(await source.transmute(each((name) => (c) => c.id[name](constant))).collect()).toEqual(
        values.map((value) => each((name) => exactly(name, value, constant))),
      );
    }
    expect(await longs.filter((c) => c.id.isIn(edge + 3n, 0.5, 2 ** 53)).pull("id")).toEqual([
      edge,
      edge + 3n,
    ]);
    expect(await doubles.filter((c) => c.id.isIn(edge + 1n, 1)).pull("id")).toEqual([1]);
    expect(codes()).toEqual([]);
  });

  test("join exactly", async () => {
    const matched = [-top, 1n, edge];
    const ids = (table) => table.arrange("id").pull("id", { long: "bigint" });
    expect(await ids(longs.innerJoin(doubles, { by: "id" }))).toEqual(matched);
    expect(await ids(longs.semiJoin(doubles, { nullsMatch: true }))).toEqual([...matched, null]);
    expect(await longs.antiJoin(doubles).nrow()).toBe(LONGS.length - matched.length);
    expect(await doubles.leftJoin(longs).nrow()).toBe(DOUBLES.length);
    const query = "SELECT l.id FROM longs l JOIN doubles d ON l.id = d.id";
    expect(await ids(await sc.sql(query))).toEqual(matched);
    expect(codes()).toEqual([]);
  });

  test.each([
    (table) => table.bindRows(doubles),
    (table) => doubles.union(table),
    (table) => table.intersect(doubles),
    (table) => table.fullJoin(doubles),
    (table) => table.mutate({ id: (c) => coalesce(c.id, 0.5) }),
    (table) => table.filter((c) => ifElse(c.id.gt(0), c.id, 0.5).gt(0)),
    (table) => table.mutate({ x: 0.5 }).pivotLonger(["id", "x"]),
    (table) => {
      table.register("given");
      return sc.sql("SELECT * FROM given WHERE id IN (SELECT id FROM doubles)");
    },
  ])("warn where they have to become doubles: %s", async (build) => {
    await (await build(await longs.filter((c) => c.id.isIn(1, edge, -top)).compute())).collect();
    expect(codes()).toEqual([]);
    await (await build(longs)).collect();
    expect(new Set(codes())).toEqual(new Set(["PRECISION_LOST"]));
  });

  test("asDouble accepts the loss", async () => {
    await longs
      .mutate({ id: (c) => c.id.asDouble() })
      .bindRows(doubles)
      .collect();
    expect(codes()).toEqual([]);
  });
});

describe("mapGroups", async () => {
  const midnight = new Date("2024-03-09");
  const row = { k: 1, at: midnight, day: midnight, x: 2, n: 3, none: null, price: "1.50" };
  const columns = {
    at: "timestamp",
    x: "double",
    n: "long",
    none: "string",
    price: "decimal(6,2)",
  };
  const table = (await sc.copyTo([row], { columns })).mutate({
    ints: (c) => c.k.toList(),
    times: (c) => c.at.toList(),
  });

  test("keeps the types of columns that come back", async () => {
    const nested = table.groupBy("k").nest(["at", "x"]).ungroup();
    for (const given of [table, nested]) {
      const back = await given.groupBy("k").mapGroups((rows) => structuredClone(rows));
      expect((await back.toArrow()).schema.toString()).toBe(
        (await given.toArrow()).schema.toString(),
      );
      expect(await back.collect()).toEqual(await given.collect());
    }
  });

  test("keeps a timestamp under a new name, on workers too", async () => {
    const source =
      "export default ([row]) => ({ first: row.at, day: new Date(row.at), since: row.day })";
    const module = `data:text/javascript,${encodeURIComponent(source)}`;
    for (const work of [(await import(module)).default, { module }]) {
      const { schema } = await table.groupBy("k").mapGroups(work);
      expect(schema).toEqual({ k: "int", first: "timestamp", day: "date", since: "date" });
    }
  });

  test("gives a column a new type where its values need one", async () => {
    const changed = { at: "x", day: new Date(1), n: 0.5, price: 1 / 3, ints: [0.5], x: 2n ** 60n };
    const back = await table.groupBy("k").mapGroups(() => changed);
    expect(await back.collect()).toEqual([{ k: 1, ...changed }]);
  });
});

describe("time formats", async () => {
  const table = await sc.copyTo([{ text: "25/03/2024", at: new Date(1) }], { name: "times" });

  test.each([
    ["dd/mm/yyyy", /mm is the minute/],
    ["yyyymmdd", /mm is the minute/],
    ["mm/dd/yy HH:mm", /mm is the minute/],
    ["yyyy-mm", /mm is the minute/],
    ["HH:MM", /MM is the month/],
    ["yyyy-MM-dd'T'HH:MM:ss", /MM is the month/],
    ["HH:MM dd/MM/yyyy", /MM is the month/],
    ["yyyy-mm-dd HH:MM", /mm is the minute.*MM is the month/],
    ["yyyy-MM-DD", /DD is the day of the year/],
    ["HH:mm:SS", /SS is the fraction/],
  ])("%s is flagged", async (format, message) => {
    table.mutate({ x: (c) => c.text.asDate(format) }).filter((c) => c.x.isNull());
    table.groupBy({ x: (c) => c.at.format(format) });
    await sc.sql(`SELECT 1 AS x FROM times WHERE to_timestamp(text, "${format}") > at`);
    expect(sc.warnings).toEqual(
      Array(3).fill(
        expect.objectContaining({
          code: "AMBIGUOUS_PATTERN",
          message: expect.stringMatching(message),
        }),
      ),
    );
  });

  test("hours from 1 to 12 need AM or PM to be read", () => {
    table.mutate({ x: (c) => c.at.format("hh:mm") });
    expect(codes()).toEqual([]);
    table.mutate({ x: (c) => c.text.asTimestamp("yyyy-MM-dd hh:mm") });
    expect(codes()).toEqual(["AMBIGUOUS_PATTERN"]);
  });

  test.each([
    ...["yyyy-MM-dd HH:mm:ss.SSS", "yyyyMMddHHmmss", "HH:mm dd/MM/yyyy", "HH:mm MM/dd", "mm:ss"],
    ...[
      "h:mm a, MMM d",
      "d HH:mm",
      "HH:mm d",
      "HH'h' MM/dd",
      "yyyy-DDD",
      "mm",
      "yyyy-DDD HH:mm",
      "HH MMM",
    ],
  ])("%s is not", (format) => {
    table.mutate({ x: (c) => c.text.asTimestamp(format), y: (c) => c.at.format(format) });
    expect(codes()).toEqual([]);
  });
});
