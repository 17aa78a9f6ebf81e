// Each file is read on both engines. What Spark writes is read by DuckDB and by the local engine.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { duckdb, fixture } from "../files/helpers.mjs";
import { comparable, flatRows, flatTable, nestedRows } from "../files/samples.mjs";
import { expectError, openSession, scratchFolder } from "../support/sessions.mjs";

const timeZone = "Europe/Berlin";
const [sc, local] = [
  await openSession({ timeZone }),
  await openSession({ master: "local", timeZone }),
];
const folder = scratchFolder();
let count = 0;

const fresh = (ending = "") => join(folder, `${++count}${ending}`);
function file(content, path = fresh(".csv")) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

async function read(session, method, path, options) {
  const table = await session[method](path, options);
  const warnings = session.warnings.splice(0).map(({ code }) => code);
  return { schema: Object.entries(table.schema), rows: await table.collect(), warnings };
}

async function expectAlike(method, path, options) {
  const expected = await read(local, method, path, options);
  expect(await read(sc, method, path, options)).toEqual(expected);
  return expected;
}

const csvOf = (columns, delimiter = ",") =>
  [
    Object.keys(columns),
    ...[0, 1, 2].map((row) => Object.values(columns).map((cells) => cells[row])),
  ]
    .map((cells) => `${cells.join(delimiter)}\n`)
    .join("");

describe("readCsv", () => {
  test("types and nulls", async () => {
    const content = csvOf({
      " int ": ["1", '"2"', "n/a"],
      long: ["2147483648", '""', "#N/A"],
      double: ["-.5", "1e3", "-Inf"],
      flag: ["TRUE", " false ", "NULL"],
      zip: ["00420", "10001", ""],
      huge: ["12345678901234567890123", "-12345678901234567890123", ""],
      text: ['"NA"', "NA", '""'],
      quoted: ['"a ""b"", c"', '5" disk', ' " x " '],
      none: ["", "NA", ""],
      odd: ["n/a", "NULL", "-"],
      day: ["2024-03-09", "1999-12-31", "."],
      notDay: ["2023-02-29", "2024-03", "2024-03-09 x"],
      time: ["2021-03-28 02:30", "2024-03-09T14:05:00.25+01:00", "2024-03-09"],
      int: ["1", "2", "3"],
    });
    const { schema } = await expectAlike("readCsv", file(`\uFEFF${content}\n , ,\n`));
    expect(schema.map(([, type]) => type).join()).toBe(
      "int,long,double,boolean,string,string,string,string,string,string,date,string,timestamp,int",
    );
  });

  test("local spellings, in a code page", async () => {
    const content = csvOf(
      {
        city: ["Zürich", "Oslo", "Köln"],
        price: ["1.234,5", "0,25", ""],
        count: ["1.200", "7.000", "3.100"],
        sold: ["25.03.2024", "01.12.2024", ""],
        seen: ["3/25/2024 2:05 PM", "05/06/2024 14:05", "9-Mar-2024"],
      },
      ";",
    );
    const { rows, warnings } = await expectAlike("readCsv", file(Buffer.from(content, "latin1")), {
      memory: false,
    });
    expect([rows[0].count, warnings]).toEqual([1200, ["AMBIGUOUS_FILE"]]);
  });

  test("options, and line ends within quotes", async () => {
    const content = `title\r\nn|s|d\r\nkg||\r\n007|"a\r\n\r\nb"|09/03/24\r\n-999|5" x|\r\n5.0|"\n"""|10/03/24\r\nTotal|2|\r\n`;
    const layout = { skip: 1, skipAfterHeader: 1, skipFooter: 1, delimiter: "|" };
    const values = { nullValues: ["-999", ""], dateFormat: "dd/MM/yy", columns: { N: "long" } };
    const { rows } = await expectAlike("readCsv", file(gzipSync(content), fresh(".csv.gz")), {
      ...layout,
      ...values,
    });
    expect(rows.map(({ s }) => s)).toEqual(["a\r\n\r\nb", '5" x', '\n"']);
  });

  test("a title is left out, with a warning", async () => {
    const { rows, warnings } = await read(sc, "readCsv", file("Sales,,\n\na,b,c\n1,2,3\n"));
    expect([rows, warnings]).toEqual([[{ a: 1, b: 2, c: 3 }], ["AMBIGUOUS_FILE"]]);
  });

  test("comments, short rows, whitespace and maxRows", async () => {
    const commented = '# a, "b\nk,s,n\n1,x\n#\n2,"y\n# z",5\n# end\n3\n';
    const { rows } = await expectAlike("readCsv", file(commented), {
      comment: "#",
      onBadRow: "fill",
    });
    expect(rows.map(({ s }) => s)).toEqual(["x", "y\n# z", null]);
    await expectAlike("readCsv", file(`${"// a;b\n".repeat(150)}k,n\n1,2\n// c\n3,4\n`), {
      comment: "//",
    });
    await expectError(() => sc.readCsv(file("a,b\n1\n")), "MALFORMED_FILE", /onBadRow: "fill"/);
    const spaced = '  name \t x  \n"New  York"   1.5\n\n Oslo NA \nLyon x\nbroken\n';
    const first = await expectAlike("readCsv", file(spaced), {
      delimiter: "whitespace",
      maxRows: 2,
    });
    expect(first.rows).toEqual([
      { name: "New  York", x: 1.5 },
      { name: "Oslo", x: null },
    ]);
  });

  test("a long preamble of comments", async () => {
    const { rows } = await expectAlike(
      "readCsv",
      file(`${"# note, on it\n".repeat(250)}a;b\n1;2\n3;4\n`),
    );
    expect(rows).toHaveLength(2);
  });

  test("guesses that change a value bring the same warnings", async () => {
    const content = csvOf({
      code: ["MZ", "NA", "NE"],
      part: ["10345", "12E45", "20991"],
      price: ["$12.50", "-$2.40", "($3.00)"],
      born: ["03/04/85", "03/04/55", "29/02/00"],
      sex: ["M", "NA", "F"],
    });
    const { warnings } = await expectAlike("readCsv", file(content), { dateFormat: "dd/MM/yy" });
    expect(warnings).toHaveLength(4);
    const borrowed = await expectAlike("readCsv", file('floors,rent\n"2,4","2,125"\n'));
    expect(borrowed.warnings).toEqual(["AMBIGUOUS_FILE"]);
  });

  test("declared numbers take currencies and units, and years their century", async () => {
    const content = csvOf({
      price: ['"$1,204.50"', "-$2.40", "($3.00)"],
      euros: ['"1.234,50 €"', '"0,99 €"', "n/a"],
      share: ["12%", "5 %", "-3%"],
      mass: ["5 kg", "300 g", "2 kg"],
      born: ["03/04/85", "03/04/55", "03/04/29"],
    });
    const { rows, warnings } = await expectAlike("readCsv", file(content), {
      columns: { price: "double", euros: "double", share: "int", mass: "long" },
      dateFormat: "dd/MM/yy",
      twoDigitYearStart: 1930,
    });
    expect([rows.map(({ price }) => price), warnings]).toEqual([
      [1204.5, -2.4, -3],
      ["AMBIGUOUS_FILE"],
    ]);
  });

  test.each([
    ["Москва Новгород", "cceef1eae2e020cdeee2e3eef0eee4"],
    ["서울특별시 부산광역시", "bcadbfefc6afbab0bdc320bacebbeab1a4bfaabdc3"],
    ["café x\x8dy €", "636166e920788d792080"],
  ])("the encoding of %s", async (town, hex) => {
    const content = Buffer.concat([
      Buffer.from("town,n\n"),
      Buffer.from(hex, "hex"),
      Buffer.from(",1\n"),
    ]);
    expect((await expectAlike("readCsv", file(content))).rows).toEqual([{ town, n: 1 }]);
  });

  test("a folder of files with other columns, in key=value folders", async () => {
    const base = fresh(" [x]");
    file("a,b\n1,x\n", join(base, "year=2023/zip=007/p2.csv"));
    file("c,a\ntrue,2.5\n", join(base, "year=2023/zip=007/p10.csv"));
    file("a,b\n3,z\n", join(base, "year=2024/zip=a%2F%C3%A9/p1.csv"));
    file('not,"data', join(base, "README.md"));
    expect((await expectAlike("readCsv", relative(".", base))).rows.map(({ a }) => a)).toEqual([
      1, 2.5, 3,
    ]);
  });

  test("a streamed folder keeps its order, and a filter skips its files", async () => {
    const base = fresh();
    const paths = [1, 2, 3].map((k) =>
      file(`x\n${"1\n".repeat(k * 5)}${k + 1}\n`, join(base, `k=${k}/a.csv`)),
    );
    const table = await sc.readCsv(base, { memory: false });
    rmSync(paths[0]);
    const later = table.filter((c) => c.k.gt(1)).mutate({ off: (c) => c.x.sub(c.x.min()) });
    expect(
      await later
        .withRowIndex()
        .filter((c) => c.off.gt(0))
        .pull("index"),
    ).toEqual([10, 26]);
  });

  test("a broken row is named by its line, or skipped and counted", async () => {
    const path = file('n,s\n1,a\n\n3\n4,"c"d\nx,e\n6,f\n');
    const options = { columns: { n: "int" } };
    await expectError(
      () => sc.readCsv(path, options),
      "MALFORMED_FILE",
      /csv", line 4: .*1 field instead of 2.*onBadRow/,
    );
    const table = await sc.readCsv(path, { ...options, onBadRow: "skip" });
    expect(await table.pull("n")).toEqual([1, 6]);
    expect(sc.warnings.splice(0)[0].message).toMatch(/^Skipped 3 broken rows.*line 4/);
  });

  test("what cannot be read says why", async () => {
    await expectError(() => sc.readCsv(fresh()), "FILE_NOT_FOUND", /on the cluster/);
    await expectError(() => sc.readCsv(join(folder, "**/*.csv")), "UNSUPPORTED", /any depth/);
    await expectError(() => sc.readCsv(fixture("plain.parquet")), "MALFORMED_FILE", /readParquet/);
    await expectError(
      () => sc.readCsv(file(Buffer.from("a\n", "utf16le"))),
      "UNSUPPORTED",
      /UTF-16/,
    );
    await expectError(
      () => sc.readCsv(file("a\n"), { encoding: "klingon" }),
      "INVALID_ARGUMENT",
      /klingon/,
    );
    await expectError(() => sc.readParquet(file("a\n1\n")), "MALFORMED_FILE");
    await expectError(() => sc.readArrow(fresh()), "UNSUPPORTED", /copyTo/);
  });
});

describe("readJson", () => {
  const records = [
    {
      id: 1,
      name: 'é "q"\n',
      tags: [1, null],
      at: { x: 1, on: "2024-03-09" },
      when: "2024-03-09 10:00",
    },
    { id: 2 ** 40, name: null, tags: [], at: null, none: null, when: "2024-03-10T00:00:00Z" },
  ];
  const lines = records.map((record) => `${JSON.stringify(record)}\n`);

  test("lines, and an array", async () => {
    await expectAlike("readJson", file(lines.join(""), fresh(".json")));
    await expectAlike("readJson", file(JSON.stringify(records, null, 2), fresh(".json")), {
      memory: false,
      columns: { id: "string" },
    });
  });

  test("one document on several lines, but not two", async () => {
    const document = '{"type":"list","items":[\n{"id":1},\n{"id":2}\n]}\n';
    await expectAlike("readJson", file(document, fresh(".json")));
    await expectError(
      () => sc.readJson(file(document.repeat(2), fresh(".json"))),
      "MALFORMED_FILE",
    );
  });

  test("a code page", async () => {
    const { rows } = await expectAlike(
      "readJson",
      file(Buffer.from('{"town":"Köln"}\n', "latin1"), fresh(".json")),
    );
    expect(rows).toEqual([{ town: "Köln" }]);
  });

  test("broken rows", async () => {
    const path = file(lines.join('{"id":\n'), fresh(".json"));
    await expectError(() => sc.readJson(path), "MALFORMED_FILE", /onBadRow/);
    expect((await expectAlike("readJson", path, { onBadRow: "skip" })).warnings).toEqual([
      "ROWS_SKIPPED",
    ]);
    await expectError(() => sc.readJson(file('{"a":1} {"a":2}')), "UNSUPPORTED", /one to a line/);
  });
});

test("readParquet widens and unites DuckDB's files, and skips those that a filter rules out", async () => {
  const base = fresh();
  const paths = ["k=1", "k=2"].map((key) => file("", join(base, key, "data.parquet")));
  await duckdb(
    `COPY (SELECT i::TINYINT AS a, 1.25::DECIMAL(5, 2) AS d, TIMESTAMP '2020-05-01 12:00' AS t, MAP {'k': 0.5::FLOAT} AS m FROM range(3) t(i)) TO '${paths[0]}'`,
    `COPY (SELECT 'z' AS b, 2.5::DOUBLE AS a) TO '${paths[1]}'`,
  );
  await expectAlike("readParquet", base);
  const table = await sc.readParquet(base);
  rmSync(paths[0]);
  expect(await table.filter((c) => c.k.eq(2)).pull("b")).toEqual(["z"]);
  await expectError(() => table.collect(), "FILE_CHANGED");
});

test.each(["Csv", "Json", "Parquet"])(
  "read%s with sourceColumn, and a column with no values",
  async (format) => {
    const paths = [fresh(" a+ü.data"), fresh(".data")];
    for (const [i, content] of ["x,y\n,1.5\n", "x,y\n7,2.5\n"].entries())
      await (await local.readCsv(file(content)))[`write${format}`](paths[i]);
    const { rows } = await expectAlike(`read${format}`, paths, { sourceColumn: "file" });
    expect(rows).toEqual([
      { x: null, y: 1.5, file: paths[0] },
      { x: 7, y: 2.5, file: paths[1] },
    ]);
    if (format === "Parquet") return;
    const empty = await sc[`read${format}`](paths[0]);
    expect(await empty.pivotLonger(["x", "y"]).pull("value")).toEqual([null, 1.5]);
    const other = await sc.copyTo([{ x: 7 }]);
    expect(await empty.bindRows(other).pull("x")).toEqual([null, 7]);
    expect(await empty.leftJoin(other, { by: "x" }).nrow()).toBe(1);
  },
);

describe("writers", () => {
  const spell = (rows) => rows.map((row) => JSON.stringify(comparable(row)));

  test.each([
    ["Csv", "read_csv", { compression: "gzip" }],
    ["Json", "read_json", {}],
    ["Parquet", "read_parquet", { compression: "zstd" }],
  ])("write%s keeps values and order in every part", async (format, reader, options) => {
    const [table, path] = [await flatTable(sc, 200), fresh()];
    await table[`write${format}`](path, options);
    const expected = spell(flatRows(200));
    const back = await local[`read${format}`](path);
    expect([back.schema, spell(await back.collect())]).toEqual([table.schema, expected]);
    const columns = "* REPLACE (moment::TIMESTAMPTZ AS moment, wide::BIGINT AS wide)";
    expect(
      spell(
        await duckdb("SET TimeZone = 'UTC'", `SELECT ${columns} FROM ${reader}('${path}/part-*')`),
      ),
    ).toEqual(expected);
  });

  test.each(["Json", "Parquet"])("lists and structs in %s, by key", async (format) => {
    const [rows, path] = [nestedRows(20), fresh()];
    await (await sc.copyTo(rows))
      .mutate({ key: (c) => c.id.ge(10) })
      [`write${format}`](path, { partitionBy: "key" });
    expect(await (await sc[`read${format}`](path)).collect()).toEqual(
      rows.map((row) => ({ ...row, key: row.id >= 10 })),
    );
  });

  test("CSV quotes what could pass for null, and has a header in each folder and without rows", async () => {
    const table = await sc.copyTo({
      k: ["a", "a", "a", "b/c"],
      s: ["NA", "", null, "=1"],
      x: [1, null, null, 0.5],
    });
    const [keyed, empty] = [fresh(), fresh()];
    const textIn = (path) =>
      readdirSync(path)
        .filter((name) => name.startsWith("part"))
        .map((name) => readFileSync(join(path, name), "utf8"));
    await table.writeCsv(keyed, { partitionBy: "k", guardFormulas: true });
    expect(["k=a", "k=b%2Fc"].map((key) => textIn(join(keyed, key)))).toEqual([
      ['s,x\n"NA",1.0\n"",\nNA,\n'],
      ["s,x\n'=1,0.5\n"],
    ]);
    await table.head(0).writeCsv(empty);
    expect(textIn(empty)).toEqual(["k,s,x\n"]);
  });

  test("JSON says that it cannot hold NaN", async () => {
    await (await sc.copyTo([{ x: 1.5, v: [NaN] }])).writeJson(fresh());
    expect(sc.warnings.splice(0).map(({ message }) => message)).toEqual([
      expect.stringMatching(/"v" has NaN/),
    ]);
  });

  test("old data is replaced only when asked, once the new rows are there", async () => {
    const path = fresh();
    await (await sc.range(1, 4)).writeParquet(path);
    const old = await sc.readParquet(path);
    const writeTimes = (factor, options) =>
      old.mutate({ id: (c) => c.id.mul(factor) }).writeParquet(path, options);
    await expectError(() => writeTimes(2), "FILE_EXISTS", /overwrite: true/);
    await expectError(() => writeTimes(2n ** 62n, { overwrite: true }), "OVERFLOW");
    await writeTimes(10, { overwrite: true });
    expect(await (await local.readParquet(path)).pull("id")).toEqual([10, 20, 30]);
    file("mine", join(path, "notes.txt"));
    await expectError(() => writeTimes(2, { overwrite: true }), "FILE_EXISTS", /notes\.txt/);
  });

  test("what Spark cannot write", async () => {
    const table = await sc.range(1);
    await expectError(() => table.writeArrow(fresh()), "UNSUPPORTED", /toArrow/);
    await expectError(() => table.writeJson(fresh(), { lines: false }), "UNSUPPORTED");
    await expectError(
      () => table.writeParquet(fresh(), { compression: "brotli" }),
      "UNSUPPORTED",
      /zstd/,
    );
  });
});
