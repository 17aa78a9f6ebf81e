import { col, desc, n, sql } from "tindra";
import { describe, expect, test } from "vitest";
import { classic, expectError, onSpark, openSession } from "../support/sessions.mjs";

const sc = await openSession();
const pets = await sc.copyTo(
  [
    { name: "Rex", age: 3, "unit price": 1.5, tags: ["a", "b"], home: { city: "Oslo" } },
    { name: "x'); DROP TABLE pets; --", age: 9, "unit price": 4, tags: [], home: null },
  ],
  { name: "pets" },
);
const diamonds = await sc.readCsv(classic("diamonds"), { name: "diamonds" });
const firstRow = async (text, parameters) =>
  Object.values((await (await sc.sql(text, parameters)).collect())[0]);

describe("parameters", () => {
  test("they are values, never text", async () => {
    const name = "x'); DROP TABLE pets; --";
    expect(
      await firstRow("SELECT age FROM pets WHERE name = ? AND '?' <> ?", [name, ":a"]),
    ).toEqual([9]);
    expect(
      await firstRow("SELECT count(*) FROM pets WHERE age IN (:ages) LIMIT :most", {
        ages: [3, 9],
        most: 1,
      }),
    ).toEqual([2]);
    expect(await pets.filter(sql`name = ${name}`).pull("age")).toEqual([9]);
  });

  test("a missing or surplus one is an error", async () => {
    await expectError(() => sc.sql("SELECT ?, ?", [1]), "INVALID_ARGUMENT", /\? number 2/);
    await expectError(() => sc.sql("SELECT ?", [1, 2]), "INVALID_ARGUMENT", /places for 1/);
    await expectError(() => sc.sql("SELECT :constructor", {}), "INVALID_ARGUMENT", /:constructor/);
  });
});

describe("the sql tag", () => {
  test("it is an expression like any other", async () => {
    expect(
      await pets.mutate({ x: sql`\`unit price\` * age + ${col("age")}`.add(1) }).pull("x"),
    ).toEqual([8.5, 46]);
    expect(await pets.summarize({ x: sql`sum(age) / count(*)` }).pull("x")).toEqual([6]);
    expect(await pets.filter(sql`age IN ${[3, 4]} AND home.city RLIKE '^O\\w+'`).nrow()).toBe(1);
  });

  test("a value cannot be put inside quotes", () =>
    expectError(() => sql`name = '${"Rex"}'`, "SQL_SYNTAX", /needs no quotes/));
});

test("Spark's own spellings", async () => {
  expect(
    await firstRow(
      `SELECT "a\\n", 'it''s', 7 DIV 2, 1L, NULL <=> NULL, nvl(NULL, 2), if(true, 1, 0), pmod(-7, 3), CAST(1.256 AS DECIMAL(5, 2))`,
    ),
  ).toEqual(["a\n", "it's", 3, 1, true, 2, 1, 2, 1.26]);
  expect(
    await firstRow(
      "SELECT tags[0], element_at(tags, -1), size(tags), p.home.city, named_struct('a', age).a FROM pets p",
    ),
  ).toEqual(["a", "b", 2, "Oslo", 3]);
  expect(
    await firstRow(
      "SELECT dayofweek('2024-03-09'), datediff('2024-03-09', '2024-02-09'), date_format(to_date('09/03/24', 'dd/MM/yy'), 'MMM d'), regexp_extract('ab', '(x)')",
    ),
  ).toEqual([7, 29, "Mar 9", ""]);
  expect(
    await firstRow(
      "SELECT collect_list(home.city), first(home.city), last(home.city), last(home.city, true) FROM pets",
    ),
  ).toEqual([["Oslo"], "Oslo", null, "Oslo"]);
  expect((await sc.sql("SELECT * EXCEPT (tags, home), age + 1, age FROM pets")).columns).toEqual([
    "name",
    "age",
    "unit price",
    "age + 1",
    "age_1",
  ]);
});

test("in ORDER BY an alias hides the column of its name, except inside an aggregate", async () => {
  const query = "SELECT name, -sum(age) AS age FROM pets GROUP BY name ORDER BY";
  expect(await (await sc.sql(`${query} age + 1`)).pull("age")).toEqual([-9, -3]);
  expect(await (await sc.sql(`${query} max(age)`)).pull("age")).toEqual([-3, -9]);
});

test("a query becomes the same plan as the verbs", async () => {
  const verbs = diamonds
    .filter((c) => c.price.gt(1000))
    .groupBy("cut")
    .summarize({ n: n() })
    .arrange(desc("n"))
    .head(2);
  const query = await sc.sql(
    "SELECT cut, count(*) AS n FROM diamonds WHERE price > 1000 GROUP BY cut ORDER BY n DESC LIMIT 2",
  );
  expect(query.explain().replace("by count() desc", "by n desc")).toBe(verbs.explain());
});

test.skipIf(onSpark).each([
  ["WITH RECURSIVE r AS (SELECT 1) SELECT * FROM r", /WITH RECURSIVE/],
  ["SELECT * FROM pets LATERAL VIEW explode(tags) t AS tag", /LATERAL VIEW/],
  ["SELECT * FROM pets TABLESAMPLE (10 PERCENT)", /TABLESAMPLE/],
  ["SELECT * FROM pets PIVOT (sum(age) FOR name IN ('Rex'))", /PIVOT/],
  ["SELECT * FROM pets WHERE age > ALL (SELECT 1)", /ANY, SOME or ALL/],
  ["SELECT age & 1 FROM pets", /operator &/],
  ["SELECT soundex(name) FROM pets", /"soundex"/],
  ["SELECT uper(name) FROM pets", /Did you mean "upper"/],
  ["INSERT INTO pets VALUES (1)", /INSERT/],
  ["SELECT (SELECT x FROM (SELECT p.age AS x)) FROM pets p", /outer column p\.age/],
])("what is not supported is named: %s", (text, message) =>
  expectError(() => sc.sql(text), "UNSUPPORTED", message),
);

test.each([
  [
    "SELECT name\nFROM pets WHERE 1 <",
    "SQL_SYNTAX",
    onSpark ? /Syntax error.*line 2/ : /expected an expression at line 2, column 20/,
  ],
  ["SELECT 'open", "SQL_SYNTAX", onSpark ? /Syntax error/ : /quote is not closed/],
  ["SELECT nmae FROM pets", "UNKNOWN_COLUMN", /Did you mean "name"/],
  ["SELECT age FROM pets a, pets b", "UNKNOWN_COLUMN", /ambiguous.*a\.age or b\.age/],
  ["SELECT * FROM pet", "UNKNOWN_TABLE", /Did you mean "pets"/],
  ["SELECT name, count(*) FROM pets", "INVALID_EXPRESSION", /"name".*GROUP BY/],
  ["SELECT * FROM pets WHERE sum(age) > 1", "INVALID_EXPRESSION", /HAVING/],
  ["SELECT round()", "INVALID_EXPRESSION", /1 to 2 arguments/],
  ["SELECT 1 UNION SELECT 1, 2", "INVALID_EXPRESSION", /1 columns in one part/],
  ["SELECT (SELECT age FROM pets)", "INVALID_EXPRESSION", /more than one row/],
])("mistakes are explained: %s", (text, code, message) =>
  expectError(async () => (await sc.sql(text)).collect(), code, message),
);

describe("showQuery", () => {
  test("simple steps share one SELECT", () => {
    const table = diamonds
      .filter((c) => c.cut.ne("it's"))
      .groupBy("cut")
      .summarize({ "mean price": (c) => c.price.mean() });
    // On Spark, a table is read through a view whose name ends in its own.
    expect(table.showQuery().replace(/tindra_\w+_(?=diamonds)/, "")).toBe(
      "SELECT cut, avg(price) AS `mean price`\nFROM diamonds\nWHERE (cut <> 'it\\'s')\nGROUP BY cut",
    );
  });

  const some = diamonds.filter((c) => c.price.gt(18_000));
  test.each(
    Object.entries({
      "a sort that a mutate hides": some
        .arrange(desc("carat"), "price", "x", "y")
        .mutate({ carat: (c) => c.carat.neg() })
        .select("carat")
        .head(9),
      "a filter on an aggregate": some
        .count("cut", "color")
        .filter((c) => c.n.gt(5))
        .arrange("cut", "color"),
      windows: some
        .arrange("price", "carat", "x", "y", "z")
        .groupBy("cut")
        .mutate({ a: (c) => c.price.lag(), b: (c) => c.price.sub(c.price.min()).cumSum() }),
      joins: some
        .count("cut")
        .fullJoin(some.count("color").rename({ cut: "color" }), { by: "cut" })
        .antiJoin(
          some.filter((c) => c.cut.eq("Fair")),
          { by: "cut" },
        )
        .arrange("cut"),
      sets: some
        .select("cut")
        .union(some.select({ cut: "color" }))
        .arrange("cut"),
      functions: some.transmute({
        a: (c) => c.cut.lower().slice(1, -1).padStart(6, "*"),
        b: (c) => c.cut.extract(/e(.)/),
        c: (c) => c.x.div(c.y).round(2).isIn([1, 1.01]),
      }),
    }),
  )("its text gives the same rows: %s", async (_, table) => {
    expect(await (await sc.sql(table.showQuery())).collect()).toEqual(await table.collect());
  });
});
