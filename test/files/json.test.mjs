import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { day, expectError, useWorkspace, withEnvironment } from "./helpers.mjs";

const space = useWorkspace();
const json = (content, options) =>
  space.read("readJson", space.file(content, "rows.json"), options);

const RECORDS = [
  { id: 1, name: 'é "q" \\ }]\n😀', tags: ["a"], at: { x: 1 }, sold: "2024-03-09" },
  { name: null, id: 2 ** 40, tags: [], at: { y: true, x: 2.5 }, none: null },
];
const lines = RECORDS.map((record) => JSON.stringify(record));

describe("layouts", () => {
  test.each(
    Object.entries({
      lines: `${lines.join("\n")}\n`,
      "CRLF and blank lines": `\r\n${lines.join("\r\n\r\n")}`,
      CR: lines.join("\r"),
      "an array": JSON.stringify(RECORDS),
      "an indented array": JSON.stringify(RECORDS, null, 2),
      "indented objects": RECORDS.map((record) => JSON.stringify(record, null, 2)).join("\n"),
      "a later object on several lines": `${lines[0]}\n${JSON.stringify(RECORDS[1], null, 2)}`,
      "objects on one line": lines.join(" "),
      escapes: lines.join("\n").replace("é", "\\u00e9").replace("😀", "\\ud83d\\ude00"),
      "byte-order mark": `\uFEFF${JSON.stringify(RECORDS)}`,
      "UTF-16": Buffer.from(`\uFEFF${lines.join("\n")}`, "utf16le"),
      gzip: gzipSync(lines.join("\n")),
    }),
  )("%s", async (_, content) => {
    const { schema, rows, warnings } = await json(content);
    expect(Object.entries(schema).join(" ")).toBe(
      "id,long name,string tags,list at,struct sold,date none,string",
    );
    expect(rows).toEqual([
      { ...RECORDS[0], at: { x: 1, y: null }, sold: day("2024-03-09"), none: null },
      { ...RECORDS[1], sold: null },
    ]);
    expect(warnings).toEqual([]);
  });

  test("one document, with a line break between any two tokens", async () => {
    const document = { type: "list", items: [{ id: 1 }, { id: 2 }], meta: { at: { x: "}" } } };
    const tokens = JSON.stringify(document).match(/"[^"]*"|./g);
    const layouts = [
      ...tokens.map((_, i) => tokens.toSpliced(i, 0, "\n").join("")),
      tokens.join("\r\n"),
      tokens.join("").replaceAll("{", "\n{"),
    ];
    for (const layout of layouts) {
      for (const onBadRow of ["error", "skip"])
        expect(await json(layout, { onBadRow })).toMatchObject({ rows: [document], warnings: [] });
    }
  });

  test.each(['{"a":', '{"a":[', '{"a":"x'])(
    "a first line cut short at %s is one broken row",
    async (first) => {
      const content = `${first}\n{"a":2}\n{"a":3}\n`;
      await expectError(json(content), "MALFORMED_FILE", /line 1/);
      expect((await json(content, { onBadRow: "skip" })).rows).toEqual([{ a: 2 }, { a: 3 }]);
    },
  );

  test("ranges meet exactly", async () => {
    const text = fc.string({
      unit: fc.constantFrom("a", '"', "\\", "}", "]", ",", "\n", "\u0001"),
    });
    const record = fc.record(
      { s: text, n: fc.option(fc.integer()), l: fc.array(fc.option(text), { maxLength: 3 }) },
      { noNullPrototype: true },
    );
    const inputs = [
      fc.array(record, { minLength: 1 }),
      fc.integer({ min: 1, max: 200 }),
      fc.boolean(),
    ];
    const property = fc.asyncProperty(...inputs, async (records, bytes, asArray) => {
      const content = asArray
        ? JSON.stringify(records)
        : records.map((r) => JSON.stringify(r)).join("\n");
      const read = await withEnvironment({ TINDRA_TEXT_RANGE_BYTES: bytes }, () => json(content));
      expect(read.rows).toEqual(records);
    });
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });
});

describe("types", () => {
  test("come from all the data", async () => {
    const path = space.file(`${'{"n":1}\n'.repeat(200_000)}{"n":2.5,"late":true}\n`, "long.json");
    const table = await space.sc.readJson(path);
    expect(await table.filter((c) => c.late).collect()).toEqual([{ n: 2.5, late: true }]);
  });

  test.each([
    ['{"a":1}\n{"a":"x"}\n{"a":[2]}', ["1", "x", "[2]"], /^AMBIGUOUS_FILE .*line 2: "a".*columns/],
    ['{"a":1,"a":2}', [2], /^VALUES_DROPPED .*line 1.*twice/],
    ['{"a":12345678901234567891}', [Number("12345678901234567891")], /^PRECISION_LOST .*line 1/],
  ])("%s is warned of", async (content, values, warning) => {
    const { rows, warnings } = await json(content);
    expect([rows.map(({ a }) => a), warnings]).toEqual([values, [expect.stringMatching(warning)]]);
  });

  test("can be declared", async () => {
    const columns = { A: "long", b: "string", c: "binary", d: "string" };
    const { rows } = await json('{"a":"12","b":{"x": 1},"c":"AP8=","d":"2024-03-09"}', { columns });
    expect(rows).toEqual([{ a: 12, b: '{"x": 1}', c: Uint8Array.of(0, 255), d: "2024-03-09" }]);
  });
});

describe("broken files", () => {
  test.each([
    ['{"a":2', /ends too soon/],
    ["{'a':2}", /double quotes/],
    ['{"a":02}', /starts with 0/],
    ['{"a":"\\x"}', /escape/],
    ['{"a":2} x', /followed by more/],
    ["[2]", /not an object/],
    ["// exported today", /cannot have a comment/],
    ['{"a":2.5}', /"2.5" in column "a" is not of type int/],
  ])("the row %s", async (row, cause) => {
    const content = `{"a":1}\n${row}\n{"a":3}\n`;
    const options = { columns: { a: "int" } };
    await expectError(
      json(content, options),
      "MALFORMED_FILE",
      /rows.json", line 2/,
      cause,
      /onBadRow/,
    );
    const { rows, warnings } = await json(content, { ...options, onBadRow: "skip" });
    expect(rows).toEqual([{ a: 1 }, { a: 3 }]);
    expect(warnings).toEqual([expect.stringMatching(/^ROWS_SKIPPED Skipped 1 broken row.*line 2/)]);
  });

  test("as a whole", async () => {
    await expectError(json('[{"a":1},\n{"a":2}'), "MALFORMED_FILE", /line 2.*cut short/);
    await expectError(json('[{"a":1}]\n[{"a":2}]'), "MALFORMED_FILE", /line 2/);
    await expectError(json("[]"), "MALFORMED_FILE", /no columns/);
    await expectError(json(`{"a":${"[".repeat(1e6)}`), "LIMIT_EXCEEDED", /line 1.*64 deep/);
    expect((await json("[]", { columns: { a: "int" } })).schema).toEqual({ a: "int" });
  });
});
