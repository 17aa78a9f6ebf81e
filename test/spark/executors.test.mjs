// Standalone clusters of this file's own, which lose executor processes and start others.
import { connect, ml } from "tindra";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { claimPort, startSpark } from "../../scripts/spark.mjs";

const isWanted = process.env.TINDRA_TEST_EXECUTORS || process.env.TINDRA_TEST_ALL;
const eventually = (check) => vi.waitFor(check, { timeout: 300_000, interval: 200 });
const ROWS = 100_000;

async function startCluster(settings = {}) {
  const port = await claimPort(0);
  const ui = { "spark.ui.enabled": true, "spark.ui.port": port, "spark.ui.liveUpdate.period": 0 };
  const spark = await startSpark({ executors: 2, isBrief: true, settings: { ...ui, ...settings } });
  const get = async (path) =>
    (await fetch(`http://127.0.0.1:${port}/api/v1/applications${path}`)).json();
  const [{ id }] = await get("");
  const ask = (path) => get(`/${id}/${path}`);
  const sc = await connect({ master: spark.master });
  return {
    sc,
    ask,
    executors: async () => (await ask("executors")).filter((executor) => executor.id !== "driver"),
    /** How many jobs have missed cached rows, or failed otherwise. */
    failures: async () => (await ask("jobs?status=failed")).length,
    stop: () => sc.disconnect().finally(spark.stop),
  };
}

/** A table that is sent, one that is cached from it, and a query of the cluster's on that. */
async function tablesIn(sc) {
  const sent = await sc.copyTo({ x: Float64Array.from({ length: ROWS }, (_, i) => i) });
  const spread = await sent
    .repartition(4)
    .mutate({ y: (c) => c.x.mul(2).add(1) })
    .compute("spread");
  return { sent, spread, odd: await sc.sql("SELECT x FROM spread WHERE (int(x) & 1) = 1") };
}

const countsFromZero = (values) => values.length === ROWS && values.every((x, i) => x === i);

describe.runIf(isWanted)("an executor is ended", () => {
  let cluster;
  let tables;
  beforeAll(async () => {
    cluster = await startCluster();
    tables = await tablesIn(cluster.sc);
  });
  afterAll(() => cluster?.stop());

  const jobCount = async () => (await cluster.ask("jobs")).length;

  /** Starts `work`, and once it has begun so many jobs, ends the process that holds the last rows. */
  async function interrupted(jobs, work) {
    const { sc, executors } = cluster;
    await eventually(async () => expect(await executors()).toHaveLength(2));
    const holder = await sc.sql(
      `SELECT reflect('java.lang.ProcessHandle', 'current') AS pid FROM spread WHERE x = ${ROWS - 1}`,
    );
    const [pid] = await holder.pull("pid");
    expect(pid).toMatch(/^[1-9]\d+$/);
    const [before, jobsBefore] = [await executors(), await jobCount()];
    const events = [];
    const ending = eventually(async () =>
      expect((await jobCount()) - jobsBefore).toBeGreaterThanOrEqual(jobs),
    ).then(() => events.push(process.kill(Number(pid), "SIGKILL") && "ended"));
    const [result] = await Promise.all([work().finally(() => events.push("done")), ending]);
    expect(events).toEqual(["ended", "done"]);
    const left = (await executors()).map(({ id }) => id);
    expect(before.filter(({ id }) => !left.includes(id))).toHaveLength(1);
    return result;
  }

  test("in the middle of a query, which gives every row once", async () => {
    const pause = `reflect('java.lang.Thread', 'sleep', IF(x % 25000 = 24999, 2000L, 0L))`;
    const slow = await cluster.sc.sql(`SELECT x, ${pause} AS pause FROM spread`);
    const rows = await interrupted(1, () => slow.collect());
    expect(countsFromZero(rows.map(({ x }) => x))).toBe(true);
    expect(await cluster.failures()).toBeGreaterThan(0);
    expect(await tables.odd.nrow()).toBe(ROWS / 2);
    expect(countsFromZero(await tables.sent.pull("x"))).toBe(true);
  });

  test("in the middle of a fit, which gives the same model", async () => {
    const rows = tables.spread.transmute({
      a: (c) => c.x.sin(),
      b: (c) => c.x.cos(),
      hit: (c) => c.x.sin().add(c.x.mul(7).cos()).gt(0.3),
    });
    const estimator = ml.logisticRegression("hit ~ a + b", { regParam: 0.01, solver: "l-bfgs" });
    const jobsBefore = await jobCount();
    const expected = await estimator.fit(rows);
    const halfway = ((await jobCount()) - jobsBefore) / 2;
    const model = await interrupted(halfway, () => estimator.fit(rows));
    expect(Object.keys(expected.coefficients)).toHaveLength(3);
    for (const [term, value] of Object.entries(expected.coefficients))
      expect(model.coefficients[term], term).toBeCloseTo(value, 8);
  });
});

test.runIf(isWanted)(
  "cached tables outlive the executors that dynamic allocation removes",
  async () => {
    const cluster = await startCluster({
      "spark.scheduler.minRegisteredResourcesRatio": 0,
      "spark.dynamicAllocation.enabled": true,
      "spark.dynamicAllocation.maxExecutors": 1,
      "spark.dynamicAllocation.executorIdleTimeout": "10s",
      "spark.dynamicAllocation.cachedExecutorIdleTimeout": "10s",
      "spark.dynamicAllocation.shuffleTracking.timeout": "10s",
    });
    onTestFinished(cluster.stop);
    const { sent, spread, odd } = await tablesIn(cluster.sc);
    await sent.release();
    await eventually(async () => expect(await cluster.executors()).toEqual([]));
    expect(await odd.nrow()).toBe(ROWS / 2);
    expect(countsFromZero(await spread.pull("x"))).toBe(true);
    expect(await cluster.failures()).toBeGreaterThan(0);
  },
);
