import { readdir, stat } from "node:fs/promises";
import { join, parse, sep } from "node:path";
import { unlessMissing } from "../../../../support/system-errors.js";
import { inNaturalOrder } from "../../../file-names.js";

export const isGlob = (path: string): boolean => /[*?]|\[.+\]|\{.*,.*\}/.test(path);

/** Markers such as `_SUCCESS`, dot files and lock files, but not a folder such as `_id=3`. */
export const isHidden = (name: string): boolean => /^(\.|~\$|_[^=]*$)/.test(name);

function expandBraces(pattern: string): string[] {
  const match = /\{([^{}]*,[^{}]*)\}/.exec(pattern);
  if (!match) return [pattern];
  const before = pattern.slice(0, match.index);
  const after = pattern.slice(match.index + match[0].length);
  return match[1].split(",").flatMap((choice) => expandBraces(before + choice + after));
}

function inClass(members: string, character: string): boolean {
  const negated = /^[!^]/.test(members);
  const ranges = [...members.slice(+negated).matchAll(/(.)(?:-(.))?/gsu)];
  return negated !== ranges.some(([, low, high = low]) => character >= low && character <= high);
}

/** Tracks every place that the pattern can reach, since a RegExp could backtrack for ever. */
function matches(segment: string, name: string): boolean {
  const characters = [...name];
  let reached = [true, ...characters.map(() => false)];
  for (const [token, members] of segment.matchAll(/\[([^\]]+)\]|./gsu)) {
    const accepts = (character: string) =>
      members ? inClass(members, character) : token === "?" || token === character;
    const first = reached.indexOf(true);
    if (first < 0) return false;
    reached = reached.map((_, i, before) =>
      token === "*" ? i >= first : i > 0 && before[i - 1] && accepts(characters[i - 1]),
    );
  }
  return reached[characters.length];
}

async function follow(folder: string, segments: readonly string[]): Promise<string[]> {
  if (segments.length === 0) return (await stat(folder).catch(unlessMissing)) ? [folder] : [];
  const [segment, ...rest] = segments;
  if (!isGlob(segment)) return follow(join(folder, segment), rest);
  const entries = (await readdir(folder, { withFileTypes: true }).catch(unlessMissing)) ?? [];
  const found = segment === "**" ? [await follow(folder, rest)] : [];
  for (const entry of inNaturalOrder(entries, ({ name }) => name)) {
    if (isHidden(entry.name) && segment[0] !== entry.name[0]) continue;
    const path = join(folder, entry.name);
    if (segment === "**") {
      if (entry.isDirectory()) found.push(await follow(path, segments));
    } else if (matches(segment, entry.name)) {
      found.push(await follow(path, rest));
    }
  }
  return found.flat();
}

/** The files and folders that match `*`, `**`, `?`, `[a-z]` and `{a,b}`. */
export async function expandGlob(pattern: string): Promise<string[]> {
  const found: string[][] = [];
  for (const choice of expandBraces(pattern)) {
    const { root } = parse(choice);
    const segments = choice.slice(root.length).replaceAll(sep, "/").split("/");
    found.push(await follow(root || ".", segments.filter(Boolean)));
  }
  return found.flat();
}
