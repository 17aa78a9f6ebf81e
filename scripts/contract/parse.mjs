// @ts-check
// Reads the declarations of one module of lib/contract. docs/architecture.md lists the forms.
import ts from "typescript";

/**
 * @typedef {{ form: "named", name: string }
 *   | { form: "list" | "record" | "optional", of: Type }
 *   | { form: "union", of: Type[] }} Type
 * @typedef {{ name: string, type: Type, mayBeAbsent: boolean, doc: string }} Member
 * @typedef {{ name: string, value: string }} Tag A member that always has the same text.
 * @typedef {{ name: string, doc: string, isHandWritten: boolean, isComparable: boolean }} Heading
 * @typedef {Heading & { form: "struct", bases: string[], members: Member[], tags: Tag[] }} Struct
 * @typedef {Heading & { form: "enum", values: string[] }} Enum
 * @typedef {Heading & { form: "alias", type: Type }} Alias
 * @typedef {Struct | Enum | Alias} Declaration
 * @typedef {{ name: string, request: Type, answer: Type, doc: string }} Command
 * @typedef {{ name: string, declarations: Declaration[], commands: Command[], learners: Command[] }} Module
 */

const KEYWORDS = new Set(["boolean", "number", "bigint", "string", "unknown", "void"]);

/** @type {(node: ts.Node, problem: string) => never} */
const refuse = (node, problem) => {
  const file = node.getSourceFile();
  const { line } = file.getLineAndCharacterOfPosition(node.getStart());
  throw new Error(`lib/contract/${file.fileName}:${line + 1}: ${problem}: ${node.getText()}`);
};

/** @param {ts.Node} node */
const docOf = (node) =>
  ts
    .getJSDocCommentsAndTags(node)
    .map((doc) => (ts.isJSDoc(doc) ? (ts.getTextOfJSDocComment(doc.comment) ?? "") : ""))
    .join("");

/** @type {(node: ts.Node, name: string) => boolean} */
const hasTag = (node, name) => ts.getJSDocTags(node).some((tag) => tag.tagName.text === name);

/** @param {ts.TypeNode} node */
const textOfLiteral = (node) =>
  ts.isLiteralTypeNode(node) && ts.isStringLiteral(node.literal) ? node.literal.text : undefined;

/** @type {(type: Type) => Type} */
const optional = (type) => (type.form === "optional" ? type : { form: "optional", of: type });

/** @type {(node: ts.UnionTypeNode) => Type} */
function parseUnion(node) {
  const types = node.types.filter((type) => type.getText() !== "null").map(parseType);
  /** @type {Type} */
  const type = types.length === 1 ? types[0] : { form: "union", of: types };
  return types.length < node.types.length ? optional(type) : type;
}

/** @type {(node: ts.TypeReferenceNode) => Type} */
function parseReference(node) {
  const name = node.typeName.getText();
  const [first, second] = node.typeArguments ?? [];
  if (name === "Readonly") return parseType(first);
  if (name === "Record" && first.getText() === "string")
    return { form: "record", of: parseType(second) };
  return first && name !== "Handle" ? refuse(node, "a generic type") : { form: "named", name };
}

/** @type {(node: ts.TypeNode) => Type} */
function parseType(node) {
  if (KEYWORDS.has(node.getText())) return { form: "named", name: node.getText() };
  if (ts.isTemplateLiteralTypeNode(node)) return { form: "named", name: "string" };
  if (ts.isParenthesizedTypeNode(node)) return parseType(node.type);
  if (ts.isTypeOperatorNode(node) && node.operator === ts.SyntaxKind.ReadonlyKeyword)
    return parseType(node.type);
  if (ts.isArrayTypeNode(node)) return { form: "list", of: parseType(node.elementType) };
  if (ts.isUnionTypeNode(node)) return parseUnion(node);
  if (ts.isTypeReferenceNode(node)) return parseReference(node);
  return refuse(node, "C++ needs a name for this type, so declare it by itself");
}

/** @type {(node: ts.InterfaceDeclaration, heading: Heading) => Struct} */
function parseStruct(node, heading) {
  const bases = (node.heritageClauses?.[0].types ?? []).map((base) => base.getText());
  /** @type {Struct} */
  const struct = { ...heading, form: "struct", bases, members: [], tags: [] };
  for (const member of node.members) {
    if (!ts.isPropertySignature(member) || !member.type) refuse(member, "not a property");
    const name = member.name.getText();
    const value = textOfLiteral(member.type);
    if (value !== undefined) {
      struct.tags.push({ name, value });
      continue;
    }
    const type = parseType(member.type);
    const mayBeAbsent = member.questionToken !== undefined;
    struct.members.push({
      name,
      type: mayBeAbsent ? optional(type) : type,
      mayBeAbsent,
      doc: docOf(member),
    });
  }
  return struct;
}

/** @type {(node: ts.TypeAliasDeclaration, heading: Heading) => Enum | Alias} */
function parseAlias(node, heading) {
  // TypeScript computes such a type from other declarations, and C++ decodes it once it knows which.
  if (hasTag(node, "opaque"))
    return { ...heading, form: "alias", type: { form: "named", name: "unknown" } };
  const values = (ts.isUnionTypeNode(node.type) ? node.type.types : [node.type]).map(textOfLiteral);
  return values.every((value) => value !== undefined)
    ? { ...heading, form: "enum", values }
    : { ...heading, form: "alias", type: parseType(node.type) };
}

/** @type {(member: ts.TypeElement) => Command} */
function parseCommand(member) {
  if (!ts.isMethodSignature(member) || !member.type || !member.parameters[0]?.type)
    refuse(member, "a command is written as name(request: Request): Answer");
  return {
    name: member.name.getText(),
    request: parseType(member.parameters[0].type),
    answer: parseType(member.type),
    doc: docOf(member),
  };
}

/** @type {(name: string, text: string) => Module} */
export function parseModule(name, text) {
  const file = ts.createSourceFile(`${name}.ts`, text, ts.ScriptTarget.Latest, true);
  /** @type {Module} */
  const module = { name, declarations: [], commands: [], learners: [] };
  for (const node of file.statements) {
    if (!ts.isInterfaceDeclaration(node) && !ts.isTypeAliasDeclaration(node)) continue;
    if (hasTag(node, "typescriptOnly")) continue;
    const heading = {
      name: node.name.text,
      doc: docOf(node),
      isHandWritten: hasTag(node, "handWritten"),
      isComparable: hasTag(node, "comparable"),
    };
    if (ts.isTypeAliasDeclaration(node)) module.declarations.push(parseAlias(node, heading));
    else if (heading.name.endsWith("Commands"))
      module.commands.push(...node.members.map(parseCommand));
    else if (heading.name === "Learners") module.learners.push(...node.members.map(parseCommand));
    else module.declarations.push(parseStruct(node, heading));
  }
  return module;
}
