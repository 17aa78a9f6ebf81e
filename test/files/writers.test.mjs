import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { tableFromIPC } from "apache-arrow";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { duckdb, expectError, root, useWorkspace } from "./helpers.mjs";
import { comparable, flatRows, flatTable, nestedRows } from "./samples.mjs";

const space = useWorkspace();
const cramped = useWorkspace({ environment: { TINDRA_SPILL: "always", TINDRA_BATCH_ROWS: "7" } });

const FORMATS = ["Csv", "Parquet", "Json", "Arrow"];
const spell = (rows) => rows.map((row) => JSON.stringify(comparable(row)));
const byId = (rows) => rows.toSorted((a, b) => a.id - b.id);

async function written(table, format, ending, options) {
  const path = space.fresh(ending);
  await table[`write${format}`](path, options);
  return path;
}

describe("what is written has equal values", () => {
  const variants = [
    ...[".csv", ".csv.gz", ".csv.zst", ".tsv"].map((ending) => ["Csv", ending, {}]),
    ["Csv", ".csv", { delimiter: ";", bom: true }],
    ...["none", "snappy", "gzip", "zstd", "brotli", "lz4"].map((compression) => [
      "Parquet",
      ".parquet",
      { compression },
    ]),
    ["Json", ".jsonl", {}],
    ["Json", ".json.gz", { lines: false }],
    ["Arrow", ".arrow", {}],
    ["Arrow", ".arrows", {}],
  ];
  const expected = spell(flatRows(500));

  test.each(variants)("write%s to %s with %j", async (format, ending, options) => {
    const table = await flatTable(cramped.sc, 500);
    const path = await written(table, format, ending, options);
    const { schema, rows, warnings } = await space.read(`read${format}`, path);
    expect([schema, spell(rows), warnings]).toEqual([table.schema, expected, []]);
    if (format === "Arrow") {
      const asDate = (ms) => (ms === null ? null : new Date(ms));
      const theirs = tableFromIPC(readFileSync(path)).toArray();
      expect(
        spell(theirs.map((r) => ({ ...r, day: asDate(r.day), moment: asDate(r.moment) }))),
      ).toEqual(expected);
    } else {
      const columns = "* REPLACE (moment::TIMESTAMPTZ AS moment, wide::BIGINT AS wide)";
      expect(
        spell(await duckdb("SET TimeZone = 'UTC'", `SELECT ${columns} FROM '${path}'`)),
      ).toEqual(expected);
    }
  });

  test.each(["csv", "jsonl", "json"])("as has DuckDB's %s", async (ending) => {
    const [source, path] = [
      await written(await flatTable(space.sc, 500), "Parquet", ".parquet"),
      space.fresh(`.${ending}`),
    ];
    // Spaces around a value are kept only within quotes.
    const options = { csv: "(FORCE_QUOTE (level))", jsonl: "", json: "(ARRAY)" };
    await duckdb(`COPY (FROM '${source}') TO '${path}'${options[ending]}`);
    expect(spell((await space.read(ending === "csv" ? "readCsv" : "readJson", path)).rows)).toEqual(
      expected,
    );
  });

  test("Parquet in many pages and row groups", async () => {
    const table = await flatTable(space.sc, 140_000);
    const [csv, parquet] = [
      await written(table, "Csv", ".csv"),
      await written(table, "Parquet", ".parquet"),
    ];
    const again = await written(await space.sc.readParquet(parquet), "Csv", ".csv");
    expect(readFileSync(again).equals(readFileSync(csv))).toBe(true);
    const [{ differing }] = await duckdb(`SELECT count(*)::INT AS differing
      FROM '${csv}' a POSITIONAL JOIN '${parquet}' b WHERE a IS DISTINCT FROM b`);
    expect(differing).toBe(0);
  });

  test.each(FORMATS.slice(1))("lists and structs in %s", async (format) => {
    const rows = nestedRows(200);
    const path = await written(await cramped.sc.copyTo(rows), format, `.${format.toLowerCase()}`);
    expect((await space.read(`read${format}`, path)).rows).toEqual(rows);
    if (format !== "Arrow") expect(comparable(await duckdb(`FROM '${path}'`))).toEqual(rows);
  });

  test.each(FORMATS)("no rows in %s", async (format) => {
    const path = await written(
      (await flatTable(space.sc, 3)).select("id").filter((c) => c.id.lt(0)),
      format,
      "",
    );
    const { schema, rows } = await space.read(`read${format}`, path, { columns: { id: "int" } });
    expect([schema, rows]).toEqual([{ id: "int" }, []]);
  });

  test("JSON says that it cannot hold NaN", async () => {
    const path = await written(
      await space.sc.copyTo([{ x: NaN, b: Uint8Array.of(0, 255) }]),
      "Json",
      "",
    );
    expect(readFileSync(path, "utf8")).toBe('{"x":null,"b":"AP8="}\n');
    expect(space.takeWarnings()).toEqual([expect.stringMatching(/^VALUES_DROPPED .*NaN/)]);
  });
});

describe("writeCsv", () => {
  test("round-trips any values exactly, rows of nulls included", async () => {
    const text = fc.oneof(
      fc.constantFrom("", "NA", "n/a", " ", "\u00A0x", "#", "sep=;"),
      fc.string({ unit: fc.constantFrom("a", ",", ";", "\t", '"', "\r", "\n", " ", "\\", "é") }),
    );
    const nullable = (values) => fc.option(values, { freq: 2 });
    const rows = fc.array(fc.record({ s: nullable(text), x: nullable(fc.double()) }));
    const columns = fc.constantFrom(["s"], ["x"], ["s", "x"]);
    const property = fc.asyncProperty(rows, columns, async (made, names) => {
      const table = (await space.sc.copyTo([{ s: "a", x: 0.5 }, ...made])).select(...names);
      const back = await space.read("readCsv", await written(table, "Csv", ".csv"));
      expect([back.rows, back.warnings]).toEqual([await table.collect(), []]);
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test("guards formulas when asked", async () => {
    const table = await space.sc.copyTo(
      ["=1+1", "@x", "a-b", null].map((s) => ({ "+s": s, n: -1 })),
    );
    const text = async (options) =>
      readFileSync(await written(table, "Csv", ".csv", options), "utf8");
    expect(await text({ guardFormulas: true })).toBe(
      `"'+s",n\n"'=1+1",-1\n"'@x",-1\na-b,-1\n,-1\n`,
    );
    expect(await text({ header: false, nullValue: "NA" })).toBe("=1+1,-1\n@x,-1\na-b,-1\nNA,-1\n");
  });

  test("refuses lists", async () => {
    const writing = written(await space.sc.copyTo(nestedRows(4)), "Csv", ".csv");
    await expectError(writing, "TYPE_MISMATCH", /"tags".*writeParquet/);
  });
});

describe("partitionBy", () => {
  test.each(FORMATS)("in %s reads back", async (format) => {
    const table = await flatTable(cramped.sc, 300);
    const path = await written(table, format, "", { partitionBy: ["level", "flag"] });
    const { rows } = await space.read(`read${format}`, path);
    expect(comparable(byId(rows))).toEqual(comparable(flatRows(300)));
  });

  test("is what DuckDB reads, and cannot leave its folder", async () => {
    const rows = ["../up", "a=b/c", "é", null].map((key, id) => ({ id, key }));
    const path = await written(await space.sc.copyTo(rows), "Parquet", "", { partitionBy: "key" });
    expect(readdirSync(path)).toContain("key=..%2Fup");
    expect(byId(await duckdb(`FROM '${path}/*/*.parquet'`))).toEqual(rows);
  });

  test("needs a column that exists, and one that is left", async () => {
    const table = await space.sc.copyTo([{ key: 1 }]);
    await expectError(written(table, "Csv", "", { partitionBy: "kye" }), "UNKNOWN_COLUMN", /"key"/);
    await expectError(written(table, "Csv", "", { partitionBy: "key" }), "INVALID_ARGUMENT");
  });
});

describe("old data", () => {
  const expectUntouched = (path) => {
    expect(readFileSync(path, "utf8")).toBe("n\n1\n");
    expect(readdirSync(dirname(path))).toEqual(["old.csv"]);
  };
  const endlessWrite = (path) => [
    "--input-type=module",
    "-e",
    `const sc = await (await import("tindra")).connect({ master: "local[1]" });
     await (await sc.range(3e8)).writeCsv(process.argv[1], { overwrite: true }).catch((e) => console.log(e.code));`,
    path,
  ];

  test("goes only when asked, even if it is the source", async () => {
    const path = space.file("n\n1\n", "asked/old.csv");
    chmodSync(path, 0o600);
    const table = (await space.sc.readCsv(path, { memory: false })).mutate({
      n: (c) => c.n.add(1),
    });
    await expectError(table.writeCsv(path), "FILE_EXISTS", /overwrite: true/);
    expectUntouched(path);
    await table.writeCsv(path, { overwrite: true });
    expect([readFileSync(path, "utf8"), statSync(path).mode & 0o777]).toEqual(["n\n2\n", 0o600]);
  });

  test("in a folder is replaced whole, but only if it is a table", async () => {
    const table = await space.sc.copyTo([{ a: 1, b: 2 }]);
    const path = await written(table, "Csv", "", { partitionBy: "a" });
    await table.writeCsv(path, { partitionBy: "b", overwrite: true });
    expect(readdirSync(path).sort()).toEqual(["_SUCCESS", "b=2"]);
    const kept = space.file("n\n1\n", "mine/old.csv");
    const writing = table.writeCsv(dirname(kept), { partitionBy: "a", overwrite: true });
    await expectError(writing, "FILE_EXISTS", /old.csv/);
    expectUntouched(kept);
  });

  test("of two writes at once, one wins", async () => {
    const [table, path] = [await space.sc.range(50_000), space.fresh(".csv")];
    const outcomes = await Promise.allSettled([table.writeCsv(path), table.writeCsv(path)]);
    expect(outcomes.map(({ reason }) => reason?.code).sort()).toEqual(["FILE_EXISTS", undefined]);
  });

  test("survives an abort", async () => {
    const path = space.file("n\n1\n", "aborted/old.csv");
    const options = { overwrite: true, signal: AbortSignal.timeout(30) };
    await expect((await space.sc.range(3e8)).writeCsv(path, options)).rejects.toThrow(/timeout/);
    expectUntouched(path);
  });

  test("survives a full disk", () => {
    const path = space.file("n\n1\n", "full/old.csv");
    const limited = [
      "-c",
      'ulimit -f 512; exec "$@"',
      "sh",
      process.execPath,
      ...endlessWrite(path),
    ];
    expect(spawnSync("sh", limited, { cwd: root, encoding: "utf8" }).stdout).toBe("DISK_FULL\n");
    expectUntouched(path);
  });

  test("survives a kill, whose remains the next write sweeps", async () => {
    const path = space.file("n\n1\n", "killed/old.csv");
    const child = spawn(process.execPath, endlessWrite(path), { cwd: root });
    try {
      const isStaging = () => expect(readdirSync(dirname(path))).toHaveLength(2);
      await vi.waitFor(isStaging, { timeout: 60_000, interval: 10 });
    } finally {
      child.kill("SIGKILL");
    }
    await once(child, "exit");
    expect(await (await space.sc.readCsv(dirname(path))).collect()).toEqual([{ n: 1 }]);
    await (await space.sc.readCsv(path)).writeCsv(path, { overwrite: true });
    expectUntouched(path);
  });
});
