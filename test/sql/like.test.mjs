import { expect, test } from "vitest";
import { Dice } from "../property/random-tables.mjs";
import { onSpark, openSession, scriptResult } from "../support/sessions.mjs";

/** The patterns on which LIKE or contains disagrees with a RegExp. It also runs in other processes. */
async function disagreements(sc, texts, patterns) {
  await sc.copyTo({ text: texts }, { name: "texts", overwrite: true });
  const wrong = [];
  for (const pattern of patterns) {
    const part = pattern.replaceAll("%", "");
    const query =
      "SELECT text LIKE ? AS a, contains(text, ?) AS b, instr(text, ?) > 0 AS c FROM texts";
    const found = await (await sc.sql(query, [pattern, part, part])).collect();
    const like = new RegExp(`^${pattern.replaceAll("%", ".*")}$`, "su");
    const agrees = (text, i) =>
      found[i].a === (text === null ? null : like.test(text)) &&
      [found[i].b, found[i].c].every((has) => has === (text?.includes(part) ?? null));
    if (!texts.every(agrees)) wrong.push(pattern);
  }
  return wrong;
}

const dice = new Dice(6);
const word = (length) =>
  Array.from({ length }, () => dice.pick(["a", "a", "b", "é", "\n"])).join("");
const texts = Array.from({ length: 300 }, () =>
  dice.chance(0.05) ? null : word(dice.pick([0, 1, 3, 9, 31, 33, 90])),
);
const patterns = [
  ...["%", "%%", "a%a", `%${texts.find((text) => text?.length > 80).slice(5, 80)}%`],
  ...Array.from({ length: onSpark ? 5 : 40 }, () =>
    Array.from({ length: 2 + dice.below(3) }, () => word(dice.pick([0, 0, 1, 2, 5]))).join("%"),
  ),
];

test("LIKE and contains agree with a RegExp, on plain and on repeated text", async () => {
  const sc = await openSession();
  expect(await disagreements(sc, texts, patterns)).toEqual([]);
  expect(await disagreements(sc, Array(50).fill(texts.slice(0, 9)).flat(), patterns)).toEqual([]);
  const escaped = await sc.sql(
    String.raw`SELECT '5%' LIKE '%\%' AS a, '5' LIKE '%\%' AS b, 'a_' LIKE '%\_' AS c`,
  );
  expect(await escaped.collect()).toEqual([{ a: true, b: false, c: true }]);
});

test.skipIf(onSpark)("and without vector instructions", () => {
  const source = `import { connect } from "tindra";
    console.log(JSON.stringify(await (${disagreements})(await connect(), ...${JSON.stringify([texts, patterns])})));`;
  expect(scriptResult(source, { env: { TINDRA_ISA: "baseline" } })).toEqual([]);
});
