// @ts-check
// Writes the tables of functions in docs/expressions.md and docs/sql.md from lib/expr/catalogue.
// A test fails while they are out of date.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import ts from "typescript";

/**
 * @typedef {{ names: readonly string[], parameters?: string }} SqlForm
 * @typedef {{ name: string, doc: string, calls: string[], sqlCalls: string[] }} Row
 * @typedef {{ title: string, rows: Row[] }} Family
 */

const root = fileURLToPath(new URL("..", import.meta.url));
const folder = join(root, "lib/expr/catalogue");
const GENERATED = /(<!-- Written by scripts\/function-docs.mjs -->\n).*(<!-- End -->)/s;

/** @param {string} path */
const statementsOf = (path) =>
  ts.createSourceFile(path, readFileSync(path, "utf8"), ts.ScriptTarget.Latest, true).statements;

/** The text of a node's TSDoc before its tags, on one line. @param {ts.Node} node */
function docOf(node) {
  const comment = ts.getJSDocCommentsAndTags(node).find(ts.isJSDoc)?.comment;
  return ts.getTextOfJSDocComment(comment)?.replace(/\s+/g, " ") ?? "";
}

/** @param {ts.MethodDeclaration | ts.FunctionDeclaration} node */
function callOf({ name, parameters }) {
  const names = parameters
    .filter((parameter) => parameter.name.getText() !== "this")
    .map(({ name, dotDotDotToken, questionToken, initializer }) => {
      const optional = questionToken || initializer ? "?" : "";
      return `${dotDotDotToken ? "…" : ""}${name.getText()}${optional}`;
    });
  return `${name?.getText()}(${names.join(", ")})`;
}

/** @returns {Promise<{ families: Function[], entries: [string, { sql: SqlForm[] }][] }>} */
function loadCatalogue() {
  const { outputFiles } = buildSync({
    entryPoints: [join(folder, "index.ts")],
    bundle: true,
    keepNames: true,
    platform: "node",
    format: "esm",
    write: false,
  });
  const code = Buffer.from(outputFiles[0].contents).toString("base64");
  return import(`data:text/javascript;base64,${code}`);
}

/** @returns {Promise<Family[]>} */
async function readFamilies() {
  const { families, entries } = await loadCatalogue();
  const entryNamed = new Map(entries);
  const classes = readdirSync(folder)
    .flatMap((name) => [...statementsOf(join(folder, name))])
    .filter(ts.isClassDeclaration);
  const freeFunctions = statementsOf(join(root, "lib/expr/functions.ts")).filter(
    ts.isFunctionDeclaration,
  );
  return families.map((family) => {
    const declaration = classes.find(({ name }) => name?.text === family.name);
    if (!declaration) throw new Error(`${family.name} is not declared in ${folder}.`);
    const { members } = declaration;
    const names = new Set(members.map((member) => member.name?.getText() ?? ""));
    const rows = [...names].map((name) => {
      const own = members.filter((member) => member.name?.getText() === name);
      const method = own.find(ts.isMethodDeclaration);
      const free = freeFunctions.find((node) => node.name?.text === name);
      const forms = entryNamed.get(name)?.sql.filter((form) => form.parameters !== undefined) ?? [];
      return {
        name,
        doc: docOf(own[0]),
        calls: [...(method ? [`.${callOf(method)}`] : []), ...(free ? [callOf(free)] : [])],
        sqlCalls: forms.flatMap(({ names: [first, ...synonyms], parameters }) => [
          `${first}(${parameters})`,
          ...synonyms,
        ]),
      };
    });
    return { title: docOf(declaration), rows };
  });
}

/** @param {Family[]} families @param {"calls" | "sqlCalls"} column */
function tablesOf(families, column) {
  const sections = families.flatMap(({ title, rows }) => {
    const lines = rows
      .filter((row) => row[column].length > 0)
      .map(({ name, doc, [column]: calls }) => {
        if (!doc) throw new Error(`The entry ${name} needs a line of TSDoc.`);
        return `| ${calls.map((call) => `\`${call}\``).join(", ")} | ${doc.replaceAll("|", "\\|")} |\n`;
      });
    return lines.length > 0
      ? `### ${title}\n\n| Function | Gives |\n| --- | --- |\n${lines.join("")}`
      : [];
  });
  return `\n${sections.join("\n")}\n`;
}

/** @type {(name: string, text: string) => string} */
function formatted(name, text) {
  const biome = join(root, "node_modules/@biomejs/biome/bin/biome");
  const args = [biome, "format", `--stdin-file-path=${name}`];
  return execFileSync(process.execPath, args, { cwd: root, input: text, encoding: "utf8" });
}

/** Each page's path, with the text that it should have. */
export async function functionPages() {
  const families = await readFamilies();
  /** @type {[string, string][]} */
  const pages = [
    ["docs/expressions.md", tablesOf(families, "calls")],
    ["docs/sql.md", tablesOf(families, "sqlCalls")],
  ];
  return pages.map(([name, tables]) => {
    const path = join(root, name);
    const text = readFileSync(path, "utf8");
    if (!GENERATED.test(text)) throw new Error(`${name} has lost the marks around its tables.`);
    const page = text.replace(GENERATED, (_, start, end) => start + tables + end);
    return { path, text: formatted(name, page) };
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  for (const { path, text } of await functionPages()) writeFileSync(path, text);
