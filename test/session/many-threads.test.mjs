// 64 threads take the paths that two never do: many shards, and merges of many parts.
import { join } from "node:path";
import { ml } from "tindra";
import { expect, test } from "vitest";
import { expectSameRows, openDuck } from "../support/duck.mjs";
import { openSession, scratchFolder } from "../support/sessions.mjs";

const duck = await openDuck();
const folder = scratchFolder();
const [parquet, csv] = ["parquet", "csv"].map((ending) => join(folder, `t.${ending}`));
await duck.rows(`
  CREATE TABLE t AS SELECT i::INT AS id, (hash(i) % 30000)::INT AS near, (hash(i) % 30000)::BIGINT * 1000003 AS far,
    IF(i % 50 = 0, NULL, 'name ' || hash(i + 1) % 20000) AS name, 'g' || hash(i + 2) % 7 AS g,
    hash(i + 3) % 1000 / 100 AS x, hash(i + 4) % 1000 / 100 AS z,
    (hash(i + 6) % 300)::INT AS shop, (i % 24)::INT AS hour, x * z / 10 + hash(i + 5) % 100 / 20 > 5 AS y
  FROM range(150000) r(i)`);
await duck.rows(`COPY t TO '${parquet}' (ROW_GROUP_SIZE 2048)`);
await duck.rows(`COPY t TO '${csv}'`);

const switches = { TINDRA_BATCH_ROWS: 256 };
const one = await openSession({ master: "local[1]" }, switches);
const many = {
  "64 threads": await openSession({ master: "local[64]" }, switches),
  // On few cores most of the threads would get no task. Here each of them gets its share.
  "64 scheduled workers": await openSession(
    { master: "local[64]" },
    { ...switches, TINDRA_SCHEDULE_LOG: join(folder, "schedule.log") },
  ),
};
const cases = Object.entries(many);

test.each(cases)("queries on %s give DuckDB's rows", async (_, sc) => {
  await sc.readCsv(csv, { name: "c", memory: true });
  await sc.readParquet(parquet, { name: "t", memory: true });
  for (const query of [
    "SELECT name, count(*), sum(x) FROM t GROUP BY name",
    "SELECT name, min(id), max(g) FROM c GROUP BY name",
    "SELECT near % 500 AS k, median(x), count(DISTINCT name) FROM t GROUP BY k",
    ...["near", "far", "name"].map(
      (key) =>
        `SELECT a.g, count(*), sum(a.id % 99 * b.x) FROM t a JOIN c b USING (${key}) GROUP BY a.g`,
    ),
    "SELECT id, rank() OVER (PARTITION BY g ORDER BY x) AS r FROM t ORDER BY r DESC, id LIMIT 50",
  ]) {
    const expected = await duck.rows(query.replaceAll(/ c\b/g, " t"));
    expectSameRows(await (await sc.sql(query)).collect(), expected, false, query);
  }
});

test.each(cases)("on %s, text gets the dictionary that one thread gives it", async (_, sc) => {
  const entriesOn = async (session) => {
    const table = await (await session.readParquet(parquet, { memory: true }))
      .select("name")
      .toArrow();
    return table.getChild("name").data[0].dictionary.toArray();
  };
  expect(await entriesOn(sc)).toEqual(await entriesOn(one));
});

test.each(cases)("models on %s have the bits of one thread's", async (_, sc) => {
  const few = { maxIter: 3, method: "newton" };
  for (const estimator of [
    ml.logisticRegression("y ~ x * z + g"),
    ml.linearRegression("x ~ z + factor(shop) + g:factor(hour)"),
    ml.gradientBoostedTrees("y ~ x + z + g + near", { ...few, maxDepth: 7 }),
    ml.gradientBoostedTrees("y ~ x + z + g", { ...few, maxLeaves: 20 }),
    ml.randomForest("y ~ x + z + g + near + id", { numTrees: 3, maxDepth: 8 }),
    ml.kmeans("~ x + z", { k: 5, maxIter: 5 }),
  ]) {
    const predictionsOn = async (session) => {
      const table = await session.readParquet(parquet, { memory: true });
      return (await estimator.fit(table)).predict(table.head(300)).collect();
    };
    expect(await predictionsOn(sc)).toEqual(await predictionsOn(one));
  }
});
