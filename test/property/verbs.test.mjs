// TINDRA_TEST_SEEDS=from-to runs other seeds.
import { test } from "vitest";
import { expectSameRows, openDuck } from "../support/duck.mjs";
import { onSpark, openSession } from "../support/sessions.mjs";
import { randomChain } from "./random-chains.mjs";
import { Dice } from "./random-tables.mjs";

const duck = await openDuck();
const localSessions = async () => ({
  "as users get it": await openSession(),
  "without the optimizer, on one thread": await openSession(
    { master: "local[1]" },
    { TINDRA_OPTIMIZER: "off", TINDRA_BATCH_ROWS: 16 },
  ),
  "without the optimizer, on three threads": await openSession(
    { master: "local[3]" },
    { TINDRA_OPTIMIZER: "off", TINDRA_BATCH_ROWS: 8 },
  ),
  "in tiny batches, on one thread": await openSession(
    { master: "local[1]" },
    { TINDRA_BATCH_ROWS: 2 },
  ),
  "in tiny batches, on four threads": await openSession(
    { master: "local[4]" },
    { TINDRA_BATCH_ROWS: 3 },
  ),
  "in tiny batches, on 64 threads": await openSession(
    { master: "local[64]" },
    { TINDRA_BATCH_ROWS: 2 },
  ),
  "spilling everything": await openSession(
    { master: "local[3]" },
    { TINDRA_BATCH_ROWS: 8, TINDRA_SPILL: "always" },
  ),
});
const sparkSessions = async () => ({
  "on Spark": await openSession(),
  "on Spark, as for large tables": await openSession({}, { TINDRA_TASK_ROWS: 0 }),
});
const sessions = Object.entries(await (onSpark ? sparkSessions() : localSessions()));

async function checkSeed(seed, sizes, chosen) {
  const chain = randomChain(new Dice(seed), sizes);
  for (const [name, { types, rows }] of Object.entries(chain.tables))
    await duck.load(name, types, rows);
  const expected = await duck.rows(chain.sql);
  for (const [setting, sc] of chosen) {
    const tables = {};
    for (const [name, { types, rows }] of Object.entries(chain.tables))
      tables[name] = await sc.copyTo(rows, { columns: types });
    const table = chain.run(tables);
    expectSameRows(
      await table.collect(),
      expected,
      chain.ordered,
      `seed ${seed}, ${setting}\n${chain.sql}\n${table.explain()}\n`,
    );
  }
}

const [from, to] = (process.env.TINDRA_TEST_SEEDS ?? "0-300").split("-").map(Number);
const starts = Array.from({ length: Math.ceil((to - from) / 25) }, (_, i) => from + i * 25);

test.each(starts)("random chains of verbs from seed %i give DuckDB's answers", async (start) => {
  for (let seed = start; seed < Math.min(start + 25, to); seed++) {
    await checkSeed(
      seed,
      [0, 1, 2, 15, 16, 17, 40, 64, 65, 130, 130, 300],
      // Spark is slow, so there the sessions take turns.
      onSpark ? [sessions[seed % 2]] : sessions,
    );
  }
});

test.skipIf(onSpark || process.env.TINDRA_TEST_SEEDS)(
  "so do chains on tables around the real batch size",
  async () => {
    for (let seed = 0; seed < 4; seed++)
      await checkSeed(1000 + seed, [8191, 8192, 8193], sessions.slice(0, 1));
  },
);
