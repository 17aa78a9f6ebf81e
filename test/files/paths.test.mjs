import { execFileSync } from "node:child_process";
import { appendFileSync, rmSync, symlinkSync, truncateSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { day, duckdb, expectError, useWorkspace } from "./helpers.mjs";

const space = useWorkspace();
const small = useWorkspace({ master: "local[2]", memoryLimit: "32MB" });

describe("a path", () => {
  beforeAll(() => {
    for (const n of [1, 2, 10]) space.file(`n\n${n}\n`, `parts/p${n}.csv`);
    space.file("n\n20\n", "parts/sub/p20.csv");
    space.file("n\n30\n", "odd [1]*.csv");
    for (const name of ["_SUCCESS", ".p1.csv.crc", "README.md", "_temporary/p.csv"]) {
      space.file('not,"data', `parts/${name}`);
    }
    symlinkSync("..", space.path("parts/sub/loop"));
  });
  const numbers = async (path) => (await space.sc.readCsv(path)).pull("n");

  test.each([
    ["parts", [1, 2, 10, 20]],
    ["parts/*.csv", [1, 2, 10]],
    ["parts/p?.csv", [1, 2]],
    ["parts/p[!1].csv", [2]],
    ["parts/p{10,1}.csv", [10, 1]],
    ["parts/**/p2*.csv", [2, 20]],
    ["odd [1]*.csv", [30]],
  ])("may be %s", async (path, expected) => {
    expect(await numbers(space.path(path))).toEqual(expected);
  });

  test("may be a list, with URLs", async () => {
    const paths = [pathToFileURL(space.path("parts/p2.csv")), space.path("parts/p1.csv")];
    expect(await numbers(paths)).toEqual([2, 1]);
  });

  test("may be a pipe", async () => {
    execFileSync("mkfifo", [space.path("pipe")]);
    const writing = writeFile(space.path("pipe"), "n\n7\n");
    expect(await numbers(space.path("pipe"))).toEqual([7]);
    await writing;
  });

  test("that leads nowhere says what to do", async () => {
    await expectError(
      numbers(space.path("parts/p1.cvs")),
      "FILE_NOT_FOUND",
      /Did you mean "p1.csv"/,
    );
    await expectError(numbers(space.path("parts/*.tsv")), "FILE_NOT_FOUND", /No file matches/);
    await expectError(numbers("s3://bucket/a.csv"), "UNSUPPORTED", /local files/);
    await expectError(numbers([]), "INVALID_ARGUMENT");
  });
});

describe("several files", () => {
  test("of CSV are united by name, whatever their dialects", async () => {
    const paths = ["a,b\n1,x\n", "c;a\ntrue;2.5\n", ""].map((content) => space.file(content));
    expect((await space.read("readCsv", paths)).rows).toEqual([
      { a: 1, b: "x", c: null },
      { a: 2.5, b: null, c: true },
    ]);
  });

  test("of Parquet lose no column", async () => {
    const queries = [
      "1 AS a, {'x': 1} AS s",
      "'z' AS b, 2.5::DOUBLE AS a, {'y': 2} AS s",
      "'?' AS a",
    ];
    const paths = queries.map(() => space.fresh(".parquet"));
    await duckdb(...queries.map((query, i) => `COPY (SELECT ${query}) TO '${paths[i]}'`));
    expect((await space.read("readParquet", paths.slice(0, 2))).rows).toEqual([
      { a: 1, s: { x: 1, y: null }, b: null },
      { a: 2.5, s: { x: null, y: 2 }, b: "z" },
    ]);
    await expectError(space.sc.readParquet(paths), "TYPE_MISMATCH", /"a".*string.*double/);
  });

  test("in key=value folders gain columns, and are pruned by them", async () => {
    space.file("n\n1\n", "hive/year=2023/day=2023-01-02/zip=007/a.csv");
    space.file("n\n2\n", "hive/year=2024/day=__HIVE_DEFAULT_PARTITION__/zip=a%2F%C3%A9/a.csv");
    for (const path of ["hive", "hive/*/*/*/*.csv"]) {
      expect((await space.read("readCsv", space.path(path))).rows).toEqual([
        { n: 1, year: 2023, day: day("2023-01-02"), zip: "007" },
        { n: 2, year: 2024, day: null, zip: "a/é" },
      ]);
    }
    const table = await space.sc.readCsv(space.path("hive"), { memory: false });
    rmSync(space.path("hive/year=2023"), { recursive: true });
    for (const condition of [
      (c) => c.year.gt(2023),
      (c) => c.day.isNull(),
      (c) => c.zip.ne("007"),
    ]) {
      expect(await table.filter(condition).pull("n")).toEqual([2]);
    }
    await expectError(table.collect(), "FILE_CHANGED", /year=2023.*removed/);
  });
});

describe("streaming", () => {
  test.each([
    ["cut short", (path) => truncateSync(path, 3)],
    ["added to", (path) => appendFileSync(path, "3\n")],
  ])("a file that is %s is an error", async (_, change) => {
    const path = space.file("n\n1\n2\n");
    const table = await space.sc.readCsv(path, { memory: false });
    change(path);
    await expectError(table.collect(), "FILE_CHANGED", /has changed/);
  });

  const ROWS = 1_000_000;
  let large;
  beforeAll(async () => {
    large = small.fresh(".csv");
    await duckdb(
      `COPY (SELECT i, 'k' || i % 9 AS k, repeat('x', 40) || i AS s FROM range(${ROWS}) t(i)) TO '${large}'`,
    );
  });

  test("files larger than the memory limit are read, cached and written", async () => {
    const totals = (table) =>
      table.summarize({ i: (c) => c.i.sum(), s: (c) => c.s.length().sum() }).collect();
    const expected = await duckdb(
      `SELECT sum(i)::DOUBLE AS i, sum(length(s))::DOUBLE AS s FROM '${large}'`,
    );
    const streamed = await small.sc.readCsv(large, { memory: false });
    expect(await totals(streamed)).toEqual(expected);
    for (const format of ["Csv", "Parquet", "Json", "Arrow"]) {
      const path = small.fresh("");
      await streamed[`write${format}`](path);
      const cached = await small.sc[`read${format}`](path, { memory: true });
      expect(await totals(cached)).toEqual(expected);
      await cached.release();
    }
  });

  test("an abort stops a read", async () => {
    const controller = new AbortController();
    const reading = space.sc.readCsv(Array(200).fill(large), {
      memory: false,
      signal: controller.signal,
    });
    setTimeout(() => controller.abort(new Error("enough")), 30);
    await expect(reading).rejects.toThrow("enough");
  });
});
