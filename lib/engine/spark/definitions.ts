// Spark keeps a temporary view or function as text, and looks up its tables at each use. So a query
// needs the session's tables that it names, and those named by the definitions that it reaches.
import { codeOf } from "./sql-text.js";

const DEFINES =
  /\btemp(orary)?\s+(view|function|table)\b|\bcache\s+(lazy\s+)?table\b|\balter\s+view\b/i;
const HEAD = new RegExp(
  [
    String.raw`^\s*(?:create\s+(?<replace>or\s+replace\s+)?(?<global>global\s+)?temp(?:orary)?`,
    String.raw`|(?<drop>drop)|alter|cache(?:\s+lazy)?)\s+(?<kind>view|function|table)\s+`,
    String.raw`(?:if\s+(?:not\s+)?exists\s+)?(?!identifier\s*\()`,
    "(?<name>`+(?!`)|[\\p{L}\\p{N}_]+(?![\\p{L}\\p{N}_]))(?!\\s*(?:\\.|rename\\b))",
  ].join(""),
  "diu",
);
/** The key of definitions whose name is not known, which any query may reach. */
const UNKNOWN = "";

/** The view or function that a statement is about, where it names that plainly. */
export interface Subject {
  /** In lower case. */
  readonly name: string;
  /** What becomes of a table that had this name in the session. */
  readonly effect: "replace" | "drop" | undefined;
}

export function subjectOf(statement: string): Subject | undefined {
  const found = HEAD.exec(codeOf(statement));
  const place = found?.indices?.groups?.name;
  if (!found?.groups || !place) return undefined;
  const { replace, global, drop, kind } = found.groups;
  const written = statement.slice(...place);
  const name = written.replace(/^`|`$/g, "").replaceAll("``", "`").toLowerCase();
  if (global || kind.toLowerCase() === "function") return { name, effect: undefined };
  return { name, effect: drop ? "drop" : replace ? "replace" : undefined };
}

const searchable = (text: string): string => text.toLowerCase().replaceAll("``", "`");

function hasWord(text: string, word: string): boolean {
  const escaped = word.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return new RegExp(`(?<!\\w)${escaped}(?!\\w)`).test(text);
}

export class Definitions {
  readonly #texts = new Map<string, Set<string>>();

  has(name: string): boolean {
    return this.#texts.has(name.toLowerCase());
  }

  /** Takes note of a statement that has run. */
  record(statement: string, subject: Subject | undefined): void {
    if (subject?.effect) this.forget(subject.name);
    if (subject?.effect !== "replace" && !DEFINES.test(`${statement} ${codeOf(statement)}`)) return;
    const key = subject?.name ?? UNKNOWN;
    this.#texts.set(key, (this.#texts.get(key) ?? new Set<string>()).add(searchable(statement)));
  }

  forget(name: string): void {
    this.#texts.delete(name.toLowerCase());
  }

  /** Those of `names` that a piece of SQL may read. */
  reachedBy(sql: string, names: readonly string[]): string[] {
    const texts = [searchable(sql)];
    const unreached = new Map(this.#texts);
    // The list grows as it is walked.
    for (const text of texts)
      for (const [name, definitions] of unreached)
        if (name === UNKNOWN || hasWord(text, name)) {
          unreached.delete(name);
          texts.push(...definitions);
        }
    return names.filter((name) => texts.some((text) => text.includes(name.toLowerCase())));
  }
}
