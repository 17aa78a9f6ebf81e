// Flattens type declarations into paths, such as `ml.kmeans(0).k`, each with the types that it can
// hold. Names of types that are not exported play no part, so they can change freely.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

const { Class, Interface, Alias, ValueModule, Value, Optional } = ts.SymbolFlags;
const MAX_DEPTH = 7;
/** The leaf of a parameter or an option that a caller must give. */
const REQUIRED = "required";

/** Compiles `programs` as a user's strict project would. `edit` may alter each file's text. */
function compile(entry, programs, edit = (_file, text) => text) {
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    lib: ["lib.es2023.d.ts", "lib.esnext.disposable.d.ts"],
    types: ["node"],
    typeRoots: [fileURLToPath(new URL("../../node_modules/@types", import.meta.url))],
    paths: { tindra: [entry] },
  };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (file) => edit(file, readFile(file));
  return ts.createProgram([entry, ...programs], options, host);
}

class Flattener {
  /** `{ "in" | "out" + " " + path: leaves }`: what callers give, and what they get. */
  paths = {};
  #exports = new Map();

  constructor(program, entry) {
    this.checker = program.getTypeChecker();
    this.program = program;
    this.#collectExports(this.checker.getSymbolAtLocation(program.getSourceFile(entry)), "");
  }

  #collectExports(module, prefix) {
    for (const alias of this.checker.getExportsOfModule(module)) {
      const symbol = alias.flags & Alias ? this.checker.getAliasedSymbol(alias) : alias;
      const name = prefix + alias.name;
      if (symbol.flags & ValueModule) this.#collectExports(symbol, `${name}.`);
      else this.#exports.set(symbol, name);
    }
  }

  addExports() {
    for (const [symbol, name] of this.#exports) {
      const isClass = symbol.flags & Class;
      if (symbol.flags & Value && !isClass) {
        this.add("out", name, this.checker.getTypeOfSymbol(symbol));
        continue;
      }
      const isGiven = /Options$|^Control$/.test(name) || !(symbol.flags & (Class | Interface));
      const side = isGiven ? "in" : "out";
      const type = this.checker.getDeclaredTypeOfSymbol(symbol);
      this.#leaf(side, name, "exported");
      if (symbol.flags & (Class | Interface)) this.#addMembers(side, name, type, [type]);
      else this.add(side, name, type);
    }
  }

  #leaf(side, path, leaf) {
    const key = `${side} ${path}`;
    this.paths[key] = [...new Set([...(this.paths[key] ?? []), leaf])].sort();
  }

  add(side, path, given, parents = []) {
    const { checker } = this;
    const isParameter = given.flags & ts.TypeFlags.TypeParameter;
    const type = (isParameter && checker.getBaseConstraintOfType(given)) || given;
    if (parents.includes(type) || parents.length > MAX_DEPTH) return;
    if (type.aliasSymbol?.name === "Value" && path !== "Value") {
      this.#leaf(side, path, "Value");
    } else if (type.isUnion()) {
      for (const member of type.types) this.add(side, path, member, parents);
    } else if (type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)) {
      this.#addObject(side, path, type, [...parents, type]);
    } else if (!(type.flags & ts.TypeFlags.Instantiable)) {
      // What depends on a type argument is seen in the programs, where it has one.
      this.#leaf(side, path, checker.typeToString(type));
    }
  }

  #addObject(side, path, type, parents) {
    const { checker } = this;
    const { symbol } = type;
    const isReference = type.objectFlags & ts.ObjectFlags.Reference;
    const typeArguments = isReference ? checker.getTypeArguments(type) : [];
    const isNamed = symbol?.flags & (Class | Interface);
    if (checker.isArrayType(type) || checker.isTupleType(type)) {
      this.#leaf(side, path, "array");
      for (const element of typeArguments) this.add(side, `${path}[]`, element, parents);
    } else if (isNamed && (this.#exports.has(symbol) || this.#isForeign(symbol))) {
      this.#leaf(side, path, symbol.name);
      if (typeArguments.length > 0 && type !== type.target)
        this.add(side, `${path}<>`, typeArguments[0], parents);
    } else {
      this.#leaf(side, path, "object");
      this.#addMembers(side, path, type, parents);
    }
  }

  #isForeign(symbol) {
    const file = symbol.declarations?.[0].getSourceFile();
    return (
      file !== undefined &&
      (this.program.isSourceFileDefaultLibrary(file) ||
        /node_modules\/(?!tindra\/)/.test(file.fileName))
    );
  }

  #addMembers(side, path, type, parents) {
    const { checker } = this;
    for (const member of checker.getPropertiesOfType(type)) {
      const modifiers = ts.getDeclarationModifierFlagsFromSymbol(member);
      const isHidden = modifiers & ts.ModifierFlags.NonPublicAccessibilityModifier;
      if (isHidden || /^(#|__)/.test(member.name) || this.#isForeign(member)) continue;
      const at = `${path}.${member.name}`;
      this.#leaf(side, at, side === "in" && !(member.flags & Optional) ? REQUIRED : "member");
      this.add(side, at, checker.getTypeOfSymbol(member), parents);
    }
    for (const index of checker.getIndexInfosOfType(type))
      this.add(side, `${path}[key]`, index.type, parents);
    const signatures = type.getCallSignatures();
    const callers = side === "in" ? "out" : "in";
    const required = Math.min(...signatures.map((signature) => signature.minArgumentCount));
    const demands = [];
    for (const signature of signatures) {
      const outer = this.paths;
      this.paths = {};
      for (const [i, parameter] of signature.parameters.entries()) {
        const at = `${path}(${i})`;
        if (callers === "in") this.#leaf(callers, at, i < required ? REQUIRED : "member");
        this.add(callers, at, checker.getTypeOfSymbol(parameter), parents);
      }
      demands.push(this.paths);
      this.paths = outer;
      this.add(side, `${path}()`, signature.getReturnType(), parents);
    }
    // A caller picks one overload, so only what they all demand is required.
    for (const [key, leaves] of demands.flatMap(Object.entries)) {
      const isDemanded = demands.every((paths) => paths[key]?.includes(REQUIRED));
      const [keySide, ...keyPath] = key.split(" ");
      for (const leaf of leaves)
        this.#leaf(keySide, keyPath.join(" "), leaf === REQUIRED && !isDemanded ? "member" : leaf);
    }
  }
}

/**
 * What the package in `packageFolder` declares, the type of each case of the programs in
 * `programFolder`, and the errors of compiling those.
 */
export function readDeclarations(packageFolder, programFolder, edit) {
  const entry = join(packageFolder, "dist/types/index.d.ts").replaceAll("\\", "/");
  const names = readdirSync(programFolder).filter((name) => name.endsWith(".ts"));
  const program = compile(
    entry,
    names.map((name) => join(programFolder, name)),
    edit,
  );
  const flattener = new Flattener(program, entry);
  const { checker } = flattener;
  flattener.addExports();
  const errors = [];
  for (const name of names) {
    const file = program.getSourceFile(join(programFolder, name));
    for (const { start, messageText } of ts.getPreEmitDiagnostics(program, file)) {
      const { line } = file.getLineAndCharacterOfPosition(start ?? 0);
      errors.push(`${name}:${line + 1}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`);
    }
    const cases = checker.tryGetMemberInModuleExports("cases", checker.getSymbolAtLocation(file));
    for (const one of cases ? checker.getTypeOfSymbol(cases).getProperties() : []) {
      const [signature] = checker.getTypeOfSymbol(one).getCallSignatures();
      const result = checker.getAwaitedType(signature.getReturnType());
      flattener.add("out", `${name}: ${one.name}`, result);
    }
  }
  return { paths: flattener.paths, errors };
}

const isText = (leaf) => leaf.startsWith('"');
const parentOf = (key) => key.replace(/(\.[^.()]*|\(\d+\))$/, "");

/**
 * How `current` breaks `released`. What callers give may accept more, but demand no more. What
 * they get may gain members, and a union of names may gain names, as error codes do.
 */
export function brokenDeclarations(released, current) {
  const broken = [];
  for (const [key, before] of Object.entries(released)) {
    const now = current[key];
    if (!now) {
      broken.push(`${key} is gone`);
      continue;
    }
    const lost = before.filter((leaf) => !now.includes(leaf) && leaf !== REQUIRED);
    const gained = now.filter((leaf) => !before.includes(leaf));
    const unwelcome = key.startsWith("in ")
      ? gained.filter((leaf) => leaf === REQUIRED)
      : gained.filter((leaf) => !(isText(leaf) && before.some(isText)));
    if (lost.length > 0) broken.push(`${key} is no longer ${lost.join(" | ")}`);
    if (unwelcome.length > 0) broken.push(`${key} is now ${unwelcome.join(" | ")}`);
  }
  for (const [key, now] of Object.entries(current)) {
    // A new alternative of a union may have required members. An old one may not gain any.
    const parent = released[parentOf(key)];
    const wasObject = parent?.includes("object") || parent?.includes("exported");
    const isParameter = key.endsWith(")") && released[parentOf(key).replace(/^in/, "out")];
    if (!released[key] && now.includes(REQUIRED) && (wasObject || isParameter))
      broken.push(`${key} is new and required`);
  }
  return broken;
}
