import { col, everything, ifElse } from "tindra";
import { expect, test } from "vitest";
import { expectError, openSession } from "../support/sessions.mjs";

const sc = await openSession();
const three = await sc.copyTo({ x: [1, 2, 3] }, { name: "three" });

function repeated(times, start, step) {
  let value = start;
  for (let i = 0; i < times; i++) value = step(value, i);
  return value;
}

test("a table of 2,000 columns", async () => {
  const wide = await sc.copyTo(
    Object.fromEntries(Array.from({ length: 2000 }, (_, i) => [`c${i}`, [i, i + 2, i + 2]])),
  );
  const centred = wide
    .mutateAcross(everything(), (x) => x.sub(x.min()))
    .distinct()
    .arrange("c0");
  expect(Object.values(await centred.toColumns())).toEqual(Array(2000).fill([0, 2]));
  expect(await wide.innerJoin(wide).nrow()).toBe(5);
  expect(await wide.pivotLonger(everything()).nrow()).toBe(6000);
});

test("a chain of 1,000 mutates, whether they add or replace", async () => {
  const adding = repeated(1000, three.rename({ c0: "x" }), (table, i) =>
    table.mutate({ [`c${i + 1}`]: (c) => c[`c${i}`].add(1) }),
  );
  expect((await adding.collect())[2].c1000).toBe(1003);
  const replacing = repeated(1000, three, (table) =>
    table.mutate({ x: (c) => c.x.add(1) }).filter((c) => c.x.gt(0)),
  );
  expect(await replacing.pull("x")).toEqual([1001, 1002, 1003]);
  expect(replacing.explain().length + replacing.showQuery().length).toBeGreaterThan(1000);
});

test("parts that are used twice do not double the work", async () => {
  expect(
    await three.mutate({ x: repeated(200, col("x").asDouble(), (x) => x.add(x).div(2)) }).pull("x"),
  ).toEqual([1, 2, 3]);
  expect(await repeated(60, three, (table) => table.union(table)).nrow()).toBe(3);
  expect(
    await repeated(60, three, (table) => table.mutate({ x: (c) => c.x.sub(c.x.mean()) })).pull("x"),
  ).toEqual([-1, 0, 1]);
});

test("an expression may nest 10,000 deep, and no more", async () => {
  const deepest = repeated(10_000, col("x"), (x) => x.add(1));
  expect(await three.mutate({ x: deepest }).pull("x")).toEqual([10_001, 10_002, 10_003]);
  await expectError(() => deepest.add(1), "LIMIT_EXCEEDED", /10000 deep/);
  expect(
    await three
      .mutate({ x: repeated(3000, col("x"), (x, i) => ifElse(col("x").eq(-i), i, x)) })
      .pull("x"),
  ).toEqual([1, 2, 3]);
});

test("a plan may be 20,000 steps deep, and no more", async () => {
  const deepest = repeated(19_999, three, (table, i) =>
    i % 2 === 0 ? table.head(9) : table.filter((c) => c.x.gt(0)),
  );
  expect(await deepest.pull("x")).toEqual([1, 2, 3]);
  await expectError(() => deepest.head(1), "LIMIT_EXCEEDED", /compute\(\)/);
});

test("SQL may be long, but not nested without end", async () => {
  expect(await (await sc.sql(`SELECT x${" + 1".repeat(3000)} AS y FROM three`)).pull("y")).toEqual([
    3001, 3002, 3003,
  ]);
  expect(
    await (await sc.sql(Array(1000).fill("SELECT x FROM three").join(" UNION ALL "))).nrow(),
  ).toBe(3000);
  expect(await (await sc.sql(`SELECT ${"(".repeat(190)}1${")".repeat(190)}`)).nrow()).toBe(1);
  expect(
    await (await sc.sql(repeated(90, "SELECT 1", (inner) => `SELECT (${inner})`))).nrow(),
  ).toBe(1);
  for (const start of ["(", "SELECT (", "SELECT NOT ", "SELECT * FROM ("]) {
    await expectError(
      () => sc.sql(start + start.replace("SELECT NOT", "NOT").repeat(50_000)),
      "LIMIT_EXCEEDED",
      /200 deep/,
    );
  }
});
