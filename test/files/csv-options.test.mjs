import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { expectError, useWorkspace, withEnvironment } from "./helpers.mjs";

const space = useWorkspace();

const lines = (...rows) => `${rows.flat().join("\n")}\n`;
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** The rows as lists, which must come without a warning. */
async function cells(content, options) {
  const { rows, warnings } = await space.csv(content, options);
  expect(warnings).toEqual([]);
  return rows.map(Object.values);
}

describe('onBadRow: "fill"', () => {
  const content = "name,age,note\na,31,new\nb,45\nc\nd,50,\n";
  const fill = { onBadRow: "fill" };

  test("is offered, and pads short rows", async () => {
    await expectError(space.csv(content), "MALFORMED_FILE", /line 3.*onBadRow: "fill"/);
    expect(await cells(content, fill)).toEqual([
      ["a", 31, "new"],
      ["b", 45, null],
      ["c", null, null],
      ["d", 50, null],
    ]);
  });

  test("with nulls, though an empty field is text", async () => {
    const rows = await cells(content, { ...fill, nullValues: ["NA"] });
    expect(rows.map(([, , note]) => note)).toEqual(["new", null, null, ""]);
  });

  test("without a header, up to the widest of the first rows", async () => {
    expect(await cells("1\n2,3,4\n5,6\n", { ...fill, header: false })).toEqual([
      [1, null, null],
      [2, 3, 4],
      [5, 6, null],
    ]);
  });

  test("drops nothing from a long row", async () => {
    await expectError(space.csv("a,b\n1,2\n1,2,3\n", fill), "MALFORMED_FILE", /line 3.*3 fields/);
    await expectError(space.sc.readJson(space.file("{}"), fill), "INVALID_ARGUMENT", /"skip"/);
  });
});

describe("a preamble of any length", () => {
  const notes = {
    comments: (i) => `# note ${i}, about the instrument`,
    "comments wider than the table": (i) => `# ${i}, a, b, c; d; e; f; g`,
    "comments without a space": (i) => `#key${i}=5`,
    "comments with quotes": (i) => `# ${i}, "unclosed`,
    titles: (i) => `Line ${i} of the licence`,
    sentences: (i) => `Line ${i} of the licence, which goes on`,
    "padded titles": (i) => `Line ${i},,`,
    labels: (i) => `Setting ${i}:,${i}`,
  };
  const tables = [
    ["year,ppm,flag", 2],
    ["year;ppm;flag", 500],
    ["year\tppm", 3],
  ];

  test.each(Object.entries(notes))("of %s", async (_, note) => {
    for (const count of [51, 70, 199, 200, 700]) {
      for (const [header, rows] of tables) {
        const row = (i) =>
          header
            .replace("year", 1500 + i)
            .replace("ppm", 354.4)
            .replace("flag", 0);
        const read = await space.csv(lines(times(count, note), header, times(rows, row)));
        expect([count, Object.keys(read.schema), read.rows.length, read.warnings]).toEqual([
          count,
          header.split(/\W/),
          rows,
          [],
        ]);
      }
    }
  });

  test("whose last line has the names", async () => {
    const { rows } = await space.csv(
      lines(
        times(70, (i) => `## ${i}`),
        "#id\tpos",
        "1\t5",
        "2\t9",
      ),
    );
    expect(rows).toEqual([
      { "#id": 1, pos: 5 },
      { "#id": 2, pos: 9 },
    ]);
  });

  test("above columns of text, with a warning if its last line could be their names", async () => {
    expect(
      await cells(
        lines(
          times(300, notes.titles).map((note) => `# ${note}`),
          "a,b",
          "x,y",
          "z,w",
        ),
      ),
    ).toEqual([
      ["x", "y"],
      ["z", "w"],
    ]);
    for (const count of [0, 2, 300]) {
      const { warnings } = await space.csv(
        lines(times(count, notes.comments), "## name,town", "Jo,Oslo", "Al,Rome", "Ed,Graz"),
      );
      expect(warnings).toEqual([expect.stringMatching(/taken as the header.*skip/)]);
    }
  });
});

describe("comment", () => {
  test("lines are left out wherever they are, but not within quotes", async () => {
    const content = '#a,"b\nk,s\n# one, "two\n1,"x\n# y"\n#\n2,#z\n"#3",w\nTotal,\n# end';
    expect(await cells(content, { comment: "#", skipFooter: 1, columns: { k: "string" } })).toEqual(
      [
        ["1", "x\n# y"],
        ["2", "#z"],
        ["#3", "w"],
      ],
    );
  });

  test("may be several characters, and needs no header", async () => {
    expect(await cells("// a\n1,/x\n//b\n", { comment: "//", header: false })).toEqual([[1, "/x"]]);
    await expectError(space.csv("a\n", { comment: "" }), "INVALID_ARGUMENT", /comment/);
  });
});

describe("maxRows", () => {
  test("reads, and takes types from, only the first rows", async () => {
    const content = 'n,s\r\n1,"a\nb"\r\n\r\n2,c\r\nx,d\r\nbroken\r\n';
    expect(await cells(content, { maxRows: 2 })).toEqual([
      [1, "a\nb"],
      [2, "c"],
    ]);
    expect(await space.csv(content, { maxRows: 0 })).toMatchObject({
      schema: { n: "string" },
      rows: [],
    });
    await expectError(space.csv(content, { maxRows: 4 }), "MALFORMED_FILE", /line 7/);
  });

  test("counts across files and blocks, and not the rows that are skipped", async () => {
    const path = space.file(
      lines(
        "k,n",
        "broken",
        times(60_000, (i) => `row,${i}`),
      ),
    );
    const { rows } = await space.read("readCsv", [path, space.file("k,n\na,-1\nb,-2\n")], {
      maxRows: 60_001,
      onBadRow: "skip",
    });
    expect(rows.map(({ n }) => n)).toEqual([...times(60_000, (i) => i), -1]);
  });
});

describe('delimiter: "whitespace"', () => {
  test("splits on runs of spaces and tabs, outside quotes", async () => {
    const content = '  name \t x      y  \n\n"New  York"   1.5\t-2\n   \n Oslo NA 3 \r\n';
    expect(await cells(content, { delimiter: "whitespace" })).toEqual([
      ["New  York", 1.5, -2],
      ["Oslo", null, 3],
    ]);
    await expectError(
      space.csv("a b\n1 2\n3\n", { delimiter: "whitespace" }),
      "MALFORMED_FILE",
      /line 3/,
    );
  });
});

test("ranges meet exactly under all these options", async () => {
  const gap = fc.constantFrom(" ", "\t", "   \t ");
  const text = fc.constantFrom(["a", "a"], ["#", '"#"'], ["x \n# y", '"x \n# y"'], [null, ""]);
  const end = fc.constantFrom("\n", " \r\n", '\n# "c\n', "\r#\r", "\n\n");
  const inputs = [
    fc.array(fc.tuple(gap, text, end), { minLength: 1, maxLength: 30, size: "max" }),
    fc.integer({ min: 1, max: 80 }),
    fc.nat(40),
    fc.boolean(),
  ];
  const property = fc.asyncProperty(...inputs, async (made, bytes, maxRows, hasBlanks) => {
    const rows = made.map(
      ([blanks, [, cell], last], id) => `${id}${cell && (hasBlanks ? blanks : ",")}${cell}${last}`,
    );
    const options = {
      delimiter: hasBlanks ? "whitespace" : ",",
      comment: "#",
      onBadRow: "fill",
      maxRows,
    };
    const read = await withEnvironment({ TINDRA_TEXT_RANGE_BYTES: bytes }, () =>
      space.csv(`id${hasBlanks ? " " : ","}s\n${rows.join("")}`, options),
    );
    expect(read.rows).toEqual(made.slice(0, maxRows).map(([, [s]], id) => ({ id, s })));
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

describe("sourceColumn", () => {
  test.each(["Csv", "Json", "Parquet", "Arrow"])("read%s gives each row's path", async (format) => {
    const paths = [space.fresh(" ü.data"), space.fresh(".data")];
    await (await space.sc.copyTo({ n: [1, 2] }))[`write${format}`](paths[0]);
    await (await space.sc.copyTo({ n: [7] }))[`write${format}`](paths[1]);
    const { rows } = await space.read(`read${format}`, paths, { sourceColumn: "file" });
    expect(rows).toEqual([
      { n: 1, file: paths[0] },
      { n: 2, file: paths[0] },
      { n: 7, file: paths[1] },
    ]);
    const table = await space.sc[`read${format}`](paths, { sourceColumn: "file", memory: false });
    expect(await table.filter((c) => c.file.eq(paths[1])).pull("n")).toEqual([7]);
    await expectError(
      space.sc[`read${format}`](paths, { sourceColumn: "n" }),
      "DUPLICATE_COLUMN",
      /sourceColumn/,
    );
  });

  test("comes after the columns of folders", async () => {
    const path = space.file("n\n1\n", "sourced/k=a/1.csv");
    const { rows } = await space.read("readCsv", space.path("sourced"), { sourceColumn: "file" });
    expect(rows.map(Object.entries)).toEqual([
      [
        ["n", 1],
        ["k", "a"],
        ["file", path],
      ],
    ]);
  });
});
