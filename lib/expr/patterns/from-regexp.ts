// Writes a RegExp in RE2's syntax, with JavaScript's meaning. Every class becomes a list of ranges, so
// the result needs no flag. Text is matched by code point, as it is under the flag u.
import { type AST, parseRegExpLiteral } from "@eslint-community/regexpp";
import {
  type CodePointRange,
  codePointsOf,
  isSurrogate,
  MAX_CODE_POINT,
  withoutPoint,
} from "./code-points.js";
import { escapePattern, type Pattern, refuse, refuseBacktracking } from "./syntax.js";

/** JavaScript's line ends, and what stands for each between two \n in wrapped text. */
const WRAPPED_LINE_ENDS: readonly (readonly [point: number, mark: string])[] = [
  [0x0a, "\\r\\r"],
  [0x0d, "\\r"],
  [0x2028, "\\x{2028}"],
  [0x2029, "\\x{2029}"],
];
const CLASS_OF_STRINGS = /\\q\{|\\p\{(RGI_|Basic_Emoji|Emoji_Keycap)/;
const MODIFIERS = [
  ["ignoreCase", "i"],
  ["multiline", "m"],
  ["dotAll", "s"],
] as const;

function pointText(point: number): string {
  const char = String.fromCodePoint(point);
  return /[a-zA-Z0-9]/.test(char) ? char : `\\x{${point.toString(16)}}`;
}

function classText(ranges: readonly CodePointRange[]): string {
  if (ranges.length === 0) return `[^\\x{0}-${pointText(MAX_CODE_POINT)}]`;
  const [[low, high]] = ranges;
  if (ranges.length === 1 && low === high)
    return low >= 0x20 && low < 0x7f ? escapePattern(String.fromCharCode(low)) : pointText(low);
  const items = ranges.map(([first, last]) =>
    first === last ? pointText(first) : `${pointText(first)}-${pointText(last)}`,
  );
  return `[${items.join("")}]`;
}

/** For text whose line ends are wrapped, as PatternOptions describes. */
function wrappedClassText(ranges: readonly CodePointRange[]): string {
  const ends = WRAPPED_LINE_ENDS.filter(([point]) =>
    ranges.some(([first, last]) => first <= point && point <= last),
  );
  if (ends.length === 0) return classText(ranges);
  const others = ends.reduce((rest, [point]) => withoutPoint(rest, point), ranges);
  return `(?:${classText(others)}|\\n(?:${ends.map(([, mark]) => mark).join("|")})\\n)`;
}

function quantifierText({ min, max, greedy }: AST.Quantifier): string {
  const open = ["*", "+"][min] ?? `{${min},}`;
  const closed = min === 0 && max === 1 ? "?" : `{${min},${max}}`;
  return `${max === Number.POSITIVE_INFINITY ? open : closed}${greedy ? "" : "?"}`;
}

function withModifiers(flags: string, modifiers: AST.Modifiers | null): string {
  return MODIFIERS.reduce((current, [name, flag]) => {
    const others = current.replace(flag, "");
    if (modifiers?.add[name]) return others + flag;
    return modifiers?.remove?.[name] ? others : current;
  }, flags);
}

/** The code point of a surrogate pair, whose second half may be repeated. */
function pairedPoint(first: AST.Element, next: AST.Element | undefined): number | undefined {
  const second = next?.type === "Quantifier" ? next.element : next;
  if (first.type !== "Character" || second?.type !== "Character") return undefined;
  if (!isSurrogate(first.value) || !isSurrogate(second.value)) return undefined;
  const point = String.fromCharCode(first.value, second.value).codePointAt(0) as number;
  return point === first.value ? undefined : point;
}

class Translator {
  readonly groups: (string | undefined)[] = [];
  hasLineAnchors = false;
  readonly #source: string;
  readonly #writeClass: typeof classText;

  constructor(source: string, writeClass: typeof classText) {
    this.#source = source;
    this.#writeClass = writeClass;
  }

  alternatives(alternatives: readonly AST.Alternative[], flags: string): string {
    return alternatives.map(({ elements }) => this.#sequence(elements, flags)).join("|");
  }

  #sequence(elements: readonly AST.Element[], flags: string): string {
    let text = "";
    for (let i = 0; i < elements.length; i++) {
      const point = pairedPoint(elements[i], elements[i + 1]);
      if (point === undefined) {
        text += this.#element(elements[i], flags);
        continue;
      }
      const second = elements[++i];
      text += pointText(point) + (second.type === "Quantifier" ? quantifierText(second) : "");
    }
    return text;
  }

  #element(node: AST.Element, flags: string): string {
    switch (node.type) {
      case "Assertion":
        return this.#assertion(node, flags);
      case "Backreference":
        return refuseBacktracking(this.#source, "a back-reference");
      case "Quantifier":
        return this.#element(node.element, flags) + quantifierText(node);
      case "Group":
        return `(?:${this.alternatives(node.alternatives, withModifiers(flags, node.modifiers))})`;
      case "CapturingGroup":
        this.groups.push(node.name ?? undefined);
        return `(${this.alternatives(node.alternatives, flags)})`;
      case "Character":
        return this.#character(node.value, flags);
      case "CharacterClass":
      case "CharacterSet":
      case "ExpressionCharacterClass":
        return this.#class(node.raw, flags);
    }
  }

  #assertion(node: AST.Assertion, flags: string): string {
    if (node.kind === "word") return node.raw;
    if (node.kind !== "start" && node.kind !== "end")
      return refuseBacktracking(this.#source, "look-around");
    if (!flags.includes("m")) return node.raw;
    this.hasLineAnchors = true;
    return `(?m:${node.raw})`;
  }

  #character(point: number, flags: string): string {
    if (!flags.includes("i") && !isSurrogate(point)) return this.#writeClass([[point, point]]);
    const hex = point.toString(16).padStart(4, "0");
    return this.#class(/[uv]/.test(flags) ? `\\u{${hex}}` : `\\u${hex}`, flags);
  }

  #class(atom: string, flags: string): string {
    if (flags.includes("v") && CLASS_OF_STRINGS.test(atom))
      refuse(
        this.#source,
        "has a class of whole texts. Write them as alternatives, as in (?:ab|c)",
      );
    const ranges = codePointsOf(atom, flags);
    if (ranges) return this.#writeClass(ranges);
    return refuse(
      this.#source,
      "matches half of a surrogate pair. Use the flag u, and whole characters as in \\u{1f600}",
    );
  }
}

export function fromRegExp(regexp: RegExp): Pattern {
  const { source, sticky } = regexp;
  const flags = regexp.flags.replace(/[^imsuv]/g, "");
  const { alternatives } = parseRegExpLiteral(`/${source}/${flags}`).pattern;
  const plain = new Translator(source, classText);
  const pattern = plain.alternatives(alternatives, flags);
  const wrappedPattern = plain.hasLineAnchors
    ? new Translator(source, wrappedClassText).alternatives(alternatives, flags)
    : undefined;
  return {
    options: { pattern, wrappedPattern, isSticky: sticky || undefined },
    groups: plain.groups,
  };
}
