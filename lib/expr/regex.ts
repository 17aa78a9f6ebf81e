import { TindraError } from "../support/errors.js";

const UNSUPPORTED: readonly [RegExp, string][] = [
  [/^\(\?<?[=!]/, "look-around"],
  [/^\\([1-9]|k<)/, "a back-reference"],
];
const TOKEN =
  /\\u\{[0-9a-fA-F]+\}|\\u[0-9a-fA-F]{4}|\\[pP]\{[^}]*\}|\\k<|\\.|\(\?P?<[A-Za-z_]\w*>|\(\?<?[=!]|\(\?|\[\^?\]|./gsu;

export interface Pattern {
  /** In RE2's syntax. */
  readonly source: string;
  /** The name of each capturing group, where it has one. */
  readonly groups: readonly (string | undefined)[];
}

export const escapePattern = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

function refuse(given: string, problem: string): never {
  throw new TindraError("INVALID_ARGUMENT", `The pattern ${JSON.stringify(given)} ${problem}.`);
}

function translateToken(token: string): string {
  if (token.startsWith("\\u") && token.length > 2)
    return `\\x{${token.slice(2).replace(/[{}]/g, "")}}`;
  if (/^\\[pP]\{/.test(token)) return token.replace(/\{(Script|sc|General_Category|gc)=/, "{");
  return token;
}

/** Rewrites what JavaScript and RE2 write differently, and refuses what cannot run in linear time. */
export function translatePattern(pattern: string | RegExp): Pattern {
  const given = typeof pattern === "string" ? pattern : pattern.source;
  const flags = typeof pattern === "string" ? "" : pattern.flags.replace(/[^ims]/g, "");
  const groups: (string | undefined)[] = [];
  let source = flags ? `(?${flags})` : "";
  let inClass = false;
  let open = 0;
  for (const [token] of given.matchAll(TOKEN)) {
    if (inClass) {
      inClass = token !== "]" && !/^\[\^?\]$/.test(token);
      source += translateToken(token);
      continue;
    }
    for (const [shape, name] of UNSUPPORTED) {
      if (shape.test(token))
        refuse(
          given,
          `has ${name}, which cannot be matched in linear time. Combine simpler patterns with and(), or() and not()`,
        );
    }
    const name = /^\(\?P?<(\w+)>/.exec(token)?.[1];
    if (token === "(" || name) groups.push(name);
    open += token.startsWith("(") ? 1 : token === ")" ? -1 : 0;
    if (open < 0) break;
    inClass = token === "[";
    source += name ? "(" : token === "[^]" ? "[\\s\\S]" : translateToken(token);
  }
  if (open !== 0 || inClass)
    refuse(given, "has an unmatched bracket. Put a backslash before a literal one");
  return { source, groups };
}

/** The texts and group numbers of a replacement that uses `$1`, `$&`, `$<name>` and `$$`. */
export function parseReplacement(replacement: string, { groups }: Pattern): (string | number)[] {
  return replacement.split(/(\$(?:\d|[&$]|<\w+>))/).flatMap((part, i): (string | number)[] => {
    if (i % 2 === 0) return part ? [part] : [];
    if (part === "$$") return ["$"];
    const group =
      part[1] === "<"
        ? groups.indexOf(part.slice(2, -1)) + 1 || Number.NaN
        : Number(part[1].replace("&", "0"));
    if (group <= groups.length) return [group];
    throw new TindraError(
      "INVALID_ARGUMENT",
      `The replacement uses ${part}, but the pattern has no such group. Write $$ for a dollar sign.`,
    );
  });
}
