// Where Spark's own habits differ from the verbs', with the local engine's answers.
import * as arrow from "apache-arrow";
import { asc, col, concat, corr, desc, everything, lit, n, rowNumber } from "tindra";
import { describe, expect, test } from "vitest";
import { expectError, openSession } from "../support/sessions.mjs";
import { urlWith } from "./proxy.mjs";

const timeZone = "America/Sao_Paulo";
const local = await openSession({ master: "local", timeZone });
const sc = await openSession({ timeZone });
const large = await openSession({ timeZone }, { TINDRA_TASK_ROWS: 0 });

async function expectAlike(data, chain, sessions = [sc]) {
  const result = async (session) => {
    const table = await chain(await session.copyTo(data), session);
    return {
      schema: table.schema,
      ...(await table.toColumns()),
      warnings: session.warnings.splice(0),
    };
  };
  const expected = await result(local);
  for (const session of sessions) expect(await result(session)).toEqual(expected);
}
const each = (builders) => (table) =>
  table.transmute(Object.fromEntries(builders.map((build) => [String(build), (c) => build(c.x)])));

describe("functions", () => {
  test("of numbers", () =>
    expectAlike(
      {
        x: [
          0,
          -0,
          1.005,
          -0.4,
          2.5,
          -1,
          1e15 + 0.5,
          1e19,
          -1e300,
          1.5e-5,
          12345678.9,
          NaN,
          Infinity,
          null,
        ],
      },
      each([
        (x) => x.round(2),
        (x) => x.round(-1),
        (x) => x.ceil(),
        (x) => x.floor(),
        (x) => x.sign(),
        (x) => x.mod(2),
        (x) => x.asString(),
        (x) => x.asBoolean(),
        (x) => x.pow(0),
        (x) => lit(1).pow(x),
        (x) => x.isIn([0, NaN, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]),
        (x) => x.nDistinct().over({ rows: [-1, 1] }),
        (x) => x.mod(1e9).asTimestamp().asString(),
      ]),
    ));

  test("of text", () =>
    expectAlike(
      {
        x: [
          "",
          "a\n",
          "a\rb",
          "ÉA",
          "é b",
          "a&[b]",
          "ab12cd",
          "1d",
          "0x1p3",
          " 1e2 ",
          "2024",
          "yes",
          null,
        ],
      },
      each([
        (x) => x.matches(/a$/),
        (x) => x.matches(/^a.b$/),
        (x) => x.matches(/^b/m),
        (x) => x.matches(/éa/i),
        (x) => x.matches(/\bb/),
        (x) => x.matches("[[:digit:]]{2}|[&&[]"),
        (x) => x.extract(/a(b)?/),
        (x) => x.extract(/a(\d*)(b|$)?/),
        (x) => x.replace(/\d*/, "-"),
        (x) => x.split(/\d*/),
        (x) => x.split(""),
        (x) => x.slice(-2),
        (x) => x.slice(x.length().sub(3), 2 ** 40),
        (x) => x.padEnd(3, ""),
        (x) => x.trimEnd(),
        (x) => x.asDouble(),
        (x) => x.asLong(),
        (x) => x.asDate(),
        (x) => x.asBoolean(),
      ]),
    ));

  test("of times, where a day may start at one o'clock", () =>
    expectAlike(
      {
        x: [
          "2018-11-03 00:30",
          "2018-11-04",
          "2018-02-17T23:30:01.5-02:00",
          "1500-01-31 1:02",
          "2024-1-2 x",
          null,
        ],
      },
      each([
        (x) => x.asTimestamp().plus(1, "day"),
        (x) => x.asTimestamp().plus(25, "hours"),
        (x) => x.asTimestamp().truncate("week"),
        (x) => x.asTimestamp().diff("2018-10-03 00:30", "month"),
        (x) => x.asTimestamp().asDouble(),
        (x) => x.asDate().plus(1, "month"),
        (x) => x.asDate().diff("2018-10-04", "month"),
        (x) => x.asDate().diff("2018-11-20", "week"),
        (x) => x.asDate().hour(),
        (x) => x.asDate().format("EEEE [d] MMM ''yy, 'Q'Q D HH"),
        (x) => x.asDate().format("EEE, d/M/yyyy").asDate("EEEE, dd/MM/yyyy"),
        (x) => concat(x.slice(0, 10), " 2:05 pm").asTimestamp("yyyy-MM-dd hh:mm a"),
      ]),
    ));
});

describe("row order", () => {
  const rows = Array.from({ length: 60 }, (_, id) => ({
    id,
    k: id % 7 === 0 ? null : `k${(id * 5) % 4}`,
    x: id % 5 === 0 ? null : ((id * 37) % 11) - 5.5,
    list: id % 6 === 0 ? null : Array.from({ length: id % 3 }, (_, i) => `${id}.${i}`),
  }));

  test.each(
    Object.entries({
      "ties, through a cache and a union": async (t) =>
        (await t.arrange(desc("k")).compute())
          .bindRows(t.arrange(asc("x", { nullsFirst: true })))
          .withRowIndex(),
      "an outer join": (t) =>
        t
          .head(9)
          .select("id", "k")
          .fullJoin(
            t.filter((c) => c.id.gt(50).or(c.id.lt(3))),
            { by: "id" },
          )
          .withRowIndex(),
      "nested and unnested": (t) =>
        t.arrange("x").unnest("list", { keepEmpty: true }).groupBy("k").nest().arrange("k"),
      "filled both ways": (t) =>
        t.arrange(desc("id")).groupBy("k").fill("x", { direction: "updown" }),
      "frames that reach the end, or hold ties": (t) =>
        t.transmute({
          ahead: (c) => c.id.toList().over({ partitionBy: "k", rows: [1, null] }),
          peers: (c) => c.id.last().over({ orderBy: "x" }),
          above: (c) => c.id.first().over({ orderBy: desc("x"), range: [-1.5, null] }),
        }),
      "totals of the whole table": (t) =>
        t
          .filter((c) => c.x.gt(c.x.median()))
          .mutate({ row: rowNumber(), kinds: (c) => c.k.nDistinct() }),
      "totals of no rows": (t) =>
        t.head(0).summarize({
          all: (c) => c.id.toList(),
          n: n(),
          r: corr("x", "id"),
          f: (c) => c.k.first(),
        }),
      "a constant in place of the totals": (t) => t.summarize({ n: n() }).transmute({ one: 1 }),
    }),
  )("%s", (_, chain) => expectAlike(rows, chain, [sc, large]));
});

test("names and text never become SQL", () => {
  const odd = [
    "a`b",
    "x' OR '1'='1",
    "\\",
    "$" + "{env:HOME}",
    "a.b",
    "A.B",
    "select",
    "_position",
    "q1",
    "1",
    "😀\n",
    ":p ?",
    "*/",
  ];
  return expectAlike(Object.fromEntries(odd.map((name) => [name, [name, "z"]])), (table) =>
    odd
      .reduce((kept, name) => kept.filter(col(name).eq(name)), table)
      .mutate({ "--": lit(odd.join()) })
      .arrange(...odd)
      .nest(odd.filter((name) => name !== "A.B"))
      .unnest("data"),
  );
});

test("separate warns of what it drops, and only then", async () => {
  await expectAlike({ x: ["a-b", "c-d-e"] }, (table) => table.separate("x", ["p", "q"]));
  await expectAlike({ x: ["a-b"] }, (table) => table.separate("x", ["p", "q"]));
});

test("a step that fails sees no row that an earlier one took away", () =>
  expectAlike({ id: [1, 2], x: [3n, 2n ** 62n] }, async (table, session) =>
    table
      .semiJoin(await session.copyTo({ id: [1] }))
      .filter((c) => c.x.mul(c.x).gt(0))
      .bindRows(
        table
          .arrange("id")
          .head(1)
          .mutate({ x: (c) => c.x.mul(c.x) }),
      ),
  ));

describe("large plans", () => {
  const repeated = (times, start, step) => Array.from({ length: times }).reduce(step, start);
  test.each(
    Object.entries({
      "300 steps": (t) =>
        repeated(150, t, (table) =>
          table.mutate({ x: (c) => c.x.add(1) }).filter((c) => c.x.gt(0)),
        ),
      "a table that is used twice, 14 times over": (t) =>
        repeated(14, t, (table) => table.union(table)).arrange("x"),
      "a part that is used twice, 60 times over": (t) =>
        t.mutate({ x: repeated(60, col("x").asDouble(), (x) => x.add(x).div(2)) }),
      "the same, in a filter": (t) =>
        t.filter(repeated(60, col("x").asDouble(), (x) => x.add(x).div(2)).gt(1)),
    }),
  )("%s", (_, chain) => expectAlike({ x: [1, 2, 3] }, chain));

  test("500 columns", () =>
    expectAlike(
      Object.fromEntries(Array.from({ length: 500 }, (_, i) => [`c${i}`, [i, i + 0.5]])),
      (table) => table.mutateAcross(everything(), (x) => x.add(1).round()),
    ));
});

describe("copyTo", () => {
  test("a table that is larger than Spark's largest message", async () => {
    const x = Float64Array.from({ length: 900_000 }, (_, i) => i);
    const columns = Object.fromEntries(Array.from({ length: 20 }, (_, i) => [`x${i}`, x]));
    expect(20 * x.byteLength).toBeGreaterThan(128 * 2 ** 20);
    const fractions = [];
    const table = await sc.copyTo(arrow.makeTable(columns), {
      onProgress: ({ fraction }) => fractions.push(fraction),
    });
    const misplaced = table
      .withRowIndex()
      .summarize({ n: n(), off: (c) => c.x19.ne(c.index).sum() });
    expect(await misplaced.collect()).toEqual([{ n: 900_000, off: 0 }]);
    expect([fractions.length > 8, fractions.at(-1)]).toEqual([true, 1]);
    await table.release();
  });

  test("rows keep their values and order however they are cut", async () => {
    const small = await openSession({ master: urlWith(";grpc_max_message_size=300000") });
    const rows = Array.from({ length: 3000 }, (_, id) => ({
      id,
      text: id % 9 === 0 ? null : "é".repeat(id % 90),
      nested: id % 4 === 0 ? null : { flags: [id % 2 === 0, null], points: [[id, 0.5]] },
    }));
    const table = await small.copyTo(rows);
    const ends = (id) => id % 500 < 20 || id % 500 > 480;
    const some = table.filter((c) => c.id.mod(500).lt(20).or(c.id.mod(500).gt(480)));
    expect(await some.collect()).toEqual(rows.filter(({ id }) => ends(id)));
  });
});

test("the page shows cached tables and queries, and profile points to Spark's own", async () => {
  const own = await openSession();
  const { url } = await own.web();
  const table = await (await own.range(1234)).filter((c) => c.id.ge(0)).compute("numbers");
  await own.sql("SELECT ~1");
  const page = await (await fetch(url)).text();
  expect(page).toMatch(/<td>numbers<td>1,234<td>/);
  expect(page).toMatch(/SQL SELECT ~1.*Cache numbers.*Filter /s);
  await expectError(() => table.profile(), "UNSUPPORTED", /web UI/);
});
