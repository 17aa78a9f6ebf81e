// Random queries over many tables. TINDRA_TEST_SEEDS=from-to runs other seeds.
import { join } from "node:path";
import { test } from "vitest";
import { expectSameRows, openDuck } from "../support/duck.mjs";
import { onSpark, openSession, scratchFolder } from "../support/sessions.mjs";
import { Dice } from "./random-tables.mjs";

const duck = await openDuck();
const folder = scratchFolder();
const TYPES = { a: "int", b: "long", c: "int", x: "double", s: "string" };
const NAMES = ["t0", "t1", "t2", "t3", "t4"];
const always = { TINDRA_OPTIMIZER: "always" };
const fromFiles = onSpark ? undefined : await openSession({}, { ...always, TINDRA_BATCH_ROWS: 4 });
const sessions = onSpark
  ? { "on Spark": await openSession() }
  : {
      "as users get it": await openSession(),
      "without the optimizer": await openSession({}, { TINDRA_OPTIMIZER: "off" }),
      "with every rewrite": await openSession(
        { master: "local[3]" },
        { ...always, TINDRA_BATCH_ROWS: 3 },
      ),
      "with every rewrite, spilling": await openSession(
        {},
        { ...always, TINDRA_BATCH_ROWS: 8, TINDRA_SPILL: "always" },
      ),
      "with every rewrite, from Parquet": fromFiles,
    };

async function loadTables(dice) {
  for (const name of NAMES) {
    const orNull = (value) => (dice.chance(0.1) ? null : value);
    const rows = Array.from({ length: dice.pick([0, 3, 6, 6, 9, 9, 12, 12]) }, (_, i) => ({
      a: i,
      b: orNull(dice.chance(0.05) ? 2 ** 40 : dice.below(8)),
      c: orNull(dice.below(6)),
      x: orNull(dice.below(12) / 2),
      s: orNull(dice.pick(["ab", "ba", "abc", "", "b", "é%"])),
    }));
    await duck.load(name, TYPES, rows);
    for (const sc of Object.values(sessions)) {
      const table = await sc.copyTo(rows, { name, overwrite: true, columns: TYPES });
      if (sc !== fromFiles) continue;
      const path = join(folder, `${name}.parquet`);
      await table.writeParquet(path, { overwrite: true, rowGroupSize: 3 });
      await sc.readParquet(path, { name });
    }
  }
}

function randomQuery(dice) {
  const number = (alias) => `${alias}.${dice.pick(["a", "a", "b", "c"])}`;
  const onOne = (t) =>
    dice
      .pick([
        `${number(t)} ${dice.pick(["<", ">=", "<>"])} ${dice.below(5)} + 1`,
        `${t}.c IN (1, 2, 3, 4)`,
        `${t}.s ${dice.pick(["LIKE '%b%'", "NOT LIKE 'a%'", "IS NOT NULL"])}`,
        `${t}.b IS NULL OR ${t}.x > 1`,
        `coalesce(${t}.c, 0) < 4`,
      ])
      .replace(/^.*$/, "($&)");
  const key = (t, u) =>
    dice.pick([
      ...Array(4).fill(`${number(t)} = ${number(u)}`),
      `${t}.s = ${u}.s`,
      `${t}.x = ${u}.a`,
      `${t}.b = ${u}.b ${dice.pick(["+", "-"])} 1`,
    ]);
  const link = (t, u) => {
    const shared = key(t, u);
    return dice.pick([
      ...Array(5).fill(shared),
      `${shared} AND ${key(t, u)}`,
      `${shared} AND ${t}.x < ${u}.x + 2`,
      `(${shared} AND ${onOne(t)} OR ${onOne(u)} AND ${shared} AND ${onOne(t)})`,
      `${t}.c BETWEEN ${u}.a AND ${u}.b`,
      `${t}.x > ${u}.x AND ${t}.a - 2 <= ${u}.a`,
    ]);
  };
  const source = () => {
    const [name, other] = [dice.pick(NAMES), dice.pick(NAMES)];
    return dice.pick([
      ...Array(5).fill(name),
      "common",
      `(SELECT a, max(b) AS b, c, sum(x) AS x, min(s) AS s FROM ${name} GROUP BY a, c)`,
      `(SELECT * FROM ${name} UNION ALL SELECT * FROM ${other} WHERE a < 2)`,
      `(SELECT p.a, q.b, p.c, p.x + q.x AS x, q.s FROM ${name} p JOIN ${other} q ON p.c = q.a)`,
      `(SELECT * FROM ${name} ORDER BY a DESC LIMIT 5)`,
    ]);
  };
  const aliases = Array.from({ length: dice.pick([2, 2, 3, 3, 4, 4, 5, 6]) }, (_, i) => `r${i}`);
  const isList = dice.chance(0.3);
  const where = [];
  const from = aliases.map((alias, i) => {
    const table = `${source()} ${alias}`;
    if (i === 0) return table;
    const condition = link(alias, aliases[dice.below(i)]);
    if (isList) return where.push(condition) && `, ${table}`;
    return `${dice.pick(["", "", "", "LEFT", "LEFT", "RIGHT", "FULL"])} JOIN ${table} ON ${condition}`;
  });
  const any = () => dice.pick(aliases);
  for (let i = dice.below(3); i > 0; i--) {
    const exists = `EXISTS (SELECT 1 FROM ${dice.pick(NAMES)} e WHERE ${dice.chance(0.5) ? key("e", any()) : `e.a > ${any()}.c`})`;
    where.push(
      dice.pick([
        onOne(any()),
        onOne(any()),
        `(${onOne(any())} AND ${onOne(any())} OR ${onOne(any())} AND ${onOne(any())})`,
        dice.pick([exists, `NOT ${exists}`]),
        `${number(any())} IN (SELECT c FROM ${dice.pick(NAMES)})`,
      ]),
    );
  }
  const body = `FROM ${from.join(" ")} ${where.length > 0 ? `WHERE ${where.join(" AND ")}` : ""}`;
  const [first, second] = [`${any()}.c`, `${any()}.s`];
  const grouping = dice.pick([
    `${first}, ${second}`,
    `ROLLUP (${first}, ${second})`,
    `CUBE (${first}, ${second})`,
    `${first}, GROUPING SETS ((${second}), ())`,
  ]);
  const calls = dice.pick([
    `sum(${any()}.b), max(${any()}.s)`,
    `avg(${any()}.x), count(DISTINCT ${any()}.a)`,
  ]);
  const items = aliases.map((alias) => `${alias}.a AS ${alias}_a`);
  // Ordered by every item, so that ties cannot differ.
  const top = () => {
    const lead = `${any()}.${dice.pick(Object.keys(TYPES))} AS lead`;
    const order = `${dice.pick(["ASC", "DESC"])} NULLS ${dice.pick(["FIRST", "LAST"])}`;
    const rest = aliases.map((alias) => `${alias}_a NULLS LAST`);
    return `SELECT ${lead}, ${items} ${body} ORDER BY lead ${order}, ${rest} LIMIT ${1 + dice.below(3)}`;
  };
  const rows = dice.chance(0.4) ? top() : `SELECT ${items}, ${second} ${body}`;
  const select = dice.chance(0.6)
    ? rows
    : `SELECT ${first}, ${second}, count(*), ${calls} ${body} GROUP BY ${grouping}`;
  return `WITH common AS (SELECT a, min(b) AS b, min(c) AS c, max(x) AS x, max(s) AS s FROM t0 GROUP BY a) ${select}`;
}

const [from, to] = (process.env.TINDRA_TEST_SEEDS ?? "0-300").split("-").map(Number);
const starts = Array.from({ length: Math.ceil((to - from) / 25) }, (_, i) => from + i * 25);

test.each(starts)("random joins from seed %i give DuckDB's answers", async (start) => {
  const dice = new Dice(start);
  await loadTables(dice);
  for (let i = 0; i < (onSpark ? 8 : 25); i++) {
    const query = randomQuery(dice);
    const expected = await duck.rows(query);
    for (const [setting, sc] of Object.entries(sessions)) {
      const table = await sc.sql(query);
      expectSameRows(
        await table.collect(),
        expected,
        false,
        `${setting}\n${query}\n${table.explain()}\n`,
      );
    }
  }
});
