// Event-loop delay, the time that an abort takes, and memory over many queries.
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { connect, ml } from "tindra";

const sc = await connect();
const tableOf = async (rows) =>
  (await sc.range(rows))
    .mutate({
      key: (c) => c.id.mul(1_000_003).mod(rows),
      x: (c) => c.key.sin(),
      text: (c) => c.key.asString(),
      y: (c) => c.x.add(c.id.cos()).gt(0),
    })
    .compute();

async function memoryOverQueries() {
  const small = await tableOf(1000);
  const work = [
    () => small.count("y").collect(),
    () => small.innerJoin(small, { by: "text" }).arrange("x_y").toColumns(),
    () => ml.linearRegression("x ~ id + y").fit(small),
    () =>
      small
        .mutate({ big: (c) => c.id.mul(2n ** 62n) })
        .collect()
        .catch(() => {}),
    () =>
      ml
        .linearRegression("x ~ id")
        .fit(small.head(0))
        .catch(() => {}),
  ];
  const residentMB = [];
  for (let i = 1; i <= 10_000; i++) {
    await work[i % work.length]();
    if (i % 2000 === 0) residentMB.push(Math.round(process.memoryUsage.rss() / 1e6));
  }
  return residentMB;
}

async function longestDelay(work) {
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  await sleep(5);
  await work();
  await sleep(5);
  delays.disable();
  return Math.round(delays.max / 1e6);
}

/** The slowest of several aborts, spread over the first second of the work. */
async function slowestAbort(start) {
  let slowest = 0;
  for (const delay of [20, 80, 200, 400, 700]) {
    const controller = new AbortController();
    const running = start({ signal: controller.signal }).then(
      (table) => table.release?.(),
      () => {},
    );
    await sleep(delay);
    const aborted = performance.now();
    controller.abort();
    await running;
    slowest = Math.max(slowest, performance.now() - aborted);
  }
  return Math.round(slowest);
}

async function each(cases, measure) {
  const figures = {};
  for (const [name, work] of Object.entries(cases)) figures[name] = await measure(work);
  return figures;
}

const residentMBEvery2000Queries = await memoryOverQueries();
const big = await tableOf(10_000_000);
const heavy = {
  aggregate: (control) => big.count("text").compute(control),
  sort: (control) => big.arrange("text").compute(control),
  join: (control) => big.innerJoin(big, { by: { id: "key" } }).compute(control),
  window: (control) =>
    big
      .groupBy("y")
      .mutate({ rank: (c) => c.x.rank() })
      .compute(control),
  forest: (control) => ml.randomForest("y ~ x + key").fit(big.head(2_000_000), control),
};
const abortMs = await each(heavy, slowestAbort);
let rows;
const conversions = {
  sort: heavy.sort,
  toArrow: () => big.toArrow(),
  collect: async () => {
    rows = await big.head(2_000_000).collect();
  },
  copyTo: () => sc.copyTo(rows),
};
const eventLoopDelayMs = await each(conversions, longestDelay);
console.log(JSON.stringify({ residentMBEvery2000Queries, abortMs, eventLoopDelayMs }));
