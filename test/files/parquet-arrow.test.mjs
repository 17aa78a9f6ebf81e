import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { day, duckdb, expectError, fixture, hasShared, shared, useWorkspace } from "./helpers.mjs";
import { comparable } from "./samples.mjs";

const space = useWorkspace();
const cramped = useWorkspace({ environment: { TINDRA_SPILL: "always", TINDRA_BATCH_ROWS: "2" } });
const berlin = useWorkspace({ timeZone: "Europe/Berlin" });

const readerOf = (name) => (name.includes("parquet") ? "readParquet" : "readArrow");
const pyarrowValues = JSON.parse(readFileSync(fixture("pyarrow-values.txt"), "utf8"));

async function fromDuckdb(query, options = "") {
  const path = space.fresh(".parquet");
  await duckdb(`COPY (${query}) TO '${path}' (FORMAT parquet${options})`);
  return path;
}

test.each(Object.keys(pyarrowValues))("%s has pyarrow's values", async (name) => {
  for (const where of [space, cramped]) {
    const { rows, warnings } = await where.read(readerOf(name), fixture(name));
    expect(comparable(rows)).toEqual(pyarrowValues[name]);
    expect(warnings).toEqual([]);
  }
});

describe.skipIf(!hasShared)("the files of parquet-testing", () => {
  // DuckDB cannot read these, or reads them differently. scripts/check-pyarrow.mjs covers them.
  const beyondDuckdb = /hadoop|map|impala|byte_stream_split_extended|nested_structs/;
  const names = hasShared
    ? readdirSync(shared("parquet")).filter((name) => name.endsWith(".parquet"))
    : ["none"];
  test.each(names)("%s", async (name) => {
    const path = shared(`parquet/${name}`);
    const { rows } = await space.read("readParquet", path);
    if (beyondDuckdb.test(name)) return expect(rows).not.toHaveLength(0);
    expect(JSON.stringify(comparable(rows))).toBe(
      JSON.stringify(comparable(await duckdb(`FROM '${path}'`))),
    );
  });
});

describe("what DuckDB writes", () => {
  const QUERY = `SELECT i::INT AS i, i * 1000003 AS l, if(i % 7 = 0, NULL, i / 3) AS d, i % 3 = 0 AS b,
    if(i % 5 = 0, NULL, 'k' || i % 300) AS s, md5(i::VARCHAR) AS u, DATE '1960-01-01' + i::INT AS day,
    if(i % 4 = 0, NULL, range(i % 3)) AS list FROM range(3000) t(i)`;
  test.each(["uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4_raw"])(
    "%s",
    async (codec) => {
      const expected = comparable(await duckdb(QUERY));
      for (const version of ["V1", "V2"]) {
        const path = await fromDuckdb(
          QUERY,
          `, COMPRESSION ${codec}, PARQUET_VERSION ${version}, ROW_GROUP_SIZE 2048`,
        );
        expect(comparable(await (await space.sc.readParquet(path)).collect())).toEqual(expected);
      }
    },
  );

  test("one instant in three units", async () => {
    const units = ["MS", "NS"].map((unit) => `t::TIMESTAMP_${unit} AS ${unit}`);
    const path = await fromDuckdb(`SELECT TIMESTAMP '2020-05-01 12:00' AS t, ${units}`);
    const at = (time) => [{ t: time, MS: time, NS: time }];
    expect((await space.read("readParquet", path)).rows).toEqual(at(day("2020-05-01T12:00")));
    expect((await berlin.read("readParquet", path)).rows).toEqual(at(day("2020-05-01T10:00")));
  });

  test("what does not fit is warned of, and can be had as text", async () => {
    const path = await fromDuckdb(`SELECT -1234567890123456789.25::DECIMAL(30, 2) AS d,
      '2020-01-01 00:00:00.000000001'::TIMESTAMP_NS AS t, 'infinity'::DATE AS never`);
    const { rows, warnings } = await space.read("readParquet", path);
    expect(rows).toEqual([
      { d: Number("-1234567890123456789.25"), t: day("2020-01-01"), never: null },
    ]);
    expect(warnings.join()).toMatch(
      /PRECISION_LOST Column "d".*LOST Column "t".*DROPPED Column "never"/,
    );
    const exact = await space.read("readParquet", path, { columns: { d: "string" } });
    expect(exact.rows[0].d).toBe("-1234567890123456789.25");
  });

  test("an unsigned value past a long", async () => {
    const path = await fromDuckdb("SELECT 18446744073709551615::UBIGINT AS u");
    await expectError(space.read("readParquet", path), "OVERFLOW", /column "u".*columns/);
    const { rows } = await space.read("readParquet", path, { columns: { u: "string" } });
    expect(rows).toEqual([{ u: "18446744073709551615" }]);
  });

  test("a declared type that does not fit", async () => {
    const reading = space.sc.readParquet(fixture("plain.parquet"), { columns: { text: "int" } });
    await expectError(reading, "TYPE_MISMATCH", /"text".*string.*int/);
  });
});

describe("only what a query needs is read", () => {
  /** Zeroes the chunks that `where` picks, so that reading one is an error. */
  async function withHoles(path, where) {
    const bytes = readFileSync(path);
    const chunks =
      await duckdb(`SELECT coalesce(dictionary_page_offset, data_page_offset)::INT AS start,
      total_compressed_size::INT AS size FROM parquet_metadata('${path}') WHERE ${where}`);
    for (const { start, size } of chunks) bytes.fill(0, start, start + size);
    return space.sc.readParquet(space.file(bytes, "holes.parquet"));
  }
  const SORTED = `SELECT i::INT AS i, i / 2 AS d, printf('k%05d', i) AS s, DATE '1970-01-01' + i::INT AS day,
    if(i = 2050, NULL, 1) AS n FROM range(6144) t(i)`;

  test.each(["DuckDB", "tindra"])("row groups, by the statistics of %s", async (writer) => {
    let path = await fromDuckdb(SORTED, ", ROW_GROUP_SIZE 2048");
    if (writer === "tindra") {
      const table = await space.sc.readParquet(path);
      path = space.fresh(".parquet");
      await table.writeParquet(path, { rowGroupSize: 2048 });
    }
    const table = await withHoles(path, "row_group_id <> 1");
    await expectError(table.collect(), "MALFORMED_FILE", /holes.parquet", column "i"/);
    for (const [condition, count] of [
      [(c) => c.i.ge(2048).and(c.i.lt(4096)), 2048],
      [(c) => c.i.gt(2047).and(c.i.le(2048)), 1],
      [(c) => c.d.eq(2047.5), 1],
      [(c) => c.s.isIn(["k02048", "k04095", "zzz"]), 2],
      [(c) => c.day.eq(new Date(3000 * 86_400_000)), 1],
      [(c) => c.n.isNull(), 1],
    ]) {
      expect(await table.filter(condition).collect()).toHaveLength(count);
    }
  });

  test("columns", async () => {
    const table = await withHoles(await fromDuckdb(SORTED), "path_in_schema <> 'd'");
    expect(await table.summarize({ most: (c) => c.d.max() }).collect()).toEqual([{ most: 3071.5 }]);
  });

  test("NaN, which bounds leave out, is still found", async () => {
    const table = await space.sc.readParquet(fixture("numbers.parquet"));
    expect(await table.filter((c) => c.double.gt(Infinity)).nrow()).toBe(3);
  });
});

describe("broken files", () => {
  test("a page that fails its checksum", async () => {
    const bytes = readFileSync(fixture("checksums.parquet"));
    bytes[bytes.indexOf(Buffer.from(Int32Array.of(-100, -80).buffer))] ^= 1;
    await expectError(space.read("readParquet", space.file(bytes)), "MALFORMED_FILE", /checksum/);
  });

  test("encryption is refused by name", async () => {
    await expectError(
      space.sc.readParquet(space.file("PARE........PARE")),
      "ENCRYPTED_FILE",
      /encrypted/,
    );
    await expectError(space.sc.readParquet(fixture("encrypted-columns.parquet")), "ENCRYPTED_FILE");
  });

  test.each(["nested.parquet", "layouts.arrow"])("%s, cut short anywhere", async (name) => {
    const bytes = readFileSync(fixture(name));
    for (let size = 0; size < bytes.length; size += 53) {
      const path = space.file(bytes.subarray(0, size), "cut");
      await expectError(space.sc[readerOf(name)](path), "MALFORMED_FILE", /cut"/);
    }
  });

  test("nesting past the limit", async () => {
    const path = await fromDuckdb(`SELECT ${"[".repeat(70)}1${"]".repeat(70)} AS deep`);
    await expectError(space.sc.readParquet(path), "LIMIT_EXCEEDED", /64 deep/);
  });

  // Snappy's are not files of rows. The fuzzer replays those itself.
  const findings = readdirSync(fixture("findings")).filter((name) => !name.startsWith("snappy"));
  test.each(findings)("the fuzzer's %s gives rows or a clear error", async (name) => {
    const [format] = name.split("-");
    const method = `read${format[0].toUpperCase()}${format.slice(1)}`;
    const bytes = readFileSync(fixture(`findings/${name}`));
    // The CSV target takes its options from the last two bytes.
    const path = space.file(format === "csv" ? bytes.subarray(0, -2) : bytes, name);
    const outcome = await space.sc[method](path, { memory: true }).then(
      () => "ROWS",
      (error) => error.code,
    );
    expect(outcome).toMatch(/^(ROWS|MALFORMED_FILE|LIMIT_EXCEEDED|UNSUPPORTED|OVERFLOW)$/);
  });
});
