import { coalesce, col, desc, ifElse, sql } from "tindra";
import { expect, test } from "vitest";
import { openSession } from "../support/sessions.mjs";

const sc = await openSession();
const people = await sc.copyTo({ age: [70, 20], fare: [10, 150], paid: [true, false] });
const isOld = (c) => c.age.gt(60);
const isRich = (c) => c.fare.gt(100);

function warningsOf(build) {
  sc.warnings.length = 0;
  build();
  return sc.warnings.map(({ code, message }) => `${code} ${message}`);
}

test.each([
  [(c) => c.age.gt(60) && c.fare.gt(100), /built the condition age > 60/],
  [(c) => isOld(c) && isRich(c), /built the condition age > 60/],
  [(c) => sql`age > 60` && c.paid, /built the condition age > 60/],
  [(c) => (c.age.gt(60) ? c.paid : c.paid.not()), /built the condition age > 60/],
  [(c) => c.age.gt(60) || c.fare.gt(100), /JavaScript's \|\|/],
  [(c) => c.paid.and(c.age.isNull() || c.age.gt(60)), /JavaScript's \|\|/],
  [({ age, fare: price }) => age.gt(60) || price.gt(100), /JavaScript's \|\|/],
  [() => col("age").gt(60) || col("paid"), /JavaScript's \|\|/],
  [(c) => isOld(c) || isRich(c), /JavaScript's \|\|/],
  [(c) => c.paid && c.age.gt(60), /JavaScript's &&/],
  [(c) => (c.paid ? isOld(c) : isRich(c)), /JavaScript's \?:/],
  [(c) => (c.age ?? 0).gt(1), /JavaScript's \?\?/],
  [(c) => c.age.gt(60).and(!c.paid), /JavaScript's !/],
  [(c) => c.paid.or(c.age === 20), /JavaScript's ===/],
  [
    function byBranch(row) {
      if (row.paid) return isOld(row);
      return isRich(row);
    },
    /JavaScript's if/,
  ],
])("a condition that JavaScript drops brings a warning: %s", (condition, message) => {
  const [warning, ...others] = warningsOf(() => people.filter(condition));
  expect(warning).toMatch(/^CONDITION_DROPPED filter: .*a\.and\(b\).*a\.or\(b\).*ifElse/);
  expect(warning).toMatch(message);
  expect(others).toEqual([]);
});

test("every verb that takes a callback warns", () => {
  const label = (c) => (c.age.gt(60) ? "old" : "young");
  const across = (x) => x.gt(1) || x.lt(0);
  for (const build of [
    () => people.mutate({ label }),
    () => people.mutate({ next: (c) => c.age.add(1), both: (c) => c.next.gt(1) && c.paid }),
    () => people.transmute({ label }),
    () => people.groupBy({ label }),
    () => people.summarize({ any: (c) => c.age.max().gt(1) && c.fare.max().gt(1) }),
    () => people.arrange((c) => [c.paid && c.age]),
    () => people.mutateAcross("age", across),
  ])
    expect(warningsOf(build), String(build)).toEqual([expect.stringMatching(/^CONDITION_DROPPED/)]);
});

test("operators on plain values bring no warning", () => {
  const options = { limit: undefined, strict: true, c: { age: 0 }, rows: [{ age: 0 }] };
  for (const condition of [
    (c) =>
      isOld(c)
        .and(isRich(c), c.paid.not())
        .or(sql`'a' || 'b' = 'ab' AND ${c.age.gt(1)}`),
    (c) => c.age.gt(options.limit || 5).and(c.fare.lt(options.limit ?? 9)),
    (c) => (options.strict && !options.limit ? c.age.gt(60) : c.age.ge(60)),
    (c) => c.age.gt(options.c.age || 1),
    (c) => c.age.isIn(options.rows.map((c) => c.age || 1)),
    (c) => c.age.asString().matches(/c.age || !c/) /* c.paid && c.age */,
    (c) => c.age.asString().eq("c.age || 1"),
    (c) => ifElse(c.paid, coalesce(c.age, 0), 1).gt(c.age.mean().over({ partitionBy: isOld(c) })),
    (c) => {
      const doubled = c.age.mul(2);
      return (options.strict ? c.age : doubled).gt(1);
    },
  ])
    expect(
      warningsOf(() => people.filter(condition)),
      String(condition),
    ).toEqual([]);
  expect(warningsOf(() => people.arrange((c) => [isOld(c), desc(isRich(c))]))).toEqual([]);
});
