// Queries that Spark and DuckDB spell alike, with DuckDB's answers.
import { describe, test } from "vitest";
import { Dice } from "../property/random-tables.mjs";
import { expectSameRows, openDuck } from "../support/duck.mjs";
import { onSpark, openSession } from "../support/sessions.mjs";

const dice = new Dice(7);
const orNull = (value) => (dice.chance(0.12) ? null : value);
const tables = {
  emp: [
    { id: "int", name: "string", dept: "int", pay: "double", boss: "int", hired: "date" },
    Array.from({ length: 90 }, (_, id) => ({
      id,
      name: orNull(
        dice.pick(["Ann", "bob", "Cy_d", "Dee%", "Éva", "a b c"]) + dice.pick(["", "a", "n"]),
      ),
      dept: orNull(dice.below(7)),
      pay: orNull(dice.below(40) * 2.5),
      boss: orNull(dice.below(30)),
      hired: orNull(new Date((18_000 + dice.below(900)) * 86_400_000)),
    })),
  ],
  dept: [
    { dept: "int", title: "string", budget: "int" },
    [1, 2, 3, 4, 5, 8, 9, null].map((dept) => ({
      dept,
      title: `d${dept % 4}`,
      budget: dept === 3 ? null : dept * 20,
    })),
  ],
  nobody: [{ id: "int" }, []],
};

const duck = await openDuck();
const sessions = onSpark
  ? [await openSession()]
  : [
      await openSession(),
      await openSession({}, { TINDRA_OPTIMIZER: "off", TINDRA_BATCH_ROWS: 7 }),
      await openSession({}, { TINDRA_SPILL: "always", TINDRA_BATCH_ROWS: 4 }),
    ];
for (const [name, [types, rows]] of Object.entries(tables)) {
  await duck.load(name, types, rows);
  for (const sc of sessions) await sc.copyTo(rows, { name, columns: types });
}

const queries = {
  basics: [
    "SELECT 1 + 2 * 3, -2 - -3, 7 / 2, 7 % 3, 'a' || 'b', NULL IS NULL",
    "SELECT * FROM emp WHERE pay > 50 AND NOT dept = 2 OR name IS NULL",
    "select e.ID, pay * 2 AS twice, twice + 1 more from EMP e order by 2 desc, id limit 7 offset 3",
    "SELECT DISTINCT dept, pay > 40 FROM emp ORDER BY dept DESC NULLS FIRST, pay > 40",
    "SELECT name FROM emp ORDER BY pay + boss, id",
    "SELECT id AS pay FROM emp ORDER BY pay DESC LIMIT 3",
    "SELECT dept, boss FROM emp ORDER BY ALL",
    "SELECT id, CASE WHEN pay < 20 THEN 'low' WHEN pay < 70 THEN 'mid' ELSE name END, CASE dept WHEN 1 THEN 1.5 WHEN 2 THEN 2 END FROM emp",
    "SELECT CAST(id AS STRING), CAST(floor(pay) AS INT), '12'::BIGINT, TRY_CAST(name AS DOUBLE), CAST('2020-02-29' AS DATE), CAST(pay AS BOOLEAN) FROM emp",
    "SELECT id, dept IN (1, 2, NULL), dept NOT IN (1, 2), pay NOT BETWEEN 10 AND 50, dept IS DISTINCT FROM boss, (pay > 9) IS NOT TRUE FROM emp",
    "SELECT name, name LIKE '_n%', name ILIKE 'a%', name LIKE '%!%%' ESCAPE '!', name NOT LIKE '%a' FROM emp",
    "SELECT substring(name, 2, 2), substr(name, -2), left(name, 2), right(name, 2), lpad(name, 5, '*'), rpad(name, 3, '-'), instr(name, 'n'), position('b' IN name), reverse(name), repeat(name, 2), split_part(name, ' ', 2), concat_ws('-', name, dept) FROM emp",
    "SELECT coalesce(pay, dept, 0), nullif(dept, 2), greatest(dept, boss), abs(-id), round(pay / 7, 2), ln(pay + 1), power(dept, 2), sign(id - 5) FROM emp",
    "SELECT year(hired), EXTRACT(MONTH FROM hired), hired + 3, hired - DATE '2020-01-01', (hired + INTERVAL 1 MONTH)::DATE, last_day(hired), hired > '2020-06-01' FROM emp",
    "SELECT * FROM (VALUES (1, 'a'), (2.5, NULL)) AS v(x, y) -- a comment",
    "SELECT /* another */ id * 2 FROM range(2, 11, 3) r(id);",
  ],
  groups: [
    "SELECT count(*), count(pay), count(DISTINCT dept), sum(pay), avg(id), min(name), max(hired), stddev(pay), var_pop(pay), median(pay), corr(id, pay), covar_pop(id, pay) FROM emp",
    "SELECT count(*), sum(id), max(id) FROM nobody",
    "SELECT dept, sum(pay) AS total FROM emp GROUP BY dept HAVING count(*) > 9 AND total > 0 ORDER BY total DESC",
    "SELECT id % 3 + 1, upper(name) u, count(*) FROM emp GROUP BY id % 3, u",
    "SELECT e.dept, year(hired), 'x', count(*) FROM emp e GROUP BY 1, 2, 3",
    "SELECT dept, pay > 50 AS high, avg(pay) FROM emp GROUP BY ALL",
    "SELECT dept, sum(DISTINCT pay), count(*) FILTER (WHERE pay > 50), avg(pay) FILTER (WHERE id < 40), bool_or(pay > 90) FROM emp GROUP BY dept",
    "SELECT dept FROM emp GROUP BY dept ORDER BY max(id)",
    "SELECT dept, sum(id) AS id FROM emp GROUP BY dept HAVING id > 300 AND min(id) > 0 ORDER BY id DESC",
    "SELECT dept, sum(dept + id) FROM emp GROUP BY dept",
    "SELECT 1 FROM emp HAVING count(*) > 1000",
  ],
  windows: [
    "SELECT id, row_number() OVER (PARTITION BY dept ORDER BY pay DESC, id), rank() OVER (ORDER BY pay), dense_rank() OVER (ORDER BY name), ntile(4) OVER (ORDER BY id), percent_rank() OVER (ORDER BY pay), cume_dist() OVER (ORDER BY pay) FROM emp",
    "SELECT id, sum(pay) OVER (ORDER BY dept), avg(pay) OVER (PARTITION BY dept), count(*) OVER (), sum(id) OVER (ORDER BY id ROWS 2 PRECEDING), max(name) OVER (ORDER BY id ROWS BETWEEN 1 FOLLOWING AND 3 FOLLOWING), count(*) OVER (ORDER BY pay RANGE BETWEEN 5 PRECEDING AND 2.5 FOLLOWING) FROM emp",
    "SELECT id, lag(pay) OVER w, lead(name, 2, 'none') OVER w, first_value(pay) OVER w, last_value(pay IGNORE NULLS) OVER w FROM emp WINDOW w AS (PARTITION BY dept ORDER BY id)",
    "SELECT dept, sum(pay), rank() OVER (ORDER BY sum(pay) DESC), sum(pay) / sum(sum(pay)) OVER () FROM emp GROUP BY dept HAVING dept > 1",
  ],
  joins: [
    ...["INNER", "LEFT OUTER", "RIGHT", "FULL"].flatMap((type) => [
      `SELECT e.id, d.* FROM emp e ${type} JOIN dept d ON e.dept = d.dept AND e.pay > d.budget AND d.title <> 'd1' AND e.id > 4`,
      `SELECT dept, id, title, dept.dept FROM emp ${type} JOIN dept USING (dept) WHERE budget IS NULL OR id < 50`,
      `SELECT e.id, d.dept FROM emp e ${type} JOIN dept d ON e.pay > d.budget + 30 WHERE e.id > 60`,
    ]),
    "SELECT id FROM emp SEMI JOIN dept ON emp.dept = dept.dept AND pay > budget",
    "SELECT id FROM emp ANTI JOIN dept ON emp.dept = dept.dept AND pay > budget",
    "SELECT id, title FROM emp NATURAL JOIN dept",
    "SELECT a.id, b.id, d.title FROM emp a, dept d, emp b WHERE a.boss = b.id AND b.dept = d.dept AND a.pay > b.pay",
    "SELECT count(*) FROM emp CROSS JOIN dept LEFT JOIN nobody ON nobody.id = emp.id",
    "SELECT x.id, b.id FROM (SELECT * FROM emp JOIN dept USING (dept)) x LEFT JOIN (emp b JOIN dept d ON b.dept = d.dept) ON x.boss = b.id",
  ],
  "common tables and sets": [
    "WITH paid AS (SELECT dept, sum(pay) total FROM emp GROUP BY dept), top(d, t) AS (SELECT * FROM paid ORDER BY total DESC LIMIT 3) SELECT * FROM top JOIN paid ON t >= total",
    "WITH emp AS (SELECT id FROM emp WHERE id < 3) SELECT * FROM (WITH x AS (SELECT id + 1 AS id FROM emp) SELECT * FROM x) y",
    ...["UNION", "UNION ALL", "INTERSECT", "INTERSECT ALL", "EXCEPT", "EXCEPT ALL"].map(
      (word) => `SELECT dept FROM emp ${word} SELECT boss FROM emp ORDER BY 1`,
    ),
    "SELECT dept FROM emp UNION SELECT budget FROM dept UNION ALL SELECT 1.5 EXCEPT SELECT 2 INTERSECT SELECT dept FROM dept",
    "(SELECT id FROM emp ORDER BY id DESC LIMIT 2) UNION ALL (SELECT id FROM emp ORDER BY id LIMIT 2)",
  ],
  subqueries: [
    "SELECT id FROM emp WHERE pay > (SELECT avg(pay) FROM emp)",
    "SELECT id FROM emp WHERE dept IN (SELECT dept FROM dept WHERE budget > 30)",
    "SELECT id FROM emp WHERE dept NOT IN (SELECT dept FROM dept)",
    "SELECT id FROM emp WHERE dept NOT IN (SELECT dept FROM dept WHERE dept > 1)",
    "SELECT id, dept IN (SELECT dept FROM dept), dept IN (SELECT id FROM nobody), (SELECT id FROM nobody), EXISTS (SELECT * FROM nobody) FROM emp",
    "SELECT dept FROM dept d WHERE EXISTS (SELECT 1 FROM emp WHERE dept = d.dept AND pay > d.budget)",
    "SELECT dept FROM dept d WHERE NOT EXISTS (SELECT 1 FROM emp e WHERE e.dept = d.dept) OR budget = 20",
    "SELECT id FROM emp e WHERE pay >= (SELECT max(pay) FROM emp WHERE dept = e.dept)",
    "SELECT dept, (SELECT count(*) FROM emp WHERE emp.dept = dept.dept), (SELECT count(*) + budget FROM emp WHERE pay > budget) FROM dept",
    "SELECT dept, (SELECT name FROM emp WHERE emp.dept = dept.dept ORDER BY pay DESC, id LIMIT 1) FROM dept",
    "SELECT id, boss NOT IN (SELECT boss FROM emp o WHERE o.dept = e.dept AND o.id < e.id) FROM emp e",
    "SELECT id FROM emp e WHERE boss IN (SELECT id FROM emp b WHERE b.pay > e.pay AND EXISTS (SELECT 1 FROM dept d WHERE d.dept = e.dept AND d.budget > b.pay))",
    "SELECT dept, sum(pay) FROM emp e GROUP BY dept HAVING sum(pay) > (SELECT 5 * budget FROM dept WHERE dept = e.dept)",
    "SELECT dept, sum(pay - (SELECT min(pay) FROM emp)), count(*) IN (SELECT budget / 2 FROM dept) FROM emp GROUP BY dept",
    "SELECT dept FROM dept d WHERE EXISTS (SELECT boss FROM emp WHERE dept = d.dept GROUP BY boss HAVING count(*) > 1)",
    "SELECT id, (SELECT e.id + 1) FROM emp e",
  ],
};

describe.each(Object.entries(queries))("%s", (_, list) => {
  test.each(list)("%s", async (query) => {
    const expected = await duck.rows(query);
    const ordered = /ORDER BY [^()]*$/i.test(query);
    for (const sc of sessions) {
      const table = await sc.sql(query);
      // Numbered, since an object would put names that are digits first.
      const rows = (await table.collect()).map((row) => table.columns.map((name) => row[name]));
      expectSameRows(rows, expected, ordered, table.explain());
    }
  });
});
