import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { transformSync } from "esbuild";
import ts from "typescript";
import { expect, test } from "vitest";
import { functionPages } from "../../scripts/function-docs.mjs";
import { cases as boosters } from "../ml/boosters.mjs";
import { root, scratchFolder } from "../support/sessions.mjs";
import { compile } from "../types/compile.mjs";
import { impliedTypes, publicNames } from "./public-api.mjs";

const pages = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (path) => readFileSync(join(root, path), "utf8");

const examples = [
  ...pages.flatMap((page) =>
    [...read(page).matchAll(/^```[jt]s\n(.*?)^```\n(?:\n```text\n(.*?)^```)?/gms)].map(
      ([, code, output], i) => ({ name: `${page} ${i + 1}`, code, output }),
    ),
  ),
  ...publicNames.flatMap(({ name, examples }) => examples.map((code) => ({ name, code }))),
];

/** A function of the example, in which each table that a statement only builds is also computed. */
function asFunction({ name, code }) {
  const file = ts.createSourceFile("example.ts", code, ts.ScriptTarget.Latest, true);
  const statements = file.statements
    .filter((node) => !ts.isImportDeclaration(node))
    .map((node) =>
      ts.isExpressionStatement(node)
        ? `await computed(${node.expression.getText()});`
        : node.getText(),
    );
  return `[${JSON.stringify(name)}, async () => {\n${statements.join("\n")}\n}],`;
}

/** The setting, and then a run of each example that needs nothing from Spark. Failures go to stderr. */
function program() {
  const exported = new Set(publicNames.map(({ name }) => name.split(".")[0]));
  const setting = read("test/docs/setting.ts").replace(
    /import .* from "tindra";/,
    `import { ${[...exported]} } from "tindra";`,
  );
  const needsCluster = ({ name, code }) =>
    name.startsWith("docs/spark") || /sc:\/\/|loadSpark/.test(code);
  return `${setting}
    const computed = async (value: any) => value?.showQuery && (await value.collect());
    export const onlyCompiled = [${examples.filter(needsCluster).map(asFunction).join("\n")}];
    const runs: [string, () => Promise<void>][] = [${examples
      .filter((one) => !needsCluster(one))
      .map(asFunction)
      .join("\n")}];
    for (const [name, run] of runs) await run().catch((error) => console.error(name, error.message));
    await sc.disconnect();`;
}

test("the exported API is as it was", async () => {
  const lines = publicNames.map(({ name, signature }) => `${name}: ${signature}`);
  await expect(`${[...lines, ...impliedTypes].join("\n")}\n`).toMatchFileSnapshot("public-api.txt");
});

test("every export and every method has a description and an example", () => {
  const owed = publicNames.filter(({ isMember, isCallable }) => !isMember || isCallable);
  const lacking = owed.filter(({ summary, examples }) => !summary || examples.length === 0);
  expect(lacking.map(({ name }) => name)).toEqual([]);
});

test("the examples compile, and import only what is exported", () => {
  const source = program();
  const lines = source.split("\n");
  expect(
    compile(source).errors.map(({ line, message }) => `${lines[line - 1]} ${message}`),
  ).toEqual([]);
  const imported = examples.flatMap(
    ({ code }) => /import \{(.*)\} from "tindra"/.exec(code)?.[1].match(/\w+/g) ?? [],
  );
  const known = ["type", ...publicNames.map(({ name }) => name.split(".")[0])];
  expect(imported.filter((name) => !known.includes(name))).toEqual([]);
});

test("the examples run, and print what the pages show", () => {
  const cwd = scratchFolder();
  cpSync(join(root, "test/fixtures/classic"), cwd, { recursive: true });
  for (const { name, bytes } of boosters)
    if (name.startsWith("gearbox.")) writeFileSync(join(cwd, name), bytes);
  const entry = JSON.stringify(pathToFileURL(join(root, "dist/index.js")));
  const { code } = transformSync(program().replace('"tindra"', entry), {
    loader: "ts",
    target: "node20",
  });
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ["--no-warnings", "--input-type=module"],
    { cwd, input: code, encoding: "utf8" },
  );
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  const shown = examples.filter(({ output }) => output);
  expect(shown).not.toEqual([]);
  for (const { output } of shown) expect(stdout.replace(/ +$/gm, "")).toContain(output);
});

test("the tables of functions are what `node scripts/function-docs.mjs` writes", async () => {
  for (const { path, text } of await functionPages()) expect(readFileSync(path, "utf8")).toBe(text);
});

test("links lead to files and headings that exist", () => {
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});
