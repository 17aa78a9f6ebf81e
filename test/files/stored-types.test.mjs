import { readFileSync } from "node:fs";
import { tableFromIPC } from "apache-arrow";
import { desc } from "tindra";
import { beforeAll, describe, expect, test } from "vitest";
import { duckdb, expectError, fixture, useWorkspace } from "./helpers.mjs";

const space = useWorkspace({ timeZone: "America/New_York" });

const COLUMNS = {
  tiny: "(i % 200 - 100)::TINYINT",
  small: "(i * 7 - 900)::SMALLINT",
  byte: "(i % 256)::UTINYINT",
  word: "(65535 - i)::USMALLINT",
  unsigned: "(4294967295 - i * 5000000)::UINTEGER",
  unsignedLong: "i::UBIGINT",
  real: "(i / 7)::FLOAT",
  price: "(i * 1.01 - 50)::DECIMAL(9,2)",
  fifteen: "(9999999999999.99 - i * 1234567.89)::DECIMAL(15,2)",
  eighteen: "(99999999999999.9999 - i)::DECIMAL(18,4)",
  wide: "('-12345678901234567890123456789.12345' || i)::DECIMAL(38,9)",
  clock: "TIME '23:00:00.25' + to_microseconds(i)",
  // New York's clocks skipped the hour after two.
  wall: "TIMESTAMP '2024-03-10 01:00:00' + to_minutes(i)",
  millis: "(TIMESTAMP '1969-12-31 23:59:59.9' + to_milliseconds(i))::TIMESTAMP_MS",
  nanos: "make_timestamp_ns(1700000000123456789 + i)",
  uuid: "md5(i::VARCHAR)::UUID",
  json: "to_json({a: i})",
  map: "MAP {i::SMALLINT: [i / 3]::FLOAT[], (i + 1)::SMALLINT: NULL}",
  nested: "{a: [(i || '.00000000000000000001')::DECIMAL(30,20)], b: MAP {'k': i::UTINYINT}}",
};
const ROWS = 250;
const from = (path) => `read_parquet('${path}')`;
const typesOf = async (query) =>
  (await duckdb(`DESCRIBE ${query}`)).map((row) => `${row.column_name} ${row.column_type}`);

/** The file must have the types and the rows of DuckDB's query. */
async function expectSame(path, query) {
  const copy = `SELECT * FROM ${from(path)}`;
  expect(await typesOf(copy)).toEqual(await typesOf(query));
  const [counts] = await duckdb(
    `SELECT (SELECT count(*) FROM (${copy})) AS ours, (SELECT count(*) FROM (${query})) AS theirs,
      (SELECT count(*) FROM ((${copy}) EXCEPT ALL (${query}))) AS differing`,
  );
  expect(counts.theirs).toBeGreaterThan(0n);
  expect(counts).toEqual({ ours: counts.theirs, theirs: counts.theirs, differing: 0n });
}

async function written(table) {
  const path = space.fresh(".parquet");
  await table.writeParquet(path, { rowGroupSize: 64 });
  return path;
}

async function parquetOf(query) {
  const path = space.fresh(".parquet");
  await duckdb(`COPY (${query}) TO '${path}'`);
  return path;
}

let original;
let all;
beforeAll(async () => {
  const items = Object.entries(COLUMNS).map(
    ([name, sql]) => `IF(i % 9 = 4, NULL, ${sql}) AS ${name}`,
  );
  original = await parquetOf(`SELECT i::INT AS id, ${items.join(", ")} FROM range(${ROWS}) t(i)`);
  all = `SELECT * FROM ${from(original)}`;
});

describe.each([false, true])("with memory: %s, an untouched column keeps its type", (memory) => {
  const read = () => space.sc.readParquet(original, { memory });

  test("straight through", async () => {
    await expectSame(await written(await read()), all);
  });

  test("through select, rename, filter, arrange and head", async () => {
    const table = (await read())
      .filter((c) => c.wide.lt(0).and(c.id.gt(20)))
      .arrange(desc("id"))
      .head(100)
      .select("wide", "nanos", "map", "real")
      .rename({ renamed: "wide" });
    const query = `SELECT wide AS renamed, nanos, map, real FROM (${all}) WHERE wide < 0 AND id > 20 ORDER BY id DESC LIMIT 100`;
    await expectSame(await written(table), query);
  });

  test("through a join with itself, compute and a union", async () => {
    const table = await read();
    const joined = table.select("id").leftJoin(
      table.filter((c) => c.id.lt(99)),
      { by: "id" },
    );
    const query = `SELECT * FROM (SELECT id FROM (${all})) LEFT JOIN (${all} WHERE id < 99) USING (id)`;
    await expectSame(await written(joined), query);
    const twice = (await joined.compute()).bindRows(table);
    await expectSame(await written(await twice.compute()), `${query} UNION ALL ${all}`);
  });

  test("through Arrow and back", async () => {
    const path = space.fresh(".arrow");
    await (await read()).writeArrow(path);
    const back = (await space.sc.readArrow(path, { memory })).drop("uuid", "json");
    await expectSame(await written(back), `SELECT * EXCLUDE (uuid, json) FROM (${all})`);
  });
});

test("hidden raw columns never show, and a copy warns of no loss", async () => {
  const cached = await (await space.sc.readParquet(original, { memory: true })).compute();
  expect(Object.keys((await cached.head(1).collect())[0])).toEqual(["id", ...Object.keys(COLUMNS)]);
  expect(cached.schema).toMatchObject({ wide: "double", clock: "string", map: "list" });
  space.takeWarnings();
  await written(await space.sc.readParquet(original));
  expect(space.takeWarnings()).toEqual([]);
});

test("a column that is computed or declared gets the type that the table shows", async () => {
  const table = (await space.sc.readParquet(original, { columns: { byte: "long" } }))
    .mutate({ tiny: (c) => c.tiny.add(1000), price: (c) => c.price.div(3) })
    .select("tiny", "price", "byte", "small");
  expect(await typesOf(`FROM ${from(await written(table))}`)).toEqual([
    "tiny BIGINT",
    "price DOUBLE",
    "byte BIGINT",
    "small SMALLINT",
  ]);
});

test("a group's key keeps its type, unless it was rounded to a double", async () => {
  const table = (await space.sc.readParquet(original)).select("price", "small", "wide").distinct();
  expect(await typesOf(`FROM ${from(await written(table))}`)).toEqual([
    "price DECIMAL(9,2)",
    "small SMALLINT",
    "wide DOUBLE",
  ]);
});

test("files that disagree give the wider type", async () => {
  const paths = [
    await parquetOf("SELECT 1::TINYINT AS n, 1.5::DECIMAL(4,1) AS d"),
    await parquetOf("SELECT 70000 AS n, 1234567890123456.789::DECIMAL(20,3) AS d"),
  ];
  await expectSame(
    await written(await space.sc.readParquet(paths)),
    paths.map((path) => `FROM ${from(path)}`).join(" UNION ALL "),
  );
});

test("the bounds that are written let DuckDB and us skip only what cannot match", async () => {
  const path = await written(await space.sc.readParquet(original));
  for (const name of ["tiny", "unsigned", "real", "price", "wide", "clock", "nanos", "uuid"]) {
    const bounds = (file) =>
      `SELECT min(${name})::VARCHAR AS low, max(${name})::VARCHAR AS high FROM ${from(file)}`;
    const [{ low, high }] = await duckdb(bounds(original));
    const matches = (file) =>
      duckdb(
        `SELECT id FROM ${from(file)} WHERE ${name} >= '${high}' OR ${name} <= '${low}' ORDER BY id`,
      );
    expect(await matches(path), name).toEqual(await matches(original));
  }
  const large = (await space.sc.readParquet(path)).filter((c) => c.unsigned.gt(4294967290));
  expect(await large.pull("id")).toEqual([0]);
});

test("unsigned longs that no long holds are copied", async () => {
  const path = await parquetOf(
    "SELECT (18446744073709551615 - i)::UBIGINT AS n FROM range(3) t(i) UNION ALL SELECT 5::UBIGINT",
  );
  const copy = await written(await space.sc.readParquet(path));
  await expectSame(copy, `FROM ${from(path)}`);
  expect(
    await duckdb(
      `SELECT stats_min_value AS min, stats_max_value AS max FROM parquet_metadata('${copy}')`,
    ),
  ).toEqual([{ min: "5", max: "18446744073709551615" }]);
  await expectError((await space.sc.readParquet(copy)).collect(), "OVERFLOW");
});

test("a column of only nulls is written as one", async () => {
  const table = await space.sc.copyTo([{ id: 1, nothing: null, list: [null] }]);
  const copy = await written(await space.sc.readParquet(await written(table)));
  const leaves = await duckdb(
    `SELECT logical_type FROM parquet_schema('${copy}') WHERE name IN ('nothing', 'element')`,
  );
  expect(leaves).toEqual([{ logical_type: "NullType()" }, { logical_type: "NullType()" }]);
  expect(await (await space.sc.readParquet(copy)).collect()).toEqual(await table.collect());
});

test.each(["numbers", "times", "exact", "layouts"])(
  "%s.arrow keeps its types and values",
  async (name) => {
    // apache-arrow reads neither views nor compressed batches.
    const table = await space.sc.readArrow(fixture(`${name}.arrow`));
    const path = space.fresh(".arrow");
    await table.writeArrow(path);
    expect(await (await space.sc.readArrow(path)).collect()).toEqual(await table.collect());
    const { fields } = tableFromIPC(readFileSync(path)).schema;
    const types = Object.fromEntries(fields.map((field) => [field.name, String(field.type)]));
    const expected = {
      numbers: { int8: "Int8", uint64: "Uint64", halffloat: "Float16", small: "Decimal[7e+2]" },
      times: {
        naive: "Timestamp<MICROSECOND>",
        ns: "Timestamp<NANOSECOND, UTC>",
        clock32: "Time32<MILLISECOND>",
      },
      exact: {
        seventy: "Decimal[70e+5]",
        paris: "Timestamp<SECOND, Europe/Paris>",
        duration: "Duration<MILLISECOND>",
      },
      layouts: {
        large: "LargeUtf8",
        pair: "FixedSizeList[2]<Int16>",
        date64: "Date64<MILLISECOND>",
      },
    };
    expect(types).toMatchObject(expected[name]);
  },
);
