// @ts-check
// Writes the contract as C++: a header of types and a source of codecs for each module, and the
// table of commands. What they build on is in native/contract.
/** @import { Command, Declaration, Enum, Member, Module, Struct, Tag, Type } from "./parse.mjs" */

/** @type {Readonly<Record<string, string>>} */
const PRIMITIVES = {
  boolean: "bool",
  number: "double",
  bigint: "Int128",
  string: "std::string",
  unknown: "Value",
  void: "void",
  Index: "size_t",
  Integer: "int64_t",
  Handle: "AnyHandle",
  TypedArray: "TypedArray",
  Uint8Array: "SharedArray<uint8_t>",
  Int32Array: "SharedArray<int32_t>",
  BigInt64Array: "SharedArray<int64_t>",
  Float32Array: "SharedArray<float>",
  Float64Array: "SharedArray<double>",
};
const NEEDS_INITIALISER = new Set(["boolean", "number", "bigint", "Index", "Integer"]);

/** @param {string} text */
const pascalCase = (text) =>
  text.replace(/(?:^|[^A-Za-z0-9]+)(.)/g, (_, letter) => letter.toUpperCase());
/** @param {string} name */
const fileStem = (name) => name.replaceAll("-", "_");
/** @type {(doc: string, indent?: string) => string[]} */
const comment = (doc, indent = "") =>
  doc ? doc.split("\n").map((line) => `${indent}/// ${line}`.trimEnd()) : [];

/** @type {(type: Type) => string} */
function cppType(type) {
  switch (type.form) {
    case "named":
      return PRIMITIVES[type.name] ?? type.name;
    case "list":
      return `std::vector<${cppType(type.of)}>`;
    case "record":
      return `Record<${cppType(type.of)}>`;
    case "optional":
      return `std::optional<${cppType(type.of)}>`;
    case "union":
      return `std::variant<${type.of.map(cppType).join(", ")}>`;
  }
}

/**
 * The declared types that `type` names. Those inside a list may be incomplete in C++.
 * @type {(type: Type, insideLists: boolean) => string[]}
 */
function namesIn(type, insideLists) {
  if (type.form === "named") return type.name in PRIMITIVES ? [] : [type.name];
  if (type.form === "union") return type.of.flatMap((each) => namesIn(each, insideLists));
  return type.form !== "list" || insideLists ? namesIn(type.of, insideLists) : [];
}

/** @type {(declaration: Declaration, insideLists: boolean) => string[]} */
function namesUsedBy(declaration, insideLists) {
  if (declaration.form === "enum") return [];
  if (declaration.form === "alias") return namesIn(declaration.type, insideLists);
  const members = declaration.members.flatMap(({ type }) => namesIn(type, insideLists));
  return [...declaration.bases, ...members];
}

class Emitter {
  /** @type {Map<string, { declaration: Declaration, module: Module }>} */
  #declared = new Map();

  /** @param {readonly Module[]} modules */
  constructor(modules) {
    for (const module of modules) {
      for (const declaration of module.declarations) {
        if (this.#declared.has(declaration.name))
          throw new Error(`lib/contract declares ${declaration.name} twice.`);
        this.#declared.set(declaration.name, { declaration, module });
      }
    }
  }

  /** @param {string} name */
  #find(name) {
    const found = this.#declared.get(name);
    if (found) return found;
    throw new Error(`lib/contract uses the type ${name}, and does not declare it.`);
  }

  /**
   * The module's declarations, each after those that `needs` gives for it.
   * @param {Module} module
   * @param {(declaration: Declaration) => string[]} needs
   */
  #inOrder(module, needs) {
    /** @type {Declaration[]} */
    const ordered = [];
    const seen = new Set();
    /** @param {string} name */
    const visit = (name) => {
      const { declaration, module: owner } = this.#find(name);
      if (owner !== module || seen.has(name) || declaration.isHandWritten) return;
      seen.add(name);
      needs(declaration).forEach(visit);
      ordered.push(declaration);
    };
    for (const { name } of module.declarations) visit(name);
    return ordered;
  }

  /** @type {(struct: Struct) => { members: Member[], tags: Tag[] }} */
  #flatten(struct) {
    const bases = struct.bases.map((name) =>
      this.#flatten(/** @type {Struct} */ (this.#find(name).declaration)),
    );
    return {
      members: [...bases.flatMap((base) => base.members), ...struct.members],
      tags: [...bases.flatMap((base) => base.tags), ...struct.tags],
    };
  }

  /** @type {(type: Type) => boolean} */
  #needsInitialiser(type) {
    if (type.form !== "named") return false;
    if (type.name in PRIMITIVES) return NEEDS_INITIALISER.has(type.name);
    const { declaration } = this.#find(type.name);
    if (declaration.form === "alias") return this.#needsInitialiser(declaration.type);
    return declaration.form === "enum";
  }

  /** @param {Struct} struct */
  #defineStruct({ name, doc, bases, members, tags, isComparable }) {
    return [
      ...comment(doc),
      `struct ${name}${bases.length > 0 ? ` : ${bases.join(", ")}` : ""} {`,
      ...tags.map(
        (tag) => `  static constexpr std::string_view k${pascalCase(tag.name)} = "${tag.value}";`,
      ),
      ...members.flatMap((member) => [
        ...comment(member.doc, "  "),
        `  ${cppType(member.type)} ${member.name}${this.#needsInitialiser(member.type) ? "{}" : ""};`,
      ]),
      ...(isComparable ? [`  bool operator==(const ${name}&) const = default;`] : []),
      "};",
      "",
    ];
  }

  /** @param {Module} module */
  header(module) {
    const used = [
      ...module.declarations.flatMap((declaration) => namesUsedBy(declaration, true)),
      ...[...module.commands, ...module.learners].flatMap(({ request, answer }) =>
        [request, answer].flatMap((type) => namesIn(type, true)),
      ),
    ];
    const imports = new Set(used.map((name) => this.#find(name).module));
    imports.delete(module);
    const complete = this.#inOrder(module, (declaration) => namesUsedBy(declaration, false));
    const structs = complete.filter((declaration) => declaration.form === "struct");
    const names = this.#inOrder(module, (declaration) =>
      declaration.form === "alias" ? namesUsedBy(declaration, true) : [],
    );
    return [
      "#pragma once",
      "",
      ...[...imports].map(({ name }) => `#include "contract/generated/${fileStem(name)}.h"`),
      '#include "contract/primitives.h"',
      "",
      "namespace tindra::contract {",
      "",
      ...names.flatMap(declareName),
      "",
      ...structs.flatMap((struct) => this.#defineStruct(struct)),
      ...module.declarations.flatMap(declareCodec),
      "",
      ...module.commands.flatMap(declareCommand),
      "",
      "}  // namespace tindra::contract",
      ...declareLearners(module.learners),
    ];
  }

  /** @param {Struct} struct */
  #structCodec(struct) {
    const { name } = struct;
    const { members, tags } = this.#flatten(struct);
    const matches = tags.map((tag) => ` && hasTag(value, "${tag.name}", "${tag.value}")`);
    const parameter = members.length > 0 ? " object" : "";
    return [
      `bool isA(const Value& value, const ${name}*) {`,
      `  return value.kind() == Value::Kind::Object${matches.join("")};`,
      "}",
      `void decode(const Value& value, ${name}&${parameter}) {`,
      `  ObjectDecoder members(value, "${name}");`,
      ...tags.map((tag) => `  members.requireTag("${tag.name}", "${tag.value}");`),
      ...members.map((member) => `  members.read("${member.name}", object.${member.name});`),
      "  members.finish();",
      "}",
      `Value encode(const ${name}&${parameter}) {`,
      `  ObjectEncoder members(${tags.length + members.length});`,
      ...tags.map((tag) => `  members.add("${tag.name}", "${tag.value}");`),
      ...members.map(({ name: member, mayBeAbsent }) => {
        const condition = mayBeAbsent ? `if (object.${member}) ` : "";
        return `  ${condition}members.add("${member}", encode(object.${member}));`;
      }),
      "  return members.finish();",
      "}",
      "",
    ];
  }

  /** @param {Module} module */
  source(module) {
    return [
      `#include "contract/generated/${fileStem(module.name)}.h"`,
      "",
      '#include "contract/codec.h"',
      "",
      "namespace tindra::contract {",
      "",
      ...module.declarations.flatMap((declaration) => {
        if (declaration.form === "alias") return [];
        return declaration.form === "enum"
          ? enumCodec(declaration)
          : this.#structCodec(declaration);
      }),
      "}  // namespace tindra::contract",
    ];
  }
}

/** @type {(declaration: Declaration) => string[]} */
function declareName(declaration) {
  const { name, doc } = declaration;
  switch (declaration.form) {
    case "struct":
      return [`struct ${name};`];
    case "alias":
      return [...comment(doc), `using ${name} = ${cppType(declaration.type)};`];
    case "enum": {
      const enumerators = declaration.values.map(pascalCase).join(", ");
      return [...comment(doc), `enum class ${name} : uint8_t { ${enumerators} };`];
    }
  }
}

/** @type {(declaration: Declaration) => string[]} */
function declareCodec({ name, form, isHandWritten }) {
  if (form === "alias" || isHandWritten) return [];
  return [
    `bool isA(const Value& value, const ${name}*);`,
    `void decode(const Value& value, ${name}& object);`,
    `Value encode(const ${name}& object);`,
    ...(form === "enum" ? [`std::string_view nameOf(${name} enumerator);`] : []),
  ];
}

/** @type {(declaration: Enum) => string[]} */
function enumCodec({ name, values }) {
  const names = `k${name}Names`;
  return [
    `constexpr std::string_view ${names}[]{${values.map((value) => JSON.stringify(value)).join(", ")}};`,
    `std::string_view nameOf(${name} enumerator) { return ${names}[static_cast<size_t>(enumerator)]; }`,
    `bool isA(const Value& value, const ${name}*) { return isAmong(value, ${names}); }`,
    `void decode(const Value& value, ${name}& object) {`,
    `  object = static_cast<${name}>(positionAmong(value, ${names}));`,
    "}",
    `Value encode(const ${name}& object) { return std::string(nameOf(object)); }`,
    "",
  ];
}

/**
 * A hidden function that nothing defines fails the link, and not just the loading of the addon.
 * @type {(command: Command) => string[]}
 */
function declareCommand({ name, request, answer, doc }) {
  return [
    ...comment(doc),
    `[[gnu::visibility("hidden")]] ${cppType(answer)} ${name}(Query& query, const ${cppType(request)}& request);`,
  ];
}

/**
 * A function for each learner, which native/ml must define, and a way to find it by its name.
 * @type {(learners: readonly Command[]) => string[]}
 */
function declareLearners(learners) {
  if (learners.length === 0) return [];
  return [
    "",
    "namespace tindra::ml {",
    "",
    "class Problem;",
    "",
    ...learners.flatMap(({ name, request, answer, doc }) => [
      ...comment(doc),
      `[[gnu::visibility("hidden")]] contract::${cppType(answer)} learn${pascalCase(name)}(const Problem& problem, const contract::${cppType(request)}& options);`,
    ]),
    "",
    "template <class Visit>",
    "auto visitLearner(std::string_view name, Visit visit) {",
    ...learners.map(
      ({ name }) => `  if (name == "${name}") return visit(learn${pascalCase(name)});`,
    ),
    '  failInternally("an unknown learner " + std::string(name));',
    "}",
    "",
    "}  // namespace tindra::ml",
  ];
}

/** @type {(modules: readonly Module[]) => string[]} */
function commandTable(modules) {
  const owners = modules.filter(({ commands }) => commands.length > 0);
  const names = owners.flatMap(({ commands }) => commands.map(({ name }) => name));
  return [
    '#include "contract/dispatch.h"',
    ...owners.map(({ name }) => `#include "contract/generated/${fileStem(name)}.h"`),
    "",
    "namespace tindra::contract {",
    "",
    "Command findCommand(std::string_view name) {",
    ...names.map((name) => `  if (name == "${name}") return dispatch<${name}>;`),
    "  return nullptr;",
    "}",
    "",
    "}  // namespace tindra::contract",
  ];
}

/**
 * The text of each file, by its name.
 * @type {(modules: readonly Module[]) => Map<string, string>}
 */
export function emitCpp(modules) {
  const emitter = new Emitter(modules);
  const files = new Map();
  /** @type {(name: string, origin: string, lines: string[]) => void} */
  const add = (name, origin, lines) => {
    files.set(name, `// Generated from ${origin}. Do not edit.\n${lines.join("\n")}\n`);
  };
  for (const module of modules) {
    if (module.declarations.length + module.commands.length === 0) continue;
    const origin = `lib/contract/${module.name}.ts`;
    add(`${fileStem(module.name)}.h`, origin, emitter.header(module));
    add(`${fileStem(module.name)}.cpp`, origin, emitter.source(module));
  }
  add("commands.cpp", "lib/contract", commandTable(modules));
  return files;
}
