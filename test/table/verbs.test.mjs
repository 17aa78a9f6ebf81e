import {
  contains,
  desc,
  endsWith,
  everything,
  except,
  matches,
  n,
  ofType,
  rowNumber,
  startsWith,
} from "tindra";
import { describe, expect, test } from "vitest";
import { classic, expectError, onSpark, openSession } from "../support/sessions.mjs";

const sc = await openSession();
const iris = await sc.readCsv(classic("iris"));
const scores = await sc.copyTo({
  team: ["a", "b", "a", "b", "a"],
  day: [1, 1, 2, 2, 3],
  points: [3, null, 1, 4, 3],
});

describe("columns", () => {
  test("selectors", () => {
    expect(iris.select("Species", startsWith("Petal")).columns).toEqual([
      "Species",
      "Petal_Length",
      "Petal_Width",
    ]);
    expect(iris.select(endsWith("Width"), { kind: "species" }).columns).toEqual([
      "Sepal_Width",
      "Petal_Width",
      "kind",
    ]);
    expect(iris.drop(contains("al_")).columns).toEqual(["Species"]);
    expect(iris.select(except(ofType("number"))).columns).toEqual(["Species"]);
    expect(iris.select(matches(/^S.*h$/g)).columns).toEqual(["Sepal_Length", "Sepal_Width"]);
    expect(scores.select("points", everything()).columns).toEqual(["points", "team", "day"]);
  });

  test("rename and relocate", async () => {
    expect(await scores.rename({ day: "points", points: "day" }).pull("day")).toEqual([
      3,
      null,
      1,
      4,
      3,
    ]);
    expect(scores.relocate("points").columns).toEqual(["points", "team", "day"]);
    expect(scores.relocate("team", { after: "day" }).columns).toEqual(["day", "team", "points"]);
    expect(scores.relocate("points", { before: "day" }).columns).toEqual(["team", "points", "day"]);
    await expectError(
      () => scores.rename({ team: "day" }),
      "DUPLICATE_COLUMN",
      /two columns named "team"/,
    );
  });

  test("groups follow a rename and survive a select", () => {
    const grouped = scores.groupBy("team").rename({ side: "team" }).select("points");
    expect([grouped.columns, grouped.groups]).toEqual([["side", "points"], ["side"]]);
  });

  test("verbs leave the table that they start from as it was", async () => {
    const first = scores.mutate({ points: 0, extra: 1 });
    const second = scores.mutate({ other: (c) => c.points });
    expect([scores.columns, first.columns, second.columns].map(String)).toEqual([
      "team,day,points",
      "team,day,points,extra",
      "team,day,points,other",
    ]);
    expect(await second.pull("other")).toEqual([3, null, 1, 4, 3]);
    expect(await first.mutate({ more: (c) => c.points }).pull("more")).toEqual([0, 0, 0, 0, 0]);
  });

  test("the across forms", async () => {
    expect(
      await scores
        .mutateAcross(ofType("int"), (x) => x.mul(10))
        .head(1)
        .collect(),
    ).toEqual([{ team: "a", day: 10, points: 30 }]);
    expect(
      scores.mutateAcross(["day"], (x) => x.neg(), { names: "minus_{col}" }).columns.at(-1),
    ).toBe("minus_day");
    const summaries = scores
      .groupBy("team")
      .summarizeAcross(everything(), { lo: (x) => x.min(), hi: (x) => x.max() });
    expect(await summaries.arrange("team").head(1).collect()).toEqual([
      { team: "a", day_lo: 1, day_hi: 3, points_lo: 1, points_hi: 3 },
    ]);
  });
});

describe("groups", () => {
  test("an aggregate in mutate or filter covers the group, or else the table", async () => {
    expect(await scores.mutate({ x: (c) => c.points.sum() }).pull("x")).toEqual([
      11, 11, 11, 11, 11,
    ]);
    expect(
      await scores
        .groupBy("team")
        .filter((c) => c.points.eq(c.points.max()))
        .pull("day"),
    ).toEqual([1, 2, 3]);
  });

  test("windows follow the last arrange, also past a select and a join", async () => {
    const sorted = scores.arrange(desc("day")).select("team", "points");
    expect(
      await sorted
        .groupBy("team")
        .mutate({ x: (c) => c.points.cumSum() })
        .pull("x"),
    ).toEqual([3, 4, 4, 7, 4]);
    const many = (await sc.range(200_000)).rename({ points: "id" });
    expect(await sorted.innerJoin(many).mutate({ x: rowNumber() }).pull("points")).toEqual([
      3, 1, 4, 3,
    ]);
  });

  test("summarize ungroups, and an entry may reuse its column's name", async () => {
    const table = scores.groupBy("team").summarize({
      points: (c) => c.points.mean(),
      most: (c) => c.points.max(),
      gap: (c) => c.most.sub(c.points),
    });
    expect(table.groups).toEqual([]);
    expect(await table.filter((c) => c.team.eq("b")).collect()).toEqual([
      { team: "b", points: 4, most: 4, gap: 0 },
    ]);
  });

  test("an aggregate can use an earlier summary, or another aggregate", async () => {
    const table = scores.summarize({
      m: (c) => c.day.median(),
      a: (c) => c.day.sub(c.m).abs().sum(),
      b: (c) => c.day.sub(c.day.min()).max(),
    });
    expect(await table.collect()).toEqual([{ m: 2, a: 3, b: 2 }]);
  });

  test("count, tally and computed keys", async () => {
    expect(await scores.count("points").arrange("points").toColumns()).toEqual({
      points: [1, 3, 4, null],
      n: [1, 2, 1, 1],
    });
    expect(
      await scores
        .groupBy({ late: (c) => c.day.gt(1) })
        .tally()
        .arrange("late")
        .pull("n"),
    ).toEqual([2, 3]);
    expect(scores.count("team").count("n").columns).toEqual(["n", "nn"]);
  });

  test("an empty table has no groups, but one whole", async () => {
    expect(await scores.head(0).groupBy("team").tally().collect()).toEqual([]);
    expect(
      await scores
        .head(0)
        .summarize({ rows: n(), top: (c) => c.team.max() })
        .collect(),
    ).toEqual([{ rows: 0, top: null }]);
  });

  test("nest and unnest undo each other", async () => {
    const nested = scores.groupBy("team").nest().arrange("team");
    expect((await nested.collect())[1]).toEqual({
      team: "b",
      data: [
        { day: 1, points: null },
        { day: 2, points: 4 },
      ],
    });
    expect(await nested.unnest("data").collect()).toEqual(await scores.arrange("team").collect());
    expect(scores.nest(["points"], { name: "p" }).columns).toEqual(["team", "day", "p"]);
  });

  test("unnest drops empty lists unless asked", async () => {
    const table = await sc.copyTo({ id: [1, 2, 3], tags: [["x", "y"], [], null] });
    expect(await table.unnest("tags").pull("id")).toEqual([1, 1]);
    expect(await table.unnest("tags", { keepEmpty: true }).pull("tags")).toEqual([
      "x",
      "y",
      null,
      null,
    ]);
  });

  test("lists can be keys", async () => {
    const table = await sc.copyTo({ v: [[1, 2], null, [1], [1, 2], null] });
    expect(await table.count("v").arrange("v").toColumns()).toEqual({
      v: [[1], [1, 2], null],
      n: [1, 2, 2],
    });
    expect(await table.semiJoin(table.head(1)).nrow()).toBe(2);
  });
});

describe("rows", () => {
  test("nulls", async () => {
    expect(await scores.dropNulls().nrow()).toBe(4);
    expect(await scores.fillNulls(0).pull("points")).toEqual([3, 0, 1, 4, 3]);
    expect(await scores.fillNulls({ points: (c) => c.points.mean() }).pull("points")).toEqual([
      3, 2.75, 1, 4, 3,
    ]);
    expect(await scores.groupBy("team").fill("points").pull("points")).toEqual([3, null, 1, 4, 3]);
    expect(
      await scores.groupBy("team").fill("points", { direction: "downup" }).pull("points"),
    ).toEqual([3, 4, 1, 4, 3]);
  });

  test("slices keep ties unless asked", async () => {
    expect(await scores.groupBy("team").sliceMax("points").pull("day")).toEqual([1, 3, 2]);
    expect(await scores.sliceMin("points", { n: 2, withTies: false }).pull("day")).toEqual([2, 1]);
  });

  test("distinct with keepAll keeps each first row", async () => {
    expect(await scores.distinct("points", { keepAll: true }).pull("day")).toEqual([1, 1, 2, 2]);
  });

  test("withRowIndex counts across partitions", async () => {
    const table = (await sc.range(100_000)).filter((c) => c.id.mod(3).eq(0)).withRowIndex();
    expect(await table.filter((c) => c.index.mul(3).ne(c.id)).nrow()).toBe(0);
    expect(await table.arrange(desc("id")).head(1).collect()).toEqual([
      { id: 99_999, index: 33_333 },
    ]);
  });

  test("repartition", async () => {
    const even = onSpark ? [38, 37, 38, 37] : [38, 38, 37, 37];
    expect(await iris.repartition(4).partitionSizes()).toEqual(even);
    const sizes = await (await iris.repartition(64, "Species").compute()).partitionSizes();
    expect([
      sizes.length,
      sizes.filter((size) => size % 50 !== 0),
      sizes.reduce((a, b) => a + b),
    ]).toEqual([64, [], 150]);
  });

  test("pipe and transform", async () => {
    expect(await scores.pipe((table, count) => table.head(count), 2).nrow()).toBe(2);
    expect(scores.transform({ transform: (table) => table.select("day") }).columns).toEqual([
      "day",
    ]);
  });
});

describe("two tables", () => {
  test("clashing names get suffixes, and keys come from either side", async () => {
    const other = await sc.copyTo({ side: ["b", "c"], points: [0.5, 1.5] });
    const joined = scores
      .head(2)
      .fullJoin(other, { by: { team: "side" } })
      .arrange("team");
    expect(await joined.toColumns()).toEqual({
      team: ["a", "b", "c"],
      day: [1, 1, null],
      points_x: [3, null, null],
      points_y: [null, 0.5, 1.5],
    });
    expect(scores.leftJoin(scores, { by: ["team", "day"], suffix: ["", "2"] }).columns).toEqual([
      "team",
      "day",
      "points",
      "points2",
    ]);
  });

  test("keys of different number types match", async () => {
    expect(await scores.innerJoin(await sc.copyTo({ day: [2.5, 3] })).nrow()).toBe(1);
  });

  test("bindRows matches by name and widens", async () => {
    const bound = scores
      .head(1)
      .bindRows(await sc.copyTo([{ points: 0.5, note: "x", team: null }]));
    expect(await bound.toColumns()).toEqual({
      team: ["a", null],
      day: [1, null],
      points: [3, 0.5],
      note: [null, "x"],
    });
    await expectError(
      async () => scores.bindRows(await sc.copyTo({ day: ["Monday"] })),
      "TYPE_MISMATCH",
      /"day" is int.*"day" is string/,
    );
  });

  test("vectors stack with lists of numbers", async () => {
    const [vectors, ...lists] = await Promise.all(
      [[1.5], [], [2, null]].map((v) => sc.copyTo([{ v }])),
    );
    expect(await vectors.bindRows(lists).pull("v")).toEqual([[1.5], [], [2, null]]);
  });

  test("bindCols needs equal lengths", async () => {
    expect(
      await scores
        .select("day")
        .bindCols(await sc.range(5))
        .pull("id"),
    ).toEqual([0, 1, 2, 3, 4]);
    await expectError(
      async () => scores.bindCols(await sc.range(4)).collect(),
      "INVALID_ARGUMENT",
      /different numbers of rows/,
    );
  });

  test("mistakes", async () => {
    await expectError(() => scores.innerJoin(iris), "INVALID_ARGUMENT", /share no name/);
    await expectError(
      () => scores.innerJoin(iris, { by: { team: "Sepal_Width" } }),
      "TYPE_MISMATCH",
      /"team" is string/,
    );
    await expectError(
      () => scores.union(scores.drop("day")),
      "UNKNOWN_COLUMN",
      /only one has "day"/,
    );
    await expectError(
      async () => scores.crossJoin(await (await openSession()).range(1)),
      "INVALID_ARGUMENT",
      /different sessions/,
    );
    await expectError(() => scores.leftJoin(sc.range(1)), "INVALID_ARGUMENT", /await/);
  });
});

describe("reshaping", () => {
  test("pivotWider and pivotLonger", async () => {
    const wide = await scores.pivotWider({
      namesFrom: "team",
      valuesFrom: "points",
      valuesFill: 0,
    });
    expect(await wide.toColumns()).toEqual({ day: [1, 2, 3], a: [3, 1, 3], b: [null, 4, 0] });
    const long = wide.pivotLonger(except("day"), { namesTo: "team", dropNulls: true });
    expect(await long.toColumns()).toEqual({
      day: [1, 2, 2, 3, 3],
      team: ["a", "a", "b", "a", "b"],
      value: [3, 1, 4, 3, 0],
    });
  });

  test("pivotWider combines repeats only when told how", async () => {
    const options = { namesFrom: "team", valuesFrom: ["points", "day"] };
    await expectError(
      () => scores.pivotWider(options),
      "INVALID_ARGUMENT",
      /3 rows fall in one cell of "a".*valuesFn/,
    );
    const wide = await scores.pivotWider({ ...options, valuesFn: (x) => x.sum() });
    expect(await wide.collect()).toEqual([{ points_a: 7, points_b: 4, day_a: 6, day_b: 3 }]);
  });

  test("pivotWider refuses a name that the table has", async () => {
    const table = await sc.copyTo({ id: [1], name: ["id"], value: [2] });
    await expectError(() => table.pivotWider(), "DUPLICATE_COLUMN", /"id"/);
  });

  test("separate and unite", async () => {
    const table = await sc.copyTo({ code: ["a-1", "b", "c-2-x", null] });
    expect(
      await table.separate("code", ["key", "rest"], { sep: "-", extra: "merge" }).pull("rest"),
    ).toEqual(["1", null, "2-x", null]);
    expect(sc.warnings).toEqual([]);
    const parts = table.separate("code", ["key", "rest"]);
    expect(await parts.unite("both", everything(), { sep: "+" }).toColumns()).toEqual({
      both: ["a+1", "b", "c+2", ""],
    });
    expect(sc.warnings.map(({ code }) => code)).toEqual(["VALUES_DROPPED"]);
  });
});

describe("mistakes throw at the verb, and say what to do", () => {
  test.each([
    [
      () => iris.select("Specie"),
      "UNKNOWN_COLUMN",
      /select: there is no column "Specie"\. Did you mean "Species"\?/,
    ],
    [
      () => iris.mutate({ x: (c) => c.petal_lenght }),
      "UNKNOWN_COLUMN",
      /Did you mean "Petal_Length"/,
    ],
    [
      () => iris.rename({ kind: "Species" }).summarize({ x: (c) => c.kind.mean() }),
      "TYPE_MISMATCH",
      /mean needs numbers, but column "kind" is string\. Cast/,
    ],
    [() => iris.filter((c) => c.Species.eq(1)), "TYPE_MISMATCH", /one type/],
    [() => iris.filter((c) => c.Petal_Width), "TYPE_MISMATCH", /filter needs booleans/],
    [() => iris.filter((c) => c.Petal_Width > 1), "INVALID_EXPRESSION", /c\.x\.gt\(1\)/],
    [
      () => iris.filter((c) => c.Species === "setosa"),
      "INVALID_EXPRESSION",
      /plain false.*c\.x\.eq\(1\)/,
    ],
    [() => iris.filter("Petal_Width > 1"), "INVALID_EXPRESSION", /sql`/],
    [() => iris.mutate({ x: () => {} }), "INVALID_EXPRESSION", /returned nothing/],
    [() => iris.summarize({ x: (c) => c.Petal_Width }), "INVALID_EXPRESSION", /Aggregate it/],
    [
      () => iris.mutate({ x: (c) => c.Petal_Width.over({}) }),
      "INVALID_EXPRESSION",
      /needs an aggregate/,
    ],
    [() => iris.sample({ size: 3 }), "UNKNOWN_OPTION", /no option "size"/],
    [() => iris.count("Species", { sort: true }), "UNKNOWN_OPTION", /computes keys/],
    [() => iris.head(-1), "INVALID_ARGUMENT", /whole number of at least 0/],
    [() => iris.groupBy("Species").drop("Species"), "INVALID_ARGUMENT", /ungroup/],
  ])("%s", (action, code, message) => {
    expect(action).toThrow();
    return expectError(action, code, message);
  });

  test("a name in another case matches only if it is alone", async () => {
    const table = await sc.copyTo([{ ab: 1, AB: 2, Cd: 3 }]);
    expect(table.select("AB", "cd").columns).toEqual(["AB", "Cd"]);
    await expectError(() => table.select("Ab"), "UNKNOWN_COLUMN", /exactly as one of "ab", "AB"/);
  });

  test("an error from the engine has the caller's stack", async () => {
    const table = (await sc.copyTo({ x: [2n ** 62n] })).mutate({ y: (c) => c.x.mul(4) });
    const callerOfCollect = () => table.collect();
    expect((await expectError(callerOfCollect, "OVERFLOW")).stack).toContain("callerOfCollect");
  });
});
