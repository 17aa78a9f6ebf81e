// Renames a field in a copy of the contract, and compiles code of each language that uses it.
import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { writeContract } from "../../scripts/contract.mjs";
import { cflags } from "../../scripts/native-config.mjs";
import { root, scratchFolder } from "../support/sessions.mjs";

const renamed = (text) => text.replace("atMostOneMatch", "matchesOnce");
const unchanged = (text) => text;

async function compileCpp(edit) {
  const folder = scratchFolder();
  const plan = join(folder, "lib/plan.ts");
  cpSync(join(root, "lib/contract"), join(folder, "lib"), { recursive: true });
  writeFileSync(plan, edit(readFileSync(plan, "utf8")));
  await writeContract(join(folder, "lib"), join(folder, "contract/generated"));
  const flags = [...cflags(), "-fsyntax-only", `-I${folder}`, "-Inative"];
  return spawnSync("c++", [...flags, "native/exec/join/matcher.cpp"], {
    cwd: root,
    encoding: "utf8",
  });
}

function compileTypeScript(edit) {
  const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (file) =>
    file.endsWith("contract/plan.ts") ? edit(readFile(file)) : readFile(file);
  const path = join(root, "lib/engine/local/lower-plan.ts");
  const program = ts.createProgram([path], options, host);
  return program
    .getSemanticDiagnostics(program.getSourceFile(path))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, " "));
}

test("a renamed field fails to compile in C++", async () => {
  expect(await compileCpp(unchanged)).toMatchObject({ status: 0 });
  expect(await compileCpp(renamed)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/no member named .atMostOneMatch/),
  });
});

test("a renamed field fails to compile in TypeScript", () => {
  expect(compileTypeScript(unchanged)).toEqual([]);
  expect(compileTypeScript(renamed).join()).toMatch(/atMostOneMatch/);
});
