import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { classic, expectError, onSpark, openSession, printed, root } from "../support/sessions.mjs";

const sc = await openSession();
const diamonds = await sc.readCsv(classic("diamonds"));

describe("values", () => {
  test("every type comes back as it went in", async () => {
    const rows = [
      {
        b: true,
        i: -1,
        l: 2 ** 40,
        d: -0,
        s: "é😀\0",
        bytes: Uint8Array.of(0, 255),
        day: new Date(0),
        at: new Date(1),
        v: [0.5],
        list: ["a", null],
        o: { x: [{ y: 1 }] },
      },
      {
        b: null,
        i: null,
        l: null,
        d: null,
        s: null,
        bytes: null,
        day: null,
        at: null,
        v: null,
        list: null,
        o: null,
      },
    ];
    const table = await sc.copyTo(rows);
    expect(Object.values(table.schema).join()).toBe(
      "boolean,int,long,double,string,binary,date,timestamp,vector,list,struct",
    );
    expect(await table.collect()).toEqual(rows);
    expect(await (await sc.copyTo(await table.toArrow())).collect()).toEqual(rows);
    expect((await sc.copyTo(await table.toArrow())).schema).toEqual(table.schema);
  });

  test("one long past 2^53 makes its whole column bigints", async () => {
    const table = (await sc.range(20_000)).mutate({ big: (c) => c.id.add(2 ** 53 - 19_999) });
    expect((await table.collect())[0]).toEqual({ id: 0, big: 2n ** 53n - 19_999n });
    expect(await table.head(1).collect()).toEqual([{ id: 0, big: 2 ** 53 - 19_999 }]);
    expect(await table.head(1).pull("id", { long: "bigint" })).toEqual([0n]);
  });

  test("microseconds that a Date drops are warned of", async () => {
    const table = (await sc.copyTo({ t: ["1969-12-31 23:59:59.999999"] })).mutate({
      t: (c) => c.t.asTimestamp(),
    });
    expect(await table.pull("t")).toEqual([new Date(-1)]);
    expect(sc.warnings.splice(0).map(({ code }) => code)).toEqual(["PRECISION_LOST"]);
  });

  test("copyTo takes typed arrays, copies them, and obeys declared types", async () => {
    const x = Float64Array.from({ length: 5000 }, (_, i) => i);
    const table = await sc.copyTo(
      { x, y: Int16Array.from(x), z: Array.from(x) },
      { columns: { z: "double" } },
    );
    x.fill(0);
    expect([table.schema, (await table.pull("x"))[7]]).toEqual([
      { x: "double", y: "int", z: "double" },
      7,
    ]);
  });

  test("copyTo says where data is wrong", async () => {
    const loop = {};
    loop.self = loop;
    await expectError(
      () => sc.copyTo([{ a: 1 }, { a: "x" }]),
      "TYPE_MISMATCH",
      /column "a" at index 1, "x" does not go with an earlier 1/,
    );
    await expectError(
      () => sc.copyTo([{ a: 0.5 }, { a: 2n ** 53n + 1n }]),
      "TYPE_MISMATCH",
      /lose digits/,
    );
    await expectError(() => sc.copyTo([{ a: new Date("nope") }]), "TYPE_MISMATCH", /invalid/);
    await expectError(() => sc.copyTo([{ a: new Map() }]), "TYPE_MISMATCH", /Map/);
    await expectError(() => sc.copyTo([loop]), "LIMIT_EXCEEDED", /contains itself/);
    await expectError(() => sc.copyTo({ a: [1], b: [] }), "INVALID_ARGUMENT", /"b" has 0 values/);
    await expectError(() => sc.copyTo([1]), "INVALID_ARGUMENT", /index 0 is 1/);
    await expectError(
      () => sc.copyTo([{ a: 0.5 }], { columns: { a: "int" } }),
      "TYPE_MISMATCH",
      /declared int/,
    );
    await expectError(() => sc.copyTo([]), "EMPTY_TABLE", /columns:/);
  });
});

describe("printing", () => {
  test("show aligns columns and gives their types", async () => {
    const table = await sc.copyTo({
      name: ["漢字", "a\n\x1b[0m", null],
      x: [1.5, 100, Math.PI],
      day: [new Date(0), null, null],
    });
    expect((await printed(() => table.groupBy("day").show())).split("\n")).toEqual([
      "# A table: 3 × 3",
      "# Groups: day",
      "  name                 x day",
      "  <string>      <double> <date>",
      "1 漢字           1.5     1970-01-01",
      "2 a\\n\\u001b[0m 100       null",
      "3 null           3.14159 null",
    ]);
  });

  test("show says what it leaves out", async () => {
    expect(await printed(() => diamonds.show(2))).toMatch(
      /^# A table: 53,940 × 10\n[\s\S]*\n# … with 53,938 more rows$/,
    );
    const wide = diamonds.crossJoin(diamonds);
    expect(await printed(() => wide.show(1))).toMatch(
      /\?\? × 20[\s\S]*with more rows\n# … with \d+ more columns: .*z_y <double>$/,
    );
    expect(await printed(() => diamonds.select("cut").head(0).show())).toBe(
      "# A table: 0 × 1\n  cut\n  <string>",
    );
  });

  test("glimpse has a line for each column", async () => {
    expect(await printed(() => diamonds.select("cut", "price").head(2).glimpse())).toBe(
      'Rows: 2\nColumns: 2\n$ cut   <string> "Ideal", "Premium"\n$ price <int>    326, 326',
    );
  });
});

test("describe gives R's summary of diamonds", async () => {
  const [cut, price] = await diamonds.select("cut", "price").describe();
  expect(price).toEqual({
    column: "price",
    type: "int",
    count: 53_940,
    nulls: 0,
    mean: expect.closeTo(3932.8, 2),
    sd: expect.closeTo(3989.44, 2),
    min: 326,
    q25: 950,
    median: 2401,
    q75: 5324.25,
    max: 18_823,
  });
  expect(cut).toMatchObject({ min: "Fair", max: "Very Good", mean: null });
});

test("crosstab gives R's table of cut by color", async () => {
  expect((await diamonds.crosstab("cut", "color"))[0]).toEqual({
    cut: "Fair",
    D: 163,
    E: 224,
    F: 312,
    G: 314,
    H: 303,
    I: 175,
    J: 119,
  });
});

describe("batches", () => {
  test("they are the rows in order", async () => {
    const rows = [];
    for await (const batch of diamonds.batches()) rows.push(...batch);
    expect(rows).toEqual(await diamonds.collect());
  });

  test.skipIf(onSpark)(
    "the engine waits for the reader, so an endless result can be read and left",
    async () => {
      const small = await openSession({ memoryLimit: "20MB" });
      const ids = await small.range(200_000);
      let batches = 0;
      for await (const batch of ids.crossJoin(ids).batches({ format: "arrow" })) {
        expect(batch.numRows).toBeGreaterThan(0);
        await new Promise((resolve) => setTimeout(resolve, 2));
        if (++batches === 50) break;
      }
      expect(await ids.nrow()).toBe(200_000);
    },
  );

  test.skipIf(onSpark)("an error comes after the rows before it", async () => {
    const table = (await sc.range(100_000)).mutate({ x: (c) => c.id.mul(10n ** 14n) });
    let rows = 0;
    const readAll = async () => {
      for await (const batch of table.batches()) rows += batch.length;
    };
    await expectError(readAll, "OVERFLOW");
    expect(rows).toBeGreaterThan(80_000);
  });
});

describe("mapGroups", () => {
  const byCut = diamonds.select("cut", "price").groupBy("cut");
  const module = pathToFileURL(`${root}/test/table/group-functions.mjs`);
  const expected = () =>
    byCut
      .summarize({ rows: (c) => c.price.count(), first: (c) => c.price.first() })
      .arrange("cut")
      .collect();

  test("in this process", async () => {
    const mapped = await byCut.mapGroups(async (rows, key) =>
      key.cut === "Fair" ? [] : { rows: rows.length, first: rows[0].price },
    );
    expect(await mapped.collect()).toEqual((await expected()).slice(1));
  });

  test("on workers", async () => {
    const mapped = await byCut.mapGroups({ module, export: "describeGroup" }, { workers: 2 });
    expect(await mapped.drop("thread").collect()).toEqual(await expected());
    expect(await mapped.pull("thread")).not.toContain(0);
  });

  test("failures reach the caller", async () => {
    await expect(byCut.mapGroups(() => Promise.reject(new RangeError("mine")))).rejects.toThrow(
      RangeError,
    );
    await expectError(() => byCut.mapGroups(() => 1), "INVALID_ARGUMENT", /must return rows/);
    await expectError(
      () => byCut.mapGroups({ module, export: "fail" }),
      "WORKER_FAILED",
      /no luck/,
    );
    await expectError(() => byCut.mapGroups({ module, export: "exit" }), "WORKER_FAILED", /code 3/);
    await expectError(
      () => byCut.mapGroups({ module, export: "describeGruop" }),
      "WORKER_FAILED",
      /Did you mean "describeGroup"/,
    );
  });

  test("an abort stops workers that never answer", async () => {
    const signal = AbortSignal.timeout(300);
    await expect(
      byCut.mapGroups({ module, export: "spin" }, { signal, workers: 1 }),
    ).rejects.toMatchObject({ name: "TimeoutError" });
  });
});
