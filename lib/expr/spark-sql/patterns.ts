// Plans hold patterns in RE2's syntax, and Spark runs Java's.
import type { ExtractOptions, PatternOptions } from "../../contract/kernels.js";
import { sqlText } from "./literals.js";

const TOKEN =
  /\(\?m:[$^]\)|\\Q.*?(?:\\E|$)|\\[pPx]\{[^}]*\}|\\.|\(\?[a-zA-Z-]*[:)]|\[:\^?[a-z]+:\]|\[\^?\]?|\{\d+(?:,\d*)?\}|./gsu;

const POSIX_CLASSES: Readonly<Record<string, string>> = {
  alnum: "\\p{Alnum}",
  alpha: "\\p{Alpha}",
  ascii: "\\p{ASCII}",
  blank: "\\p{Blank}",
  cntrl: "\\p{Cntrl}",
  digit: "\\d",
  graph: "\\p{Graph}",
  lower: "\\p{Lower}",
  print: "\\p{Print}",
  punct: "\\p{Punct}",
  space: "\\s",
  upper: "\\p{Upper}",
  word: "\\w",
  xdigit: "\\p{XDigit}",
};

/** Java's own word boundary counts letters outside ASCII. */
const OUTSIDE_CLASS: Readonly<Record<string, string>> = {
  "\\b": "(?:(?<=\\w)(?!\\w)|(?<!\\w)(?=\\w))",
  "\\B": "(?:(?<=\\w)(?=\\w)|(?<!\\w)(?!\\w))",
  "{": "\\{",
};

const NO_LINE_END = "[^\\n\\r\\u2028\\u2029]";
/** Java's own take \r\n for one line end, and \u0085 for another. */
const JAVASCRIPT_ANCHORS: Readonly<Record<string, string>> = {
  "(?m:^)": `(?<!${NO_LINE_END})`,
  "(?m:$)": `(?!${NO_LINE_END})`,
};

function anywhere(token: string): string {
  if (token === "\\v") return "\\x0B";
  if (token === "\\0") return "\\x00";
  return token.replace(/^(\\[pP]\{)(?=\w{3,}\})/, "$1Is");
}

function inClass(token: string): string {
  const [, negated, name] = /^\[:(\^?)([a-z]+):\]$/.exec(token) ?? [];
  if (name && Object.hasOwn(POSIX_CLASSES, name)) return `[${negated}${POSIX_CLASSES[name]}]`;
  return token[0] === "[" || token === "&" ? `\\${token}` : anywhere(token);
}

interface JavaPattern {
  readonly source: string;
  /** What stands inside each capturing group, from the first. */
  readonly groups: readonly string[];
}

function toJava({ pattern, wrappedPattern, isSticky }: PatternOptions): JavaPattern {
  const groups: string[] = [];
  const open: { group: number; start: number; flags: string }[] = [];
  let [source, flags, isInClass] = ["", "", false];
  for (const [token] of pattern.matchAll(TOKEN)) {
    if (isInClass) {
      isInClass = !/^(\[\^?)?\]$/.test(token);
      source += inClass(token);
    } else if (Object.hasOwn(JAVASCRIPT_ANCHORS, token)) {
      source += wrappedPattern ? JAVASCRIPT_ANCHORS[token] : token.replace("m", "md");
    } else if (token[0] === "(") {
      const [, on = "", off = ""] = /^\(\?(\w*)-?(\w*)/.exec(token) ?? [];
      if (!token.endsWith(")"))
        open.push({ group: token === "(" ? groups.push("") : 0, start: source.length + 1, flags });
      flags = [...flags, ...on].filter((flag) => !off.includes(flag)).join("");
      // With these, Java folds case outside ASCII, and only \n ends a line.
      source += token.replace("i", "iu").replace("m", "md");
    } else if (token === ")") {
      const closed = open.pop();
      if (closed?.group) groups[closed.group - 1] = source.slice(closed.start);
      flags = closed?.flags ?? flags;
      source += token;
    } else if (token === "." && !flags.includes("s")) source += "[^\\n]";
    else if (token === "$" && !flags.includes("m")) source += "\\z";
    else {
      isInClass = /^\[\^?\]?$/.test(token);
      source += Object.hasOwn(OUTSIDE_CLASS, token) ? OUTSIDE_CLASS[token] : anywhere(token);
    }
  }
  return { source: isSticky ? `\\G(?:${source})` : source, groups };
}

export const sqlPattern = (pattern: PatternOptions): string => sqlText(toJava(pattern).source);

/** Spark gives "" for no match, and for a group that took no part in one. Both are null here. */
export function extractToSql(text: string, pattern: ExtractOptions): string {
  const { group } = pattern;
  const { source, groups } = toJava(pattern);
  const found = `regexp_extract(${text}, ${sqlText(source)}, ${group})`;
  const matched = `${text} RLIKE ${sqlText(source)}`;
  if (group === 0 || !/\||\)[?*{]/.test(source)) return `IF(${matched}, ${found}, NULL)`;
  const canBeEmpty = `'' RLIKE ${sqlText(groups[group - 1])}`;
  return `IF(${canBeEmpty}, IF(${matched}, ${found}, NULL), nullif(${found}, ''))`;
}

/** An empty match divides nothing at the end of the text, or straight after another match. */
export function separatorToSql(pattern: PatternOptions): string {
  const { source } = toJava(pattern);
  const isLiteral = !/[*?{|^$]|\\[zA]|\(\)/.test(source.replace(/\\[^zA]/g, ""));
  return sqlText(isLiteral ? source : `(?!\\z)(?:${source})(?!\\G)`);
}

export function replacementToSql(parts: readonly (string | number)[]): string {
  const escaped = (part: string | number) =>
    typeof part === "number" ? `$${part}` : part.replace(/[\\$]|^\d/g, "\\$&");
  return sqlText(parts.map(escaped).join(""));
}
