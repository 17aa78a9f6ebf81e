import {
  caseWhen,
  coalesce,
  col,
  concat,
  corr,
  cov,
  greatest,
  ifElse,
  least,
  lit,
  n,
  rand,
} from "tindra";
import { describe, expect, test } from "vitest";
import { expectError, onSpark, openSession } from "../support/sessions.mjs";

const sc = await openSession();
const berlin = await openSession({ timeZone: "Europe/Berlin" });

const mapped = async (values, build, session = sc) =>
  (await session.copyTo({ x: values })).mutate({ y: (c) => build(c.x) }).pull("y");
const summary = async (values, build) =>
  (await (await sc.copyTo({ x: values })).summarize({ y: (c) => build(c.x) }).pull("y"))[0];
const utc = (text) => new Date(`${text}Z`);

describe("arithmetic", () => {
  test("integers widen to long, and div gives a double", async () => {
    const table = (await sc.copyTo({ x: [2 ** 31 - 1] })).mutate({
      sum: (c) => c.x.add(c.x),
      half: (c) => c.x.div(2),
    });
    expect(table.schema).toEqual({ x: "int", sum: "long", half: "double" });
    expect(await table.collect()).toEqual([
      { x: 2 ** 31 - 1, sum: 2 ** 32 - 2, half: 2 ** 30 - 0.5 },
    ]);
  });

  test("a zero divisor gives null", async () => {
    expect(await mapped([2, 0, null], (x) => lit(7).div(x))).toEqual([3.5, null, null]);
    expect(await mapped([2, 0, -1], (x) => lit(-7).mod(x))).toEqual([-1, null, 0]);
    expect(await mapped([-(2n ** 63n)], (x) => x.mod(-1))).toEqual([0]);
  });

  test.each([
    ["add", (x) => x.add(x)],
    ["mul", (x) => x.mul(2)],
    ["sub", (x) => x.neg().sub(2)],
    ["sum", (x) => x.sum()],
    ["a cast", (x) => x.asInt()],
  ])("overflow in %s is an error", (_, build) =>
    expectError(() => mapped([1n, 2n ** 63n - 1n], build), "OVERFLOW"),
  );

  test("rows that a choice or a filter keeps from an overflow do not cause one", async () => {
    expect(await mapped([3n, 2n ** 62n], (x) => ifElse(x.lt(10), x.mul(x), 0))).toEqual([9, 0]);
    expect(
      await mapped([3n, 2n ** 62n], (x) => caseWhen([x.gt(10), 0], [x.mul(x).gt(1), x.mul(4)])),
    ).toEqual([12, 0]);
    const table = await sc.copyTo({ x: [3n, 2n ** 62n] });
    expect(
      await table
        .filter((c) => c.x.lt(10))
        .filter((c) => c.x.mul(c.x).gt(1))
        .pull("x"),
    ).toEqual([3]);
  });

  test("a sum may pass the limit on its way", async () => {
    expect(await summary([2n ** 63n - 1n, 5n, -10n], (x) => x.sum())).toBe(2n ** 63n - 6n);
  });

  test("round goes half away from zero", async () => {
    expect(
      await mapped([0.5, 1.5, 2.5, -0.5, -2.5, 0.49999999999999994, 1e300], (x) => x.round()),
    ).toEqual([1, 2, 3, -1, -3, 0, 1e300]);
    expect(await mapped([1.25, -1.25], (x) => x.round(1))).toEqual([1.3, -1.3]);
    expect(await mapped([150, -149, -150], (x) => x.round(-2))).toEqual([200, -100, -200]);
  });

  test.each([
    "sqrt",
    "exp",
    "log",
    "log2",
    "log10",
    "log1p",
    "floor",
    "ceil",
    "sign",
    "sin",
    "cos",
    "tan",
    "abs",
  ])("%s agrees with Math", async (name) => {
    const values = [-2.5, 0, 0.3, 7.75, Number.NaN];
    const expected = values
      .map(Math[name])
      .map((value) => (Number.isFinite(value) ? expect.closeTo(value, 11) : value));
    expect(await mapped([...values, null], (x) => x[name]())).toEqual([...expected, null]);
  });
});

describe("logic", () => {
  test("and, or and not have three values", async () => {
    const three = [true, false, null];
    const table = await sc.copyTo(three.flatMap((a) => three.map((b) => ({ a, b }))));
    expect(
      await table.transmute({ and: (c) => c.a.and(c.b), or: (c) => c.a.or(c.b) }).toColumns(),
    ).toEqual({
      and: [true, false, null, false, false, false, null, false, null],
      or: [true, true, true, true, false, null, true, null, null],
    });
  });

  test("NaN equals itself and lies above all numbers", async () => {
    expect(await mapped([Number.NaN, Infinity, null], (x) => x.eq(Number.NaN))).toEqual([
      true,
      false,
      null,
    ]);
    expect(await mapped([Number.NaN, 1], (x) => x.gt(Infinity))).toEqual([true, false]);
    expect(await summary([1, Number.NaN, null], (x) => x.max())).toBeNaN();
  });

  test("choices", async () => {
    expect(await mapped([1, 5, null], (x) => ifElse(x.gt(2), "big", "small"))).toEqual([
      "small",
      "big",
      "small",
    ]);
    expect(await mapped([1, 5, 9], (x) => caseWhen([x.lt(2), 0.5], [x.lt(6), x], -1))).toEqual([
      0.5, 5, -1,
    ]);
    expect(await mapped([1, 9], (x) => caseWhen([[x.lt(2), "a"]], "b"))).toEqual(["a", "b"]);
    expect(await mapped([1, null], (x) => coalesce(null, x, 7))).toEqual([1, 7]);
    expect(await mapped([1, 5, null], (x) => greatest(least(x, 4), 2))).toEqual([2, 4, 4]);
    expect(await mapped(["a", "c", null], (x) => x.isIn(new Set(["a", "b"])))).toEqual([
      true,
      false,
      null,
    ]);
    expect(await mapped([1, null], (x) => x.isIn([]))).toEqual([false, null]);
  });
});

describe("casts", () => {
  test("text that does not parse gives null", async () => {
    expect(
      await mapped([" 12 ", "1400.00", "2.5", "x", "", "3000000000"], (x) => x.asInt()),
    ).toEqual([12, 1400, null, null, null, null]);
    expect(await mapped(["1e3", "-Infinity", "nan", "1,5", "+.5"], (x) => x.asDouble())).toEqual([
      1000,
      -Infinity,
      Number.NaN,
      null,
      0.5,
    ]);
    expect(await mapped(["TRUE", "n", "2"], (x) => x.asBoolean())).toEqual([true, false, null]);
    expect(
      await mapped(["2024-02-29", "2023-02-29", "2024-03-09T23:00"], (x) => x.asDate()),
    ).toEqual([utc("2024-02-29"), null, utc("2024-03-09")]);
    expect(await mapped(["9 Mar 2024", "09/03/2024"], (x) => x.asDate("d MMM yyyy"))).toEqual([
      utc("2024-03-09"),
      null,
    ]);
    expect(await mapped([20240309], (x) => x.asDate("yyyyMMdd"))).toEqual([utc("2024-03-09")]);
  });

  test("numbers are written as JavaScript writes them", async () => {
    const values = [
      0.1,
      -1.5,
      1e21,
      1e-7,
      123456.789,
      1.2345e20,
      -(2 ** 60),
      5e-324,
      1e-6,
      3,
      Number.NaN,
      -Infinity,
    ];
    expect(await mapped(values, (x) => x.asString())).toEqual(values.map(String));
  });

  test("a cast to an integer cuts the fraction off", async () => {
    expect(await mapped([2.9, -2.9, Number.NaN], (x) => x.asInt())).toEqual([2, -2, null]);
  });
});

describe("text", () => {
  const texts = ["straße", "ΟΔΟΣ Σ", "İstanbul", "ﬁn", "ǆ", "😀é", "\u00a0\u3000x\ufeff\n", "ᾳ"];

  test.each([
    ["upper", "toUpperCase"],
    ["lower", "toLowerCase"],
    ["trim", "trim"],
  ])("%s agrees with JavaScript", async (name, method) => {
    expect(await mapped(texts, (x) => x[name]())).toEqual(texts.map((text) => text[method]()));
  });

  test("positions are code points", async () => {
    expect(await mapped(["a😀é日"], (x) => x.length())).toEqual([4]);
    expect(await mapped(["a😀é日", "a"], (x) => x.slice(1, -1))).toEqual(["😀é", ""]);
    expect(await mapped(["😀", "long"], (x) => x.padStart(4, "é."))).toEqual(["é.é😀", "long"]);
    expect(await mapped(["😀é"], (x) => x.split(""))).toEqual([["😀", "é"]]);
  });

  test("text sorts by code point", async () => {
    const table = await sc.copyTo({ x: ["😀", "\uffff", "a", "B", "", "a\0"] });
    expect(await table.arrange("x").pull("x")).toEqual(["", "B", "a", "a\0", "\uffff", "😀"]);
  });

  test("patterns", async () => {
    expect(await mapped(["Ab1", "b"], (x) => x.matches(/^a/i))).toEqual([true, false]);
    expect(await mapped(["a.c", "abc"], (x) => x.contains("."))).toEqual([true, false]);
    expect(await mapped(["id-42", "none"], (x) => x.extract(/-(\d+)/))).toEqual(["42", null]);
    expect(await mapped(["2024-03"], (x) => x.extract(/(?<y>\d+)-(?<m>\d+)/, "m"))).toEqual(["03"]);
    expect(await mapped(["a1b22"], (x) => x.replace(/(\d)\d*/, "<$1$$$&>"))).toEqual([
      "a<1$1>b<2$22>",
    ]);
    expect(await mapped(["a.b.c"], (x) => x.replace(".", "$1"))).toEqual(["a$1b$1c"]);
    expect(await mapped(["a, b,c,", ""], (x) => x.split(/,\s*/))).toEqual([
      ["a", "b", "c", ""],
      [""],
    ]);
    expect(await mapped(["é", "e"], (x) => x.matches(/\u00e9|\p{Script=Greek}/u))).toEqual([
      true,
      false,
    ]);
  });

  test.skipIf(onSpark)("a pattern that makes backtracking engines hang is matched", async () => {
    expect(await mapped([`${"a".repeat(200_000)}!`], (x) => x.matches(/^(a+)+$/))).toEqual([false]);
  });

  test("bad patterns are refused with the reason", async () => {
    const table = await sc.copyTo({ x: ["a"] });
    await expectError(
      () => table.filter((c) => c.x.matches(/a(?=b)/)),
      "INVALID_ARGUMENT",
      /look-around/,
    );
    await expectError(
      () => table.filter((c) => c.x.matches(/(a)\1/)),
      "INVALID_ARGUMENT",
      /back-reference/,
    );
    await expectError(
      () => table.filter((c) => c.x.matches("(a")),
      "INVALID_ARGUMENT",
      /unmatched/,
    );
    await expectError(
      () => table.filter((c) => c.x.matches("*a")).collect(),
      "INVALID_ARGUMENT",
      /not valid/,
    );
    await expectError(
      () => table.mutate({ y: (c) => c.x.extract(/a/, 2) }),
      "INVALID_ARGUMENT",
      /no group 2/,
    );
  });

  test("concat spells other types, and is null if any part is", async () => {
    expect(await mapped([1.5, null], (x) => concat("x=", x, true))).toEqual(["x=1.5true", null]);
  });
});

describe("time", () => {
  test("parts follow the session's zone, and dates never move", async () => {
    const night = [utc("2021-03-27T23:30")];
    expect(await mapped(night, (x) => concat(x.day(), " ", x.hour(), " ", x.weekday()))).toEqual([
      "27 23 6",
    ]);
    expect(
      await mapped(night, (x) => concat(x.day(), " ", x.hour(), " ", x.weekday()), berlin),
    ).toEqual(["28 0 7"]);
    const days = [utc("2021-03-28"), utc("2021-03-29")];
    expect(await mapped(days, (x) => x.asTimestamp().asDate(), berlin)).toEqual(days);
    expect(await mapped(days, (x) => x.asString(), berlin)).toEqual(["2021-03-28", "2021-03-29"]);
  });

  test("local times agree with Intl from 1900 to 2300", async () => {
    for (const timeZone of ["America/New_York", "Australia/Lord_Howe"]) {
      const format = new Intl.DateTimeFormat("sv-SE", {
        timeZone,
        dateStyle: "short",
        timeStyle: "medium",
      });
      const times = Array.from(
        { length: 1500 },
        (_, i) => new Date(Date.UTC(1900, 0) + i * 8_415_031_000),
      );
      expect(await mapped(times, (x) => x.asString(), await openSession({ timeZone }))).toEqual(
        times.map((time) => format.format(time)),
      );
    }
  });

  test("a day follows the wall clock, and an hour does not", async () => {
    const noon = [utc("2021-03-27T11:00")];
    expect(await mapped(noon, (x) => x.plus(1, "day"), berlin)).toEqual([utc("2021-03-28T10:00")]);
    expect(await mapped(noon, (x) => x.plus(24, "hours"), berlin)).toEqual([
      utc("2021-03-28T11:00"),
    ]);
    expect(await mapped(noon, (x) => x.plus(1, "day").diff(x, "hour"), berlin)).toEqual([23]);
    expect(await mapped(noon, (x) => x.truncate("day"), berlin)).toEqual([utc("2021-03-26T23:00")]);
  });

  test("skipped wall times move forward, and repeated ones are the earlier", async () => {
    const times = ["2021-03-28 02:30", "2021-10-31 02:30", "2021-10-31T02:30+01:00"];
    expect(await mapped(times, (x) => x.asTimestamp(), berlin)).toEqual([
      utc("2021-03-28T01:30"),
      utc("2021-10-31T00:30"),
      utc("2021-10-31T01:30"),
    ]);
  });

  test("months stop at their last day, and diff counts whole units", async () => {
    expect(await mapped([utc("2024-01-31")], (x) => x.plus(1, "month"))).toEqual([
      utc("2024-02-29"),
    ]);
    expect(
      await mapped([utc("2024-03-08"), utc("2024-03-09"), utc("1999-03-10")], (x) =>
        x.diff("2000-03-09", "years"),
      ),
    ).toEqual([23, 24, 0]);
    await expectError(
      () => mapped([utc("2024-01-31")], (x) => x.plus(2 ** 50, "year")),
      "OVERFLOW",
    );
  });

  test("a Date beside a timestamp is its instant", async () => {
    expect(
      await mapped(
        [utc("2020-12-31T23:30"), utc("2021-01-01T00:30")],
        (x) => x.ge(utc("2021-01-01")),
        berlin,
      ),
    ).toEqual([false, true]);
  });

  test("format", async () => {
    const time = [utc("2024-03-09T13:05:07.250")];
    expect(
      await mapped(time, (x) => x.format("EEE d MMMM yy 'at' h:mm a, ss.SSS XXX"), berlin),
    ).toEqual(["Sat 9 March 24 at 2:05 PM, 07.250 +01:00"]);
    await expectError(() => col("x").format("%Y-%m"), "INVALID_ARGUMENT", /yyyy-MM-dd/);
    await expectError(() => mapped(time, (x) => x.gt("yesterday")), "TYPE_MISMATCH", /not a date/);
  });
});

describe("aggregates", () => {
  test("they skip nulls, and give null for no values", async () => {
    const values = [null, 4, 1, 9, 1, null];
    const results = {
      sum: 15,
      mean: 3.75,
      count: 4,
      nDistinct: 3,
      first: 4,
      last: 1,
      median: 2.5,
      variance: 14.25,
    };
    for (const [name, expected] of Object.entries(results)) {
      expect(await summary(values, (x) => x[name]()), name).toBe(expected);
      expect(await summary([null], (x) => x.asDouble()[name]()), name).toBe(
        name === "count" || name === "nDistinct" ? 0 : null,
      );
    }
    expect(await summary(values, () => n())).toBe(6);
    expect(await summary(values, (x) => x.gt(1).mean())).toBe(0.5);
  });

  test("quantile is R's type 7", async () => {
    expect(await summary([1, 2, 4, 8, 16], (x) => x.quantile(0.9))).toBeCloseTo(12.8, 12);
    expect(await summary([1, Infinity, Infinity], (x) => x.quantile(0.75))).toBe(Infinity);
  });

  test("sd keeps its digits far from zero", async () => {
    expect(await summary([1e9 + 0.1, 1e9 + 0.2, 1e9 + 0.3], (x) => x.sd())).toBeCloseTo(0.1, 6);
  });

  test("two columns", async () => {
    const table = await sc.copyTo({ x: [1, 2, 3, 4, null], y: [1, 3, 2, 4, 100] });
    const [row] = await table
      .summarize({ r: corr("x", "y"), v: cov("x", "y"), w: (c) => c.x.weightedMean(c.y) })
      .collect();
    expect(row).toEqual({ r: expect.closeTo(0.8, 12), v: expect.closeTo(4 / 3, 12), w: 2.9 });
  });

  test("a moving sum forgets an infinity", async () => {
    expect(await mapped([1, Infinity, 2, 3], (x) => x.sum().over({ rows: [-1, 0] }))).toEqual([
      1,
      Infinity,
      Infinity,
      5,
    ]);
  });

  test("running aggregates and shifts", async () => {
    expect(await mapped([2, null, 4, 0], (x) => x.cumMean())).toEqual([2, 2, 3, 2]);
    expect(await mapped([2, null, 4, 0], (x) => x.cumMin())).toEqual([2, 2, 2, 0]);
    expect(await mapped([2, null, 4], (x) => x.lag(1, -1))).toEqual([-1, 2, null]);
    expect(await mapped([2, null, 4, 4], (x) => x.rank({ descending: true }))).toEqual([
      3,
      null,
      1,
      1,
    ]);
  });
});

test("lists, vectors and structs", async () => {
  expect(await mapped([[1, 2.5], [], null], (x) => x.at(-1))).toEqual([2.5, null, null]);
  expect(await mapped([["a", null], [], null], (x) => x.size())).toEqual([2, 0, null]);
  expect(await mapped([{ a: 1 }, null, { b: "x" }], (x) => x.field("a"))).toEqual([1, null, null]);
  expect(await mapped([[1], [1, 0], [0, 5]], (x) => x.gt(x.first()))).toEqual([false, true, false]);
});

test("rand is uniform, fixed by its seed, and the same at each reading", async () => {
  const draws = async (seed) => (await sc.range(20_000)).mutate({ u: rand(seed) });
  const unseeded = await draws();
  expect(await unseeded.pull("u")).toEqual(await unseeded.pull("u"));
  expect(await (await draws(1)).pull("u")).toEqual(await (await draws(1)).pull("u"));
  expect(await (await draws(1)).pull("u")).not.toEqual(await (await draws(2)).pull("u"));
  const tenths = await (await draws(1)).count({ tenth: (c) => c.u.mul(10).floor() }).pull("n");
  expect(tenths).toEqual(Array(10).fill(expect.toSatisfy((count) => Math.abs(count - 2000) < 170)));
});
