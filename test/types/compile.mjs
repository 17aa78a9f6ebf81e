import { fileURLToPath } from "node:url";
import ts from "typescript";

const options = {
  strict: true,
  noEmit: true,
  noErrorTruncation: false,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ["lib.es2023.d.ts", "lib.esnext.disposable.d.ts"],
  types: ["node"],
  skipLibCheck: true,
};

/** Checks a module as a user's strict project would, against the built declarations. */
export function compile(source) {
  const path = fileURLToPath(new URL("checked.ts", import.meta.url));
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (file) => (file === path ? source : readFile(file));
  const program = ts.createProgram([path], options, host);
  const file = program.getSourceFile(path);
  program.getTypeChecker();
  const started = performance.now();
  const errors = [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
  ].map(({ start, messageText }) => ({
    line: file.getLineAndCharacterOfPosition(start).line + 1,
    message: ts.flattenDiagnosticMessageText(messageText, "\n"),
  }));
  return {
    errors,
    instantiations: program.getInstantiationCount(),
    milliseconds: performance.now() - started,
  };
}

/** A chain of `verbs` verbs, of six kinds in turn, on a table of `columns` columns. */
export function longChain(verbs, columns) {
  const steps = [
    (i) => `.mutate({ m${i}: (c) => c.c1.add(c.c2).mul(2) })`,
    (i) => `.filter((c) => c.m${i - 1}.gt(0))`,
    (i) => `.rename({ r${i}: "m${i - 2}" })`,
    (i) => `.leftJoin(other.rename({ v${i}: "v" }), { by: "c0" })`,
    (i) => `.groupBy("c0").mutate({ g${i}: (c) => c.r${i - 2}.mean() }).ungroup()`,
    (i) => `.drop("c${10 + (i % 40)}")`,
  ];
  return `import { connect } from "tindra";
    const sc = await connect();
    const other = await sc.copyTo([{ c0: 1, v: "x" }]);
    const table = await sc.copyTo([{ ${Array.from({ length: columns }, (_, i) => `c${i}: 1`)} }]);
    const [row] = await table${Array.from({ length: verbs }, (_, i) => steps[i % steps.length](i)).join("\n")}.collect();
    export const last: number = row.g4 + row.c1;`;
}
