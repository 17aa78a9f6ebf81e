import { execFileSync } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { useWorkspace } from "./helpers.mjs";

const space = useWorkspace();

/** An encoding, some towns, and their bytes from Python's codecs. */
const SAMPLES = [
  [
    "windows-1251",
    "Москва|Нижний Новгород|Екатеринбург|Ростов на Дону",
    "cceef1eae2e07ccde8e6ede8e920cdeee2e3eef0eee47cc5eae0f2e5f0e8ede1f3f0e37cd0eef1f2eee220ede020c4eeedf3",
  ],
  [
    "windows-1251",
    "Київ|Львів|Запоріжжя|Кривий Ріг",
    "cae8bfe27ccbfce2b3e27cc7e0efeef0b3e6e6ff7ccaf0e8e2e8e920d0b3e3",
  ],
  [
    "koi8-r",
    "Москва|Нижний Новгород|Екатеринбург",
    "edcfd3cbd7c17ceec9d6cec9ca20eecfd7c7cfd2cfc47ce5cbc1d4c5d2c9cec2d5d2c7",
  ],
  [
    "cp866",
    "Москва|Нижний Новгород|Екатеринбург",
    "8caee1aaa2a07c8da8a6ada8a9208daea2a3aee0aea47c85aaa0e2a5e0a8ada1e3e0a3",
  ],
  [
    "windows-1250",
    "Łódź|Gdańsk|Wrocław|Świnoujście",
    "a3f3649f7c476461f1736b7c57726f63b361777c8c77696e6f756a9c636965",
  ],
  [
    "windows-1250",
    "Plzeň|České Budějovice|Přerov|Žďár",
    "506c7a65f27cc865736be920427564ec6a6f766963657c50f865726f767c8eefe172",
  ],
  [
    "iso-8859-2",
    "Łódź|Dąbrowa Górnicza|Oświęcim|Śląsk",
    "a3f364bc7c44b162726f77612047f3726e69637a617c4fb67769ea63696d7ca66cb1736b",
  ],
  [
    "windows-31j",
    "東京都|大阪府|神奈川県|さいたま市",
    "938c8b9e93737c91e58de3957b7c905f93de90ec8ca77c82b382a282bd82dc8e73",
  ],
  [
    "euc-jp",
    "東京都|大阪府|神奈川県|さいたま市",
    "c5ecb5fec5d47cc2e7bae5c9dc7cbfc0c6e0c0eeb8a97ca4b5a4a4a4bfa4debbd4",
  ],
  [
    "gb18030",
    "北京市|上海市|广东省|黑龙江省",
    "b1b1bea9cad07cc9cfbaa3cad07cb9e3b6abcaa17cbadac1fabdadcaa1",
  ],
  ["big5", "臺北市|高雄市|新竹縣|花蓮縣", "bb4fa55fa5ab7cb0aab6afa5ab7cb773a6cbbfa47caae1bdacbfa4"],
  [
    "cp949",
    "서울특별시|부산광역시|경기도|제주도",
    "bcadbfefc6afbab0bdc37cbacebbeab1a4bfaabdc37cb0e6b1e2b5b57cc1a6c1d6b5b5",
  ],
  ["windows-1253", "Αθήνα|Θεσσαλονίκη|Πάτρα", "c1e8deede17cc8e5f3f3e1ebefeddfeae77cd0dcf4f1e1"],
  [
    "windows-1252",
    "Besançon|Orléans|Nîmes|Sète",
    "426573616ee76f6e7c4f726ce9616e737c4eee6d65737c53e87465",
  ],
  [
    "windows-1252",
    "Tromsø|Ålesund|Bodø|Bærum",
    "54726f6d73f87cc56c6573756e647c426f64f87c42e672756d",
  ],
  ["windows-1252", "José", "4a6f73e9"],
  ["windows-1252", "François|Muñoz|Søren", "4672616ee76f69737c4d75f16f7a7c53f872656e"],
  ["windows-1252", "µg/m³|in °C|¼ mile|don’t", "b5672f6db37c696e20b0437cbc206d696c657c646f6e9274"],
];

const bytesOf = (text) => Buffer.from(text, "latin1");
const townsOf = (hex) => Buffer.from(hex, "hex").toString("latin1").split("|");
const csvOf = (hex) =>
  bytesOf(
    `town,n\n${townsOf(hex)
      .map((town) => `${town},0\n`)
      .join("")}`,
  );
const towns = ({ rows }) => rows.map(({ town }) => town).join("|");

test.each(SAMPLES)("%s is recognised in %s, and named", async (encoding, text, hex) => {
  const guessed = await space.csv(csvOf(hex));
  expect(towns(guessed)).toBe(text);
  expect(guessed.warnings).toEqual([
    expect.stringMatching(`^AMBIGUOUS_FILE .*line 2.*Pass encoding: "${encoding}"`),
  ]);
  expect(await space.csv(csvOf(hex), { encoding })).toEqual({ ...guessed, warnings: [] });
});

test("each file has its own encoding, packed or not, and JSON too", async () => {
  const [[, russian, first], [, polish, second]] = [SAMPLES[0], SAMPLES[4]];
  const paths = [csvOf(first), "town,n\nMalmö,0\n", gzipSync(csvOf(second))].map((content) =>
    space.file(content),
  );
  expect(towns(await space.read("readCsv", paths))).toBe(`${russian}|Malmö|${polish}`);
  const json = bytesOf(JSON.stringify(townsOf(first).map((town) => ({ town }))));
  expect(towns(await space.read("readJson", space.file(json)))).toBe(russian);
});

test.skipIf(process.platform === "win32")("a pipe is read only once", async () => {
  const [[, text, hex], path] = [SAMPLES[0], space.fresh(".pipe")];
  execFileSync("mkfifo", [path]);
  const [table] = await Promise.all([space.sc.readCsv(path), writeFile(path, csvOf(hex))]);
  expect(towns({ rows: await table.collect() })).toBe(text);
});

test("bytes that a Windows code page leaves undefined are control characters", async () => {
  const content = bytesOf("town\ncaf\xe9\nx\x81\x8d\x8f\x90\x9dy\x80\n");
  const expected = "café|x\x81\x8d\x8f\x90\x9dy€";
  expect(towns(await space.csv(content))).toBe(expected);
  expect(towns(await space.csv(content, { encoding: "cp1252" }))).toBe(expected);
  expect(towns(await space.csv(bytesOf("town\n\xdf\x98\n"), { encoding: "windows-1251" }))).toBe(
    "Я\x98",
  );
});

test("a guess that the rest of the file rules out gives way to windows-1252", async () => {
  const korean = csvOf(SAMPLES.find(([encoding]) => encoding === "cp949")[2]);
  const padding = `${"x".repeat(1000)},0\n`.repeat(5000);
  const { rows, warnings } = await space.csv(
    Buffer.concat([korean, bytesOf(`${padding}caf\xe9,0\n`)]),
  );
  expect([rows.at(-1).town, warnings]).toEqual([
    "café",
    [expect.stringMatching(/read as windows-1252/)],
  ]);
});
