import { desc, rowNumber } from "tindra";
import { describe, expect, test } from "vitest";
import { openDuck } from "../support/duck.mjs";
import { openSession } from "../support/sessions.mjs";

const types = { id: "int", g: "int", x: "double", t: "string" };
const oddities = [null, Number.NaN, -0, 0, Infinity, -Infinity];
const rows = Array.from({ length: 3000 }, (_, id) => ({
  id,
  g: id % 97 === 0 ? null : (id * id) % 61,
  x: id % 13 === 0 ? oddities[id % 6] : (id * 7919) % 101,
  t: `t${(id * 31) % 50}`,
}));
const duck = await openDuck();
await duck.load("t", types, rows);

describe.each([{}, { TINDRA_BATCH_ROWS: 7 }, { TINDRA_BATCH_ROWS: 7, TINDRA_SPILL: "always" }])(
  "the first few of each group are DuckDB's, with %o",
  async (switches) => {
    const sc = await openSession({}, switches);
    await sc.copyTo(rows, { name: "t", columns: types });

    test.each([
      ["rank() OVER (PARTITION BY g ORDER BY x DESC NULLS LAST)", "<= 3", 3],
      ["rank() OVER (PARTITION BY g, t ORDER BY x NULLS FIRST)", "= 2", 2],
      ["row_number() OVER (PARTITION BY t ORDER BY g NULLS LAST, id DESC)", "< 6", 5],
      ["row_number() OVER (ORDER BY x NULLS LAST, id)", "<= 64", 64],
      ["rank() OVER (PARTITION BY g ORDER BY t)", "<= 1", 1],
    ])("%s %s", async (rank, test, most) => {
      const query = `SELECT id, r FROM (SELECT id, ${rank} AS r FROM t) ranked WHERE r ${test} ORDER BY id`;
      const table = await sc.sql(query);
      expect(table.explain()).toContain(`(top ${most})`);
      expect((await table.collect()).map(Object.values)).toEqual(await duck.rows(query));
    });
  },
);

test("a window keeps all its rows where something else needs them", async () => {
  const grouped = (await (await openSession()).copyTo(rows, { columns: types })).groupBy("g");
  const ranked = grouped.arrange(desc("x")).mutate({ place: rowNumber() });
  const leaders = ranked.filter((c) => c.place.le(2));
  expect(grouped.sliceMax("x", { n: 2 }).explain()).toContain("(top 2)");
  expect(leaders.bindRows(ranked).explain()).not.toContain("(top");
  const withLag = grouped.mutate({ place: rowNumber(), next: (c) => c.x.lead() });
  expect(withLag.filter((c) => c.place.le(2)).explain()).not.toContain("(top");
});
