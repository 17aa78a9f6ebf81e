// Expected digits come from DuckDB. Where Spark's rules round a result to fit 38 digits, DuckDB
// refuses, so those come from bigints here, and the run on Spark holds them to Spark's own.
import { expect, test } from "vitest";
import { openDuck } from "../support/duck.mjs";
import { expectError, onSpark, openSession } from "../support/sessions.mjs";
import { Dice } from "./random-tables.mjs";

const duck = await openDuck();
const exact = { decimals: "exact" };
const sessions = onSpark
  ? [await openSession(exact)]
  : [
      await openSession(exact),
      await openSession({ ...exact, master: "local[3]" }, { TINDRA_BATCH_ROWS: 3 }),
      await openSession(
        { ...exact, master: "local[2]" },
        { TINDRA_BATCH_ROWS: 8, TINDRA_SPILL: "always" },
      ),
    ];
const [from, to] = (process.env.TINDRA_TEST_SEEDS ?? "0-300").split("-").map(Number);
const seeds = Array.from({ length: Math.ceil((to - from) / 10) }, (_, i) => from + i);

const ten = (exponent) => 10n ** BigInt(exponent);
const abs = (value) => (value < 0n ? -value : value);
const nameOf = ({ precision, scale }) => `decimal(${precision},${scale})`;

function textOf(unscaled, scale) {
  if (unscaled === null) return null;
  const digits = String(abs(unscaled)).padStart(scale + 1, "0");
  const point = digits.length - scale;
  return `${unscaled < 0n ? "-" : ""}${digits.slice(0, point)}${scale ? "." : ""}${digits.slice(point)}`;
}

function randomType(dice, maxPrecision) {
  const edge = dice.pick([1, 9, 17, 18, 19, 20, 37, 38]);
  const precision = Math.min(dice.chance(0.5) ? edge : 1 + dice.below(38), maxPrecision);
  return { precision, scale: dice.below(precision + 1) };
}

/** Extremes, halves and repeats are common. */
function randomValues(dice, { precision, scale }, count) {
  const digits = (length) => BigInt(Array.from({ length }, () => dice.below(10)).join(""));
  const values = [];
  while (values.length < count) {
    const special = [0n, 1n, ten(precision) - 1n, 5n * ten(dice.below(precision))];
    if (scale < precision) special.push(ten(scale));
    const size = dice.chance(0.3) ? dice.pick(special) : digits(1 + dice.below(precision));
    const value = dice.chance(0.5) ? size : -size;
    if (dice.chance(0.1)) values.push(null);
    else values.push(values.length > 0 && dice.chance(0.25) ? dice.pick(values) : value);
  }
  return values;
}

function randomTable(dice, typeA, typeB, count) {
  const [a, b] = [typeA, typeB].map((type) => randomValues(dice, type, count));
  const rows = a.map((_, id) => ({
    id,
    k: dice.below(4),
    a: textOf(a[id], typeA.scale),
    b: textOf(b[id], typeB.scale),
  }));
  const columns = { id: "int", k: "int", a: nameOf(typeA), b: nameOf(typeB) };
  return { a, b, rows, copyTo: (sc) => sc.copyTo(rows, { name: "t", overwrite: true, columns }) };
}

/** Text without the zeros that depend on the result's scale, on which DuckDB and Spark differ. */
const plain = (value) =>
  value === null
    ? null
    : String(value)
        .replace(/^(-?)\./, "$10.")
        .replace(/(\.\d*?)0+$/, "$1")
        .replace(/\.$/, "");

function queriesFor(dice, a, b) {
  const places = dice.below(a.scale + 2);
  const narrower = `DECIMAL(${a.precision - a.scale + places + 1}, ${places})`;
  const constant = textOf(randomValues(dice, b, 1)[0] ?? 1n, b.scale);
  const offset = dice.pick(["1", "0.5", "1000"]);
  const rowWise = [
    "a + b, a - b, -a, abs(b), a + k, a * k, a % nullif(b, 0)",
    "a < b, a = b, a >= b, a <> a, a > k, a BETWEEN -abs(b) AND abs(b)",
    `a <= ${constant}, b = ${constant}, b IN (${constant}, 0, 1)`,
    `round(a, ${places}), round(a), floor(a), ceil(a), CAST(a AS ${narrower})`,
    "coalesce(a, b), CASE WHEN k < 2 THEN a ELSE b END, greatest(a, b), least(a, b)",
    a.precision + b.precision < 38 ? "a * b" : "a",
    `sum(a) OVER (PARTITION BY k ORDER BY id ROWS BETWEEN 2 PRECEDING AND CURRENT ROW),
     max(b) OVER (ORDER BY id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING), lag(a) OVER (ORDER BY id),
     count(*) OVER (PARTITION BY a), rank() OVER (ORDER BY b DESC NULLS LAST)`,
  ];
  const named = (items) => items.split(/,(?![^(]*\))/).map((item, i) => `${item} AS c${i}`);
  return [
    ...rowWise.map((items) => `SELECT ${named(items)} FROM t ORDER BY id`),
    "SELECT k, sum(a) AS s, min(a) AS lo, max(b) AS hi, count(DISTINCT a) AS n FROM t GROUP BY k ORDER BY k",
    "SELECT sum(a) AS s, sum(b) AS u, min(b) AS lo, max(a) AS hi FROM t",
    "SELECT a, b, count(*) AS n FROM t GROUP BY a, b ORDER BY a DESC NULLS LAST, b NULLS FIRST",
    "SELECT id, a FROM t ORDER BY a NULLS LAST, id LIMIT 5",
    "SELECT x.id, y.id AS other FROM t x JOIN t y ON x.a = y.b ORDER BY 1, 2",
    "SELECT x.id, y.id AS other, y.b FROM t x LEFT JOIN t y ON x.a = y.a AND x.k = y.k ORDER BY 1, 2 NULLS LAST",
    "SELECT * FROM (SELECT a FROM t UNION SELECT b FROM t) u ORDER BY a NULLS LAST",
    `SELECT count(*) OVER (ORDER BY a RANGE BETWEEN ${a.scale > 0 ? offset : 1} PRECEDING AND CURRENT ROW) AS n FROM t WHERE a IS NOT NULL ORDER BY id`,
  ];
}

test.each(seeds)("queries on decimals from seed %i give DuckDB's digits", async (seed) => {
  const dice = new Dice(seed);
  const typeA = randomType(dice, 26);
  let typeB = randomType(dice, 35);
  const commonDigits = (b) =>
    Math.max(...[typeA, b].map(({ precision, scale }) => Math.max(precision, 19) - scale), 10) +
    Math.max(typeA.scale, b.scale);
  while (commonDigits(typeB) > 36) typeB = randomType(dice, 35);
  const table = randomTable(dice, typeA, typeB, dice.pick([1, 17, 60]));
  await duck.load("texts", { id: "int", k: "int", a: "string", b: "string" }, table.rows);
  // DuckDB keeps short decimals short, and would overflow where Spark's rules widen them.
  const wide = ({ precision, scale }) => nameOf({ precision: Math.max(precision, 19), scale });
  await duck.rows(
    `CREATE OR REPLACE TABLE t AS SELECT id, k, a::${wide(typeA)} AS a, b::${wide(typeB)} AS b FROM texts`,
  );
  for (const sc of sessions) await table.copyTo(sc);
  for (const query of queriesFor(dice, typeA, typeB)) {
    const expected = (await duck.rows(`SELECT COLUMNS(*)::VARCHAR FROM (${query})`)).map((row) =>
      row.map(plain),
    );
    for (const sc of sessions) {
      const rows = await (await sc.sql(query)).collect({ decimal: "string" });
      const actual = rows.map((row) => Object.values(row).map(plain));
      expect(actual, `${nameOf(typeA)}, ${nameOf(typeB)}: ${query}`).toEqual(expected);
    }
  }
});

function sparkType(operator, a, b) {
  const scale = operator === "mul" ? a.scale + b.scale : Math.max(a.scale, b.scale);
  const wholes = [a.precision - a.scale, b.precision - b.scale];
  const whole = (operator === "mul" ? wholes[0] + wholes[1] : Math.max(...wholes)) + 1;
  const kept = whole + scale <= 38 ? scale : Math.max(38 - whole, Math.min(scale, 6));
  return { precision: Math.min(whole + scale, 38), scale: kept, dropped: scale - kept };
}

function rounded(value, digits) {
  const size = (2n * abs(value) + ten(digits)) / (2n * ten(digits));
  return value < 0n ? -size : size;
}

test.each(seeds)("long decimals from seed %i round and overflow as in Spark", async (seed) => {
  const dice = new Dice(seed);
  const [typeA, typeB] = [randomType(dice, 38), { precision: 38, scale: dice.below(39) }];
  const { a, b, copyTo } = randomTable(dice, typeA, typeB, 40);
  const scale = Math.max(typeA.scale, typeB.scale);
  const aligned = (x, y) => [x * ten(scale - typeA.scale), y * ten(scale - typeB.scale)];
  const operators = {
    add: (x, y) => aligned(x, y).reduce((p, q) => p + q),
    sub: (x, y) => aligned(x, y).reduce((p, q) => p - q),
    mul: (x, y) => x * y,
  };
  const table = await copyTo(sessions[seed % sessions.length]);
  const digitsOf = (ids, compute) =>
    table
      .filter((c) => c.id.isIn(ids))
      .arrange("id")
      .mutate({ x: compute })
      .pull("x", { decimal: "string" });
  const all = a.map((_, id) => id);
  for (const [operator, apply] of Object.entries(operators)) {
    const type = sparkType(operator, typeA, typeB);
    const results = all.map((id) =>
      a[id] === null || b[id] === null ? null : rounded(apply(a[id], b[id]), type.dropped),
    );
    const fits = (id) => results[id] === null || abs(results[id]) < ten(38);
    const compute = (c) => c.a[operator](c.b);
    expect(table.mutate({ x: compute }).schema.x).toBe(nameOf(type));
    expect(await digitsOf(all.filter(fits), compute), operator).toEqual(
      all.filter(fits).map((id) => textOf(results[id], type.scale)),
    );
    for (const id of all.filter((other) => !fits(other)).slice(0, 2))
      await expectError(() => digitsOf([id], compute), "OVERFLOW");
  }
  expect(await digitsOf(all, (c) => c.b.neg())).toEqual(b.map((x) => textOf(x && -x, typeB.scale)));
  expect(await digitsOf(all, (c) => c.b.abs())).toEqual(
    b.map((x) => textOf(x && abs(x), typeB.scale)),
  );
});
