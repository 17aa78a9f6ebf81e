import { n } from "tindra";
import { describe, expect, test } from "vitest";
import { expectError, onSpark, openSession } from "../support/sessions.mjs";

const sc = await openSession();
const others = onSpark
  ? [await openSession({}, { TINDRA_TASK_ROWS: 0 })]
  : [
      await openSession({ master: "local[1]" }, { TINDRA_BATCH_ROWS: 50 }),
      await openSession({ master: "local[4]" }, { TINDRA_BATCH_ROWS: 16, TINDRA_SPILL: "always" }),
    ];
const ids = async (session, count = 3000) =>
  (await session.range(count)).mutate({
    group: (c) => c.id.mod(100),
    rare: (c) => c.id.mod(10).eq(0),
  });
const sorted = (values) => values.toSorted((a, b) => a - b);

/** Upstream steps whose own order varies with threads and memory. */
const upstreams = {
  "a source": (table) => table,
  "an aggregate": (table) => table.groupBy("id", "group", "rare").summarize({ rows: n() }),
  "a join": (table) => table.head(100).select("group").innerJoin(table),
  "a cached aggregate": (table) => table.distinct().compute(),
};

const isQuick = onSpark && !process.env.TINDRA_TEST_ALL;

describe.each(Object.entries(upstreams).slice(isQuick ? 1 : 0, isQuick ? 3 : undefined))(
  "after %s",
  (_, upstream) => {
    test.each([{}, { strata: "rare" }, { groupBy: "group" }])(
      "a split with %o is disjoint, complete, and the same everywhere",
      async (options) => {
        const partsIn = async (session) => {
          const parts = (await upstream(await ids(session))).randomSplit(
            { a: 5, b: 3, c: 2 },
            { seed: 3, ...options },
          );
          return Promise.all(
            Object.values(parts).map(async (part) => sorted(await part.pull("id"))),
          );
        };
        const parts = await partsIn(sc);
        expect(sorted(parts.flat())).toEqual([...Array(3000).keys()]);
        expect(parts.map(({ length }) => Math.round(length / 300))).toEqual([5, 3, 2]);
        for (const session of others) expect(await partsIn(session)).toEqual(parts);
      },
    );

    test.each([false, true])(
      "a sample with replace: %s is the same everywhere",
      async (replace) => {
        const drawIn = async (session) =>
          (await upstream(await ids(session)))
            .groupBy("rare")
            .sample({ n: 40, replace, seed: 1 })
            .pull("id");
        const drawn = await drawIn(sc);
        expect(drawn.map((id) => id % 10 === 0).filter(Boolean).length).toBe(40);
        expect(drawn.length).toBe(80);
        for (const session of others) expect(await drawIn(session)).toEqual(drawn);
      },
    );
  },
);

test("a part holds the same rows whichever columns are read, even without a seed", async () => {
  const { train } = (await ids(sc)).randomSplit({ train: 0.7, test: 0.3 });
  const rows = await train.collect();
  expect(await train.pull("group")).toEqual(rows.map(({ group }) => group));
  expect(await train.filter((c) => c.rare).nrow()).toBe(rows.filter(({ rare }) => rare).length);
});

test("groupBy keeps each group on one side, and strata keep their proportions", async () => {
  const table = await ids(sc);
  const { a, b } = table.randomSplit(
    { a: 0.8, b: 0.2 },
    { seed: 1, groupBy: "group", strata: "rare" },
  );
  expect(await a.semiJoin(b, { by: "group" }).nrow()).toBe(0);
  expect(await b.count("rare").arrange("rare").pull("n")).toEqual([540, 60]);
});

test("a sample has exactly its size, and without replacement no repeats", async () => {
  const table = await ids(sc);
  expect(new Set(await table.sample({ fraction: 0.1, seed: 1 }).pull("id")).size).toBe(300);
  expect(await table.sample({ n: 5000 }).nrow()).toBe(3000);
  expect(await table.sample({ fraction: 2, replace: true }).nrow()).toBe(6000);
  expect(await table.head(0).sample({ n: 5, replace: true }).nrow()).toBe(0);
});

test("weights set each row's chance", async () => {
  const table = await sc.copyTo({ id: [1, 2, 3, 4], w: [1, 3, 0, null] });
  const counts = await table
    .sample({ n: 8000, replace: true, weight: "w", seed: 1 })
    .count("id")
    .arrange("id")
    .collect();
  expect(counts.map(({ id, n: count }) => [id, Math.round(count / 200)])).toEqual([
    [1, 10],
    [2, 30],
  ]);
  const firsts = await table
    .crossJoin((await sc.range(4000)).rename({ trial: "id" }))
    .groupBy("trial")
    .sample({ n: 1, weight: "w", seed: 1 })
    .pull("id");
  expect(Math.round(firsts.filter((id) => id === 2).length / 200)).toBe(15);
  await expectError(
    () => table.sample({ n: 1, weight: (c) => c.w.neg() }).collect(),
    "INVALID_ARGUMENT",
    /negative/,
  );
});
