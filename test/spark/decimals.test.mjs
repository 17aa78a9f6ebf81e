// Decimals on Spark, with the local engine's answers, which other tests hold to DuckDB's.
import { join } from "node:path";
import { desc, n } from "tindra";
import { expect, test } from "vitest";
import { expectError, openSession, scratchFolder } from "../support/sessions.mjs";

const sc = await openSession({ decimals: "exact" });
const local = await openSession({ master: "local", decimals: "exact" });
const folder = scratchFolder();
const asText = { decimal: "string" };

const nines = (count) => "9".repeat(count);
const columns = { cents: "decimal(9,2)", whole: "decimal(38,0)", tiny: "decimal(38,38)" };
const ROWS = [
  { id: 0, cents: "-0.05", whole: nines(38), tiny: `0.${"0".repeat(37)}1` },
  { id: 1, cents: "9999999.90", whole: `-${nines(37)}8`, tiny: `-0.${nines(38)}` },
  { id: 2, cents: "0.00", whole: "0", tiny: `0.${"0".repeat(38)}` },
  { id: 3, cents: "7.00", whole: "12", tiny: `0.${"1234567890".repeat(3)}12345675` },
  { id: 4, cents: null, whole: null, tiny: null },
];
const tables = await Promise.all([sc, local].map((session) => session.copyTo(ROWS, { columns })));

test.each([
  ["Csv", { columns }],
  ["Json", { columns }],
  ["Parquet", {}],
])("write%s keeps every digit, whichever engine reads it", async (format, options) => {
  for (const [i, table] of tables.entries()) {
    const path = join(folder, `${i}.${format.toLowerCase()}`);
    await table[`write${format}`](path);
    for (const session of [sc, local]) {
      const read = await session[`read${format}`](path, options);
      expect(read.schema).toMatchObject(columns);
      expect(await read.arrange("id").collect(asText)).toEqual(ROWS);
    }
  }
});

test.each(
  [
    (c) => c.tiny.neg().abs().neg(),
    (c) => c.whole.abs().neg(),
    (c) => c.tiny.asString(),
    (c) => c.tiny.asDouble(),
    (c) => c.tiny.asBoolean(),
    (c) => c.tiny.round(37),
    (c) => c.tiny.floor().add(c.tiny.ceil()),
    (c) => c.tiny.gt(0),
    (c) => c.tiny.isIn([0, 1]),
    (c) => c.tiny.mod(c.tiny.lag()),
    (c) => c.tiny.cumSum(),
    (c) => c.whole.mod(11),
    (c) => c.whole.mod(c.cents),
    (c) => c.whole.gt(c.cents),
    (c) => c.whole.round(-1),
    (c) => c.whole.add(1),
    (c) => c.whole.asLong(),
    (c) => c.whole.asDouble().asDecimal(38, 0),
    (c) => c.cents.asString().asDecimal(3, 2),
    (c) => c.cents.mul(1000).asInt(),
    (c) => c.cents.sum().over({ orderBy: desc("cents"), range: [-7.05, 0.05] }),
    () => n().over({ orderBy: "cents", range: [-0.051, 6.999] }),
    () => n().over({ orderBy: "whole", range: [-12, 12] }),
    () => n().over({ orderBy: desc("tiny"), range: [-0.5, 0.9] }),
    () => n().over({ orderBy: "cents", range: [-9999999.9, 9999999.9] }),
  ].map((compute) => [String(compute), compute]),
)("%s has the local type, digits and error", async (_, y) => {
  const outcome = async (table) => {
    const computed = table.arrange("id").mutate({ y });
    return [computed.schema.y, await computed.pull("y", asText)];
  };
  const [found, expected] = await Promise.all(
    tables.map((table) => outcome(table).catch((error) => error.code ?? Promise.reject(error))),
  );
  expect(found).toEqual(expected);
});

test("a range frame's offset that cannot share 38 digits with its order is an error", () =>
  expectError(
    () => tables[0].mutate({ y: n().over({ orderBy: "tiny", range: [0, 1] }) }).collect(),
    "OVERFLOW",
  ));

test("an untouched column is written as its table's type, not its stored one", async () => {
  const [stored, copy] = [join(folder, "stored"), join(folder, "copy")];
  const usual = await openSession();
  await usual.sql(
    `INSERT OVERWRITE DIRECTORY '${stored}' USING parquet SELECT 1Y AS a, 0.5F AS b, 1.25BD AS c`,
  );
  await (await usual.readParquet(stored)).writeParquet(copy);
  const types = await usual.sql(`DESCRIBE QUERY SELECT * FROM parquet.\`${copy}\``);
  expect(await types.pull("data_type")).toEqual(["int", "double", "double"]);
});
