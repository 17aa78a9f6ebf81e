// Faults that users of similar tools report.
import { join } from "node:path";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { openSession, root, scriptResult } from "../support/sessions.mjs";

const sc = await openSession();

test('"NA", "" and null stay three values', async () => {
  const table = await sc.copyTo({ x: ["NA", "", null] });
  expect([await table.pull("x"), await table.distinct().nrow()]).toEqual([["NA", "", null], 3]);
});

test("a column of nulls is kept, and takes any type later", async () => {
  const table = await sc.copyTo([{ a: 1, b: null }]);
  expect(await table.collect()).toEqual([{ a: 1, b: null }]);
  expect(
    await table
      .mutate({ n: (c) => c.b.fillNull(2), s: (c) => c.b.fillNull("x") })
      .select("n", "s")
      .collect(),
  ).toEqual([{ n: 2, s: "x" }]);
});

test("counts and sums are plain numbers, which JSON can write", async () => {
  const table = await sc.copyTo({ n: [5n] });
  expect(JSON.stringify(await table.summarize({ total: (c) => c.n.sum() }).collect())).toBe(
    '[{"total":5}]',
  );
});

test("a bigint past 2^53 finds exactly its row", async () => {
  const table = await sc.copyTo({ id: [2n ** 53n, 2n ** 53n + 1n] }, { name: "ids" });
  expect(await table.filter((c) => c.id.eq(2n ** 53n + 1n)).pull("id")).toEqual([2n ** 53n + 1n]);
  expect(
    await (await sc.sql("SELECT * FROM ids WHERE id = ?", [2n ** 53n + 1n])).pull("id"),
  ).toEqual([2n ** 53n + 1n]);
});

test("bigints have a mean", async () => {
  expect(
    await (await sc.copyTo({ x: [1n, 2n] })).summarize({ m: (c) => c.x.mean() }).pull("m"),
  ).toEqual([1.5]);
});

test.each(["Europe/Berlin", "America/Los_Angeles"])(
  "dates do not shift when the session and the machine are in %s",
  (zone) => {
    const source = `import { connect } from "tindra";
    const sc = await connect({ timeZone: "${zone}" });
    const table = await sc.copyTo({ d: [new Date("2021-03-28"), new Date("2021-03-29")] });
    console.log(JSON.stringify(await table.mutate({ day: (c) => c.d.day() }).toColumns()));`;
    expect(scriptResult(source, { env: { TZ: zone } })).toEqual({
      d: ["2021-03-28T00:00:00.000Z", "2021-03-29T00:00:00.000Z"],
      day: [28, 29],
    });
  },
);

test("dates come back as dates", async () => {
  const dates = [new Date(0), new Date(-1), new Date(8.64e15)];
  expect(await (await sc.copyTo({ d: dates })).pull("d")).toEqual(dates);
});

test("names stay unique through repeated joins", async () => {
  const table = await sc.copyTo([{ id: 1, v: 2 }]);
  const joined = [table, table, table].reduce(
    (left, right) => left.innerJoin(right, { by: "id" }),
    table,
  );
  expect(joined.columns).toEqual(["id", "v_x", "v_y", "v_x_x", "v_y_y"]);
});

test("null keys match only when asked", async () => {
  const table = await sc.copyTo({ k: [1, null] });
  expect([
    await table.innerJoin(table).nrow(),
    await table.innerJoin(table, { nullsMatch: true }).nrow(),
  ]).toEqual([1, 2]);
});

test("an entry can use an earlier one", async () => {
  expect(
    await (await sc.copyTo([{ a: 2 }]))
      .mutate({ b: (c) => c.a.add(1), c: (c) => c.b.mul(2) })
      .pull("c"),
  ).toEqual([6]);
  expect(
    await (await sc.copyTo({ x: [2, 4] }))
      .summarize({ s: (c) => c.x.sum(), h: (c) => c.s.div(2) })
      .pull("h"),
  ).toEqual([3]);
});

test("later verbs keep the sort", async () => {
  expect(
    await (await sc.copyTo({ x: [2, 1, 3] }))
      .arrange("x")
      .mutate({ x: (c) => c.x.neg() })
      .pull("x"),
  ).toEqual([-1, -2, -3]);
});

test("text keys stay text", async () => {
  expect(
    await (await sc.copyTo({ k: ["2030-05", "2030-06"] })).count("k").arrange("k").pull("k"),
  ).toEqual(["2030-05", "2030-06"]);
});

test("odd names are kept, and stay distinct", async () => {
  const row = JSON.parse(
    '{"a.b": 1, "a_b": 2, "unit price": 3, "价格": 4, "__proto__": 5, "": 6, "constructor": 7}',
  );
  const table = await sc.copyTo([row, { a_b: 0 }]);
  const [first, second] = await table
    .mutate({ sum: (c) => c["a.b"].add(c["unit price"]).add(c.constructor) })
    .collect();
  expect(Object.entries(first)).toEqual([...Object.entries(row), ["sum", 11]]);
  expect(second.constructor).toBeNull();
});

test("a minified callback can use an outer variable", () => {
  const contents = `import { connect } from "tindra";
    const threshold = Number("2");
    const table = await (await connect()).copyTo({ amount: [1, 2, 3] });
    console.log(JSON.stringify(await table.filter((columns) => columns.amount.gt(threshold)).pull("amount")));`;
  const [{ text }] = buildSync({
    stdin: { contents },
    minify: true,
    format: "esm",
    write: false,
  }).outputFiles;
  expect(scriptResult(text)).toEqual([3]);
});

test("import and require give the same API", () => {
  const source = `import * as imported from "tindra";
    import { createRequire } from "node:module";
    const required = createRequire(${JSON.stringify(join(root, "package.json"))})("tindra");
    console.log(JSON.stringify(Object.keys(imported).filter((name) => imported[name] === required[name]).length - Object.keys(imported).length));`;
  expect(scriptResult(source)).toBe(0);
});
