import * as arrow from "apache-arrow";
import { connect } from "tindra";
import { expect, test } from "vitest";
import { classic, expectError, openSession } from "../support/sessions.mjs";

const sc = await openSession();
const tableOf = (vector) => new arrow.Table({ x: vector });
const item = (type) => new arrow.Field("item", type, true);

test.each([
  [new arrow.Int8(), "int", [-1, 2, 3]],
  [new arrow.Uint16(), "int", [65_535, 2, 3]],
  [new arrow.Uint32(), "long", [2 ** 32 - 1, 2, 3]],
  [new arrow.Int64(), "long", [2n ** 60n, 2n ** 61n, -(2n ** 62n)]],
  [new arrow.Float16(), "double", [0.5, -2, Infinity]],
  [new arrow.Float32(), "double", [0.25, 2, 3]],
  [new arrow.Bool(), "boolean", [true, false, true]],
  [new arrow.Utf8(), "string", ["é", "", "abc"]],
  [new arrow.LargeUtf8(), "string", ["é", "", "abc"]],
  [new arrow.Utf8View(), "string", ["é", "longer than twelve bytes", "abc"]],
  [new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()), "string", ["a", "b", "a"]],
  [new arrow.Dictionary(new arrow.Float64(), new arrow.Int32()), "double", [1.5, 2.5, 1.5]],
  [
    new arrow.FixedSizeBinary(2),
    "binary",
    [Uint8Array.of(1, 2), Uint8Array.of(3, 4), Uint8Array.of(5, 6)],
  ],
  [
    new arrow.DateMillisecond(),
    "date",
    [new Date(0), new Date(-86_400_000), new Date("2024-02-29")],
  ],
  [new arrow.List(item(new arrow.Utf8())), "list", [["a", null], [], ["b"]]],
  [
    new arrow.FixedSizeList(2, item(new arrow.Float32())),
    "vector",
    [
      [1, 2],
      [3, 4],
      [5, 6],
    ],
  ],
  [
    new arrow.Struct([new arrow.Field("a", new arrow.Int32(), true)]),
    "struct",
    [{ a: 1 }, { a: null }, { a: 3 }],
  ],
])("Arrow's %s arrives as %s, whole or sliced", async (type, name, [a, b, c]) => {
  const values = [a, null, b, c, a, b, c, null, a, b];
  const table = tableOf(arrow.vectorFromArray(values, type));
  expect((await sc.copyTo(table)).schema).toEqual({ x: name });
  expect(await (await sc.copyTo(table)).pull("x")).toEqual(values);
  expect(await (await sc.copyTo(table.slice(3, 9).concat(table))).pull("x")).toEqual([
    ...values.slice(3, 9),
    ...values,
  ]);
});

test("an instant is the same in every unit", async () => {
  const instant = new Date("2020-05-01T12:00Z");
  for (const type of [
    new arrow.TimestampSecond(),
    new arrow.TimestampMillisecond(),
    new arrow.TimestampMicrosecond(),
    new arrow.TimestampNanosecond(),
  ]) {
    expect(
      await (await sc.copyTo(tableOf(arrow.vectorFromArray([instant], type)))).pull("x"),
    ).toEqual([instant]);
  }
});

test("decimals become doubles, with a warning where digits are lost", async () => {
  const decimals = (...words) =>
    tableOf(
      arrow.makeVector(
        arrow.makeData({
          type: new arrow.Decimal(2, 30),
          length: 1,
          data: Uint32Array.of(...words),
        }),
      ),
    );
  expect(await (await sc.copyTo(decimals(-1234, -1, -1, -1))).pull("x")).toEqual([-12.34]);
  expect(sc.warnings).toEqual([]);
  await sc.copyTo(decimals(1, 0, 1, 0));
  expect(sc.warnings.map(({ code }) => code)).toEqual(["PRECISION_LOST"]);
});

test("the caller may transfer its buffers once they are copied", async () => {
  const rows = 50_000;
  const texts = Array.from({ length: rows }, (_, i) => `text ${i}`);
  const given = new arrow.Table({
    x: arrow.makeVector(new Float64Array(rows).fill(2)),
    text: arrow.vectorFromArray(texts, new arrow.Utf8()),
    coded: arrow.vectorFromArray(texts),
  });
  const bytes = arrow.tableToIPC(given);
  const [x, text] = ["x", "text"].map((name) => given.getChild(name).data[0]);
  const tables = [
    await sc.copyTo(given),
    await sc.copyTo(arrow.tableFromIPC(Buffer.from(bytes.buffer, 0, bytes.length))),
  ];
  const transfer = [bytes, x.values, text.values, text.valueOffsets].map(({ buffer }) => buffer);
  structuredClone(transfer, { transfer });
  expect(transfer.map(({ byteLength }) => byteLength)).toEqual([0, 0, 0, 0]);
  for (const table of tables)
    expect(await table.toColumns()).toEqual({ x: Array(rows).fill(2), text: texts, coded: texts });
});

test("a result survives IPC, keeps its dictionaries, and outlives its session", async () => {
  const own = await connect();
  const diamonds = await own.readCsv(classic("diamonds"));
  const rows = await diamonds.collect();
  const table = await diamonds.toArrow();
  await diamonds.release();
  await own.disconnect();
  expect(String(table.getChild("cut").type)).toBe("Dictionary<Int32, Utf8>");
  expect(
    arrow
      .tableFromIPC(arrow.tableToIPC(table))
      .toArray()
      .map((row) => row.toJSON()),
  ).toEqual(rows);
});

test("an empty result has its schema", async () => {
  const table = await (await sc.range(0)).toArrow();
  expect([table.numRows, String(table.schema.fields[0])]).toEqual([0, "id: Int64"]);
});

test("damaged data is refused", async () => {
  const text = (valueOffsets, data) =>
    tableOf(
      arrow.makeVector(arrow.makeData({ type: new arrow.Utf8(), length: 2, valueOffsets, data })),
    );
  await expectError(
    () => sc.copyTo(text(Int32Array.of(0, 9, 1), Uint8Array.of(65))),
    "INVALID_ARGUMENT",
    /offsets/,
  );
  await expectError(
    () => sc.copyTo(text(Int32Array.of(0, 1, 1), Uint8Array.of(255))),
    "INVALID_ARGUMENT",
    /UTF-8/,
  );
  const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32());
  const codes = arrow.makeData({
    type,
    length: 1,
    data: Int32Array.of(5),
    dictionary: arrow.vectorFromArray(["a"], new arrow.Utf8()),
  });
  await expectError(
    () => sc.copyTo(tableOf(arrow.makeVector(codes))),
    "INVALID_ARGUMENT",
    /dictionary/,
  );
});
