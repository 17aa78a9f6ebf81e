import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { openSession, root, scratchFolder } from "../support/sessions.mjs";

const folder = scratchFolder();
const julian = (name) => join(root, "test/fixtures/old-spark", `julian-${name}.parquet`);

/** A copy of a file with some of its bytes, which are read as Latin-1, replaced. */
function patched(path, ...edits) {
  let bytes = readFileSync(path, "latin1");
  for (const [from, to] of edits) {
    expect(bytes).toContain(from);
    bytes = bytes.replaceAll(from, to);
  }
  const copy = join(folder, `${crypto.randomUUID()}.parquet`);
  writeFileSync(copy, bytes, "latin1");
  return copy;
}

describe("Spark's old calendar", async () => {
  const sc = await openSession();
  const misread = (table) =>
    table
      .filter((c) =>
        c.day.ne(c.text.asDate()).or(c.days.at(0).ne(c.day), c.at.ne(c.text.asTimestamp())),
      )
      .pull("text");

  test.each(["int96", "micros"])("is rebased in %s, and in a copy", async (name) => {
    const table = await sc.readParquet(julian(name));
    expect([await table.nrow(), await misread(table)]).toEqual([8, []]);
    // The stored minimum lies two days before this.
    expect(await table.filter((c) => c.day.le("0001-01-01")).nrow()).toBe(1);
    expect(await table.filter((c) => c.at.eq("1500-06-01 12:00:00")).nrow()).toBe(1);
    const copy = join(folder, `${name}.parquet`);
    await table.writeParquet(copy);
    expect(await misread(await sc.readParquet(copy))).toEqual([]);
    expect(sc.warnings).toEqual([]);
  });

  test("is known by the version where no flag names it", async () => {
    const [stated] = /org\.apache\.spark\.version..\d\.\d/s.exec(
      readFileSync(julian("int96"), "latin1"),
    );
    const wrongIn = async (version) => {
      const edits = [
        ["spark.legacy", "spark.ignore"],
        [stated, stated.slice(0, -3) + version],
      ];
      const table = await sc.readParquet(patched(julian("int96"), ...edits));
      const early = table.filter((c) => c.text.startsWith("1500"));
      const [{ day, at }] = await early.collect();
      return [day.getUTCDate(), at.getUTCDate()];
    };
    expect(await wrongIn("2.4")).toEqual([1, 1]);
    expect(await wrongIn("3.0")).toEqual([11, 1]);
    expect(await wrongIn("3.1")).toEqual([11, 11]);
  });

  test("takes the session's zone for the writer's, and says so", async () => {
    const zoned = await openSession({ timeZone: "America/Los_Angeles" });
    expect(await misread(await zoned.readParquet(julian("los-angeles")))).toEqual([]);
    expect(zoned.warnings.map(({ code }) => code)).toEqual(["AMBIGUOUS_FILE"]);
  });
});

test("bounds in an order that is unknown or not stated skip no rows", async () => {
  const sc = await openSession();
  const path = join(folder, "ordered.parquet");
  await (await sc.copyTo({ x: ["apple", "mango", "zebra"] })).writeParquet(path);
  // Thrift's bytes for the maximum, and for the list of one column order that ends the footer.
  const lowMaximum = ["\x05zebra", "\x05lemon"];
  const orders = "\x19\x1c\x1c\0\0\0";
  const found = async (...edits) =>
    (await sc.readParquet(patched(path, lowMaximum, ...edits)))
      .filter((c) => c.x.eq("mango"))
      .nrow();
  expect(await found()).toBe(0);
  expect(await found([orders, "\x19\x1c\x9c\0\0\0"])).toBe(1);
  expect(await found([orders, "\x99\x1c\x1c\0\0\0"])).toBe(1);
});

test("a dateFormat with minutes for months is flagged", async () => {
  const sc = await openSession();
  const path = join(folder, "days.csv");
  writeFileSync(path, "day\n25/03/2024\n");
  await sc.readCsv(path, { dateFormat: "dd/MM/yyyy" });
  expect(sc.warnings).toEqual([]);
  await sc.readCsv(path, { dateFormat: "dd/mm/yyyy" });
  expect(sc.warnings.map(({ code }) => code)).toEqual(["AMBIGUOUS_PATTERN"]);
});
