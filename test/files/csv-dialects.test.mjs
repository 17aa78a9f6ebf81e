import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { day, duckdb, expectError, useWorkspace } from "./helpers.mjs";

const space = useWorkspace();

const LINES = [
  "city,count,price,sold",
  "Zürich,1200,1234.5,2024-03-25",
  "São Paulo,7,0.25,2024-12-01",
  "Oslo,-3,,2023-01-09",
];
const CLEAN = `${LINES.join("\n")}\n`;
const EXPECTED = {
  schema: { city: "string", count: "int", price: "double", sold: "date" },
  rows: [
    { city: "Zürich", count: 1200, price: 1234.5, sold: day("2024-03-25") },
    { city: "São Paulo", count: 7, price: 0.25, sold: day("2024-12-01") },
    { city: "Oslo", count: -3, price: null, sold: day("2023-01-09") },
  ],
  warnings: [],
};

const separated = (delimiter) => CLEAN.replaceAll(",", delimiter);
const dated = (spell) => CLEAN.replace(/(\d{4})-(\d\d)-(\d\d)/g, (_, y, m, d) => spell(y, m, d));
const monthName = (m, month) => new Date(2000, m - 1).toLocaleString("en-US", { month });
const utf16 = (text) => Buffer.from(text, "utf16le");

describe("a file as people save it gives the clean file's table", () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      "byte-order mark": `\uFEFF${CLEAN}`,
      "UTF-16": utf16(`\uFEFF${CLEAN}`),
      "UTF-16, big-endian": utf16(`\uFEFF${CLEAN}`).swap16(),
      "UTF-16 without a mark": utf16(CLEAN),
      CRLF: CLEAN.replaceAll("\n", "\r\n"),
      CR: CLEAN.replaceAll("\n", "\r"),
      "mixed line ends": `${LINES[0]}\r\n${LINES[1]}\n${LINES[2]}\r${LINES[3]}\r\r\n`,
      "no last line end": CLEAN.trimEnd(),
      "Ctrl-Z": `${CLEAN}\x1A`,
      semicolons: separated(";"),
      tabs: separated("\t"),
      pipes: separated("|"),
      "sep= line": `sep=~\r\n${separated("~")}`,
      "decimal commas": separated(";").replaceAll(".", ","),
      "quoted decimal commas": CLEAN.replace(/(\d+)\.(\d+)/g, '"$1,$2"'),
      "thousands commas": CLEAN.replace("1200,1234.5", '"1,200","1,234.5"'),
      "thousands points": separated(";")
        .replace("1200;1234.5", "1.200;1.234,5")
        .replace("0.25", "0,25"),
      "thousands spaces": separated(";")
        .replace("1200;1234.5", "1\u202F200;1 234,5")
        .replace("0.25", "0,25"),
      "thousands apostrophes": CLEAN.replace("1200,1234.5", "1'200,1'234.5"),
      "spaces around values": separated(" , ").replaceAll("\n", " \n"),
      "all quoted": CLEAN.replace(/[^,\n]+|(?<=,)(?=,)/g, '"$&"'),
      "spaces around quotes": CLEAN.replace(/[^,\n]+/g, ' "$&" '),
      "blank rows": `\n${LINES.join("\n\n")}\n \n\n`,
      "separator-only rows": `${LINES.join("\n,,,\n")}\n,,,\n, , ,\n`,
      "a title": `Sales by city\n${CLEAN}`,
      "a padded title": `Sales by city,,,\n,,,\n${CLEAN}`,
      metadata: `Sales, by city\nExported:,2024-05-01\n# draft\n\n${CLEAN}`,
      "a separator ending each line": CLEAN.replaceAll("\n", ",\n"),
      "a separator ending each row": `${LINES[0]}\n${LINES.slice(1).join(",\n")},\n`,
      "a separator ending the header": CLEAN.replace("\n", ",\n"),
      "day first": dated((y, m, d) => `${d}/${m}/${y}`),
      "month first": dated((y, m, d) => `${+m}/${+d}/${y}`),
      "dates with points": dated((y, m, d) => `${d}.${m}.${y}`),
      "year first, with slashes": dated((y, m, d) => `${y}/${m}/${d}`),
      "short month names": dated((y, m, d) => `${d}-${monthName(m, "short")}-${y}`),
      "long month names": dated((y, m, d) => `"${monthName(m, "long")} ${+d}, ${y}"`),
      "#N/A": CLEAN.replace(",,", ",#N/A,"),
      gzip: gzipSync(CLEAN),
      "gzip in two members": Buffer.concat(
        [CLEAN.slice(0, 30), CLEAN.slice(30)].map((part) => gzipSync(part)),
      ),
      "gzipped UTF-16": gzipSync(utf16(`\uFEFF${separated("\t")}`)),
    }),
  )("%s", async (_, content) => {
    expect(await space.csv(content)).toEqual(EXPECTED);
  });

  test("zstd", async () => {
    const path = space.fresh(".csv.zst");
    await duckdb(`COPY (FROM '${space.file(CLEAN)}') TO '${path}'`);
    expect(await space.read("readCsv", path)).toEqual(EXPECTED);
  });

  test("a named code page", async () => {
    expect(await space.csv(Buffer.from(CLEAN, "latin1"), { encoding: "latin1" })).toEqual(EXPECTED);
    const japanese = Buffer.from("610a93fa967b0a", "hex");
    expect((await space.csv(japanese, { encoding: "shift_jis" })).rows).toEqual([{ a: "日本" }]);
  });

  test("duplicate and empty names", async () => {
    const { rows } = await space.csv(",a,a,a_2, b \nx,1,2,3,4\n");
    expect(rows).toEqual([{ column_1: "x", a: 1, a_3: 2, a_2: 3, b: 4 }]);
  });

  test("one column", async () => {
    expect((await space.csv("x\n1,5\n2,25\n")).rows).toEqual([{ x: 1.5 }, { x: 2.25 }]);
    expect((await space.csv("x\na\nb;c\nd\ne\n")).rows[1]).toEqual({ x: "b;c" });
  });

  test("years as names, below a title", async () => {
    const { rows, warnings } = await space.csv("Output\n\ncountry,2023,2024\nPeru,1,2\n");
    expect({ rows, warnings }).toEqual({
      rows: [{ country: "Peru", 2023: 1, 2024: 2 }],
      warnings: [],
    });
  });
});

describe("what is ambiguous is named, with its place and its option", () => {
  const cases = {
    "03/04/2024 throughout": {
      content: "d\n03/04/2024\n05/06/2024\n",
      warning: /line 2: "03\/04\/2024" in column "d".*dateFormat/,
      first: { d: "03/04/2024" },
      settled: [{ dateFormat: "dd/MM/yyyy" }, { d: day("2024-04-03") }],
    },
    "a two-digit year": {
      content: "d\n25/03/99\n",
      warning: /line 2.*two-digit year.*dateFormat/,
      first: { d: day("1999-03-25") },
      settled: [{ dateFormat: "dd/MM/yy" }, { d: day("1999-03-25") }],
    },
    "1,234 between commas": {
      content: 'k,n\na,"1,234"\n',
      warning: /line 2: "1,234" in column "n".*decimal/,
      first: { k: "a", n: 1234 },
      settled: [{ decimal: "," }, { k: "a", n: 1.234 }],
    },
    "1.234 between semicolons": {
      content: "k;n\na;1.234\n",
      warning: /line 2: "1.234" in column "n".*decimal/,
      first: { k: "a", n: 1.234 },
      settled: [{ decimal: "," }, { k: "a", n: 1234 }],
    },
    "digits in groups": {
      content: "phone\n612 345 678\n698 765 432\n",
      warning: /line 2.*could be a code.*columns/,
      first: { phone: 612345678 },
      settled: [{ columns: { phone: "string" } }, { phone: "612 345 678" }],
    },
    "a code page": {
      content: Buffer.from("name\nK\xF8benhavn \x80\n", "latin1"),
      warning: /line 2.*windows-1252.*København €.*encoding/,
      first: { name: "København €" },
      settled: [{ encoding: "windows-1250" }, { name: "Křbenhavn €" }],
    },
    "a totals row": {
      content: "k,n\na,1\nb,2\nTotal,3\n\n",
      warning: /line 4.*totals.*skipFooter: 1/,
      first: { k: "a", n: 1 },
      settled: [{ skipFooter: 1 }, { k: "a", n: 1 }, 2],
    },
    "a units row": {
      content: "k,mass\n,kg\na,1.5\nb,2\nc,3\n",
      warning: /line 2: "kg" made column "mass" text.*skipAfterHeader: 1/,
      first: { k: null, mass: "kg" },
      settled: [{ skipAfterHeader: 1 }, { k: "a", mass: 1.5 }, 3],
    },
    "one dirty cell, far down": {
      content: `k,n\n${"a,1\n".repeat(100_000)}b,12x\nc,3\n`,
      warning: /line 100002: "12x" made column "n" text.*nullValues/,
      first: { k: "a", n: "1" },
      settled: [{ nullValues: ["12x"] }, { k: "a", n: 1 }, 100_002],
    },
    "no header": {
      content: "1,2.5\n3,4.5\n",
      warning: /line 1.*header: false/,
      first: { 1: 3, 2.5: 4.5 },
      settled: [{ header: false }, { column_1: 1, column_2: 2.5 }, 2],
    },
    "a title above nothing but text": {
      content: "name\nSmith, Jo\nDoe, Al\n",
      warning: /line 2.*skip.*delimiter/,
      first: { Smith: "Doe", Jo: "Al" },
      settled: [{ delimiter: "\t" }, { name: "Smith, Jo" }, 2],
    },
    "a blank line in one column": {
      content: "x\r\n\r\n2\r\n",
      warning: /line 2.*skipEmptyRows/,
      first: { x: 2 },
      settled: [{ skipEmptyRows: false }, { x: null }, 2],
    },
  };

  test.each(Object.entries(cases))("%s", async (_, { content, warning, first, settled }) => {
    const guessed = await space.csv(content);
    expect(guessed.warnings).toEqual([expect.stringMatching(warning)]);
    expect(guessed.warnings[0]).toMatch(/^AMBIGUOUS_FILE ".*\.csv"/);
    expect(guessed.rows[0]).toEqual(first);
    const [options, row, count = guessed.rows.length] = settled;
    const { rows, warnings } = await space.csv(content, options);
    expect([rows[0], rows.length, warnings]).toEqual([row, count, []]);
  });

  test("another column settles it", async () => {
    const { rows, warnings } = await space.csv("a;b;c;d\n1.234;0,5;03/04/2024;12/25/2024\n");
    expect(rows).toEqual([{ a: 1234, b: 0.5, c: day("2024-03-04"), d: day("2024-12-25") }]);
    expect(warnings).toEqual([]);
  });

  test("a declared date cannot be left as text", async () => {
    const reading = space.csv("d\n03/04/2024\n", { columns: { d: "date" } });
    await expectError(reading, "MALFORMED_FILE", /line 2.*dateFormat/);
  });

  test("a code page that shows only far down", async () => {
    const { rows, warnings } = await space.csv(
      Buffer.from(`s\n${"plain\n".repeat(60_000)}café\n`, "latin1"),
    );
    expect([rows.at(-1), warnings]).toEqual([{ s: "café" }, [expect.stringMatching(/line 60002/)]]);
  });

  test("UTF-8 with one broken byte is not taken for a code page", async () => {
    const content = Buffer.concat([Buffer.from("s\né\nü\nx"), Buffer.from([0xff, 10])]);
    await expectError(space.csv(content), "MALFORMED_FILE", /line 4.*not UTF-8.*encoding/);
  });
});
