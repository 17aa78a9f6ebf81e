import { desc, n } from "tindra";
import { expect, test } from "vitest";
import { classic, openSession } from "../support/sessions.mjs";

const sc = await openSession();
const diamonds = await sc.readCsv(classic("diamonds"), { name: "diamonds" });
const cuts = await sc.copyTo({ cut: ["Fair", "Good"], grade: [1, 2] }, { name: "cuts" });
const operators = (table) =>
  table
    .explain()
    .split("\n")
    .slice(1)
    .map((line) => line.trim().replace(/ ~[\d,]+ rows$/, ""));

test("only the columns that the result needs are read or computed", () => {
  const table = diamonds.mutate({ a: (c) => c.x.mul(2), b: (c) => c.y.sum() }).select("a", "cut");
  expect(operators(table)).toEqual(["Compute a = x * 2", "Scan memory diamonds [cut, x]"]);
});

test("filters go below sorts, aggregates and joins, and reach both sides of a key", () => {
  const table = diamonds
    .innerJoin(cuts)
    .arrange("price")
    .count("cut", "grade")
    .filter((c) => c.cut.eq("Fair").and(c.grade.gt(0)).and(c.n.gt(1)));
  expect(operators(table)).toEqual([
    "Filter n > 1",
    "Aggregate count() by cut, grade",
    "Join inner on cut == cut (builds right)",
    'Filter cut == "Fair"',
    'Scan memory diamonds [cut] where cut == "Fair" matched on cut',
    'Filter (cut == "Fair") and (grade > 0)',
    'Scan memory cuts [cut, grade] where cut == "Fair", grade > 0',
  ]);
});

test("a filter stays above what it would change", () => {
  expect(operators(diamonds.head(5).filter((c) => c.x.gt(4)))[0]).toBe("Filter x > 4");
  expect(operators(diamonds.leftJoin(cuts).filter((c) => c.grade.isNull()))[0]).toBe(
    "Filter isNull(grade)",
  );
});

test("a limit goes below computed columns, and turns a sort into a top-k", () => {
  const table = diamonds
    .arrange(desc("price"))
    .transmute({ a: (c) => c.cut.upper() })
    .head(3);
  expect(operators(table)).toEqual([
    "Compute a = upper(cut)",
    "Top 3 by price desc",
    "Scan memory diamonds [cut, price] bounded on price",
  ]);
});

test("equal expressions and aggregates are computed once", () => {
  const table = diamonds.summarize({
    a: (c) => c.x.mul(c.y).sum(),
    b: (c) => c.x.mul(c.y).sum().div(n()),
  });
  expect(operators(table).slice(1, 3)).toEqual([
    "Aggregate sum(_1), count()",
    "Compute _1 = x * y",
  ]);
});

test("a step that is read twice runs once", async () => {
  const counts = diamonds.count("cut");
  const report = await counts.innerJoin(counts, { by: "cut" }).profile();
  expect(report.filter(({ operator }) => operator === "Scan").map(({ rows }) => rows)).toEqual([
    53_940,
  ]);
});

test("the smaller side of a join is the one that is held", () => {
  expect(operators(cuts.leftJoin(diamonds))[0]).toContain("builds left");
  expect(operators(diamonds.leftJoin(cuts))[0]).toContain("builds right");
});

test("profile gives rows and time for each operator", async () => {
  const report = await diamonds
    .filter((c) => c.cut.eq("Fair"))
    .count("color")
    .profile();
  expect(report.map(({ operator, depth, rows }) => [operator, depth, rows])).toEqual([
    ["Aggregate", 0, 7],
    ["Filter", 1, 1610],
    ["Scan", 2, 53_940],
  ]);
  for (const { milliseconds } of report) expect(milliseconds).toBeGreaterThan(0);
});
