import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { duckdb, expectError, fixture, useWorkspace } from "./helpers.mjs";

const space = useWorkspace({ decimals: "exact" });
const usual = useWorkspace();

const digitsOf = (table, name = "x") => table.pull(name, { decimal: "string" });
const declared = (type, options) => ({ columns: { x: type }, ...options });
const theirDigits = async (from) =>
  (await duckdb(`SELECT x::VARCHAR AS x FROM ${from}`)).map(
    ({ x }) => x?.replace(/^(-?)\./, "$10.") ?? null,
  );

async function parquetOf(query, options = "") {
  const path = space.fresh(".parquet");
  await duckdb(`COPY (${query}) TO '${path}' (FORMAT parquet ${options})`);
  return path;
}

function textOf(unscaled, scale) {
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
  const point = digits.length - scale;
  return `${unscaled < 0n ? "-" : ""}${digits.slice(0, point)}${scale ? "." : ""}${digits.slice(point)}`;
}

const columns = fc
  .oneof(fc.constantFrom(9, 10, 18, 19, 38), fc.integer({ min: 1, max: 38 }))
  .chain((precision) => {
    const max = 10n ** BigInt(precision) - 1n;
    const unscaled = fc.oneof(fc.bigInt(-max, max), fc.constantFrom(max, -max, 0n));
    return fc.record({
      precision: fc.constant(precision),
      scale: fc.integer({ min: 0, max: precision }),
      values: fc.array(fc.option(unscaled), { minLength: 1, maxLength: 30 }),
    });
  });

test("every digit survives each format, and DuckDB agrees both ways", async () => {
  const property = fc.asyncProperty(columns, async ({ precision, scale, values }) => {
    const type = `decimal(${precision},${scale})`;
    const texts = values.map((value) => (value === null ? null : textOf(value, scale)));
    const csv = space.file(`id,x\n${texts.map((text, i) => `${i},${text ?? ""}\n`).join("")}`);
    const table = await space.sc.readCsv(csv, declared(type));
    for (const format of ["Csv", "Json", "Parquet", "Arrow"]) {
      const path = space.fresh(`.${format.toLowerCase()}`);
      await table[`write${format}`](path);
      const options =
        format === "Csv" || format === "Json" ? declared(type, { memory: false }) : {};
      const back = await space.sc[`read${format}`](path, options);
      expect(back.schema.x).toBe(type);
      expect(await digitsOf(back)).toEqual(texts);
      if (format === "Parquet") expect(await theirDigits(`'${path}'`)).toEqual(texts);
    }
    const theirs = await parquetOf(
      `SELECT x::${type} AS x FROM read_csv('${csv}', all_varchar = true)`,
    );
    expect(await digitsOf(await space.sc.readParquet(theirs))).toEqual(texts);
    expect(space.takeWarnings()).toEqual([]);
  });
  await fc.assert(property, { seed: 15, numRuns: 25 });
});

describe("text", () => {
  const csv = (lines, type, options) =>
    space.sc.readCsv(
      space.file(`id;x\n${lines.map((line) => `1;${line}\n`).join("")}`),
      declared(type, options),
    );

  test("takes the forms that doubles do", async () => {
    const plain = await csv(
      ["+1.5", "007", ".25", "1e2", '" 1,234.50 "', "n/a", "2.500"],
      "decimal(8, 2)",
    );
    expect(await digitsOf(plain)).toEqual([
      "1.50",
      "7.00",
      "0.25",
      "100.00",
      "1234.50",
      null,
      "2.50",
    ]);
    expect(await digitsOf(await csv(["1.234,5", "-0,01"], "decimal(30,2)"))).toEqual([
      "1234.50",
      "-0.01",
    ]);
    expect(space.takeWarnings()).toEqual([]);
  });

  test.each(["decimal(5,2)", "decimal(25,2)"])("is rounded to %s with a warning", async (type) => {
    expect(await digitsOf(await csv(["1.5", "1.0050", "-2.9951"], type))).toEqual([
      "1.50",
      "1.01",
      "-3.00",
    ]);
    const path = space.file('{"x":1.5}\n{"x":"1.0050"}\n{"x":-2.9951}\n');
    expect(await digitsOf(await space.sc.readJson(path, declared(type)))).toEqual([
      "1.50",
      "1.01",
      "-3.00",
    ]);
    expect(space.takeWarnings()).toEqual([
      expect.stringMatching(/^PRECISION_LOST .*line 3: "1.0050" in column "x" .* rounded/),
      expect.stringMatching(/^PRECISION_LOST .*line 2: "1.0050" in column "x" .* rounded/),
    ]);
  });

  test.each(["1000", "999.9950", "NaN", "1e40", "abc"])(
    "%s does not fit decimal(5,2)",
    async (text) => {
      await expectError(
        csv(["1.5", text], "decimal(5,2)"),
        "MALFORMED_FILE",
        /line 3.*decimal\(5,2\)/,
      );
      const path = space.file(`{"x":1.5}\n{"x":"${text}"}\n`);
      await expectError(
        space.sc.readJson(path, declared("decimal(5,2)")),
        "MALFORMED_FILE",
        /line 2/,
      );
      expect(
        await digitsOf(await csv(["1.5", text], "decimal(5,2)", { onBadRow: "skip" })),
      ).toEqual(["1.50"]);
      expect(space.takeWarnings()).toEqual([expect.stringMatching(/^ROWS_SKIPPED/)]);
    },
  );

  test("a comma that fits only as the decimal mark is not taken for one silently", async () => {
    expect(await digitsOf(await csv(["1,230"], "decimal(5,2)"))).toEqual(["1.23"]);
    expect(space.takeWarnings()).toEqual([expect.stringMatching(/^AMBIGUOUS_FILE .*"1,230"/)]);
  });

  test.each(["decimal(39,0)", "decimal(2,3)", "decimal"])("%s is no type", async (type) => {
    await expectError(csv(["1"], type), "INVALID_ARGUMENT", /decimal\(12,2\)/);
  });

  test("JSON has them as numbers, nested ones too", async () => {
    const source = await parquetOf("SELECT {a: [12345678901234567890.10::DECIMAL(22,2)]} AS x");
    const path = space.fresh(".jsonl");
    await (await space.sc.readParquet(source)).writeJson(path);
    expect(readFileSync(path, "utf8")).toBe('{"x":{"a":[12345678901234567890.10]}}\n');
  });
});

describe("Parquet and Arrow", () => {
  test.each(["exact.parquet", "exact.arrow"])("pyarrow's %s", async (name) => {
    const method = name.endsWith("arrow") ? "readArrow" : "readParquet";
    const table = await space.sc[method](fixture(name), { columns: { fits: "decimal(38,6)" } });
    expect(table.schema).toMatchObject({ digits: "decimal(38,9)", seventy: "double" });
    const [, row] = await table
      .select("digits", "eighteen", "fits", "prices")
      .collect({ decimal: "string" });
    expect(row).toEqual({
      digits: "-10000000000000000000000000000.000000001",
      eighteen: "99999999999999.9998",
      fits: "-1000000000000000000000000.000010",
      prices: [{ key: 0, value: "100000000000000000.00" }],
    });
    const narrow = await space.sc[method](fixture(name), { columns: { seventy: "decimal(38,5)" } });
    await expectError(
      narrow.pull("seventy"),
      "OVERFLOW",
      /"seventy".*does not fit decimal\(38,5\)/,
    );
  });

  test("each of Arrow's widths", async () => {
    const table = await space.sc.readArrow(fixture("exact.arrow"));
    const [, row] = await table
      .select("decimal32", "decimal64", "decimal256")
      .collect({ decimal: "string" });
    expect(Object.values(row)).toEqual([
      "-1.63",
      "99999999999999.9998",
      "-10000000000000000000000000000.000000001",
    ]);
  });

  test("a dictionary that fills up", async () => {
    const table = await space.sc.readParquet(fixture("full-decimal-dictionary.parquet"));
    const expected = Array.from({ length: 12 }, (_, i) =>
      i % 5 === 3 ? null : textOf(BigInt(i * 37 - 200), 2),
    );
    expect(await digitsOf(table, "small")).toEqual(expected);
  });

  test("by default they are doubles, unless declared", async () => {
    const path = await parquetOf("SELECT 12345678901234567.89::DECIMAL(20,2) AS x");
    expect((await usual.sc.readParquet(path)).schema.x).toBe("double");
    expect((await space.sc.readParquet(path, declared("double"))).schema.x).toBe("double");
    expect(await digitsOf(await usual.sc.readParquet(path, declared("decimal(21,3)")))).toEqual([
      "12345678901234567.890",
    ]);
    expect(usual.takeWarnings()).toEqual([]);
  });

  test.each([
    ["1.255::DECIMAL(9,3)", "1.26", 1],
    ["1.250::DECIMAL(30,3)", "1.25", 0],
    ["-1.005::DOUBLE", "-1.01", 1],
    ["12::BIGINT", "12.00", 0],
  ])("%s is declared as decimal(4,2)", async (value, digits, warnings) => {
    space.takeWarnings();
    const read = async (sql) =>
      digitsOf(
        await space.sc.readParquet(await parquetOf(`SELECT ${sql} AS x`), declared("decimal(4,2)")),
      );
    expect(await read(value)).toEqual([digits]);
    expect(space.takeWarnings()).toHaveLength(warnings);
    await expectError(read(`${value} * 100`), "OVERFLOW", /does not fit decimal\(4,2\)/);
  });

  test("those of several files are unified", async () => {
    const values = [
      "123456.7::DECIMAL(7,1)",
      "0.001::DECIMAL(3,3)",
      "5::INT",
      "1e30::DECIMAL(38,0)",
      "0.5::DECIMAL(38,30)",
    ];
    const paths = [];
    for (const value of values)
      paths.push(await parquetOf(`SELECT ${value} AS x, [${value}] AS list`));
    const table = await space.sc.readParquet(paths.slice(0, 3));
    expect(table.schema.x).toBe("decimal(13,3)");
    expect(await digitsOf(table)).toEqual(["123456.700", "0.001", "5.000"]);
    expect(await digitsOf(table, "list")).toEqual([["123456.700"], ["0.001"], ["5.000"]]);
    await expectError(digitsOf(await space.sc.readParquet(paths.slice(3))), "OVERFLOW");
  });

  test.each(["decimal(9,2)", "decimal(18,2)", "decimal(30,2)"])(
    "filters on %s skip row groups",
    async (type) => {
      const source = await parquetOf(
        `SELECT ((i - 5000) * 0.01)::${type} AS x FROM range(10240) t(i)`,
        ", ROW_GROUP_SIZE 2048",
      );
      const ours = space.fresh(".parquet");
      await (await space.sc.readParquet(source)).writeParquet(ours, { rowGroupSize: 2048 });
      for (const [i, path] of [source, ours].entries()) {
        const name = `t${type.replace(/\W/g, "")}${i}`;
        await space.sc.readParquet(path, { name });
        for (const condition of [
          "x = -29.53",
          "x > 52.385",
          "x <= -50",
          "x IN (0.01, 52.39)",
          "x < -49.985e0",
        ]) {
          const table = await space.sc.sql(`SELECT x FROM ${name} WHERE ${condition}`);
          expect(await digitsOf(table), condition).toEqual(
            await theirDigits(`'${source}' WHERE ${condition}`),
          );
        }
        const one = await space.sc.sql(`SELECT x FROM ${name} WHERE x = -29.53`);
        expect(await one.partitionSizes()).toEqual([1]);
      }
    },
  );
});

test("partition folders", async () => {
  const table = await space.sc.readParquet(
    await parquetOf(
      "SELECT 1 AS id, unnest([-0.50, 12345678901234567890.25, NULL])::DECIMAL(22,2) AS x",
    ),
  );
  const path = space.fresh("");
  await table.writeParquet(path, { partitionBy: "x" });
  const back = await space.sc.readParquet(path, declared("decimal(22,2)"));
  expect(await digitsOf(back)).toEqual(["-0.50", "12345678901234567890.25", null]);
  expect(await digitsOf(back.filter((c) => c.x.lt(0)))).toEqual(["-0.50"]);
  await expectError(space.sc.readParquet(path, declared("decimal(9,2)")), "TYPE_MISMATCH", /x=…/);
  space.takeWarnings();
  await space.sc.readParquet(path, declared("decimal(22,1)"));
  expect(space.takeWarnings()).toEqual([expect.stringMatching(/^PRECISION_LOST .*rounded/)]);
});
