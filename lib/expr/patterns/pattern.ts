import { TindraError } from "../../support/errors.js";
import { fromRegExp } from "./from-regexp.js";
import { type Pattern, refuse, refuseBacktracking } from "./syntax.js";

const UNSUPPORTED: readonly [RegExp, string][] = [
  [/^\(\?<?[=!]/, "look-around"],
  [/^\\([1-9]|k<)/, "a back-reference"],
];
const TOKEN =
  /\\u\{[0-9a-fA-F]+\}|\\u[0-9a-fA-F]{4}|\\[pP]\{[^}]*\}|\\k<|\\.|\(\?P?<[A-Za-z_]\w*>|\(\?<?[=!]|\(\?|\[\^?\]|./gsu;

/** Without the flag u, JavaScript takes these for plain letters, which nobody means. */
const FOREIGN_SYNTAX = /\\[pP](\{[^}]*\}|[CLMNPSZ])|\[:\^?[a-z]+:\]|\\[AQz]|\\[ux]\{\w+\}/;

function translateToken(token: string): string {
  if (token.startsWith("\\u") && token.length > 2)
    return `\\x{${token.slice(2).replace(/[{}]/g, "")}}`;
  if (/^\\[pP]\{/.test(token)) return token.replace(/\{(Script|sc|General_Category|gc)=/, "{");
  return token;
}

/** Reads RE2's syntax, and JavaScript's escapes and names of groups. */
function fromText(given: string, flags: string): Pattern {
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
      if (shape.test(token)) refuseBacktracking(given, name);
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
  return { options: { pattern: source }, groups };
}

/** Refuses what cannot run in linear time. */
export function translatePattern(pattern: string | RegExp): Pattern {
  if (typeof pattern === "string") return fromText(pattern, "");
  const { source, flags } = pattern;
  const foreign = /[uv]/.test(flags) ? null : FOREIGN_SYNTAX.exec(source.replaceAll("\\\\", ""));
  if (!foreign) return fromRegExp(pattern);
  const message = `The pattern ${pattern} has ${foreign[0]}, which is plain letters to JavaScript. It is read in RE2's syntax instead. Add the flag u if it needs that, or pass the pattern as text.`;
  return {
    ...fromText(source, flags.replace(/[^ims]/g, "")),
    warning: { code: "AMBIGUOUS_PATTERN", message },
  };
}

/** The texts and group numbers of a replacement that uses `$1`, `$&`, `$<name>` and `$$`. */
export function parseReplacement(replacement: string, { groups }: Pattern): (string | number)[] {
  // As in JavaScript, $10 is group 1 and a zero unless there are ten groups.
  const twoDigits = groups.slice(0, 99).map((_, i) => `${String(i + 1).padStart(2, "0")}|`);
  const reference = new RegExp(
    `(\\$(?:${twoDigits.join("")}\\d|[&$]|<[\\p{ID_Continue}$]+>))`,
    "u",
  );
  return replacement.split(reference).flatMap((part, i): (string | number)[] => {
    if (i % 2 === 0) return part ? [part] : [];
    if (part === "$$") return ["$"];
    const group =
      part[1] === "<"
        ? groups.indexOf(part.slice(2, -1)) + 1 || Number.NaN
        : Number(part.slice(1).replace("&", "0"));
    if (group <= groups.length) return [group];
    throw new TindraError(
      "INVALID_ARGUMENT",
      `The replacement uses ${part}, but the pattern has no such group. Write $$ for a dollar sign.`,
    );
  });
}
