// JavaScript's own engine gives the expected values.
import { expect, test } from "vitest";
import { Dice } from "../property/random-tables.mjs";
import { expectError, onSpark, openSession } from "../support/sessions.mjs";

const sc = await openSession();
const TEXTS = [
  ...["", "ab", "a b", "1\u00a0200", "a\u2009\ufeff\vb", "a\u0085b", "a\rb", "a\r\nb\r\n"],
  ...["a\n\nb", "\u2028a\u2029", "éé café", "K k \u212a", "S ſ ß ẞ", "Σσς", "İıIi", "\b\0\t"],
  ...["  ab a", "a-b_c", "{a}[b]", "αβ ١2"],
];
const table = await sc.copyTo({ x: TEXTS });

async function expectAsInJavaScript(patterns, source = table, texts = TEXTS) {
  const entries = patterns.flatMap((pattern, i) => [
    [`matches${i}`, (c) => c.x.matches(pattern)],
    [`first${i}`, (c) => c.x.extract(pattern, 0)],
    [`replaced${i}`, (c) => c.x.replace(pattern, "<$&>")],
  ]);
  const columns = await source.mutate(Object.fromEntries(entries)).toColumns();
  patterns.forEach((pattern, i) => {
    const fresh = (flag = "") => new RegExp(pattern, pattern.flags + flag);
    expect(
      [columns[`matches${i}`], columns[`first${i}`], columns[`replaced${i}`]],
      String(pattern),
    ).toEqual([
      texts.map((text) => fresh().test(text)),
      texts.map((text) => fresh().exec(text)?.[0] ?? null),
      texts.map((text) => text.replace(fresh("g"), "<$&>")),
    ]);
  });
  expect(sc.warnings).toEqual([]);
}

const patterns = (flags, ...sources) => sources.map((source) => new RegExp(source, flags));

test("classes and escapes", () =>
  expectAsInJavaScript([
    ...patterns("", "\\s", "\\S+", "[^\\s]", "[\\s\\d]+", ".", "a.b", "\\w+", "\\W", "[^]", "[]"),
    ...patterns(
      "",
      "[\\b]",
      "\\cI",
      "\\0",
      "\\x41|\\u00e9",
      "\\a",
      "[\\w-]+",
      "{a}",
      "[[b]]",
      "\\/",
    ),
    ...patterns("u", "\\p{Script=Greek}+", "\\p{Lowercase_Letter}", "\\P{Alphabetic}", "\\p{Nd}"),
    ...patterns("v", "[\\w--[a-b]]", "[\\p{ASCII}&&\\p{Lu}]"),
  ]));

test("word boundaries", () =>
  expectAsInJavaScript(patterns("", "\\b", "\\B", "\\bcaf\\b", "é\\B")));

test("flags", () =>
  expectAsInJavaScript([
    ...["i", "iu"].flatMap((flags) => patterns(flags, "k", "s", "ß", "σ", "i", "[^k]", "\\w")),
    ...patterns("s", "a.b", ".$"),
    ...patterns("m", "^", "$", "^.*$", "a$", "^b", "\\s$", "^\\n", "\\r$\\n^", "^[^a]+$"),
    ...patterns("y", " ", "a", "b|a"),
  ]));

test("random patterns", async () => {
  const dice = new Dice(16);
  const ATOMS = ["a", "b", "é", ".", "\\s", "\\S", "\\w", "\\n", "\\r", "[^a]", "(?:a|\\r\\n)"];
  const term = () =>
    dice.chance(0.3)
      ? dice.pick(["^", "$", "\\b", "\\B"])
      : dice.pick(ATOMS) + dice.pick(["", "", "*", "+", "?", "+?", "{2}"]);
  const sequence = () => Array.from({ length: 1 + dice.below(3) }, term).join("");
  const random = () =>
    new RegExp(
      dice.chance(0.2) ? `${sequence()}|${sequence()}` : sequence(),
      dice.pick(["", "m", "m", "ms", "i", "mu"]),
    );
  for (let round = 0; round < (onSpark ? 2 : 15); round++)
    await expectAsInJavaScript(Array.from({ length: 20 }, random));
});

test("a character beyond the BMP is one character, as under the flag u", async () => {
  const texts = ["😀", "a😀😀b", "😁"];
  const emoji = await sc.copyTo({ x: texts });
  await expectAsInJavaScript(
    patterns("u", "^.$", "😀+", "[^a]", "\\p{Emoji_Presentation}"),
    emoji,
    texts,
  );
  const [dot, inClass] = patterns("", "^.$", "^[😀b]$");
  expect(
    await emoji
      .transmute({ a: (c) => c.x.matches(dot), b: (c) => c.x.matches(inClass) })
      .toColumns(),
  ).toEqual({ a: [true, false, true], b: [true, false, false] });
  const halves = (c) => c.x.matches(/[\ud800-\udbff][\udc00-\udfff]/);
  await expectError(() => emoji.filter(halves), "INVALID_ARGUMENT", /flag u/);
});

test("split and groups", async () => {
  const lines = await sc.copyTo({ x: ["a\u00a0b\r\nc", "abcdefghijk"] });
  const eleven = /(.)(.)(.)(.)(.)(.)(.)(.)(.)(.)(?<último>.)/;
  expect(
    await lines
      .transmute({
        words: (c) => c.x.split(/\s+/),
        last: (c) => c.x.extract(/^(\w)$/m),
        swapped: (c) => c.x.replace(eleven, "$10$01$<último>$12"),
      })
      .toColumns(),
  ).toEqual({
    words: [["a", "b", "c"], ["abcdefghijk"]],
    last: ["c", null],
    swapped: ["a\u00a0b\r\nc", "abcdefghijk".replace(eleven, "$10$01$<último>$12")],
  });
});

test("RE2's own syntax in a RegExp keeps its meaning, with a warning", async () => {
  const own = await openSession();
  const words = await own.copyTo({ x: ["é", "1"] });
  for (const pattern of patterns("", "\\p{L}", "\\A[^[:digit:]]\\z"))
    expect(await words.filter((c) => c.x.matches(pattern)).pull("x")).toEqual(["é"]);
  expect(own.warnings.map(({ code }) => code)).toEqual(["AMBIGUOUS_PATTERN", "AMBIGUOUS_PATTERN"]);
});
