import { readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { duckdb, useWorkspace } from "./helpers.mjs";

const space = useWorkspace({ decimals: "exact" });

async function written(values, type, format = "Parquet") {
  const rows = values.map((k, id) => ({ id, k }));
  const table = await space.sc.copyTo(rows, { columns: { k: type } });
  const path = space.fresh("");
  await table[`write${format}`](path, { partitionBy: "k" });
  return { table, path, rows };
}

const keysOf = async (path, options) => {
  const table = await space.sc.readParquet(path, options);
  return [table.schema.k, await table.arrange("id").pull("k")];
};

test.each([
  ["string", ["1.1", "1.10"]],
  ["string", ["2024", null]],
  ["string", ["true"]],
  ["string", ["2024-03-09"]],
  ["string", ["NA", " a ", "__HIVE_DEFAULT_PARTITION__", "%41"]],
  ["long", [1, -2]],
  ["int", [null]],
  ["double", [1, -0, 1e21, 1e-7, Number.NaN, -Infinity]],
  ["boolean", [true, null]],
  ["date", [new Date("0001-01-01"), new Date("2024-03-09")]],
  ["timestamp", [new Date("2024-03-09"), new Date(-1)]],
  ["decimal(22,2)", ["-0.50", "12345678901234567890.25"]],
])("a key of type %s comes back as it was: %j", async (type, values) => {
  for (const format of ["Parquet", "Csv", "Json", "Arrow"]) {
    const { table, path } = await written(values, type, format);
    for (const given of [path, join(path, "*", "part-*")]) {
      const back = (await space.sc[`read${format}`](given)).arrange("id");
      expect(back.schema.k).toBe(type);
      expect(await back.collect({ decimal: "string" })).toEqual(
        await table.collect({ decimal: "string" }),
      );
    }
  }
  expect(space.takeWarnings()).toEqual([]);
});

test("folders are named as Hive names them", async () => {
  const long = "東".repeat(80);
  const { path, rows } = await written(
    ["Zürich", long, "a b+c,(d)", `"#%'*/:=?\\{[]^}\t`],
    "string",
  );
  expect(readdirSync(path).sort()).toEqual([
    "_SUCCESS",
    "k=%22%23%25%27%2A%2F%3A%3D%3F%5C%7B%5B%5D%5E}%09",
    "k=Zürich",
    "k=a b+c,(d)",
    `k=${long}`,
  ]);
  expect(await duckdb(`SELECT id, k FROM '${path}/*/*.parquet' ORDER BY id`)).toEqual(rows);
});

test("empty text shares the folder of nulls, and is told apart from them", async () => {
  const rows = ["", null, "a"].flatMap((a) => ["", null].map((b) => ({ a, b })));
  const table = (await space.sc.copyTo(rows)).withRowIndex("id");
  const path = space.fresh("");
  await table.writeParquet(path, { partitionBy: ["a", "b"] });
  expect(space.takeWarnings()).toEqual(
    Array(2).fill(expect.stringMatching(/^VALUES_DROPPED .*empty text/)),
  );
  expect(readdirSync(path).sort()).toEqual(["_SUCCESS", "a=__HIVE_DEFAULT_PARTITION__", "a=a"]);
  expect(await (await space.sc.readParquet(path)).arrange("id").drop("id").collect()).toEqual(rows);
  expect(await (await space.sc.readParquet(join(path, "a=a"))).arrange("id").pull("b")).toEqual([
    "",
    null,
  ]);
});

test("the folders of the first release are read", async () => {
  const { path } = await written(["a", "b", "c"], "string");
  rmSync(join(path, "_SUCCESS"));
  for (const [from, to] of [
    ["a", "Z%C3%BCrich"],
    ["b", ""],
    ["c", "a%20b"],
  ])
    renameSync(join(path, `k=${from}`), join(path, `k=${to}`));
  expect(await keysOf(path)).toEqual(["string", ["Zürich", "", "a b"]]);
});

test("without a record of its type, a key is never merged, and is rounded only with a warning", async () => {
  const inferred = async (...values) => {
    const { path } = await written(values, "string");
    rmSync(join(path, "_SUCCESS"));
    return [...(await keysOf(path)), space.takeWarnings().length];
  };
  expect(await inferred("1.1", "1.10")).toEqual(["string", ["1.1", "1.10"], 0]);
  expect(await inferred("true", "TRUE")).toEqual(["string", ["true", "TRUE"], 0]);
  expect(await inferred("1.0", "2.5", "1.0E10")).toEqual(["double", [1, 2.5, 1e10], 0]);
  expect(await inferred("1.9", "1.10")).toEqual(["double", [1.9, 1.1], 1]);
});

test("the record gives way to columns, to folders that do not fit it, and to another table's text", async () => {
  const { path } = await written([1, 2], "int");
  expect(await keysOf(path, { columns: { k: "string" } })).toEqual(["string", ["1", "2"]]);
  const other = await written(["1.50"], "string");
  expect((await keysOf([path, other.path]))[0]).toBe("string");
  renameSync(join(path, "k=2"), join(path, "k=two"));
  expect(await keysOf(path)).toEqual(["string", ["1", "two"]]);
});
