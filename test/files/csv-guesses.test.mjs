// A guess that changes or drops a value is right, or warns and names the option that settles it.
import { describe, expect, test } from "vitest";
import { day, expectError, useWorkspace, withEnvironment } from "./helpers.mjs";

const space = useWorkspace();

const lines = (...rows) => `${rows.flat().join("\n")}\n`;
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const warning = (pattern) =>
  expect.stringMatching(new RegExp(`^AMBIGUOUS_FILE .*${pattern.source}`));

/** The values of a column with these cells, and then any warnings. */
async function column(cells, options) {
  const { rows, warnings } = await space.csv(
    lines(
      "x,k",
      cells.map((cell) => `${cell},k`),
    ),
    options,
  );
  return [rows.map(({ x }) => x), ...warnings];
}
const as = (x) => ({ columns: { x } });

describe("NA", () => {
  const doubt = warning(/line 3: "NA" in column "x".*nullValues: \[""\]/);

  test.each([[["MZ", "NA", "NE"]], [["EMEA", "NA", "APAC"]], [["K", " NA ", "CL"]]])(
    "among %j could be a code",
    async (cells) => {
      expect(await column(cells)).toEqual([[cells[0], null, cells[2]], doubt]);
      expect(await column(cells, as("string"))).toEqual([[cells[0], null, cells[2]], doubt]);
      expect(await column(cells, { inferSchema: false })).toEqual([
        [cells[0], null, cells[2]],
        doubt,
      ]);
      expect(await column(cells, { nullValues: [""] })).toEqual([[cells[0], "NA", cells[2]]]);
      expect(await column(cells, { nullValues: ["", "NA"] })).toEqual([[cells[0], null, cells[2]]]);
    },
  );

  test("is found far down", async () => {
    const [, ...warnings] = await column([...times(150_000, () => "DE"), "NA"]);
    expect(warnings).toEqual([warning(/line 150002: "NA"/)]);
  });

  test("in any column that is declared as text, unless it marks missing numbers too", async () => {
    expect(await column(["Kim", "NA"], as("string"))).toEqual([["Kim", null], doubt]);
    expect((await space.csv("x,n\nKim,NA\nNA,2\n", as("string"))).warnings).toEqual([]);
  });

  test.each([
    [["male", "NA"]],
    [["M", "NA", "F"]],
    [["USD", "NA", "EUR"]],
    [['"MZ"', "NA", '"NE"']],
    [["N14228", "NA"]],
    [["12", "NA"]],
  ])("among %j is plainly missing", async (cells) => {
    expect((await column(cells)).slice(1)).toEqual([]);
  });
});

describe("codes that look like exponents", () => {
  test.each([["12E45"], ["2310009E13"], ["1E5"], ["34e2"], ["5e07"]])(
    "%s among whole numbers",
    async (code) => {
      const [, ...warnings] = await column(["10345", code]);
      expect(warnings).toEqual([
        warning(new RegExp(`line 3: "${code}".*could be a code.*columns`)),
      ]);
      expect(await column(["10345", code], as("string"))).toEqual([["10345", code]]);
      expect(await column(["10345", code], as("double"))).toEqual([[10345, Number(code)]]);
    },
  );

  test.each([
    [["99999", "1e+05"]],
    [["250", "1e6"]],
    [["1E5", "2.5"]],
    [["1E-5", "3E4"]],
    [["1.2E10", "7"]],
  ])("%j are numbers", async (cells) => {
    expect(await column(cells)).toEqual([cells.map(Number)]);
  });
});

describe("number formats", () => {
  const union = async (contents, options) => {
    const { rows, warnings } = await space.read(
      "readCsv",
      contents.map((content) => space.file(content)),
      options,
    );
    return [rows.map(({ x }) => x), ...warnings];
  };

  test.each([
    ['floors,x\n"2,4","2,125"\n', 2125, "."],
    ["floors\tx\n2,4\t2.125\n", 2.125, "."],
    ["share;x\n0.5;2,125\n", 2.125, ","],
  ])("another column does not settle %j in silence", async (content, x, decimal) => {
    expect((await space.csv(content)).warnings).toEqual([
      warning(/line 2.*column "x".*another column.*decimal/),
    ]);
    expect((await space.csv(content, { decimal })).rows[0].x).toBe(x);
  });

  test.each([
    ["k;x\na;2,5\n", "k,x\nc,1.250\n", /decimal comma/],
    ["k;x\na;2,5\n", "k;x\nc;1.250\n", /decimal comma/],
    ["k;x\na;2,5\n", 'k,x\nc,"1,250"\n', /decimal comma/],
    ["k,x\na,2.5\n", "k;x\nc;1.250\n", /decimal point/],
    ["k,x\na,2.5\n", "k;x\nc;1,250\n", /decimal point/],
    ["k;x\na;25/03/2024\n", "k,x\nc,03/04/2024\n", /day first/],
  ])("%j does not settle %j in silence", async (showing, borrowing, format) => {
    for (const contents of [
      [showing, borrowing],
      [borrowing, showing],
    ]) {
      const [, ...warnings] = await union(contents);
      expect(warnings).toEqual([warning(new RegExp(`line 2.*${format.source}.*read them apart`))]);
    }
  });

  test("files that agree bring no warning", async () => {
    expect(
      await union(["k;x\n1;2,5\n", "k;x\n1;1,250\n", "k;x\n0,5;1.200\n", "k;x\n1;7\n"]),
    ).toEqual([[2.5, 1.25, 1200, 7]]);
    expect(await union(["k,x\na,2.5\n", 'k,x\nb,1.250\nc,"1,250"\n'])).toEqual([[2.5, 1.25, 1250]]);
    expect(await union(["k,x\na,25/03/2024\n", "k,x\nb,03/04/2024\n"])).toEqual([
      [day("2024-03-25"), day("2024-04-03")],
    ]);
  });
});

describe("two-digit years", () => {
  const dateFormat = "dd/MM/yy";

  test("keep their century under dateFormat", async () => {
    const days = [day("1985-04-03"), day("2000-02-29"), day("2030-12-25")];
    const cells = ["03/04/85", "29/02/00", "25/12/30"];
    expect((await column(cells))[0]).toEqual(days);
    expect(await column(cells, { dateFormat })).toEqual([days]);
    expect(await column(["850403 14:05"], { dateFormat: "yyMMdd HH:mm" })).toEqual([
      [day("1985-04-03T14:05")],
    ]);
    expect(await column(["03/04/2085"], { dateFormat: "dd/MM/yyyy" })).toEqual([
      [day("2085-04-03")],
    ]);
  });

  test("far ahead are doubted, and twoDigitYearStart settles them", async () => {
    expect(await column(["03/04/55"], { dateFormat })).toEqual([
      [day("2055-04-03")],
      warning(/line 2.*1969 to 2068.*twoDigitYearStart/),
    ]);
    expect(await column(["03/04/55", "03/04/29"], { dateFormat, twoDigitYearStart: 1930 })).toEqual(
      [[day("1955-04-03"), day("2029-04-03")]],
    );
    expect(await column(["03/04/85"], { dateFormat, twoDigitYearStart: 2000 })).toEqual([
      [day("2085-04-03")],
    ]);
  });
});

describe("rows above the header", () => {
  const wide = lines(
    "shop,day,sales,returns",
    times(300, (i) => `s${i},${i},1,0`),
  );

  test.each([
    [
      "a narrower table",
      lines(
        "shop,sales",
        times(10, (i) => `s${i},${i}`),
        "",
      ),
    ],
    [
      "a long one",
      lines(
        "shop,sales",
        times(250, (i) => `s${i},${i}`),
        "",
      ),
    ],
    ["one of a single row", lines("shop,sales", "s1,5", "")],
    [
      "one of text",
      lines(
        "shop,town",
        times(5, (i) => `s${i},Oslo`),
      ),
    ],
    ["one with another delimiter", lines("shop;sales", "s1;5", "s2;7", "")],
    ["one with spaces", lines("Shop name, sales", "Big shop, 5", "Small shop, 7", "")],
    [
      "one below long comments",
      lines(
        times(300, (i) => `# ${i}`),
        "shop,sales",
        "s1,5",
        "",
      ),
    ],
    ["a lone row of numbers", lines("5,7", "")],
    ["one of a single column", lines("sales", "5", "7", "")],
  ])("%s is not dropped in silence", async (_, above) => {
    const { rows, warnings } = await space.csv(above + wide);
    expect([rows.length, warnings]).toEqual([
      300,
      [warning(/looks like the start of a table.*skip.*maxRows/)],
    ]);
    const skip = above.split("\n").length - 1;
    expect(await space.csv(above + wide, { skip })).toMatchObject({ rows, warnings: [] });
  });

  test("nor is one as wide as the second", async () => {
    const content = "k,n\na,1\nb,2\n\nkey,count\nc,3\nd,4\n";
    expect((await space.csv(content)).warnings).toEqual([warning(/line 1.*above line 5/)]);
    expect(await space.csv(content, { skip: 0, maxRows: 2 })).toMatchObject({
      rows: [
        { k: "a", n: 1 },
        { k: "b", n: 2 },
      ],
      warnings: [],
    });
  });

  test("broken rows at the end do not pass for a table", async () => {
    const content = lines(
      "name,town",
      times(300, (i) => `n${i},Oslo`),
      "Smith,Jo,Rome",
      "Doe,Al,Bern",
      "Roe,Ed,Graz",
    );
    await expectError(space.csv(content), "MALFORMED_FILE", /line 302/);
  });
});

describe("a last row of totals", () => {
  const holdings = ["bonds,120", "shares,300", "cash,15", "gold,65"];
  const doubt = warning(/the last row looks like totals.*skipFooter: 1/);

  test.each([
    ...["Account Total", "Итого", "合計", "Kopā", "Portfolio", ""].map((label) => [
      lines("k,n", holdings, `${label},500`),
    ]),
    [lines("k,n", "a,1", "b,2", "Razem,3")],
    [lines("k,n", "a,5", "合计,5")],
    [lines("k;n;share", "a;1.200,50;0,5", "b;-30,25;0,25", "c;7,10;0,3", "Saldo;1.177,35;0,35")],
    [lines("id,k,n", "1,a,31", "2,b,45", "3,c,9", ",Everything,85")],
    [lines("k,share", "a,33.3", "b,33.3", "c,33.3", "Together,100.0")],
    [lines("k,n", "a,10", "b,20", "A total,30", "c,5", "d,6", "B total,11", "Overall,41")],
    [
      lines(
        "k,n",
        times(200_000, (i) => `a,${i % 7}`),
        "Both years,599994",
      ),
    ],
  ])("%#", async (content) => {
    const { rows, warnings } = await space.csv(content);
    expect(warnings).toEqual([doubt]);
    expect(await space.csv(content, { skipFooter: 1 })).toMatchObject({
      rows: { length: rows.length - 1 },
      warnings: [],
    });
  });

  test("in any file, across ranges, and of decimals", async () => {
    const paths = [lines("k,n", holdings, "Everything,500"), lines("k,n", holdings)].map(
      (content) => space.file(content),
    );
    const read = () => space.read("readCsv", paths, { columns: { n: "decimal(20,2)" } });
    expect((await withEnvironment({ TINDRA_TEXT_RANGE_BYTES: 9 }, read)).warnings).toEqual([
      warning(/line 6: the last row/),
    ]);
  });

  test.each([
    ["a,1", "b,2", "c,3"],
    ["a,10", "b,20", "c,30"],
    ["a,1", "b,1", "c,2", "d,4"],
    ["a,5", "b,0", "c,5"],
    ["a,-4", "b,4", "c,0"],
    ["a,7", "b,9", "Total Recall,12"],
    ["1,1", "2,2", "3,3"],
  ])("%s %s %s is data", async (...rows) => {
    expect((await space.csv(lines("k,n", rows))).warnings).toEqual([]);
  });
});

describe("amounts", () => {
  test.each([
    [
      ["$12.50", "-$2.40", "($3.00)", '"$1,204.00"', "$-1", "$.50", "4"],
      [12.5, -2.4, -3, 1204, -1, 0.5, 4],
    ],
    [
      ['"$1,200"', "$950"],
      [1200, 950],
    ],
    [
      ['"1.234,50 €"', '"−0,99\u00a0€"', "n/a"],
      [1234.5, -0.99, null],
    ],
    [
      ["CHF 1'200.50", "CHF -3"],
      [1200.5, -3],
    ],
    [
      ["12%", "0.5 %", "-3%"],
      [12, 0.5, -3],
    ],
    [
      ["7 kg", "12.5kg"],
      [7, 12.5],
    ],
    [
      ["21.5°C", "-4 °C"],
      [21.5, -4],
    ],
    [
      ["1 day", "3 days"],
      [1, 3],
    ],
    [
      ["12.50", "(3.00)", "4.25-"],
      [12.5, -3, -4.25],
    ],
  ])("%j stay text with a warning, and are read once declared", async (cells, values) => {
    const [texts, ...warnings] = await column(cells);
    expect(texts).toEqual(cells.map((cell) => cell.replaceAll('"', "")));
    expect(warnings).toEqual([warning(/column "x".*left as text.*columns: \{ "x": "double" \}/)]);
    expect(await column(cells, as("double"))).toEqual([values]);
    expect(await column(cells, as("decimal(12,2)"))).toEqual([values]);
    expect(await column(cells, as("string"))).toEqual([texts]);
  });

  test("as whole numbers", async () => {
    expect(await column(["$12.00"], as("int"))).toEqual([[12]]);
    await expectError(column(["$12.50"], as("int")), "MALFORMED_FILE", /not of type int/);
  });

  test.each([
    [
      ["5 kg", "300 g"],
      [5, 300],
    ],
    [
      ["$5", "€6"],
      [5, 6],
    ],
    [
      ["12%", "0.5"],
      [12, 0.5],
    ],
  ])("%j are not in one unit", async (cells, values) => {
    expect(await column(cells, as("double"))).toEqual([values, warning(/unit.*not converted/)]);
  });

  test.each([
    "$1.2M",
    "$5m",
    "1.2k",
    "3 million",
    "12.50 CR",
    "33.9 S",
    "5-10 kg",
    "--$5",
    "(5",
    "A12",
  ])("%s is no plain amount", async (cell) => {
    await expectError(column([cell], as("double")), "MALFORMED_FILE", /not of type double/);
  });

  test.each([
    [["12 Main", "7 Elm"]],
    [["1st", "2nd"]],
    [["10A", "12B"]],
    [["(1)", "(2)"]],
    [["1990s", "2000s"]],
    [["$HOME", "$PATH"]],
  ])("%j are just text", async (cells) => {
    expect(await column(cells)).toEqual([cells]);
  });
});
