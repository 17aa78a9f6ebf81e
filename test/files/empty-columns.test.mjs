// A column with no values shows as text, but goes with any type.
import { describe, expect, test } from "vitest";
import { day, expectError, useWorkspace } from "./helpers.mjs";

const space = useWorkspace();
const CSV = "k,x,y\na,,1.5\nb,NA,2.5\n";
const readCsv = (content, options) => space.sc.readCsv(space.file(content), options);

async function stored(format, table) {
  const path = space.fresh(".data");
  await table[`write${format}`](path);
  return path;
}

describe.each([
  ["CSV", () => readCsv(CSV)],
  ["streamed CSV", () => readCsv(CSV, { memory: false })],
  ["a computed table", async () => (await readCsv(CSV)).arrange("k").compute()],
  ...["Json", "Parquet", "Arrow"].map((format) => [
    format,
    async () => space.sc[`read${format}`](await stored(format, await readCsv(CSV))),
  ]),
])("from %s", (_, open) => {
  test("in pivotLonger, bindRows, joins and set operations", async () => {
    const empty = await open();
    expect(empty.schema.x).toBe("string");
    const other = await space.sc.copyTo({ k: ["a", "c"], x: [null, 7], y: [1.5, 0.5] });
    expect(await empty.pivotLonger(["x", "y"]).pull("value")).toEqual([null, 1.5, null, 2.5]);
    const stacked = empty.bindRows(empty).bindRows(other);
    expect([stacked.schema.x, await stacked.pull("x")]).toEqual([
      other.schema.x,
      [null, null, null, null, null, 7],
    ]);
    expect(await empty.innerJoin(other, { by: "x" }).nrow()).toBe(0);
    expect(await other.leftJoin(empty, { by: "x" }).arrange("k_x").pull("x")).toEqual([null, 7]);
    const full = empty.fullJoin(other, { by: ["k", "x"], nullsMatch: true });
    expect(await full.arrange("k").pull("x")).toEqual([null, null, 7]);
    expect(await empty.union(other).arrange("k").pull("x")).toEqual([null, null, 7]);
    expect(await empty.intersect(other).pull("k")).toEqual(["a"]);
    expect(await empty.except(other).pull("k")).toEqual(["b"]);
    expect(await other.except(empty).pull("k")).toEqual(["c"]);
  });
});

test("beside dates, lists and text, after other verbs, and in SQL", async () => {
  const empty = (await readCsv(CSV)).filter((c) => c.y.gt(2)).select("x");
  for (const value of [day("2024-03-09"), [1, 2], "text", true]) {
    const other = await space.sc.copyTo([{ x: value }]);
    expect(await empty.bindRows(other).pull("x")).toEqual([null, value]);
  }
  empty.register("empty");
  expect(await (await space.sc.sql("SELECT x FROM empty UNION ALL SELECT 5")).pull("x")).toEqual([
    null,
    5,
  ]);
});

test("a file with only a header goes with any other", async () => {
  const both = (await readCsv("k,x,y\n")).bindRows(await readCsv("k,x,y\n1,true,2024-03-09\n"));
  expect(await both.collect()).toEqual([{ k: 1, x: true, y: day("2024-03-09") }]);
});

test("text that has values, or was declared, still does not go with numbers", async () => {
  const declared = await readCsv(CSV, { columns: { x: "string" }, nullValues: ["", "NA"] });
  const filled = (await readCsv(CSV)).bindRows(await readCsv("x\nword\n"));
  for (const table of [declared, filled])
    await expectError((async () => table.pivotLonger(["x", "y"]))(), "TYPE_MISMATCH");
});

test.each(["Csv", "Json", "Parquet", "Arrow"])("in a union of %s files", async (format) => {
  const paths = [
    await stored(format, await readCsv(CSV)),
    await stored(format, await readCsv("k,x,y\nc,7,0.5\n")),
  ];
  for (const [order, values] of [
    [paths, [null, null, 7]],
    [paths.toReversed(), [7, null, null]],
  ]) {
    const { schema, rows, warnings } = await space.read(`read${format}`, order);
    expect([schema.x, rows.map(({ x }) => x), warnings]).toEqual(["int", values, []]);
  }
});
