// A cached table packs its integers, codes and nulls. Every value must come back.
import { expect, test } from "vitest";
import { onSpark, openSession } from "../support/sessions.mjs";

const ROWS = 20_000;
const sc = await openSession();
const ranges = [
  ["int", -(2 ** 31), [0, 255, 256, 65_535, 65_536, 2 ** 32 - 1]],
  ["int", 2 ** 31 - 256, [255]],
  ["long", -(2 ** 63), [255, 65_536, 2 ** 32 - 1, 2 ** 32, 2n ** 64n - 1n]],
  ["long", 2n ** 63n - 65_536n, [65_535]],
].flatMap(([type, min, spans]) => spans.map((span) => [type, BigInt(min), BigInt(span)]));

test.skipIf(onSpark).each(ranges)("a %s from %s over %s", async (type, min, span) => {
  const valueAt = (i) => min + [0n, span, span / 2n, BigInt(i) % (span + 1n)][i % 4];
  const rows = Array.from({ length: ROWS }, (_, id) => {
    const x = type === "int" ? Number(valueAt(id)) : valueAt(id);
    return { id, x, gappy: id % 13 ? x : null, text: id % 7 ? `t${id % 300}` : null };
  });
  const table = await sc.copyTo(rows, { columns: { id: "int", x: type, gappy: type } });
  const long = type === "long" ? { long: "bigint" } : {};
  for (const step of [1, 3, 101]) {
    const kept = await table.filter((c) => c.id.mod(step).eq(0)).compute();
    expect(await kept.collect(long)).toEqual(rows.filter(({ id }) => id % step === 0));
  }
});
