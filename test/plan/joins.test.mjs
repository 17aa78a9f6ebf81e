import { join } from "node:path";
import { desc } from "tindra";
import { describe, expect, test } from "vitest";
import { openDuck } from "../support/duck.mjs";
import { expectError, openSession, scratchFolder } from "../support/sessions.mjs";

const sc = await openSession();
const define = async (name, rows, items) =>
  (await sc.sql(`SELECT ${items} FROM range(${rows})`)).compute(name);
const sales = await define(
  "sales",
  300_000,
  "id, id * 7919 % 1000 AS item, 20000 + id % 700 AS day, id % 97 AS qty",
);
const items = await define("items", 1000, "id AS item, CAST(id % 50 AS STRING) AS brand");
const days = await define("days", 70_000, "id AS day, id DIV 350 AS year, id % 7 AS weekday");
await define("stock", 200_000, "id % 1000 AS item, 20000 + id DIV 1000 AS day");

const stepsOf = async (query) => (await sc.sql(query)).profile();
const largestJoin = (steps) =>
  Math.max(...steps.filter(({ operator }) => operator === "Join").map(({ rows }) => rows));
const lines = async (query) =>
  (await sc.sql(query))
    .explain()
    .split("\n")
    .map((line) => line.trim().replace(/ ~[\d,]+ rows$/, ""));

describe("the order of joins", () => {
  const conditions =
    "s.item = k.item AND s.item = i.item AND s.day = d.day AND d.day = k.day AND i.brand = '3' AND d.year = 57";

  test.each([
    "sales s, stock k, items i, days d",
    "days d, items i, stock k, sales s",
    "stock k, items i, sales s, days d",
  ])("does not follow %s", async (tables) => {
    expect(
      largestJoin(await stepsOf(`SELECT count(*) FROM ${tables} WHERE ${conditions}`)),
    ).toBeLessThan(7000);
  });

  test("is chosen for verbs too", async () => {
    const table = sales
      .innerJoin((await sc.table("stock")).rename({ stocked: "day" }))
      .innerJoin(
        items.filter((c) => c.item.eq(5)),
        { by: "item" },
      )
      .innerJoin(
        days.filter((c) => c.weekday.eq(0)),
        { by: "day" },
      );
    // In the order as written, the first join alone would give 60,000 rows.
    expect(largestJoin(await table.tally().profile())).toBe(await table.nrow());
  });

  test("is found for a chain of forty tables", async () => {
    const aliases = Array.from({ length: 40 }, (_, i) => `i${i}`);
    const links = aliases.slice(1).map((alias, i) => `${alias}.item = ${aliases[i]}.item`);
    const query = `SELECT count(*) AS n FROM ${aliases.map((alias) => `items ${alias}`)} WHERE ${links.join(" AND ")} AND i39.brand = '3'`;
    expect(await (await sc.sql(query)).pull("n")).toEqual([20]);
  });

  test("leaves the rows of small joins, and of numbered ones, in the left table's order", async () => {
    const joined = sales.innerJoin(items).innerJoin(days.filter((c) => c.year.eq(57)));
    const ascends = (ids) => ids.every((id, i) => i === 0 || id > ids[i - 1]);
    expect(ascends(await joined.withRowIndex("row").arrange("row").pull("id"))).toBe(true);
    expect(
      ascends(await sales.head(500).innerJoin(items).innerJoin(items.head(90)).pull("id")),
    ).toBe(true);
  });
});

test("estimates follow the data, and stand beside the real rows", async () => {
  const table = sales
    .filter((c) => c.qty.mul(c.qty).asDouble().gt(0))
    .innerJoin(days.filter((c) => c.year.eq(57)))
    .innerJoin(items.filter((c) => c.brand.endsWith("3")))
    .count("item");
  expect(items.filter((c) => c.brand.eq("3")).explain()).toMatch(/Filter brand == "3" ~20 rows/);
  for (const { operator, detail, rows, estimatedRows } of await table.profile()) {
    if (operator !== "Scan" && !detail.includes("qty") && operator !== "Aggregate")
      expect(Math.abs(Math.log10(estimatedRows / rows)), detail).toBeLessThan(1);
  }
});

describe("predicates", () => {
  test("what all branches of an OR share is a key, and each table gets its part", async () => {
    const plan = await lines(
      "SELECT count(*) FROM sales s, items i WHERE s.item = i.item AND brand = '1' AND qty < 5 OR s.item = i.item AND brand = '2' AND qty > 90",
    );
    expect(plan.find((line) => line.startsWith("Join"))).toMatch(/^Join inner on item == item/);
    expect(plan).toContain("Filter (qty < 5) or (qty > 90)");
    expect(plan).toContain('Filter (brand == "1") or (brand == "2")');
  });

  test("a filter crosses equal keys both ways, and makes an outer join an inner one", async () => {
    const plan = await lines(
      "SELECT qty FROM sales s LEFT JOIN items i ON s.item = i.item WHERE i.item < 9",
    );
    expect(plan.filter((line) => line === "Filter item < 9")).toHaveLength(2);
    expect(plan.join()).toContain("Join inner");
  });

  test("a step that is read twice drops the rows that neither reader wants", async () => {
    const query =
      "WITH t AS (SELECT item, qty, count(*) AS n FROM sales GROUP BY item, qty) SELECT count(*) AS n FROM t a JOIN t b ON a.item = b.item WHERE a.qty = 1 AND b.qty = 2";
    expect(await lines(query)).toContain("Filter (qty == 2) or (qty == 1)");
    expect(await (await sc.sql(query)).pull("n")).toEqual([1000]);
  });

  test("a = b + 1 is a key, and still fails where the sum does", async () => {
    expect((await lines("SELECT 1 FROM sales s, items i WHERE s.id = i.item + 1")).join()).toMatch(
      /Join inner on id == /,
    );
    await sc.copyTo({ n: [2n ** 63n - 1n] }, { name: "top" });
    await expectError(
      async () => (await sc.sql("SELECT 1 FROM top a, top b WHERE a.n = b.n + 1")).collect(),
      "OVERFLOW",
    );
  });

  test("constants are worked out, unless that fails", async () => {
    await sc.copyTo({ day: [new Date("2024-02-29")] }, { name: "leap" });
    expect(
      (await lines("SELECT * FROM leap WHERE day <= DATE '2024-01-31' + INTERVAL '1' MONTH")).at(
        -1,
      ),
    ).toMatch(/where day <= 2024-02-29/);
    const overflows = (table) =>
      sc.sql(`SELECT 1 FROM ${table} WHERE year(day) < 9223372036854775807 + 1`);
    expect(await (await overflows("(SELECT * FROM leap LIMIT 0)")).nrow()).toBe(0);
    await expectError(async () => (await overflows("leap")).collect(), "OVERFLOW");
  });
});

describe("a build side's keys", () => {
  test("filter the rows under an aggregate", async () => {
    const steps = await stepsOf(
      "SELECT * FROM (SELECT item, day, sum(qty) FROM sales GROUP BY item, day) s JOIN items i ON s.item = i.item WHERE brand = '3'",
    );
    expect(steps.find(({ detail }) => detail.includes("memory sales"))).toMatchObject({
      rows: 6000,
    });
  });

  test("pick rows out of Parquet", async () => {
    const path = join(scratchFolder(), "sales.parquet");
    await sales.writeParquet(path, { rowGroupSize: 10_000 });
    const wanted = await sc.copyTo({ id: [25_000, 26_000] });
    const steps = await (await sc.readParquet(path))
      .semiJoin(wanted.mutate({ id: (c) => c.id.asLong() }))
      .profile();
    expect(steps.find(({ detail }) => detail.includes("Scan parquet"))).toMatchObject({
      rows: 2,
    });
  });
});

test("a cached table's chunks are skipped by their ranges", async () => {
  for (const [low, high] of [
    [0, 0],
    [131_071, 131_073],
    [299_999, 400_000],
  ]) {
    const table = sales.filter((c) => c.id.between(low, high));
    expect(await table.nrow()).toBe(Math.min(high, 299_999) - low + 1);
    expect((await table.profile()).at(-1).rows).toBeLessThan(150_000);
  }
});

describe("the bound of a top-k", async () => {
  const path = join(scratchFolder(), "sales.parquet");
  await sales.writeParquet(path, { rowGroupSize: 10_000 });
  // With more threads, how much is skipped depends on their timing.
  const alone = await openSession({ master: "local[1]" });
  const sources = {
    "a cached table": await alone.readParquet(path, { memory: true }),
    Parquet: await alone.readParquet(path),
  };

  test.each(Object.keys(sources))("skips most of %s, from either end", async (name) => {
    const sold = sources[name].filter((c) => c.qty.eq(0));
    for (const [key, ids] of [
      ["id", [0, 97]],
      [desc("id"), [299_924, 299_827]],
    ]) {
      const top = sold.arrange(key).head(2);
      expect(await top.pull("id")).toEqual(ids);
      expect((await top.profile()).at(-1).rows).toBeLessThan(150_000);
    }
  });
});

test("a footer's nulls and distinct values guide estimates", async () => {
  const path = join(scratchFolder(), "kinds.parquet");
  await (await openDuck()).rows(
    `COPY (SELECT 'k' || i % 200 AS kind, IF(i % 4 = 0, i, NULL) AS seen FROM range(400000) t(i)) TO '${path}'`,
  );
  const kinds = await sc.readParquet(path);
  expect(kinds.filter((c) => c.kind.eq("k7")).explain()).toMatch(/Filter .* ~2,000 rows/);
  expect(kinds.filter((c) => c.seen.isNull()).explain()).toMatch(/Filter .* ~300,000 rows/);
});

test("a join on a range is indexed, even beside one very long range", async () => {
  await define("spans", 100_000, "id * 3 AS low, IF(id = 0, 300000, id * 3 + 1) AS high");
  const table = await sc.sql(
    "SELECT count(*) AS n FROM sales JOIN spans ON id BETWEEN low AND high",
  );
  expect(table.explain()).toContain("(indexes right)");
  expect(await table.pull("n")).toEqual([300_000 + 2 * 99_999]);
});
