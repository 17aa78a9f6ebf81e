import { tableFromIPC, tableToIPC } from "apache-arrow";
import { ml, ofType, sql } from "tindra";
import { describe, expect, test } from "vitest";
import { expectError, openSession, printed } from "../support/sessions.mjs";

const usual = await openSession();
const exact = await openSession({ decimals: "exact" });
const asText = { decimal: "string" };

const column = (sc, type, values) =>
  sc.copyTo(
    values.map((x, id) => ({ id, x })),
    { columns: { x: type } },
  );
const digits = (table, compute) => table.mutate({ y: compute }).arrange("id").pull("y", asText);
const selected = async (sc, items, options) => {
  const table = await sc.sql(`SELECT ${items.map((item, i) => `${item} AS c${i}`)}`);
  return {
    types: Object.values(table.schema),
    values: Object.values((await table.collect(options))[0]),
  };
};

describe("SQL's decimal literals", () => {
  test("are exact within the query, and arrive as doubles by default", async () => {
    expect(
      await selected(usual, ["0.06 + 0.01", "0.1 * 3", "0.1 + 0.2 = 0.3", "1e-1 + 2e-1"]),
    ).toEqual({
      types: ["double", "double", "boolean", "double"],
      values: [0.07, 0.3, true, 0.1 + 0.2],
    });
  });

  test("arrive with Spark's types where the session keeps decimals", async () => {
    const items = ["0.06 + 0.01", "1.10 * 2", "CAST('2.345' AS DECIMAL(5,2))", "round(-2.5)"];
    expect(await selected(exact, items, asText)).toEqual({
      types: ["decimal(3,2)", "decimal(5,2)", "decimal(5,2)", "decimal(2,0)"],
      values: ["0.07", "2.20", "2.35", "-3"],
    });
  });

  test.each([
    ["double", usual],
    ["decimal(15,2)", exact],
  ])("bound a %s column as TPC-H 6 does", async (type, sc) => {
    const rows = [0.04, 0.05, 0.06, 0.07, 0.08].map((discount) => ({ discount }));
    const table = await sc.copyTo(rows, { name: "lineitem", columns: { discount: type } });
    const kept = await sc.sql(
      "SELECT discount FROM lineitem WHERE discount BETWEEN 0.06 - 0.01 AND 0.06 + 0.01 ORDER BY 1",
    );
    expect(await kept.pull("discount")).toEqual([0.05, 0.06, 0.07]);
    expect(await table.filter(sql`discount <= 0.06 + 0.01`).nrow()).toBe(4);
  });

  test("neither overflow nor lose small digits where no decimal was asked for", async () => {
    const { values } = await selected(usual, [
      "0.0000000001 * 0.0000000001 * 0.0000000001 * 0.0000000001",
      "99999999999999999999.5 * 99999999999999999999.5",
    ]);
    expect(values[0] / 1e-40).toBeCloseTo(1, 12);
    expect(values[1] / 1e40).toBeCloseTo(1, 12);
  });

  test("have plain names in messages", async () => {
    const table = await usual.range(1);
    const error = await expectError(() => table.mutate({ y: sql`upper(1.5)` }), "TYPE_MISMATCH");
    expect(error.message).not.toMatch(/\) (literal|cast)/);
  });
});

describe("casts", () => {
  test("round halves away from zero, by the digits that a double prints as", async () => {
    const table = await column(usual, "double", [1.005, -1.005, 0.004, 99.994, null]);
    expect(await digits(table, (c) => c.x.asDecimal(4, 2))).toEqual([
      "1.01",
      "-1.01",
      "0.00",
      "99.99",
      null,
    ]);
  });

  test("read text, and give null for what is no number", async () => {
    const table = await column(usual, "string", ["1.5e2", " -.125 ", "1,5", "", "+7"]);
    expect(await digits(table, (c) => c.x.asDecimal(6, 2))).toEqual([
      "150.00",
      "-0.13",
      null,
      null,
      "7.00",
    ]);
  });

  test("give text, integers and the nearest doubles", async () => {
    const texts = ["-12.90", "0.05", "9007199254740993.10"];
    const table = await column(usual, "decimal(20,2)", texts);
    expect(await digits(table, (c) => c.x.asString())).toEqual(texts);
    expect(await digits(table, (c) => c.x.asLong().asString())).toEqual([
      "-12",
      "0",
      "9007199254740993",
    ]);
    expect(await digits(table, (c) => c.x.asDouble())).toEqual(texts.map(Number));
    const tiny = await column(usual, "decimal(12,10)", ["0.0000000001", "0"]);
    expect(await digits(tiny, (c) => c.x.asString())).toEqual(["0.0000000001", "0.0000000000"]);
  });

  test.each([
    ["double", 99.995],
    ["long", 100],
    ["string", "100"],
    ["decimal(5,3)", "99.995"],
  ])("of a %s with too many digits are an error", async (type, value) => {
    const table = await column(usual, type, [value]);
    await expectError(() => digits(table, (c) => c.x.asDecimal(4, 2)), "OVERFLOW");
    expect(await digits(table, sql`TRY_CAST(x AS DECIMAL(4,2))`)).toEqual([null]);
  });

  test("check their digits", async () => {
    const table = await column(usual, "int", [1]);
    for (const [precision, scale] of [
      [0, 0],
      [39, 0],
      [3, 4],
    ])
      await expectError(
        () => digits(table, (c) => c.x.asDecimal(precision, scale)),
        "INVALID_ARGUMENT",
      );
  });
});

describe("aggregates", () => {
  test("sum exactly, with ten more digits", async () => {
    const table = await column(usual, "decimal(18,2)", Array(20).fill("9999999999999999.99"));
    const total = table.summarize({ sum: (c) => c.x.sum(), mean: (c) => c.x.mean() });
    expect(total.schema).toEqual({ sum: "decimal(28,2)", mean: "double" });
    expect(await total.collect(asText)).toEqual([{ sum: "199999999999999999.80", mean: 1e16 }]);
  });

  test("overflow past 38 digits", async () => {
    const table = await column(usual, "decimal(38,0)", Array(5).fill("9".repeat(38)));
    await expectError(() => table.summarize({ sum: (c) => c.x.sum() }).collect(), "OVERFLOW");
  });

  test.each(["decimal(5,2)", "decimal(30,2)"])("of %s keep values whole", async (type) => {
    const table = await column(usual, type, ["0.10", null, "0.30", "0.20", "0.20"]);
    const [row] = await table
      .arrange("id")
      .summarize({
        first: (c) => c.x.first(),
        all: (c) => c.x.toList(),
        median: (c) => c.x.median(),
        distinct: (c) => c.x.nDistinct(),
      })
      .collect(asText);
    expect(row).toEqual({
      first: "0.10",
      all: ["0.10", null, "0.30", "0.20", "0.20"],
      median: 0.2,
      distinct: 3,
    });
    expect(await digits(table.arrange("id"), (c) => c.x.cumSum())).toEqual([
      "0.10",
      "0.10",
      "0.40",
      "0.60",
      "0.80",
    ]);
  });
});

describe("beside other types", () => {
  test("a decimal widens to a double, and an integer to a decimal", async () => {
    const table = (await column(usual, "decimal(6,2)", ["1.25"])).mutate({
      half: (c) => c.x.mul(0.5),
      twice: (c) => c.x.mul(2),
      share: (c) => c.x.div(4),
    });
    expect(table.schema).toMatchObject({ half: "double", twice: "decimal(8,2)", share: "double" });
    expect(await table.select("half", "twice", "share").collect(asText)).toEqual([
      { half: 0.625, twice: "2.50", share: 0.3125 },
    ]);
    expect(table.select(ofType("decimal")).columns).toEqual(["x", "twice"]);
  });

  test("joins and unions meet at a type that holds both", async () => {
    const cents = await column(usual, "decimal(4,2)", ["1.00", "1.50"]);
    const longs = await column(usual, "long", [1, 2n ** 62n]);
    expect(await cents.semiJoin(longs, { by: "x" }).pull("x", asText)).toEqual(["1.00"]);
    expect(await cents.bindRows(longs).pull("x", asText)).toEqual([
      "1.00",
      "1.50",
      "1.00",
      "4611686018427387904.00",
    ]);
  });

  test("a model takes it as a double", async () => {
    const table = (await column(usual, "decimal(4,2)", ["0.50", "0.75", "1.00"])).select("id", "x");
    const { coefficients } = await ml.linearRegression("id ~ x").fit(table);
    expect(coefficients.x).toBeCloseTo(4, 10);
  });
});

describe("results", () => {
  const long = "12345678901234567890.123456789";

  test("are the nearest numbers, with a warning only where digits are lost", async () => {
    const sc = await openSession();
    expect(await (await column(sc, "decimal(38,9)", ["0.1"])).pull("x")).toEqual([0.1]);
    expect(sc.warnings).toEqual([]);
    const table = await column(sc, "decimal(38,9)", [long]);
    expect(await table.pull("x")).toEqual([Number(long)]);
    expect(sc.warnings.map(({ message }) => message)).toEqual([
      expect.stringContaining('decimal: "string"'),
    ]);
    expect(await table.toColumns(asText)).toEqual({ id: [0], x: [long] });
    for await (const rows of table.batches(asText)) expect(rows).toEqual([{ id: 0, x: long }]);
  });

  test("print with the digits of their scale", async () => {
    const table = await column(usual, "decimal(6,2)", ["1.5", "-20"]);
    expect(await printed(() => table.show())).toMatch(/decimal\(6,2\)[\s\S]*1\.50[\s\S]*-20\.00/);
  });

  test.each([
    ["decimal(9,2)", ["-1.25", null, "9999999.99"]],
    ["decimal(38,9)", [long, null, `-${long}`]],
  ])("of %s go through Arrow", async (type, values) => {
    const arrow = tableFromIPC(tableToIPC(await (await column(usual, type, values)).toArrow()));
    const kept = await exact.copyTo(arrow);
    expect(kept.schema.x).toBe(type);
    expect(await kept.pull("x", asText)).toEqual(values);
    const widened = await usual.copyTo(arrow);
    expect(widened.schema.x).toBe("double");
    expect(await widened.pull("x")).toEqual(values.map((value) => value && Number(value)));
  });
});
