import { n } from "tindra";
import { expect, test } from "vitest";
import { expectSameRows, openDuck } from "../support/duck.mjs";
import { expectError, onSpark, openSession } from "../support/sessions.mjs";

const [sc, duck] = [await openSession(), await openDuck()];
const types = { shop: "string", item: "int", size: "int", sold: "double" };
const rows = Array.from({ length: 40 }, (_, i) => ({
  shop: ["north", "south", null][i % 3],
  item: i % 4,
  size: i % 5 || null,
  sold: i % 7 ? i / 2 : null,
}));
const sales = await sc.copyTo(rows, { name: "sales", columns: types });
await duck.load("sales", types, rows);
const expectAsDuckDb = async (table, query) =>
  expectSameRows(await (await table).collect(), await duck.rows(query), false, query);

test.each([
  "SELECT shop, item, sum(sold), count(*), grouping(shop), grouping(item) FROM sales GROUP BY ROLLUP (shop, item)",
  "SELECT shop, item, median(sold), grouping_id(shop, item) FROM sales GROUP BY CUBE (shop, item)",
  "SELECT shop, item, size, min(sold) FROM sales GROUP BY shop, ROLLUP ((item, size))",
  "SELECT shop, item, count(size) FROM sales GROUP BY GROUPING SETS ((shop, item), item, (), (item))",
  "SELECT shop, item, count(*) FROM sales GROUP BY GROUPING SETS (ROLLUP (shop), CUBE (item))",
  "SELECT item % 2 AS odd, sum(item), grouping(item % 2) FROM sales GROUP BY ROLLUP (item % 2)",
  "SELECT shop, rank() OVER (PARTITION BY grouping(shop) ORDER BY sum(sold)) FROM sales GROUP BY ROLLUP (shop)",
  "SELECT * FROM (SELECT shop, sum(sold) AS s FROM sales GROUP BY ROLLUP (shop)) t WHERE shop IS NULL",
])("%s", (query) => expectAsDuckDb(sc.sql(query), query));

test.skipIf(onSpark)("HAVING finds the grouping of an expression, which Spark does not", () => {
  const query =
    "SELECT item % 2 AS odd, sum(item) FROM sales GROUP BY ROLLUP (item % 2) HAVING grouping(item % 2) = 1";
  return expectAsDuckDb(sc.sql(query), query);
});

test("WITH ROLLUP and WITH CUBE", async () => {
  const query = (grouping) => `SELECT shop, item, count(*) FROM sales GROUP BY ${grouping}`;
  for (const kind of ["ROLLUP", "CUBE"])
    await expectAsDuckDb(sc.sql(query(`shop, item WITH ${kind}`)), query(`${kind} (shop, item)`));
});

test("rollup and cube stand where groupBy does", async () => {
  const query = (calls, rest) => `SELECT shop, item, ${calls} FROM sales ${rest} (shop, item)`;
  await expectAsDuckDb(sales.cube("shop", "item").tally(), query("count(*)", "GROUP BY CUBE"));
  await expectAsDuckDb(
    sales
      .rollup("shop", "item")
      .filter((c) => c.size.gt(1))
      .summarize({ mean: (c) => c.sold.mean(), n: n(), total: (c) => c.item.isNull() }),
    query("avg(sold), count(*), item IS NULL", "WHERE size > 1 GROUP BY ROLLUP"),
  );
  expect(await sales.rollup("shop").groupBy("item").tally().nrow()).toBe(4);
  expect(await sales.head(0).rollup("shop").tally().collect()).toEqual([{ shop: null, n: 0 }]);
});

test("what would go by the wrong groups is refused", async () => {
  const centred = () =>
    sales.rollup("shop").summarize({ x: (c) => c.sold.sub(c.sold.mean()).max() });
  await expectError(centred, "UNSUPPORTED", /subtotals/);
  await expectError(() => sales.rollup("shop").count("item"), "INVALID_ARGUMENT", /tally/);
  if (onSpark) return;
  const grouped = (item, keys) => () => sc.sql(`SELECT ${item} FROM sales GROUP BY ${keys}`);
  await expectError(grouped("sum(DISTINCT sold)", "ROLLUP (shop)"), "UNSUPPORTED", /DISTINCT/);
  await expectError(grouped("grouping(item)", "ROLLUP (shop)"), "INVALID_EXPRESSION", /keys/);
  await expectError(grouped("grouping(shop)", "shop"), "INVALID_EXPRESSION", /ROLLUP/);
  await expectError(grouped("1", `CUBE (${Array(13).fill("shop")})`), "LIMIT_EXCEEDED");
});
