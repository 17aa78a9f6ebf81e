// Each of the three carries its own codecs. Loading them in the order given must not mix those up.
import assert from "node:assert/strict";
import job from "./job.cjs";

const loaded = {};
for (const name of process.argv.slice(2)) {
  loaded[name] = await import(name);
  await loaded[name].connect?.();
}
await job(loaded.tindra);

const duck = await (await loaded["@duckdb/node-api"].DuckDBInstance.create()).connect();
await duck.run("COPY (FROM 'table.parquet') TO 'duck.parquet' (COMPRESSION zstd)");
const polars = loaded["nodejs-polars"].default;
polars.readParquet("duck.parquet").writeParquet("polars.parquet", { compression: "brotli" });
const sc = await loaded.tindra.connect();
const sum = async (path) =>
  (await sc.readParquet(path)).summarize({ sum: (c) => c.price.sum() }).pull("sum");
assert.deepEqual(await sum("polars.parquet"), await sum("table.parquet"));
