// A filter reads only what it needs of a Parquet file, and still gives DuckDB's rows.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Dice } from "../property/random-tables.mjs";
import { expectSameRows, openDuck } from "../support/duck.mjs";
import { expectError, openSession, scratchFolder } from "../support/sessions.mjs";
import { fixture } from "./helpers.mjs";

const ROWS = 70_000;
const duck = await openDuck();
const folder = scratchFolder();
const sc = await openSession();
const sessions = [sc, await openSession({ master: "local[5]" }, { TINDRA_BATCH_ROWS: 200 })];
const path = (name) => join(folder, `${name}.parquet`);

await duck.rows(`
  CREATE TABLE source AS SELECT i::INT AS id, (hash(i) % 100000)::BIGINT * 2 AS even,
    IF(i % 11 = 0 OR i BETWEEN 16000 AND 40000, NULL, i // 7)::INT AS gappy,
    printf('key%06d', i // 3) AS sorted, 'tag' || hash(i + 1) % 300 AS tag,
    IF(i % 5 = 0, NULL, md5(i::VARCHAR)[:i % 20]) AS note, DATE '2020-01-01' + (i // 500 * 2)::INT AS day,
    IF(i = 30000, 'NaN'::DOUBLE, i / 8 - 100) AS ratio, i % 3 = 0 AS flag, {'a': i::INT, 'b': tag} AS pair
  FROM range(${ROWS}) t(i)`);
await duck.rows(`COPY source TO '${path("duckdb")}' (ROW_GROUP_SIZE 30000)`);
await duck.rows(`COPY source TO '${path("duckdb-v2")}' (PARQUET_VERSION v2, COMPRESSION zstd)`);
await duck.rows(`COPY (SELECT *, range(id % 4)::INT[] AS items FROM source) TO '${path("lists")}'`);
const bloomFilters = ["even", "tag", "note", "day"];
const source = await sc.readParquet(path("duckdb"), { memory: true });
await source.writeParquet(path("ours"), { bloomFilters, rowGroupSize: 50_000 });
await (await sc.readParquet(path("lists"))).writeParquet(path("our-lists"));

async function expectDuckDbRows(file, conditions) {
  for (const session of sessions) await session.readParquet(file, { name: "t", memory: false });
  for (const condition of conditions) {
    const expected = await duck.rows(`FROM '${file}' WHERE ${condition} ORDER BY id`);
    for (const session of sessions) {
      const found = await session.sql(`SELECT * FROM t WHERE ${condition}`);
      expectSameRows(await found.collect(), expected, true, condition);
    }
  }
}

function randomCondition(dice) {
  const row = dice.below(ROWS);
  const key = (at) => `'key${String(Math.floor(at / 3)).padStart(6, "0")}'`;
  const edge = dice.pick([16_384, 32_768, 50_000, row]);
  return dice.pick([
    `id = ${edge - dice.below(2)}`,
    `id BETWEEN ${edge - 40} AND ${edge + 40} AND flag`,
    `id % ${dice.pick([97, 1009, 20_011])} = ${row % 90}`,
    `even IN (${row * 2}, ${row * 2 + 1}, ${dice.below(200_000)})`,
    `gappy IS NULL AND id % 500 < 2`,
    `gappy > ${Math.floor(row / 7)} AND id < ${row + 300}`,
    `sorted = ${key(edge)} OR sorted = ${key(row)}`,
    `sorted >= ${key(row)} AND sorted < ${key(row + 99)}`,
    `tag = 'tag${row % 320}' AND id > ${row}`,
    `note = '${(row % 4096).toString(16)}'`,
    `day = DATE '2020-01-${10 + (row % 20)}' AND even % 16 = 0`,
    `ratio < ${-100 + (row % 9)}`,
  ]);
}

test.each(["duckdb", "duckdb-v2", "lists", "ours", "our-lists"])(
  "filters on the file %s give DuckDB's rows",
  async (name) => {
    const dice = new Dice(name.length);
    await expectDuckDbRows(
      path(name),
      Array.from({ length: 36 }, () => randomCondition(dice)),
    );
  },
);

test.each(["indexed-v1", "indexed-v2"])("values are picked from pyarrow's %s", async (name) => {
  await expectDuckDbRows(fixture(`${name}.parquet`), [
    ...[0, 169, 170, 171, 1023, 1499].map((id) => `id = ${id}`),
    ...[67, 131, 340].map((step) => `id % ${step} < 2`),
    "id % 13 = 0",
    "late IS NULL AND id % 100 = 99",
    "late = 9 AND split > 240",
    "prefixes >= 'prefix 0490'",
    "coded IN ('7', '370')",
  ]);
});

test("Bloom filters find values of every width and sign, in DuckDB's file and in its copy", async () => {
  await duck.rows(`
    COPY (
      SELECT i::INT AS id, k::TINYINT AS tiny, (k * 300)::SMALLINT AS small, k * 2 ** 40 // 1 AS real,
        k * 4294967296 AS big, (k + 50)::UTINYINT AS byte, (k + 4000000000)::UINTEGER AS unsigned,
        DATE '1970-01-01' + k::INT * 9 AS day, repeat('é', abs(k)) AS text, (k / 4)::DECIMAL(9, 2) AS price
      FROM (SELECT i, i % 40 * 2 - 40 AS k FROM range(4000) t(i))
    ) TO '${path("widths")}'`);
  const table = await sc.readParquet(path("widths"));
  await table.writeParquet(path("our-widths"), { bloomFilters: table.columns });
  for (const name of ["widths", "our-widths"]) {
    await expectDuckDbRows(path(name), [
      ...["tiny = -38", "small = -600", "big = -8589934592", "byte = 88", "unsigned = 4000000002"],
      ...["day = DATE '1969-12-14'", "text = ''", "text = 'éé'", "price = -0.5", "real = 0"],
      "tiny IN (-37, 4294967258, 6)",
    ]);
  }
});

test("NaN is found beside the bounds of its page", async () => {
  const table = await sc.readParquet(path("ours"), { memory: false });
  expect(await table.filter((c) => c.ratio.gt(1e9)).pull("id")).toEqual([30_000]);
});

test("a join's keys and a top ten pick rows through a chain of filters", async () => {
  const query = (table) => `
    SELECT a.id, a.note, b.sorted FROM ${table} a JOIN ${table} b ON a.id = b.gappy
    WHERE b.even % 250 = 0 AND a.flag ORDER BY a.id DESC, b.sorted LIMIT 10`;
  for (const session of sessions) {
    await session.readParquet(path("ours"), { name: "t", memory: false });
    const found = await (await session.sql(query("t"))).collect();
    expectSameRows(found, await duck.rows(query("source")), true, "the join");
  }
});

describe("what a filter rules out is not read", () => {
  /** A copy in which a column of the first row group is zeros, from `share` of the way through. */
  async function spoiled(file, column, share) {
    const [[start, bytes]] = await duck.rows(`
      SELECT coalesce(dictionary_page_offset, data_page_offset), total_compressed_size
      FROM parquet_metadata('${file}') WHERE path_in_schema = '${column}' AND row_group_id = 0`);
    const copy = `${file}.${column}.parquet`;
    writeFileSync(
      copy,
      readFileSync(file).fill(0, start + Math.floor(bytes * share), start + bytes),
    );
    const table = await sc.readParquet(copy, { memory: false });
    await expectError(() => table.collect(), "MALFORMED_FILE", column);
    return table;
  }

  test("the pages that the page index rules out", async () => {
    const table = await spoiled(path("ours"), "id", 0.5);
    expect(await table.filter((c) => c.id.le(2)).pull("id")).toEqual([0, 1, 2]);
  });

  test("the row groups and pages beyond a join's keys", async () => {
    const table = await spoiled(path("ours"), "id", 0.5);
    for (const ids of [
      [3, 9],
      [60_000, 60_001],
    ]) {
      const wanted = await sc.copyTo({ id: ids });
      expect(await table.semiJoin(wanted).arrange("id").pull("id")).toEqual(ids);
    }
  });

  test("the other columns, where no row passes", async () => {
    const table = await spoiled(path("duckdb"), "note", 0);
    const last = table.filter((c) => c.id.mod(ROWS).eq(ROWS - 5));
    expect(await last.select("id", "note").collect()).toEqual([{ id: ROWS - 5, note: null }]);
  });

  test.each(["ours", "duckdb"])(
    "the row groups that a Bloom filter rules out: %s",
    async (name) => {
      const table = await spoiled(path(name), "tag", 0);
      expect(await table.filter((c) => c.tag.eq("tag1x")).collect()).toEqual([]);
    },
  );
});

describe("the Bloom filters that are written", () => {
  const excludes = async (column, value) =>
    (
      await duck.rows(
        `SELECT bloom_filter_excludes FROM parquet_bloom_probe('${path("ours")}', '${column}', ${value})`,
      )
    ).map(([excluded]) => excluded);

  test("hold every value for DuckDB, and few others", async () => {
    const rows = await duck.rows(
      "SELECT even, tag, day::VARCHAR FROM source WHERE id % 999 = 1 AND id < 50000",
    );
    let passed = 0;
    for (const [even, tag, day] of rows) {
      expect((await excludes("even", even))[0]).toBe(false);
      expect((await excludes("tag", `'${tag}'`))[0]).toBe(false);
      expect((await excludes("day", `DATE '${day}'`))[0]).toBe(false);
      passed += (await excludes("even", even + 1)).filter((excluded) => !excluded).length;
    }
    expect(passed).toBeLessThan(4);
  });

  test("are refused for columns that cannot have one", async () => {
    const write = (name) => () => source.writeParquet(path("refused"), { bloomFilters: name });
    await expectError(write("tagg"), "UNKNOWN_COLUMN", /"tagg" to give a Bloom filter.*"tag"/);
    await expectError(write("flag"), "TYPE_MISMATCH", /"flag".*cannot have a Bloom filter/);
    await expectError(write("pair"), "TYPE_MISMATCH", /"pair"/);
  });
});
