/** A value as plain JSON, spelt as pyarrow_values.py spells it. */
export function comparable(value) {
  if (typeof value === "bigint") {
    return value <= 2n ** 53n && value >= -(2n ** 53n) ? Number(value) : String(value);
  }
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (value === null || typeof value !== "object") return value;
  if (value instanceof Date) return { ms: value.getTime() };
  if (value instanceof Uint8Array) return { hex: Buffer.from(value).toString("hex") };
  if (Array.isArray(value)) return value.map(comparable);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, comparable(item)]));
}

const TEXTS = [
  "plain",
  "a,b",
  'say "hi"',
  "two\nlines",
  " padded ",
  "é日本😀",
  "back\\slash",
  "x;y",
];
const DOUBLES = [0.1, 1 / 3, -2, 1e21, 5e-324, Number.MAX_VALUE, 123456789.12345678, 2 ** 60];

/** Rows of every type that all four formats hold, with nulls in each column but `id`. */
export function flatRows(count) {
  return Array.from({ length: count }, (_, id) => {
    const orNull = (period, value) => (id % period === 2 ? null : value);
    return {
      id,
      flag: orNull(5, id % 3 === 0),
      few: orNull(7, ((id * 7919) % 13) - 6),
      wide: orNull(11, (BigInt(id) * 0x9e3779b97f4a7c15n) % 2n ** 63n),
      real: orNull(6, id % 2 ? DOUBLES[(id >> 1) % 8] : id / 7),
      level: orNull(9, TEXTS[id % 8]),
      token: orNull(13, `t${(id * 2654435761).toString(36)}`),
      day: orNull(4, new Date(((id % 40_000) - 20) * 86_400_000)),
      moment: orNull(8, new Date(id * 1_000_000_007 - 5_000_000_000)),
    };
  });
}

export const flatTable = async (sc, count) =>
  (await sc.copyTo(flatRows(count))).mutate({ day: (c) => c.day.asDate() });

export function nestedRows(count) {
  return Array.from({ length: count }, (_, id) => {
    const items = (make) => Array.from({ length: id % 4 }, (_, i) => make(i));
    return {
      id,
      tags: id % 5 === 1 ? null : items((i) => (i === 1 ? null : TEXTS[(id + i) % 8])),
      point:
        id % 6 === 2
          ? null
          : { x: id + 0.5, names: id % 7 ? items(String).map((n) => `n${n}`) : null },
      events: items((i) => (i === 2 ? null : { ok: id % 2 === 0, grid: [["a"], [], null] })),
    };
  });
}
