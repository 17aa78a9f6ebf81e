// Reads the public surface from the built declarations.
import { fileURLToPath } from "node:url";
import ts from "typescript";

const entry = fileURLToPath(new URL("../../dist/types/index.d.ts", import.meta.url));
const program = ts.createProgram([entry], { module: ts.ModuleKind.NodeNext, types: [] });
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

const resolved = (symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const isOurs = (node) => node.getSourceFile().fileName.includes("/dist/types/");
const isHidden = (node) =>
  ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier ||
  (node.name && !ts.isIdentifier(node.name));

const printed = (node) =>
  printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/\s+/g, " ")
    .replace(/export |declare |import\("[^"]*"\)\./g, "");

const described = new Set();

function describe(name, symbol) {
  // A class is also declared as an interface, by which it gets its families of methods.
  const classes = symbol.declarations.filter(ts.isClassDeclaration);
  const nodes = classes.length > 0 ? classes : symbol.declarations;
  described.add(symbol);
  const hasMembers = (node) => ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node);
  const text = (node) => (hasMembers(node) ? printed(node).split(" { ")[0] : printed(node));
  return {
    name,
    signature: nodes
      .map(text)
      .join(" ")
      .replace(/\s+/g, " ")
      .replace(/export |declare /g, ""),
    summary: ts.displayPartsToString(symbol.getDocumentationComment(checker)),
    examples: symbol
      .getJsDocTags(checker)
      .filter((tag) => tag.name === "example")
      .map((tag) => ts.displayPartsToString(tag.text)),
    isCallable: checker.getTypeOfSymbol(symbol).getCallSignatures().length > 0,
  };
}

function* walk(module, prefix, seen) {
  const exported = checker.getExportsOfModule(module).sort((a, b) => (a.name < b.name ? -1 : 1));
  for (const alias of exported) {
    const symbol = resolved(alias);
    const name = prefix + alias.name;
    if (symbol.flags & ts.SymbolFlags.ValueModule) {
      yield* walk(symbol, `${name}.`, seen);
      continue;
    }
    yield describe(name, symbol);
    if (!(symbol.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface))) continue;
    for (const member of checker.getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))) {
      const [node] = member.declarations ?? [];
      if (!node || !isOurs(node) || isHidden(node) || seen.has(node)) continue;
      seen.add(node);
      yield { ...describe(`${name}.${member.name}`, member), isMember: true };
    }
  }
}

/** Each export, and each member of an exported class or interface. An inherited one comes once. */
export const publicNames = [
  ...walk(checker.getSymbolAtLocation(program.getSourceFile(entry)), "", new Set()),
];

/** The types that those signatures name without exporting them, such as each estimator's options. */
export const impliedTypes = [];
const seenTypes = new Set(described);
function noteTypesIn(node) {
  const name = node.typeName ?? node.exprName ?? node.qualifier ?? node.expression;
  const found = name && checker.getSymbolAtLocation(name);
  const symbol = found && resolved(found);
  const [first] = symbol?.declarations ?? [];
  if (first && isOurs(first) && !ts.isTypeParameterDeclaration(first) && !seenTypes.has(symbol)) {
    seenTypes.add(symbol);
    // A class's public members are listed with whatever extends it.
    if (!ts.isClassDeclaration(first)) {
      impliedTypes.push(printed(first));
      noteTypesIn(first);
    }
  }
  if (!ts.isClassDeclaration(node)) ts.forEachChild(node, noteTypesIn);
}
for (const symbol of described) symbol.declarations.forEach(noteTypesIn);
impliedTypes.sort();
