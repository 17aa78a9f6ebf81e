import { execFileSync } from "node:child_process";
import { truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  day,
  duckdb,
  expectError,
  fixture,
  hasShared,
  root,
  shared,
  useWorkspace,
  withEnvironment,
} from "./helpers.mjs";
import { comparable } from "./samples.mjs";

const space = useWorkspace();
const cramped = useWorkspace({ environment: { TINDRA_SPILL: "always", TINDRA_BATCH_ROWS: "7" } });
const berlin = useWorkspace({ timeZone: "Europe/Berlin" });

async function column(cells, options) {
  const content = `k,x\n${cells.map((cell) => `k,${cell}\n`).join("")}`;
  const { schema, rows, warnings } = await space.csv(content, options);
  return [schema.x, rows.map(({ x }) => x), ...warnings];
}

describe("pitfalls", () => {
  test("leading zeros stay", async () => {
    expect(await column(["00420", "10001"])).toEqual(["string", ["00420", "10001"]]);
  });

  test("a declared string is never a number first", async () => {
    const declared = await column(["007", "1.50"], { columns: { x: "string" } });
    expect(declared).toEqual(["string", ["007", "1.50"]]);
  });

  test("a value beyond any sample decides the type", async () => {
    const integers = Array.from({ length: 130_000 }, (_, i) => i);
    expect(await column([...integers, 2.5])).toEqual(["double", [...integers, 2.5]]);
  });

  test("doubled quotes and quoted line ends", async () => {
    expect(await column(['"a ""b"""', '"a\nb"'])).toEqual(["string", ['a "b"', "a\nb"]]);
  });

  test("quoted NA and empty text are text", async () => {
    expect(await column(['"NA"', '""', "", "NA"])).toEqual(["string", ["NA", "", null, null]]);
  });

  test("a column of nulls stays", async () => {
    expect((await space.csv("a,b\n1,\n")).rows).toEqual([{ a: 1, b: null }]);
  });

  test("small whole numbers are plain numbers", async () => {
    expect(JSON.stringify((await space.csv("n\n5")).rows)).toBe('[{"n":5}]');
  });

  test("ids past 2^53 stay apart", async () => {
    const table = await space.sc.readCsv(space.file("id\n9007199254740992\n9007199254740993\n"));
    expect(await table.filter((c) => c.id.eq(2n ** 53n + 1n)).pull("id")).toEqual([2n ** 53n + 1n]);
  });

  test("dates do not shift with the zone, though wall times do", async () => {
    const { rows } = await berlin.csv(
      "d,t\n2021-03-28,2021-03-28 01:00:00\n2021-03-29,2021-03-29 01:00:00\n",
    );
    expect(rows).toEqual([
      { d: day("2021-03-28"), t: day("2021-03-28T00:00") },
      { d: day("2021-03-29"), t: day("2021-03-28T23:00") },
    ]);
  });

  test("months as text, and odd names, are kept", async () => {
    const { rows } = await space.csv("a.b,a_b,unit price\n2030-05,1,2\n");
    expect(rows).toEqual([{ "a.b": "2030-05", a_b: 1, "unit price": 2 }]);
  });
});

describe("types", () => {
  test.each([
    [["1", '"2"', "n/a", '""', "NULL", "#N/A"], "int", [1, 2, null, null, null, null]],
    [["2147483647", "-2147483648"], "int", [2 ** 31 - 1, -(2 ** 31)]],
    [["1", "2147483648"], "long", [1, 2 ** 31]],
    [["1", "-.5", "1e3", "NaN", "-Inf", "+2."], "double", [1, -0.5, 1000, NaN, -Infinity, 2]],
    [["TRUE", "false", "n/a"], "boolean", [true, false, null]],
    [["n/a", "NULL"], "string", ["n/a", "NULL"]],
    [["12345678901234567890123"], "string", ["12345678901234567890123"]],
    [["+4917612345678"], "string", ["+4917612345678"]],
    [["1.2.10", '5" disk'], "string", ["1.2.10", '5" disk']],
    [["2023-02-29"], "string", ["2023-02-29"]],
    [
      ["2024-03-09", "2024-03-09T14:05:00.25+01:00", "3/25/2024 12:30 AM"],
      "timestamp",
      [day("2024-03-09"), day("2024-03-09T13:05:00.25"), day("2024-03-25T00:30")],
    ],
  ])("%j is %s", async (cells, type, values) => {
    expect(await column(cells)).toEqual([type, values]);
  });

  test("options", async () => {
    expect(await column(["1", ""], { inferSchema: false })).toEqual(["string", ["1", null]]);
    expect(await column(["007", "5.0"], { columns: { X: "long" } })).toEqual(["long", [7, 5]]);
    expect(await column(["-999", "4"], { nullValues: "-999" })).toEqual(["int", [null, 4]]);
    expect(await column(["NA", ""], { nullValues: [""] })).toEqual(["string", ["NA", null]]);
    expect(await column(["20240309"], { dateFormat: "yyyyMMdd" })).toEqual([
      "date",
      [day("2024-03-09")],
    ]);
    expect(await column(['"a\\"b\\\\"'], { escape: "\\" })).toEqual(["string", ['a"b\\']]);
    expect(await column(['"Big" Al'], { quote: "" })).toEqual(["string", ['"Big" Al']]);
    expect(await column(["ab"], { columns: { x: "binary" } })).toEqual([
      "binary",
      [Uint8Array.of(97, 98)],
    ]);
    const named = await space.csv("note\n1,2\n", {
      skip: 1,
      header: false,
      columns: { a: "int", b: "double" },
    });
    expect(named.rows).toEqual([{ a: 1, b: 2 }]);
  });

  test("lost digits are warned of", async () => {
    const [, , warning] = await column(["2024-03-09 00:00:00.123456789"]);
    expect(warning).toMatch(/^PRECISION_LOST .*line 2/);
  });

  test("numbers are those that JavaScript parses", async () => {
    const spellings = fc
      .tuple(fc.double({ min: -1e7, max: 1e7, noNaN: true }), fc.integer({ min: 0, max: 17 }))
      .chain(([value, places]) =>
        fc.constantFrom(String(value), (value + places / 7).toFixed(places)),
      );
    const cells = fc.sample(spellings, { seed: 1, numRuns: 20_000 });
    expect(await column(cells)).toEqual(["double", cells.map(Number)]);
  });

  const real = [
    join(root, "test/fixtures/classic/diamonds.csv"),
    ...["titanic.csv", "weather.csv", "gapminder.tsv"].map((name) => shared(`public/${name}`)),
  ];
  test.for(real)("%s has DuckDB's values", async (path, { skip }) => {
    skip(!hasShared && path !== real[0], "the shared folder is absent");
    const theirs = await duckdb(`FROM read_csv('${path}', nullstr = ['', 'NA'], sample_size = -1)`);
    const ours = await (await space.sc.readCsv(path)).collect();
    const spell = (rows) =>
      rows.map((row) => JSON.stringify(comparable(row)).replaceAll('""', "null"));
    expect(spell(ours)).toEqual(spell(theirs));
  });
});

describe("ranges meet exactly", () => {
  const text = fc.string({
    unit: fc.constantFrom("a", ",", '"', "\n", "\r\n", " ", "é"),
    maxLength: 70,
  });
  const spelt = fc.oneof(
    text.map((value) => [value, `"${value.replaceAll('"', '""')}"`]),
    fc.constantFrom([null, ""], ["a", "a"], ["b", " b"], ["12", "12"]),
    { weight: 1, arbitrary: fc.constantFrom(["c", "c"], ["c", "c"], ['5" x', '5" x']) },
  );
  const late = fc.constantFrom(null, null, 1, 1, 1, 2 ** 40, 0.5);
  const rows = fc.array(fc.tuple(spelt, late, fc.constantFrom("\n", "\r\n", "\r", "\n\n")), {
    maxLength: 40,
    size: "max",
  });

  test.each([
    ["in memory", space],
    ["spilled", cramped],
  ])("%s", async (_, where) => {
    const property = fc.asyncProperty(
      rows,
      fc.integer({ min: 1, max: 300 }),
      async (made, bytes) => {
        const lines = made.map(([[, cell], n, end], id) => `${id},${cell},${n ?? ""}${end}`);
        const read = await withEnvironment({ TINDRA_TEXT_RANGE_BYTES: bytes }, () =>
          where.csv(`id,s,n\n${lines.join("")}-1,z,\n`),
        );
        const expected = made.map(([[s], n], id) => ({ id, s, n }));
        expect(read.rows).toEqual([...expected, { id: -1, s: "z", n: null }]);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });

  test.each(["baseline", "avx2"])("with the instructions of %s", async (TINDRA_ISA) => {
    const lines = Array.from(
      { length: 3000 },
      (_, i) => `${i},"${'x,""\n'.repeat(i % 9)}",${i % 50}\r\n`,
    );
    const [csv, parquet] = [space.file(`a,b,c\n${lines.join("")}`), space.fresh(".parquet")];
    const script = `
      const sc = await (await import("tindra")).connect();
      await (await sc.readCsv(process.argv[1])).writeParquet(process.argv[2]);
      console.log(JSON.stringify(await (await sc.readParquet(process.argv[2])).collect()));`;
    const printed = execFileSync(
      process.execPath,
      ["--input-type=module", "-e", script, csv, parquet],
      {
        cwd: root,
        env: { ...process.env, TINDRA_ISA },
      },
    );
    expect(JSON.parse(printed)).toEqual(
      lines.map((_, a) => ({ a, b: 'x,"\n'.repeat(a % 9), c: a % 50 })),
    );
  });
});

describe("broken files", () => {
  const broken = [
    ["too few fields", "3", /has 1 field instead of 2/],
    ["too many", "3,c,d", /has 3 fields instead of 2/],
    ["an unclosed quote", '3,"c', /never closed/],
    ["text after a quote", '3,"c"d', /follows a closing quote/],
    ["the wrong type", "x,c", /"x" in column "n" is not of type int/],
  ];
  test.each(broken)("a row with %s", async (_, row, cause) => {
    const content = `n,s\r\n1,"a\nb"\r\n${row}\r\n5,e\r\n`;
    const options = { columns: { n: "int" } };
    await expectError(
      space.csv(content, options),
      "MALFORMED_FILE",
      /\.csv", line 4: /,
      cause,
      /onBadRow/,
    );
    const { rows, warnings } = await space.csv(content, { ...options, onBadRow: "skip" });
    expect(rows.map(({ n }) => n)).toEqual([1, 5]);
    expect(warnings).toEqual([expect.stringMatching(/^ROWS_SKIPPED Skipped 1 broken row.*line 4/)]);
  });

  test("the first of many broken rows is named, and all are counted", async () => {
    const content = `a,b\n${`${"1,2\n".repeat(999)}3\n`.repeat(300)}`;
    await expectError(space.csv(content), "MALFORMED_FILE", /line 1001:/);
    await space.sc.readCsv(space.file(content), { onBadRow: "skip" });
    expect(space.takeWarnings()[0]).toMatch(/Skipped 300 broken rows.*line 1001:/);
  });

  test("no rows, and no header", async () => {
    expect(await space.csv("a,b\n")).toEqual({
      schema: { a: "string", b: "string" },
      rows: [],
      warnings: [],
    });
    await expectError(space.csv(" \n"), "MALFORMED_FILE", /is empty/);
  });

  test("files of other kinds", async () => {
    await expectError(space.sc.readCsv(fixture("plain.parquet")), "MALFORMED_FILE", /readParquet/);
    await expectError(space.csv("PK\x03\x04"), "MALFORMED_FILE", /Excel/);
    await expectError(space.csv(gzipSync("a\n1\n").subarray(0, -3)), "MALFORMED_FILE", /cut short/);
  });

  test("limits", async () => {
    await expectError(space.csv(`${"a,".repeat(100_001)}\n`), "LIMIT_EXCEEDED", /100,000 columns/);
    const path = space.file(`a,b\n${"1,2\n".repeat(9000)}3,"`);
    truncateSync(path, 2 ** 31);
    await expectError(space.sc.readCsv(path), "LIMIT_EXCEEDED", /line 9002.*64 MB.*quote/);
  });

  test("options", async () => {
    await expectError(space.csv("a\n", { delimeter: ";" }), "UNKNOWN_OPTION", /"delimiter"/);
    await expectError(space.csv("a\n", { delimiter: "ab" }), "INVALID_ARGUMENT");
    await expectError(space.csv("a\n", { encoding: "klingon" }), "INVALID_ARGUMENT", /klingon/);
    await expectError(space.csv("a\n", { columns: { a: "text" } }), "INVALID_ARGUMENT", /"string"/);
    await expectError(space.csv("a\n", { columns: { b: "int" } }), "UNKNOWN_COLUMN", /"b".*"a"/);
  });
});
