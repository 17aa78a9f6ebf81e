// Holds this build to each release in test/fixtures/release. CONTRIBUTING.md says how one is added.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { root, scratchFolder } from "../support/sessions.mjs";
import { brokenDeclarations, readDeclarations } from "./declarations.mjs";
import { differences, programsOf, runProgram } from "./programs.mjs";

const releases = join(root, "test/fixtures/release");
const entry = join(root, "dist/index.js");
const versions = readdirSync(releases).filter((name) => !name.startsWith("."));
const recorded = (release, name) =>
  JSON.parse(gunzipSync(readFileSync(join(release, `${name}.json.gz`))));

const brokenResults = async (release, name, ...build) =>
  differences(recorded(release, `results/${name}`), await runProgram(release, name, ...build));

function brokenTypes(release, edit) {
  const { paths, errors } = readDeclarations(root, join(release, "programs"), edit);
  return [...errors, ...brokenDeclarations(recorded(release, "declarations"), paths)];
}

describe.each(versions)("release %s", (version) => {
  const release = join(releases, version);

  test.each(programsOf(release))("%s gives what it gave", async (name) => {
    expect(await brokenResults(release, name, entry)).toEqual([]);
  });

  test("its declarations hold, and its programs compile to the same types", () => {
    expect(brokenTypes(release)).toEqual([]);
  });

  test("its programs name every function, method and option that it has", () => {
    const folder = join(release, "programs");
    const text = readdirSync(folder).map((name) => readFileSync(join(folder, name), "utf8"));
    const words = new Set(text.join(" ").match(/\w+/g));
    const names = Object.keys(recorded(release, "declarations")).flatMap((key) => {
      const [, called] = /^out (?:\w+\.)?(\w+)\(\)$/.exec(key) ?? [];
      const [, option] = /^in (?:\w+Options|(?:ml|ft)\.\w+\(\d\))\.(\w+)$/.exec(key) ?? [];
      return called ?? option ?? [];
    });
    expect(names.length).toBeGreaterThan(500);
    expect([...new Set(names)].filter((name) => !words.has(name))).toEqual([]);
  });
});

describe("the guard notices", () => {
  const release = join(releases, "0.1.0");
  const scratch = scratchFolder();

  test("a changed default, result type, error code or warning", async () => {
    const altered = join(scratch, "altered.mjs");
    const real = JSON.stringify(pathToFileURL(entry));
    writeFileSync(
      altered,
      `import { connect as open, TindraError } from ${real};
      export * from ${real};
      export const connect = (options) => open({ ...options, onWarning() {} });
      const sc = await open();
      const table = Object.getPrototypeOf(await sc.range(1));
      const { head, nrow } = table;
      table.head = function (n = 5) { return head.call(this, n); };
      table.nrow = async function () { return BigInt(await nrow.call(this)); };
      table.crosstab = () => { throw new TindraError("INTERNAL", "altered"); };`,
    );
    const broken = (await brokenResults(release, "tables", altered)).join("\n");
    expect(broken).toMatch(/^head\.\$value\.0\.columns\.id: was \[0,1,2,3,4,5\]/m);
    expect(broken).toMatch(/^nrow\.\$value: was 6, is \{"\$bigint"/m);
    expect(broken).toMatch(/^crosstab of no column\.\$value: was "rejects UNKNOWN_COLUMN"/m);
    expect(broken).toMatch(/^separate: was/m);
  });

  test("a model that predicts otherwise, and a table that lost a part", async () => {
    const saved = join(scratch, "saved");
    cpSync(join(release, "saved"), saved, { recursive: true });
    cpSync(join(saved, "models/ridge.json"), join(saved, "models/linear.json"));
    rmSync(join(saved, "files/parts-parquet/shop=north"), { recursive: true });
    const models = await brokenResults(release, "saved-models", entry, saved);
    expect([...new Set(models.map((line) => line.split(".")[0]))]).toEqual(["linear"]);
    const files = await brokenResults(release, "saved-files", entry, saved);
    expect([...new Set(files.map((line) => line.split(".")[0]))]).toEqual(["parts-parquet"]);
  });

  test("a lost export, member or choice, a new demand, and a changed result type", () => {
    const edits = [
      [/\bstartsWith,/, ""],
      [/\bdayOfYear\b/g, "ordinalDay"],
      [' | "updown"', ""],
      ["readonly keepAlive?:", "readonly host: string; readonly keepAlive?:"],
      [/(\bnrow\(.*)Promise<number>/, "$1Promise<number | bigint>"],
    ];
    const edit = (file, text) =>
      file.includes("/dist/types/")
        ? edits.reduce((edited, [from, to]) => edited?.replace(from, to), text)
        : text;
    expect(brokenTypes(release, edit)).toEqual(
      expect.arrayContaining([
        "out startsWith is gone",
        "out Expr.dayOfYear is gone",
        expect.stringMatching(/^expressions.ts:\d+: Property 'dayOfYear' does not exist/),
        'in FillOptions.direction is no longer "updown"',
        "in WebOptions.host is new and required",
        "out tables.ts: nrow is now bigint",
      ]),
    );
  });
});
