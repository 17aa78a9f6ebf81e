// A gateway fails each job that reads certain checkpoints, as Spark does once their executor is gone.
// executors.test.mjs ends real ones, which takes too long for every run.
import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { status } from "@grpc/grpc-js";
import { desc, ml } from "tindra";
import { expect, test } from "vitest";
import { openGateway, refusal, serverAt } from "../support/gateway.mjs";
import { expectError, master, openSession, scratchFolder } from "../support/sessions.mjs";

const folder = scratchFolder();
const LOST = refusal(
  status.INTERNAL,
  "Job aborted due to stage failure: [CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND] Checkpoint block rdd_1_0 not found!",
);

async function openCluster() {
  const [made, lost, views] = [[], new Set(), new Map()];
  /** The checkpoints that a message reads. A view holds those that it read when it was defined. */
  function checkpointsIn(message) {
    const skip = (key, value) => (key === "data" || typeof value === "bigint" ? undefined : value);
    const names = JSON.stringify(message ?? null, skip).match(/tindra_\w+|[\da-f-]{36}/g) ?? [];
    return names.flatMap((name) => views.get(name) ?? name);
  }
  const readsLost = (message) => checkpointsIn(message).some((id) => lost.has(id));
  const cluster = { lose: () => made.map((id) => lost.add(id)), beforeCall() {}, afterBatch() {} };
  const gateway = await openGateway(serverAt(master), ({ request: { operation, plan } }) => {
    if (operation?.getOption?.keys.includes("spark.master"))
      throw refusal(status.PERMISSION_DENIED, "Hidden");
    cluster.beforeCall(plan);
    const {
      createDataframeView: view,
      checkpointCommand,
      mlCommand,
      writeOperation,
      sqlCommand,
    } = plan?.command ?? {};
    const statement = /^(CREATE|INSERT)/.test(sqlCommand?.input.withRelations?.root.sql.query);
    const job = plan?.root ?? checkpointCommand ?? mlCommand ?? writeOperation;
    if (view) views.set(view.name, checkpointsIn(view.input));
    if (!job?.catalog && readsLost(statement ? sqlCommand : job)) throw LOST;
  });
  gateway.watch = ({ checkpointCommandResult, arrowBatch }, { request }) => {
    if (checkpointCommandResult) made.push(checkpointCommandResult.relation.relationId);
    if (!arrowBatch) return;
    if (readsLost(request.plan)) throw LOST;
    cluster.afterBatch();
  };
  return Object.assign(cluster, { sc: await openSession({ master: gateway.master }), made });
}

const upTo = (count) => Array.from({ length: count }, (_, i) => i);

test("a table comes back from what was sent, through steps that were since released", async () => {
  const { sc, lose } = await openCluster();
  const x = Float64Array.from(upTo(20_000));
  const sent = await sc.copyTo({ x });
  const middle = await sent.filter((c) => c.x.lt(5)).compute();
  const last = await middle.arrange(desc("x")).compute("last");
  const clusters = await sc.sql("SELECT ~int(x) AS y FROM last");
  await Promise.all([sent.release(), middle.release()]);
  x.fill(0);
  for (const _ of [1, 2]) {
    lose();
    expect(await clusters.pull("y")).toEqual([-5, -4, -3, -2, -1]);
    expect(await last.withRowIndex().toColumns()).toEqual({ x: [4, 3, 2, 1, 0], index: upTo(5) });
  }
  expect(sc.warnings).toEqual([]);
});

test("a second loss during the first one's repair is mended too", async () => {
  const cluster = await openCluster();
  const table = await (await cluster.sc.range(3)).compute();
  cluster.lose();
  cluster.beforeCall = () => cluster.made.length === 2 && cluster.lose();
  expect([await table.pull("id"), cluster.made.length]).toEqual([upTo(3), 3]);
});

test("only what is lost is computed again", async () => {
  const { sc, lose, made } = await openCluster();
  const old = await (await sc.range(3)).compute();
  lose();
  const both = old.bindRows(await (await sc.range(2)).compute());
  expect(await Promise.all([both.pull("id"), both.nrow()])).toEqual([[0, 1, 2, 0, 1], 5]);
  expect(made).toHaveLength(3);
});

test("rows that would come back different are an error", async () => {
  const { sc, lose } = await openCluster();
  const path = join(folder, "changing.json");
  const write = (...xs) => writeFile(path, xs.map((x) => `{"x":${x}}\n`).join(""));
  await write(1, 2);
  const table = await sc.readJson(path);
  lose();
  for (const other of [
    [1, 3],
    [2, 1],
  ]) {
    await write(...other);
    await expectError(() => table.collect(), "RELEASED", /other rows, or another order/);
  }
  await rm(path);
  await expectError(() => table.collect(), "RELEASED", /again failed .*changing\.json/);
  await sc.sql("SET note = changing");
  await write(1, 2);
  expect(await table.pull("x")).toEqual([1, 2]);
});

test("the cluster's SQL is not resolved again once a statement may have changed it", async () => {
  const { sc, lose } = await openCluster();
  await (await sc.range(3)).compute("kept");
  await sc.sql("CREATE TEMP VIEW factor AS SELECT 2 AS f");
  const lazy = await sc.sql("SELECT id * f AS y FROM kept, factor");
  await sc.sql("CREATE OR REPLACE TEMP VIEW factor AS SELECT 3 AS f");
  lose();
  await expectError(() => lazy.collect(), "RELEASED", /statement/);
});

test("partway through a result, collect starts again, and batches says to", async () => {
  const cluster = await openCluster();
  const table = await (await cluster.sc.range(6)).repartition(2).compute();
  const loseAfterOneBatch = () => {
    cluster.afterBatch = () => {
      cluster.lose();
      cluster.afterBatch = () => {};
    };
  };
  const streamed = async () => {
    const ids = [];
    for await (const rows of table.batches()) ids.push(...rows.map(({ id }) => id));
    return ids;
  };
  loseAfterOneBatch();
  expect(await table.pull("id")).toEqual(upTo(6));
  expect(cluster.made).toHaveLength(2);
  loseAfterOneBatch();
  await expectError(streamed, "RELEASED", /run the query again/);
  expect(await streamed()).toEqual(upTo(6));
});

test("writes and statements get the rows too", async () => {
  const { sc, lose } = await openCluster();
  const table = await (await sc.range(3)).compute("kept");
  const [written, inserted] = [join(folder, "written"), join(folder, "inserted")];
  lose();
  await table.writeParquet(written);
  lose();
  await sc.sql(`INSERT OVERWRITE DIRECTORY '${inserted}' USING parquet SELECT * FROM kept`);
  const local = await openSession({ master: "local" });
  for (const path of [written, inserted])
    expect(await (await local.readParquet(path)).arrange("id").pull("id")).toEqual(upTo(3));
});

test("a fit starts again", async () => {
  const cluster = await openCluster();
  const table = await (await cluster.sc.range(50)).mutate({ y: (c) => c.id.mul(3) }).compute();
  let losses = 0;
  cluster.beforeCall = (plan) => plan?.command?.mlCommand?.fit && losses++ === 0 && cluster.lose();
  const { coefficients } = await ml.linearRegression("y ~ id").fit(table);
  expect([losses, coefficients.id]).toEqual([2, expect.closeTo(3, 10)]);
});

test("rows that are lost at every try end in an error", async () => {
  const cluster = await openCluster();
  const table = await (await cluster.sc.range(3)).compute();
  cluster.beforeCall = (plan) => plan?.root?.sql && cluster.lose();
  await expectError(() => table.collect(), "RELEASED", /executor/);
});
