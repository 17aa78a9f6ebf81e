import { randomUUID } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { col, desc, n } from "tindra";
import { describe, expect, test } from "vitest";
import { classic, expectError, openSession, scratchFolder } from "../support/sessions.mjs";

const sc = await openSession();
const folder = scratchFolder();
const PETS = [
  { name: "Rex", kind: "dog", age: 3, tags: ["a", "b"] },
  { name: "x'); DROP TABLE pets; --", kind: "cat", age: 9, tags: [] },
  { name: "Tom", kind: "cat", age: null, tags: ["c"] },
];
const pets = await sc.copyTo(PETS, { name: "pets" });
const rowsOf = async (text, parameters) => (await sc.sql(text, parameters)).collect();
const firstRow = async (text, parameters) => Object.values((await rowsOf(text, parameters))[0]);

describe("the cluster's SQL", () => {
  test("it sees the session's tables, lazy ones too, and verbs go on from it", async () => {
    await pets.filter((c) => c.kind.eq("cat")).register("the cats");
    const totals = await sc.sql(
      "SELECT kind, count(*) AS n FROM pets GROUP BY ROLLUP (kind) ORDER BY n DESC",
    );
    expect(await totals.mutate({ next: (c) => c.n.lead() }).collect()).toEqual([
      { kind: null, n: 3, next: 2 },
      { kind: "cat", n: 2, next: 1 },
      { kind: "dog", n: 1, next: null },
    ]);
    expect(await rowsOf("SELECT tag FROM `the cats` LATERAL VIEW explode(tags) AS tag")).toEqual([
      { tag: "c" },
    ]);
  });

  test("queries on the same tables may run at once", async () => {
    const counts = [1, 2, 4, 8].map((bit) => firstRow("SELECT sum(age & ?) FROM pets", [bit]));
    expect((await Promise.all(counts)).flat()).toEqual([2, 2, 0, 8]);
  });

  test("parameters are values, never text", async () => {
    expect(await firstRow("SELECT age | 0 FROM pets WHERE name = ?", [PETS[1].name])).toEqual([9]);
    const values = [true, 0, 2n ** 60n, 0.5, "", Uint8Array.of(7), new Date(0), new Date(1), null];
    expect(await firstRow(`SELECT ${values.map((_, i) => `? AS v${i}`)}, ~0`, values)).toEqual([
      ...values,
      -1,
    ]);
    expect(
      await firstRow(
        "SELECT bit_or(age), array_max(:ages) FROM pets WHERE age IN (:ages) AND kind NOT IN (:none)",
        { ages: [3, 9], none: [] },
      ),
    ).toEqual([11, 9]);
    await expectError(() => sc.sql("SELECT ~?", [col("x")]), "INVALID_EXPRESSION");
  });

  test.each([
    ["SELECT ~0 AS a, 5-?\nAS b", [-3], [-1, 8]],
    ["SELECT ~0 AS a, 5-:x-:x\nAS b, -:y AS c", { x: -3, y: -0.5 }, [-1, 11, 0.5]],
    ["SELECT bit_or(age) FROM pets WHERE age > 5-?\n", [-3], [9]],
    ["SELECT ~0 AS a,?AS b,?e", [2, 1.5], [-1, 2, 1.5]],
    ["SELECT /* /* ? */ ? */ '?\\'?' AS `?`, r'\\' AS a, ~5-?-- ?\nAS b", [-3], ["?'?", "\\", -3]],
    [`SELECT parse_json('{"a":1}'):a::int-:b\nAS a`, { b: -3 }, [4]],
    [
      "SELECT ~0 AS a, ? AS b, 2 IN ? AS c, ? AS d",
      [[-1, 2.5], [2], []],
      [-1, [-1, 2.5], true, []],
    ],
    ["SELECT ~0 AS a, INTERVAL ? DAY AS b", [-3], [-1, "INTERVAL '-3' DAY"]],
  ])("a parameter stays apart from the text around it: %j", async (text, parameters, row) => {
    expect(await firstRow(text, parameters)).toEqual(row);
  });

  test("a time is the same instant, even in an hour that the clock repeats", async () => {
    const zoned = await openSession({ timeZone: "America/New_York" });
    const days = [
      "2023-11-05T05",
      "2023-11-05T06",
      "1582-10-10T06",
      "1883-11-18T17",
      "2024-07-01T06",
    ];
    const times = days.map((day) => new Date(`${day}:30Z`));
    const marks = times.map((_, i) => `:t${i}`);
    const named = { all: times, ...Object.fromEntries(times.map((time, i) => [`t${i}`, time])) };
    const byName = await zoned.sql(`SELECT array(${marks}) AS a, :all AS b, ~0 AS c`, named);
    expect(await byName.collect()).toEqual([{ a: times, b: times, c: -1 }]);
    const byPlace = await zoned.sql("SELECT ? AS a, ? IN (?) AS b, ~? AS c", [
      times[1],
      times[0],
      [times[1]],
      0,
    ]);
    expect(await byPlace.collect()).toEqual([{ a: times[1], b: false, c: -1 }]);
  });

  test("so is a date that Java's older calendar lacks", async () => {
    const date = new Date("1582-10-10");
    expect(await firstRow("SELECT ? AS a, ~0 AS b", [date])).toEqual([date, -1]);
  });

  test("Spark's other types arrive as the nearest ones", async () => {
    const table = await sc.sql(`SELECT 1Y AS a, 0.5F AS b, 1.25BD AS c, map('k', array(2S)) AS d,
      TIMESTAMP_NTZ '2024-03-09 10:00:00' AS e, INTERVAL 2 DAYS AS f, parse_json('{"a":1}') AS g,
      'Ab' COLLATE UTF8_LCASE AS h, NULL AS i, 1 AS a`);
    expect(Object.entries(table.schema).join(" ")).toBe(
      "a,int b,double c,double d,list e,timestamp f,string g,string h,string i,null a_1,int",
    );
    expect(Object.values((await table.mutate({ j: (c) => c.h.eq("ab") }).collect())[0])).toEqual([
      ...[1, 0.5, 1.25, [{ key: "k", value: [2] }], new Date("2024-03-09T10:00Z")],
      ...["INTERVAL '2' DAY", '{"a":1}', "Ab", null, 1, false],
    ]);
    await sc.sql("SELECT CAST(~1 AS DECIMAL(38, 2)) AS wide");
    expect(sc.warnings.splice(0).map(({ code }) => code)).toEqual(["PRECISION_LOST"]);
  });

  test("MLlib's vectors arrive as vectors", async () => {
    await writeFile(join(folder, "points.txt"), "1 1:0.5 3:2\n0 2:7\n");
    const table = await sc.sql(`SELECT features FROM libsvm.\`${join(folder, "points.txt")}\``);
    expect([table.schema.features, await table.pull("features")]).toEqual([
      "vector",
      [
        [0.5, 0, 2],
        [0, 7, 0],
      ],
    ]);
  });

  test("so do those in Parquet", async () => {
    const [points, path] = [join(folder, "one.txt"), join(folder, "vectors")];
    await writeFile(points, "1 2:3\n");
    await sc.sql(
      `INSERT OVERWRITE DIRECTORY '${path}' USING parquet SELECT * FROM libsvm.\`${points}\``,
    );
    expect(await (await sc.readParquet(path)).collect()).toEqual([{ label: 1, features: [0, 3] }]);
  });

  test("the parts of a split are disjoint, even of rows that differ at each run", async () => {
    const table = await sc.sql(
      "SELECT reflect('java.util.UUID', 'randomUUID') AS id FROM range(500)",
    );
    const { a, b } = table.randomSplit({ a: 1, b: 1 }, { seed: 1 });
    const parts = await Promise.all([a.pull("id"), b.pull("id")]);
    expect(parts.flat().sort()).toEqual((await table.pull("id")).sort());
    expect(await a.pull("id")).toEqual(parts[0]);
  });

  test.each([
    ["SELECT ~age FROM pets WHERE nmae = 1", "UNKNOWN_COLUMN", /nmae/],
    ["SELECT uper(name) FROM pets", "UNSUPPORTED", /Did you mean "upper"/],
    ["SELECT * FROM nowhere.nothing", "UNKNOWN_TABLE", /nothing/],
    ["SELECT ~1 / 0", "INVALID_EXPRESSION", /Division by zero/],
    ["SET spark.sql.parser.escapedStringLiterals = true", "UNSUPPORTED", /set back/],
  ])("%s is an error", async (text, code, message) => {
    await expectError(() => rowsOf(text), code, message);
    expect(await pets.filter((c) => c.name.eq(PETS[1].name)).nrow()).toBe(1);
  });
});

test("the cluster's catalog", async () => {
  const own = await openSession();
  const database = `d${randomUUID().slice(0, 8)}`;
  await own.copyTo({ x: [1, 2] }, { name: "mine" });
  await own.sql(`CREATE DATABASE ${database}`);
  await own.sql(`USE ${database}`);
  await own.sql("CREATE TABLE kept USING parquet AS SELECT x * 10 AS y FROM mine");
  await own.sql("CREATE TEMPORARY VIEW passing AS SELECT 5 AS z");
  expect(await own.listTables()).toEqual(["kept", "mine", "passing"]);
  expect(await (await sc.table(`${database}.kept`)).arrange("y").pull("y")).toEqual([10, 20]);
  expect(await (await own.table("passing")).pull("z")).toEqual([5]);
  await own.dropTable("passing");
  await expectError(() => own.dropTable("kept"), "UNSUPPORTED", /DROP TABLE/);
  await expectError(() => own.table("passing"), "UNKNOWN_TABLE", /"mine"/);
  await expectError(() => own.table("a b; SELECT 1"), "UNKNOWN_TABLE");
  await own.sql(`DROP DATABASE ${database} CASCADE`);
});

describe("what a statement defines", () => {
  async function withNumbers() {
    const own = await openSession();
    await own.copyTo({ x: [1, 2, 3] }, { name: "numbers" });
    const xs = async (text, parameters) => (await own.sql(text, parameters)).arrange("x").pull("x");
    return { own, xs };
  }

  test("a temporary view reads the session's tables as they are at each use", async () => {
    const { own, xs } = await withNumbers();
    await own.sql("CREATE TEMPORARY VIEW high AS SELECT x FROM numbers WHERE x > 0-?\n", [-1]);
    await own.sql("/* twice */ create temp view `the tens` AS SELECT x * 10 AS x FROM HIGH");
    expect(await xs("SELECT * FROM high")).toEqual([2, 3]);
    expect(await (await own.table("the tens")).arrange("x").pull("x")).toEqual([20, 30]);
    await own.copyTo({ x: [7] }, { name: "numbers", overwrite: true });
    expect(await xs("SELECT * FROM IDENTIFIER(?)", ["`the tens`"])).toEqual([70]);
    await own.copyTo({ x: [4] }, { name: "others" });
    await own.sql("CREATE OR REPLACE TEMP VIEW high AS SELECT x FROM others");
    await own.sql("ALTER VIEW `the tens` RENAME TO tens");
    expect(await xs("SELECT * FROM tens")).toEqual([40]);
    await own.dropTable("others");
    await expectError(() => own.table("high"), "UNKNOWN_TABLE", /others/);
  });

  test.each([
    ["CACHE TABLE held AS SELECT max(x) AS x FROM numbers", "SELECT * FROM held"],
    ["CREATE TEMP FUNCTION top() RETURN SELECT max(x) FROM numbers", "SELECT top() AS x"],
    [
      "CREATE OR REPLACE GLOBAL TEMP VIEW shared AS SELECT max(x) AS x FROM numbers",
      "SELECT * FROM global_temp.shared",
    ],
    [
      "CREATE TEMP VIEW IDENTIFIER('com' || 'puted') AS SELECT max(x) AS x FROM numbers",
      "SELECT * FROM computed",
    ],
  ])("so does %s", async (statement, query) => {
    const { own, xs } = await withNumbers();
    await own.sql(statement);
    expect(await xs(query)).toEqual([3]);
  });

  test("a view takes a table's name only where it replaces it, and DROP forgets one", async () => {
    const { own, xs } = await withNumbers();
    await expectError(() => own.sql("CREATE TEMP VIEW numbers AS SELECT 9 AS x"), "TABLE_EXISTS");
    expect(await xs("SELECT * FROM numbers")).toEqual([1, 2, 3]);
    await own.sql("CREATE OR REPLACE TEMP VIEW Numbers AS SELECT 9 AS x");
    expect(await xs("SELECT * FROM numbers")).toEqual([9]);
    await own.copyTo({ x: [4] }, { name: "others" });
    await own.sql("DROP VIEW others");
    await expectError(() => own.table("others"), "UNKNOWN_TABLE");
  });
});

describe("showQuery", () => {
  const chains = {
    "text and numbers": (cars) =>
      cars
        .filter((c) => c.model.matches(/^[MT].*\d$/))
        .transmute({
          a: (c) => c.model.trim().slice(0, -2),
          b: (c) => c.wt.log().round(2).asString(),
        })
        .arrange("a", "b"),
    "groups and windows": (cars) =>
      cars
        .arrange(desc("mpg"), "model")
        .groupBy("cyl")
        .mutate({ gap: (c) => c.hp.sub(c.hp.lag()) })
        .summarize({ n: n(), best: (c) => c.model.first(), gaps: (c) => c.gap.toList() })
        .arrange("cyl"),
    "joins and reshaping": (cars) =>
      cars
        .leftJoin(cars.count("gear"))
        .select("model", "n", "carb")
        .pivotLonger(["n", "carb"])
        .arrange("model", "name")
        .withRowIndex()
        .head(7),
  };

  test.each(Object.entries(chains))(
    "that of a local session runs on Spark: %s",
    async (_, chain) => {
      const local = await openSession({ master: "local" });
      const table = chain(await local.readCsv(classic("mtcars"), { memory: false }));
      expect(await rowsOf(table.showQuery())).toEqual(await table.collect());
    },
  );

  test("that of a Spark session runs in it, whether its tables have names or not", async () => {
    const table = (await sc.copyTo({ x: [2, 1, 3] })).mutate({ sum: (c) => c.x.cumSum() });
    expect(await rowsOf(table.showQuery())).toEqual([
      { x: 2, sum: 2 },
      { x: 1, sum: 3 },
      { x: 3, sum: 6 },
    ]);
  });
});
